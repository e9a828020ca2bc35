//! The built-in indices with the user's own laid over them.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use toml::{Table, Value};

use super::methods::{self, Screening};
use super::term_rule::Pick;
use super::{Index, TermRule};
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::base::{like, text};

const PRESETS: &str = include_str!("presets.toml");
/// The first of these that has a value confirms or refutes the jumps of other indices. There are
/// two because a corridor has no value once a crash takes the forward past the last strike.
const BENCHMARKS: [&str; 2] = ["cx2", "surface"];

/// A user's table changes the keys that it names in this preset and in those before it. It replaces
/// a later one, and the user's indices come before those in `--index all`. So adding a preset
/// changes neither the meaning nor the columns of a config that already uses its name.
const LAST_OVERLAID: &str = "ivix";
/// Cboe's VIX at each of its horizons.
const VIX_CURVE: [&str; 6] = ["vix1d", "vix9d", "vix", "vix3m", "vix6m", "vix1y"];
/// Output columns, which no index may be named after.
const RESERVED: [&str; 4] = ["time", "market", "forward", "notes"];

/// The `[indices.NAME]` tables of a config.
pub(crate) type IndexSpecs = BTreeMap<String, Table>;

#[derive(Debug, Clone)]
pub(crate) struct Catalog {
    all: Vec<Index>,
    /// The settings of `avix`, for showing each strike's screening state.
    pub(crate) screening: Screening,
}

impl Catalog {
    pub(crate) fn new(user: &IndexSpecs, horizon: Span, as_published: bool) -> Result<Self> {
        let mut presets: Table = PRESETS.parse().map_err(|e| Error::usage(format!("{e}")))?;
        let mut first: Vec<_> = presets.keys().cloned().collect();
        let overlaid = first.iter().position(|id| id == LAST_OVERLAID).map_or(0, |last| last + 1);
        let later = first.split_off(overlaid);
        let own: Vec<_> = user.keys().filter(|id| !first.contains(id)).collect();
        for id in &own {
            // A table that is like its own name asks to start from the preset.
            if user[*id].get("like").and_then(Value::as_str) != Some(id.as_str()) {
                presets.remove(*id);
            }
        }
        let mut catalog = Self { all: Vec::new(), screening: Screening::default() };
        for id in first.iter().chain(own).chain(later.iter().filter(|id| !user.contains_key(*id))) {
            let fail = |problem: String| {
                Error::usage(format!("in [indices.{id}]: {problem}"))
                    .in_setting(format!("indices.{id}"))
            };
            let keys = resolve(id, &presets, user).map_err(fail)?;
            if id == "avix" {
                catalog.screening = Screening::from_keys(&keys, as_published);
            }
            let index = build(id, keys, horizon, as_published).map_err(fail)?;
            let is_on_vix_curve = VIX_CURVE.contains(&id.as_str()) && presets.contains_key(id);
            catalog.all.push(Index { is_on_vix_curve, ..index });
        }
        Ok(catalog)
    }

    pub(crate) fn all(&self) -> &[Index] {
        &self.all
    }

    /// The index named like `vix` or `vix@9d`, in any letter case.
    pub(crate) fn get(&self, name: &str) -> Result<Index> {
        let name = name.trim().to_lowercase();
        let (family, horizon) = name.split_once('@').map_or((&*name, None), |(f, h)| (f, Some(h)));
        let Some(index) = self.all.iter().find(|index| &*index.id == family) else {
            let advice = text::choices(family, self.all.iter().map(|index| &*index.id));
            return Err(Error::usage(format!("unknown index `{family}`: {advice}")));
        };
        let Some(written) = horizon else { return Ok(index.clone()) };
        let horizon =
            Span::horizon(written).map_err(|e| Error::usage(format!("index `{name}`: {e}")))?;
        let label = format!("{}@{horizon}", index.label);
        Ok(Index { id: name.as_str().into(), label, horizon, ..index.clone() })
    }

    /// The indices with these names, in order and each once. The name `all` stands for every index.
    pub(crate) fn select(&self, names: &[String]) -> Result<Vec<Index>> {
        let mut indices: Vec<Index> = Vec::new();
        for name in names {
            let found = if name.trim() == "all" { self.all.clone() } else { vec![self.get(name)?] };
            for index in found {
                if indices.iter().all(|other| other.id != index.id) {
                    indices.push(index);
                }
            }
        }
        Ok(indices)
    }

