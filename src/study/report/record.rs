//! One market's readings, laid out by index.

use chrono::NaiveDate;

use crate::analytics::engine::{IndexValue, Reading};
use crate::analytics::index::{self, Note};
use crate::analytics::jump::Verdict;
use crate::base::time::Time;
use crate::render::document::{Cell, Style, Table, Tone};
use crate::study::stats::series::{Provenance, Series};

/// The index whose strike range is steady, which the others are measured against.
pub(super) const CORRIDOR: &str = "cx2";
/// Each verdict with its id, heading and colour.
pub(super) const VERDICTS: [(Verdict, &str, &str, Tone); 4] = [
    (Verdict::Genuine, "genuine", "Genuine", Tone::Genuine),
    (Verdict::Artificial, "artificial", "Artificial", Tone::Artificial),
    (Verdict::Mixed, "mixed", "Mixed", Tone::Mixed),
    (Verdict::Unknown, "unknown", "Unknown", Tone::Neutral),
];

/// A *place* is a position among the snapshots.
#[derive(Debug)]
pub(crate) struct Record {
    pub(super) provenance: Provenance,
    /// The score from which a move is an alert.
    pub(super) threshold: f64,
    pub(super) times: Vec<Time>,
    /// Each snapshot's trading day.
    pub(super) dates: Vec<NaiveDate>,
    pub(super) forwards: Vec<Option<f64>>,
    pub(super) indices: Vec<Index>,
}

#[derive(Debug)]
pub(super) struct Index {
    pub(super) levels: Series,
    /// Whether each level is stale or repaired.
    pub(super) suspect: Vec<bool>,
    /// The lowest and highest strike used, in at-the-money standard deviations.
    pub(super) ranges: Vec<Option<(f64, f64)>>,
    /// The returns that do not overlap, between sound levels.
    pub(super) steps: Vec<Step>,
    pub(super) moves: Vec<Move>,
    /// Whether the engine lists its moves.
    pub(super) is_watched: bool,
}

#[derive(Debug)]
pub(super) struct Step {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) change: f64,
    pub(super) z: Option<f64>,
    /// The forward's log change.
    pub(super) forward: Option<f64>,
}

/// A change of 4σ or more, or of the threshold if that is less.
#[derive(Debug)]
pub(super) struct Move {
    pub(super) place: usize,
    pub(super) change: f64,
    pub(super) z: f64,
    pub(super) is_alert: bool,
    /// Whether it starts or ends at a stale or repaired level.
    pub(super) is_suspect: bool,
    pub(super) verdict: Verdict,
    pub(super) cause: Option<&'static str>,
    pub(super) evidence: String,
}

impl Record {
    pub(crate) fn new(provenance: Provenance, indices: &[index::Index], threshold: f64) -> Self {
        let empty = |index: &index::Index| Index {
            levels: Series::new(&index.id, &index.label, Vec::new()),
            suspect: Vec::new(),
            ranges: Vec::new(),
            steps: Vec::new(),
            moves: Vec::new(),
            is_watched: index.alerts,
        };
        let indices: Vec<Index> = indices.iter().map(empty).collect();
        Self { provenance, threshold, times: vec![], dates: vec![], forwards: vec![], indices }
    }

    /// Adds the next reading, which has the indices that the record was made with.
    pub(crate) fn push(&mut self, reading: &Reading) {
        let to = self.times.len();
        self.times.push(reading.time);
        self.dates.push(reading.session.date);
        self.forwards.push(reading.forward());
        let since = reading.step.map_or(reading.time, |step| step.since);
        let from = self.times.partition_point(|time| *time < since).min(to);
        for (index, value) in self.indices.iter_mut().zip(&reading.values) {
            index.levels.values.push(value.level.ok());
            index.suspect.push(value.notes.has(Note::Stale) || value.notes.has(Note::Repaired));
            index.ranges.push(range(value));
            let is_suspect = index.suspect[from] || index.suspect[to];
            let sampled = reading.step.filter(|step| step.sampled && !is_suspect);
            if let Some((step, change)) = sampled.zip(value.change) {
                index.steps.push(Step {
                    from,
                    to,
                    change,
                    z: value.z,
                    forward: step.forward_change,
                });
            }
            let jumps = reading.jumps.iter().filter(|jump| jump.index == value.id);
            index.moves.extend(jumps.map(|jump| Move {
                place: to,
                change: jump.change,
                z: jump.z,
                is_alert: jump.is_alert(),
                is_suspect,
                verdict: jump.verdict,
                cause: jump.cause(),
                evidence: jump.evidence.clone(),
            }));
        }
    }

