//! The statistics that `report` and `evaluate` use, on plain slices of numbers.
//!
//! A statistic that the data do not define is `None`, never zero or NaN.

pub(crate) mod confidence_set;
pub(crate) mod describe;
pub(crate) mod lead_lag;
pub(crate) mod principal;
pub(crate) mod regression;
#[cfg(test)]
pub(crate) mod tests;

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}
