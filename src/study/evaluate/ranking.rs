//! Orders the indices by loss, finds which of them the sample can tell apart, and writes the
//! answer.

use statrs::distribution::{ContinuousCDF, Normal};

use super::comparison::Comparison;
use super::loss::Loss;
use crate::base::error::{Error, Result};
use crate::base::text::{count, plain, thousands};
use crate::render::document::list;
use crate::render::table::{Cell, Style, Table, cells};
use crate::study::series::INDEX;
use crate::study::stats::confidence_set::{RESAMPLES, Statistic};

/// Each statistic of the confidence set, with its id and its heading.
const STATISTICS: [(Statistic, &str, &str); 2] =
    [(Statistic::Range, "range", "R"), (Statistic::SemiQuadratic, "semi_quadratic", "SQ")];

#[derive(Debug)]
pub(super) struct Ranking<'a> {
    comparison: &'a Comparison<'a>,
    /// The indices' positions, best first.
    pub(super) order: Vec<usize>,
    /// Each index's p-value for the confidence set, by the range statistic.
    p_values: Vec<f64>,
}

impl<'a> Ranking<'a> {
    pub(super) fn new(comparison: &'a Comparison<'a>) -> Result<Self> {
        let too_large = || {
            let source = &comparison.sample.provenance.source;
            Error::data(format!("{source}: the losses overflow; give volatilities in percent"))
        };
        let (loss, mut order) =
            (comparison.options.loss, Vec::from_iter(0..comparison.forecasts.len()));
        let totals = order.iter().map(|position| comparison.total(*position, loss));
        let totals: Vec<_> = totals.collect::<Option<_>>().ok_or_else(too_large)?;
        order.sort_by(|a, b| totals[*a].total_cmp(&totals[*b]));
        let p_values = comparison.bootstrap(loss).ok_or_else(too_large)?.p_values(Statistic::Range);
        Ok(Self { comparison, order, p_values })
    }

    /// Whether the index is in the confidence set.
    fn is_kept(&self, position: usize) -> bool {
        self.p_values[position] + self.comparison.options.confidence >= 1.0
    }

    /// The confidence level as a percentage.
    fn level(&self) -> String {
        format!("{}%", plain(100.0 * self.comparison.options.confidence))
    }

    /// The scaling for closed hours gives every outcome the same error, which the bootstrap cannot
    /// see. Returns that error's margin, and the indices other than `best` that win if all the
    /// outcomes are moved up or down by it.
    fn winners_at_other_levels(&self, best: usize) -> (f64, Vec<usize>) {
        let Comparison { sample, options, outcomes, forecasts, .. } = self.comparison;
        let Some(error) = sample.level_error else { return (0.0, Vec::new()) };
        let margin = error * Normal::standard().inverse_cdf((1.0 + options.confidence) / 2.0);
        let winner = |shift: &f64| {
            let moved: Vec<_> = outcomes.iter().map(|outcome| outcome * shift.exp()).collect();
            options.loss.least(forecasts, &moved, options.form)
        };
        let mut winners: Vec<_> =
            [-margin, margin].iter().filter_map(winner).filter(|p| *p != best).collect();
        winners.dedup();
        (margin, winners)
    }

    pub(super) fn answer(&self) -> Vec<String> {
        let Some((best, others)) = self.order.split_first() else { return Vec::new() };
        let comparison = self.comparison;
        let label = |position: &usize| comparison.index(*position).label.as_str();
        let (winner, target) = (label(best), &self.comparison.sample.target);
        let tied: Vec<_> = others.iter().filter(|p| self.is_kept(**p)).map(label).collect();
        let (margin, other_winners) = self.winners_at_other_levels(*best);
        let doubt = match tied.len() {
            0 if !other_winners.is_empty() => ", but only by its level, which is uncertain".into(),
            0 => format!(", and beat every other index at {} confidence", self.level()),
            n if n == others.len() && n > 1 => {
                ", but the sample cannot tell it from the others".into()
            }
            _ => format!(", but the sample cannot tell it from {}", list(&tied)),
        };
        let mut answer = vec![match others {
            [] => format!("{winner} is the only index, so there is nothing to rank it against."),
            _ => format!("{winner} forecast {target} best{doubt}."),
        }];
        if !other_winners.is_empty() {
            answer.push(format!(
                "The allowance for closed hours fixes the outcomes' level only to within {}, and \
                 at the ends of that range {} would win.",
                Style::Percent(0).show(margin),
                other_winners.iter().map(label).collect::<Vec<_>>().join(" or "),
            ));
        }
        let Some((bias, fit)) = comparison.bias(*best).zip(comparison.r_squared(*best)) else {
            return answer;
        };
        answer.push(format!(
            "Over {} {winner} stood {} {} the outcome on average, and explained {} of its \
             variation.",
            count(comparison.rows.len(), "forecast"),
            comparison.sample.realized.style().show(bias.abs()),
            if bias < 0.0 { "below" } else { "above" },
            Style::Percent(0).show(fit),
        ));
        let fits = others.iter().filter_map(|other| Some((other, comparison.r_squared(*other)?)));
        let closest = fits.max_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((other, fit)) = closest.filter(|(_, other)| *other > fit + 0.01) {
            let (name, share) = (label(other), Style::Percent(0).show(fit));
            answer.push(format!(
                "With its level and scale corrected, {name} explained more: {share}."
            ));
        }
        answer
    }

