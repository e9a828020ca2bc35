//! The settings resolved into markets, indices and engines, for every command.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chrono_tz::Tz;

use super::settings::{Config, ConfigFile};
use crate::analytics::calibration::Calibration;
use crate::analytics::engine::{Engine, EngineConfig};
use crate::analytics::index::{Catalog, Index};
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::time::Time;
use crate::live::AlertOptions;
use crate::model::market::{Market, Markets};
use crate::model::snapshots::{ReferenceSeries, Snapshots, SourceInfo};
use crate::read::{self, ReadArgs, ReadOptions};
use crate::render::Format;
use crate::study::series::Provenance;

#[derive(Debug, Clone)]
pub(crate) struct Context {
    /// The config file, with variables and flags already laid over it.
    pub(crate) config: Config,
    /// The config file, if there is one.
    pub(super) config_path: Option<PathBuf>,
    /// The output format, if the user chose one.
    pub(crate) format: Option<Format>,
    /// `--date-order` and `--decimal`, if the user gave either.
    pub(super) notation: Option<ReadArgs>,
    pub(crate) markets: Arc<Markets>,
    /// The market that the user named, if any.
    pub(crate) market: Option<Arc<Market>>,
    pub(crate) catalog: Catalog,
    /// The indices that the user named. An unknown name is no error yet, because a file of index
    /// levels may have a column of that name.
    named: Result<Vec<Index>>,
}

impl Context {
    /// An error in `config` is reported with its line in `file`.
    pub(crate) fn new(config: Config, file: &ConfigFile) -> Result<Self> {
        let locate = |error: Error| file.locate(&error);
        let markets = Arc::new(Markets::new(&config.markets).map_err(locate)?);
        let catalog =
            Catalog::new(&config.indices, config.horizon, config.as_published).map_err(locate)?;
        for market in markets.iter() {
            let setting = format!("markets.{}.indices", market.id);
            catalog.select(&market.indices).map_err(|e| locate(e.in_setting(setting)))?;
        }
        let market = config.market.as_deref().map(|id| markets.get(id)).transpose()?;
        let named = catalog.select(&config.index);
        Ok(Self {
            config,
            config_path: file.path().map(Path::to_owned),
            format: None,
            notation: None,
            markets,
            market,
            catalog,
            named,
        })
    }

    pub(crate) fn read_options(&self, args: &ReadArgs) -> ReadOptions {
        ReadOptions {
            markets: Arc::clone(&self.markets),
            market: self.market.clone(),
            args: args.clone(),
            config: self.config.read.clone(),
            max_quote_age: self.config.max_quote_age,
        }
    }

    /// Reads a file that goes with the quotes, such as rates or prices. It may come from another
    /// vendor, so `--date-order` and `--decimal` apply to it only if it cannot be read without them.
    pub(super) fn read_side_file<T>(&self, read: impl Fn(&ReadOptions) -> Result<T>) -> Result<T> {
        read(&self.read_options(&ReadArgs::default())).or_else(|error| match &self.notation {
            Some(notation) => read(&self.read_options(notation)),
            None => Err(error),
        })
    }

    pub(crate) fn alert_options(&self) -> AlertOptions {
        AlertOptions {
            config: self.config.alerts.clone(),
            markets: Arc::clone(&self.markets),
            catalog: self.catalog.clone(),
            indices_are_named: !self.config.index.is_empty(),
            zone: self.config.tz,
        }
    }

    pub(crate) fn open(
        &self,
        paths: &[PathBuf],
        args: &ReadArgs,
        diagnostics: Arc<Diagnostics>,
    ) -> Result<Snapshots> {
        read::open(paths, &self.read_options(args), diagnostics)
    }

    /// The indices that the user named, or else those of the source's markets.
    pub(crate) fn indices(&self, source: &SourceInfo) -> Result<Vec<Index>> {
        if !source.series.is_empty() {
            return self.series(source);
        }
        if !self.config.index.is_empty() {
            return self.named.clone();
        }
        let usual: Vec<_> = source.markets.iter().flat_map(|m| m.indices.iter().cloned()).collect();
        self.catalog.select(&usual)
    }

    /// The same indices. Noisy ones raise no alerts by default, but they do if the user named them.
    pub(crate) fn alerting_indices(&self, source: &SourceInfo) -> Result<Vec<Index>> {
        let are_named = !self.config.index.is_empty() && self.config.index != ["all"];
        let mut indices = self.indices(source)?;
        indices.iter_mut().for_each(|index| index.alerts |= are_named);
        Ok(indices)
    }

    /// The indices of a source that holds ready-made levels and no quotes.
    fn series(&self, source: &SourceInfo) -> Result<Vec<Index>> {
        let find = |name: &String| {
            source.series.iter().find(|id| id.eq_ignore_ascii_case(name)).ok_or_else(|| {
                let advice = text::choices(name, source.series.iter().map(|id| &**id));
                Error::usage(format!(
                    "{} holds index levels, and none is `{name}`: {advice}",
                    source.name
                ))
            })
        };
        let named: Vec<&Arc<str>> = self.config.index.iter().map(find).collect::<Result<_>>()?;
        let ids = if named.is_empty() { source.series.iter().collect() } else { named };
        Ok(ids.into_iter().map(Catalog::series).collect())
    }

