//! The lines above and below the panels.

pub(super) mod footer;
pub(super) mod header;
pub(super) mod headline;
pub(super) mod timeline;

use ratatui::style::Style;
use ratatui::text::Span;

const GAP: usize = 2;

/// A piece of a bar. When the bar is too narrow, the highest ranks are dropped first.
struct BarItem<T = ()> {
    rank: u8,
    spans: Vec<Span<'static>>,
    tag: T,
}

fn item(rank: u8, spans: impl Into<Vec<Span<'static>>>) -> BarItem {
    BarItem { rank, spans: spans.into(), tag: () }
}

/// An item in one style.
fn text_item(rank: u8, text: impl Into<String>, style: Style) -> BarItem {
    item(rank, [Span::styled(text.into(), style)])
}

impl<T> BarItem<T> {
    fn width(&self) -> usize {
        self.spans.iter().map(Span::width).sum()
    }
}

/// The items that fit in `width`, each with its column.
fn place<T>(items: Vec<BarItem<T>>, width: u16) -> Vec<(u16, BarItem<T>)> {
    let mut by_rank: Vec<_> = (0..items.len()).collect();
    by_rank.sort_by_key(|at| items[*at].rank);
    let (mut room, mut kept) = (usize::from(width) + GAP - 1, vec![false; items.len()]);
    for (nth, at) in by_rank.into_iter().enumerate() {
        let needed = items[at].width() + GAP;
        kept[at] = nth == 0 || needed <= room;
        room = if kept[at] { room.saturating_sub(needed) } else { room };
    }
    let mut next = 1;
    let column = |(item, _): (BarItem<T>, bool)| {
        let x = next.min(usize::from(width)) as u16;
        next += item.width() + GAP;
        (x, item)
    };
    items.into_iter().zip(kept).filter(|(_, kept)| *kept).map(column).collect()
}