    pub(super) fn days(&self) -> usize {
        self.dates.chunk_by(|a, b| a == b).count()
    }

    pub(super) fn index(&self, id: &str) -> Option<&Index> {
        self.indices.iter().find(|index| index.levels.id == id)
    }

    /// The first that has a value.
    pub(super) fn main_index(&self) -> Option<&Index> {
        self.indices.iter().find(|index| index.high().is_some())
    }

    pub(super) fn is_scored(&self) -> bool {
        self.indices.iter().flat_map(|index| &index.steps).any(|step| step.z.is_some())
    }

    /// Index by index.
    pub(super) fn alerts(&self) -> impl Iterator<Item = (&Index, &Move)> {
        self.indices.iter().flat_map(|index| index.alerts().map(move |alert| (index, alert)))
    }

    /// Times need their date in a sample of several days, and only that if there is one a day.
    fn patterns(&self) -> (&'static str, &'static str) {
        let date = |time: Option<&Time>| time.map(|time| self.provenance.local(*time).date());
        if date(self.times.first()) == date(self.times.last()) {
            ("%R", "at %R")
        } else if self.days() == self.times.len() {
            ("%F", "on %F")
        } else {
            ("%F %R", "on %F at %R")
        }
    }

    pub(super) fn time(&self, place: usize) -> Cell {
        self.provenance.time(self.times[place], self.patterns().0)
    }

    /// For a sentence: "at 14:26".
    pub(super) fn when(&self, place: usize) -> String {
        self.provenance.local(self.times[place]).format(self.patterns().1).to_string()
    }

    /// A table with a key, given as its id and label, and then a column for each index.
    pub(super) fn across(
        &self,
        id: &'static str,
        title: &str,
        note: &str,
        key: (&str, &str),
        style: Style,
    ) -> Table {
        let names =
            self.indices.iter().map(|i| (i.levels.id.as_str(), i.levels.label.as_str(), style));
        Table::new(id, title, note).with([(key.0, key.1, Style::Key)]).with(names)
    }
}

/// The terms' ranges, weighted as in the blend but never extrapolated.
fn range(value: &IndexValue) -> Option<(f64, f64)> {
    let terms = || value.ranges.iter().flatten().map(|r| (f64::from(r.weight).max(0.0), r.sigmas));
    let total: f64 = terms().map(|(weight, _)| weight).sum();
    let end =
        |end: usize| terms().map(|(w, sigmas)| w * f64::from(sigmas[end])).sum::<f64>() / total;
    (total > 0.0).then(|| (end(0), end(1)))
}

impl Index {
    pub(super) fn alerts(&self) -> impl Iterator<Item = &Move> {
        self.moves.iter().filter(|found| found.is_alert)
    }

    pub(super) fn sound_level(&self, place: usize) -> Option<f64> {
        self.levels.values[place].filter(|_| !self.suspect[place])
    }

    pub(super) fn sound_levels(&self) -> Vec<Option<f64>> {
        (0..self.suspect.len()).map(|place| self.sound_level(place)).collect()
    }

    /// Each step's change, at the place where it ends.
    pub(super) fn changes(&self) -> Vec<Option<f64>> {
        let mut changes = vec![None; self.suspect.len()];
        self.steps.iter().for_each(|step| changes[step.to] = Some(step.change));
        changes
    }

    pub(super) fn left_out(&self) -> usize {
        self.suspect.iter().filter(|is_suspect| **is_suspect).count()
    }

    /// The first place of the highest level, and that level.
    pub(super) fn high(&self) -> Option<(usize, f64)> {
        self.placed().min_by(|a, b| b.1.total_cmp(&a.1))
    }

    pub(super) fn low(&self) -> Option<(usize, f64)> {
        self.placed().min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn placed(&self) -> impl Iterator<Item = (usize, f64)> {
        self.levels.values.iter().enumerate().filter_map(|(place, level)| Some((place, (*level)?)))
    }
}
