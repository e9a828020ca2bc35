//! The one table of keys, which drives dispatch, the footer and the help.

use crossterm::event::KeyCode::{
    self, BackTab, Char, Down, End, Enter, Esc, Home, Left, PageDown, PageUp, Right, Tab, Up,
};

use super::Command;

pub(crate) struct Binding {
    pub(crate) label: &'static str,
    pub(crate) help: &'static str,
    /// Its word in the footer, and its rank there: a narrow footer drops the highest ranks first.
    pub(crate) hint: Option<(&'static str, u8)>,
    pub(crate) keys: &'static [(KeyCode, Command)],
}

const fn bind(
    label: &'static str,
    help: &'static str,
    hint: Option<(&'static str, u8)>,
    keys: &'static [(KeyCode, Command)],
) -> Binding {
    Binding { label, help, hint, keys }
}

#[rustfmt::skip]
pub(crate) const BINDINGS: [Binding; 27] = [
    bind("space", "pause or play", Some(("pause", 2)), &[(Char(' '), Command::PlayPause)]),
    bind("←→", "back or on five minutes", Some(("seek", 5)), &[(Left, Command::Seek(-5)), (Right, Command::Seek(5)), (Char('h'), Command::Seek(-5)), (Char('l'), Command::Seek(5))]),
    bind(", .", "step one snapshot", Some(("step", 11)), &[(Char(','), Command::Step(-1)), (Char('.'), Command::Step(1))]),
    bind("pgup pgdn", "back or on an hour", None, &[(PageUp, Command::Page(-1)), (PageDown, Command::Page(1))]),
    bind("home end", "the start; the end, or now", None, &[(Home, Command::First), (End, Command::Last)]),
    bind("+ -", "faster, slower", Some(("speed", 9)), &[(Char('+'), Command::Speed(true)), (Char('='), Command::Speed(true)), (Char('-'), Command::Speed(false))]),
    bind("g", "go to a time", Some(("go to", 12)), &[(Char('g'), Command::GoTo)]),
    bind("n p", "next, previous alert", Some(("jump", 4)), &[(Char('n'), Command::Jump(true)), (Char('p'), Command::Jump(false)), (Char('N'), Command::Jump(false))]),
    bind("enter", "open an alert or headline", Some(("why", 3)), &[(Enter, Command::Open)]),
    bind("f", "the gap to the firm level", Some(("firm", 6)), &[(Char('f'), Command::Gap)]),
    bind("s", "measure the move from now", None, &[(Char('s'), Command::Mark)]),
    bind("↑↓", "choose, or scroll", Some(("choose", 8)), &[(Up, Command::Move(-1)), (Down, Command::Move(1)), (Char('k'), Command::Move(-1)), (Char('j'), Command::Move(1))]),
    bind("e", "explain the chosen index", Some(("explain", 7)), &[(Char('e'), Command::Explain)]),
    bind("i", "add or hide indices", Some(("indices", 10)), &[(Char('i'), Command::Pick)]),
    bind("tab", "next panel", Some(("panel", 14)), &[(Tab, Command::Focus(1)), (BackTab, Command::Focus(-1))]),
    bind("z", "zoom the panel", Some(("zoom", 13)), &[(Char('z'), Command::Zoom)]),
    bind("1-8", "zoom a panel by number", None, &[(Char('1'), Command::Show(0)), (Char('2'), Command::Show(1)), (Char('3'), Command::Show(2)), (Char('4'), Command::Show(3)), (Char('5'), Command::Show(4)), (Char('6'), Command::Show(5)), (Char('7'), Command::Show(6)), (Char('8'), Command::Show(7))]),
    bind("[ ]", "chart more or less time", None, &[(Char('['), Command::Span(1)), (Char(']'), Command::Span(-1))]),
    bind("c", "CX2* on the chart, or off", None, &[(Char('c'), Command::Corridor)]),
    bind("x", "near or next term", None, &[(Char('x'), Command::Term)]),
    bind("o", "overview of the markets", Some(("markets", 6)), &[(Char('o'), Command::Overview)]),
    bind("t", "next theme", None, &[(Char('t'), Command::Theme)]),
    bind("b", "braille, block or ASCII", None, &[(Char('b'), Command::Glyphs)]),
    bind("m", "mouse on or off", None, &[(Char('m'), Command::Mouse)]),
    bind("esc", "back", None, &[(Esc, Command::Back)]),
    bind("?", "help", Some(("help", 0)), &[(Char('?'), Command::Help), (KeyCode::F(1), Command::Help)]),
    bind("q", "quit", Some(("quit", 1)), &[(Char('q'), Command::Quit)]),
];

pub(super) fn command_for(code: KeyCode) -> Option<Command> {
    let mut keys = BINDINGS.iter().flat_map(|binding| binding.keys);
    keys.find(|(key, _)| *key == code).map(|(_, command)| *command)
}
