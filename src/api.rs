//! The library's options, and the functions that take them.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use crate::analytics::engine::{Engine, EngineConfig};
use crate::analytics::index::{Catalog, IndexSpecs};
use crate::base::error::{Error, Result};
use crate::base::units::{Rate, Span, parse_threshold};
use crate::model::market::{Market, Markets};
use crate::model::rates::RatePolicy;
use crate::model::snapshots::Snapshots;
use crate::read::{self, ReadArgs, ReadConfig, ReadOptions};

/// How to read quotes and what to compute. No config file, variable or stored calibration applies.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The market's id, such as `spx`. By default it is detected from the symbols.
    pub market: Option<String>,
    /// Index ids, such as `vix` or `cx2@9d`. By default, those of `market`, or of `generic`.
    pub indices: Vec<String>,
    /// The interest rate as a decimal. By default it is the file's, or implied by parity.
    pub rate: Option<f64>,
    /// Follow each paper to the letter, where the default is a steadier form.
    pub as_published: bool,
    /// How many days ahead the indices look, unless their ids say. By default, 30.
    pub horizon_days: Option<f64>,
    /// The score, in standard deviations, from which a move is an alert. By default, 6.
    pub threshold: Option<f64>,
    /// The underlying to read from a file that holds several.
    pub symbol: Option<String>,
    /// Which column of a file holds a field, by the field's name: `strike` to `K`, for instance.
    pub columns: BTreeMap<String, String>,
}

impl Options {
    fn market(&self) -> Result<Option<Arc<Market>>> {
        self.market.as_deref().map(|id| Markets::shared()?.get(id)).transpose()
    }

    fn engine_config(&self) -> Result<EngineConfig> {
        let horizon = checked(self.horizon_days, |days| Span::horizon(&format!("{days}d")))?
            .unwrap_or(EngineConfig::DEFAULT_HORIZON);
        let threshold = checked(self.threshold, parse_threshold)?;
        let given = checked(self.rate, str::parse::<Rate>)?.map(|rate| rate.0);
        let market = self.market()?.unwrap_or(Markets::shared()?.generic());
        let catalog = Catalog::new(&IndexSpecs::new(), horizon, self.as_published)?;
        let names = if self.indices.is_empty() { &market.indices } else { &self.indices };
        Ok(EngineConfig {
            horizon,
            threshold: threshold.unwrap_or(EngineConfig::DEFAULT_THRESHOLD),
            rates: Arc::new(RatePolicy { given, ..RatePolicy::default() }),
            ..EngineConfig::new(&catalog, catalog.select(names)?)?
        })
    }
}

/// Checks a number by the same rule as the flag that sets it on the command line.
fn checked<T>(number: Option<f64>, parse: fn(&str) -> Result<T, String>) -> Result<Option<T>> {
    number.map(|number| parse(&number.to_string())).transpose().map_err(Error::usage)
}

/// Opens files or folders of option quotes, in any layout that the `voltop` command reads.
///
/// # Errors
/// If a file is missing or cannot be understood, or the options name an unknown market.
pub fn read_quotes<P: AsRef<Path>>(paths: &[P], options: &Options) -> Result<Snapshots> {
    let paths: Vec<_> = paths.iter().map(|path| path.as_ref().to_owned()).collect();
    let columns = options.columns.iter().map(|(field, name)| format!("{field}={name}")).collect();
    let options = ReadOptions {
        markets: Markets::shared()?,
        market: options.market()?,
        args: ReadArgs { symbol: options.symbol.clone(), columns, ..ReadArgs::default() },
        config: ReadConfig::default(),
        max_quote_age: EngineConfig::DEFAULT_MAX_QUOTE_AGE,
    };
    read::open(&paths, &options, Arc::default())
}

impl Engine {
    /// An engine that has seen nothing yet.
    ///
    /// # Errors
    /// If the options name an unknown market or index, or hold an impossible number.
    pub fn new(options: &Options) -> Result<Self> {
        options.engine_config().map(Self::with)
    }
}

impl Snapshots {
    /// What the reader has skipped or assumed since the last call.
    pub fn warnings(&self) -> Vec<String> {
        self.diagnostics.take_warnings()
    }
}
