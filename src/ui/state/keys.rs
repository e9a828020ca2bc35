//! The one table of keys, which drives dispatch, the footer and the help.

use crossterm::event::KeyCode::{
    self, BackTab, Char, Down, End, Enter, Esc, Home, Left, PageDown, PageUp, Right, Tab, Up,
};

use super::Action;

pub(in crate::ui) struct Binding {
    pub(in crate::ui) label: &'static str,
    pub(in crate::ui) help: &'static str,
    /// Its word in the footer, and its rank there: the highest ranks are the first to be shed.
    pub(in crate::ui) hint: Option<(&'static str, u8)>,
    pub(in crate::ui) keys: &'static [(KeyCode, Action)],
}

const fn bind(
    label: &'static str,
    help: &'static str,
    hint: Option<(&'static str, u8)>,
    keys: &'static [(KeyCode, Action)],
) -> Binding {
    Binding { label, help, hint, keys }
}

#[rustfmt::skip]
pub(in crate::ui) const BINDINGS: [Binding; 24] = [
    bind("space", "pause or play", Some(("pause", 2)), &[(Char(' '), Action::PlayPause)]),
    bind("←→", "back or on five minutes", Some(("seek", 5)), &[(Left, Action::Seek(-5)), (Right, Action::Seek(5)), (Char('h'), Action::Seek(-5)), (Char('l'), Action::Seek(5))]),
    bind(", .", "step one snapshot", Some(("step", 11)), &[(Char(','), Action::Step(-1)), (Char('.'), Action::Step(1))]),
    bind("pgup pgdn", "back or on an hour", None, &[(PageUp, Action::Page(-1)), (PageDown, Action::Page(1))]),
    bind("home end", "the start; the end, or now", None, &[(Home, Action::First), (End, Action::Last)]),
    bind("+ -", "faster, slower", Some(("speed", 9)), &[(Char('+'), Action::Speed(true)), (Char('='), Action::Speed(true)), (Char('-'), Action::Speed(false))]),
    bind("g", "go to a time", Some(("go to", 12)), &[(Char('g'), Action::GoTo)]),
    bind("n p", "next, previous jump", Some(("jump", 4)), &[(Char('n'), Action::Jump(true)), (Char('p'), Action::Jump(false)), (Char('N'), Action::Jump(false))]),
    bind("enter", "why: open the jump", Some(("why", 3)), &[(Enter, Action::Open)]),
    bind("↑↓", "choose, or scroll", Some(("choose", 8)), &[(Up, Action::Move(-1)), (Down, Action::Move(1)), (Char('k'), Action::Move(-1)), (Char('j'), Action::Move(1))]),
    bind("e", "explain the chosen index", Some(("explain", 7)), &[(Char('e'), Action::Explain)]),
    bind("i", "add or hide indices", Some(("indices", 10)), &[(Char('i'), Action::Pick)]),
    bind("tab", "next panel", Some(("panel", 14)), &[(Tab, Action::Focus(1)), (BackTab, Action::Focus(-1))]),
    bind("z", "zoom the panel", Some(("zoom", 13)), &[(Char('z'), Action::Zoom)]),
    bind("1-7", "zoom a panel by number", None, &[(Char('1'), Action::Show(0)), (Char('2'), Action::Show(1)), (Char('3'), Action::Show(2)), (Char('4'), Action::Show(3)), (Char('5'), Action::Show(4)), (Char('6'), Action::Show(5)), (Char('7'), Action::Show(6))]),
    bind("[ ]", "chart more or less time", None, &[(Char('['), Action::Span(1)), (Char(']'), Action::Span(-1))]),
    bind("x", "near or next term", None, &[(Char('x'), Action::Term)]),
    bind("o", "overview of the markets", Some(("markets", 6)), &[(Char('o'), Action::Overview)]),
    bind("t", "next theme", None, &[(Char('t'), Action::Theme)]),
    bind("b", "braille, block or ASCII", None, &[(Char('b'), Action::Glyphs)]),
    bind("m", "mouse on or off", None, &[(Char('m'), Action::Mouse)]),
    bind("esc", "back", None, &[(Esc, Action::Back)]),
    bind("?", "help", Some(("help", 0)), &[(Char('?'), Action::Help), (KeyCode::F(1), Action::Help)]),
    bind("q", "quit", Some(("quit", 1)), &[(Char('q'), Action::Quit)]),
];

pub(super) fn action_for(code: KeyCode) -> Option<Action> {
    BINDINGS
        .iter()
        .flat_map(|binding| binding.keys)
        .find(|(key, _)| *key == code)
        .map(|(_, action)| *action)
}
