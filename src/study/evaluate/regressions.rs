//! Regressions of the outcome on the indices (Grover and Thomas 2012, sections 6.1 and 6.2;
//! Zheng, Jiang and Chen 2017, equations 29, 33 and 34).

use super::comparison::Comparison;
use super::spelling;
use crate::render::document::{Cell, Style, Table, cells};
use crate::study::stats::regression::{Fit, Robust, least_squares, two_stage};

/// The columns that [`line`] fills.
pub(super) const LINE: [(&str, &str, Style); 9] = [
    ("index", "Index", Style::Key),
    ("intercept", "α", Style::Significant),
    ("intercept_error", "s.e.", Style::Significant),
    ("intercept_p", "", Style::Probability),
    ("slope", "β", Style::Significant),
    ("slope_error", "s.e.", Style::Significant),
    ("slope_p", "p", Style::Probability),
    ("r2", "", Style::Fixed(3)),
    ("adjusted_r2", "Adj. R²", Style::Fixed(3)),
];
const NO_BIAS: [(&str, &str, Style); 2] =
    [("no_bias_chi2", "χ²", Style::Fixed(1)), ("no_bias_p", "p(no bias)", Style::Probability)];

/// The race in the chosen form.
struct Regressions<'a> {
    race: &'a Comparison<'a>,
    order: &'a [usize],
    outcomes: Vec<f64>,
    forecasts: Vec<Vec<f64>>,
}

pub(super) fn tables(race: &Comparison, order: &[usize]) -> [Table; 4] {
    let form = race.options.form;
    let forecasts: Vec<Vec<f64>> = race.forecasts.iter().map(|f| form.of_all(f)).collect();
    let all = Regressions { race, order, outcomes: form.of_all(&race.outcomes), forecasts };
    let columns: Vec<(Cell, &[f64])> =
        order.iter().map(|p| (race.index(*p).name(), all.forecasts[*p].as_slice())).collect();
    let together =
        joint("joint", "The outcome on all the indices", &all.outcomes, &columns, race.lags);
    [all.simple(), all.instrumented(), all.encompassing(), together]
}

/// A coefficient, its error and its p-value.
fn estimate(robust: Option<&Robust>, which: usize) -> [Cell; 3] {
    let p = robust.and_then(|r| r.significance(which)).map(|test| test.p);
    cells![robust.and_then(|r| r.coefficient(which)), robust.and_then(|r| r.error(which)), p]
}

fn wald(robust: Option<&Robust>, first: usize, values: &[f64]) -> [Cell; 2] {
    let test = robust.and_then(|robust| robust.wald(first, values));
    cells![test.map(|test| test.statistic), test.map(|test| test.p)]
}

pub(super) fn line(name: Cell, robust: Option<&Robust>) -> Vec<Cell> {
    let fit = robust.map(|robust| &robust.fit);
    let shares = cells![fit.map(Fit::r_squared), fit.map(Fit::adjusted_r_squared)];
    [&[name][..], &estimate(robust, 0), &estimate(robust, 1), &shares].concat()
}

/// One regression on every column at once. The table is empty if they are collinear.
pub(super) fn joint(
    id: &'static str,
    title: &str,
    y: &[f64],
    columns: &[(Cell, &[f64])],
    lags: usize,
) -> Table {
    let x: Vec<&[f64]> = columns.iter().map(|(_, values)| *values).collect();
    let mut table = Table::new(id, title, "").with([
        ("term", "Term", Style::Key),
        ("coefficient", "Coefficient", Style::Significant),
        ("error", "s.e.", Style::Significant),
        ("p", "p", Style::Probability),
        ("adjusted_r2", "", Style::Fixed(3)),
    ]);
    let Some(fit) = least_squares(y, &x).filter(|_| x.len() > 1) else { return table };
    let (share, robust) = (fit.adjusted_r_squared(), fit.newey_west(lags));
    table.note =
        format!("Adjusted R² {share:.3}. Indices that move alike make each other's errors large.");
    let names = columns.iter().map(|(name, _)| name.clone());
    for (which, name) in [Cell::named("intercept", "α")].into_iter().chain(names).enumerate() {
        table.row([&[name][..], &estimate(Some(&robust), which), &cells![share]].concat());
    }
    table
}

