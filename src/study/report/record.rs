//! One market's readings, laid out by index.

use chrono::NaiveDate;

use crate::analytics::distortion::{DistortionLog, Gap};
use crate::analytics::engine::{Computed, IndexValue};
use crate::analytics::index::{Index, Note};
use crate::analytics::jump::{Coverage, FEWEST_RETURNS, Verdict};
use crate::base::time::Time;
use crate::render::chart::Tone;
use crate::render::table::{Cell, ColumnSpec, Style};
use crate::study::moves::DailyMoves;
use crate::study::series::{NamedSeries, Provenance};

/// The index whose strike range is steady, which the others are measured against.
pub(super) const CORRIDOR: &str = "cx2";
/// A level with one of these notes is left out of the statistics.
const SUSPECT: [Note; 3] = [Note::Stale, Note::Repaired, Note::Repeated];
/// Each verdict, with its id, heading and colour.
pub(super) const VERDICTS: [(Verdict, &str, &str, Tone); 4] = [
    (Verdict::Genuine, "genuine", "Genuine", Tone::Genuine),
    (Verdict::Artificial, "artificial", "Artificial", Tone::Artificial),
    (Verdict::Mixed, "mixed", "Mixed", Tone::Mixed),
    (Verdict::Unknown, "unknown", "Unknown", Tone::Neutral),
];

/// All that the report needs of one market's readings. Throughout the report, a *position* is the
/// number of a snapshot, counted from zero.
#[derive(Debug)]
pub(crate) struct MarketRecord {
    pub(super) provenance: Provenance,
    /// The score from which a move is an alert.
    pub(super) threshold: f64,
    pub(super) times: Vec<Time>,
    /// Each snapshot's trading day.
    pub(super) dates: Vec<NaiveDate>,
    pub(super) forwards: Vec<Option<f64>>,
    pub(super) indices: Vec<IndexRecord>,
    pub(super) distortions: DistortionLog,
}

/// One index's part of the record. A *sound* level is one that is not suspect.
#[derive(Debug)]
pub(super) struct IndexRecord {
    pub(super) levels: NamedSeries,
    /// The colour of the index in charts.
    pub(super) tone: Tone,
    /// Whether each level is stale, repaired or an old copy.
    pub(super) suspect: Vec<bool>,
    /// The lowest and highest strike used, in at-the-money standard deviations.
    pub(super) ranges: Vec<Option<[f64; 2]>>,
    /// The returns between sound levels. They do not overlap.
    pub(super) returns: Vec<Return>,
    pub(super) jumps: Vec<JumpRecord>,
    pub(super) raises_alerts: bool,
    pub(super) is_volatility: bool,
    /// How many steps were scored, and why the others were not.
    pub(super) coverage: Coverage,
    pub(super) firm: FirmRecord,
    /// The close-to-close moves. Only the main index needs them, so the indices after it have none.
    pub(super) moves: Option<DailyMoves>,
}

/// The firm level and the bid-ask band at each position, for the chart of the main index. A missing
/// value is NaN.
#[derive(Debug, Default)]
pub(super) struct FirmRecord {
    pub(super) levels: Vec<f32>,
    pub(super) bids: Vec<f32>,
    pub(super) asks: Vec<f32>,
    /// The log gap that was furthest from zero, if the index ever had a gap.
    pub(super) widest_gap: Option<f64>,
}

impl FirmRecord {
    fn push(&mut self, gap: Option<&Gap>) {
        let [bid, ask] = gap.and_then(|gap| gap.band).unwrap_or([f64::NAN; 2]);
        self.levels.push(gap.map_or(f32::NAN, |gap| gap.firm as f32));
        self.bids.push(bid as f32);
        self.asks.push(ask as f32);
        let gaps = self.widest_gap.into_iter().chain(gap.map(Gap::total));
        self.widest_gap = gaps.max_by(|a, b| a.abs().total_cmp(&b.abs()));
    }
}

/// An index's log change between two positions.
#[derive(Debug)]
pub(super) struct Return {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) change: f64,
    pub(super) z: Option<f64>,
    /// The forward's log change.
    pub(super) forward: Option<f64>,
}

