//! The `[alerts]` table of the config.

use std::fmt;

use serde::{Deserialize, Deserializer};

use super::webhook::WebhookFormat;
use crate::analytics::jump::{Size, Verdict};
use crate::base::config_values::list_or_commas;
use crate::base::text;
use crate::base::units::Span;

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct AlertsConfig {
    pub(super) bell: bool,
    pub(super) webhook: Option<String>,
    pub(super) webhook_format: WebhookFormat,
    /// A program and its arguments.
    #[serde(deserialize_with = "command")]
    pub(super) command: Vec<String>,
    /// The indices whose jumps are sent. If it is empty, those on view are.
    #[serde(deserialize_with = "list_or_commas")]
    pub(super) index: Vec<String>,
    #[serde(deserialize_with = "size")]
    pub(super) size: Size,
    #[serde(deserialize_with = "verdicts")]
    pub(super) verdict: Vec<Verdict>,
    #[serde(deserialize_with = "levels")]
    pub(super) levels: Vec<LevelRule>,
    /// Whether to send changes in the state of a feed.
    pub(super) feed: bool,
    /// Whether to send distortions. It is off, so that a hook gets no kind that it does not expect.
    pub(super) distortions: bool,
    pub(super) cool_down: Span,
    pub(super) timeout: Span,
}

const VERDICTS: [Verdict; 4] =
    [Verdict::Genuine, Verdict::Artificial, Verdict::Mixed, Verdict::Unknown];

impl Default for AlertsConfig {
    fn default() -> Self {
        Self {
            bell: true,
            webhook: None,
            webhook_format: WebhookFormat::Auto,
            command: Vec::new(),
            index: Vec::new(),
            size: Size::Alert,
            verdict: VERDICTS.to_vec(),
            levels: Vec::new(),
            feed: true,
            distortions: false,
            cool_down: Span::minutes(2),
            timeout: Span::seconds(10),
        }
    }
}

/// A rule like `vix above 30` or `btc dvol below 40`.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct LevelRule {
    pub(super) market: Option<String>,
    pub(super) index: String,
    pub(super) is_above: bool,
    pub(super) bound: f64,
}

impl LevelRule {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace('>', " above ").replace('<', " below ");
        let words: Vec<_> = text.split_whitespace().collect();
        let (market, index, side, bound) = match words[..] {
            [index, side, bound] => (None, index, side, bound),
            [market, index, side, bound] => (Some(market.to_owned()), index, side, bound),
            _ => return None,
        };
        let bound = bound.parse::<f64>().ok().filter(|bound| bound.is_finite())?;
        let rule = Self { market, index: index.to_owned(), is_above: side == "above", bound };
        matches!(side, "above" | "below").then_some(rule)
    }

    pub(super) fn holds(&self, level: f64) -> bool {
        if self.is_above { level > self.bound } else { level < self.bound }
    }
}

impl fmt::Display for LevelRule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let side = if self.is_above { "above" } else { "below" };
        write!(out, "{} {side} {}", self.index, self.bound)
    }
}

pub(super) fn size_name(size: Size) -> &'static str {
    match size {
        Size::Move => "move",
        Size::Alert => "alert",
        Size::Large => "large",
    }
}

/// The value in `all` whose name is `given`.
fn one_of<T: Copy, E: serde::de::Error>(
    given: &str,
    all: &[T],
    name: fn(T) -> &'static str,
) -> Result<T, E> {
    let found = all.iter().copied().find(|one| name(*one).eq_ignore_ascii_case(given.trim()));
    let advice = || text::choices(given, all.iter().copied().map(name));
    found.ok_or_else(|| E::custom(format!("`{given}` is not known: {}", advice())))
}

fn size<'de, D: Deserializer<'de>>(from: D) -> Result<Size, D::Error> {
    one_of(&String::deserialize(from)?, &[Size::Move, Size::Alert, Size::Large], size_name)
}

fn verdicts<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Verdict>, D::Error> {
    list_or_commas(from)?.iter().map(|name| one_of(name, &VERDICTS, Verdict::name)).collect()
}

fn levels<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<LevelRule>, D::Error> {
    let parse = |text: &String| {
        let advice = "write it like \"vix above 30\" or \"btc dvol below 40\"";
        let wrong = || serde::de::Error::custom(format!("`{text}` is not a level rule; {advice}"));
        LevelRule::parse(text).ok_or_else(wrong)
    };
    list_or_commas(from)?.iter().map(parse).collect()
}

/// A single string is taken for a program's path, and is never split into words.
fn command<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a program and its arguments, like [\"page\", \"-u\"]")]
    enum Words {
        List(Vec<String>),
        Program(String),
    }
    Ok(match Words::deserialize(from)? {
        Words::List(words) => words,
        Words::Program(program) => vec![program],
    })
}
