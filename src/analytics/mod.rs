//! TBD

pub(crate) mod calibration;
pub(crate) mod engine;
pub(crate) mod index;
pub(crate) mod jump;
pub(crate) mod quality;