/// A change of 4σ or more, or of the threshold if that is less.
#[derive(Debug)]
pub(super) struct JumpRecord {
    pub(super) position: usize,
    pub(super) change: f64,
    pub(super) z: f64,
    pub(super) is_alert: bool,
    /// Whether it starts or ends at a suspect level.
    pub(super) is_suspect: bool,
    pub(super) verdict: Verdict,
    pub(super) cause: Option<&'static str>,
    pub(super) evidence: String,
}

impl MarketRecord {
    pub(crate) fn new(provenance: Provenance, indices: &[Index], threshold: f64) -> Self {
        let empty = |(position, index): (usize, &Index)| IndexRecord {
            levels: NamedSeries::new(&index.id, &index.label, Vec::new()),
            tone: Tone::Series(position),
            raises_alerts: index.alerts,
            is_volatility: index.is_volatility(),
            moves: index.is_volatility().then(|| DailyMoves::new(index)),
            coverage: Coverage::default(),
            firm: FirmRecord::default(),
            suspect: Vec::new(),
            ranges: Vec::new(),
            returns: Vec::new(),
            jumps: Vec::new(),
        };
        let indices = indices.iter().enumerate().map(empty).collect();
        let (times, dates, forwards, distortions) = Default::default();
        Self { provenance, threshold, times, dates, forwards, indices, distortions }
    }

