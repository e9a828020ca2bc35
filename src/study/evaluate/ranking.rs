//! The indices in order of loss, which of them the sample can tell apart, and the answer.

use clap::ValueEnum;
use statrs::distribution::{ContinuousCDF, Normal};

use super::comparison::Comparison;
use super::loss::Loss;
use super::spelling;
use crate::base::error::{Error, Result};
use crate::base::text::{count, plain, thousands};
use crate::render::document::{Cell, Style, Table, cells, list};
use crate::study::stats::confidence_set::{Contest, RESAMPLES, Statistic};
use crate::study::stats::describe::{correlation, mean};

#[derive(Debug)]
pub(super) struct Ranking<'a> {
    race: &'a Comparison<'a>,
    /// The indices' places, best first.
    pub(super) order: Vec<usize>,
    /// Each index's p-value for the confidence set, by the range statistic.
    p_values: Vec<f64>,
}

impl<'a> Ranking<'a> {
    pub(super) fn new(race: &'a Comparison<'a>) -> Result<Self> {
        let too_large = || {
            let source = &race.sample.provenance.source;
            Error::data(format!("{source}: the losses overflow; give volatilities in percent"))
        };
        let mut ranking =
            Self { race, order: (0..race.forecasts.len()).collect(), p_values: vec![] };
        let totals = ranking.order.iter().map(|place| ranking.total(*place, race.options.loss));
        let totals: Vec<f64> = totals.collect::<Option<_>>().ok_or_else(too_large)?;
        ranking.order.sort_by(|a, b| totals[*a].total_cmp(&totals[*b]));
        let contest = ranking.contest(race.options.loss).ok_or_else(too_large)?;
        ranking.p_values = contest.p_values(Statistic::Range);
        Ok(ranking)
    }

    fn total(&self, place: usize, loss: Loss) -> Option<f64> {
        loss.total(&self.race.forecasts[place], &self.race.outcomes, self.race.options.form)
    }

    fn contest(&self, loss: Loss) -> Option<Contest> {
        let Comparison { forecasts, outcomes, options, block, .. } = self.race;
        let losses: Vec<Vec<f64>> =
            forecasts.iter().map(|forecast| loss.each(forecast, outcomes, options.form)).collect();
        Contest::new(&losses, *block, options.seed)
    }

    fn is_kept(&self, place: usize) -> bool {
        self.p_values[place] + self.race.options.confidence >= 1.0
    }

    /// The mean of the index less the outcome.
    fn bias(&self, place: usize) -> Option<f64> {
        Some(mean(&self.race.forecasts[place])? - mean(&self.race.outcomes)?)
    }

    fn r_squared(&self, place: usize) -> Option<f64> {
        let form = self.race.options.form;
        let (x, y) = (form.of_all(&self.race.forecasts[place]), form.of_all(&self.race.outcomes));
        correlation(&x, &y).map(|r| r * r)
    }

    fn level(&self) -> String {
        format!("{}%", plain(100.0 * self.race.options.confidence))
    }

    /// The bootstrap cannot see an error that every outcome shares. This gives that error's margin,
    /// and the indices other than `best` that win when the outcomes are moved by it either way.
    fn winners_at_other_levels(&self, best: usize) -> (f64, Vec<usize>) {
        let Comparison { sample, options, outcomes, forecasts, .. } = self.race;
        let Some(error) = sample.level_error else { return (0.0, Vec::new()) };
        let margin = error * Normal::standard().inverse_cdf((1.0 + options.confidence) / 2.0);
        let winner = |shift: &f64| {
            let moved: Vec<f64> = outcomes.iter().map(|outcome| outcome * shift.exp()).collect();
            options.loss.least(forecasts, &moved, options.form)
        };
        let mut winners: Vec<usize> =
            [-margin, margin].iter().filter_map(winner).filter(|p| *p != best).collect();
        winners.dedup();
        (margin, winners)
    }

