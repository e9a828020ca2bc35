//! Keeps count of the underlyings in the inputs, of which only one may be read.

use std::collections::BTreeSet;

use crate::base::error::{Error, Result};
use crate::read::layouts::schema::Request;
use crate::read::layouts::underlying;
use crate::read::warnings;

/// How many underlyings a message lists.
const MOST_LISTED: usize = 40;

#[derive(Default)]
pub(super) struct Underlyings {
    /// The markets named in `market` columns. Several of these may be read together.
    pub(super) markets: BTreeSet<String>,
    /// The underlyings named by symbols or roots.
    pub(super) symbols: BTreeSet<String>,
}

impl Underlyings {
    /// The underlying that `--market` picks, where the inputs hold others too.
    pub(super) fn implied(&self, request: &Request) -> Option<String> {
        let (all, id) = (self.all(), request.options.market.as_ref()?.id.to_uppercase());
        (request.wanted.is_none() && all.len() > 1 && all.contains(&id)).then_some(id)
    }

    /// Refuses several underlyings if none was chosen, and a choice that left nothing to read.
    pub(super) fn check(&self, name: &str, request: &Request, is_empty: bool) -> Result<()> {
        let (options, mut all) = (request.options, Vec::from_iter(self.all()));
        // A long list is cut short, and must not lose the known markets.
        if all.len() > MOST_LISTED {
            all.sort_by_key(|name| options.markets.get(name).is_err());
        }
        let may_share = self.symbols.is_subset(&self.markets) && options.market.is_none();
        let cause = match &request.wanted {
            None if all.len() > 1 && !may_share => format!("{} underlyings", all.len()),
            Some(wanted) if is_empty && !all.is_empty() => format!("no options on {wanted}"),
            _ => return Ok(()),
        };
        let listed = warnings::some_of(&all, MOST_LISTED);
        Err(Error::usage(format!("{name}: it holds {cause}; choose one with --symbol: {listed}")))
    }

    /// A warning, if `--market` names the market of some other underlying than the one read.
    pub(super) fn contradiction(&self, request: &Request) -> Option<String> {
        let (markets, market) = (&request.options.markets, request.options.market.as_ref()?);
        let own = request.wanted.clone().or(self.all().pop_first())?;
        let is_its = |symbol: &String| underlying::of_symbol(symbol, markets) == own;
        let is_other = !market.symbols.is_empty()
            && !market.symbols.iter().any(is_its)
            && ![&market.id, &markets.generic().id].iter().any(|id| id.eq_ignore_ascii_case(&own));
        is_other.then(|| {
            format!(
                "the options are on {own}, but --market {} is believed: its clock, expiries and \
                 name are used",
                market.id
            )
        })
    }

    fn all(&self) -> BTreeSet<String> {
        &self.markets | &self.symbols
    }
}

/// Makes one name of roots such as ABC and ABCW.
pub(super) fn merge_roots(roots: &mut BTreeSet<String>) {
    if let Some(first) = roots.first().cloned()
        && roots.iter().all(|root| underlying::is_root_of(root, &first))
    {
        *roots = [first].into();
    }
}
