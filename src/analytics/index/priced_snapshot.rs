//! A snapshot made ready for the indices, with the work that they share done once.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use chrono::TimeDelta;

use super::faults::{self, Fault};
use super::term_rule::TermChooser;
use super::{FirmPrices, Note, Notes, Reason, TermRule};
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
    /// The quotes that expiries now in their last hour had just before it.
    pub(crate) before_last_hour: Option<Arc<Snapshot>>,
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
    /// Whether it has a forward, and prices at two strikes or more.
    can_price: bool,
    pub(super) faults: Vec<Fault>,
    /// The share by which the gaps between its strikes raise a sum over them.
    pub(super) gap_bias: f64,
    /// `raw` without its impossible prices, if it has any.
    sound: Option<PricedChain>,
    /// In its last hour, this term as it was just before.
    held: Option<Box<Term>>,
    max_quote_age: TimeDelta,
    filtered: OnceLock<Filtered>,
}

#[derive(Debug)]
enum Filtered {
    Unchanged,
    Thinned(PricedChain),
    Repaired(PricedChain),
}

impl PricedSnapshot {
    pub(crate) fn new(snapshot: Arc<Snapshot>, context: SessionContext) -> Self {
        let terms = snapshot.chains.iter().map(|_| OnceLock::new()).collect();
        Self { snapshot, context, eligible: OnceLock::new(), terms }
    }

    pub(crate) fn term(&self, position: usize) -> &Term {
        self.terms[position]
            .get_or_init(|| Box::new(Term::new(&self.snapshot, &self.context, position)))
    }

    /// One or two terms for a horizon in years, with notes on how they were chosen. They may be
    /// too far from the horizon to give a value.
    pub(crate) fn terms(
        &self,
        rule: TermRule,
        horizon: f64,
    ) -> Result<(Vec<&Term>, Notes), Reason> {
        let snapshot = &*self.snapshot;
        let eligible = match (rule.cycle, rule.min_days) {
            (None, None) => {
                Cow::Borrowed(&self.eligible.get_or_init(|| rule.eligible(snapshot))[..])
            }
            _ => Cow::Owned(rule.eligible(snapshot)),
        };
        let can_price = |position| self.term(position).measured_under(rule).can_price;
        let (positions, notes) =
            TermChooser { rule, snapshot, horizon }.choose(&eligible, can_price)?;
        Ok((positions.into_iter().map(|position| self.term(position)).collect(), notes))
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
    fn new(snapshot: &Arc<Snapshot>, context: &SessionContext, position: usize) -> Self {
        let SessionContext { rates, freshness, has_quotes, max_quote_age, .. } = context;
        let chain = &snapshot.chains[position];
        let years = chain.years_from(snapshot.time);
        let (rate, rate_origin) = rates.rate(snapshot, chain);
        let growth = (rate * years).exp();
        let raw = PricedChain::new(chain, years, growth, |quote| {
            PricedChain::usual_leg(quote, *has_quotes)
        });
        let mut notes = Notes::default();
        let freshness = freshness.get(position).copied().unwrap_or_default();
        notes.add_if(freshness.stale, Note::Stale);
        notes.add_if(freshness.repeated, Note::Repeated);
        let fell_back =
            matches!(rate_origin, RateOrigin::Parity | RateOrigin::Market | RateOrigin::NoFit);
        notes.add_if(fell_back && rates.policy.curves.is_some(), Note::NoCurve);
        let outer_legs = || {
            raw.robust_forward
                .iter()
                .flat_map(|forward| raw.strikes().iter().map(|row| row.out_of_the_money(*forward)))
        };
        notes.add_if(outer_legs().any(|leg| leg == Err(LeftOut::Stray)), Note::Dropped);
        let priced_strikes = raw.strikes().iter().filter(|row| row.call.is_ok() || row.put.is_ok());
        let faults = faults::find(&raw);
        let sound = faults::without_impossible(&raw, &faults);
        let prices = sound.as_ref().unwrap_or(&raw);
        let at_the_money_vol =
            raw.robust_forward.and_then(|forward| prices.at_the_money_vol(forward));
        let earlier = context.before_last_hour.as_ref().filter(|then| then.time < snapshot.time);
        let held =
            earlier.and_then(|then| Some(Self::new(then, context, then.position_of(chain)?)));
        Self {
            snapshot: Arc::clone(snapshot),
            position,
            years,
            rate,
            rate_origin,
            growth,
            has_quotes: *has_quotes,
            notes,
            at_the_money_vol,
            can_price: raw.robust_forward.is_some() && priced_strikes.take(2).count() == 2,
            faults,
            gap_bias: faults::gap_bias(prices, at_the_money_vol),
            sound,
            held: held.map(|held| Box::new(Self { notes, ..held })),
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

    /// The term that an index with this rule measures, which in trading time may be held.
    pub(super) fn measured_under(&self, rule: TermRule) -> &Self {
        self.held.as_deref().filter(|_| rule.counts_trading_time()).unwrap_or(self)
    }

    /// The prices as quoted, less any that are impossible.
    pub(crate) fn sound(&self) -> &PricedChain {
        self.sound.as_ref().unwrap_or(&self.raw)
    }

    /// The chain priced by another rule than the usual one.
    pub(crate) fn priced_chain(&self, leg: impl Fn(&Quote) -> Leg) -> PricedChain {
        PricedChain::new(self.chain(), self.years, self.growth, leg)
    }

    /// The sound prices without old quotes, and made convex if they allow arbitrage.
    pub(crate) fn filtered(&self) -> &PricedChain {
        match self.filter() {
            Filtered::Unchanged => self.sound(),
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
            let thinned = any_old.then(|| {
                let prices = self.priced_chain(fresh);
                faults::without_impossible(&prices, &self.faults).unwrap_or(prices)
            });
            match quality::repaired(thinned.as_ref().unwrap_or(self.sound())) {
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
