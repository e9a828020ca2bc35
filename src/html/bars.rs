//! Stacked horizontal bars.

use super::axis::{Axis, text};
use super::{Drawing, class_of, escape};
use crate::stats::document::Bars;

const WIDTH: f64 = 1100.0;
const ROW: f64 = 24.0;

pub(super) fn draw(plot: &Bars) -> Option<Drawing> {
    let total = |(_, lengths): &(String, Vec<f64>)| lengths.iter().sum::<f64>();
    let high: f64 = plot.rows.iter().map(total).reduce(f64::max).filter(|high| *high > 0.0)?;
    let x = Axis { low: 0.0, high, start: 150.0, end: WIDTH - 80.0 };
    let mut shapes = String::new();
    for (number, row) in plot.rows.iter().enumerate() {
        let top: f64 = number as f64 * ROW + 4.0;
        shapes += &text("end", x.start - 8.0, top + 12.0, &row.0);
        let mut reached: f64 = 0.0;
        for (place, ((label, tone), length)) in plot.kinds.iter().zip(&row.1).enumerate() {
            shapes += &format!(
                "<rect class=\"k{place} {}\" x=\"{:.1}\" y=\"{top}\" width=\"{:.1}\" height=\"16\">\
                 <title>{} {}</title></rect>",
                class_of(*tone),
                x.pixel(reached),
                x.pixel(*length) - x.start,
                escape(label),
                plot.style.show(*length),
            );
            reached += length;
        }
        shapes += &text("start", x.pixel(reached) + 6.0, top + 12.0, &plot.style.show(reached));
    }
    let legend = plot.kinds.iter().map(|(label, tone)| (label.to_string(), *tone)).collect();
    Some(Drawing { width: WIDTH, height: plot.rows.len() as f64 * ROW, shapes, legend })
}
