//! Cboe's family of indices as one line of the term structure: the VIX at each horizon, and SKEW.

use unicode_width::UnicodeWidthStr;

use crate::ui::state::Target;
use crate::ui::style::Canvas;
use crate::ui::view::{View, caveat};

/// The widest level, like 20.38.
const FIGURE_WIDTH: usize = 5;
const MOST_WIDTH: u16 = 14;

/// Draws the line in the top rows of `canvas`, and returns how many it took. It takes none if
/// the expiries give no index but the VIX.
pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> u16 {
    let View { state, theme, .. } = *view;
    // A value that is not truly of its horizon would bend the curve.
    let with_level = |at: usize| {
        let value = view.value(at);
        Some((at, value.level.ok().filter(|_| !value.notes.is_off_horizon())?))
    };
    let mut curve: Vec<_> =
        (0..state.indices.len()).filter(|at| state.indices[*at].is_on_vix_curve).collect();
    curve.sort_by_key(|at| state.indices[*at].horizon);
    let mut members: Vec<_> =
        curve.into_iter().chain(state.find("skew")).filter_map(with_level).collect();
    let widest = members.iter().map(|(at, _)| state.indices[*at].label.width());
    let widest = widest.fold(FIGURE_WIDTH, usize::max);
    members.truncate(usize::from(canvas.width()) / (widest + 1));
    if members.len() < 2 || canvas.height() < 8 {
        return 0;
    }
    let rows = if canvas.height() >= 16 { 3 } else { 2 };
    let width = (canvas.width() / members.len() as u16).min(MOST_WIDTH);
    let left = (canvas.width() - width * members.len() as u16) / 2;
    let mut table = canvas.rows(0, rows);
    for (x, (at, level)) in (left..).step_by(width.into()).zip(members) {
        let (index, is_charted) = (&state.indices[at], at == view.charted);
        let end = x + (width + widest as u16).div_ceil(2);
        table.put_before(end, 0, &index.label, if is_charted { theme.index } else { theme.faint });
        let (mark, style) = match caveat(view.value(at)) {
            Some(_) => ("!", theme.warning),
            None => ("", if is_charted { theme.index.bold() } else { theme.strong() }),
        };
        let decimals = if level < 99.995 && mark.is_empty() { 2 } else { 1 };
        table.put_before(end, 1, &format!("{mark}{level:.decimals$}"), style);
        if let Some(change) = view.day_change_of(at).map(|change| view.change(change)) {
            table.put_before(end, 2, &change.content, change.style);
        }
        (0..rows).for_each(|y| table.cells(x, y, width).on_click(Target::Index(at)));
    }
    rows
}
