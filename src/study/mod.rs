//! TBD

pub(crate) mod evaluate;
pub(crate) mod report;
pub(crate) mod stats;
