//! Made-up quotes and settings for unit tests.

use std::sync::Arc;

use chrono::TimeDelta;
use proptest::test_runner::{Config as PropConfig, RngSeed};

use crate::analytics::engine::Engine;
use crate::app::context::Context;
use crate::app::settings::{Config, ConfigFile};
use crate::base::time::Time;
use crate::model::black::Black;
use crate::model::market::Market;
use crate::model::snapshots::SourceInfo;
use crate::model::{Chain, OptionalNumber, Quote, Side, Snapshot, Strike};
use crate::read::ReadArgs;

pub(crate) fn seeded(cases: u32) -> PropConfig {
    PropConfig {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..PropConfig::default()
    }
}

/// The default settings, with no stored calibration, after `change`.
pub(crate) fn context(change: impl FnOnce(&mut Config)) -> Context {
    let mut config = Config { no_calibration: true, ..Config::default() };
    change(&mut config);
    Context::new(config, &ConfigFile::default()).unwrap()
}

/// The flags for reading files, and `--market`, parsed as the command line would parse them.
pub(crate) fn read_flags<'a>(words: impl Iterator<Item = &'a str>) -> (ReadArgs, Option<String>) {
    #[derive(clap::Parser)]
    struct Line {
        #[command(flatten)]
        args: ReadArgs,
        #[arg(long)]
        market: Option<String>,
    }
    let Line { args, market } = clap::Parser::parse_from(["voltop"].into_iter().chain(words));
    (args, market)
}

pub(crate) fn engine(indices: &str) -> Engine {
    let context = context(|config| config.index = indices.split(',').map(String::from).collect());
    context
        .engine_with_bands(context.indices(&SourceInfo::default()).unwrap(), &SourceInfo::default())
        .unwrap()
}

/// Black prices at a zero rate, on a smile that is quadratic in standard deviations.
#[derive(Debug, Clone)]
pub(crate) struct Smile {
    pub(crate) forward: f64,
    pub(crate) vol: f64,
    pub(crate) skew: f64,
    /// Half the spread, as a share of the out-of-the-money price.
    pub(crate) half_spread: f64,
    pub(crate) strikes: Vec<f64>,
    /// From the start.
    pub(crate) expiry_days: Vec<f64>,
    pub(crate) market: Arc<Market>,
}

impl Default for Smile {
    fn default() -> Self {
        static GENERIC: std::sync::LazyLock<Arc<Market>> =
            std::sync::LazyLock::new(|| crate::model::market::Markets::built_in().generic());
        Self {
            forward: 1002.0,
            vol: 0.2,
            skew: 0.12,
            half_spread: 0.02,
            strikes: (60..=130).map(|k| f64::from(k) * 10.0).collect(),
            expiry_days: vec![23.0, 37.0],
            market: Arc::clone(&GENERIC),
        }
    }
}

pub(crate) fn start() -> Time {
    "2024-03-04T14:30:00Z".parse().unwrap()
}

impl Smile {
    /// The quotes `seconds` after the start.
    pub(crate) fn at(&self, seconds: i64) -> Snapshot {
        let time = start() + TimeDelta::seconds(seconds);
        let chain = |days: &f64| {
            let mut chain = Chain::new(
                "".into(),
                start() + TimeDelta::minutes((days * 1440.0) as i64),
                Vec::new(),
            );
            let model = Black { forward: self.forward, years: chain.years_from(time) };
            chain.strikes = self.strikes.iter().map(|strike| self.row(model, *strike)).collect();
            Chain { rate: Some(0.0), ..chain }
        };
        let chains = self.expiry_days.iter().map(chain).collect();
        Snapshot {
            underlying: Some(self.forward),
            ..Snapshot::new(time, Arc::clone(&self.market), chains)
        }
    }

    fn row(&self, model: Black, strike: f64) -> Strike {
        let sigmas = (strike / self.forward).ln() / (self.vol * model.years.sqrt());
        let vol = self.vol * (1.0 + self.skew * (0.04 * sigmas * sigmas - sigmas));
        let time_value = model.price(Side::out_of_the_money(strike, self.forward), strike, vol);
        let quote = |side: Side, lean: f64| {
            let (mid, half) =
                (time_value + model.intrinsic(side, strike), self.half_spread * time_value);
            let volume =
                OptionalNumber::new((900.0 * (-0.3 * (sigmas + lean).powi(2)).exp()).round());
            Quote { volume, open_interest: volume, ..Quote::new(mid - half, mid + half) }
        };
        Strike { strike, call: quote(Side::Call, -0.6), put: quote(Side::Put, 0.9) }
    }
}

/// The quote of one option, to tamper with.
pub(crate) fn option(snapshot: &mut Snapshot, term: usize, strike: f64, side: Side) -> &mut Quote {
    snapshot.chains[term].strikes.iter_mut().find(|row| row.strike == strike).unwrap().leg_mut(side)
}

/// Changes every quote. `change` is also given its strike and side.
pub(crate) fn each_quote(snapshot: &mut Snapshot, change: impl Fn(f64, Side, &mut Quote)) {
    for row in snapshot.chains.iter_mut().flat_map(|chain| &mut chain.strikes) {
        Side::BOTH.into_iter().for_each(|side| change(row.strike, side, row.leg_mut(side)));
    }
}
