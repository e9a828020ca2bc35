//! A snapshot made ready for the indices, with the work that they share done once.

use std::sync::{Arc, OnceLock};

use chrono::TimeDelta;

use super::{FirmPrices, Note, Notes, Reason};
use crate::analytics::quality;
use crate::model::rates::{RateOrigin, SessionRates};
use crate::model::{Chain, LeftOut, Leg, PricedChain, Quote, Snapshot};

/// What the engine remembers from earlier snapshots. An index depends only on this and the snapshot.
#[derive(Debug, Clone)]
pub(crate) struct SessionContext {
    pub(crate) rates: Arc<SessionRates>,
    /// Whether each chain's quotes are current.
    pub(crate) freshness: Vec<quality::Freshness>,
    pub(crate) has_quotes: bool,
    pub(crate) max_quote_age: TimeDelta,
    /// The firm prices for each choice of terms that the engine tracks.
    pub(crate) firm: Arc<[FirmPrices]>,
}

/// Each term is priced when an index first asks for it.
#[derive(Debug)]
pub(crate) struct PricedSnapshot {
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) context: SessionContext,
    eligible: OnceLock<Vec<usize>>,
    terms: Vec<OnceLock<Box<Term>>>,
}

/// One expiry of a snapshot, with its time, rate and prices.
#[derive(Debug)]
pub(crate) struct Term {
    pub(crate) snapshot: Arc<Snapshot>,
    /// The position of its chain in the snapshot.
    pub(crate) position: usize,
    pub(crate) years: f64,
    pub(crate) rate: f64,
    pub(crate) rate_origin: RateOrigin,
    /// e^(rT).
    pub(crate) growth: f64,
    pub(crate) has_quotes: bool,
    pub(crate) notes: Notes,
    /// The prices as quoted, with no filter.
    pub(crate) raw: PricedChain,
    /// The volatility at the robust forward, by which distances from the money are measured.
    pub(crate) at_the_money_vol: Option<f64>,
    max_quote_age: TimeDelta,
    filtered: OnceLock<Filtered>,
}

#[derive(Debug)]
enum Filtered {
    Unchanged,
    Thinned(PricedChain),
    Repaired(PricedChain),
}

/// How an index chooses its expiries.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum TermRule {
    /// The two around the horizon. `min_days` replaces the market's roll rule.
    Bracket {
        min_days: Option<u32>,
    },
    /// The same, but the near term alone once it reaches the horizon.
    NearAloneIfLong,
    NearestTwo {
        min_days: u32,
    },
}

impl TermRule {
    pub(crate) const USUAL: Self = Self::Bracket { min_days: None };
}

impl PricedSnapshot {
    pub(crate) fn new(snapshot: Arc<Snapshot>, context: SessionContext) -> Self {
        let terms = snapshot.chains.iter().map(|_| OnceLock::new()).collect();
        Self { snapshot, context, eligible: OnceLock::new(), terms }
    }

    pub(crate) fn term(&self, position: usize) -> &Term {
        self.terms[position].get_or_init(|| Box::new(Term::new(self, position)))
    }

    /// One or two terms for a horizon in years, and whether they are off the market's cycle.
    pub(crate) fn terms(&self, rule: TermRule, horizon: f64) -> Result<(Vec<&Term>, bool), Reason> {
        let Snapshot { time, market, chains, .. } = &*self.snapshot;
        let mut candidates = match rule {
            TermRule::Bracket { min_days: Some(days) }
            | TermRule::NearestTwo { min_days: days } => market.eligible(*time, chains, Some(days)),
            _ => self.eligible.get_or_init(|| market.eligible(*time, chains, None)).clone(),
        };
        let off_cycle = candidates.is_empty();
        if off_cycle {
            candidates = market.listed(*time, chains);
        }
        let years = |position: &usize| chains[*position].years_from(*time);
        let within = candidates.partition_point(|position| years(position) <= horizon);
        let near = match rule {
            TermRule::NearestTwo { .. } => 0,
            _ => within.saturating_sub(1).min(candidates.len().saturating_sub(2)),
        };
        let near_years = candidates.get(near).map(years).ok_or(Reason::NoExpiry)?;
        let count = if rule == TermRule::NearAloneIfLong && near_years >= horizon { 1 } else { 2 };
        Ok((candidates[near..].iter().take(count).map(|at| self.term(*at)).collect(), off_cycle))
    }

