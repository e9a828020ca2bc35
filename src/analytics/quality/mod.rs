//! Quote filters (Andersen et al. 2011, section 5 and appendix A).

mod convexity;
mod projection;
mod staleness;

pub(crate) use convexity::repaired;
pub(crate) use staleness::Staleness;
