//! Every index, with its level and a line on what it is, to add to the table or hide.

use super::window;
use crate::base::text::fit;
use crate::ui::panels::first_row;
use crate::ui::scene::Scene;
use crate::ui::state::{State, Target};
use crate::ui::style::Surface;

const WIDTH: u16 = 90;

pub(super) fn draw(
    state: &State,
    scene: Option<Scene<'_>>,
    selected: usize,
    body: &mut Surface<'_>,
) {
    let theme = state.themes.current();
    let size = (WIDTH, state.indices.len() as u16);
    let mut surface =
        window(body, size, "All indices", "space show or hide  enter choose  esc close", theme);
    let first = first_row(selected, state.indices.len(), surface.height());
    for (y, at) in (0..surface.height()).zip(first..state.indices.len()) {
        let (index, mut row) = (&state.indices[at], surface.rows(y, 1));
        row.on_click(Target::PickerRow(at));
        let name = format!("[{}] {:<9}", if state.shown[at] { 'x' } else { ' ' }, index.id);
        let x =
            row.put(0, 0, &name, if at == selected { theme.focus.reversed() } else { theme.text });
        let level = scene.map(|scene| scene.value(at).level);
        let (figure, words) = match level {
            Some(Ok(level)) => (format!("{level:>6.2}"), index.about.clone()),
            Some(Err(why)) => ("   n/a".to_owned(), format!("({}) {}", why.text(), index.about)),
            None => (String::new(), index.about.clone()),
        };
        let x = row.put(x, 0, &figure, theme.strong()) + 2;
        row.put(
            x,
            0,
            &fit(&words, row.width().saturating_sub(x).into()),
            if at == selected { theme.text } else { theme.faint },
        );
    }
}
