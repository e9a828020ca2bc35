//! Chooses which jumps, distortions and levels deserve an alert. Cool-downs are measured by the
//! times of the quotes, so a replay at any speed sends the same alerts as the live run did.

use std::collections::HashMap;
use std::sync::Arc;

use super::AlertOptions;
use super::config::{AlertsConfig, LevelRule};
use crate::analytics::distortion::{Distortion, DistortionEvent};
use crate::analytics::engine::Reading;
use crate::analytics::index::{Catalog, Index};
use crate::analytics::jump::{Jump, Size, Verdict};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::time::Time;

/// A market, an index and a verdict.
type JumpKey = (Arc<str>, Arc<str>, Verdict);

pub(super) struct Rules {
    /// The indices whose jumps are sent.
    indices: Vec<Arc<str>>,
    /// Those of them that have a gap to the firm level.
    with_gap: Vec<Arc<str>>,
    /// Whether the user chose the indices, in the config's `[alerts]` or for the whole run.
    are_named: bool,
    /// Its level rules name indices by their ids.
    config: AlertsConfig,
    /// The last jump that was sent for each market, index and verdict.
    sent: HashMap<JumpKey, (Time, Size)>,
    /// The state of each level rule, by market and by position in `config.levels`.
    crossings: HashMap<(Arc<str>, usize), Crossing>,
    /// The time of each market's latest reading.
    reached: HashMap<Arc<str>, Time>,
}

#[derive(Default)]
struct Crossing {
    /// Whether an alert has been sent since the rule last came to hold.
    is_announced: bool,
    sent: Option<Time>,
}

impl Rules {
    /// Also turns on jump scoring for each index that the config names, as some have it off.
    pub(super) fn new(options: &AlertOptions, indices: &mut [Index], shown: usize) -> Result<Self> {
        let mut config = options.config.clone();
        for rule in &mut config.levels {
            let market = rule.market.as_deref().map(|id| options.markets.get(id)).transpose()?;
            // A rule for a market that is not being watched may name an index that only it shows.
            let is_markets_own = !options.indices_are_named
                && market.is_some_and(|market| market.indices.contains(&rule.index));
            match position(&rule.index, indices, &options.catalog) {
                Ok(at) => rule.index = indices[at].id.to_string(),
                Err(_) if is_markets_own => {}
                Err(error) => return Err(error),
            }
        }
        let mut chosen = Vec::new();
        for name in &config.index {
            let index = &mut indices[position(name, indices, &options.catalog)?];
            index.alerts = true;
            chosen.push(Arc::clone(&index.id));
        }
        if chosen.is_empty() {
            chosen.extend(indices.iter().take(shown).map(|index| Arc::clone(&index.id)));
        }
        let (sent, crossings, reached) = Default::default();
        let has_gap = |id: &&Arc<str>| indices.iter().any(|i| i.id == **id && i.has_gap());
        let with_gap = chosen.iter().filter(has_gap).cloned().collect();
        let are_named = options.indices_are_named || !config.index.is_empty();
        Ok(Self { indices: chosen, with_gap, are_named, config, sent, crossings, reached })
    }

    /// Returns whether the reading is later than all before it. After a rewind a replay plays
    /// readings again, and those must neither raise alerts nor change what the rules remember.
    pub(super) fn advance_to(&mut self, reading: &Reading) -> bool {
        let is_later = self.reached.get(reading.market()).is_none_or(|time| reading.time > *time);
        if is_later {
            self.reached.insert(Arc::clone(&reading.market.id), reading.time);
        }
        is_later
    }

    /// The jumps to send as one message. It returns none if every jump repeats one that was sent
    /// within the cool-down, with the same verdict and no greater size.
    pub(super) fn jumps<'a>(&mut self, reading: &'a Reading) -> Vec<&'a Jump> {
        let cool_down = self.config.cool_down.delta();
        let is_chosen = |jump: &&Jump| {
            jump.size >= self.config.size
                && self.config.verdict.contains(&jump.verdict)
                && self.indices.contains(&jump.index)
        };
        let jumps: Vec<_> = reading.jumps.iter().filter(is_chosen).collect();
        let key = |j: &Jump| (Arc::clone(&reading.market.id), Arc::clone(&j.index), j.verdict);
        let repeats = |jump: &&Jump| {
            let last = self.sent.get(&key(jump));
            last.is_some_and(|(time, size)| jump.time - *time < cool_down && jump.size <= *size)
        };
        if jumps.iter().all(repeats) {
            return Vec::new();
        }
        self.sent.extend(jumps.iter().map(|jump| (key(jump), (jump.time, jump.size))));
        jumps
    }

    /// The distortions to which `event` has just happened. Wide quotes distort all indices alike, so
    /// unless the user named some, only the market's first index counts.
    pub(super) fn distortions<'a>(
        &self,
        reading: &'a Reading,
        event: DistortionEvent,
    ) -> Vec<&'a Distortion> {
        let has_gap = |id: &str| self.with_gap.iter().any(|other| **other == *id);
        let first = || reading.market.indices.iter().find(|id| has_gap(id));
        let is_chosen = |id: &str| match self.are_named {
            true => has_gap(id),
            false => first().is_some_and(|first| first == id),
        };
        let all = reading.distortions.iter();
        all.filter(|one| one.event == Some(event) && is_chosen(&one.gap.index)).collect()
    }

    /// The level rules that have just come to hold, each with its index's level. A rule that comes
    /// to hold within its cool-down is returned when the cool-down ends, if it still holds.
    pub(super) fn levels(&mut self, reading: &Reading) -> Vec<(LevelRule, f64)> {
        let (mut due, cool_down) = (Vec::new(), self.config.cool_down.delta());
        for (at, rule) in self.config.levels.iter().enumerate() {
            let is_ours = rule.market.as_deref().is_none_or(|id| id == reading.market());
            let Some(level) = reading.level(&rule.index).filter(|_| is_ours) else { continue };
            let crossing = self.crossings.entry((Arc::clone(&reading.market.id), at)).or_default();
            let is_cool = crossing.sent.is_none_or(|sent| reading.time - sent >= cool_down);
            if !rule.holds(level) {
                crossing.is_announced = false;
            } else if !crossing.is_announced && is_cool {
                *crossing = Crossing { is_announced: true, sent: Some(reading.time) };
                due.push((rule.clone(), level));
            }
        }
        due
    }
}

