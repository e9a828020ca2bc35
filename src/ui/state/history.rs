//! One market's readings so far, and what its feed last said.

use std::sync::Arc;

use chrono_tz::Tz;

use super::ArchivedSnapshot;
use super::distortions::DistortionSpan;
use crate::analytics::distortion::Distortion;
use crate::analytics::engine::Reading;
use crate::analytics::factors::HorizonSmile;
use crate::analytics::index::{Index, PricedSnapshot};
use crate::analytics::jump::{Jump, Size};
use crate::base::time::Time;
use crate::live::update::{FeedStatus, Official};
use crate::model::market::Market;

/// Realised volatility is shown only once the session has this many changes.
const FEWEST_CHANGES: u32 = 10;

#[derive(Debug)]
pub(crate) struct HistoryEntry {
    pub(crate) reading: Reading,
    pub(crate) snapshot: ArchivedSnapshot,
    /// How many entries before this one are in its session.
    earlier_in_session: usize,
    realised: Realised,
}

/// Running totals over the session's changes in the forward.
#[derive(Debug, Clone, Copy, Default)]
struct Realised {
    squares: f64,
    seconds: f64,
    count: u32,
}

#[derive(Debug)]
pub(crate) struct MarketHistory {
    pub(crate) market: Arc<Market>,
    pub(crate) zone: Tz,
    pub(crate) entries: Vec<HistoryEntry>,
    pub(crate) feed: FeedStatus,
    pub(crate) official: Option<Official>,
    /// The positions of the entries that have jumps.
    with_jumps: Vec<usize>,
    /// In the order in which they started.
    pub(super) distortions: Vec<DistortionSpan>,
}

/// Indices that jumped together with one verdict.
#[derive(Debug, Clone)]
pub(crate) struct JumpGroup<'a> {
    /// The position of its entry.
    pub(crate) at: usize,
    /// At least one jump, in the order of the indices.
    pub(crate) jumps: Vec<&'a Jump>,
}

impl<'a> JumpGroup<'a> {
    pub(crate) fn size(&self) -> Size {
        self.jumps.iter().map(|jump| jump.size).max().unwrap_or(Size::Move)
    }

    /// The jump to show for the group: the chosen index's, or else the one with the highest score.
    pub(crate) fn lead(&self, chosen: &str) -> &'a Jump {
        let rank = |jump: &Jump| if jump.index() == chosen { f64::INFINITY } else { jump.z.abs() };
        self.jumps
            .iter()
            .fold(self.jumps[0], |best, jump| if rank(jump) > rank(best) { jump } else { best })
    }
}

impl HistoryEntry {
    /// The distortion of an index that is under way here, or has just ended.
    pub(crate) fn distortion(&self, index: &str) -> Option<&Distortion> {
        self.reading.distortions.iter().find(|distortion| &*distortion.gap.index == index)
    }

    /// The entry's quotes, ready for any index. `None` for index levels alone, or if the archive
    /// cannot be read.
    pub(crate) fn priced(&self) -> Option<PricedSnapshot> {
        let snapshot = self.snapshot.load().ok().filter(|snapshot| !snapshot.chains.is_empty())?;
        Some(PricedSnapshot::new(snapshot, self.reading.context.clone()))
    }

    pub(crate) fn smile(&self, index: &Index) -> Result<HorizonSmile, &'static str> {
        let priced = self.priced().ok_or("The earlier quotes cannot be read")?;
        HorizonSmile::new(index, &priced).map_err(|why| why.text())
    }

    /// The session's realised volatility so far, in percent a year of trading hours.
    pub(crate) fn realised_volatility(&self) -> Option<f64> {
        let Realised { squares, seconds, count } = self.realised;
        let year = self.reading.market.trading_seconds_a_year(self.reading.session.date);
        (count >= FEWEST_CHANGES).then(|| 100.0 * (squares * year / seconds).sqrt())
    }
}

impl MarketHistory {
    /// Times are shown in `zone`, or else in the market's own.
    pub(crate) fn new(market: Arc<Market>, zone: Option<Tz>) -> Self {
        let (zone, feed) = (zone.unwrap_or(market.zone), FeedStatus::default());
        Self {
            market,
            zone,
            entries: Vec::new(),
            feed,
            official: None,
            with_jumps: Vec::new(),
            distortions: Vec::new(),
        }
    }

