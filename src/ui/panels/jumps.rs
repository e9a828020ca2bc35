//! The alerts, and the moves under the threshold, up to the playhead, newest first.

use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use super::{Caption, Panel, first_row};
use crate::analytics::jump::{Jump, Size, Verdict};
use crate::base::text::fit;
use crate::ui::state::{JumpGroup, Target};
use crate::ui::style::Canvas;
use crate::ui::view::View;

pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> Result<Caption, &'static str> {
    let View { state, theme, .. } = *view;
    let selected = (state.focus == Panel::JUMPS).then_some(state.alert);
    let wanted = selected.unwrap_or(0) + usize::from(canvas.height()) + 1;
    let alerts: Vec<JumpGroup<'_>> = state.past_alerts(view.history).take(wanted).collect();
    if alerts.is_empty() {
        let scored = view.reading.values.iter().any(|value| value.z.is_some());
        return Err(if scored {
            "No jumps so far"
        } else {
            "No jumps so far. Scoring needs 20 changes within trading hours"
        });
    }
    let first = first_row(selected.unwrap_or(0), alerts.len(), canvas.height());
    let on_view = || alerts.iter().enumerate().skip(first).take(usize::from(canvas.height()));
    let is_today = |alert: &JumpGroup<'_>| {
        view.clock(alert.jumps[0].time, "%F") == view.clock(view.reading.time, "%F")
    };
    let pattern = if on_view().all(|(_, alert)| is_today(alert)) { "%R" } else { "%b %e %R" };

    for (y, (nth, alert)) in (0..).zip(on_view()) {
        let mut row = canvas.rows(y, 1);
        row.on_click(Target::Alert(nth));
        draw_alert(view, &mut row, alert, pattern, selected == Some(nth));
    }

    let today = state.alerts(view.history, view.history.session_start(view.at())..view.past.len());
    let alerted = today.filter(|alert| alert.size() >= Size::Alert);
    let verdicts: Vec<_> = alerted.map(|alert| alert.jumps[0].verdict).collect();
    let mut title = Vec::new();
    for verdict in [Verdict::Artificial, Verdict::Genuine, Verdict::Mixed, Verdict::Unknown] {
        let count = verdicts.iter().filter(|other| **other == verdict).count();
        let (mark, style) = theme.verdict(verdict);
        if count > 0 {
            let words = Span::styled(format!(" {count} {}", verdict.name()), theme.faint);
            title.extend([Span::raw("  "), Span::styled(mark, style), words]);
        }
    }
    Ok(Caption { title, footnote: Vec::new() })
}

/// One line: when, the verdict, which indices, how far, and why.
pub(crate) fn draw_alert(
    view: &View<'_>,
    row: &mut Canvas<'_>,
    alert: &JumpGroup<'_>,
    time_pattern: &str,
    selected: bool,
) {
    let theme = view.theme;
    let lead = alert.lead(&view.index().id);
    let is_alert = alert.size() >= Size::Alert;
    let (mark, verdict_style) = theme.verdict(lead.verdict);
    let plain = if is_alert { theme.text } else { theme.faint };
    let time_style = if selected { theme.focus.reversed() } else { plain };
    let mut x = 1 + row.put(0, 0, &view.clock(lead.time, time_pattern), time_style);
    let verdict = if is_alert { lead.verdict().to_uppercase() } else { lead.verdict().into() };
    row.put(x, 0, &format!("{mark} {verdict}"), if is_alert { verdict_style } else { theme.faint });
    x += 13;

    let room = match row.width() {
        0..110 => 7,
        110..170 => 15,
        _ => 28,
    };
    row.put(x, 0, &names(view, alert, lead, room), if is_alert { theme.strong() } else { plain });
    x += room as u16 + 7;
    let change = view.change(lead.change);
    row.put_before(x, 0, &change.content, if is_alert { change.style } else { plain });
    x += 7;
    let score_style = if alert.size() == Size::Large { theme.strong() } else { plain };
    let score = format!("{:+.*}σ", usize::from(lead.z.abs() < 99.95), lead.z);
    row.put_before(x, 0, &score, score_style);
    let room = row.width().saturating_sub(x + 2).into();
    row.put(
        x + 2,
        0,
        whole_clauses(&lead.evidence, room).or(lead.cause()).unwrap_or_default(),
        plain,
    );
}

/// The longest start of `evidence` that fits in `room` columns and ends where a clause does.
fn whole_clauses(evidence: &str, room: usize) -> Option<&str> {
    let breaks = ["; ", ": "].into_iter().flat_map(|mark| evidence.match_indices(mark));
    let starts = breaks.map(|(end, _)| &evidence[..end]).chain([evidence]);
    let is_closed = |start: &&str| start.matches('(').count() == start.matches(')').count();
    starts.filter(|start| start.width() <= room).filter(is_closed).max_by_key(|start| start.len())
}

/// The names of a group's indices: the lead's first, then as many others as fit.
fn names(view: &View<'_>, alert: &JumpGroup<'_>, lead: &Jump, room: usize) -> String {
    let others = alert.jumps.iter().filter(|jump| jump.index != lead.index);
    let labels: Vec<&str> =
        [&lead].into_iter().chain(others).map(|jump| view.state.label(&jump.index)).collect();
    let spelt = |count: usize| match labels.len() - count {
        0 => labels.join(" "),
        rest => format!("{} +{rest}", labels[..count].join(" ")),
    };
    let fitting = (1..=labels.len()).rev().map(spelt).find(|text| text.len() <= room);
    fitting.unwrap_or_else(|| fit(labels[0], room))
}

#[cfg(test)]
mod tests {
    #[test]
    fn evidence_is_cut_only_between_clauses() {
        let evidence = "put bids vanished; 34 puts (600-930; 32d) left; CX2 +0.3%";
        let cut = |room| super::whole_clauses(evidence, room);
        assert_eq!(cut(57), Some(evidence));
        assert_eq!(cut(56), Some("put bids vanished; 34 puts (600-930; 32d) left"));
        assert_eq!(cut(40), Some("put bids vanished"));
        assert_eq!(cut(16), None);
    }
}
