//! A count of planted events by kind and by true size: caught, given the wrong verdict, or missed.

use std::collections::BTreeMap;

/// The lower end of each band of true size, and its heading.
pub type Bands = &'static [(f64, &'static str)];

#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    pub caught: u32,
    pub wrong: u32,
    pub missed: u32,
}

#[derive(Debug)]
pub struct Score {
    bands: Bands,
    /// For each kind, a tally for each band.
    kinds: BTreeMap<String, Vec<Tally>>,
    /// The events that got a wrong verdict, and those of the top band that were missed.
    pub failures: Vec<String>,
    /// The alerts that nothing planted accounts for.
    pub false_alarms: Vec<String>,
}

impl Tally {
    pub fn planted(self) -> u32 {
        self.caught + self.wrong + self.missed
    }

    fn cell(self) -> String {
        match (self.planted(), self.wrong) {
            (0, _) => "-".into(),
            (planted, 0) => format!("{} of {planted}", self.caught),
            (planted, wrong) => format!("{} of {planted}, {wrong} wrong", self.caught),
        }
    }
}

impl Score {
    pub fn new(bands: Bands) -> Self {
        Self { bands, kinds: BTreeMap::new(), failures: Vec::new(), false_alarms: Vec::new() }
    }

    /// Counts one event. `is_right` is `None` if there was no alert.
    pub fn add(&mut self, size: f64, kind: &str, is_right: Option<bool>, say: impl Fn() -> String) {
        let (bands, kind) = (self.bands, kind.to_owned());
        let band = bands.iter().rposition(|(least, _)| size >= *least).unwrap();
        let tallies = self.kinds.entry(kind).or_insert_with(|| vec![Tally::default(); bands.len()]);
        match is_right {
            Some(true) => tallies[band].caught += 1,
            Some(false) => tallies[band].wrong += 1,
            None => tallies[band].missed += 1,
        }
        let is_failure = is_right.map_or(band + 1 == bands.len(), |is_right| !is_right);
        self.failures.extend(is_failure.then(say));
    }

    fn total(&self, band: usize) -> Tally {
        let sum = |count: fn(&Tally) -> u32| self.kinds.values().map(|all| count(&all[band])).sum();
        Tally { caught: sum(|t| t.caught), wrong: sum(|t| t.wrong), missed: sum(|t| t.missed) }
    }

    /// The events of every kind in the top band.
    pub fn largest(&self) -> Tally {
        self.total(self.bands.len() - 1)
    }

    /// The score in Markdown, as the docs give it.
    pub fn table(&self) -> String {
        let row = |name: &str, cells: Vec<String>| format!("| {name} | {} |\n", cells.join(" | "));
        let mut text =
            row("True size", self.bands.iter().map(|(_, name)| (*name).into()).collect());
        text += &format!("|{}\n", "---|".repeat(1 + self.bands.len()));
        let totals: Vec<_> = (0..self.bands.len()).map(|band| self.total(band)).collect();
        let counts =
            |count: fn(Tally) -> u32| totals.iter().map(|all| count(*all).to_string()).collect();
        text += &row("**Planted**", counts(Tally::planted));
        text += &row("**Caught**", counts(|all| all.caught));
        text += &row("**Wrong**", counts(|all| all.wrong));
        text += &row("**Missed**", counts(|all| all.missed));
        for (kind, tallies) in &self.kinds {
            text += &row(&format!("`{kind}`"), tallies.iter().map(|tally| tally.cell()).collect());
        }
        format!("{text}\nFalse alarms: {}.", self.false_alarms.len())
    }
}