    pub(super) fn answer(&self) -> Vec<String> {
        let Some((best, others)) = self.order.split_first() else { return Vec::new() };
        let label = |place: &usize| self.race.index(*place).label.as_str();
        let (winner, target) = (label(best), &self.race.sample.target);
        let tied: Vec<&str> = others.iter().filter(|p| self.is_kept(**p)).map(label).collect();
        let (margin, rivals) = self.winners_at_other_levels(*best);
        let doubt = match tied.len() {
            0 if !rivals.is_empty() => ", but only by its level, which is uncertain".into(),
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
        if !rivals.is_empty() {
            answer.push(format!(
                "The allowance for closed hours fixes the outcomes' level only to within {}, and \
                 at the ends of that range {} would win.",
                Style::Percent(0).show(margin),
                rivals.iter().map(label).collect::<Vec<&str>>().join(" or "),
            ));
        }
        if let Some((bias, fit)) = self.bias(*best).zip(self.r_squared(*best)) {
            answer.push(format!(
                "Over {} it stood {} {} the outcome on average, and explained {} of its variation.",
                count(self.race.rows.len(), "forecast"),
                self.race.sample.realized.style().show(bias.abs()),
                if bias < 0.0 { "below" } else { "above" },
                Style::Percent(0).show(fit),
            ));
            let fits = others.iter().filter_map(|place| Some((place, self.r_squared(*place)?)));
            let closest = fits.max_by(|a, b| a.1.total_cmp(&b.1));
            answer.extend(closest.filter(|(_, other)| *other > fit + 0.01).map(|(place, fit)| {
                let share = Style::Percent(0).show(fit);
                format!(
                    "With its level and scale corrected, {} explained more: {share}.",
                    label(place)
                )
            }));
        }
        answer
    }

    pub(super) fn table(&self) -> Table {
        let loss = self.race.options.loss;
        let note = format!(
            "The least loss ranks first. Bias is the index less the outcome. The best set holds \
             the truly best index with {} confidence; a small p puts an index out of it.",
            self.level()
        );
        let mut table = Table::new("ranking", format!("Ranking by {}", loss.label()), note).with([
            ("rank", "#", Style::Count),
            ("index", "Index", Style::Key),
            ("loss", &loss.label(), loss.style()),
            ("bias", "Bias", self.race.sample.realized.style()),
            ("r2", "R²", Style::Fixed(3)),
            ("p", "p", Style::Probability),
            ("in_set", "In the best set", Style::Text),
        ]);
        for (place, rank) in self.order.iter().copied().zip(1_usize..) {
            let (name, total) = (self.race.index(place).name(), self.total(place, loss));
            let (bias, fit, p) = (self.bias(place), self.r_squared(place), self.p_values[place]);
            table.row(cells![rank, name, total, bias, fit, p, self.is_kept(place)]);
        }
        table
    }

    pub(super) fn losses(&self) -> Table {
        let note = "MSE, MAD and QLIKE compare variances. The rest compare volatilities, or \
                    variances with --form squares. Noise in the outcome does not bias MSE or QLIKE.";
        let mut table = Table::new("losses", "Losses", note).with([("index", "Index", Style::Key)]);
        for loss in Loss::value_variants() {
            table = table.with([(spelling(loss).as_str(), loss.label().as_str(), loss.style())]);
        }
        for place in &self.order {
            let totals = Loss::value_variants().iter().map(|loss| self.total(*place, *loss).into());
            table.row([self.race.index(*place).name()].into_iter().chain(totals));
        }
        table
    }

    pub(super) fn confidence_sets(&self) -> Table {
        let note = format!(
            "p-values by the range (R) and semi-quadratic (SQ) statistics, from {} resamples in \
             blocks of {}.",
            thousands(RESAMPLES as f64),
            self.race.block
        );
        let mut table = Table::new("confidence_set", "Model confidence set", note).with([(
            "index",
            "Index",
            Style::Key,
        )]);
        let mut columns: Vec<Option<Vec<f64>>> = Vec::new();
        for loss in [Loss::Mse, Loss::Mad, Loss::Qlike] {
            let contest = self.contest(loss);
            for (statistic, id, label) in [
                (Statistic::Range, "range", "R"),
                (Statistic::SemiQuadratic, "semi_quadratic", "SQ"),
            ] {
                let (id, label) =
                    (format!("{}_{id}", spelling(&loss)), format!("{} {label}", loss.label()));
                table = table.with([(id.as_str(), label.as_str(), Style::Probability)]);
                columns.push(contest.as_ref().map(|contest| contest.p_values(statistic)));
            }
        }
        for place in self.order.iter().filter(|_| self.order.len() > 1) {
            let p_values =
                columns.iter().map(|column| Cell::from(column.as_ref().map(|p| p[*place])));
            table.row([self.race.index(*place).name()].into_iter().chain(p_values));
        }
        table
    }
}