    pub(crate) fn clock(&self, time: Time, pattern: &str) -> String {
        time.with_timezone(&self.zone).format(pattern).to_string()
    }

    /// Whether the source has one snapshot a day, to judge by its first three.
    pub(crate) fn is_daily(&self) -> bool {
        self.entries
            .get(1..3)
            .is_some_and(|next| next.iter().all(|entry| entry.earlier_in_session == 0))
    }

    pub(crate) fn last_time(&self) -> Option<Time> {
        self.entries.last().map(|entry| entry.reading.time)
    }

    pub(crate) fn push(&mut self, reading: Reading, snapshot: ArchivedSnapshot) {
        let last = self.entries.last().filter(|last| last.reading.session == reading.session);
        let mut realised = last.map(|last| last.realised).unwrap_or_default();
        if let Some((step, change)) =
            reading.step.filter(|s| s.sampled).and_then(|s| Some((s, s.forward_change?)))
        {
            realised.squares += change * change;
            realised.seconds += (reading.time - step.since).as_seconds_f64();
            realised.count += 1;
        }
        let earlier_in_session = last.map_or(0, |last| last.earlier_in_session + 1);
        if !reading.jumps.is_empty() {
            self.with_jumps.push(self.entries.len());
        }
        self.entries.push(HistoryEntry { reading, snapshot, earlier_in_session, realised });
        self.note_distortions();
    }

    /// Forgets all but the latest two trading days, so that a live run's memory is flat.
    pub(crate) fn forget_old_days(&mut self) {
        let day_start = |end: usize| {
            let date = self.entries.get(end.checked_sub(1)?)?.reading.session.date;
            Some(self.entries[..end].partition_point(|entry| entry.reading.session.date < date))
        };
        let cut = day_start(self.entries.len()).and_then(day_start).unwrap_or(0);
        if cut > 0 {
            self.entries.drain(..cut);
            self.with_jumps = self.with_jumps.iter().filter_map(|at| at.checked_sub(cut)).collect();
            self.distortions.retain(|span| span.last >= cut);
            for span in &mut self.distortions {
                (span.first, span.last) = (span.first.saturating_sub(cut), span.last - cut);
            }
        }
    }

    pub(crate) fn time(&self, at: usize) -> Option<Time> {
        self.entries.get(at).map(|entry| entry.reading.time)
    }

    /// The last entry at or before `time`.
    pub(crate) fn position(&self, time: Time) -> Option<usize> {
        self.entries.partition_point(|entry| entry.reading.time <= time).checked_sub(1)
    }

    pub(crate) fn session_start(&self, at: usize) -> usize {
        at.saturating_sub(self.entries[at].earlier_in_session)
    }

    /// The entry that the changes at `at` are measured from.
    pub(crate) fn base(&self, at: usize) -> Option<usize> {
        self.position(self.entries[at].reading.step?.since)
    }

    /// The jumps among `positions` of the indices that `is_shown` accepts, oldest first.
    pub(super) fn jump_groups(
        &self,
        positions: std::ops::Range<usize>,
        is_shown: impl Fn(&str) -> bool,
    ) -> impl DoubleEndedIterator<Item = JumpGroup<'_>> {
        let [from, to] = [positions.start, positions.end]
            .map(|end| self.with_jumps.partition_point(|at| *at < end));
        self.with_jumps[from..to.max(from)].iter().flat_map(move |at| {
            let mut groups = Vec::new();
            for jump in self.entries[*at].reading.jumps.iter().filter(|jump| is_shown(&jump.index))
            {
                let alike = |group: &&mut JumpGroup<'_>| {
                    group.jumps[0].verdict == jump.verdict && group.jumps[0].z * jump.z > 0.0
                };
                match groups.iter_mut().find(alike) {
                    Some(group) => group.jumps.push(jump),
                    None => groups.push(JumpGroup { at: *at, jumps: vec![jump] }),
                }
            }
            // Lists are shown in reverse, so this puts the largest of one time at the top.
            groups.reverse();
            groups.sort_by_key(JumpGroup::size);
            groups
        })
    }
}
