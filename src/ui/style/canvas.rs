//! A rectangle of the frame that clips whatever is put on it, so that no size can panic.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use crate::base::text::{fit, wrap};
use crate::ui::state::Target;

pub(crate) struct Canvas<'a> {
    buffer: &'a mut Buffer,
    /// What a click does where; later entries lie on top.
    targets: &'a mut Vec<(Rect, Target)>,
    area: Rect,
}

impl<'a> Canvas<'a> {
    pub(crate) fn new(buffer: &'a mut Buffer, targets: &'a mut Vec<(Rect, Target)>) -> Self {
        Self { area: buffer.area, buffer, targets }
    }

    pub(crate) fn width(&self) -> u16 {
        self.area.width
    }

    pub(crate) fn height(&self) -> u16 {
        self.area.height
    }

    /// A part of this canvas, placed from its top left corner.
    pub(crate) fn part(&mut self, rect: Rect) -> Canvas<'_> {
        let (x, y) = (self.area.x.saturating_add(rect.x), self.area.y.saturating_add(rect.y));
        let placed = Rect::new(x, y, rect.width, rect.height);
        Canvas { area: placed.intersection(self.area), buffer: self.buffer, targets: self.targets }
    }

    pub(crate) fn rows(&mut self, y: u16, height: u16) -> Canvas<'_> {
        self.part(Rect::new(0, y, self.width(), height))
    }

    /// A part of one row.
    pub(crate) fn cells(&mut self, x: u16, y: u16, width: u16) -> Canvas<'_> {
        self.part(Rect::new(x, y, width, 1))
    }

    /// Puts text that ends with an ellipsis if it is too long for the row.
    pub(crate) fn put_fitted(&mut self, x: u16, y: u16, text: &str, style: Style) {
        self.put(x, y, &fit(text, self.width().saturating_sub(x).into()), style);
    }

    /// Returns the column after the text.
    pub(crate) fn put(&mut self, x: u16, y: u16, text: &str, style: Style) -> u16 {
        if x >= self.width() || y >= self.height() {
            return x;
        }
        let (left, top) = (self.area.x + x, self.area.y + y);
        let room = usize::from(self.width() - x);
        self.buffer.set_stringn(left, top, text, room, Style::reset().patch(style)).0 - self.area.x
    }

    pub(crate) fn put_char(&mut self, x: u16, y: u16, glyph: char, style: Style) {
        if x < self.width() && y < self.height() {
            self.buffer[(self.area.x + x, self.area.y + y)]
                .set_char(glyph)
                .set_style(Style::reset().patch(style));
        }
    }

    pub(crate) fn spans(&mut self, x: u16, y: u16, spans: &[Span<'_>]) -> u16 {
        spans.iter().fold(x, |x, span| self.put(x, y, &span.content, span.style))
    }

    /// Puts `lines` one below another, from row `top`.
    pub(crate) fn put_lines(&mut self, top: u16, lines: &[String], style: Style) {
        for (y, line) in (top..).zip(lines) {
            self.put(0, y, line, style);
        }
    }

    /// Text that ends just before column `end`.
    pub(crate) fn put_before(&mut self, end: u16, y: u16, text: &str, style: Style) {
        self.put(end.saturating_sub(text.width() as u16), y, text, style);
    }

    /// Puts wrapped text in the middle, as when a panel says why it is empty.
    pub(crate) fn put_centred(&mut self, text: &str, style: Style) {
        let lines = wrap(text, usize::from(self.width()));
        let top = self.height().saturating_sub(lines.len() as u16) / 2;
        for (y, line) in (top..).zip(&lines) {
            self.put(self.width().saturating_sub(line.width() as u16) / 2, y, line, style);
        }
    }

    pub(crate) fn clear(&mut self) {
        self.area.positions().for_each(|position| self.buffer[position].reset());
    }

    /// Restyles all that has been drawn, to push it into the background.
    pub(crate) fn fade(&mut self, style: Style) {
        self.buffer.set_style(self.area, Style::reset().patch(style));
    }

    pub(crate) fn on_click(&mut self, target: Target) {
        self.targets.push((self.area, target));
    }

    /// What lies inside a border, with a column of margin on each side.
    pub(crate) fn inside(&mut self) -> Canvas<'_> {
        self.part(Rect::new(2, 1, self.width().saturating_sub(4), self.height().saturating_sub(2)))
    }

    /// A border, with a title at the top and a footnote at the bottom.
    pub(crate) fn frame(&mut self, style: Style, title: &[Span<'_>], footnote: &[Span<'_>]) {
        if self.area.is_empty() {
            return;
        }
        let (right, bottom) = (self.width() - 1, self.height() - 1);
        for (y, [first, last], label) in [(0, ['╭', '╮'], title), (bottom, ['╰', '╯'], footnote)]
        {
            (0..right).for_each(|x| self.put_char(x, y, if x == 0 { first } else { '─' }, style));
            self.put_char(right, y, last, style);
            if label.iter().any(|span| span.width() > 0) {
                let mut edge = self.cells(1, y, right.saturating_sub(1));
                // A label too long for the border loses whole spans, so that no word is cut.
                let mut room = usize::from(edge.width()).saturating_sub(2);
                let fits = |span: &&Span<'_>| {
                    room.checked_sub(span.width()).map(|left| room = left).is_some()
                };
                let label = &label[..label.iter().take_while(fits).count().max(1)];
                edge.put(0, 0, " ", style);
                let end = edge.spans(1, 0, label);
                edge.put(end, 0, " ", style);
            }
        }
        for y in 1..bottom {
            self.put_char(0, y, '│', style);
            self.put_char(right, y, '│', style);
        }
    }
}
