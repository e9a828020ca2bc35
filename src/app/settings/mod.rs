//! The settings and the user's folders. Flags beat `VOLTOP_*` variables, which beat the config
//! file, which beats the defaults.

mod load;

use std::collections::BTreeMap;
use std::path::PathBuf;

use chrono_tz::Tz;
use etcetera::BaseStrategy;
use serde::{Deserialize, Deserializer};

use crate::analytics::engine::EngineConfig;
use crate::analytics::index::IndexSpecs;
use crate::base::config_values::{list_or_commas, parsed};
use crate::base::error::{Error, Result};
use crate::base::time::parse_zone;
use crate::base::units::{Rate, Span, parse_gap, parse_threshold};
use crate::live::{AlertsConfig, LiveConfig};
use crate::model::market::MarketSpec;
use crate::read::ReadConfig;
use crate::ui::{Colours, GlyphSet};
pub(crate) use load::ConfigFile;

/// The commented defaults, which `voltop config` prints.
pub(crate) const SAMPLE: &str = include_str!("../../../config.toml");

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    pub(crate) market: Option<String>,
    /// The indices to show. If it is empty, each market shows its own list.
    #[serde(deserialize_with = "list_or_commas")]
    pub(crate) index: Vec<String>,
    #[serde(deserialize_with = "horizon")]
    pub(crate) horizon: Span,
    pub(crate) as_published: bool,
    pub(crate) rate: Option<Rate>,
    pub(crate) rates: Option<PathBuf>,
    pub(crate) history: Option<PathBuf>,
    pub(crate) max_quote_age: Span,
    #[serde(deserialize_with = "threshold")]
    pub(crate) threshold: f64,
    #[serde(deserialize_with = "gap")]
    pub(crate) distortion_threshold: f64,
    pub(crate) calibration: Option<PathBuf>,
    pub(crate) no_calibration: bool,
    #[serde(deserialize_with = "zone")]
    pub(crate) tz: Option<Tz>,
    pub(crate) theme: String,
    pub(crate) glyphs: GlyphSet,
    pub(crate) colors: Colours,
    pub(crate) mouse: bool,
    pub(crate) read: ReadConfig,
    pub(crate) live: LiveConfig,
    pub(crate) alerts: AlertsConfig,
    pub(crate) markets: BTreeMap<String, MarketSpec>,
    pub(crate) indices: IndexSpecs,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            market: None,
            index: Vec::new(),
            horizon: EngineConfig::DEFAULT_HORIZON,
            as_published: false,
            rate: None,
            rates: None,
            history: None,
            max_quote_age: EngineConfig::DEFAULT_MAX_QUOTE_AGE,
            threshold: EngineConfig::DEFAULT_THRESHOLD,
            distortion_threshold: EngineConfig::DEFAULT_DISTORTION_THRESHOLD,
            calibration: None,
            no_calibration: false,
            tz: None,
            theme: "dark".into(),
            glyphs: GlyphSet::default(),
            colors: Colours::default(),
            mouse: true,
            read: ReadConfig::default(),
            live: LiveConfig::default(),
            alerts: AlertsConfig::default(),
            markets: BTreeMap::new(),
            indices: IndexSpecs::new(),
        }
    }
}

fn horizon<'de, D: Deserializer<'de>>(from: D) -> Result<Span, D::Error> {
    parsed(from, Span::horizon)
}

fn threshold<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    parsed(from, parse_threshold)
}

fn gap<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    parsed(from, parse_gap)
}

fn zone<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Tz>, D::Error> {
    parsed(from, parse_zone).map(Some)
}

/// Where the config file and the user's themes are.
pub(crate) fn config_folder() -> Option<PathBuf> {
    Some(etcetera::choose_base_strategy().ok()?.config_dir().join("voltop"))
}

/// Where recordings and calibrations are kept.
pub(crate) fn data_folder() -> Result<PathBuf> {
    let no_home =
        |_| Error::usage("there is no home folder to keep data in; set HOME, or name a path");
    Ok(etcetera::choose_base_strategy().map_err(no_home)?.data_dir().join("voltop"))
}
