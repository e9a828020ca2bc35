//! Serde helpers for values in the config file and in variables.

use serde::{Deserialize, Deserializer};

/// A string, read by the same function that reads the matching flag.
pub(crate) fn parsed<'de, D: Deserializer<'de>, T>(
    from: D,
    parse: fn(&str) -> Result<T, String>,
) -> Result<T, D::Error> {
    parse(&String::deserialize(from)?).map_err(serde::de::Error::custom)
}

/// `["vix", "cx2"]`, or `"vix,cx2"` as a variable must give it.
pub(crate) fn list_or_commas<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a list of names, like [\"vix\", \"cx2\"]")]
    enum Names {
        List(Vec<String>),
        Commas(String),
    }
    Ok(match Names::deserialize(from)? {
        Names::List(names) => names,
        Names::Commas(text) => text.split(',').map(|name| name.trim().to_owned()).collect(),
    })
}
