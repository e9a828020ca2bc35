//! One market's readings so far, and what its feed last said.

use std::sync::Arc;

use chrono_tz::Tz;

use super::Stored;
use crate::analytics::engine::Reading;
use crate::analytics::jump::{Jump, Size};
use crate::base::time::Time;
use crate::live::update::{FeedStatus, Official};
use crate::model::market::Market;

/// Fewer changes than this give no realised volatility worth showing.
const FEWEST_CHANGES: u32 = 10;

#[derive(Debug)]
pub(in crate::ui) struct Entry {
    pub(in crate::ui) reading: Reading,
    pub(in crate::ui) snapshot: Stored,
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
pub(in crate::ui) struct History {
    pub(in crate::ui) market: Arc<Market>,
    pub(in crate::ui) zone: Tz,
    pub(in crate::ui) entries: Vec<Entry>,
    pub(in crate::ui) feed: FeedStatus,
    pub(in crate::ui) official: Option<Official>,
    /// The positions of the entries that have jumps.
    eventful: Vec<usize>,
}

/// Indices that jumped together with one verdict.
#[derive(Debug, Clone)]
pub(in crate::ui) struct Alert<'a> {
    /// The position of its entry.
    pub(in crate::ui) at: usize,
    /// In the order of the indices; never empty.
    pub(in crate::ui) jumps: Vec<&'a Jump>,
}

impl<'a> Alert<'a> {
    pub(in crate::ui) fn size(&self) -> Size {
        self.jumps.iter().map(|jump| jump.size).max().unwrap_or(Size::Move)
    }

    /// The jump that speaks for the rest: the chosen index's, else the highest score.
    pub(in crate::ui) fn lead(&self, chosen: &str) -> &'a Jump {
        let rank = |jump: &Jump| if jump.index() == chosen { f64::INFINITY } else { jump.z.abs() };
        self.jumps
            .iter()
            .fold(self.jumps[0], |best, jump| if rank(jump) > rank(best) { jump } else { best })
    }
}

impl Entry {
    /// The session's realised volatility so far, in percent a year of trading hours.
    pub(in crate::ui) fn realised_volatility(&self) -> Option<f64> {
        let Realised { squares, seconds, count } = self.realised;
        let year = self.reading.market.trading_seconds_a_year(self.reading.session.date);
        (count >= FEWEST_CHANGES).then(|| 100.0 * (squares * year / seconds).sqrt())
    }
}

impl History {
    pub(in crate::ui) fn new(market: Arc<Market>, zone: Tz) -> Self {
        Self {
            market,
            zone,
            entries: Vec::new(),
            feed: FeedStatus::default(),
            official: None,
            eventful: Vec::new(),
        }
    }

    pub(in crate::ui) fn push(&mut self, reading: Reading, snapshot: Stored) {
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
            self.eventful.push(self.entries.len());
        }
        self.entries.push(Entry { reading, snapshot, earlier_in_session, realised });
    }

    /// Forgets all but the latest two trading days, so that a live run's memory is flat.
    pub(in crate::ui) fn forget_old_days(&mut self) {
        let day_start = |end: usize| {
            let date = self.entries.get(end.checked_sub(1)?)?.reading.session.date;
            Some(self.entries[..end].partition_point(|entry| entry.reading.session.date < date))
        };
        let cut = day_start(self.entries.len()).and_then(day_start).unwrap_or(0);
        if cut > 0 {
            self.entries.drain(..cut);
            self.eventful = self.eventful.iter().filter_map(|at| at.checked_sub(cut)).collect();
        }
    }

    pub(in crate::ui) fn time(&self, at: usize) -> Option<Time> {
        self.entries.get(at).map(|entry| entry.reading.time)
    }

    /// The last entry at or before `time`.
    pub(in crate::ui) fn position(&self, time: Time) -> Option<usize> {
        self.entries.partition_point(|entry| entry.reading.time <= time).checked_sub(1)
    }

    pub(in crate::ui) fn session_start(&self, at: usize) -> usize {
        at.saturating_sub(self.entries[at].earlier_in_session)
    }

    /// The entry that the changes at `at` are measured from.
    pub(in crate::ui) fn base(&self, at: usize) -> Option<usize> {
        self.position(self.entries[at].reading.step?.since)
    }

    /// The alerts among `positions` of the indices that `is_shown` accepts, oldest first.
    pub(in crate::ui) fn alerts(
        &self,
        positions: std::ops::Range<usize>,
        is_shown: impl Fn(&str) -> bool,
    ) -> impl DoubleEndedIterator<Item = Alert<'_>> {
        let [from, to] = [positions.start, positions.end]
            .map(|end| self.eventful.partition_point(|at| *at < end));
        self.eventful[from..to.max(from)].iter().flat_map(move |at| {
            let mut alerts: Vec<Alert<'_>> = Vec::new();
            for jump in self.entries[*at].reading.jumps.iter().filter(|jump| is_shown(&jump.index))
            {
                let alike = |alert: &&mut Alert<'_>| {
                    alert.jumps[0].verdict == jump.verdict && alert.jumps[0].z * jump.z > 0.0
                };
                match alerts.iter_mut().find(alike) {
                    Some(alert) => alert.jumps.push(jump),
                    None => alerts.push(Alert { at: *at, jumps: vec![jump] }),
                }
            }
            // Lists read newest first, and there the loudest should lead.
            alerts.reverse();
            alerts.sort_by_key(Alert::size);
            alerts
        })
    }
}
