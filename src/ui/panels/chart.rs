//! The chosen index against the firm level inside the bid-ask band, with jumps marked above and
//! the forward below.

use chrono::{Datelike, TimeDelta, Timelike};
use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};
use ratatui::text::Span;

use super::{Caption, draw_axis_labels};
use crate::analytics::jump::Size;
use crate::base::numeric::median;
use crate::base::text;
use crate::model::snapshots::ReferenceSeries;
use crate::ui::state::{HistoryEntry, Target};
use crate::ui::style::{Canvas, DotGrid, Scale, colour_of};
use crate::ui::view::{View, level_of};

/// CX2 is scaled to the chosen index by their ratio over this much of the session's start.
const SCALING_TIME: TimeDelta = TimeDelta::minutes(30);
/// A session with fewer points than this is charted with the end of the one before.
const FEWEST_POINTS: usize = 120;
/// A level of the reference series is drawn for this long if no newer one comes.
const REFERENCE_LIFE: TimeDelta = TimeDelta::minutes(90);
/// The band may stretch the axis at each end by this many times the lines' own range.
const BAND_ROOM: f64 = 1.5;

struct ChartLine {
    name: String,
    style: Style,
    values: Vec<Option<f64>>,
}

impl ChartLine {
    fn last(&self) -> Option<f64> {
        self.values.last().copied().flatten()
    }
}

pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> Result<Caption, &'static str> {
    let View { state, theme, .. } = *view;
    let usual = view.session().len().max(FEWEST_POINTS);
    let count = ((usual as f64 * 2_f64.powi(state.span)) as usize).max(8);
    let first = view.past.len().saturating_sub(count);
    let window = &view.past[first..];

    let line = |name: &str, style, value: &dyn Fn(&HistoryEntry) -> Option<f64>| ChartLine {
        name: name.into(),
        style,
        values: window.iter().map(value).collect(),
    };
    let mut series =
        vec![line(&view.index().label, theme.index, &|entry| level_of(entry, view.charted))];
    let firm = line("firm", theme.firm, &|entry| view.firm(entry));
    let has_firm = firm.values.iter().any(Option::is_some);
    series.extend(has_firm.then_some(firm));
    // With no firm level to compare with, CX2* starts on view.
    let wants_corridor = if has_firm { state.corridor_toggled } else { !state.corridor_toggled };
    if wants_corridor && has_corridor(view) {
        series.extend(rescaled_corridor(view, window));
    }
    series
        .extend(state.reference.as_ref().map(|reference| reference_line(view, reference, window)));
    let band: Vec<_> = window.iter().map(|entry| view.band(entry)).collect();
    let caption = caption(view, &series, band.iter().any(Option::is_some));
    let forward = line("", theme.forward, &|entry| entry.reading.forward());

    let has_forward = forward.values.iter().any(Option::is_some) && canvas.height() >= 10;
    // The forward's rows include the dividing line above them.
    let forward_rows = if has_forward { 1 + (canvas.height() / 5).max(2) } else { 0 };
    let marks = u16::from(canvas.height() >= 6);
    let index_rows = canvas.height().saturating_sub(marks + forward_rows + 1);
    let labels =
        forward.values.iter().rev().flatten().take(1).map(|level| text::level(*level).len() as u16);
    let margin = labels.max().filter(|_| has_forward).unwrap_or(0).clamp(5, 8);
    let right_margin = if canvas.width() >= 50 { margin + 1 } else { 0 };
    let area =
        Rect::new(margin, 0, canvas.width().saturating_sub(margin + right_margin), canvas.height());

    let two_decimals = |level| format!("{level:.2}");
    if draw_lines(view, &mut canvas.rows(marks, index_rows), area, &series, &band, two_decimals)
        .is_none()
    {
        let why = view.value(view.charted).level.err().map(|why| why.message());
        canvas.rows(marks, index_rows).put_centred(&why.unwrap_or_default(), theme.faint);
    }
    if has_forward {
        let rule = marks + index_rows;
        canvas.put(margin - 1, rule, &format!("├{}", "─".repeat(area.width.into())), theme.border);
        canvas.put(margin + 1, rule, " forward ", theme.forward);
        let mut rows = canvas.rows(rule + 1, forward_rows - 1);
        draw_lines(view, &mut rows, area, &[forward], &[], text::level);
    }
    let column = |at: usize| {
        margin
            + (at as f64 / (window.len() - 1).max(1) as f64 * (f64::from(area.width) - 0.5)) as u16
    };
    draw_marks(view, &mut canvas.rows(0, marks), first, column);
    let times =
        time_labels(view, window, area.width).into_iter().map(|(at, label)| (column(at), label));
    draw_axis_labels(canvas, canvas.height().saturating_sub(1), times, view);
    canvas.part(area).on_click(Target::Times(first, view.at()));
    Ok(caption)
}

