//! What a market's indices keep from one snapshot to the next. It never looks ahead.

use std::sync::Arc;

use super::EngineConfig;
use crate::analytics::index::{LastHour, PricedSnapshot, SessionContext};
use crate::analytics::quality::FreshnessTracker;
use crate::model::Snapshot;
use crate::model::market::Session;
use crate::model::rates::SessionRates;

/// What one snapshot's indices need from earlier ones.
#[derive(Debug, Default)]
pub(super) struct SessionState {
    session: Option<(Session, Arc<SessionRates>)>,
    freshness: FreshnessTracker,
    last_hour: LastHour,
}

impl SessionState {
    /// Learns from the next snapshot, and returns it with everything that its indices need.
    pub(super) fn admit(
        &mut self,
        snapshot: Arc<Snapshot>,
        config: &EngineConfig,
    ) -> (PricedSnapshot, Session) {
        let session = snapshot.market.session_at(snapshot.time);
        self.session.take_if(|(current, _)| *current != session);
        let (_, rates) = self.session.get_or_insert_with(|| {
            (session, Arc::new(SessionRates::new(Arc::clone(&config.rates))))
        });
        SessionRates::observe(rates, &snapshot);
        let has_quotes = snapshot.has_quotes();
        let freshness = self.freshness.observe(&snapshot, has_quotes);
        let context = SessionContext {
            rates: Arc::clone(rates),
            freshness,
            has_quotes,
            firm: Arc::default(),
            before_last_hour: self.last_hour.observe(&snapshot),
            max_quote_age: config.max_quote_age.delta(),
        };
        (PricedSnapshot::new(snapshot, context), session)
    }
}
