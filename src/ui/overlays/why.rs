//! One jump opened up: its split as bars, the range before and after, and the quotes that did it.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

use super::window;
use crate::analytics::engine::{IndexValue, StrikeRange};
use crate::analytics::jump::{Cause, Jump, Split};
use crate::base::text::{self, fit, wrap};
use crate::ui::panels::gauges::{Axis, strikes_text};
use crate::ui::scene::Scene;
use crate::ui::state::Alert;
use crate::ui::style::Surface;

const WIDTH: u16 = 100;
const MEANINGS: [&str; 5] = [
    "bids and asks together",
    "bids or asks alone",
    "strikes came or went",
    "the forward strayed",
    "other expiries",
];

pub(super) fn draw(scene: &Scene<'_>, body: &mut Surface<'_>) -> Option<()> {
    let (alert, place) = scene.state.opened_alert()?;
    let (jump, theme) = (alert.jumps[place], scene.theme);
    let value = |at: Option<usize>| scene.history.entries[at?].reading.value(&jump.index);
    let values = [value(scene.history.position(jump.since)), value(Some(alert.at))];
    let title =
        format!("Why, {} to {}", scene.clock(jump.since, "%T"), scene.clock(jump.time, "%T %Z"));
    let footnote = if alert.jumps.len() > 1 {
        "↑↓ other indices  n p other jumps  esc close"
    } else {
        "n p other jumps  esc close"
    };
    let height: u16 =
        if jump.split.is_some() { 19 + jump.culprits.len().div_ceil(2) as u16 } else { 4 };
    let mut surface = window(body, (WIDTH, height), &title, footnote, theme);
    let gap = u16::from(surface.height() >= height);

    let mut y = draw_verdict(scene, &mut surface, &alert, jump, values) + gap;
    y += draw_split(scene, &mut surface.rows(y, 5), jump, jump.split?) + gap;
    y += draw_ranges(scene, &mut surface.rows(y, 5), values) + gap;
    draw_quotes(scene, &mut surface.rows(y, u16::MAX), jump);
    Some(())
}

/// Each of these returns how many rows it took.
fn draw_verdict(
    scene: &Scene<'_>,
    surface: &mut Surface<'_>,
    alert: &Alert<'_>,
    jump: &Jump,
    values: [Option<&IndexValue>; 2],
) -> u16 {
    let (theme, state) = (scene.theme, scene.state);
    let (mark, style) = theme.verdict(jump.verdict);
    let [before, after] = values.map(|value| {
        value.and_then(|v| v.level.ok()).map_or_else(|| "?".into(), |level| format!("{level:.2}"))
    });
    let cause = jump.cause().map(|cause| format!(": {cause}")).unwrap_or_default();
    let mut spans = vec![
        Span::styled(format!("{mark} {}{cause}", jump.verdict().to_uppercase()), style),
        Span::styled(
            format!("   {} {before} → {after} ", state.label(&jump.index)),
            theme.strong(),
        ),
        scene.change(jump.change),
        Span::styled(format!(" {:+.1}σ", jump.z), theme.text),
    ];
    let others: Vec<&str> = alert
        .jumps
        .iter()
        .filter(|other| other.index != jump.index)
        .map(|other| state.label(&other.index))
        .collect();
    let room = usize::from(surface.width()).saturating_sub(spans.iter().map(Span::width).sum());
    spans.extend(
        (!others.is_empty()).then(|| {
            Span::styled(fit(&format!("   with {}", others.join(" ")), room), theme.faint)
        }),
    );
    surface.spans(0, 0, &spans);
    let lines = wrap(&jump.evidence, surface.width().into());
    (1..).zip(&lines).for_each(|(y, line)| _ = surface.put(0, y, line, theme.text));
    1 + lines.len() as u16
}

fn draw_split(scene: &Scene<'_>, surface: &mut Surface<'_>, jump: &Jump, split: Split) -> u16 {
    const LEFT: u16 = 17;
    let theme = scene.theme;
    // Log changes, stretched to add up to the plain percentage in the heading.
    let parts = split.parts().map(|part| part * jump.change.exp_m1() / jump.change);
    let width = surface.width().saturating_sub(LEFT + 25);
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
        let bar_style = Style {
            fg: if is_real { theme.genuine.fg } else { theme.artificial.fg },
            ..Style::new()
        };
        let words = if cells(part) > 0 { theme.text } else { theme.faint };
        surface.put(0, y, name, words);
        surface.put_before(
            LEFT - 1,
            y,
            &format!("{:+.2}%", if part.abs() < 5e-5 { 0.0 } else { 100.0 * part }),
            words,
        );
        surface.put(
            if part < 0.0 { zero - cells(part) } else { zero + 1 },
            y,
            &"■".repeat(cells(part).into()),
            bar_style,
        );
        surface.put_char(zero, y, '│', theme.border);
        surface.put(LEFT + width + 3, y, meaning, theme.faint);
    }
    parts.len() as u16
}

fn draw_ranges(
    scene: &Scene<'_>,
    surface: &mut Surface<'_>,
    values: [Option<&IndexValue>; 2],
) -> u16 {
    const LEFT: u16 = 17;
    let theme = scene.theme;
    let [before, after] = values.map(|value| value.map_or([None; 2], |value| value.ranges));
    let width = surface.width().saturating_sub(LEFT + 25);
    let axis = Axis::over(before.into_iter().chain(after).flatten(), width);
    surface.put(0, 0, "range, in σ", theme.faint);
    axis.draw_labels(&mut surface.part(Rect::new(LEFT, 0, width, 1)), theme);
    let rows = (0..2)
        .flat_map(|term| [("before", None, before[term]), ("after", before[term], after[term])]);
    let mut y: u16 = 1;
    for (when, was, range) in rows.filter_map(|(when, was, range)| Some((when, was, range?))) {
        surface.put(0, y, &format!("{} {when}", text::days(range.days.into())), theme.text);
        axis.draw_bar(
            &mut surface.part(Rect::new(LEFT, y, width, 1)),
            was,
            range,
            if was.is_some() { theme.index } else { theme.faint },
            theme,
        );

        surface.put(LEFT + width + 3, y, &strikes_text(range), theme.faint);
        y += 1;
    }
    y
}

fn draw_quotes(scene: &Scene<'_>, surface: &mut Surface<'_>, jump: &Jump) {
    let theme = scene.theme;
    let heading = match jump.cause {
        _ if jump.culprits.is_empty() => return,
        Some(Cause::Range) => "Bids that came or went",
        Some(Cause::Quote | Cause::Forward) => "The quotes at fault",
        _ => "The quotes that moved it most",
    };
    surface.spans(
        0,
        0,
        &[
            Span::styled(heading, theme.strong()),
            Span::styled(", bid/ask before and after", theme.faint),
        ],
    );
    let columns: u16 = if surface.width() >= 90 { 2 } else { 1 };
    let rows = (jump.culprits.len() as u16)
        .div_ceil(columns)
        .min(surface.height().saturating_sub(1))
        .max(1);
    let width = surface.width() / columns;
    for (nth, quote) in (0..rows * columns).zip(&jump.culprits) {
        let name = format!(
            "{} {} {}",
            text::days(quote.days),
            text::plain(quote.strike),
            quote.side.name()
        );
        let line = format!("{name:<15}{:>13} → {}", quote.before.text(), quote.after.text());
        surface.put(
            nth / rows * width,
            1 + nth % rows,
            &fit(&line, usize::from(width).saturating_sub(1)),
            theme.text,
        );
    }
}
