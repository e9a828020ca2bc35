//! Draws stacked horizontal bars. Each is also given in words, so colour is never the only sign.

use super::axis::{Axis, text};
use super::{Drawing, class_of};
use crate::render::chart::Bars;
use crate::render::table::Style;

const WIDTH: f64 = 1100.0;
const ROW: f64 = 24.0;

pub(super) fn draw(plot: &Bars, style: Style) -> Option<Drawing> {
    let total = |(_, lengths): &(String, Vec<f64>)| lengths.iter().sum::<f64>();
    let high = plot.rows.iter().map(total).reduce(f64::max).filter(|high| *high > 0.0)?;
    let x = Axis { low: 0.0, high, start: 110.0, end: WIDTH - 280.0 };
    let mut shapes = String::new();
    for (number, row) in plot.rows.iter().enumerate() {
        let top = number as f64 * ROW + 4.0;
        shapes += &text("end", x.start - 8.0, top + 12.0, &row.0);
        let (mut reached, mut words) = (0.0, Vec::new());
        for ((label, tone), length) in plot.segments.iter().zip(&row.1).filter(|(_, l)| **l > 0.0) {
            shapes += &format!(
                "<rect class=\"{}\" x=\"{:.1}\" y=\"{top}\" width=\"{:.1}\" height=\"16\"/>",
                class_of(*tone),
                x.pixel(reached),
                x.pixel(*length) - x.start,
            );
            reached += length;
            words.push(format!("{} {label}", style.show(*length)));
        }
        shapes += &text("start", x.pixel(reached) + 6.0, top + 12.0, &words.join(", "));
    }
    let height = plot.rows.len() as f64 * ROW;
    Some(Drawing { width: WIDTH, height, shapes, legend: Vec::new() })
}
