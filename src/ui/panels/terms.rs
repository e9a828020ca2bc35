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
/// An expiry with fewer days left than this is named below the plot and not drawn. Its volatility
/// is erratic, and would set the scale.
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
    let (expiring, lasting) = points.split_at(points.partition_point(|p| p.days < LEAST_DAYS));
    let figure = |point: &TermPoint| {
        let words = format!("  {}: {:.1}", text::days(point.days), point.index?);
        Some(Span::styled(words, theme.faint))
    };
    footnote.extend(expiring.iter().filter_map(figure));
    let top = family::draw(view, canvas);
    let drawn = if lasting.is_empty() { expiring } else { lasting };
    draw_curves(view, &mut canvas.rows(top, u16::MAX), drawn, &lines)?;
    let title = is_inverted(lasting).then(|| Span::styled(" INVERTED", theme.warning));
    Ok(Caption { title: Vec::from_iter(title), footnote })
}

fn draw_curves(
    view: &View<'_>,
    canvas: &mut Canvas<'_>,
    points: &[TermPoint],
    lines: &[(Volatility, Style)],
) -> Result<(), &'static str> {
    let vols = points.iter().flat_map(|point| lines.iter().filter_map(|(of, _)| of(point)));
    let up = Scale::over(vols).ok_or("No expiry has a volatility")?;
    // On a log axis the many short expiries spread out.
    let place = |days: f64| days.max(0.5 * LEAST_DAYS).ln();
    let across = Scale::over(points.iter().map(|point| place(point.days))).ok_or("")?;
    let share = |days: f64| 0.03 + 0.94 * across.share(place(days));
    let (width, height) =
        (canvas.width().saturating_sub(MARGIN), canvas.height().saturating_sub(1));
    let mut plot = DotGrid::new(view.state.glyphs, width, height, up).ok_or("")?;
    for (of, style) in lines {
        let priced = points.iter().filter(|point| of(point).is_some());
        plot.line(priced.map(|point| (share(point.days), of(point))), *style);
    }
    plot.draw(canvas, MARGIN, view.theme);
    let is_sparse = points.len() * 4 < usize::from(width);
    for point in points.iter().filter(|_| is_sparse) {
        for (vol, style) in lines.iter().filter_map(|(of, style)| Some((of(point)?, *style))) {
            let (x, y) = plot.cell_at(share(point.days), vol);
            canvas.put_char(MARGIN + x, y, '●', style);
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
        let priced = points.iter().filter_map(|point| Some((point.days, point.at_the_money?)));
        priced.min_by(|a, b| (a.0 - days).abs().total_cmp(&(b.0 - days).abs()))
    };
    let [Some((short_days, short)), Some((long_days, long))] = SHORT_AND_LONG.map(nearest) else {
        return false;
    };
    long_days >= 2.0 * short_days && short > long * (1.0 + LEAST_INVERSION)
}
