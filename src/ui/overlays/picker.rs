//! Every index, with its level and a line on what it is, to add to the table or hide.

use super::window;
use crate::base::text::wrap;
use crate::ui::panels::first_row;
use crate::ui::state::{State, Target};
use crate::ui::style::{Canvas, shortened};
use crate::ui::view::View;

const WIDTH: u16 = 96;
/// A blank row, and two for the whole description of the selected index.
const ABOUT_ROWS: u16 = 3;

pub(super) fn draw(state: &State, view: Option<View<'_>>, selected: usize, body: &mut Canvas<'_>) {
    let theme = state.theme();
    let size = (WIDTH, state.indices.len() as u16 + ABOUT_ROWS);
    let mut canvas =
        window(body, size, "All indices", "space show or hide  enter choose  esc close", theme);
    let rows = canvas.height() - if canvas.height() >= 10 { ABOUT_ROWS } else { 0 };
    let first = first_row(selected, state.indices.len(), rows);
    for (y, at) in (0..rows).zip(first..state.indices.len()) {
        let (index, mut row) = (&state.indices[at], canvas.rows(y, 1));
        row.on_click(Target::PickerRow(at));
        let name = format!("[{}] {:<9}", if state.shown[at] { 'x' } else { ' ' }, index.id);
        let x =
            row.put(0, 0, &name, if at == selected { theme.focus.reversed() } else { theme.text });
        let (figure, words) = match view.map(|view| view.value(at).level) {
            Some(Ok(level)) => (format!("{level:>7.2}"), &*index.about),
            Some(Err(why)) => ("    n/a".to_owned(), why.text()),
            None => (String::new(), &*index.about),
        };
        let x = row.put(x, 0, &figure, theme.strong()) + 2;
        row.put(x, 0, &shortened(words, row.width().saturating_sub(x).into()), theme.faint);
    }
    let index = &state.indices[selected];
    let about = wrap(&format!("{}: {}", index.label, index.about), canvas.width().into());
    canvas.put_lines(rows + 1, &about, theme.text);
}
