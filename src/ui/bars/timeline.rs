//! Where the cursor is in the whole source, with the alerts that it has passed.

use ratatui::layout::Rect;

use crate::analytics::jump::Size;
use crate::ui::scene::Scene;
use crate::ui::state::Target;
use crate::ui::style::Surface;

pub(in crate::ui) fn draw(scene: &Scene<'_>, surface: &mut Surface<'_>) {
    let Scene { state, theme, history, .. } = *scene;
    let last = history.entries.len() - 1;
    let (Some(start), Some(end)) = (history.time(0), history.time(last)) else { return };
    let pattern = match (end - start).num_days() {
        _ if scene.clock(start, "%F") == scene.clock(end, "%F") => "%R",
        0..14 => "%b %-d %R",
        _ => "%F",
    };
    let ending = format!(
        "{}{}",
        scene.clock(end, pattern),
        if state.loading && !state.live { " loading" } else { "" }
    );
    let left: u16 = 1 + surface.put(1, 0, &scene.clock(start, pattern), theme.faint);
    let width = surface.width().saturating_sub(left + ending.len() as u16 + 2);
    surface.put(left + width + 1, 0, &ending, theme.faint);

    let mut bar = surface.part(Rect::new(left, 0, width, 1));
    let column = |at: usize| {
        (at as f64 / last.max(1) as f64 * f64::from(width.saturating_sub(1))).round() as u16
    };
    let now = column(scene.at());
    for x in 0..width {
        if x < now {
            bar.put_char(x, 0, '━', theme.focus)
        } else {
            bar.put_char(x, 0, '─', theme.border)
        }
    }
    for alert in
        state.alerts(history, 0..scene.past.len()).filter(|alert| alert.size() >= Size::Alert)
    {
        let (mark, style) = theme.verdict(alert.jumps[0].verdict);
        bar.put(column(alert.at), 0, mark, style);
    }
    bar.put_char(now, 0, '●', theme.strong());
    bar.on_click(Target::Times(0, last));
}
