//! Turns a reply into snapshots of the markets that its feed was opened for.

use std::sync::Arc;

use super::fault::Fault;
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::model::Snapshot;
use crate::model::market::Market;
use crate::read::snapshots::stream::Decode;
use crate::read::{self, Decoded, ReadOptions, Settled};

pub(super) struct Reader {
    options: ReadOptions,
    /// Empty while the markets are still to be learnt from the quotes.
    pub(super) markets: Vec<Arc<Market>>,
    /// Warnings from polls that succeeded.
    pub(super) diagnostics: Diagnostics,
}

impl Reader {
    pub(super) fn new(options: ReadOptions, markets: Vec<Arc<Market>>) -> Self {
        let options = ReadOptions { market: None, ..options };
        Self { options, markets, diagnostics: Diagnostics::default() }
    }

    /// Returns at least one snapshot. `received` is the time of quotes that carry none.
    pub(super) fn read(
        &self,
        name: &str,
        bytes: &[u8],
        received: Time,
    ) -> Result<Vec<Snapshot>, Fault> {
        let decoded = self.decode(name, bytes, received, None)?;
        let mut snapshots = decoded.snapshots(&self.options)?;
        let mut found = snapshots.by_ref().collect::<Result<Vec<_>>>()?;
        snapshots
            .diagnostics
            .take_warnings()
            .iter()
            .for_each(|warning| self.diagnostics.warn(warning));
        found.retain(|snapshot| self.is_wanted(snapshot));
        if found.is_empty() {
            return Err(Fault::new(format!("{name}: no option quotes")));
        }
        Ok(found)
    }

    /// Whether a snapshot has quotes, and is of a market that is watched.
    pub(super) fn is_wanted(&self, snapshot: &Snapshot) -> bool {
        !snapshot.chains.is_empty() && self.watches(&snapshot.market)
    }

    fn watches(&self, other: &Market) -> bool {
        self.markets.is_empty() || self.markets.iter().any(|market| market.id == other.id)
    }
}

impl Decode for Reader {
    fn decode(
        &self,
        name: &str,
        bytes: &[u8],
        received: Time,
        settled: Option<&Settled>,
    ) -> Result<Decoded> {
        let decode = |options: &ReadOptions| {
            read::decode(name, bytes, received, settled, options, &Arc::default())
        };
        let mut decoded = decode(&self.options);
        if let [market] = &self.markets[..] {
            let may_be_ours = |decoded: &Decoded| {
                decoded.source.markets.iter().all(|other| could_be(other, market))
            };
            if decoded.as_ref().map_or(true, may_be_ours) {
                let options =
                    ReadOptions { market: Some(Arc::clone(market)), ..self.options.clone() };
                decoded = decode(&options);
            }
        }
        let decoded = decoded?;
        let markets = &decoded.source.markets;
        if let Some(other) = markets.iter().find(|market| !self.watches(market)) {
            let stray =
                format!("{name}: these are quotes of {}; name that market to watch it", other.id);
            // The later rows of a table may be of markets that are watched.
            if settled.is_none() && !markets.iter().any(|market| self.watches(market)) {
                return Err(Error::data(stray));
            }
            self.diagnostics.warn(&stray);
        }
        Ok(decoded)
    }
}

/// Whether quotes taken for those of `detected` may instead be those of `named`. Quotes that
/// plainly belong to another market are never shown under this one's name.
fn could_be(detected: &Market, named: &Market) -> bool {
    let shares_a_symbol = named.symbols.iter().any(|s| detected.symbols.contains(s));
    detected.id != named.id
        && (detected.symbols.is_empty() || named.symbols.is_empty() || shares_a_symbol)
}
