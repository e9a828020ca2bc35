//! The built-in indices with the user's own laid over them.

use std::collections::BTreeMap;
use std::sync::Arc;

use toml::{Table, Value};

use super::Index;
use super::methods::{self, Screening};
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::base::{like, text};

const PRESETS: &str = include_str!("presets.toml");
/// The first of these that has a value confirms or refutes the jumps of other indices. There are
/// two because a corridor has no value once a crash takes the forward past the last strike.
const BENCHMARKS: [&str; 2] = ["cx2", "surface"];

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
        let presets: Table = PRESETS.parse().map_err(|e| Error::usage(format!("{e}")))?;
        let ids = presets.keys().chain(user.keys().filter(|id| !presets.contains_key(*id)));
        let mut catalog = Self { all: Vec::new(), screening: Screening::default() };
        for id in ids {
            let fail = |problem: String| {
                Error::usage(format!("in [indices.{id}]: {problem}"))
                    .in_setting(format!("indices.{id}"))
            };
            let keys = resolve(id, &presets, user).map_err(fail)?;
            if id == "avix" {
                catalog.screening = Screening::from_keys(&keys, as_published);
            }
            catalog.all.push(build(id, keys, horizon, as_published).map_err(fail)?);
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
        }
    }
}

/// The keys of `id`, over those of the index that it is `like`.
fn resolve(id: &str, presets: &Table, user: &IndexSpecs) -> Result<Table, String> {
    let find = |id: &str| {
        let layers = [presets.get(id).and_then(Value::as_table), user.get(id)];
        let keys: Table = layers.into_iter().flatten().flat_map(Table::clone).collect();
        layers.iter().any(Option::is_some).then_some(keys)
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
    let method = methods::build(&name, keys, as_published)?;
    let mut index = Index { id: id.into(), label, about, horizon, alerts: false, method };
    index.alerts = alerts.unwrap_or_else(|| index.has_split());
    Ok(index)
}

fn take_text(keys: &mut Table, key: &str) -> Result<Option<String>, String> {
    let text = |value: Value| {
        value.as_str().map(text::printable).ok_or(format!("`{key}` must be text in quotes"))
    };
    keys.remove(key).map(text).transpose()
}
