//! Key hints, a notice, or the time being typed.

use ratatui::layout::Rect;
use ratatui::text::Span;

use super::{Item, place};
use crate::base::text::fit;
use crate::ui::state::keys::{BINDINGS, Binding};
use crate::ui::state::{Action, Overlay, State, Target};
use crate::ui::style::{Surface, Theme};

pub(in crate::ui) fn draw(state: &State, surface: &mut Surface<'_>) {
    let theme = state.themes.current();
    if let Some(Overlay::GoTo(typed)) = &state.overlay {
        let hint = Span::styled("  like 14:37 or 2018-01-05 14:37; esc cancels", theme.faint);
        surface.spans(
            1,
            0,
            &[
                Span::styled("Go to ", theme.focus),
                Span::styled(format!("{typed}█"), theme.strong()),
                hint,
            ],
        );
    } else if let Some(notice) = &state.notice {
        surface.put(
            1,
            0,
            &fit(notice, usize::from(surface.width()).saturating_sub(1)),
            theme.warning,
        );
    } else {
        let hints: Vec<Item<Action>> =
            BINDINGS.iter().filter_map(|binding| hint(state, binding)).collect();
        for (x, item) in place(hints, surface.width()) {
            surface.spans(x, 0, &item.spans);
            surface
                .part(Rect::new(x, 0, item.width() as u16, 1))
                .on_click(Target::Action(item.tag));
        }
    }
}

fn hint(state: &State, binding: &Binding) -> Option<Item<Action>> {
    let (theme, action) = (state.themes.current(), binding.keys.first()?.1);
    let (word, rank) = match action {
        Action::Back if state.overlay.is_some() || state.zoomed => ("back", 0),
        Action::Overview if state.markets.len() == 1 && !state.overview => return None,
        Action::PlayPause if matches!(state.overlay, Some(Overlay::Picker(_))) => {
            ("show or hide", 2)
        }
        Action::PlayPause if state.is_at_end() && !state.live => ("play again", 2),
        Action::PlayPause if !state.playback.playing => ("play", 2),
        Action::Open if matches!(state.overlay, Some(Overlay::Picker(_))) => ("choose", 3),
        Action::Open if state.overlay.is_some() => return None,
        Action::Open if state.overview => ("open market", 3),
        _ => binding.hint?,
    };
    let spans = vec![
        Span::styled(binding.label, theme.strong()),
        Span::styled(format!(" {word}"), theme.faint),
    ];
    Some(Item { rank, spans, tag: action })
}
