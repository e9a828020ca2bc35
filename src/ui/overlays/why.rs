//! The why view of one jump: its split as bars, the range before and after, and the quotes that did it.

use ratatui::text::Span;

use super::{text_width, window};
use crate::analytics::engine::IndexValue;
use crate::analytics::factors::Factors;
use crate::analytics::jump::{Cause, Jump, Split, Verdict};
use crate::base::text::{self, wrap};
use crate::ui::panels::factors::draw_bars;
use crate::ui::panels::gauges::{SigmaAxis, strikes_text};
use crate::ui::state::JumpGroup;
use crate::ui::style::{Canvas, LABEL_WIDTH, MEANING_WIDTH, PartBar, draw_parts};
use crate::ui::view::{View, signed};

const WIDTH: u16 = 100;
/// What each of `Split::NAMES` means.
const MEANINGS: [&str; 5] = [
    "bids and asks together",
    "bids or asks alone",
    "strikes came or went",
    "the forward strayed",
    "other expiries",
];

pub(super) fn draw(view: &View<'_>, body: &mut Canvas<'_>) -> Option<()> {
    let (group, place) = view.state.opened_jump()?;
    let (jump, theme) = (group.jumps[place], view.theme);
    let value = |at: Option<usize>| view.history.entries[at?].reading.value(&jump.index);
    let values = [value(view.history.position(jump.since)), value(Some(group.at))];
    let is_one_day = view.clock(jump.since, "%F") == view.clock(jump.time, "%F");
    let [from, to] = [jump.since, jump.time]
        .map(|time| view.clock(time, if is_one_day { "%T" } else { "%F %R" }));
    let title = format!("Why, {from} to {to} {}", view.clock(jump.time, "%Z"));
    let footnote = if group.jumps.len() > 1 {
        "↑↓ other indices  n p other jumps  esc close"
    } else {
        "n p other jumps  esc close"
    };
    let factors = factors(view, jump);
    let evidence = wrap(&jump.evidence, text_width(body, WIDTH).into());
    // The rows of each section, with the blank one above it.
    let verdict_rows = 1 + evidence.len() as u16;
    let factor_rows = if factors.is_some() { 9 } else { 0 };
    let (split_rows, range_rows) = if jump.split.is_some() { (6, 6) } else { (0, 0) };
    let quote_rows =
        if jump.quotes.is_empty() { 0 } else { 2 + jump.quotes.len().div_ceil(2) as u16 };
    let height = verdict_rows + split_rows + factor_rows + range_rows + quote_rows;
    let mut canvas = window(body, (WIDTH, height), &title, footnote, theme);
    // In a small window a genuine jump's factors take the place of its range, and then the blank
    // rows go.
    let has_range = factors.is_none() || canvas.height() >= height;
    let gap = u16::from(canvas.height() + if has_range { 0 } else { range_rows } >= height);

    draw_verdict(view, &mut canvas, &group, jump, values);
    canvas.put_lines(1, &evidence, theme.text);
    let mut y = verdict_rows + gap;
    y += draw_split(view, &mut canvas.rows(y, 5), jump, jump.split?) + gap;
    if let Some(factors) = &factors {
        canvas.put(0, y, "What was repriced, in index points", theme.strong());
        y += 1 + draw_bars(view, &mut canvas.rows(y + 1, 7), factors) + gap;
    }
    if has_range {
        y += draw_ranges(view, &mut canvas.rows(y, 5), values) + gap;
    }
    draw_quotes(view, &mut canvas.rows(y, u16::MAX), jump);
    Some(())
}

/// The six factors of a genuine jump.
fn factors(view: &View<'_>, jump: &Jump) -> Option<Factors> {
    let is_genuine = jump.verdict == Verdict::Genuine;
    let index = &view.state.indices[view.state.find(&jump.index).filter(|_| is_genuine)?];
    let smile = |time| view.history.entries[view.history.position(time)?].smile(index).ok();
    Some(Factors::between(&smile(jump.since)?, &smile(jump.time)?))
}

