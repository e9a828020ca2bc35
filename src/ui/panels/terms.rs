//! Volatility by expiry, at the money and by the charted index's rule, with Cboe's family of
//! indices in a line above.

use ratatui::style::Style;
use ratatui::text::Span;

use super::{Caption, draw_axis_labels, family};
use crate::base::text;
use crate::ui::state::TermPoint;
use crate::ui::style::{Canvas, DotGrid, Scale};
use crate::ui::view::View;

const MARGIN: u16 = 5;
/// An expiry with fewer days left than this does not set the scale. Its volatility is erratic.
const LEAST_DAYS: f64 = 0.5;
/// Inversion is judged between the expiries nearest these many days, as with VIX9D and VIX3M.
const SHORT_AND_LONG: [f64; 2] = [9.0, 93.0];
/// A curve that falls by less than this share is flat, not inverted.
const LEAST_INVERSION: f64 = 0.01;
/// Where there are too many expiries to label each, these days are labelled.
const ROUND_DAYS: [(f64, &str); 6] =
    [(1.0, "1d"), (7.0, "7d"), (30.0, "30d"), (90.0, "90d"), (365.0, "1y"), (1095.0, "3y")];

type Volatility = fn(&TermPoint) -> Option<f64>;

pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> Result<Caption, &'static str> {
    let (theme, index) = (view.theme, view.index());
    let points = view.detail()?.term_structure(index);
    let mut lines: Vec<(Volatility, Style)> = vec![(|point| point.index, theme.index)];
    let mut footnote = vec![Span::styled(format!("─ {} by expiry", index.label), theme.index)];
    if index.is_volatility() {
        lines.insert(0, (|point| point.at_the_money, theme.forward));
        footnote.push(Span::styled("  ─ at the money", theme.forward));
    }
    let top = family::draw(view, canvas);
    draw_curves(view, &mut canvas.rows(top, u16::MAX), points, &lines)?;
    let title = is_inverted(points).then(|| Span::styled(" INVERTED", theme.warning));
    Ok(Caption { title: Vec::from_iter(title), footnote })
}

fn draw_curves(
    view: &View<'_>,
    canvas: &mut Canvas<'_>,
    points: &[TermPoint],
    lines: &[(Volatility, Style)],
) -> Result<(), &'static str> {
    let scale_from = |days: f64| {
        let lasting = points.iter().filter(|point| point.days >= days);
        Scale::over(lasting.flat_map(|point| lines.iter().filter_map(|(of, _)| of(point))))
    };
    let up =
        scale_from(LEAST_DAYS).or_else(|| scale_from(0.0)).ok_or("No expiry has a volatility")?;
    // On a log axis the many short expiries spread out.
    let place = |days: f64| days.max(0.5 * LEAST_DAYS).ln();
    let across = Scale::over(points.iter().map(|point| place(point.days))).ok_or("")?;
    let share = |days: f64| 0.03 + 0.94 * across.share(place(days));
    let (width, height) =
        (canvas.width().saturating_sub(MARGIN), canvas.height().saturating_sub(1));
    let mut plot = DotGrid::new(view.state.glyphs, width, height, up).ok_or("")?;
    for (of, style) in lines {
        let priced = points.iter().filter(|point| of(point).is_some_and(|vol| up.contains(vol)));
        plot.line(priced.map(|point| (share(point.days), of(point))), *style);
    }
    plot.draw(canvas, MARGIN, view.theme);
    let is_sparse = points.len() * 4 < usize::from(width);
    // The shortest expiry is drawn last, so that a figure off the scale is not overdrawn.
    for point in points.iter().rev() {
        for (vol, style) in lines.iter().filter_map(|(of, style)| Some((of(point)?, *style))) {
            let (x, y) = plot.cell_at(share(point.days), vol);
            if !up.contains(vol) {
                let arrow = if up.share(vol) > 0.5 { '▲' } else { '▼' };
                canvas.put(MARGIN + x, y, &format!("{arrow}{vol:<3.0}"), style);
            } else if is_sparse {
                canvas.put_char(MARGIN + x, y, '●', style);
            }
        }
    }
    let round = ROUND_DAYS.into_iter().filter(|(days, _)| across.contains(place(*days)));
    let mut labels: Vec<_> = round.map(|(days, label)| (days, label.to_owned())).collect();
    if is_sparse || labels.len() < 3 {
        labels = points.iter().map(|point| (point.days, text::days(point.days))).collect();
    }
    let column = |(days, label)| (MARGIN + plot.cell_at(share(days), 0.0).0, label);
    draw_axis_labels(canvas, height, labels.into_iter().map(column), view);
    Ok(())
}

/// It is judged at the money, because a long expiry with few strikes makes a strip read low. Two
/// expiries that are close together cannot tell.
fn is_inverted(points: &[TermPoint]) -> bool {
    let nearest = |days: f64| {
        let lasting = points.iter().filter(|point| point.days >= LEAST_DAYS);
        let priced = lasting.filter_map(|point| Some((point.days, point.at_the_money?)));
        priced.min_by(|a, b| (a.0 - days).abs().total_cmp(&(b.0 - days).abs()))
    };
    let [Some((short_days, short)), Some((long_days, long))] = SHORT_AND_LONG.map(nearest) else {
        return false;
    };
    long_days >= 2.0 * short_days && short > long * (1.0 + LEAST_INVERSION)
}
