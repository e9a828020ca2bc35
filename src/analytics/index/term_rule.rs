//! Which expiries an index uses.

use std::sync::Arc;

use chrono::{NaiveDate, TimeDelta};
use serde::Deserialize;

use super::{Index, Note, Notes, Reason};
use crate::base::time::Time;
use crate::model::market::{Cycle, Market};
use crate::model::{MINUTES_A_YEAR, Snapshot};

/// Terms that miss the horizon by more than this factor give an extrapolated value.
const NEAR_ENOUGH: f64 = 1.25;
/// Terms that miss it by more than this factor give no value. If one does so on each side, the
/// value gets a note.
const OUT_OF_REACH: f64 = 2.0;
/// A feed fetches the terms of this far ahead too, so that a roll finds its new term waiting.
const ROLL_NOTICE: TimeDelta = TimeDelta::hours(1);

/// How an index chooses its expiries.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TermRule {
    /// Replaces the market's cycle of expiries.
    pub(super) cycle: Option<Cycle>,
    /// Replaces the market's rule for rolling out of an expiry early.
    pub(super) min_days: Option<u32>,
    pub(super) pick: Pick,
}

/// Which of the eligible expiries become the terms.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Pick {
    /// The two around the horizon.
    Around,
    /// The same, but the near term alone once it reaches the horizon.
    #[serde(skip)]
    NearAloneIfLong,
    FirstTwo,
    /// The first two, even when others are nearer the horizon, as a paper prescribes.
    #[serde(skip)]
    AlwaysFirstTwo,
    /// The first two, or the first alone once today's has settled. Time runs only in trading hours.
    TodayAndNext,
}

/// A rule applied to one snapshot and one horizon. Expiries are positions among its chains.
#[derive(Clone, Copy)]
pub(super) struct TermChooser<'a> {
    pub(super) rule: TermRule,
    pub(super) snapshot: &'a Snapshot,
    /// In years.
    pub(super) horizon: f64,
}

impl TermRule {
    pub(crate) const USUAL: Self = Self::new(Pick::Around, None);

    pub(super) const fn new(pick: Pick, min_days: Option<u32>) -> Self {
        Self { cycle: None, min_days, pick }
    }

    pub(super) fn counts_trading_time(self) -> bool {
        self.pick == Pick::TodayAndNext
    }

    pub(super) fn eligible(self, snapshot: &Snapshot) -> Vec<usize> {
        snapshot.market.eligible_in(self.cycle, snapshot.time, &snapshot.chains, self.min_days)
    }

    /// The time left to an expiry, in years of 365 days. In trading time, those are trading days.
    pub(super) fn years(self, snapshot: &Snapshot, position: usize) -> f64 {
        let chain = &snapshot.chains[position];
        if self.counts_trading_time() {
            snapshot.market.trading_days_between(snapshot.time, chain.settles) / 365.0
        } else {
            chain.years_from(snapshot.time)
        }
    }
}

