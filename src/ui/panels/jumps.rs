//! The alerts and quiet moves up to the cursor, newest first.

use ratatui::style::Style;
use ratatui::text::Span;

use super::{Caption, Panel, first_row};
use crate::analytics::jump::{Jump, Size, Verdict};
use crate::base::text::fit;
use crate::ui::scene::Scene;
use crate::ui::state::{Alert, Target};
use crate::ui::style::Surface;

pub(super) fn draw(scene: &Scene<'_>, surface: &mut Surface<'_>) -> Result<Caption, &'static str> {
    let Scene { state, theme, .. } = *scene;
    let selected = (state.focus == Panel::JUMPS).then_some(state.alert);
    let wanted = selected.unwrap_or(0) + usize::from(surface.height()) + 1;
    let alerts: Vec<Alert<'_>> = state.past_alerts(scene.history).take(wanted).collect();
    if alerts.is_empty() {
        let scored = scene.reading.values.iter().any(|value| value.z.is_some());
        return Err(if scored {
            "No jumps so far"
        } else {
            "No jumps so far. Scoring needs 20 changes within trading hours"
        });
    }
    let first = first_row(selected.unwrap_or(0), alerts.len(), surface.height());
    let on_view = || alerts.iter().enumerate().skip(first).take(usize::from(surface.height()));
    let is_today = |alert: &Alert<'_>| {
        scene.clock(alert.jumps[0].time, "%F") == scene.clock(scene.reading.time, "%F")
    };
    let pattern = if on_view().all(|(_, alert)| is_today(alert)) { "%R" } else { "%b %e %R" };
    let rows: Vec<(usize, &Alert<'_>)> = on_view().collect();
    for (y, (nth, alert)) in (0..).zip(rows) {
        let mut row = surface.rows(y, 1);
        row.on_click(Target::Alert(nth));
        draw_alert(scene, &mut row, alert, pattern, selected == Some(nth));
    }

    let today =
        state.alerts(scene.history, scene.history.session_start(scene.at())..scene.past.len());
    let verdicts: Vec<Verdict> = today
        .filter(|alert| alert.size() >= Size::Alert)
        .map(|alert| alert.jumps[0].verdict)
        .collect();
    let tally = [Verdict::Artificial, Verdict::Genuine, Verdict::Mixed, Verdict::Unknown]
        .into_iter()
        .flat_map(|verdict| {
            let (count, (mark, style)) = (
                verdicts.iter().filter(|other| **other == verdict).count(),
                theme.verdict(verdict),
            );
            let spans = [
                Span::raw("  "),
                Span::styled(mark, style),
                Span::styled(format!(" {count} {}", verdict.name()), theme.faint),
            ];
            spans.into_iter().filter(move |_| count > 0)
        });
    Ok(Caption { title: tally.collect(), footnote: Vec::new() })
}

/// One line: when, the verdict, which indices, how far, and why.
pub(in crate::ui) fn draw_alert(
    scene: &Scene<'_>,
    row: &mut Surface<'_>,
    alert: &Alert<'_>,
    time_pattern: &str,
    selected: bool,
) {
    let Scene { state, theme, .. } = *scene;
    let lead = alert.lead(&state.index().id);
    let loud = alert.size() >= Size::Alert;
    let (mark, verdict_style) = theme.verdict(lead.verdict);
    let plain = if loud { theme.text } else { theme.faint };
    let time_style = if selected { theme.focus.reversed() } else { plain };
    let mut x: u16 = 1 + row.put(0, 0, &scene.clock(lead.time, time_pattern), time_style);
    let verdict = if loud { lead.verdict().to_uppercase() } else { lead.verdict().into() };
    row.put(x, 0, &format!("{mark} {verdict}"), if loud { verdict_style } else { theme.faint });
    x += 13;

    let room: usize = match row.width() {
        0..100 => 7,
        100..150 => 15,
        _ => 28,
    };
    row.put(x, 0, &names(scene, alert, lead, room), if loud { theme.strong() } else { plain });
    x += room as u16 + 7;
    let change = scene.change(lead.change);
    row.put_before(x, 0, &change.content, if loud { change.style } else { plain });
    x += 7;
    let score_style = if alert.size() == Size::Large { theme.strong() } else { plain };
    row.put_before(
        x,
        0,
        &format!("{:+.*}σ", usize::from(lead.z.abs() < 99.95), lead.z),
        score_style,
    );
    row.put(x + 2, 0, &fit(&lead.evidence, usize::from(row.width().saturating_sub(x + 2))), plain);
}

/// The lead first, then as many others as fit.
fn names(scene: &Scene<'_>, alert: &Alert<'_>, lead: &Jump, room: usize) -> String {
    let others = alert.jumps.iter().filter(|jump| jump.index != lead.index);
    let labels: Vec<&str> =
        [&lead].into_iter().chain(others).map(|jump| scene.state.label(&jump.index)).collect();
    let spelt = |count: usize| match labels.len() - count {
        0 => labels.join(" "),
        rest => format!("{} +{rest}", labels[..count].join(" ")),
    };
    (1..=labels.len())
        .rev()
        .map(spelt)
        .find(|text| text.len() <= room)
        .unwrap_or_else(|| fit(labels[0], room))
}
