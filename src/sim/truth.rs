//! What really happened at each snapshot, so that the engine's answers can be checked.

use std::io::{self, Write};

use chrono_tz::Tz;

use super::event::{Effect, PlantedCause, PlantedEvent};
use super::path::Moment;
use crate::base::time::rfc3339;

#[derive(Debug, Clone)]
pub(super) struct Truth {
    moment: Moment,
    /// The events that began or ended since the last snapshot, in words.
    edges: Vec<String>,
    /// The causes of the events that began, ended, grew or faded, where that shows in the quotes.
    causes: Vec<PlantedCause>,
    /// The log change that those events made in Cboe's formula.
    size: Option<f64>,
    /// The log of Cboe's formula on the quotes as shown, over the same on the faultless quotes.
    gap: Option<f64>,
    /// The kinds of the faults that hold, and of the events that changed.
    kinds: Vec<&'static str>,
}

impl Truth {
    pub(super) const HEADER: &str =
        "time,underlying,volatility,verdict,cause,event,size,gap,kind\n";

    /// `before` is the truth of the day's previous snapshot.
    pub(super) fn new(
        moment: Moment,
        gap: Option<f64>,
        before: Option<&Self>,
        events: &[PlantedEvent],
    ) -> Self {
        let now = moment.since_open;
        let hides_market = |event: &PlantedEvent| {
            event.effect.shows_old_quotes() && event.expiry.is_none() && event.holds_at(now)
        };
        let (mut edges, mut causes, mut kinds) = (Vec::new(), Vec::new(), Vec::new());
        let mut size = gap.zip(before.and_then(|truth| truth.gap)).map(|(is, was)| is - was);
        for event in events {
            let was = before.and_then(|truth| event.strength_at(truth.moment.since_open));
            let is = event.strength_at(now);
            let is_shock = matches!(event.effect, Effect::Shock { .. });
            if (was != is || (is.is_some() && !is_shock)) && !kinds.contains(&event.kind) {
                kinds.push(event.kind);
            }
            if was == is {
                continue;
            }
            if was.is_some() != is.is_some() {
                edges.push(format!("{} {event}", if is.is_some() { "start" } else { "end" }));
            }
            if let Effect::Shock { volatility, .. } = event.effect {
                let lift = |strength: Option<f64>| (volatility * strength.unwrap_or(0.0)).ln_1p();
                size = size.map(|size| size + lift(is) - lift(was));
            }
            // Nothing shows behind old quotes, but going back to an old copy does.
            let shows = match event.effect {
                Effect::Repeat { .. } => true,
                Effect::Freeze if is.is_some() => false,
                _ => !events.iter().any(hides_market),
            };
            if before.is_some() && shows && !causes.contains(&event.cause) {
                causes.push(event.cause);
            }
        }
        Self { moment, edges, size: size.filter(|_| !causes.is_empty()), causes, gap, kinds }
    }

    pub(super) fn write_row(&self, out: &mut impl Write, zone: Tz) -> io::Result<()> {
        let verdict = match self.causes[..] {
            [] => "",
            [PlantedCause::Prices] => "genuine",
            _ if self.causes.contains(&PlantedCause::Feed) => "artificial",
            // Frozen quotes catch up with a move that is real, but late.
            [PlantedCause::Stale] => "mixed",
            _ if self.causes.contains(&PlantedCause::Prices) => "mixed",
            _ => "artificial",
        };
        let causes: Vec<_> = self.causes.iter().map(|cause| cause.name()).collect();
        let [size, gap] =
            [self.size, self.gap].map(|x| x.map_or(String::new(), |x| format!("{x:.6}")));
        let Moment { time, state, .. } = self.moment;
        write!(out, "{},{:.6},{:.6},", rfc3339(time, zone), state.level, state.volatility)?;
        write!(out, "{verdict},{},{},", causes.join(";"), self.edges.join(";"))?;
        writeln!(out, "{size},{gap},{}", self.kinds.join(";"))
    }
}
