//! Chooses what deserves an alert. Cool-downs run on the quotes' clock, so a replay at any speed
//! sends what the desk was sent.

use std::collections::HashMap;
use std::sync::Arc;

use chrono::TimeDelta;

use super::AlertOptions;
use super::config::Level;
use crate::analytics::engine::Reading;
use crate::analytics::index::Index;
use crate::analytics::jump::{Jump, Size, Verdict};
use crate::base::error::{Error, Result};
use crate::base::time::Time;

/// A market, an index and a verdict.
type Sort = (Arc<str>, Arc<str>, Verdict);

pub(super) struct Rules {
    indices: Vec<Arc<str>>,
    size: Size,
    verdicts: Vec<Verdict>,
    levels: Vec<Level>,
    cool_down: TimeDelta,
    /// The last jump sent of each sort.
    sent: HashMap<Sort, (Time, Size)>,
    /// By market and position in `levels`.
    crossings: HashMap<(Arc<str>, usize), Crossing>,
}

#[derive(Default)]
struct Crossing {
    /// Whether the user knows that the rule holds.
    is_told: bool,
    sent: Option<Time>,
}

impl Rules {
    /// Turns on the jumps of each index that the config names, as some have none by default.
    pub(super) fn new(options: &AlertOptions, indices: &mut [Index], shown: usize) -> Result<Self> {
        let config = &options.config;
        let position = |name: &String| {
            let id = options.catalog.get(name).map_or_else(|_| name.as_str().into(), |i| i.id);
            indices.iter().position(|index| index.id.eq_ignore_ascii_case(&id)).ok_or_else(|| {
                let advice =
                    crate::base::text::choices(name, indices.iter().map(|index| &*index.id));
                Error::usage(format!(
                    "[alerts] names `{name}`, which is not being computed: {advice}; or add it \
                     with --index"
                ))
            })
        };
        let mut levels = config.levels.clone();
        for rule in &mut levels {
            rule.market.iter().try_for_each(|id| options.markets.get(id).map(drop))?;
            // A rule for a market that is not being watched may name an index that only it shows.
            match position(&rule.index) {
                Ok(at) => rule.index = indices[at].id.to_string(),
                Err(_)
                    if rule.market.is_some()
                        && !options.indices_are_named
                        && is_usual(options, rule) => {}
                Err(error) => return Err(error),
            }
        }
        let named: Vec<usize> = config.index.iter().map(position).collect::<Result<_>>()?;
        named.iter().for_each(|at| indices[*at].alerts = true);
        let chosen: Vec<usize> = if named.is_empty() { (0..shown).collect() } else { named };
        Ok(Self {
            indices: chosen
                .iter()
                .filter_map(|at| Some(Arc::clone(&indices.get(*at)?.id)))
                .collect(),
            size: config.size,
            verdicts: config.verdict.clone(),
            levels,
            cool_down: config.cool_down.delta(),
            sent: HashMap::new(),
            crossings: HashMap::new(),
        })
    }

    /// The jumps of one message. It is held back only if each of them repeats, with the same
    /// verdict and no greater size, one that was sent within the cool-down.
    pub(super) fn jumps<'a>(&mut self, reading: &'a Reading) -> Vec<&'a Jump> {
        let is_chosen = |jump: &&Jump| {
            jump.size >= self.size
                && self.verdicts.contains(&jump.verdict)
                && self.indices.contains(&jump.index)
        };
        let jumps: Vec<&Jump> = reading.jumps.iter().filter(is_chosen).collect();
        let key = |j: &Jump| (Arc::clone(&reading.market.id), Arc::clone(&j.index), j.verdict);
        let repeats = |jump: &&Jump| {
            let last = self.sent.get(&key(jump));
            last.is_some_and(|(time, size)| {
                jump.time - *time < self.cool_down && jump.size <= *size
            })
        };
        if jumps.iter().all(repeats) {
            return Vec::new();
        }
        self.sent.extend(jumps.iter().map(|jump| (key(jump), (jump.time, jump.size))));
        jumps
    }

    /// The rules that have come to hold, with the level. One that does so within its cool-down
    /// is sent when that ends, if it still holds.
    pub(super) fn levels(&mut self, reading: &Reading) -> Vec<(Level, f64)> {
        let mut due: Vec<(Level, f64)> = Vec::new();
        for (at, rule) in self.levels.iter().enumerate() {
            let is_ours = rule.market.as_deref().is_none_or(|id| id == reading.market());
            let Some(level) = reading.level(&rule.index).filter(|_| is_ours) else { continue };
            let crossing = self.crossings.entry((Arc::clone(&reading.market.id), at)).or_default();
            let is_cool = crossing.sent.is_none_or(|sent| reading.time - sent >= self.cool_down);
            if !rule.holds(level) {
                crossing.is_told = false;
            } else if !crossing.is_told && is_cool {
                *crossing = Crossing { is_told: true, sent: Some(reading.time) };
                due.push((rule.clone(), level));
            }
        }
        due
    }
}

/// Whether the rule's index is one that its market shows by default.
fn is_usual(options: &AlertOptions, rule: &Level) -> bool {
    let market = rule.market.as_deref().and_then(|id| options.markets.get(id).ok());
    market.is_some_and(|market| market.indices.contains(&rule.index))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::snapshots::SourceInfo;
    use crate::testing::{Smile, context};

    /// The minutes at which jumps and levels are sent, with a volatility for each minute after
    /// half an hour at 20%.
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
