//! The jumps, the moves under the threshold and the distortions up to the playhead, newest first.

use std::collections::BTreeMap;

use ratatui::style::Style;
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use super::{Caption, Panel, first_row};
use crate::analytics::distortion::FirmDirection;
use crate::analytics::jump::{Coverage, Jump, Size, Verdict};
use crate::base::text::{self, fit};
use crate::base::time::Time;
use crate::ui::state::{AlertRow, DistortionGroup, JumpGroup, Target};
use crate::ui::style::{Canvas, colour_of, whole_clauses};
use crate::ui::view::{View, briefly};

/// One line of the list, before it is fitted to the panel.
pub(super) struct Line<'a> {
    pub(super) time: Time,
    verdict: Span<'static>,
    /// The leading index's label first.
    labels: Vec<&'a str>,
    change: Span<'static>,
    /// A jump's score, or how long a distortion has lasted.
    size: Span<'static>,
    evidence: &'a str,
    /// Shown in place of evidence that does not fit.
    cause: Option<&'a str>,
    /// Added to the evidence, in preference to its later clauses.
    direction: Option<FirmDirection>,
    style: Style,
}

pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> Result<Caption, &'static str> {
    let state = view.state;
    let selected = state.has_focus(Panel::JUMPS).then_some(state.alert);
    let room = usize::from(canvas.height());
    let rows = state.alert_rows(view.history, selected.unwrap_or(0) + room + 1);
    let caption = Caption { title: tally(view), footnote: unscored_steps(view) };
    if rows.is_empty() {
        canvas.put_centred("No jumps or distortions so far", view.theme.faint);
        return Ok(caption);
    }
    let first = first_row(selected.unwrap_or(0), rows.len(), canvas.height());
    let lines: Vec<_> = rows[first..].iter().take(room).map(|row| Line::new(view, row)).collect();
    let same = |pattern| {
        let now = view.clock(view.reading.time, pattern);
        lines.iter().all(|line| view.clock(line.time, pattern) == now)
    };
    let pattern = match (same("%F"), view.history.is_daily()) {
        (_, true) => "%F",
        (true, _) => "%R",
        _ => "%b %e %R",
    };
    let widest = lines.iter().map(|line| line.labels.join(" ").width()).max().unwrap_or(0);
    for ((y, nth), line) in (0..).zip(first..).zip(&lines) {
        let mut row = canvas.rows(y, 1);
        row.on_click(Target::Alert(nth));
        let style = if selected == Some(nth) { view.theme.focus.reversed() } else { line.style };
        let x = row.put(0, 0, &view.clock(line.time, pattern), style) + 1;
        line.draw(&mut row.cells(x, 0, u16::MAX), widest);
    }
    Ok(caption)
}

