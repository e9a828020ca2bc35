//! The why view of one jump: its split as bars, the range before and after, and the quotes that did it.

use ratatui::text::Span;

use super::window;
use crate::analytics::engine::IndexValue;
use crate::analytics::jump::{Cause, Jump, Split};
use crate::base::text::{self, wrap};
use crate::ui::panels::gauges::{SigmaAxis, strikes_text};
use crate::ui::state::JumpGroup;
use crate::ui::style::{Canvas, colour_of};
use crate::ui::view::View;

const WIDTH: u16 = 100;
/// The columns to the left and right of the bars.
const LEFT: u16 = 17;
const RIGHT: u16 = 25;
/// What each of `Split::NAMES` means.
const MEANINGS: [&str; 5] = [
    "bids and asks together",
    "bids or asks alone",
    "strikes came or went",
    "the forward strayed",
    "other expiries",
];

pub(super) fn draw(view: &View<'_>, body: &mut Canvas<'_>) -> Option<()> {
    let (alert, place) = view.state.opened_alert()?;
    let (jump, theme) = (alert.jumps[place], view.theme);
    let value = |at: Option<usize>| view.history.entries[at?].reading.value(&jump.index);
    let values = [value(view.history.position(jump.since)), value(Some(alert.at))];
    let title =
        format!("Why, {} to {}", view.clock(jump.since, "%T"), view.clock(jump.time, "%T %Z"));
    let footnote = if alert.jumps.len() > 1 {
        "↑↓ other indices  n p other jumps  esc close"
    } else {
        "n p other jumps  esc close"
    };
    let height: u16 =
        if jump.split.is_some() { 19 + jump.culprits.len().div_ceil(2) as u16 } else { 4 };
    let mut canvas = window(body, (WIDTH, height), &title, footnote, theme);
    let gap = u16::from(canvas.height() >= height);

    let mut y = draw_verdict(view, &mut canvas, &alert, jump, values) + gap;
    y += draw_split(view, &mut canvas.rows(y, 5), jump, jump.split?) + gap;
    y += draw_ranges(view, &mut canvas.rows(y, 5), values) + gap;
    draw_quotes(view, &mut canvas.rows(y, u16::MAX), jump);
    Some(())
}

/// Draws the verdict and its evidence. Like the other parts, it returns how many rows it took.
fn draw_verdict(
    view: &View<'_>,
    canvas: &mut Canvas<'_>,
    alert: &JumpGroup<'_>,
    jump: &Jump,
    values: [Option<&IndexValue>; 2],
) -> u16 {
    let (theme, state) = (view.theme, view.state);
    let (mark, style) = theme.verdict(jump.verdict);
    let [before, after] = values.map(|value| {
        value.and_then(|v| v.level.ok()).map_or_else(|| "?".into(), |level| format!("{level:.2}"))
    });
    let cause = jump.cause().map(|cause| format!(": {cause}")).unwrap_or_default();
    let spans = [
        Span::styled(format!("{mark} {}{cause}", jump.verdict().to_uppercase()), style),
        Span::styled(
            format!("   {} {before} → {after} ", state.label(&jump.index)),
            theme.strong(),
        ),
        view.change(jump.change),
        Span::styled(format!(" {:+.1}σ", jump.z), theme.text),
    ];
    let others: Vec<&str> = alert
        .jumps
        .iter()
        .filter(|other| other.index != jump.index)
        .map(|other| state.label(&other.index))
        .collect();
    let end = canvas.spans(0, 0, &spans);
    if !others.is_empty() {
        canvas.put_fitted(end, 0, &format!("   with {}", others.join(" ")), theme.faint);
    }
    let lines = wrap(&jump.evidence, canvas.width().into());
    (1..).zip(&lines).for_each(|(y, line)| _ = canvas.put(0, y, line, theme.text));
    1 + lines.len() as u16
}

