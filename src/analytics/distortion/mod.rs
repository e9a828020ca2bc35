//! Whether an index's level is real: its gap to the firm level, and the spells in which that gap
//! is large.
//!
//! [`Gap::measure`] splits one snapshot's gap into parts. A [`Detector`] sees an index's gaps in
//! order, takes out what is normal for that index, and opens and closes each [`Distortion`].
//! [`Evidence`] names the quotes behind a gap.

mod direction;
mod evidence;
mod gap;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use chrono::TimeDelta;

use crate::base::time::Time;
use crate::model::market::Market;
pub(crate) use direction::FirmDirection;
pub(crate) use evidence::{Evidence, GapQuote};
pub(crate) use gap::{Gap, GapCause, bid_ask_band};

/// A distortion ends once its gap has stayed under half the threshold for this long.
const CALM_TO_END: TimeDelta = TimeDelta::minutes(5);
/// The time constant, in minutes, of the running mean of the normal gap.
const NORMAL_MINUTES: f64 = 1440.0;
/// That mean starts as the plain mean of this many snapshots.
const FIRST_SNAPSHOTS: u32 = 10;

/// A spell in which an index stands away from the firm level, as far as it is known so far.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Distortion {
    pub(crate) start: Time,
    /// When the gap closed. It is `None` while the distortion lasts.
    pub(crate) until: Option<Time>,
    /// When the gap was widest. `gap` and `evidence` are those of that moment.
    pub(crate) peak: Time,
    pub(crate) gap: Gap,
    pub(crate) evidence: String,
    /// What has just happened to it that a desk should be told, if anything.
    pub(crate) event: Option<DistortionEvent>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DistortionEvent {
    Started,
    /// The gap is twice what it was at the last event.
    Doubled,
    Ended,
}

/// Every distortion of a run, each in its latest state, in the order in which they started.
#[derive(Debug, Default)]
pub(crate) struct DistortionLog {
    pub(crate) all: Vec<(Arc<Market>, Distortion)>,
}

impl DistortionLog {
    /// Adds the distortions of a market's next reading.
    pub(crate) fn add(&mut self, market: &Arc<Market>, distortions: &[Distortion]) {
        for new in distortions {
            let is_same = |(its, known): &&mut (Arc<Market>, Distortion)| {
                its.id == market.id && known.start == new.start && known.gap.index == new.gap.index
            };
            match self.all.iter_mut().rfind(is_same) {
                Some((_, known)) => known.clone_from(new),
                None => self.all.push((Arc::clone(market), new.clone())),
            }
        }
    }
}

/// One index's memory of its gaps in one market.
#[derive(Debug, Default)]
pub(crate) struct Detector {
    /// The running mean of the gap's `range` part outside distortions.
    mean_range: f64,
    snapshots: u32,
    current: Option<Ongoing>,
}

#[derive(Debug)]
struct Ongoing {
    distortion: Distortion,
    /// The size of the gap at the last event.
    announced: f64,
    calm_since: Option<Time>,
}

impl Detector {
    /// Takes the normal part out of the next gap, and returns the distortion that it belongs to.
    /// `threshold` is a log gap, and `describe` is called only at a new peak.
    pub(crate) fn observe(
        &mut self,
        time: Time,
        gap: &mut Gap,
        threshold: f64,
        describe: impl FnOnce(&Gap) -> String,
    ) -> Option<Distortion> {
        let range = gap.range;
        if self.snapshots == 0 {
            self.mean_range = range;
        }
        gap.take_out_normal(self.mean_range);
        let size = gap.total().abs();
        let Some(Ongoing { distortion, announced, calm_since }) = &mut self.current else {
            if size <= threshold {
                self.learn(range, gap.step_minutes);
                return None;
            }
            self.snapshots = self.snapshots.max(1);
            let distortion = Distortion {
                start: time,
                until: None,
                peak: time,
                gap: gap.clone(),
                evidence: describe(gap),
                event: Some(DistortionEvent::Started),
            };
            self.current =
                Some(Ongoing { distortion: distortion.clone(), announced: size, calm_since: None });
            return Some(distortion);
        };

        distortion.event = None;
        if size > distortion.gap.total().abs() {
            (distortion.peak, distortion.gap) = (time, gap.clone());
            distortion.evidence = describe(gap);
        }
        if size >= 2.0 * *announced {
            (*announced, distortion.event) = (size, Some(DistortionEvent::Doubled));
        }
        *calm_since = (size < 0.5 * threshold).then(|| calm_since.unwrap_or(time));
        distortion.until = calm_since.filter(|since| time - *since >= CALM_TO_END);
        if distortion.until.is_none() {
            return Some(distortion.clone());
        }
        distortion.event = Some(DistortionEvent::Ended);
        self.current.take().map(|ended| ended.distortion)
    }

    /// The distortion that goes on through a snapshot in which the gap cannot be measured.
    pub(crate) fn ongoing(&self) -> Option<Distortion> {
        self.current
            .as_ref()
            .map(|ongoing| Distortion { event: None, ..ongoing.distortion.clone() })
    }

    fn learn(&mut self, range: f64, minutes: f64) {
        self.snapshots = self.snapshots.saturating_add(1);
        let mut weight = -(-minutes / NORMAL_MINUTES).exp_m1();
        if self.snapshots <= FIRST_SNAPSHOTS {
            weight = weight.max(1.0 / f64::from(self.snapshots));
        }
        self.mean_range += weight * (range - self.mean_range);
    }
}