impl TermChooser<'_> {
    /// One or two terms. Other listed expiries are used if the eligible ones miss the horizon.
    pub(super) fn choose(
        self,
        eligible: &[usize],
        can_price: impl Fn(usize) -> bool,
    ) -> Result<(Vec<usize>, Notes), Reason> {
        let usual = self.pick_priced(eligible, &can_price);
        let miss = self.miss(&usual.0);
        let is_prescribed = self.rule.pick == Pick::AlwaysFirstTwo && !usual.0.is_empty();
        if miss <= NEAR_ENOUGH || is_prescribed {
            return Ok(usual);
        }
        let listed = self.snapshot.market.listed(self.snapshot.time, &self.snapshot.chains);
        let pick = if self.rule.pick == Pick::FirstTwo { Pick::Around } else { self.rule.pick };
        let any = Self { rule: TermRule { pick, ..self.rule }, ..self };
        let (others, mut notes) = any.pick_priced(&listed, &can_price);
        if self.miss(&others) < miss {
            notes.add_if(true, Note::OffCycle);
            return Ok((others, notes));
        }
        if !usual.0.is_empty() {
            return Ok(usual);
        }
        // No expiry can be priced. The method will say why, given the ones that it would have used.
        let unpriced = self.pick(if eligible.is_empty() { &listed } else { eligible }).to_vec();
        if unpriced.is_empty() { Err(Reason::NoExpiry) } else { Ok((unpriced, Notes::default())) }
    }

    /// The notes on how well `terms` reach the horizon, or the reason that they do not.
    pub(super) fn reach(self, terms: &[usize]) -> Result<Notes, Reason> {
        let mut notes = Notes::default();
        if let [only] = terms
            && !self.stands_alone(*only)
        {
            notes.add_if(true, Note::SingleTerm);
            return Ok(notes);
        }
        let miss = self.miss(terms);
        if miss > OUT_OF_REACH {
            let nearest = self.nearest_years(terms).unwrap_or(self.horizon);
            return Err(Reason::OutOfReach((nearest * MINUTES_A_YEAR).round() as u32));
        }
        notes.add_if(miss > NEAR_ENOUGH, Note::Extrapolated);
        let is_far = |at: &usize| self.factor_off(self.years(*at)) > OUT_OF_REACH;
        notes.add_if(terms.iter().all(is_far), Note::FarTerms);
        Ok(notes)
    }

    /// Picks from `candidates`, passing over those that cannot be priced. Only the expiries that
    /// are picked get priced.
    fn pick_priced(
        self,
        candidates: &[usize],
        can_price: impl Fn(usize) -> bool,
    ) -> (Vec<usize>, Notes) {
        let (mut left, mut notes) = (candidates.to_vec(), Notes::default());
        while let Some(unpriced) = self.pick(&left).iter().copied().find(|at| !can_price(*at)) {
            left.retain(|at| *at != unpriced);
            notes.add_if(true, Note::PassedOver);
        }
        (self.pick(&left).to_vec(), notes)
    }

    fn pick(self, candidates: &[usize]) -> &[usize] {
        let near = match self.rule.pick {
            Pick::Around | Pick::NearAloneIfLong => {
                let within = candidates.partition_point(|at| self.years(*at) <= self.horizon);
                within.saturating_sub(1).min(candidates.len().saturating_sub(2))
            }
            Pick::FirstTwo | Pick::AlwaysFirstTwo | Pick::TodayAndNext => 0,
        };
        let count =
            if candidates.get(near).is_some_and(|at| self.stands_alone(*at)) { 1 } else { 2 };
        &candidates[near..candidates.len().min(near + count)]
    }

    /// Whether the rule wants this near term with no next term.
    fn stands_alone(self, position: usize) -> bool {
        let Snapshot { time, market, chains, .. } = self.snapshot;
        match self.rule.pick {
            Pick::NearAloneIfLong => self.years(position) >= self.horizon,
            Pick::TodayAndNext => {
                market.local(chains[position].settles).date() > market.session_at(*time).date
                    && self.years(position) * NEAR_ENOUGH >= self.horizon
            }
            Pick::Around | Pick::FirstTwo | Pick::AlwaysFirstTwo => false,
        }
    }

    /// The factor by which `terms` miss the horizon. It is 1 if they lie on both sides of it.
    fn miss(self, terms: &[usize]) -> f64 {
        let Some(nearest) = self.nearest_years(terms) else { return f64::INFINITY };
        let factor = self.factor_off(nearest);
        // Shanghai's rule takes a long near term for the horizon, so that is no extrapolation.
        let is_by_rule = self.rule.pick == Pick::NearAloneIfLong && nearest >= self.horizon;
        if is_by_rule && factor <= OUT_OF_REACH { 1.0 } else { factor }
    }

    /// How many times longer or shorter than the horizon `years` is.
    fn factor_off(self, years: f64) -> f64 {
        (years / self.horizon).max(self.horizon / years)
    }

    /// The time nearest the horizon that `terms` span.
    fn nearest_years(self, terms: &[usize]) -> Option<f64> {
        Some(self.horizon.max(self.years(*terms.first()?)).min(self.years(*terms.last()?)))
    }

    fn years(self, position: usize) -> f64 {
        self.rule.years(self.snapshot, position)
    }
}

/// The expiry dates among `listed` that `indices` use now, or will use within the hour. It is for
/// feeds that fetch one expiry at a time.
pub(crate) fn needed_expiries(
    indices: &[Index],
    market: &Arc<Market>,
    listed: &[NaiveDate],
    now: Time,
) -> Vec<NaiveDate> {
    let mut snapshot = Snapshot::new(now, Arc::clone(market), market.empty_chains(listed));
    let per_date = snapshot.chains.len() / listed.len().max(1);
    let mut needed = Vec::new();
    for time in [now, now + ROLL_NOTICE] {
        snapshot.time = time;
        for index in indices {
            let chosen = index.chooser(&snapshot).choose(&index.rule.eligible(&snapshot), |_| true);
            needed.extend(chosen.unwrap_or_default().0.iter().map(|at| listed[at / per_date]));
        }
    }
    needed.sort_unstable();
    needed.dedup();
    needed
}
