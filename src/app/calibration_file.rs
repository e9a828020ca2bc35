//! The stored intraday patterns of a market, in a versioned JSON file.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use chrono::{NaiveTime, Timelike};
use serde::{Deserialize, Serialize};

use super::settings;
use crate::analytics::calibration::Calibration;
use crate::analytics::jump::Pattern;
use crate::base::encoding;
use crate::base::error::{Error, Result};

const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u64,
    market: String,
    simulated: bool,
    days: usize,
    /// Index id, then `HH:MM` on the market's clock.
    factors: BTreeMap<String, BTreeMap<String, f64>>,
}

impl Calibration {
    /// Simulated quotes have a file of their own, so that they never rescale a real market.
    pub(crate) fn usual_path(market: &str, simulated: bool) -> Result<PathBuf> {
        let suffix = if simulated { ".simulated" } else { "" };
        Ok(settings::data_folder()?.join("calibration").join(format!("{market}{suffix}.json")))
    }

    pub(crate) fn read(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).map_err(|e| Error::file(path, &e))?;
        Self::parse(&encoding::decode(&bytes))
            .map_err(|problem| Error::data(format!("{}: {problem}", path.display())))
    }

    fn parse(text: &str) -> Result<Self, String> {
        let damaged = |cause: String| {
            format!(
                "not a calibration ({cause}); run `voltop calibrate` again, or pass --no-calibration"
            )
        };
        let value: serde_json::Value =
            serde_json::from_str(text).map_err(|e| damaged(e.to_string()))?;
        if let Some(version) = value["version"].as_u64().filter(|version| *version != VERSION) {
            return Err(format!(
                "calibration format {version} is not one that this voltop reads ({VERSION}); upgrade voltop, or calibrate again"
            ));
        }
        let Stored { market, simulated, days, factors, .. } =
            serde_json::from_str(text).map_err(|e| damaged(e.to_string()))?;
        let entry = |(clock, factor): (String, f64)| match clock.parse::<NaiveTime>() {
            Ok(time) if (0.01..=100.0).contains(&factor) => {
                Ok((time.num_seconds_from_midnight() / 60, factor))
            }
            _ => Err(damaged(format!("the factor {factor} at {clock} is impossible"))),
        };
        let pattern = |(id, minutes): (String, BTreeMap<String, f64>)| {
            Ok((id, Pattern(minutes.into_iter().map(entry).collect::<Result<_, _>>()?)))
        };
        Ok(Self {
            market,
            simulated,
            days,
            patterns: factors.into_iter().map(pattern).collect::<Result<_, String>>()?,
        })
    }

    /// Replaces the file in one step, so that a monitor never reads half of it.
    pub(crate) fn write(&self, path: &Path) -> Result<()> {
        let entry = |(minute, factor): (&u32, &f64)| {
            (format!("{:02}:{:02}", minute / 60, minute % 60), *factor)
        };
        let factors = self
            .patterns
            .iter()
            .map(|(id, pattern)| (id.clone(), pattern.0.iter().map(entry).collect()));
        let stored = Stored {
            version: VERSION,
            market: self.market.clone(),
            simulated: self.simulated,
            days: self.days,
            factors: factors.collect(),
        };
        let folder =
            path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
        let write = || -> std::io::Result<()> {
            std::fs::create_dir_all(folder)?;
            let mut file =
                tempfile::Builder::new().make_in(folder, |name| std::fs::File::create_new(name))?;
            writeln!(file, "{}", serde_json::to_string_pretty(&stored)?)?;
            file.persist(path).map(drop).map_err(|e| e.error)
        };
        write().map_err(|e| Error::file(path, &e))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FORMAT_1: &str = include_str!("../../tests/fixtures/calibration-v1.json");

    #[test]
    fn format_1_opens_and_round_trips() {
        let calibration = Calibration::parse(FORMAT_1).unwrap();
        assert_eq!(calibration.pattern("vix").unwrap().factor("09:31:30".parse().unwrap()), 1.25);
        assert_eq!(calibration.pattern("rx3").unwrap().factor("09:32:00".parse().unwrap()), 0.8);
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/spx.json");
        calibration.write(&path).unwrap();
        assert_eq!(Calibration::read(&path).unwrap(), calibration);
    }

    #[test]
    fn a_later_format_or_a_zero_factor_is_refused() {
        assert!(Calibration::parse(r#"{"version": 2}"#).unwrap_err().contains("upgrade"));
        assert!(Calibration::parse(&FORMAT_1.replace("1.25", "0")).unwrap_err().contains("09:31"));
    }
}
