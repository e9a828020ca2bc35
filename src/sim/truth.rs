//! What really happened at each snapshot, so that the engine's answers can be checked.

use std::io::{self, Write};

use chrono::TimeDelta;
use chrono_tz::Tz;

use super::event::{Effect, PlantedCause, PlantedEvent};
use super::path::Moment;
use crate::base::time::rfc3339;

#[derive(Debug, Clone)]
pub(super) struct Truth {
    moment: Moment,
    /// The events that began or ended since the last snapshot, in words.
    edges: Vec<String>,
    /// The causes of those events, where they show in the quotes.
    causes: Vec<PlantedCause>,
}

impl Truth {
    pub(super) const HEADER: &str = "time,underlying,volatility,verdict,cause,event\n";

    /// `before` is the time of the day's previous snapshot, counted from the open.
    pub(super) fn new(moment: Moment, before: Option<TimeDelta>, events: &[PlantedEvent]) -> Self {
        let now = moment.since_open;
        let freezes = || events.iter().filter(|event| matches!(event.effect, Effect::Freeze));
        let is_frozen = freezes().any(|event| event.expiry.is_none() && event.holds_at(now));
        let mut truth = Self { moment, edges: Vec::new(), causes: Vec::new() };
        for event in events {
            let holds = event.holds_at(now);
            if holds == before.is_some_and(|before| event.holds_at(before)) {
                continue;
            }
            truth.edges.push(format!("{} {event}", if holds { "start" } else { "end" }));
            let cause = event.effect.cause();
            let is_hidden =
                before.is_none() || is_frozen || (holds && cause == PlantedCause::Stale);
            if !is_hidden && !truth.causes.contains(&cause) {
                truth.causes.push(cause);
            }
        }
        truth
    }

    pub(super) fn write_row(&self, out: &mut impl Write, zone: Tz) -> io::Result<()> {
        let verdict = match self.causes[..] {
            [] => "",
            [PlantedCause::Prices] => "genuine",
            _ if self.causes.contains(&PlantedCause::Prices) => "mixed",
            _ => "artificial",
        };
        let causes: Vec<&str> = self.causes.iter().map(|cause| cause.name()).collect();
        let Moment { time, state, .. } = self.moment;
        write!(out, "{},{:.6},{:.6},", rfc3339(time, zone), state.level, state.volatility)?;
        writeln!(out, "{verdict},{},{}", causes.join(";"), self.edges.join(";"))
    }
}
