//! The library's way in: options, and reading files.

use std::path::{Path, PathBuf};

use crate::analytics::engine::Engine;
use crate::app::context::Context;
use crate::app::settings::{Config, ConfigFile};
use crate::base::error::{Error, Result};
use crate::base::units::Rate;
use crate::model::snapshots::{Snapshots, SourceInfo};
use crate::read::ReadArgs;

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
}

impl Options {
    fn context(&self) -> Result<Context> {
        let config = Config {
            market: self.market.clone(),
            index: self.indices.clone(),
            rate: self
                .rate
                .map(|rate| rate.to_string().parse::<Rate>())
                .transpose()
                .map_err(Error::usage)?,
            as_published: self.as_published,
            no_calibration: true,
            ..Config::default()
        };
        Context::new(config, &ConfigFile::default())
    }
}

/// Opens files or folders of option quotes, in any layout that the `voltop` command reads.
///
/// # Errors
/// If a file is missing or cannot be understood, or the options name an unknown market.
pub fn read_quotes<P: AsRef<Path>>(paths: &[P], options: &Options) -> Result<Snapshots> {
    let paths: Vec<PathBuf> = paths.iter().map(|path| path.as_ref().to_owned()).collect();
    options.context()?.open(&paths, &ReadArgs::default(), std::sync::Arc::default())
}

impl Engine {
    /// An engine that has seen nothing yet.
    ///
    /// # Errors
    /// If the options name an unknown market or index.
    pub fn new(options: &Options) -> Result<Self> {
        let context = options.context()?;
        let market = context.market.clone().unwrap_or_else(|| context.markets.generic());
        let origin = SourceInfo { markets: vec![market], ..SourceInfo::default() };
        context.engine(context.indices(&origin)?, &origin)
    }
}

impl Snapshots {
    /// What the reader has skipped or assumed since the last call.
    pub fn warnings(&self) -> Vec<String> {
        self.diagnostics.take_warnings()
    }
}