/// How many of the charted index's steps have no score and why, if any have none. No jump could
/// have been found in those.
fn unscored_steps(view: &View<'_>) -> Vec<Span<'static>> {
    let mut coverage = Coverage::default();
    let mut is_complete = true;
    for entry in &view.past[view.tally_start()..] {
        let value = &entry.reading.values[view.charted];
        coverage.add(value.z, value.unscored);
        is_complete &= value.z.is_some() || value.unscored.is_none();
    }
    if is_complete {
        return Vec::new();
    }
    // The border drops whole spans, so each clause is one.
    let mut rest = format!("{}: {}", view.index().label, coverage.sentence());
    let mut clauses = Vec::new();
    while let Some(joint) = rest.rfind(", ").max(rest.rfind("; ")) {
        clauses.push(rest.split_off(joint));
    }
    clauses.push(rest);
    clauses.into_iter().rev().map(|clause| Span::styled(clause, view.theme.faint)).collect()
}

/// How many alerts of each verdict, and how many distortions, there have been.
fn tally(view: &View<'_>) -> Vec<Span<'static>> {
    let View { state, theme, history, .. } = *view;
    let start = view.tally_start();
    let mut counts = BTreeMap::new();
    for group in
        state.jumps(history, start..view.past.len()).filter(|group| group.size() >= Size::Alert)
    {
        *counts.entry(group.jumps[0].verdict.name()).or_insert(0) += 1;
    }
    let mut title = Vec::new();
    for verdict in [Verdict::Artificial, Verdict::Genuine, Verdict::Mixed, Verdict::Unknown] {
        let Some(count) = counts.get(verdict.name()) else { continue };
        let (mark, style) = theme.verdict(verdict);
        title.push(Span::styled(format!("  {mark}"), colour_of(style)));
        title.push(Span::styled(format!(" {count} {}", verdict.name()), theme.faint));
    }
    let groups = state.past_distortions(history);
    let count = groups.iter().filter(|group| *group.positions.end() >= start).count();
    if count > 0 {
        title.push(Span::styled(format!("  ■ {}", text::count(count, "distortion")), theme.faint));
    }
    title
}

impl<'a> Line<'a> {
    pub(super) fn new(view: &View<'a>, row: &AlertRow<'a>) -> Self {
        match row {
            AlertRow::Jumps(group) => Self::of_jumps(view, group),
            AlertRow::Distortions(group) => Self::of_distortions(view, group),
        }
    }

    fn of_jumps(view: &View<'a>, group: &JumpGroup<'a>) -> Self {
        let (theme, lead) = (view.theme, group.lead(&view.index().id));
        let (mark, verdict_style) = theme.verdict(lead.verdict);
        let score = format!("{:+.*}σ", usize::from(lead.z.abs() < 99.95), lead.z);
        let score_style = if group.size() == Size::Large { theme.strong() } else { theme.text };
        let mut line = Self {
            time: lead.time,
            verdict: Span::styled(
                format!("{mark} {}", lead.verdict().to_uppercase()),
                verdict_style,
            ),
            labels: labels(view, &lead.index, group.jumps.iter().map(|jump| &*jump.index)),
            change: view.change(lead.change),
            size: Span::styled(score, score_style),
            evidence: without_direction(lead),
            cause: lead.cause(),
            direction: lead.firm.filter(|direction| *direction != FirmDirection::Together),
            style: theme.text,
        };
        if group.size() < Size::Alert {
            line.verdict = Span::styled(format!("{mark} {}", lead.verdict()), theme.faint);
            (line.change.style, line.size.style, line.style) =
                (theme.faint, theme.faint, theme.faint);
        }
        line
    }

    fn of_distortions(view: &View<'a>, group: &DistortionGroup<'a>) -> Self {
        let (theme, lead) = (view.theme, group.lead(&view.index().id));
        let length = match lead.until {
            None if view.reading.gap(&lead.gap.index).is_none() => {
                Span::styled("no value", theme.faint)
            }
            None => Span::styled("ongoing", theme.strong()),
            Some(until) => Span::styled(format!("for {}", briefly(until - lead.start)), theme.text),
        };
        Self {
            time: lead.start,
            verdict: Span::styled("■ DISTORTION", theme.distortion(lead.gap.cause()).1),
            labels: labels(
                view,
                &lead.gap.index,
                group.members.iter().map(|member| &*member.gap.index),
            ),
            change: Span::styled(text::signed_percent(lead.gap.total()), theme.text),
            size: length,
            evidence: &lead.evidence,
            cause: Some(lead.gap.cause().name()),
            direction: None,
            style: theme.text,
        }
    }

    /// Draws all but the time. The indices' names get no more than `names_wanted` columns.
    pub(super) fn draw(&self, row: &mut Canvas<'_>, names_wanted: usize) {
        let names_room = names_wanted.min(match row.width() {
            0..104 => 7,
            104..164 => 15,
            _ => 28,
        });
        row.spans(0, 0, std::slice::from_ref(&self.verdict));
        row.put(13, 0, &names(&self.labels, names_room), self.style);
        let mut x = 13 + names_room as u16;
        for (span, width) in [(&self.change, 7), (&self.size, 9)] {
            x += width;
            row.put_before(x, 0, &span.content, span.style);
        }
        let room = usize::from(row.width().saturating_sub(x + 2));
        let with_direction = self.direction.and_then(|direction| {
            let start =
                whole_clauses(self.evidence, room.checked_sub(direction.text().len() + 2)?)?;
            Some(format!("{start}; {}", direction.text()))
        });
        let evidence = with_direction.as_deref().or(whole_clauses(self.evidence, room));
        let cause = self.cause.map(|cause| format!("cause: {cause}"));
        let cause = cause.as_deref().filter(|words| words.len() <= room);
        row.put(x + 2, 0, evidence.or(cause).unwrap_or_default(), self.style);
    }
}

/// A jump's evidence without its last clause, which says where it went against the firm level.
fn without_direction(jump: &Jump) -> &str {
    let start = jump.firm.and_then(|direction| jump.evidence.strip_suffix(direction.text()));
    start.map_or(&jump.evidence, |start| start.trim_end_matches("; "))
}

/// The labels of a group's indices, with the lead's first.
fn labels<'a>(view: &View<'a>, lead: &'a str, all: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    [lead].into_iter().chain(all.filter(|id| *id != lead)).map(|id| view.state.label(id)).collect()
}

/// As many labels as fit, and how many more there are.
fn names(labels: &[&str], room: usize) -> String {
    let spelt = |count: usize| match labels.len() - count {
        0 => labels.join(" "),
        rest => format!("{} & {rest}", labels[..count].join(" ")),
    };
    let fitting = (1..=labels.len()).rev().map(spelt).find(|text| text.len() <= room);
    fitting.unwrap_or_else(|| fit(labels[0], room))
}
