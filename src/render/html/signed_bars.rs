//! Draws signed values as bars to the left and right of an axis, each with its value in words.

use super::Drawing;
use super::axis::{Axis, line, text};
use crate::render::chart::SignedBar;
use crate::render::table::Style;

const WIDTH: f64 = 1100.0;
const ROW: f64 = 24.0;

pub(super) fn draw(bars: &[SignedBar], style: Style) -> Option<Drawing> {
    let values = bars.iter().map(|bar| bar.value).chain([0.0, 0.01]);
    let x = Axis::around(values, 170.0, WIDTH - 260.0)?;
    let (zero, height) = (x.pixel(0.0), bars.len() as f64 * ROW);
    let mut shapes = String::new();
    for (number, bar) in bars.iter().enumerate() {
        let (top, end) = (number as f64 * ROW + 4.0, x.pixel(bar.value));
        let (left, width) = (zero.min(end), (end - zero).abs());
        let class = if bar.value < 0.0 { "s0" } else { "s1" };
        shapes += &format!(
            "<rect class=\"signed {class}\" x=\"{left:.1}\" y=\"{top}\" width=\"{width:.1}\" \
             height=\"16\"/>"
        );
        shapes += &text("start", 0.0, top + 12.0, bar.label);
        shapes += &text("end", 150.0, top + 12.0, &style.show(bar.value));
        shapes += &text("start", zero.max(end) + 8.0, top + 12.0, bar.remark);
    }
    shapes += &line("zero", (zero, 0.0), (zero, height));
    Some(Drawing { width: WIDTH, height, shapes, legend: Vec::new() })
}
