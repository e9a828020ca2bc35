//! Picks the snapshots between which an index's move is explained, and splits each move into
//! factors. `voltop why` and the report both use it.

use std::sync::Arc;

use crate::analytics::engine::Computed;
use crate::analytics::factors::{Factors, HorizonSmile};
use crate::analytics::index::{Index, Note, PricedSnapshot, SessionContext};
use crate::model::Snapshot;
use crate::model::market::Session;

/// A snapshot that may become one end of a move. Most never do, so its smile is not solved yet.
#[derive(Debug, Clone)]
pub(crate) struct Endpoint {
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) session: Session,
    context: SessionContext,
}

impl Endpoint {
    /// The snapshot, if `index` has a value in it that comes from quotes. An old copy of earlier
    /// quotes has moved only by time decay, so it is passed over.
    pub(crate) fn new(Computed { snapshot, reading }: &Computed, index: &Index) -> Option<Self> {
        let value = reading.value(&index.id).filter(|value| !value.notes.has(Note::Repeated))?;
        value.level().filter(|_| !snapshot.chains.is_empty())?;
        let (snapshot, context) = (Arc::clone(snapshot), reading.context.clone());
        Some(Self { snapshot, session: reading.session, context })
    }

    /// Whether this later snapshot takes the place of `earlier` as the latest close. Trading after
    /// a day's regular hours does not.
    pub(crate) fn replaces_close(&self, earlier: &Self) -> bool {
        self.session.date > earlier.session.date
            || self.session.is_regular()
            || !earlier.session.is_regular()
    }

    pub(crate) fn smile(&self, index: &Index) -> Option<HorizonSmile> {
        let priced = PricedSnapshot::new(Arc::clone(&self.snapshot), self.context.clone());
        HorizonSmile::new(index, &priced).ok()
    }
}

/// Collects one index's close-to-close moves in one market. A day's close is its last snapshot in
/// regular hours in which the index has a value, or its last of any kind if there is none.
#[derive(Debug)]
pub(crate) struct DailyMoves {
    index: Index,
    first: Option<Endpoint>,
    /// The close so far of the latest day.
    today: Option<Endpoint>,
    previous_close: Option<HorizonSmile>,
    moves: Vec<Factors>,
}

impl DailyMoves {
    pub(crate) fn new(index: &Index) -> Self {
        let index = index.clone();
        Self { index, first: None, today: None, previous_close: None, moves: Vec::new() }
    }

    /// Adds the market's next snapshot.
    pub(crate) fn push(&mut self, computed: &Computed) {
        let Some(next) = Endpoint::new(computed, &self.index) else { return };
        self.first.get_or_insert_with(|| next.clone());
        if let Some(close) = self.today.take_if(|today| today.session.date < next.session.date) {
            self.end_day(&close);
        }
        if self.today.as_ref().is_none_or(|today| next.replaces_close(today)) {
            self.today = Some(next);
        }
    }

    fn end_day(&mut self, close: &Endpoint) {
        let Some(close) = close.smile(&self.index) else { return };
        self.moves.extend(self.previous_close.as_ref().map(|old| Factors::between(old, &close)));
        self.previous_close = Some(close);
    }

    /// The move to `end` from the last day's close. On the first day there is no such close, so the
    /// move starts at the first snapshot.
    pub(crate) fn move_to(&self, end: &Endpoint) -> Option<Factors> {
        let first = || self.first.as_ref()?.smile(&self.index);
        let start = self.previous_close.clone().or_else(first)?;
        let end = end.smile(&self.index).filter(|end| end.time > start.time)?;
        Some(Factors::between(&start, &end))
    }

    /// Every close-to-close move. A sample of one day has none, so it gets the move from its first
    /// snapshot to its close.
    pub(crate) fn all(&self) -> Vec<Factors> {
        let latest = self.today.as_ref().and_then(|close| self.move_to(close));
        self.moves.iter().copied().chain(latest).collect()
    }

    /// Whether the sample has no earlier day's close to start from.
    pub(crate) fn is_one_day(&self) -> bool {
        self.previous_close.is_none()
    }
}
