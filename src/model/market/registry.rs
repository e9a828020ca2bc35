//! The built-in markets with the user's own laid over them.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use super::{Calendar, Market, MarketSpec};
use crate::base::error::{Error, Result};
use crate::base::{like, text};

const BUILT_IN: &str = include_str!("markets.toml");
const GENERIC: &str = "generic";
/// A user's table changes the keys that it names in these markets, and replaces any other built-in
/// one. So adding a market does not change a config that already uses its name.
const OVERLAID: [&str; 11] =
    [GENERIC, "spx", "ndx", "rut", "spy", "nifty", "sse50", "nikkei", "eurostoxx", "btc", "eth"];
const DEFAULT_FALLBACK_RATE: f64 = 0.04;

#[derive(Debug, Clone)]
pub(crate) struct Markets {
    /// The user's markets come first, so that their symbols win.
    all: Vec<Arc<Market>>,
    generic: Arc<Market>,
}

type Specs = BTreeMap<String, MarketSpec>;

impl Markets {
    pub(crate) fn new(user: &Specs) -> Result<Self> {
        let mut built_in: Specs =
            toml::from_str(BUILT_IN).map_err(|e| Error::usage(e.to_string()))?;
        // A table that is like its own name asks to start from the built-in market.
        built_in.retain(|id, _| {
            OVERLAID.contains(&id.as_str())
                || user.get(id).is_none_or(|own| own.like.as_ref() == Some(id))
        });
        let ids = user.keys().chain(built_in.keys().filter(|id| !user.contains_key(*id)));
        let build = |id: &str| {
            resolve(id, [&built_in, user])
                .map(Arc::new)
                .map_err(|e| e.in_setting(format!("markets.{id}")))
        };
        Ok(Self { all: ids.map(|id| build(id)).collect::<Result<_>>()?, generic: build(GENERIC)? })
    }

    /// The built-in markets alone, parsed once for the whole process.
    pub(crate) fn shared() -> Result<Arc<Self>> {
        static SHARED: LazyLock<Result<Arc<Markets>>> =
            LazyLock::new(|| Markets::new(&Specs::new()).map(Arc::new));
        SHARED.clone()
    }

    /// The market with this id, in any letter case.
    pub(crate) fn get(&self, id: &str) -> Result<Arc<Market>> {
        let found = self.all.iter().find(|market| market.id.eq_ignore_ascii_case(id.trim()));
        found.cloned().ok_or_else(|| {
            let advice = text::choices(id, self.all.iter().map(|market| &*market.id));
            Error::usage(format!("unknown market `{id}`: {advice}; or define it in the config"))
        })
    }

    /// The market of an underlying symbol or option root, however a vendor marks it: `^SPX`,
    /// `$SPX.X`, `_SPX`, `spxw`.
    pub(crate) fn for_symbol(&self, symbol: &str) -> Option<Arc<Market>> {
        let bare = symbol.trim().trim_start_matches(['^', '$', '_', '.']);
        let bare = bare.strip_prefix("I:").unwrap_or(bare);
        let bare = bare.split('.').next().unwrap_or(bare);
        let lists =
            |market: &&Arc<Market>| market.symbols.iter().any(|s| s.eq_ignore_ascii_case(bare));
        self.all.iter().find(lists).cloned()
    }

    pub(crate) fn generic(&self) -> Arc<Market> {
        Arc::clone(&self.generic)
    }

    /// The generic market with the clock, calendar and rate of the market `venue`. It is for a
    /// symbol that is unknown, in a file whose layout tells where it trades.
    pub(crate) fn generic_on(&self, venue: &str) -> Arc<Market> {
        let Ok(venue) = self.get(venue) else { return self.generic() };
        let Market { id, name, symbols, indices, roots, expiries, .. } = (*self.generic).clone();
        Arc::new(Market { id, name, symbols, indices, roots, expiries, ..(*venue).clone() })
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Arc<Market>> {
        self.all.iter()
    }

    #[cfg(test)]
    pub(crate) fn built_in() -> Self {
        Self::new(&Specs::new()).unwrap()
    }
}

/// Each US index's root for morning settlement, with its root for afternoon settlement:
/// `("SPX", "SPXW")`. They come from `markets.toml`.
pub(crate) fn index_roots() -> &'static [(String, String)] {
    static PAIRS: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
        let built_in: Specs = toml::from_str(BUILT_IN).unwrap_or_default();
        let pair = |spec: MarketSpec| match &spec.roots?[..] {
            [am, pm, ..] if am.monthly_only => Some((am.root.clone(), pm.root.clone())),
            _ => None,
        };
        // Options on the VIX have no market of their own, but vendors' files hold them.
        built_in.into_values().filter_map(pair).chain([("VIX".into(), "VIXW".into())]).collect()
    });
    &PAIRS
}

/// Builds a market from its tables in both `layers`, over those of the market that it is like.
fn resolve(id: &str, layers: [&Specs; 2]) -> Result<Market> {
    if !id.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-' || c == '_') {
        let rule = "may hold only small letters, digits, - and _; rename it";
        return Err(Error::usage(format!("the market id `{id}` {rule}")));
    }
    let find = |id: &str| {
        let specs: Vec<_> = layers.iter().filter_map(|layer| layer.get(id)).collect();
        let mut likes = specs.iter().rev().filter_map(|spec| spec.like.as_deref());
        let base = likes.find(|base| *base != id).unwrap_or(GENERIC);
        (!specs.is_empty()).then_some((base, specs))
    };
    let lineage = like::lineage(id, "market", find, |(base, _)| Some(base))
        .map_err(|problem| Error::usage(format!("{problem}; name another, such as spx")))?;
    let mut market =
        Market { id: id.into(), fallback_rate: DEFAULT_FALLBACK_RATE, ..Market::default() };
    for (_, specs) in lineage {
        // The name and the symbols are not inherited.
        (market.name, market.symbols) = (id.to_uppercase(), Vec::new());
        specs.into_iter().for_each(|spec| apply(&mut market, spec.clone()));
    }
    Ok(market)
}

fn apply(market: &mut Market, spec: MarketSpec) {
    fn set<T>(field: &mut T, value: Option<T>) {
        if let Some(value) = value {
            *field = value;
        }
    }
    // A market with opening hours closes at weekends unless it says otherwise.
    if market.calendar == Calendar::EveryDay
        && spec.sessions.as_ref().is_some_and(|s| !s.is_empty())
    {
        market.calendar = Calendar::Weekdays;
    }
    set(&mut market.name, spec.name.map(|name| text::printable(&name)));
    set(&mut market.zone, spec.zone);
    set(&mut market.symbols, spec.symbols);
    set(&mut market.calendar, spec.calendar);
    set(&mut market.holidays, spec.holidays);
    set(&mut market.early_closes, spec.early_closes);
    set(&mut market.early_close, spec.early_close.map(|clock| Some(clock.0)));
    set(&mut market.early_settlement, spec.early_settlement.map(|clock| Some(clock.0)));
    set(&mut market.sessions, spec.sessions);
    set(&mut market.close, spec.close.map(|clock| clock.0));
    set(&mut market.settlement, spec.settlement.map(|clock| clock.0));
    set(&mut market.roots, spec.roots);
    set(&mut market.expiries, spec.expiries);
    set(&mut market.rate, spec.rate.map(|rate| Some(rate.0)));
    set(&mut market.fallback_rate, spec.fallback_rate.map(|rate| rate.0));
    set(&mut market.indices, spec.indices);
}