    /// What the monitor computes: `shown`, then every other index, so that the user can switch to
    /// any of them at once.
    pub(crate) fn with_the_rest(&self, shown: &[Index], source: &SourceInfo) -> Vec<Index> {
        let hidden = |index: &&Index| {
            source.series.is_empty() && shown.iter().all(|other| other.id != index.id)
        };
        shown.iter().chain(self.catalog.all().iter().filter(hidden)).cloned().collect()
    }

    pub(crate) fn engine(&self, indices: Vec<Index>, source: &SourceInfo) -> Result<Engine> {
        self.engine_config(indices, source).map(Engine::with)
    }

    /// An engine for the screen or a report, which show each index's bid-ask band.
    pub(crate) fn engine_with_bands(
        &self,
        indices: Vec<Index>,
        source: &SourceInfo,
    ) -> Result<Engine> {
        Ok(Engine::with(self.engine_config(indices, source)?.with_bands()))
    }

    pub(crate) fn engine_config(
        &self,
        indices: Vec<Index>,
        source: &SourceInfo,
    ) -> Result<EngineConfig> {
        let market = source.markets.first().cloned().unwrap_or_else(|| self.markets.generic());
        // With no index to score, a damaged calibration need not stop the run.
        let scores = indices.iter().any(|index| index.alerts) && !self.config.no_calibration;
        let rates = self.read_side_file(|options| {
            let Config { rates, history, rate, .. } = &self.config;
            let given = rate.map(|rate| rate.0);
            read::rate_files::rate_policy(
                rates.as_deref(),
                history.as_deref(),
                given,
                options,
                &market,
            )
        })?;
        Ok(EngineConfig {
            horizon: self.config.horizon,
            rates: Arc::new(rates),
            max_quote_age: self.config.max_quote_age,
            threshold: self.config.threshold,
            distortion_threshold: self.config.distortion_threshold,
            calibrations: if scores { self.calibrations(source)? } else { BTreeMap::new() },
            ..EngineConfig::new(&self.catalog, indices)?
        })
    }

    fn calibrations(&self, source: &SourceInfo) -> Result<BTreeMap<Arc<str>, Calibration>> {
        if let Some(path) = &self.config.calibration {
            let stored = Calibration::read(path)?;
            let Some(market) = source.markets.iter().find(|market| *market.id == stored.market)
            else {
                let remedy = "calibrate this market, or pass --no-calibration";
                return Err(Error::usage(format!(
                    "{} was fitted to the market {}; {remedy}",
                    path.display(),
                    stored.market
                )));
            };
            return Ok([(Arc::clone(&market.id), stored)].into());
        }
        let stored = |market: &Arc<Market>| {
            let path = Calibration::usual_path(&market.id, source.simulated)
                .ok()
                .filter(|path| path.exists())?;
            Some(Calibration::read(&path).map(|calibration| (Arc::clone(&market.id), calibration)))
        };
        source.markets.iter().filter_map(stored).collect()
    }

    /// The zone to show times in.
    pub(crate) fn zone(&self, source: &SourceInfo, market: &Market) -> Tz {
        self.config.tz.or(source.zone).unwrap_or(market.zone)
    }

    pub(super) fn provenance(&self, source: &SourceInfo, market: &Arc<Market>) -> Provenance {
        let (name, zone) = (source.name.clone(), self.zone(source, market));
        Provenance { market: Arc::clone(market), source: name, zone, simulated: source.simulated }
    }

    /// A series of index levels to compare with. Times with no offset are on `market`'s clock. Of
    /// several columns, it is the one that is named for the main index, or else for a published one.
    pub(crate) fn reference(&self, path: &Path, market: &Arc<Market>) -> Result<ReferenceSeries> {
        let snapshots = self.read_side_file(|options| {
            let options = ReadOptions { market: Some(Arc::clone(market)), ..options.clone() };
            read::open(&[path.to_owned()], &options, Arc::default())
        })?;
        let series = &snapshots.source.series;
        let is_index =
            |id: &&Arc<str>| ["vix", "dvol", "vstoxx"].iter().any(|name| id.contains(name));
        let main = self.config.index.first().or(market.indices.first());
        let own = series.iter().find(|id| main.is_some_and(|main| id.eq_ignore_ascii_case(main)));
        let Some(id) = own.or(series.iter().find(is_index)).or(series.first()).cloned() else {
            let remedy = "a reference is a table with a time and an index level in each row";
            return Err(Error::data(format!(
                "{}: this holds option quotes; {remedy}",
                path.display()
            )));
        };
        let mut points: Vec<(Time, f64)> = Vec::new();
        for snapshot in snapshots {
            let snapshot = snapshot?;
            points.extend(
                snapshot
                    .levels
                    .iter()
                    .filter(|(name, _)| *name == id)
                    .map(|(_, level)| (snapshot.time, *level)),
            );
        }
        Ok(ReferenceSeries { id, points })
    }
}
