//! Finds a scenario, reads it, and refuses one whose parts do not fit together.

use std::io::Read;
use std::ops::Range;
use std::path::Path;

use toml::Spanned;

use super::spec::{RandomKind, Spec, StrikeSteps};
use crate::base::error::{Error, Result};
use crate::base::{encoding, text};

const BUILT_IN: [(&str, &str); 7] = [
    ("flash-crash", include_str!("../../scenarios/flash-crash.toml")),
    ("august-2024", include_str!("../../scenarios/august-2024.toml")),
    ("calm", include_str!("../../scenarios/calm.toml")),
    ("range-flicker", include_str!("../../scenarios/range-flicker.toml")),
    ("bad-forward", include_str!("../../scenarios/bad-forward.toml")),
    ("limit-down", include_str!("../../scenarios/limit-down.toml")),
    ("planted", include_str!("../../scenarios/planted.toml")),
];
const LARGEST_FILE: u64 = 4 << 20;

#[derive(Debug, Clone)]
pub(crate) struct Scenario {
    pub(super) spec: Spec,
    /// The built-in name or the path, for messages.
    name: String,
    text: String,
}

pub(crate) fn built_in_names() -> impl Iterator<Item = &'static str> {
    BUILT_IN.into_iter().map(|(name, _)| name)
}

impl Scenario {
    /// A built-in scenario by its name, or else the file at that path.
    pub(crate) fn load(name_or_path: &str) -> Result<Self> {
        match BUILT_IN.iter().find(|(name, _)| name.eq_ignore_ascii_case(name_or_path)) {
            Some((name, text)) => Self::parse(name, text),
            None => Self::parse(name_or_path, &read(name_or_path)?),
        }
    }

    pub(super) fn parse(name: &str, text: &str) -> Result<Self> {
        let spec = toml::from_str(text).map_err(|error| {
            error_in(name, text, error.span().unwrap_or(0..0), &reworded(error.message()))
        })?;
        let scenario = Self { spec, name: name.to_owned(), text: text.to_owned() };
        scenario.check_underlying()?;
        scenario.check_listing()?;
        scenario.check_strikes()?;
        scenario.check_random()?;
        Ok(scenario)
    }

    /// The demo's speed, as a multiple of real time.
    pub(crate) fn speed(&self) -> Option<f64> {
        self.spec.demo.speed.map(|speed| speed.0)
    }

    /// The TOML, comments and all.
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn title(&self) -> String {
        text::printable(self.spec.title.as_ref().unwrap_or(&self.name))
    }

    /// An error at the line of `value`.
    pub(super) fn error_at<T>(&self, value: &Spanned<T>, message: &str) -> Error {
        error_in(&self.name, &self.text, value.span(), message)
    }

    pub(super) fn require<T>(&self, holds: bool, value: &Spanned<T>, message: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(self.error_at(value, message)) }
    }

    fn check_underlying(&self) -> Result<()> {
        let underlying = &self.spec.underlying;
        let least = self.spec.heston().least_volatility();
        let too_low = format!(
            "the model cannot have a 30-day volatility under {least:.2}; raise this one, or \
             lower `long_volatility` or `reversion` in [model]"
        );
        let later = underlying.path.iter().filter_map(|knot| knot.volatility.as_ref());
        for volatility in later.chain([&underlying.volatility]) {
            self.require(volatility.get_ref().0 >= least, volatility, &too_low)?;
        }
        underlying.floor.iter().try_for_each(|floor| {
            let is_below = floor.get_ref().0 <= underlying.level.0;
            self.require(is_below, floor, "the floor is above the opening `level`; lower it")
        })
    }

    fn check_listing(&self) -> Result<()> {
        let listing = &self.spec.chain;
        if let Some(root) = &listing.root {
            let is_plain = root.get_ref().chars().all(|c| c.is_ascii_alphanumeric());
            self.require(is_plain, root, "write the root in letters and digits, like \"SPX\"")?;
        }
        if let Some(dates) = &listing.dates {
            let advice = "give `dates` or `expiries`, not both";
            self.require(listing.expiries.is_none(), dates, advice)?;
            let rises = dates.get_ref().is_sorted_by(|a, b| a.0 < b.0);
            let fits = (1..=100).contains(&dates.get_ref().len());
            self.require(rises && fits, dates, "list 1 to 100 different dates, earliest first")?;
        }
        if let Some(premiums) = &listing.premiums {
            let count = listing.expiry_count();
            let advice = format!("give one premium for each expiry, {count} in all");
            self.require(premiums.get_ref().len() == count, premiums, &advice)?;
        }
        listing.ticks.iter().try_for_each(|ticks| {
            let starts_at_zero = ticks.get_ref().first().is_some_and(|t| t.from.0 == 0.0);
            let rises = ticks.get_ref().is_sorted_by(|a, b| a.from.0 < b.from.0);
            let advice = "list the ticks in rising order of `from`, starting from 0";
            self.require(starts_at_zero && rises, ticks, advice)
        })
    }

    fn check_strikes(&self) -> Result<()> {
        let strikes = &self.spec.chain.strikes;
        let advice = "list some strikes, like { from = 800, to = 1300, step = 5 }";
        self.require(!strikes.get_ref().is_empty(), strikes, advice)?;
        strikes.get_ref().iter().try_for_each(|range| {
            let StrikeSteps { from, to, .. } = range.get_ref();
            self.require(from.0 <= to.0, range, "`to` is below `from`; swap them")
        })
    }

    fn check_random(&self) -> Result<()> {
        let Some(random) = &self.spec.random else { return Ok(()) };
        let causes = &random.get_ref().causes;
        self.require(!causes.is_empty(), random, "list some `causes`, like [\"range\"]")?;
        let can_roll = self.spec.chain.expiry_count() >= 3 || !causes.contains(&RandomKind::Roll);
        let advice = "a `roll` needs a spare expiry; set `expiries = 3` in [chain]";
        self.require(can_roll, random, advice)
    }
}

fn read(name: &str) -> Result<String> {
    let path = Path::new(name);
    if !path.exists() && !name.contains(['.', '/', '\\']) {
        let advice = text::choices(name, built_in_names());
        return Err(Error::usage(format!("unknown scenario `{name}`: {advice}; or name a file")));
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::file(path, &error))?;
    if bytes.len() as u64 > LARGEST_FILE {
        return Err(Error::usage(format!("{name}: too large for a scenario; name a TOML file")));
    }
    Ok(encoding::decode(&bytes).into_owned())
}

fn error_in(name: &str, text: &str, span: Range<usize>, message: &str) -> Error {
    let line = text::line_at(text, span.start);
    Error::usage(format!("{name}, line {line}: {message}"))
}

/// Rewrites one of serde's messages in the words of a scenario file, and adds a remedy.
fn reworded(message: &str) -> String {
    let mut names = message.split('`').skip(1).step_by(2);
    let unknown = [("unknown field", "key"), ("unknown variant", "choice")];
    match (names.next(), unknown.iter().find(|(start, _)| message.starts_with(start))) {
        (Some(name), Some((_, noun))) => {
            format!("unknown {noun} `{name}`: {}", text::choices(name, names))
        }
        (Some(name), None) if message.starts_with("missing field") => {
            format!("`{name}` is missing; `voltop simulate calm --print` shows a whole scenario")
        }
        _ => message.to_owned(),
    }
}
