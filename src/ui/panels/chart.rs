//! The chosen index against the rescaled corridor, with jumps marked and the forward below.

use chrono::{Datelike, TimeDelta, Timelike};
use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};
use ratatui::text::Span;

use super::{Caption, draw_axis_labels};
use crate::analytics::jump::Size;
use crate::base::numeric::median;
use crate::base::text;
use crate::model::snapshots::ReferenceSeries;
use crate::ui::scene::{Scene, level_of};
use crate::ui::state::{Entry, Target};
use crate::ui::style::{Plot, Scale, Surface};

/// The corridor is put on the index's level over this much of the session.
const SCALING_TIME: TimeDelta = TimeDelta::minutes(30);
/// A young session is charted with the end of the one before.
const FEWEST_POINTS: usize = 120;
/// A reference level stands for this long.
const REFERENCE_LIFE: TimeDelta = TimeDelta::minutes(90);

struct Series {
    name: String,
    style: Style,
    values: Vec<Option<f64>>,
}

impl Series {
    fn last(&self) -> Option<f64> {
        self.values.last().copied().flatten()
    }
}

pub(super) fn draw(scene: &Scene<'_>, surface: &mut Surface<'_>) -> Result<Caption, &'static str> {
    let Scene { state, theme, .. } = *scene;
    let usual = scene.session().len().max(FEWEST_POINTS);
    let count = ((usual as f64 * 2_f64.powi(state.span)) as usize).max(8);
    let first = scene.past.len().saturating_sub(count);
    let window = &scene.past[first..];

    let values = window.iter().map(|entry| level_of(entry, state.chosen)).collect();
    let mut series = vec![Series { name: state.index().label.clone(), style: theme.index, values }];
    series.extend(companion(scene, window));
    series.extend(state.reference.as_ref().map(|reference| referenced(scene, reference, window)));
    let mut caption = caption(scene, &series);
    let gap = if caption.footnote.is_empty() { "" } else { "  " };
    caption.footnote.push(Span::styled(format!("{gap}] zooms in"), theme.faint));
    let forward = Series {
        name: String::new(),
        style: theme.forward,
        values: window.iter().map(|e| e.reading.forward()).collect(),
    };

    let has_forward = forward.values.iter().any(Option::is_some) && surface.height() >= 10;
    // With the rule above it.
    let forward_rows: u16 = if has_forward { 1 + (surface.height() / 5).max(2) } else { 0 };
    let marks = u16::from(surface.height() >= 6);
    let index_rows = surface.height().saturating_sub(marks + forward_rows + 1);
    let labels =
        forward.values.iter().rev().flatten().take(1).map(|level| text::level(*level).len() as u16);
    let margin = labels.max().filter(|_| has_forward).unwrap_or(0).clamp(5, 8);
    let area = Rect::new(
        margin,
        0,
        surface.width().saturating_sub(margin + if surface.width() >= 50 { margin + 1 } else { 0 }),
        surface.height(),
    );

    if draw_lines(scene, &mut surface.rows(marks, index_rows), area, &series, |level| {
        format!("{level:.2}")
    })
    .is_none()
    {
        let why = scene.value(state.chosen).level.err().map_or("", |why| why.text());
        surface.rows(marks, index_rows).excuse(why, theme.faint);
    }
    if has_forward {
        let rule = marks + index_rows;
        surface.put(margin - 1, rule, &format!("├{}", "─".repeat(area.width.into())), theme.border);
        surface.put(margin + 1, rule, " forward ", theme.forward);
        draw_lines(
            scene,
            &mut surface.rows(rule + 1, forward_rows - 1),
            area,
            &[forward],
            text::level,
        );
    }
    let column = |at: usize| {
        margin
            + (at as f64 / (window.len() - 1).max(1) as f64 * (f64::from(area.width) - 0.5)) as u16
    };
    let mut alerts: Vec<_> = state.alerts(scene.history, first..scene.past.len()).collect();
    alerts.sort_by_key(|alert| alert.size());
    for jump in alerts
        .iter()
        .filter(|_| marks > 0)
        .flat_map(|alert| &alert.jumps)
        .filter(|jump| jump.index == state.index().id)
    {
        let (mark, style) =
            if jump.size == Size::Move { ("·", theme.faint) } else { theme.verdict(jump.verdict) };
        surface.put(
            column(scene.history.position(jump.time).unwrap_or(first).saturating_sub(first)),
            0,
            mark,
            style,
        );
    }
    let times =
        time_labels(scene, window, area.width).into_iter().map(|(at, label)| (column(at), label));
    draw_axis_labels(surface, surface.height().saturating_sub(1), times, scene);
    surface.part(area).on_click(Target::Times(first, scene.at()));
    Ok(caption)
}