    /// The terms of this snapshot that have the expiries of `others`, if all are still listed and unsettled.
    pub(crate) fn same_terms(&self, others: &[&Term]) -> Option<Vec<&Term>> {
        let same = |other: &&Term| {
            let position = self.snapshot.position_of(other.chain())?;
            let unsettled = self.snapshot.chains[position].years_from(self.snapshot.time) > 0.0;
            unsettled.then(|| self.term(position))
        };
        others.iter().map(same).collect()
    }
}

impl Term {
    fn new(priced: &PricedSnapshot, position: usize) -> Self {
        let SessionContext { rates, freshness, has_quotes, max_quote_age, .. } = &priced.context;
        let chain = &priced.snapshot.chains[position];
        let years = chain.years_from(priced.snapshot.time);
        let (rate, rate_origin) = rates.rate(&priced.snapshot, chain);
        let growth = (rate * years).exp();
        let raw = PricedChain::new(chain, years, growth, |quote| {
            PricedChain::usual_leg(quote, *has_quotes)
        });
        let mut notes = Notes::default();
        let freshness = freshness.get(position).copied().unwrap_or_default();
        notes.add_if(freshness.stale, Note::Stale);
        notes.add_if(freshness.repeated, Note::Repeated);
        let fell_back = matches!(rate_origin, RateOrigin::Parity | RateOrigin::Market);
        notes.add_if(fell_back && rates.policy.curves.is_some(), Note::NoCurve);
        Self {
            snapshot: Arc::clone(&priced.snapshot),
            position,
            years,
            rate,
            rate_origin,
            growth,
            has_quotes: *has_quotes,
            notes,
            at_the_money_vol: raw.robust_forward.and_then(|forward| raw.at_the_money_vol(forward)),
            raw,
            max_quote_age: *max_quote_age,
            filtered: OnceLock::new(),
        }
    }

    pub(crate) fn chain(&self) -> &Chain {
        &self.snapshot.chains[self.position]
    }

    pub(crate) fn days(&self) -> f64 {
        self.years * 365.0
    }

    /// The chain priced by another rule than the usual one.
    pub(crate) fn priced_chain(&self, leg: impl Fn(&Quote) -> Leg) -> PricedChain {
        PricedChain::new(self.chain(), self.years, self.growth, leg)
    }

    /// The prices without old quotes, and made convex if they allow arbitrage.
    pub(crate) fn filtered(&self) -> &PricedChain {
        match self.filter() {
            Filtered::Unchanged => &self.raw,
            Filtered::Thinned(priced_chain) | Filtered::Repaired(priced_chain) => priced_chain,
        }
    }

    pub(crate) fn is_repaired(&self) -> bool {
        matches!(self.filter(), Filtered::Repaired(_))
    }

    fn filter(&self) -> &Filtered {
        self.filtered.get_or_init(|| {
            let is_old = |q: &Quote| {
                q.quoted_at.is_some_and(|at| self.snapshot.time - at > self.max_quote_age)
            };
            let usual = |q: &Quote| PricedChain::usual_leg(q, self.has_quotes);
            let fresh = |q: &Quote| if is_old(q) { Err(LeftOut::Old) } else { usual(q) };
            let any_old =
                self.chain().strikes.iter().any(|row| is_old(&row.call) || is_old(&row.put));
            let thinned = any_old.then(|| self.priced_chain(fresh));
            match quality::repaired(thinned.as_ref().unwrap_or(&self.raw)) {
                Some(repaired) => Filtered::Repaired(repaired),
                None => thinned.map_or(Filtered::Unchanged, Filtered::Thinned),
            }
        })
    }

    /// How many standard deviations a strike is from the forward,
    /// ln(K/F) / (σ_ATM √T): Andersen et al. (2011), equation 6.
    pub(crate) fn sigmas(&self, strike: f64) -> Option<f64> {
        let deviation = self.at_the_money_vol? * self.years.sqrt();
        Some((strike / self.raw.robust_forward?).ln() / deviation)
    }

    /// The spot price grown at the rate, S e^(rT).
    pub(crate) fn forward_from_spot(&self) -> Result<f64, Reason> {
        let spot = self.snapshot.underlying.filter(|spot| *spot > 0.0);
        spot.map(|spot| spot * self.growth).ok_or(Reason::NoUnderlying)
    }
}
