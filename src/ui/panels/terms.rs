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

type Volatility = fn(&TermPoint) -> Option<f64>;

pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> Result<Caption, &'static str> {
    let View { state, theme, .. } = *view;
    let points = view.detail()?.term_structure(state.index());
    let lines: [(Volatility, Style); 2] =
        [(|point| point.at_the_money, theme.forward), (|point| point.index, theme.index)];
    let up =
        Scale::over(points.iter().flat_map(|point| [point.at_the_money, point.index]).flatten())
            .ok_or("No expiry has a volatility")?;
    // On a square-root axis the many short expiries spread out.
    let across = Scale::over(points.iter().map(|point| point.days.sqrt())).ok_or("")?;
    let share = |point: &TermPoint| 0.04 + 0.92 * across.share(point.days.sqrt());
    let height = canvas.height().saturating_sub(1);
    let mut plot =
        DotGrid::new(state.glyphs, canvas.width().saturating_sub(MARGIN), height, up).ok_or("")?;
    for (of, style) in lines {
        let priced = points.iter().filter(|point| of(point).is_some());
        plot.line(priced.map(|point| (share(point), of(point))), style);
    }
    plot.draw(canvas, MARGIN, theme);
    let is_sparse = points.len() * 4 < usize::from(canvas.width());
    for (of, style) in lines.into_iter().filter(|_| is_sparse) {
        for (x, y) in points.iter().filter_map(|point| Some(plot.cell_at(share(point), of(point)?)))
        {
            canvas.put_char(MARGIN + x, y, '●', style);
        }
    }
    let label =
        |point: &TermPoint| (MARGIN + plot.cell_at(share(point), 0.0).0, text::days(point.days));
    draw_axis_labels(canvas, height, points.iter().map(label), view);

    let nearest = |days: f64| {
        let priced = points.iter().filter(|point| point.days >= 1.0 && point.index.is_some());
        priced.min_by(|a, b| (a.days - days).abs().total_cmp(&(b.days - days).abs()))?.index
    };
    let [short, long] = SHORT_AND_LONG.map(nearest);
    let title = if short > long {
        vec![Span::raw(" "), Span::styled("INVERTED", theme.warning)]
    } else {
        Vec::new()
    };
    let footnote = vec![
        Span::styled(state.index().label.clone(), theme.index),
        Span::styled(" and ", theme.faint),
        Span::styled("at the money", theme.forward),
    ];
    Ok(Caption { title, footnote })
}