impl Regressions<'_> {
    fn robust(&self, fit: Option<Fit>) -> Option<Robust> {
        fit.map(|fit| fit.newey_west(self.race.lags))
    }

    fn simple(&self) -> Table {
        let note = format!(
            "Outcome = α + β × index, in {}, with Newey-West errors over {} lags. χ² tests α = 0 \
             and β = 1.",
            spelling(&self.race.options.form),
            self.race.lags
        );
        let mut table = Table::new("regressions", "Forecast regressions", note)
            .with(LINE)
            .with(NO_BIAS)
            .with([("durbin_watson", "DW", Style::Fixed(2))]);
        for place in self.order {
            let robust = self.robust(least_squares(&self.outcomes, &[&self.forecasts[*place]]));
            let mut row = line(self.race.index(*place).name(), robust.as_ref());
            row.extend(wald(robust.as_ref(), 0, &[0.0, 1.0]));
            row.push(robust.and_then(|robust| robust.fit.durbin_watson()).into());
            table.row(row);
        }
        table
    }

    fn instrumented(&self) -> Table {
        let note = "Two-stage least squares with the index's previous value as its instrument, \
                    which removes the bias that noise in the index gives β.";
        let mut table = Table::new("instrumental", "Instrumental-variable regressions", note)
            .with(LINE)
            .with(NO_BIAS)
            .with([("first_stage_r2", "", Style::Fixed(3))]);
        for place in self.order {
            let index = self.race.index(*place);
            let (mut y, mut x, mut before) = (Vec::new(), Vec::new(), Vec::new());
            for (number, row) in self.race.rows.iter().enumerate() {
                let Some(earlier) = row.checked_sub(1).and_then(|r| index.values[r]) else {
                    continue;
                };
                y.push(self.outcomes[number]);
                x.push(self.forecasts[*place][number]);
                before.push(self.race.options.form.of(earlier));
            }
            let robust = self.robust(two_stage(&y, &x, &before));
            let mut row = line(index.name(), robust.as_ref());
            row.extend(wald(robust.as_ref(), 0, &[0.0, 1.0]));
            row.push(least_squares(&x, &[&before]).map(|fit| fit.r_squared()).into());
            table.row(row);
        }
        table
    }

    fn encompassing(&self) -> Table {
        let note = "The outcome on the best index and one other. A small p for the other's β \
                    means that it adds something. χ² tests β = 1 for the best and 0 for the other.";
        let mut table = Table::new("encompassing", "Encompassing regressions", note).with([
            ("index", "Best", Style::Key),
            ("other", "Other", Style::Key),
            ("intercept", "", Style::Significant),
            ("intercept_error", "", Style::Significant),
            ("intercept_p", "", Style::Probability),
            ("slope", "β best", Style::Significant),
            ("slope_error", "", Style::Significant),
            ("slope_p", "p", Style::Probability),
            ("other_slope", "β other", Style::Significant),
            ("other_slope_error", "", Style::Significant),
            ("other_slope_p", "p", Style::Probability),
            ("encompasses_chi2", "χ²", Style::Fixed(1)),
            ("encompasses_p", "p", Style::Probability),
            ("adjusted_r2", "Adj. R²", Style::Fixed(3)),
        ]);
        let Some((best, others)) = self.order.split_first() else { return table };
        for other in others {
            let pair: [&[f64]; 2] = [&self.forecasts[*best], &self.forecasts[*other]];
            let robust: Option<Robust> = self.robust(least_squares(&self.outcomes, &pair));
            let mut row = [best, other].map(|p| self.race.index(*p).name()).to_vec();
            row.extend((0..3).flat_map(|which| estimate(robust.as_ref(), which)));
            row.extend(wald(robust.as_ref(), 1, &[1.0, 0.0]));
            row.push(robust.map(|robust| robust.fit.adjusted_r_squared()).into());
            table.row(row);
        }
        table
    }
}
