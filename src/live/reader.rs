//! Turns a reply into snapshots of the markets that its feed was opened for.

use std::sync::Arc;

use crate::base::diagnostics::Diagnostics;
use crate::base::time::Time;
use crate::model::Snapshot;
use crate::model::market::Market;
use crate::read::{self, ReadOptions};

use super::fault::Fault;

pub(super) struct Reader {
    options: ReadOptions,
    /// Empty while the markets are still to be learnt from the quotes.
    pub(super) markets: Vec<Arc<Market>>,
    /// What the user should hear, though the poll succeeded.
    pub(super) diagnostics: Diagnostics,
}

impl Reader {
    pub(super) fn new(options: ReadOptions, markets: Vec<Arc<Market>>) -> Self {
        let options = ReadOptions { market: None, ..options };
        Self { options, markets, diagnostics: Diagnostics::default() }
    }

    /// At least one snapshot. `received` is the time of quotes that carry none.
    pub(super) fn read(
        &self,
        name: &str,
        bytes: &[u8],
        received: Time,
    ) -> Result<Vec<Snapshot>, Fault> {
        let parse = |options: &ReadOptions| {
            let diagnostics = Diagnostics::default();
            read::parse(name, bytes, received, options, &diagnostics)
                .map(|found| (found, diagnostics))
        };
        let mut parsed = parse(&self.options);
        if let [market] = &self.markets[..] {
            let may_be_ours = |(found, _): &(Vec<Snapshot>, Diagnostics)| {
                found.iter().all(|other| could_be(&other.market, market))
            };
            if parsed.as_ref().map_or(true, may_be_ours) {
                let market = Some(Arc::clone(market));
                parsed = parse(&ReadOptions { market, ..self.options.clone() });
            }
        }
        let (found, diagnostics) = parsed?;
        diagnostics.take_warnings().iter().for_each(|warning| self.diagnostics.warn(warning));
        self.keep_ours(name, found)
    }

    fn keep_ours(&self, name: &str, mut found: Vec<Snapshot>) -> Result<Vec<Snapshot>, Fault> {
        found.retain(|snapshot| !snapshot.chains.is_empty());
        let (ours, others): (Vec<Snapshot>, Vec<Snapshot>) = found.into_iter().partition(|s| {
            self.markets.is_empty() || self.markets.iter().any(|market| market.id == s.market.id)
        });
        let stray = others.first().map(|other| {
            let id = &other.market.id;
            format!("{name}: these are quotes of {id}; name that market to watch it")
        });
        if ours.is_empty() {
            return Err(Fault::new(stray.unwrap_or_else(|| format!("{name}: no option quotes"))));
        }
        stray.iter().for_each(|stray| self.diagnostics.warn(stray));
        Ok(ours)
    }
}

/// Whether quotes taken for those of `detected` may instead be those of `named`. Quotes that
/// plainly belong to another market are never shown under this one's name.
fn could_be(detected: &Market, named: &Market) -> bool {
    let shares_a_symbol = named.symbols.iter().any(|s| detected.symbols.contains(s));
    detected.id != named.id
        && (detected.symbols.is_empty() || named.symbols.is_empty() || shares_a_symbol)
}
