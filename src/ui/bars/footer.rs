//! Key hints, a notice, or the time being typed.

use ratatui::text::Span;

use super::{BarItem, place};
use crate::ui::state::keys::{BINDINGS, Binding};
use crate::ui::state::{Command, Overlay, State, Target};
use crate::ui::style::Canvas;

pub(crate) fn draw(state: &State, canvas: &mut Canvas<'_>) {
    let theme = state.theme();
    if let Some(Overlay::GoTo(typed)) = &state.overlay {
        let hint = Span::styled("  like 14:37 or 2018-01-05 14:37; esc cancels", theme.faint);
        let typed = Span::styled(format!("{typed}█"), theme.strong());
        canvas.spans(1, 0, &[Span::styled("Go to ", theme.focus), typed, hint]);
    } else if let Some(notice) = &state.notice {
        canvas.put_fitted(1, 0, notice, theme.warning);
    } else {
        let hints = BINDINGS.iter().filter_map(|binding| hint(state, binding)).collect();
        for (x, item) in place(hints, canvas.width()) {
            canvas.spans(x, 0, &item.spans);
            canvas.cells(x, 0, item.width() as u16).on_click(Target::Command(item.tag));
        }
    }
}

fn hint(state: &State, binding: &Binding) -> Option<BarItem<Command>> {
    let (theme, command) = (state.theme(), binding.keys.first()?.1);
    let in_picker = matches!(state.overlay, Some(Overlay::Picker(_)));
    let (word, rank) = match command {
        Command::Back if state.overlay.is_some() || state.zoomed => ("back", 0),
        Command::Overview if state.markets.len() == 1 && !state.overview => return None,
        Command::PlayPause if in_picker => ("show or hide", 2),
        Command::PlayPause if state.is_at_end() && !state.live => ("play again", 2),
        Command::PlayPause if !state.playback.playing => ("play", 2),
        Command::Open if in_picker => ("choose", 3),
        Command::Open if state.overlay.is_some() => return None,
        Command::Open if state.overview => ("open market", 3),
        Command::Open if state.on_headline => ("the gap", 3),
        Command::Gap if !state.source.series.is_empty() => return None,
        _ => binding.hint?,
    };
    let spans = vec![
        Span::styled(binding.label, theme.strong()),
        Span::styled(format!(" {word}"), theme.faint),
    ];
    Some(BarItem { rank, spans, tag: command })
}
