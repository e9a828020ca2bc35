//! A snapshot's firm prices, as the changes that they make to its mids.
//!
//! `analytics::firm` works them out in order of time. They are kept with each reading, so that
//! `firm` can be computed again after a seek with no need of earlier snapshots.

use std::sync::OnceLock;

use super::methods::Surface;
use super::{Index, Method, PriceBasis, PricedSnapshot, Reason, Term, TermInput, TermRule};
use crate::base::units::Span;
use crate::model::{OptionalNumber, PricedChain};

/// What decides the terms of an index: its rule for expiries, and its horizon.
pub(crate) type TermChoice = (TermRule, Span);

/// The firm prices of the terms of one [`TermChoice`].
#[derive(Debug)]
pub(crate) struct FirmPrices {
    choice: TermChoice,
    /// The source's usual step, which is how long this snapshot counts for in running means.
    pub(crate) step_minutes: f64,
    terms: Vec<FirmTerm>,
}

#[derive(Debug)]
pub(crate) struct FirmTerm {
    /// The position of its chain in the snapshot.
    position: usize,
    /// The strikes that were not taken at their mids, in order. Some may be unlisted by now.
    pub(crate) adjustments: Box<[Adjustment]>,
    /// Whether the quotes have been wide ever since they were first seen.
    pub(crate) is_usually_wide: bool,
    variance: OnceLock<Option<f64>>,
}

/// A strike whose firm volatility is not that of its mid.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Adjustment {
    pub(crate) strike: f64,
    /// It is blank for an outlier that has never had a sound quote, which is left out.
    pub(crate) vol: OptionalNumber,
    pub(crate) treatment: Treatment,
    /// The spread as a multiple of the usual one, or zero if there is no sound spread.
    pub(crate) width: f32,
}

/// Why a strike was not taken at its mid.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Treatment {
    /// The quote is wide, and the carried volatility lies inside it.
    Carried,
    HeldByBid,
    HeldByAsk,
    NoBid,
    NoQuote,
    Outlier,
}

impl Treatment {
    /// What `explain` says of a strike that was taken at its mid.
    pub(crate) const TAKEN: &str = "mid taken";

    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::Carried => "carried",
            Self::HeldByBid => "held by its bid",
            Self::HeldByAsk => "held by its ask",
            Self::NoBid => "carried: bid gone",
            Self::NoQuote => "carried: quote gone",
            Self::Outlier => "carried: outlier",
        }
    }

    pub(crate) fn is_lost(self) -> bool {
        matches!(self, Self::NoBid | Self::NoQuote)
    }
}

impl Adjustment {
    pub(crate) fn new(strike: f64, vol: f64, treatment: Treatment, width: f64) -> Self {
        Self { strike, vol: OptionalNumber::new(vol), treatment, width: width as f32 }
    }

    pub(crate) fn left_out(strike: f64) -> Self {
        Self { strike, vol: OptionalNumber::BLANK, treatment: Treatment::Outlier, width: 0.0 }
    }
}

impl FirmPrices {
    pub(crate) fn new(choice: TermChoice, step_minutes: f64, terms: Vec<FirmTerm>) -> Self {
        Self { choice, step_minutes, terms }
    }

    pub(crate) fn term(&self, term: &Term) -> Option<&FirmTerm> {
        self.terms.iter().find(|firm| firm.position == term.position)
    }
}

impl FirmTerm {
    pub(crate) fn new(term: &Term, adjustments: Vec<Adjustment>, is_usually_wide: bool) -> Self {
        let (position, adjustments) = (term.position, adjustments.into());
        Self { position, adjustments, is_usually_wide, variance: OnceLock::new() }
    }

    pub(crate) fn adjustment(&self, strike: f64) -> Option<&Adjustment> {
        let found = self.adjustments.binary_search_by(|other| other.strike.total_cmp(&strike));
        found.ok().map(|position| &self.adjustments[position])
    }

    /// The term's chain at its firm prices.
    pub(crate) fn priced_chain(&self, term: &Term) -> PricedChain {
        term.raw.with_vols(self.adjustments.iter().map(|change| (change.strike, change.vol.get())))
    }

    /// The term's yearly variance at its firm prices. Every index's gap needs it, so it is cached.
    pub(crate) fn variance(&self, term: &Term) -> Option<f64> {
        *self.variance.get_or_init(|| {
            let prices = self.priced_chain(term);
            let input = TermInput::new(term, &prices, prices.robust_forward?);
            Some(Surface::default().measure(&input).ok()?.value())
        })
    }
}

impl Index {
    pub(crate) fn term_choice(&self) -> TermChoice {
        (self.rule, self.horizon)
    }

    /// Whether it is a firm level. The id does not tell, as a config may define its own `firm`.
    pub(crate) fn is_firm(&self) -> bool {
        self.method.basis() == PriceBasis::Firm
    }

    /// Whether the engine measures its gap to the firm level, and watches that for distortions.
    pub(crate) fn has_gap(&self) -> bool {
        self.alerts && self.has_split() && self.method.basis() == PriceBasis::Mid
    }

    /// The firm prices to use for a term, if this index uses any. A term that was not tracked,
    /// such as one that has just rolled out, is taken at its mids.
    pub(super) fn firm_term<'a>(
        &self,
        priced: &'a PricedSnapshot,
        term: &Term,
    ) -> Result<Option<&'a FirmTerm>, Reason> {
        if !self.is_firm() {
            return Ok(None);
        }
        Ok(self.firm_prices(priced).ok_or(Reason::NoValue)?.term(term))
    }

    /// The firm prices of this index's terms, if the engine was tracking them.
    pub(crate) fn firm_prices<'a>(&self, priced: &'a PricedSnapshot) -> Option<&'a FirmPrices> {
        priced.context.firm.iter().find(|prices| prices.choice == self.term_choice())
    }

    /// The expiry that would come after `terms` in a roll.
    pub(crate) fn term_after<'a>(
        &self,
        priced: &'a PricedSnapshot,
        terms: &[&Term],
    ) -> Option<&'a Term> {
        let last = terms.last()?;
        let (later, _) = priced.terms(self.rule, last.years).ok()?;
        later.into_iter().find(|term| term.years > last.years)
    }
}
