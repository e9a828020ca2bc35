//! Quote filters (Andersen et al. 2011, section 5 and appendix A).
//!
//! [`FreshnessTracker`] remembers earlier snapshots and says which chains are frozen or old copies.
//! [`repaired`] removes arbitrage from one chain, with the solver in `projection`.

mod convexity;
mod freshness;
mod projection;

pub(crate) use convexity::repaired;
pub(crate) use freshness::{Freshness, FreshnessTracker};