/// Marks the charted index's distortions and jumps from the entry `first` on. `column` places an
/// entry, counted from that one.
fn draw_marks(view: &View<'_>, row: &mut Canvas<'_>, first: usize, column: impl Fn(usize) -> u16) {
    let (View { state, theme, history, .. }, id) = (*view, &*view.index().id);
    let groups = state.jumps(history, first..view.past.len());
    let mut jumps: Vec<_> = groups
        .filter_map(|group| {
            Some((column(group.at - first), *group.jumps.iter().find(|jump| jump.index() == id)?))
        })
        .collect();
    for group in history.distortion_groups(view.at(), |other| other == id) {
        let Some(end) = group.positions.end().checked_sub(first) else { continue };
        let (word, style) = theme.distortion(group.members[0].gap.cause());
        let (left, right) = (column(group.positions.start().saturating_sub(first)), column(end));
        (left..=right).for_each(|x| row.put_char(x, 0, '━', colour_of(style)));
        let label = left + 2..left + 4 + word.len() as u16;
        if label.end < right && !jumps.iter().any(|(x, _)| label.contains(x)) {
            row.put(label.start, 0, &format!(" {word} "), colour_of(style));
        }
    }
    // The largest are drawn last, since several may share a column.
    jumps.sort_by_key(|(_, jump)| jump.size);
    for (x, jump) in jumps {
        let (mark, style) =
            if jump.size == Size::Move { ("·", theme.faint) } else { theme.verdict(jump.verdict) };
        row.put(x, 0, mark, style);
    }
}

/// Draws the first series on top, and each one's last value beside it.
fn draw_lines(
    view: &View<'_>,
    canvas: &mut Canvas<'_>,
    area: Rect,
    series: &[ChartLine],
    band: &[Option<[f64; 2]>],
    spell: impl Fn(f64) -> String,
) -> Option<()> {
    let scale = Scale::over(series.iter().flat_map(|line| line.values.iter().flatten().copied()))?;
    let scale = scale.stretched(band.iter().flatten().flatten().copied(), BAND_ROOM);
    let mut plot = DotGrid::new(view.state.glyphs, area.width, canvas.height(), scale)?;
    plot.shade(band, view.theme.band);
    let last = series[0].values.len() - 1;
    let across =
        |(at, value): (usize, Option<f64>)| (1.0 - (last - at) as f64 / last.max(1) as f64, value);
    for line in series.iter().rev() {
        plot.line(line.values.iter().copied().enumerate().map(across), line.style);
    }
    // Where another line is apart from the first, it is drawn again on top, so that the first
    // line's swings do not hide it.
    plot.merge();
    let rows = f64::from(canvas.height());
    for line in &series[1..] {
        let is_apart = |own: &f64, first: Option<f64>| {
            first.is_none_or(|first| (scale.share(*own) - scale.share(first)).abs() * rows > 0.7)
        };
        let pairs = line.values.iter().zip(&series[0].values);
        let apart = pairs.map(|(own, first)| own.filter(|own| is_apart(own, *first)));
        plot.line(apart.enumerate().map(across), line.style);
    }
    plot.draw(canvas, area.x, view.theme);
    let ends = series.iter().filter_map(|line| Some((line.last()?, line.style)));
    let mut ends: Vec<_> = ends.take(canvas.height().into()).collect();
    ends.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut free = 0;
    for (still_to_come, (level, style)) in (0..ends.len() as u16).rev().zip(ends) {
        let y = plot.cell_at(1.0, level).1.max(free).min(canvas.height() - 1 - still_to_come);
        canvas.put(area.right() + 1, y, &spell(level), style.add_modifier(Modifier::BOLD));
        free = y + 1;
    }
    Some(())
}

/// Whether the charted index can be compared with CX2. SKEW and other horizons cannot.
fn has_corridor(view: &View<'_>) -> bool {
    let (state, index) = (view.state, view.index());
    let corridor = state.find("cx2").map(|at| &state.indices[at]);
    index.is_volatility() && corridor.is_some_and(|corridor| corridor.horizon == index.horizon)
}

