//! Why the index has moved since the last close, or since the user's mark: the six factors as
//! bars, beside the two smiles.

use ratatui::layout::Rect;
use ratatui::text::Span;

use super::{Caption, draw_axis_labels};
use crate::analytics::factors::{Factor, Factors, HorizonSmile};
use crate::base::text::wrap;
use crate::ui::style::{Canvas, DotGrid, PartBar, Scale, draw_parts};
use crate::ui::view::{Baseline, View, signed};

const BAR_ROWS: u16 = Factor::ALL.len() as u16;
const AXIS_MARGIN: u16 = 5;
/// The smiles are drawn over these standard deviations below and above the forwards.
const REACH: [f64; 2] = [-3.0, 2.0];

pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> Result<Caption, &'static str> {
    let (theme, detail) = (view.theme, view.detail()?);
    view.value(view.charted).level.map_err(|why| why.text())?;
    let (baseline, earlier) = view.baseline().ok_or("There is no earlier level to compare with")?;
    let (factors, [old, new]) = detail.factors(view.index(), earlier)?;

    let rows = canvas.height().saturating_sub(BAR_ROWS).min(3);
    let lines = whole_parts(&factors.sentence(&view.index().label), canvas.width(), rows);
    for (y, line) in (0..).zip(&lines) {
        canvas.put(0, y, line, theme.text);
    }
    // The bars keep their place however long the sentence is.
    let top = (lines.len() as u16).max(rows.min(2));
    let (width, height) = (canvas.width(), canvas.height() - top);
    let bars_width = match width {
        0..48 => width,
        48..120 => (width / 2).clamp(27, 40),
        _ => 70,
    };
    let bars_top = top + height.saturating_sub(BAR_ROWS) / 2;
    draw_bars(view, &mut canvas.part(Rect::new(0, bars_top, bars_width, BAR_ROWS)), factors);
    draw_smiles(view, &mut canvas.part(Rect::new(bars_width, top, width, height)), [old, new]);

    let is_today = view.clock(old.time, "%F") == view.clock(new.time, "%F");
    let then = view.clock(old.time, if is_today { "%R" } else { "%b %-d %R" });
    let (since, key) = match baseline {
        Baseline::Mark => ("the mark", "  s clears the mark"),
        Baseline::Close => ("the last close", "  s marks this moment"),
        Baseline::Start => ("the day's start", "  s marks this moment"),
    };
    Ok(Caption {
        title: vec![Span::styled(
            format!(" {} since {since}", signed(factors.change)),
            theme.faint,
        )],
        footnote: vec![
            Span::styled("now", theme.index),
            Span::styled(format!("  {then}"), theme.reference),
            Span::styled(key, theme.faint),
        ],
    })
}

/// As many whole parts of the sentence as fit in `rows` lines.
fn whole_parts(sentence: &str, width: u16, rows: u16) -> Vec<String> {
    let ends = sentence.match_indices([',', ':']).map(|(end, _)| end).chain([sentence.len()]);
    let mut wrapped = ends.map(|end| wrap(&sentence[..end], width.into()));
    wrapped.rfind(|lines| lines.len() <= rows.into()).unwrap_or_default()
}

/// Draws a bar for each factor, in index points, and returns how many rows that took.
pub(crate) fn draw_bars(view: &View<'_>, canvas: &mut Canvas<'_>, factors: &Factors) -> u16 {
    let bar = |(factor, points): (Factor, f64)| {
        let (name, meaning) = match factor {
            Factor::Slide => ("slide", "the market's move alone"),
            Factor::Shift => ("shift", "every strike alike"),
            Factor::PutSkew => ("put skew", "puts near the money"),
            Factor::CallSkew => ("call skew", "calls near the money"),
            Factor::PutTail => ("put tail", "puts under 15 delta"),
            Factor::CallTail => ("call tail", "calls under 15 delta"),
            Factor::Construction => ("the rest", "how the index is built"),
        };
        let style = if points < 0.0 { view.theme.down } else { view.theme.up };
        // A figure that rounds to nothing gets no bar.
        let length = if points.abs() < 0.005 { 0.0 } else { points };
        PartBar { name, figure: signed(points), length, style, meaning }
    };
    draw_parts(canvas, &factors.each().map(bar).collect::<Vec<_>>(), view.theme)
}

/// The old smile and the new on one axis, each with a dot at its forward.
fn draw_smiles(view: &View<'_>, canvas: &mut Canvas<'_>, smiles: [&HorizonSmile; 2]) -> Option<()> {
    let ends = |smile: &HorizonSmile| {
        let sigma = smile.vol(smile.forward) * smile.years.sqrt();
        let (lowest, highest) = (smile.points[0].0, smile.points[smile.points.len() - 1].0);
        let reach =
            REACH.map(|sigmas| (smile.forward * (sigmas * sigma).exp()).clamp(lowest, highest));
        reach.into_iter().chain([smile.forward])
    };
    let across = Scale::over(smiles.into_iter().flat_map(ends))?;
    let curves = smiles.map(|smile| {
        let on_view = smile.points.iter().filter(|(strike, _)| across.contains(*strike));
        on_view.map(|(strike, vol)| (across.share(*strike), 100.0 * vol)).collect::<Vec<_>>()
    });
    let up = Scale::over(curves.iter().flatten().map(|(_, vol)| *vol))?;
    let (width, height) =
        (canvas.width().checked_sub(AXIS_MARGIN)?, canvas.height().checked_sub(1)?);
    let mut plot = DotGrid::new(view.state.glyphs, width, height, up)?;
    let styles = [view.theme.reference, view.theme.index];
    for (curve, style) in curves.iter().zip(styles) {
        plot.line(curve.iter().map(|(share, vol)| (*share, Some(*vol))), style);
    }
    plot.draw(canvas, AXIS_MARGIN, view.theme);
    for ((smile, style), dot) in smiles.into_iter().zip(styles).zip(['○', '●']) {
        let (x, y) = plot.cell_at(across.share(smile.forward), 100.0 * smile.vol(smile.forward));
        canvas.put_char(AXIS_MARGIN + x, y, dot, style);
    }
    let place = |(strike, label)| (AXIS_MARGIN + plot.cell_at(across.share(strike), 0.0).0, label);
    draw_axis_labels(canvas, height, across.ticks((width / 7).max(3)).into_iter().map(place), view);
    Some(())
}
