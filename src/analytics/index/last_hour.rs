//! Cboe's VIX1D holds its near term's variance through that term's last hour.

use std::sync::Arc;

use crate::model::{Chain, Snapshot};

/// A term is held once it has fewer minutes than this left.
const HELD_MINUTES: i64 = 60;
/// Quotes from before this many minutes were left are too old to stand for the last hour.
const OLDEST_MINUTES: i64 = 2 * HELD_MINUTES;

/// Remembers the quotes that each expiry had just before its last hour.
#[derive(Debug, Default)]
pub(crate) struct LastHour {
    held: Option<Arc<Snapshot>>,
}

impl LastHour {
    /// The earlier quotes of the expiries that are now in their last hour, if any are.
    pub(crate) fn observe(&mut self, snapshot: &Snapshot) -> Option<Arc<Snapshot>> {
        let has_left = |chain: &&Chain, from: i64, to: i64| {
            (from..to).contains(&(chain.settles - snapshot.time).num_minutes())
        };
        if snapshot.chains.iter().any(|chain| has_left(&chain, 1, HELD_MINUTES)) {
            return self.held.clone();
        }
        let due =
            snapshot.chains.iter().filter(|chain| has_left(chain, HELD_MINUTES, OLDEST_MINUTES));
        let chains: Vec<_> = due.cloned().collect();
        self.held = (!chains.is_empty())
            .then(|| Arc::new(Snapshot::new(snapshot.time, Arc::clone(&snapshot.market), chains)));
        None
    }
}
