//! The keys, and what the marks mean.

use ratatui::text::Span;

use super::{draw_scrolled, window};
use crate::analytics::jump::Verdict;
use crate::ui::state::State;
use crate::ui::state::keys::{BINDINGS, Binding};
use crate::ui::style::Canvas;

const WIDTH: u16 = 76;

const VERDICTS: [(Verdict, &str); 4] = [
    (Verdict::Genuine, "bids and asks moved together, and CX2 agrees"),
    (Verdict::Artificial, "strikes, spreads, the forward, a roll or one quote did it"),
    (Verdict::Mixed, "some of each, or only the far wings moved"),
    (Verdict::Unknown, "there are no quotes to judge it by"),
];

const TERMS: [(&str, &str); 7] = [
    ("firm", "the level that bids and asks both support"),
    ("■ distortion", "a spell in which an index stands away from firm"),
    ("unconfirmed", "the gap rests on wide quotes, so it may be a true move"),
    ("score", "the last change in σ of recent ones; an alert from 6σ"),
    ("CX2*", "the corridor index, rescaled to the chosen one at the open"),
    ("!", "the level has a caveat, such as narrow: e explains it"),
    ("uses", "the leg that AVIX takes; guarded: the busy one is too wide"),
];

pub(super) fn draw(state: &State, body: &mut Canvas<'_>) -> usize {
    let theme = state.theme();
    let key = |binding: &Binding| {
        [
            Span::styled(format!("{:<10}", binding.label), theme.strong()),
            Span::styled(format!("{:<28}", binding.help), theme.text),
        ]
    };
    let rows: usize =
        if body.width() >= WIDTH { BINDINGS.len().div_ceil(2) } else { BINDINGS.len() };
    let mut lines: Vec<_> = (0..rows)
        .map(|row| BINDINGS.iter().skip(row).step_by(rows).flat_map(key).collect())
        .collect();
    let panels = "1 indices 2 chart 3 range 4 screening 5 jumps 6 smile 7 terms 8 why it moved";
    lines.extend([vec![Span::styled(panels, theme.faint)], Vec::new()]);
    for (verdict, meaning) in VERDICTS {
        let (mark, style) = theme.verdict(verdict);
        lines.push(vec![
            Span::styled(format!("{mark} {:<10}", verdict.name()), style),
            Span::styled(format!("  {meaning}"), theme.text),
        ]);
    }
    lines.extend(TERMS.map(|(term, meaning)| {
        vec![Span::styled(format!("{term:<14}"), theme.strong()), Span::styled(meaning, theme.text)]
    }));
    let scrolls = usize::from(body.height()) < lines.len() + 2;
    let footnote = if scrolls { "↑↓ scroll  esc close" } else { "esc close" };
    let mut canvas = window(body, (WIDTH, lines.len() as u16), "Help", footnote, theme);
    draw_scrolled(&mut canvas, &lines, state.scroll)
}
