//! Where the playhead is in the whole source, with the alerts that it has passed and the charted
//! index's distortions.

use crate::analytics::jump::Size;
use crate::ui::state::{JumpGroup, Target};
use crate::ui::style::{Canvas, colour_of};
use crate::ui::view::View;

pub(crate) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) {
    let View { state, theme, history, .. } = *view;
    let last = history.entries.len() - 1;
    let (Some(start), Some(end)) = (history.time(0), history.time(last)) else { return };
    let pattern = match (end - start).num_days() {
        _ if view.clock(start, "%F") == view.clock(end, "%F") => "%R",
        0..14 => "%b %-d %R",
        _ => "%F",
    };
    let loading = if state.loading && !state.live { " loading" } else { "" };
    let ending = view.clock(end, pattern) + loading;
    let left = 1 + canvas.put(1, 0, &view.clock(start, pattern), theme.faint);
    let width = canvas.width().saturating_sub(left + ending.len() as u16 + 2);
    canvas.put(left + width + 1, 0, &ending, theme.faint);

    let mut bar = canvas.cells(left, 0, width);
    let column = |at: usize| {
        (at as f64 / last.max(1) as f64 * f64::from(width.saturating_sub(1))).round() as u16
    };
    let now = column(view.at());
    for x in 0..width {
        let (glyph, style) = if x < now { ('━', theme.focus) } else { ('─', theme.border) };
        bar.put_char(x, 0, glyph, style);
    }
    for group in history.distortion_groups(view.at(), |id| id == &*view.index().id) {
        let style = colour_of(theme.distortion(group.members[0].gap.cause()).1);
        let (first, last) = group.positions.into_inner();
        (column(first)..=column(last)).for_each(|x| bar.put_char(x, 0, '■', style));
    }
    let groups = state.jumps(history, 0..view.past.len());
    let mut alerts: Vec<_> = groups.filter(|group| group.size() >= Size::Alert).collect();
    // The largest are drawn last, since several may share a column.
    alerts.sort_by_key(JumpGroup::size);
    for group in alerts {
        let (mark, style) = theme.verdict(group.jumps[0].verdict);
        bar.put(column(group.at), 0, mark, style);
    }
    if let Some(mark) = state.mark.and_then(|mark| history.position(mark)) {
        bar.put_char(column(mark), 0, '◆', theme.reference);
    }
    bar.put_char(now, 0, '●', theme.strong());
    bar.on_click(Target::Times(0, last));
}