    /// Adds the next reading, which has the indices that the record was made with.
    pub(crate) fn push(&mut self, computed: &Computed) {
        let reading = &computed.reading;
        let mut is_after_main = false;
        let to = self.times.len();
        self.times.push(reading.time);
        self.dates.push(reading.session.date);
        self.forwards.push(reading.forward());
        self.distortions.add(&reading.market, &reading.distortions);
        let since = reading.step.map_or(reading.time, |step| step.since);
        let from = self.times.partition_point(|time| *time < since).min(to);
        for (index, value) in self.indices.iter_mut().zip(&reading.values) {
            index.moves.take_if(|_| is_after_main);
            is_after_main |= value.level.is_ok() && index.is_volatility;
            if let Some(moves) = &mut index.moves {
                moves.push(computed);
                index.firm.push(reading.gap(&value.id));
            }
            index.levels.values.push(value.level.ok());
            index.suspect.push(SUSPECT.iter().any(|note| value.notes.has(*note)));
            index.coverage.add(value.z, value.unscored);
            index.ranges.push(range(value));
            let is_suspect = index.suspect[from] || index.suspect[to];
            let sampled = reading.step.filter(|step| step.sampled && !is_suspect);
            if let Some((step, change)) = sampled.zip(value.change) {
                let (z, forward) = (value.z, step.forward_change);
                index.returns.push(Return { from, to, change, z, forward });
            }
            let jumps = reading.jumps.iter().filter(|jump| jump.index == value.id);
            index.jumps.extend(jumps.map(|jump| JumpRecord {
                position: to,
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

    /// The position of the snapshot at `time`.
    pub(super) fn position(&self, time: Time) -> usize {
        self.times.partition_point(|own| *own < time).min(self.times.len().saturating_sub(1))
    }

    pub(super) fn days(&self) -> usize {
        self.dates.chunk_by(|a, b| a == b).count()
    }

    /// Whether there is just one snapshot a day.
    pub(super) fn is_daily(&self) -> bool {
        self.days() == self.times.len()
    }

    /// Whether no day has enough snapshots for a jump scale of its own.
    pub(super) fn is_sparse(&self) -> bool {
        self.dates.chunk_by(|a, b| a == b).all(|day| day.len() <= FEWEST_RETURNS)
    }

    pub(super) fn index(&self, id: &str) -> Option<&IndexRecord> {
        self.indices.iter().find(|index| index.levels.id == id)
    }

    /// The index that the answer is about: the first one that has any value, and a volatility
    /// rather than `skew`.
    pub(super) fn main_index(&self) -> Option<&IndexRecord> {
        let valued = self.indices.iter().filter(|index| index.high().is_some());
        valued.min_by_key(|index| !index.is_volatility)
    }

    pub(super) fn is_scored(&self) -> bool {
        self.indices.iter().any(|index| index.coverage.scored > 0)
    }

    /// Every alert with its index, one index after another.
    pub(super) fn alerts(&self) -> impl Iterator<Item = (&IndexRecord, &JumpRecord)> {
        self.indices.iter().flat_map(|index| index.alerts().map(move |alert| (index, alert)))
    }

    /// The patterns for a time in a table and in a sentence. A sample of one day needs no date,
    /// and a sample of one snapshot a day needs no time of day.
    fn patterns(&self) -> (&'static str, &'static str) {
        let date = |time: Option<&Time>| time.map(|time| self.provenance.local(*time).date());
        if date(self.times.first()) == date(self.times.last()) {
            ("%R", "at %R")
        } else if self.is_daily() {
            ("%F", "on %F")
        } else {
            ("%F %R", "on %F at %R")
        }
    }

    pub(super) fn time_pattern(&self) -> &'static str {
        self.patterns().0
    }

    pub(super) fn time(&self, position: usize) -> Cell {
        self.provenance.time(self.times[position], self.time_pattern())
    }

    /// A time as a sentence gives it, such as "at 14:26".
    pub(super) fn when(&self, position: usize) -> String {
        self.provenance.local(self.times[position]).format(self.patterns().1).to_string()
    }

    /// A column for each index.
    pub(super) fn index_columns(&self, style: Style) -> impl Iterator<Item = ColumnSpec<'_>> {
        self.indices.iter().map(move |i| (i.levels.id.as_str(), i.levels.label.as_str(), style))
    }

    /// A row that has `key` and then a cell for each index.
    pub(super) fn index_row(&self, key: Cell, cell: impl Fn(&IndexRecord) -> Cell) -> Vec<Cell> {
        [key].into_iter().chain(self.indices.iter().map(cell)).collect()
    }
}

/// The mean of the terms' strike ranges. It uses the index's own weights, but no negative one.
fn range(value: &IndexValue) -> Option<[f64; 2]> {
    let terms = || value.ranges.iter().flatten().map(|r| (f64::from(r.weight).max(0.0), r.sigmas));
    let total: f64 = terms().map(|(weight, _)| weight).sum();
    let end =
        |end: usize| terms().map(|(w, sigmas)| w * f64::from(sigmas[end])).sum::<f64>() / total;
    (total > 0.0).then(|| [end(0), end(1)])
}

impl IndexRecord {
    pub(super) fn alerts(&self) -> impl Iterator<Item = &JumpRecord> {
        self.jumps.iter().filter(|found| found.is_alert)
    }

    /// The number of alerts with each verdict, in the order of [`VERDICTS`].
    pub(super) fn verdict_counts(&self) -> [usize; 4] {
        VERDICTS.map(|(verdict, ..)| self.alerts().filter(|a| a.verdict == verdict).count())
    }

    /// The forward's log changes and the index's, over the returns that `wanted` picks.
    pub(super) fn returns_with_forward(
        &self,
        wanted: impl Fn(&Return) -> bool,
    ) -> (Vec<f64>, Vec<f64>) {
        self.returns
            .iter()
            .filter(|r| wanted(r))
            .filter_map(|r| Some((r.forward?, r.change)))
            .unzip()
    }

    pub(super) fn sound_level(&self, position: usize) -> Option<f64> {
        self.levels.values[position].filter(|_| !self.suspect[position])
    }

    pub(super) fn sound_levels(&self) -> Vec<Option<f64>> {
        (0..self.suspect.len()).map(|position| self.sound_level(position)).collect()
    }

    /// Each return's log change, at the position where it ends.
    pub(super) fn changes(&self) -> Vec<Option<f64>> {
        let mut changes = vec![None; self.suspect.len()];
        self.returns.iter().for_each(|step| changes[step.to] = Some(step.change));
        changes
    }

    /// The number of levels that are left out of the statistics.
    pub(super) fn left_out(&self) -> usize {
        self.suspect.iter().filter(|is_suspect| **is_suspect).count()
    }

    /// The first position of the highest level, and that level.
    pub(super) fn high(&self) -> Option<(usize, f64)> {
        self.known_levels().min_by(|a, b| b.1.total_cmp(&a.1))
    }

    pub(super) fn low(&self) -> Option<(usize, f64)> {
        self.known_levels().min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn known_levels(&self) -> impl Iterator<Item = (usize, f64)> {
        self.levels
            .values
            .iter()
            .enumerate()
            .filter_map(|(position, level)| Some((position, (*level)?)))
    }
}
