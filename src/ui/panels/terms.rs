//! Volatility by expiry: at the money, and by the chosen index's rule.

use ratatui::style::Style;
use ratatui::text::Span;

use super::{Caption, draw_axis_labels};
use crate::base::text;
use crate::ui::scene::Scene;
use crate::ui::state::TermPoint;
use crate::ui::style::{Plot, Scale, Surface};

const MARGIN: u16 = 5;
/// Inversion is judged between the expiries nearest these many days, as with VIX9D and VIX3M.
const SHORT_AND_LONG: [f64; 2] = [9.0, 93.0];

type Volatility = fn(&TermPoint) -> Option<f64>;

pub(super) fn draw(scene: &Scene<'_>, surface: &mut Surface<'_>) -> Result<Caption, &'static str> {
    let Scene { state, theme, .. } = *scene;
    let points = scene.detail()?.term_structure(state.index());
    let lines: [(Volatility, Style); 2] =
        [(|point| point.at_the_money, theme.forward), (|point| point.index, theme.index)];
    let up =
        Scale::over(points.iter().flat_map(|point| [point.at_the_money, point.index]).flatten())
            .ok_or("No expiry has a volatility")?;
    // On a square-root axis the many short expiries spread out.
    let across = Scale::over(points.iter().map(|point| point.days.sqrt())).ok_or("")?;
    let share = |point: &TermPoint| 0.04 + 0.92 * across.share(point.days.sqrt());
    let height = surface.height().saturating_sub(1);
    let mut plot =
        Plot::new(state.glyphs, surface.width().saturating_sub(MARGIN), height, up).ok_or("")?;
    for (of, style) in lines {
        plot.line(
            points
                .iter()
                .filter(|point| of(point).is_some())
                .map(|point| (share(point), of(point))),
            style,
        );
    }
    plot.draw(surface, MARGIN, theme);
    let is_sparse = points.len() * 4 < usize::from(surface.width());
    for (of, style) in lines.into_iter().filter(|_| is_sparse) {
        let cells: Vec<(u16, u16)> = points
            .iter()
            .filter_map(|point| Some(plot.cell_at(share(point), of(point)?)))
            .collect();
        cells.into_iter().for_each(|(x, y)| surface.put_char(MARGIN + x, y, '●', style));
    }
    draw_axis_labels(
        surface,
        height,
        points
            .iter()
            .map(|point| (MARGIN + plot.cell_at(share(point), 0.0).0, text::days(point.days))),
        scene,
    );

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