fn draw_verdict(
    view: &View<'_>,
    canvas: &mut Canvas<'_>,
    group: &JumpGroup<'_>,
    jump: &Jump,
    values: [Option<&IndexValue>; 2],
) {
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
    let others: Vec<_> = group
        .jumps
        .iter()
        .filter(|other| other.index != jump.index)
        .map(|other| state.label(&other.index))
        .collect();
    let end = canvas.spans(0, 0, &spans);
    if !others.is_empty() {
        canvas.put_fitted(end, 0, &format!("   with {}", others.join(" ")), theme.faint);
    }
}

/// Draws the split, and returns how many rows that took.
fn draw_split(view: &View<'_>, canvas: &mut Canvas<'_>, jump: &Jump, split: Split) -> u16 {
    let theme = view.theme;
    let bar = |((name, meaning), part): ((&'static str, &'static str), f64)| {
        // The parts are log changes, stretched here to add up to the percentage in the heading.
        let length = 100.0 * part * jump.change.exp_m1() / jump.change;
        // Prices can make most of an artificial jump, as when frozen quotes catch up.
        let is_real = name == "prices"
            && (jump.verdict != Verdict::Artificial || part.abs() < 0.5 * jump.change.abs());
        let style = if is_real { theme.genuine } else { theme.artificial };
        PartBar { name, figure: signed(length) + "%", length, style, meaning }
    };
    let bars: Vec<_> = Split::NAMES.into_iter().zip(MEANINGS).zip(split.parts()).map(bar).collect();
    draw_parts(canvas, &bars, theme)
}

/// Draws each term's range before and after, and returns how many rows that took.
fn draw_ranges(view: &View<'_>, canvas: &mut Canvas<'_>, values: [Option<&IndexValue>; 2]) -> u16 {
    let theme = view.theme;
    let [before, after] = values.map(|value| value.map_or([None; 2], |value| value.ranges));
    let width = canvas.width().saturating_sub(LABEL_WIDTH + MEANING_WIDTH);
    let axis = SigmaAxis::over(before.into_iter().chain(after).flatten(), width);
    canvas.put(0, 0, "range, in σ", theme.faint);
    axis.draw_labels(&mut canvas.cells(LABEL_WIDTH, 0, width), theme);
    let rows = (0..2)
        .flat_map(|term| [("before", None, before[term]), ("after", before[term], after[term])]);
    let mut y = 1;
    for (when, was, range) in rows.filter_map(|(when, was, range)| Some((when, was, range?))) {
        canvas.put(0, y, &format!("{} {when}", text::days(range.days.into())), theme.text);
        let style = if was.is_some() { theme.index } else { theme.faint };
        axis.draw_bar(&mut canvas.cells(LABEL_WIDTH, y, width), was, range, style, theme);
        canvas.put(LABEL_WIDTH + width + 3, y, &strikes_text(range), theme.faint);
        y += 1;
    }
    y
}

fn draw_quotes(view: &View<'_>, canvas: &mut Canvas<'_>, jump: &Jump) {
    let theme = view.theme;
    let heading = match jump.cause {
        _ if jump.quotes.is_empty() || canvas.height() < 2 => return,
        Some(Cause::Range) => "Bids that came or went",
        Some(Cause::Quote | Cause::Forward) => "The quotes at fault",
        _ => "The quotes that moved it most",
    };
    let end = canvas.put(0, 0, heading, theme.strong());
    canvas.put(end, 0, ", bid/ask before and after", theme.faint);
    let columns = if canvas.width() >= 90 { 2 } else { 1 };
    let rows =
        (jump.quotes.len() as u16).div_ceil(columns).min(canvas.height().saturating_sub(1)).max(1);
    let width = canvas.width() / columns;
    for (nth, quote) in (0..rows * columns).zip(&jump.quotes) {
        let (days, strike) = (text::days(quote.days), text::plain(quote.strike));
        let name = format!("{days} {strike} {}", quote.side.name());
        let line = format!("{name:<15}{:>13} → {}", quote.before.text(), quote.after.text());
        let mut cell = canvas.cells(nth / rows * width, 1 + nth % rows, width.saturating_sub(1));
        cell.put_fitted(0, 0, &line, theme.text);
    }
}
