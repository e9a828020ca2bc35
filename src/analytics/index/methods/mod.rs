//! One file for each way of measuring volatility, and the table that names them.

mod adaptive;
mod at_the_money;
mod corridor;
mod exchange_prices;
mod firm;
mod screening;
mod skew;
mod strip;
mod surface;
mod weighted;

use std::sync::Arc;

use serde::de::DeserializeOwned;
use toml::Table;

use super::{Blend, Method, Reason, TermInput, TermSum};
use crate::base::text;
pub(super) use at_the_money::{calendar_days, trading_days};
pub(crate) use screening::{Screened, Screening};
pub(super) use surface::Surface;

type Constructor = fn(Table, bool) -> Result<Arc<dyn Method>, String>;

const METHODS: [(&str, Constructor); 9] = [
    ("strip", from_keys::<strip::Strip>),
    ("corridor", from_keys::<corridor::Corridor>),
    ("surface", from_keys::<surface::Surface>),
    ("firm", from_keys::<firm::Firm>),
    ("adaptive", from_keys::<adaptive::Adaptive>),
    ("weighted", from_keys::<weighted::Weighted>),
    ("at-the-money", from_keys::<at_the_money::AtTheMoney>),
    ("skew", from_keys::<skew::Skew>),
    ("vxo", from_keys::<at_the_money::Vxo>),
];

/// A method whose fields are its config keys.
trait Configurable: Method + DeserializeOwned + 'static {
    /// Checks the values, and takes the paper's own form if `as_published`.
    fn finish(&mut self, _as_published: bool) -> Result<(), String> {
        Ok(())
    }
}

pub(super) fn build(
    name: &str,
    keys: Table,
    as_published: bool,
) -> Result<Arc<dyn Method>, String> {
    let Some((_, builder)) = METHODS.iter().find(|(known, _)| *known == name) else {
        return Err(format!(
            "unknown `method` {name}: {}",
            text::choices(name, METHODS.map(|m| m.0))
        ));
    };
    builder(keys, as_published)
}

fn from_keys<M: Configurable>(keys: Table, as_published: bool) -> Result<Arc<dyn Method>, String> {
    let mut method: M = keys.try_into().map_err(|e| e.to_string().trim().replace('\n', " "))?;
    method.finish(as_published)?;
    Ok(Arc::new(method))
}

/// Refuses a setting that is not strictly between two bounds.
fn check(key: &str, value: Option<f64>, above: f64, below: f64) -> Result<(), String> {
    match value {
        Some(value) if !(value > above && value < below) => {
            Err(format!("`{key}` is {value}; it must be above {above} and below {below}"))
        }
        _ => Ok(()),
    }
}

/// The method of an index whose levels are read from the source, and never computed.
#[derive(Debug)]
pub(super) struct Published;

impl Method for Published {
    fn blend(&self) -> Blend {
        Blend::Volatility
    }

    fn measure(&self, _input: &TermInput<'_>) -> Result<TermSum, Reason> {
        Err(Reason::NoValue)
    }
}
