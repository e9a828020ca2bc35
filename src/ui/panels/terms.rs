//! Volatility by expiry: at the money, and by the chosen index's rule.

use ratatui::style::Style;
use ratatui::text::Span;

use super::{Caption, draw_axis_labels};
use crate::base::text;
use crate::ui::state::TermPoint;
use crate::ui::style::{Canvas, DotGrid, Scale};
use crate::ui::view::View;

const MARGIN: u16 = 5;
/// Inversion is judged between the expiries nearest these many days, as with VIX9D and VIX3M.
const SHORT_AND_LONG: [f64; 2] = [9.0, 93.0];

/// An expiry with fewer days left than this does not set the scale. Its volatility is erratic.
const LEAST_DAYS: f64 = 1.0;
/// A curve that falls by less than this many points is flat, not inverted.
const LEAST_INVERSION: f64 = 0.05;

type Volatility = fn(&TermPoint) -> Option<f64>;

pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> Result<Caption, &'static str> {
    let View { state, theme, .. } = *view;
    let points = view.detail()?.term_structure(view.index());
    let lines: [(Volatility, Style); 2] =
        [(|point| point.at_the_money, theme.forward), (|point| point.index, theme.index)];
    let scale_from = |days: f64| {
        let lasting = points.iter().filter(|point| point.days >= days);
        Scale::over(lasting.flat_map(|point| [point.at_the_money, point.index]).flatten())
    };
    let up =
        scale_from(LEAST_DAYS).or_else(|| scale_from(0.0)).ok_or("No expiry has a volatility")?;
    // On a square-root axis the many short expiries spread out.
    let lasting = points.iter().filter(|point| point.days >= LEAST_DAYS);
    let across = Scale::over(lasting.map(|point| point.days.sqrt()));
    let left = if points.iter().any(|point| point.days < LEAST_DAYS) { 0.15 } else { 0.04 };
    let share = |point: &TermPoint| match across.filter(|_| point.days >= LEAST_DAYS) {
        Some(across) => left + (0.96 - left) * across.share(point.days.sqrt()),
        None => 0.02,
    };
    let height = canvas.height().saturating_sub(1);
    let mut plot =
        DotGrid::new(state.glyphs, canvas.width().saturating_sub(MARGIN), height, up).ok_or("")?;
    for (of, style) in lines {
        let priced = points.iter().filter(|point| of(point).is_some_and(|vol| up.contains(vol)));
        plot.line(priced.map(|point| (share(point), of(point))), style);
    }
    plot.draw(canvas, MARGIN, theme);
    let is_sparse = points.len() * 4 < usize::from(canvas.width());
    for (of, style) in lines {
        for (point, vol) in points.iter().filter_map(|point| Some((point, of(point)?))) {
            let (x, y) = plot.cell_at(share(point), vol);
            if !up.contains(vol) {
                let arrow = if up.share(vol) > 0.5 { '▲' } else { '▼' };
                canvas.put(MARGIN + x, y, &format!("{arrow}{vol:<4.0}"), style);
            } else if is_sparse {
                canvas.put_char(MARGIN + x, y, '●', style);
            }
        }
    }
    let label =
        |point: &TermPoint| (MARGIN + plot.cell_at(share(point), 0.0).0, text::days(point.days));
    draw_axis_labels(canvas, height, points.iter().map(label), view);

    let nearest = |days: f64| {
        let priced =
            points.iter().filter(|point| point.days >= LEAST_DAYS && point.index.is_some());
        priced.min_by(|a, b| (a.days - days).abs().total_cmp(&(b.days - days).abs()))?.index
    };
    let [short, long] = SHORT_AND_LONG.map(nearest);
    let title = if short > long.map(|long| long + LEAST_INVERSION) {
        vec![Span::raw(" "), Span::styled("INVERTED", theme.warning)]
    } else {
        Vec::new()
    };
    let footnote = vec![
        Span::styled(view.index().label.clone(), theme.index),
        Span::styled(" and ", theme.faint),
        Span::styled("at the money", theme.forward),
    ];
    Ok(Caption { title, footnote })
}