/// Where in `indices` the index is that the config calls `name`.
fn position(name: &str, indices: &[Index], catalog: &Catalog) -> Result<usize> {
    let id = catalog.get(name).map_or_else(|_| name.into(), |index| index.id);
    indices.iter().position(|index| index.id.eq_ignore_ascii_case(&id)).ok_or_else(|| {
        let advice = text::choices(name, indices.iter().map(|index| &*index.id));
        let remedy = format!("{advice}; or add it with --index");
        Error::usage(format!("[alerts] names `{name}`, which is not being computed: {remedy}"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::snapshots::SourceInfo;
    use crate::testing::{Smile, context};

    /// The minutes at which jump alerts and level alerts are sent. `vols` has a volatility for each
    /// minute, and follows 90 minutes at 20%.
    fn sent(alerts: &str, vols: &[f64]) -> Result<(Vec<i64>, Vec<i64>)> {
        let context = context(|config| {
            config.index = vec!["vix".into(), "cx2".into()];
            config.alerts = toml::from_str(alerts).unwrap();
        });
        let mut indices = context.indices(&SourceInfo::default())?;
        let mut rules = Rules::new(&context.alert_options(), &mut indices, 2)?;
        let mut engine = context.engine(indices, &SourceInfo::default())?;
        let (mut jumps, mut levels) = (Vec::new(), Vec::new());
        for (minute, vol) in (-90..).zip([0.2; 90].iter().chain(vols)) {
            let vol = vol * if minute % 2 == 0 { 1.0 } else { 1.001 };
            let reading = engine.push(Smile { vol, ..Smile::default() }.at(60 * minute));
            jumps.extend(rules.jumps(&reading).first().map(|_| minute));
            levels.extend(rules.levels(&reading).first().map(|_| minute));
        }
        Ok((jumps, levels))
    }

    #[test]
    fn jumps_are_chosen_by_verdict_and_cool_down() {
        let jumps = |alerts: &str| sent(alerts, &[0.24, 0.2, 0.2, 0.24]).unwrap().0;
        assert_eq!(jumps("cool_down = '0s'"), [0, 1, 3]);
        assert_eq!(jumps("cool_down = '3m'"), [0, 3]);
        assert_eq!(jumps("verdict = ['artificial']"), [0_i64; 0]);
    }

    #[test]
    fn a_larger_jump_breaks_the_cool_down() {
        // Each minute moves 0.1%, so sigma is 0.2% / 3.29, and 0.45% is 7.4 sigma.
        let vols = [0.2011, 0.24];
        assert_eq!(sent("", &vols).unwrap().0, [0, 1]);
        assert_eq!(sent("size = 'large'", &vols).unwrap().0, [1]);
    }

    #[test]
    fn a_level_is_sent_once_for_each_crossing_and_never_lost_to_the_cool_down() {
        let vols = [0.3, 0.3, 0.2, 0.3, 0.3, 0.3, 0.3];
        let levels = |alerts: &str| sent(alerts, &vols).unwrap().1;
        assert_eq!(levels("levels = ['VIX>25']"), [0, 3]);
        assert_eq!(levels("levels = ['vix above 25']\ncool_down = '5m'"), [0, 5]);
        assert_eq!(levels("levels = ['generic cx2 below 25']"), [-90, 2]);
        assert_eq!(levels("levels = ['spx vix above 25']"), [0_i64; 0]);
    }

    #[test]
    fn a_rule_that_could_never_fire_is_refused() {
        for alerts in ["levels = ['rx3 above 9']", "index = ['rx3']", "levels = ['spz vix > 9']"] {
            assert_eq!(sent(alerts, &[]).unwrap_err().exit_code(), 2, "{alerts}");
        }
    }
}
