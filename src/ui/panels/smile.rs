//! Implied volatility by strike, with the strikes that the chosen index uses picked out.

use ratatui::text::Span;

use super::{Caption, draw_axis_labels};

use crate::base::text;
use crate::ui::style::{Canvas, DotGrid, Scale};
use crate::ui::view::View;

const MARGIN: u16 = 5;

pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> Result<Caption, &'static str> {
    let View { state, theme, .. } = *view;
    let explanation = view.detail()?.explanation(state.index());
    explanation.level.map_err(|why| why.text())?;
    let term =
        explanation.terms.get(state.term_in_view()).or(explanation.terms.first()).ok_or("")?;
    let points: Vec<(f64, f64, bool)> = term
        .strikes
        .iter()
        .filter_map(|line| Some((line.strike, line.volatility?, line.contribution.is_ok())))
        .collect();
    let across = Scale::over(points.iter().map(|point| point.0).chain(term.forward))
        .ok_or("No strike has an implied volatility")?;
    let (width, height) =
        (canvas.width().saturating_sub(MARGIN), canvas.height().saturating_sub(1));
    let mut plot = Scale::over(points.iter().map(|point| point.1))
        .and_then(|up| DotGrid::new(state.glyphs, width, height, up))
        .ok_or("")?;

    let columns: Vec<(u16, String)> = across
        .ticks(width / 9)
        .into_iter()
        .map(|(k, label)| (MARGIN + plot.cell_at(across.share(k), 0.0).0, label))
        .collect();
    if let Some(forward) = term.forward {
        let x = MARGIN + plot.cell_at(across.share(forward), 0.0).0;
        (0..height)
            .for_each(|y| canvas.put_char(x, y, if y == 0 { 'F' } else { '┊' }, theme.faint));
    }
    // Strikes left out are lone dots, and those used are joined, so the two differ without colour.
    for (strike, vol, _) in points.iter().filter(|point| !point.2) {
        plot.point(across.share(*strike), *vol, theme.faint);
    }
    plot.line(
        points.iter().map(|(strike, vol, used)| (across.share(*strike), used.then_some(*vol))),
        theme.index,
    );
    plot.draw(canvas, MARGIN, theme);
    draw_axis_labels(canvas, height, columns.into_iter(), view);

    let left_out = points.iter().filter(|point| !point.2).count();
    let footnote = vec![
        Span::styled(
            format!("{} uses {}", state.index().label, text::count(term.used(), "strike")),
            theme.index,
        ),
        Span::styled(
            if left_out > 0 { format!(" and leaves out {left_out}") } else { String::new() },
            theme.faint,
        ),
    ];
    Ok(Caption {
        title: vec![Span::styled(format!(", {}", text::days(term.days)), theme.faint)],
        footnote,
    })
}
