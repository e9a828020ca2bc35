//! Maps values to pixels, and draws grid lines at round numbers.

use std::collections::BTreeSet;

use super::escape;
use crate::render::axis_ticks::TickStep;
use crate::render::table::Style;

/// The share of the data's range left clear at each end.
const MARGIN: f64 = 0.05;
const PIXELS_PER_TICK: f64 = 55.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Axis {
    pub(super) low: f64,
    pub(super) high: f64,
    /// The pixel at which the axis shows `low`.
    pub(super) start: f64,
    /// The pixel at which the axis shows `high`.
    pub(super) end: f64,
}

impl Axis {
    /// An axis that holds all the values, or none if there are no values.
    pub(super) fn around(values: impl Iterator<Item = f64>, start: f64, end: f64) -> Option<Self> {
        let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        let margin = (MARGIN * (high - low)).max(1e-6 * high.abs()).max(1e-6);
        let (low, high) = (low - margin, high + margin);
        (high - low).is_finite().then_some(Self { low, high, start, end })
    }

    pub(super) fn pixel(&self, value: f64) -> f64 {
        self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)
    }

    /// Multiples of 1, 2 or 5 times a power of ten, each with its label.
    pub(super) fn ticks(&self, style: Style) -> Vec<(f64, String)> {
        let wanted = ((self.end - self.start).abs() / PIXELS_PER_TICK).max(3.0);
        // A step that is a little too small looks better than one that is twice as large.
        let step = TickStep::at_least((self.high - self.low) / wanted / 1.3);
        let style = match style {
            Style::Percent(_) => Style::Percent(step.decimals().saturating_sub(2)),
            _ => Style::Fixed(step.decimals()),
        };
        step.between(self.low, self.high).map(|value| (value, style.show(value))).collect()
    }

    /// Draws a vertical axis, as grid lines from `left` to `right` with labels on the left.
    pub(super) fn rows(&self, style: Style, left: f64, right: f64) -> String {
        let row = |(value, label): (f64, String)| {
            let y = self.pixel(value);
            line(grid_class(value), (left, y), (right, y))
                + &text("end", left - 6.0, y + 4.0, &label)
        };
        self.ticks(style).into_iter().map(row).collect()
    }

    /// Draws a horizontal axis, as grid lines from `top` to `bottom` with labels below.
    pub(super) fn columns(&self, style: Style, top: f64, bottom: f64) -> String {
        let column = |(value, label): (f64, String)| {
            let x = self.pixel(value);
            line(grid_class(value), (x, top), (x, bottom))
                + &text("middle", x, bottom + 16.0, &label)
        };
        self.ticks(style).into_iter().map(column).collect()
    }
}

fn grid_class(value: f64) -> &'static str {
    if value == 0.0 { "zero" } else { "grid" }
}

pub(super) fn line(class: &str, (x1, y1): (f64, f64), (x2, y2): (f64, f64)) -> String {
    format!("<path class=\"{class}\" d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\"/>")
}

pub(super) fn svg_path(class: &str, commands: &str) -> String {
    format!("<path class=\"{class}\" d=\"{commands}\"/>\n")
}

pub(super) fn text(anchor: &str, x: f64, y: f64, words: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>\n", escape(words))
}

/// An SVG path of dots. Points in the same pixel share a dot, which keeps the page small.
pub(super) fn dots(points: impl Iterator<Item = (f64, f64)>, x: &Axis, y: &Axis) -> String {
    let pixel = |(a, b): (f64, f64)| (x.pixel(a).round() as i32, y.pixel(b).round() as i32);
    let pixels: BTreeSet<_> = points.map(pixel).collect();
    pixels.iter().map(|(x, y)| format!("M{x} {y}h0")).collect()
}
