//! The flags that several commands share.

use std::path::PathBuf;

use chrono_tz::Tz;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::context::Context;
use super::settings::{Config, ConfigFile};
use crate::base::error::Result;
use crate::base::time::parse_zone;
use crate::base::units::{Rate, Span, parse_gap, parse_threshold};
use crate::read::ReadArgs;
use crate::render::Format;
use crate::ui::GlyphSet;

/// The files that a command reads.
#[derive(Debug, Clone, clap::Args)]
pub(super) struct Input {
    /// Files or folders, in any order; - is standard input
    #[arg(required = true, value_name = "PATH")]
    pub(super) paths: Vec<PathBuf>,
    #[command(flatten)]
    pub(super) read: ReadArgs,
}

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Common options")]
pub(super) struct CommonArgs {
    /// spx, spy, ndx, qqq, rut, nifty, banknifty, sse50, nikkei, eurostoxx, btc, eth, generic, or
    /// one from the config [default: detected]
    #[arg(long, global = true)]
    market: Option<String>,
    /// Indices, like vix,cx2,vix@9d, or all; `voltop indices` lists them [default: the market's]
    #[arg(long, global = true, value_delimiter = ',', value_name = "IDS")]
    index: Vec<String>,
    /// How far ahead the indices look [default: 30d]
    #[arg(long, global = true, value_parser = Span::horizon)]
    horizon: Option<Span>,
    /// Follow each paper to the letter, where voltop's default is a steadier form
    #[arg(long, global = true)]
    as_published: bool,
    /// The interest rate, as 0.043 or 4.3% [default: the file's, else implied by parity]
    #[arg(long, global = true, allow_hyphen_values = true)]
    rate: Option<Rate>,
    /// Take rates from a US Treasury par yield curve CSV
    #[arg(long, global = true, value_name = "FILE")]
    rates: Option<PathBuf>,
    /// Daily closes and rates, for the interest-rate terms of avix
    #[arg(long, global = true, value_name = "FILE")]
    history: Option<PathBuf>,
    /// The score, in sigmas, from which a move is an alert [default: 6]
    #[arg(long, global = true, value_parser = parse_threshold, value_name = "SIGMAS")]
    threshold: Option<f64>,
    /// The gap to `firm` from which an index is distorted [default: 2.5%]
    #[arg(long, global = true, value_parser = parse_gap, value_name = "GAP")]
    distortion_threshold: Option<f64>,
    /// The intraday pattern to score with [default: the one that `calibrate` stored]
    #[arg(long, global = true, value_name = "FILE")]
    calibration: Option<PathBuf>,
    /// Score with no intraday pattern
    #[arg(long, global = true, conflicts_with = "calibration")]
    no_calibration: bool,
    /// The time zone to show, like America/Chicago [default: the market's]
    #[arg(long, global = true, value_parser = parse_zone, value_name = "ZONE")]
    tz: Option<Tz>,
    /// How to print results [default: table]
    #[arg(
        long,
        global = true,
        env = "VOLTOP_FORMAT",
        hide_env = true,
        ignore_case = true,
        hide_possible_values = true,
        value_name = "table|csv|json"
    )]
    format: Option<Format>,
    /// dark, light, amber, colorblind, mono, or a theme file [default: dark]
    #[arg(long, global = true)]
    theme: Option<String>,
    /// What the terminal's font can draw [default: braille]
    #[arg(long, global = true, hide_possible_values = true, value_name = "braille|block|ascii")]
    glyphs: Option<GlyphSet>,
    /// Leave the mouse to the terminal, for selecting text
    #[arg(long, global = true)]
    no_mouse: bool,
    /// The config file [default: voltop/config.toml in the user's config folder]
    #[arg(long, global = true, env = "VOLTOP_CONFIG", hide_env = true, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl clap::ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Table, Self::Csv, Self::Json]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Table => PossibleValue::new("table"),
            Self::Csv => PossibleValue::new("csv"),
            Self::Json => PossibleValue::new("json").help("JSON Lines, where the output is rows"),
        })
    }
}

/// Parses a flag that takes one of a few words.
pub(super) fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.map(|(word, _)| word)).try_map(move |given| {
        let found = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(&given));
        found.map(|(_, value)| *value).ok_or("not one of the choices")
    })
}

impl CommonArgs {
    pub(super) fn context(&self) -> Result<Context> {
        let file = ConfigFile::find(self.config.as_deref())?;
        let variables = std::env::vars_os().filter_map(|(name, value)| {
            Some((name.into_string().ok()?, value.into_string().ok()?))
        });
        let config = self.clone().over(file.load(variables)?);
        let mut context = Context::new(config, &file)?;
        context.format = self.format;
        Ok(context)
    }

    fn over(self, config: Config) -> Config {
        Config {
            market: self.market.or(config.market),
            index: if self.index.is_empty() { config.index } else { self.index },
            horizon: self.horizon.unwrap_or(config.horizon),
            as_published: self.as_published || config.as_published,
            rate: self.rate.or(config.rate),
            rates: self.rates.or(config.rates),
            history: self.history.or(config.history),
            threshold: self.threshold.unwrap_or(config.threshold),
            distortion_threshold: self.distortion_threshold.unwrap_or(config.distortion_threshold),
            no_calibration: self.no_calibration
                || (config.no_calibration && self.calibration.is_none()),
            calibration: self.calibration.or(config.calibration),
            tz: self.tz.or(config.tz),
            theme: self.theme.unwrap_or(config.theme),
            glyphs: self.glyphs.unwrap_or(config.glyphs),
            mouse: config.mouse && !self.no_mouse,
            ..config
        }
    }
}
