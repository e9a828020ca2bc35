//! Draws groups of points, each with its fitted line.

use super::axis::{Axis, dots, line, svg_path, text};
use super::{Drawing, class_of};
use crate::render::chart::Scatter;
use crate::render::table::Style;

const WIDTH: f64 = 356.0;
const HEIGHT: f64 = 320.0;
/// A group of no more points than this is drawn large and solid.
const FEW: usize = 40;

pub(super) fn draw(plot: &Scatter, style: Style) -> Option<Drawing> {
    let points = || plot.groups.iter().flat_map(|group| &group.points).chain(&plot.reach);
    let x = Axis::around(points().map(|point| point.0), 58.0, WIDTH - 14.0)?;
    let y = Axis::around(points().map(|point| point.1), HEIGHT - 40.0, 8.0)?;
    let mut shapes = y.rows(style, x.start, x.end);
    shapes += &x.columns(style, y.end, y.start);
    shapes += &text("middle", (x.start + x.end) / 2.0, HEIGHT - 5.0, &plot.x_label);
    let upright = text("middle", -(y.start + y.end) / 2.0, 11.0, &plot.y_label);
    shapes += &format!("<g transform=\"rotate(-90)\">{upright}</g>");
    for (position, group) in plot.groups.iter().enumerate() {
        let class = format!("k{position} {}", class_of(group.tone));
        let size = if group.points.len() <= FEW { "few" } else { "many" };
        shapes +=
            &svg_path(&format!("{size} {class}"), &dots(group.points.iter().copied(), &x, &y));
        if let Some((from, to)) = group.line.and_then(|fitted| clipped(fitted, &x, &y)) {
            shapes += &line(&format!("fit {class}"), from, to);
        }
    }
    let legend = plot.groups.iter().map(|group| (group.label.clone(), group.tone)).collect();
    Some(Drawing { width: WIDTH, height: HEIGHT, shapes, legend })
}

/// The ends, in pixels, of the part of a line that lies within the axes.
fn clipped((intercept, slope): (f64, f64), x: &Axis, y: &Axis) -> Option<((f64, f64), (f64, f64))> {
    let (a, b) = ((y.low - intercept) / slope, (y.high - intercept) / slope);
    let (from, to) = (x.low.max(a.min(b)), x.high.min(a.max(b)));
    let end = |at: f64| (x.pixel(at), y.pixel(intercept + slope * at));
    (from < to).then(|| (end(from), end(to)))
}
