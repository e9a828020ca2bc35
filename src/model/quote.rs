//! One option's quote, exactly as the source gave it.

use crate::base::time::Time;

/// Whether an option is a put or a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    /// The right to sell at the strike.
    Put,
    /// The right to buy at the strike.
    Call,
}

impl Side {
    pub(crate) const BOTH: [Self; 2] = [Self::Put, Self::Call];

    /// The leg that is out of the money. At the forward itself it is the put.
    #[inline]
    pub(crate) fn out_of_the_money(strike: f64, forward: f64) -> Self {
        // The margin keeps rounding in the forward from choosing the leg.
        if strike <= forward * (1.0 + 1e-12) { Self::Put } else { Self::Call }
    }

    #[inline]
    pub(crate) fn other(self) -> Self {
        match self {
            Self::Put => Self::Call,
            Self::Call => Self::Put,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Put => "put",
            Self::Call => "call",
        }
    }
}

/// An optional finite number in eight bytes, half the size of an `Option<f64>`.
#[derive(Clone, Copy)]
pub(crate) struct OptionalNumber(f64);

impl OptionalNumber {
    pub(crate) const BLANK: Self = Self(f64::NAN);

    /// A number that is not finite is blank.
    #[inline]
    pub(crate) fn new(value: f64) -> Self {
        if value.is_finite() { Self(value) } else { Self::BLANK }
    }

    #[inline]
    pub(crate) fn get(self) -> Option<f64> {
        (!self.0.is_nan()).then_some(self.0)
    }

    #[inline]
    pub(crate) fn positive(self) -> Option<f64> {
        (self.0 > 0.0).then_some(self.0)
    }
}

impl From<Option<f64>> for OptionalNumber {
    #[inline]
    fn from(value: Option<f64>) -> Self {
        value.map_or(Self::BLANK, Self::new)
    }
}

impl PartialEq for OptionalNumber {
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl std::fmt::Debug for OptionalNumber {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.get().fmt(out)
    }
}

/// Prices are in the currency of the strike.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Quote {
    pub(crate) bid: OptionalNumber,
    pub(crate) ask: OptionalNumber,
    /// The last trade, or the day's close.
    pub(crate) last: OptionalNumber,
    pub(crate) settlement: OptionalNumber,
    /// The day's running total.
    pub(crate) volume: OptionalNumber,
    pub(crate) open_interest: OptionalNumber,
    /// When the bid or ask last changed, where the source stamps each quote.
    pub(crate) quoted_at: Option<Time>,
}

/// Whether a quote has no side, one side or both.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum BidAsk {
    /// Blank, zero on both sides, or crossed: as if the option were not listed.
    Absent,
    /// One side only. It has no price, and counts towards Cboe's stop rule.
    ZeroBid,
    TwoSided {
        bid: f64,
        ask: f64,
    },
}

impl Quote {
    pub(crate) const BLANK: Self = Self {
        bid: OptionalNumber::BLANK,
        ask: OptionalNumber::BLANK,
        last: OptionalNumber::BLANK,
        settlement: OptionalNumber::BLANK,
        volume: OptionalNumber::BLANK,
        open_interest: OptionalNumber::BLANK,
        quoted_at: None,
    };

    pub(crate) fn new(bid: f64, ask: f64) -> Self {
        Self { bid: OptionalNumber::new(bid), ask: OptionalNumber::new(ask), ..Self::BLANK }
    }

    /// Whether it equals [`Self::BLANK`]. This is quicker than comparing.
    #[inline]
    pub(crate) fn is_blank(&self) -> bool {
        let Self { bid, ask, last, settlement, volume, open_interest, quoted_at } = self;
        let numbers = [bid, ask, last, settlement, volume, open_interest];
        numbers.iter().all(|number| number.0.is_nan()) && quoted_at.is_none()
    }

    /// "1.05/1.15", or the last price where there is no bid or ask.
    pub(crate) fn text(&self) -> String {
        let number = |value: OptionalNumber| {
            value.get().map_or_else(|| "-".into(), crate::base::text::plain)
        };
        match (self.bid.get().or(self.ask.get()), self.last.get().or(self.settlement.get())) {
            (None, last) => number(last.into()),
            _ => format!("{}/{}", number(self.bid), number(self.ask)),
        }
    }

    #[inline]
    pub(crate) fn bid_ask(&self) -> BidAsk {
        match (self.bid.positive(), self.ask.positive()) {
            (Some(bid), Some(ask)) if bid <= ask => BidAsk::TwoSided { bid, ask },
            (Some(_), Some(_)) | (None, None) => BidAsk::Absent,
            _ => BidAsk::ZeroBid,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn absent_quotes_are_not_zero_bids() {
        assert_eq!(Quote::BLANK.bid_ask(), BidAsk::Absent);
        assert_eq!(Quote::new(0.0, 0.0).bid_ask(), BidAsk::Absent);
        assert_eq!(Quote::new(2.0, 1.0).bid_ask(), BidAsk::Absent);
        assert_eq!(Quote::new(0.0, 0.05).bid_ask(), BidAsk::ZeroBid);
        assert_eq!(Quote::new(0.05, 0.0).bid_ask(), BidAsk::ZeroBid);
        assert_eq!(Quote::new(1.0, 1.0).bid_ask(), BidAsk::TwoSided { bid: 1.0, ask: 1.0 });
    }
}