    pub(crate) fn benchmarks(&self) -> Result<Vec<Index>> {
        BENCHMARKS.into_iter().map(|id| self.get(id)).collect()
    }

    /// An index whose levels come ready-made from the source.
    pub(crate) fn series(id: &Arc<str>) -> Index {
        Index {
            id: Arc::clone(id),
            label: id.to_uppercase(),
            about: "Levels read from the source".into(),
            horizon: Span::days(30),
            alerts: true,
            method: Arc::new(methods::Published),
            rule: TermRule::USUAL,
            is_on_vix_curve: false,
        }
    }
}

/// The keys of `id`, over those of the index that it is `like`.
fn resolve(id: &str, presets: &Table, user: &IndexSpecs) -> Result<Table, String> {
    let find = |id: &str| {
        let (preset, own) = (presets.get(id).and_then(Value::as_table), user.get(id));
        let mut changes = own.cloned().unwrap_or_default();
        changes.retain(|key, value| key != "like" || value.as_str() != Some(id));
        let keys: Table = preset.into_iter().flat_map(Table::clone).chain(changes).collect();
        preset.or(own).map(|_| keys)
    };
    let lineage = like::lineage(id, "index", find, |keys| keys.get("like")?.as_str())
        .map_err(|problem| format!("{problem}; name another, such as vix"))?;
    let mut keys = Table::new();
    for own in lineage {
        keys.retain(|key, _| key != "label" && key != "about");
        keys.extend(own);
        take_text(&mut keys, "like")?;
    }
    Ok(keys)
}

fn build(id: &str, mut keys: Table, horizon: Span, as_published: bool) -> Result<Index, String> {
    let allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_' || c == '-';
    if !id.starts_with(|c: char| c.is_ascii_lowercase())
        || !id.chars().all(allowed)
        || RESERVED.contains(&id)
    {
        let columns = RESERVED.join(", ");
        return Err(format!("name it in small letters, digits, - and _, and not one of {columns}"));
    }
    let label = take_text(&mut keys, "label")?.unwrap_or_else(|| id.to_uppercase());
    let about = take_text(&mut keys, "about")?.unwrap_or_else(|| "Defined in the config".into());
    let horizon = take_text(&mut keys, "horizon")?.map_or(Ok(horizon), |h| Span::horizon(&h))?;
    let alerts = (keys.remove("alerts"))
        .map(|value| value.as_bool().ok_or("`alerts` must be true or false"))
        .transpose()?;
    let implied = if keys.contains_key("barrier") { "corridor" } else { "strip" };
    let name = take_text(&mut keys, "method")?.unwrap_or_else(|| implied.into());
    let (cycle, min_days) = (take(&mut keys, "expiries")?, take(&mut keys, "min_days")?);
    let pick: Option<Pick> = take(&mut keys, "terms")?;
    let method = methods::build(&name, keys, as_published)?;
    let usual = method.term_rule();
    let rule =
        TermRule { cycle, min_days: min_days.or(usual.min_days), pick: pick.unwrap_or(usual.pick) };
    let mut index = Index {
        id: id.into(),
        label,
        about,
        horizon,
        alerts: false,
        method,
        rule,
        is_on_vix_curve: false,
    };
    if rule.counts_trading_time() && !index.has_split() {
        return Err(
            "`terms = \"today-and-next\"` needs a method that gives a variance, such as strip"
                .into(),
        );
    }
    index.alerts = alerts.unwrap_or_else(|| index.has_split());
    Ok(index)
}

fn take<T: DeserializeOwned>(keys: &mut Table, key: &str) -> Result<Option<T>, String> {
    let value = keys.remove(key).map(Value::try_into).transpose();
    value.map_err(|e| format!("`{key}`: {}", e.message()))
}

fn take_text(keys: &mut Table, key: &str) -> Result<Option<String>, String> {
    let text = |value: Value| {
        value.as_str().map(text::printable).ok_or(format!("`{key}` must be text in quotes"))
    };
    keys.remove(key).map(text).transpose()
}
