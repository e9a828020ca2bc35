//! Everything that decides an engine's results, apart from the quotes.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::analytics::calibration::Calibration;
use crate::analytics::index::{Catalog, Index};
use crate::base::error::Result;
use crate::base::units::Span;
use crate::model::Snapshot;
use crate::model::rates::RatePolicy;

#[derive(Debug, Clone)]
pub(crate) struct EngineConfig {
    pub(crate) indices: Vec<Index>,
    /// The indices that must share a move for it to be genuine, in order of preference.
    pub(crate) benchmarks: Vec<Index>,
    /// The horizon whose near and next terms a reading summarises.
    pub(crate) horizon: Span,
    pub(crate) rates: Arc<RatePolicy>,
    /// The filtered indices drop a quote that is older than this.
    pub(crate) max_quote_age: Span,
    /// The score from which a move is an alert.
    pub(crate) threshold: f64,
    /// The log gap to the firm level from which an index is distorted.
    pub(crate) distortion_threshold: f64,
    /// The intraday patterns, by market id.
    pub(crate) calibrations: BTreeMap<Arc<str>, Calibration>,
    /// Whether the snapshots are for now one a minute out of a faster source.
    pub(crate) is_thinned: bool,
    /// Whether each gap comes with its bid-ask band, which takes longer than the index itself.
    pub(crate) has_bands: bool,
}

impl EngineConfig {
    pub(crate) const DEFAULT_HORIZON: Span = Span::days(30);
    pub(crate) const DEFAULT_MAX_QUOTE_AGE: Span = Span::minutes(5);
    pub(crate) const DEFAULT_THRESHOLD: f64 = 6.0;
    pub(crate) const DEFAULT_DISTORTION_THRESHOLD: f64 = 0.025;

    /// The default settings for these indices.
    pub(crate) fn new(catalog: &Catalog, indices: Vec<Index>) -> Result<Self> {
        Ok(Self {
            indices,
            benchmarks: catalog.benchmarks()?,
            horizon: Self::DEFAULT_HORIZON,
            rates: Arc::default(),
            max_quote_age: Self::DEFAULT_MAX_QUOTE_AGE,
            threshold: Self::DEFAULT_THRESHOLD,
            distortion_threshold: Self::DEFAULT_DISTORTION_THRESHOLD,
            calibrations: BTreeMap::new(),
            is_thinned: false,
            has_bands: false,
        })
    }

    pub(crate) fn with_bands(self) -> Self {
        Self { has_bands: true, ..self }
    }

    /// The indices that need firm prices, for their level or for their gap.
    pub(super) fn firm_indices(&self) -> impl Iterator<Item = &Index> {
        self.indices.iter().filter(|index| index.is_firm() || index.has_gap())
    }

    /// How large an index's changes usually are at this time of day, against the whole day's.
    /// It is 1 until the market is calibrated.
    pub(super) fn factor(&self, snapshot: &Snapshot, index: &str) -> f64 {
        let pattern =
            self.calibrations.get(&snapshot.market.id).and_then(|stored| stored.pattern(index));
        pattern.map_or(1.0, |pattern| pattern.factor(snapshot.market.local(snapshot.time).time()))
    }
}
