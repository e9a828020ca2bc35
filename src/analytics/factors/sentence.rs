//! A move's factors in words.

use super::{Factor, Factors};

/// Fewer points than this round to nothing.
const VISIBLE: f64 = 0.005;
/// The sentence names factors, largest first, until the rest are under this share of the change.
const LEFT_UNSAID: f64 = 0.1;
const MOST_NAMED: usize = 4;

impl Factors {
    /// For example, "VIX rose 2.45: 1.96 from the market's fall, 0.50 from higher volatility at
    /// every strike". `label` names the index. There is no full stop.
    pub(crate) fn sentence(&self, label: &str) -> String {
        let doubt = if self.is_unsure { ", but wide quotes make these parts unsure" } else { "" };
        self.statement(label) + doubt
    }

    fn statement(&self, label: &str) -> String {
        let mut named = self.main_factors();
        if self.change.abs() < VISIBLE {
            let signed =
                |&(factor, points): &_| format!("{points:+.2} from {}", self.cause(factor));
            let parts: Vec<_> = named.iter().map(signed).collect();
            let colon = if parts.is_empty() { "" } else { ": " };
            return format!("{label} was unchanged{colon}{}", parts.join(", "));
        }
        let verb = if self.change > 0.0 { "rose" } else { "fell" };
        let mut sentence = format!("{label} {verb} {:.2}", self.change.abs());
        let is_against = |points: f64| points * self.change < 0.0;
        named.sort_by_key(|(_, points)| is_against(*points));
        let first_against = named.iter().position(|(_, points)| is_against(*points));
        let last = named.len().saturating_sub(1);
        for (position, (factor, points)) in named.into_iter().enumerate() {
            let joint = match (position, first_against) {
                (0, Some(0)) => ", despite",
                (0, _) => ":",
                (_, Some(first)) if position == first => ", less",
                (_, Some(first)) if position > first && position == last => " and",
                _ => ",",
            };
            sentence += &format!("{joint} {:.2} from {}", points.abs(), self.cause(factor));
        }
        sentence
    }

    /// What a factor stands for in this move, such as "dearer far puts".
    pub(crate) fn cause(&self, factor: Factor) -> &'static str {
        let is_up = self.points[factor as usize] > 0.0;
        let either = |up, down| if is_up { up } else { down };
        match factor {
            Factor::Slide if self.forward_change < 0.0 => "the market's fall",
            Factor::Slide => "the market's rise",
            Factor::Shift => {
                either("higher volatility at every strike", "lower volatility at every strike")
            }
            Factor::PutSkew => either("dearer puts near the money", "cheaper puts near the money"),
            Factor::CallSkew => {
                either("dearer calls near the money", "cheaper calls near the money")
            }
            Factor::PutTail => either("dearer far puts", "cheaper far puts"),
            Factor::CallTail => either("dearer far calls", "cheaper far calls"),
            Factor::Construction => "how the index is built",
        }
    }

    /// The few factors that explain the move, largest first.
    fn main_factors(&self) -> Vec<(Factor, f64)> {
        let mut factors: Vec<_> = self.each().filter(|(_, p)| p.abs() >= VISIBLE).collect();
        factors.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        let small = LEFT_UNSAID * self.change.abs();
        let is_enough = |count: &usize| {
            let rest = factors[*count..].iter().map(|(_, points)| *points);
            rest.clone().sum::<f64>().abs() <= small && rest.clone().all(|p| p.abs() <= small)
        };
        let count = (0..factors.len().min(MOST_NAMED)).find(is_enough).unwrap_or(MOST_NAMED);
        factors.truncate(count);
        factors
    }
}
