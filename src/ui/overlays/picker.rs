//! Every index, with its level and a line on what it is, to add to the table or hide.

use super::window;

use crate::ui::panels::first_row;
use crate::ui::state::{State, Target};
use crate::ui::style::Canvas;
use crate::ui::view::View;

const WIDTH: u16 = 90;

pub(super) fn draw(state: &State, view: Option<View<'_>>, selected: usize, body: &mut Canvas<'_>) {
    let theme = state.theme();
    let size = (WIDTH, state.indices.len() as u16);
    let mut canvas =
        window(body, size, "All indices", "space show or hide  enter choose  esc close", theme);
    let first = first_row(selected, state.indices.len(), canvas.height());
    for (y, at) in (0..canvas.height()).zip(first..state.indices.len()) {
        let (index, mut row) = (&state.indices[at], canvas.rows(y, 1));
        row.on_click(Target::PickerRow(at));
        let name = format!("[{}] {:<9}", if state.shown[at] { 'x' } else { ' ' }, index.id);
        let x =
            row.put(0, 0, &name, if at == selected { theme.focus.reversed() } else { theme.text });
        let level = view.map(|view| view.value(at).level);
        let (figure, words) = match level {
            Some(Ok(level)) => (format!("{level:>6.2}"), index.about.clone()),
            Some(Err(why)) => ("   n/a".to_owned(), format!("({}) {}", why.text(), index.about)),
            None => (String::new(), index.about.clone()),
        };
        let x = row.put(x, 0, &figure, theme.strong()) + 2;
        row.put_fitted(x, 0, &words, if at == selected { theme.text } else { theme.faint });
    }
}
