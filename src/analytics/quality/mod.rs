//! Quote filters (Andersen et al. 2011, section 5 and appendix A).
//!
//! [`Staleness`] remembers earlier snapshots and says which chains have stopped updating.
//! [`repaired`] removes arbitrage from one chain, with the solver in `projection`.

mod convexity;
mod projection;
mod staleness;

pub(crate) use convexity::repaired;
pub(crate) use staleness::Staleness;