    pub(super) fn table(&self) -> Table {
        let (comparison, loss) = (self.comparison, self.comparison.options.loss);
        let note = format!(
            "The least loss ranks first. Bias is the index less the outcome. The best set holds \
             the truly best index with {} confidence; a small p puts an index out of it.",
            self.level()
        );
        let mut table = Table::new("ranking", format!("Ranking by {}", loss.label()), note).with([
            ("rank", "#", Style::Count),
            INDEX,
            ("loss", &loss.label(), loss.style()),
            ("bias", "Bias", self.comparison.sample.realized.style()),
            ("r2", "R²", Style::Fixed(3)),
            ("p", "p", Style::Probability),
            ("in_set", "In the best set", Style::Text),
        ]);
        for (position, rank) in self.order.iter().copied().zip(1_usize..) {
            let (name, total) =
                (comparison.index(position).name(), comparison.total(position, loss));
            let (bias, fit) = (comparison.bias(position), comparison.r_squared(position));
            table.row(cells![
                rank,
                name,
                total,
                bias,
                fit,
                self.p_values[position],
                self.is_kept(position)
            ]);
        }
        table
    }

    /// Adds a row for each index, best first. Each of `columns` holds a figure for every
    /// index, in the sample's order.
    fn by_index(&self, mut table: Table, columns: &[Vec<Option<f64>>]) -> Table {
        for &position in &self.order {
            let figures = columns.iter().map(|column| Cell::from(column[position]));
            table.row([self.comparison.index(position).name()].into_iter().chain(figures));
        }
        table
    }

    pub(super) fn losses(&self) -> Table {
        let note = "MSE, MAD and QLIKE compare variances. The rest compare volatilities, or \
                    variances with --form squares. Noise in the outcome does not bias MSE or QLIKE.";
        let mut table = Table::new("losses", "Losses", note).with([INDEX]);
        for loss in Loss::ALL {
            table = table.with([(loss.name(), &*loss.label(), loss.style())]);
        }
        let totals = |loss| (0..self.order.len()).map(|i| self.comparison.total(i, loss)).collect();
        self.by_index(table, &Loss::ALL.map(totals))
    }

    /// The p-values by three losses and both statistics. A single index has none.
    pub(super) fn confidence_sets(&self) -> Option<Table> {
        let (resamples, block) = (thousands(RESAMPLES as f64), self.comparison.block);
        let note = format!(
            "p-values by the range (R) and semi-quadratic (SQ) statistics, from {resamples} \
             resamples in blocks of {block}."
        );
        let mut table = Table::new("confidence_set", "Model confidence set", note).with([INDEX]);
        let mut columns = Vec::new();
        for loss in [Loss::Mse, Loss::Mad, Loss::Qlike] {
            let bootstrap = self.comparison.bootstrap(loss);
            for (statistic, id, label) in STATISTICS {
                let id = format!("{}_{id}", loss.name());
                table =
                    table.with([(&*id, &*format!("{} {label}", loss.label()), Style::Probability)]);
                let p_values = bootstrap.as_ref().map(|bootstrap| bootstrap.p_values(statistic));
                columns.push((0..self.order.len()).map(|i| Some(p_values.as_ref()?[i])).collect());
            }
        }
        (self.order.len() > 1).then(|| self.by_index(table, &columns))
    }
}