/// Draws the first series on top, and each one's last value beside it.
fn draw_lines(
    scene: &Scene<'_>,
    surface: &mut Surface<'_>,
    area: Rect,
    series: &[Series],
    spell: impl Fn(f64) -> String,
) -> Option<()> {
    let scale = Scale::over(series.iter().flat_map(|line| line.values.iter().flatten().copied()))?;
    let mut plot = Plot::new(scene.state.glyphs, area.width, surface.height(), scale)?;
    let last = series[0].values.len() - 1;
    let across =
        |(at, value): (usize, Option<f64>)| (1.0 - (last - at) as f64 / last.max(1) as f64, value);
    for line in series.iter().rev() {
        plot.line(line.values.iter().copied().enumerate().map(across), line.style);
    }
    // Where the others part from the first they go on top, or its swings would hide them.
    plot.merge();
    let rows = f64::from(surface.height());
    for line in &series[1..] {
        let is_apart = |own: &f64, first: Option<f64>| {
            first.is_none_or(|first| (scale.share(*own) - scale.share(first)).abs() * rows > 0.7)
        };
        let apart = line
            .values
            .iter()
            .zip(&series[0].values)
            .map(|(own, first)| own.filter(|own| is_apart(own, *first)));
        plot.line(apart.enumerate().map(across), line.style);
    }
    plot.draw(surface, area.x, scene.theme);
    let mut ends: Vec<(f64, Style)> = series
        .iter()
        .filter_map(|line| Some((line.last()?, line.style)))
        .take(surface.height().into())
        .collect();
    ends.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut free: u16 = 0;
    for (still_to_come, (level, style)) in (0..ends.len() as u16).rev().zip(ends) {
        let y = plot.cell_at(1.0, level).1.max(free).min(surface.height() - 1 - still_to_come);
        surface.put(area.right() + 1, y, &spell(level), style.add_modifier(Modifier::BOLD));
        free = y + 1;
    }
    Some(())
}

/// CX2 times the median ratio of the chosen index to it in the session's first half hour, so
/// that the two share an axis. CX2 itself is compared with the VIX in the same way.
fn companion(scene: &Scene<'_>, window: &[Entry]) -> Option<Series> {
    let state = scene.state;
    let other = state.find(if &*state.index().id == "cx2" { "vix" } else { "cx2" })?;
    // With one snapshot a day, each day's own ratio would hide the gap.
    let is_daily = window.array_windows().all(|[a, b]| a.reading.session != b.reading.session);
    let opening = if is_daily { window } else { scene.session() };
    let ratios = opening
        .iter()
        .filter_map(|e| Some((e.reading.time, level_of(e, state.chosen)? / level_of(e, other)?)));
    let start = ratios.clone().next().map(|(time, _)| time);
    let early =
        ratios.take_while(|(time, _)| start.is_some_and(|start| *time - start <= SCALING_TIME));
    let factor = median(&mut early.map(|(_, ratio)| ratio).collect::<Vec<f64>>());
    let values: Vec<Option<f64>> =
        window.iter().map(|entry| Some(level_of(entry, other)? * factor.unwrap_or(1.0))).collect();
    let name = format!("{}{}", state.indices[other].label, if factor.is_some() { "*" } else { "" });
    values.iter().any(Option::is_some).then_some(Series {
        name,
        style: scene.theme.corridor,
        values,
    })
}

fn referenced(scene: &Scene<'_>, reference: &ReferenceSeries, window: &[Entry]) -> Series {
    let level = |entry: &Entry| {
        let now = entry.reading.time;
        let (time, level) = reference.points
            [..reference.points.partition_point(|(time, _)| *time <= now)]
            .last()?;
        (now - *time <= REFERENCE_LIFE).then_some(*level)
    };
    Series {
        name: format!("reference {}", reference.id.to_uppercase()),
        style: scene.theme.reference,
        values: window.iter().map(level).collect(),
    }
}

fn caption(scene: &Scene<'_>, series: &[Series]) -> Caption {
    let mut caption = Caption::default();
    for (nth, line) in series.iter().enumerate() {
        let joint = ["", " and ", ", "][nth.min(2)];
        caption.title.extend([
            Span::styled(joint, scene.theme.faint),
            Span::styled(line.name.clone(), line.style.add_modifier(Modifier::BOLD)),
        ]);
        if let Some((ours, theirs)) = series[0].last().zip(line.last()).filter(|_| nth > 0) {
            let name = line.name.split(' ').next().unwrap_or_default();
            let lead = if caption.footnote.is_empty() { "gap to" } else { ", to" };
            caption.footnote.extend([
                Span::styled(format!("{lead} {name} "), scene.theme.faint),
                Span::styled(format!("{:+.2}", ours - theirs), line.style),
            ]);
        }
    }
    caption
}

/// Round times, or dates on a long chart, with the position in `window` where each is passed.
fn time_labels(scene: &Scene<'_>, window: &[Entry], width: u16) -> Vec<(usize, String)> {
    const MINUTES: [i64; 9] = [1, 2, 5, 10, 15, 30, 60, 120, 360];
    let local: Vec<_> = window
        .iter()
        .map(|entry| entry.reading.time.with_timezone(&scene.history.zone).naive_local())
        .collect();
    let room = usize::from(width / 8).max(2);
    let passed = |slot: &dyn Fn(usize) -> i64| {
        (1..local.len()).filter(|at| slot(*at) != slot(at - 1)).collect::<Vec<usize>>()
    };
    let is_new_day = |at: usize| local[at].date() != local[at - 1].date();
    for minutes in MINUTES {
        let marks = passed(&|at| local[at].and_utc().timestamp().div_euclid(60 * minutes));
        if marks.len() <= room {
            let label = |at: usize| match i64::from(local[at].minute()) % minutes {
                _ if is_new_day(at) => local[at].format("%b %-d").to_string(),
                late if late < 5 => (local[at] - TimeDelta::minutes(late)).format("%R").to_string(),
                _ => local[at].format("%R").to_string(),
            };
            return marks.into_iter().map(|at| (at, label(at))).collect();
        }
    }
    let days: Vec<usize> = (1..local.len()).filter(|at| is_new_day(*at)).collect();
    let (marks, pattern) = if days.len() <= 8 * room {
        (days, "%b %-d")
    } else {
        (passed(&|at| local[at].month().into()), "%b %Y")
    };
    marks.into_iter().map(|at| (at, local[at].format(pattern).to_string())).collect()
}
