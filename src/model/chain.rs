//! The quotes of one expiry, strike by strike.

use std::sync::Arc;

use super::{Quote, Side};
use crate::base::time::Time;

pub(crate) const MINUTES_A_YEAR: f64 = 525_600.0;

/// The options of one root that settle at one time.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Chain {
    /// In capitals; empty if the source names none.
    pub(crate) root: Arc<str>,
    pub(crate) settles: Time,
    /// The source's own rate to this expiry, as a continuously compounded decimal.
    pub(crate) rate: Option<f64>,
    /// The price of the future that expires with it.
    pub(crate) future: Option<f64>,
    /// In rising order. Every strike is finite and positive, and none comes twice.
    pub(crate) strikes: Vec<Strike>,
}

/// The call and the put at one strike. A leg that is not listed is [`Quote::BLANK`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Strike {
    pub(crate) strike: f64,
    pub(crate) call: Quote,
    pub(crate) put: Quote,
}

impl Chain {
    /// Whole minutes to settlement, rounded down, in years of 525,600.
    pub(crate) fn years_from(&self, now: Time) -> f64 {
        (self.settles - now).num_minutes() as f64 / MINUTES_A_YEAR
    }

    pub(crate) fn new(root: Arc<str>, settles: Time, strikes: Vec<Strike>) -> Self {
        Self { root, settles, rate: None, future: None, strikes }
    }

    pub(crate) fn find(&self, strike: f64) -> Option<&Strike> {
        let found = self.strikes.binary_search_by(|row| row.strike.total_cmp(&strike));
        found.ok().map(|position| &self.strikes[position])
    }
}

impl Strike {
    pub(crate) fn leg(&self, side: Side) -> &Quote {
        match side {
            Side::Call => &self.call,
            Side::Put => &self.put,
        }
    }

    pub(crate) fn leg_mut(&mut self, side: Side) -> &mut Quote {
        match side {
            Side::Call => &mut self.call,
            Side::Put => &mut self.put,
        }
    }
}
