//! Why the index has moved since the last close, or since the user's mark: the six factors as
//! bars, with the two smiles.

use ratatui::layout::Rect;
use ratatui::text::Span;

use super::{Caption, draw_axis_labels};
use crate::analytics::factors::{Factor, Factors, HorizonSmile};
use crate::base::text::wrap;
use crate::ui::style::{Canvas, DotGrid, PartBar, Scale, draw_parts, longest_start};
use crate::ui::view::{Baseline, View, signed};

const BAR_ROWS: u16 = Factor::ALL.len() as u16;
/// The smiles go below the bars if that leaves them this many rows.
const LEAST_STACKED_ROWS: u16 = 9;
const AXIS_MARGIN: u16 = 5;
/// The smiles are drawn over these standard deviations below and above the forwards.
const REACH: [f64; 2] = [-3.0, 2.0];

pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> Result<Caption, &'static str> {
    let (theme, detail) = (view.theme, view.detail()?);
    if !view.index().is_volatility() {
        return Err("This index is no volatility, so it has no factors");
    }
    view.value(view.charted).level.map_err(|why| why.text())?;
    let (baseline, earlier) = view.baseline().ok_or("There is no earlier level to compare with")?;
    let (factors, [old, new]) = detail.factors(view.index(), earlier)?;

    let rows = canvas.height().saturating_sub(BAR_ROWS).min(3);
    let lines = whole_parts(&factors.sentence(&view.index().label), canvas.width(), rows);
    canvas.put_lines(0, &lines, theme.text);
    // The bars keep their place however long the sentence is.
    let top = (lines.len() as u16).max(rows.min(2));
    let [bars, smiles] = arrange(Rect::new(0, top, canvas.width(), canvas.height() - top));
    draw_bars(view, &mut canvas.part(bars), factors);
    draw_smiles(view, &mut canvas.part(smiles), [old, new]);

    let (since, key) = match baseline {
        Baseline::Mark => ("the mark", "  s: clear the mark"),
        Baseline::Close => ("the last close", "  s: measure from now"),
        Baseline::Start => ("the day's start", "  s: measure from now"),
    };
    let change = format!(" {} since {since}", signed(factors.change));
    let mut title = vec![Span::styled(change, theme.faint)];
    title.extend(factors.is_unsure.then(|| Span::styled(" ! wide quotes", theme.warning)));
    Ok(Caption {
        title,
        footnote: vec![
            Span::styled("● now", theme.index),
            Span::styled(format!("  ○ {}", view.earlier_clock(old.time)), theme.reference),
            Span::styled(key, theme.faint),
        ],
    })
}

/// The places of the bars and of the smiles. A tall panel has the bars on top, where there is room
/// to say what each means.
fn arrange(area: Rect) -> [Rect; 2] {
    if area.height >= BAR_ROWS + LEAST_STACKED_ROWS {
        let smiles = Rect { y: area.y + BAR_ROWS + 1, height: area.height - BAR_ROWS - 1, ..area };
        return [Rect { width: area.width.min(110), height: BAR_ROWS, ..area }, smiles];
    }
    let width = match area.width {
        0..48 => area.width,
        48..120 => (area.width / 2).clamp(27, 40),
        _ => 70,
    };
    let bars = Rect::new(0, area.y + area.height.saturating_sub(BAR_ROWS) / 2, width, BAR_ROWS);
    [bars, Rect { x: width, width: area.width - width, ..area }]
}

/// As many whole parts of the sentence as fit in `rows` lines.
fn whole_parts(sentence: &str, width: u16, rows: u16) -> Vec<String> {
    let lines = |start: &str| wrap(start, width.into());
    let fits = |start: &str| lines(start).len() <= rows.into();
    longest_start(sentence, &[": ", ", ", " and "], fits).map(lines).unwrap_or_default()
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
