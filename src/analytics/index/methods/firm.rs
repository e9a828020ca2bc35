//! The firm level: `surface` on the firm prices, which `analytics::firm` works out beforehand.

use serde::Deserialize;

use super::{Configurable, Surface};
use crate::analytics::index::{Method, PriceBasis, Reason, TermInput, TermSum};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Firm {}

impl Configurable for Firm {}

impl Method for Firm {
    fn basis(&self) -> PriceBasis {
        PriceBasis::Firm
    }

    fn measure(&self, input: &TermInput<'_>) -> Result<TermSum, Reason> {
        Surface::default().measure(input)
    }
}