/// CX2 times the median ratio of the chosen index to it in the session's first half hour, so
/// that the two share an axis. CX2 itself is compared with the VIX in the same way.
fn rescaled_corridor(view: &View<'_>, window: &[HistoryEntry]) -> Option<ChartLine> {
    let state = view.state;
    let other = state.find(if &*view.index().id == "cx2" { "vix" } else { "cx2" })?;
    // With one snapshot a day, each day's own ratio would hide the gap.
    let is_daily = window.array_windows().all(|[a, b]| a.reading.session != b.reading.session);
    let opening = if is_daily { window } else { view.session() };
    let ratios = opening
        .iter()
        .filter_map(|e| Some((e.reading.time, level_of(e, view.charted)? / level_of(e, other)?)));
    let start = ratios.clone().next().map(|(time, _)| time);
    let early =
        ratios.take_while(|(time, _)| start.is_some_and(|start| *time - start <= SCALING_TIME));
    let factor = median(&mut early.map(|(_, ratio)| ratio).collect::<Vec<f64>>());
    let values: Vec<_> =
        window.iter().map(|entry| Some(level_of(entry, other)? * factor.unwrap_or(1.0))).collect();
    let name = format!("{}{}", state.indices[other].label, if factor.is_some() { "*" } else { "" });
    let style = view.theme.corridor;
    values.iter().any(Option::is_some).then_some(ChartLine { name, style, values })
}

fn reference_line(
    view: &View<'_>,
    reference: &ReferenceSeries,
    window: &[HistoryEntry],
) -> ChartLine {
    let level = |entry: &HistoryEntry| {
        let now = entry.reading.time;
        let known = reference.points.partition_point(|(time, _)| *time <= now);
        let (time, level) = reference.points[..known].last()?;
        (now - *time <= REFERENCE_LIFE).then_some(*level)
    };
    ChartLine {
        name: format!("reference {}", reference.id.to_uppercase()),
        style: view.theme.reference,
        values: window.iter().map(level).collect(),
    }
}

/// The title names the lines in their colours. The footnote gives the gap to each, and the keys.
fn caption(view: &View<'_>, series: &[ChartLine], has_band: bool) -> Caption {
    let faint = view.theme.faint;
    let mut caption = Caption::default();
    for (nth, line) in series.iter().enumerate() {
        let joint = if nth == 0 {
            ""
        } else if nth + 1 == series.len() {
            " and "
        } else {
            ", "
        };
        let name = Span::styled(line.name.clone(), line.style.add_modifier(Modifier::BOLD));
        caption.title.extend([Span::styled(joint, faint), name]);
        if let Some((ours, theirs)) = series[0].last().zip(line.last()).filter(|_| nth > 0) {
            let name = line.name.split(' ').next().unwrap_or_default();
            let words = match ours - theirs {
                gap if gap >= 0.005 => format!("{gap:.2} above {name}  "),
                gap if gap <= -0.005 => format!("{:.2} below {name}  ", -gap),
                _ => format!("equal to {name}  "),
            };
            caption.footnote.push(Span::styled(words, line.style));
        }
    }
    if has_band {
        caption.title.push(Span::styled(", with the bid–ask band", faint));
    }
    if view.state.source.series.is_empty() && has_corridor(view) {
        caption.footnote.push(Span::styled("c: CX2*  ", faint));
    }
    caption.footnote.push(Span::styled("[ ]: zoom", faint));
    caption
}

/// Round times, or dates on a long chart, with the position in `window` where each is passed.
fn time_labels(view: &View<'_>, window: &[HistoryEntry], width: u16) -> Vec<(usize, String)> {
    const MINUTES: [i64; 9] = [1, 2, 5, 10, 15, 30, 60, 120, 360];
    let local: Vec<_> = window
        .iter()
        .map(|entry| entry.reading.time.with_timezone(&view.history.zone).naive_local())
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
    let days: Vec<_> = (1..local.len()).filter(|at| is_new_day(*at)).collect();
    let (marks, pattern) = if days.len() <= 8 * room {
        (days, "%b %-d")
    } else {
        (passed(&|at| local[at].month().into()), "%b %Y")
    };
    marks.into_iter().map(|at| (at, local[at].format(pattern).to_string())).collect()
}