fn draw_split(view: &View<'_>, canvas: &mut Canvas<'_>, jump: &Jump, split: Split) -> u16 {
    let theme = view.theme;
    // Log changes, stretched to add up to the plain percentage in the heading.
    let parts = split.parts().map(|part| part * jump.change.exp_m1() / jump.change);
    let width = canvas.width().saturating_sub(LEFT + RIGHT);
    let (least, most) = parts
        .iter()
        .fold((0.0_f64, 0.0_f64), |(low, high), part| (low.min(*part), high.max(*part)));
    let cells = |size: f64| {
        (size.abs() / (most - least).max(1e-12) * f64::from(width.saturating_sub(1))).round() as u16
    };
    let zero = LEFT + cells(least);
    for (y, ((name, meaning), part)) in (0..).zip(Split::NAMES.into_iter().zip(MEANINGS).zip(parts))
    {
        let is_real = name == "prices" && !matches!(jump.cause, Some(Cause::Quote | Cause::Stale));
        let bar_style = colour_of(if is_real { theme.genuine } else { theme.artificial });
        let words = if cells(part) > 0 { theme.text } else { theme.faint };
        canvas.put(0, y, name, words);
        let percent = if part.abs() < 5e-5 { 0.0 } else { 100.0 * part };
        canvas.put_before(LEFT - 1, y, &format!("{percent:+.2}%"), words);
        let start = if part < 0.0 { zero - cells(part) } else { zero + 1 };
        canvas.put(start, y, &"■".repeat(cells(part).into()), bar_style);
        canvas.put_char(zero, y, '│', theme.border);
        canvas.put(LEFT + width + 3, y, meaning, theme.faint);
    }
    parts.len() as u16
}

fn draw_ranges(view: &View<'_>, canvas: &mut Canvas<'_>, values: [Option<&IndexValue>; 2]) -> u16 {
    let theme = view.theme;
    let [before, after] = values.map(|value| value.map_or([None; 2], |value| value.ranges));
    let width = canvas.width().saturating_sub(LEFT + RIGHT);
    let axis = SigmaAxis::over(before.into_iter().chain(after).flatten(), width);
    canvas.put(0, 0, "range, in σ", theme.faint);
    axis.draw_labels(&mut canvas.cells(LEFT, 0, width), theme);
    let rows = (0..2)
        .flat_map(|term| [("before", None, before[term]), ("after", before[term], after[term])]);
    let mut y = 1;
    for (when, was, range) in rows.filter_map(|(when, was, range)| Some((when, was, range?))) {
        canvas.put(0, y, &format!("{} {when}", text::days(range.days.into())), theme.text);
        let style = if was.is_some() { theme.index } else { theme.faint };
        axis.draw_bar(&mut canvas.cells(LEFT, y, width), was, range, style, theme);
        canvas.put(LEFT + width + 3, y, &strikes_text(range), theme.faint);
        y += 1;
    }
    y
}

fn draw_quotes(view: &View<'_>, canvas: &mut Canvas<'_>, jump: &Jump) {
    let theme = view.theme;
    let heading = match jump.cause {
        _ if jump.culprits.is_empty() => return,
        Some(Cause::Range) => "Bids that came or went",
        Some(Cause::Quote | Cause::Forward) => "The quotes at fault",
        _ => "The quotes that moved it most",
    };
    let end = canvas.put(0, 0, heading, theme.strong());
    canvas.put(end, 0, ", bid/ask before and after", theme.faint);
    let columns = if canvas.width() >= 90 { 2 } else { 1 };
    let rows = (jump.culprits.len() as u16)
        .div_ceil(columns)
        .min(canvas.height().saturating_sub(1))
        .max(1);
    let width = canvas.width() / columns;
    for (nth, quote) in (0..rows * columns).zip(&jump.culprits) {
        let (days, strike) = (text::days(quote.days), text::plain(quote.strike));
        let name = format!("{days} {strike} {}", quote.side.name());
        let line = format!("{name:<15}{:>13} → {}", quote.before.text(), quote.after.text());
        let mut cell = canvas.cells(nth / rows * width, 1 + nth % rows, width.saturating_sub(1));
        cell.put_fitted(0, 0, &line, theme.text);
    }
}
