//! Documents for the terminal.

use unicode_width::UnicodeWidthStr;

use super::{Document, Style, Table};
use crate::base::text::{printable, wrap};

const GAP: &str = "  ";
/// A last column of prose wraps in place if it has this much room.
const NARROWEST_PROSE: usize = 30;
/// Longer lines of prose are hard to read.
const WIDEST_PROSE: usize = 100;

/// Lays the documents out in `width` columns. With `emphasis`, headings are bold and notes dim.
pub(crate) fn text(documents: &[Document], width: usize, emphasis: bool) -> String {
    let mut page = Page { lines: Vec::new(), width, emphasis };
    documents.iter().for_each(|document| page.document(document));
    page.lines.join("\n").trim_end().to_owned() + "\n"
}

struct Page {
    lines: Vec<String>,
    width: usize,
    emphasis: bool,
}

#[derive(Clone, Copy)]
enum Weight {
    Plain,
    Bold,
    Dim,
}

/// A column's heading and cells.
struct Strip {
    cells: Vec<String>,
    style: Style,
    width: usize,
}

impl Page {
    fn document(&mut self, document: &Document) {
        let badge = if document.simulated { "  [SIMULATED]" } else { "" };
        self.prose(&format!("{}{badge}", document.title), Weight::Bold);
        self.prose(&document.subject, Weight::Dim);
        self.blank();
        for (place, sentence) in document.answer.iter().enumerate() {
            self.prose(sentence, if place == 0 { Weight::Bold } else { Weight::Plain });
        }
        self.blank();
        for (place, table) in document.tables().filter(|t| t.is_shown()).enumerate() {
            self.table(table);
            if place == 0 && !document.notes.is_empty() {
                self.prose("Notes", Weight::Bold);
                document.notes.iter().for_each(|note| self.bullet(note));
                self.blank();
            }
        }
    }

    /// A table too wide for the page continues below, with its keys repeated.
    fn table(&mut self, table: &Table) {
        self.prose(&table.title, Weight::Bold);
        let strips: Vec<Strip> = table
            .shown()
            .into_iter()
            .map(|(column, mut cells)| {
                cells.insert(0, printable(&column.label));
                let width = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
                Strip { cells, style: column.style, width }
            })
            .collect();
        let keys = strips.iter().rposition(|s| s.style == Style::Key).map_or(0, |p| p + 1);
        let mut block: Vec<&Strip> = Vec::new();
        for (place, strip) in strips.iter().enumerate() {
            let is_prose = strip.style == Style::Text && place + 1 == strips.len();
            let needs = if is_prose { strip.width.min(NARROWEST_PROSE) } else { strip.width };
            if block.len() > keys && indent(&block) + needs > self.width {
                self.block(&block);
                self.blank();
                block.truncate(keys);
            }
            block.push(strip);
        }
        self.block(&block);
        self.prose(&table.note, Weight::Dim);
        self.blank();
    }

    fn block(&mut self, strips: &[&Strip]) {
        let Some((last, rest)) = strips.split_last() else { return };
        let room = self.width.saturating_sub(indent(rest)).max(NARROWEST_PROSE);
        for row in 0..last.cells.len() {
            let mut start: String = rest.iter().map(|strip| strip.padded(row) + GAP).collect();
            let ends = match last.style {
                Style::Text => wrap(&last.cells[row], room),
                _ => vec![last.padded(row)],
            };
            for end in ends {
                self.line(&(start + &end), Weight::Plain);
                start = " ".repeat(indent(rest));
            }
            if row == 0 {
                self.line(&"─".repeat(indent(rest) + last.width.min(room)), Weight::Dim);
            }
        }
    }

    fn prose(&mut self, text: &str, weight: Weight) {
        if !text.is_empty() {
            let lines = wrap(&printable(text), self.width.min(WIDEST_PROSE));
            lines.iter().for_each(|line| self.line(line, weight));
        }
    }

    fn bullet(&mut self, text: &str) {
        let lines = wrap(&printable(text), self.width.min(WIDEST_PROSE).saturating_sub(2));
        for (place, line) in lines.iter().enumerate() {
            self.line(&format!("{} {line}", if place == 0 { '-' } else { ' ' }), Weight::Plain);
        }
    }

    fn line(&mut self, text: &str, weight: Weight) {
        let text = text.trim_end();
        self.lines.push(match weight {
            Weight::Bold if self.emphasis => format!("\x1b[1m{text}\x1b[0m"),
            Weight::Dim if self.emphasis => format!("\x1b[2m{text}\x1b[0m"),
            _ => text.to_owned(),
        });
    }

    fn blank(&mut self) {
        self.lines.push(String::new());
    }
}

impl Strip {
    fn padded(&self, row: usize) -> String {
        let cell = &self.cells[row];
        let padding = " ".repeat(self.width - cell.width());
        if self.style.is_text() { format!("{cell}{padding}") } else { padding + cell }
    }
}

/// Where the column after `strips` starts.
fn indent(strips: &[&Strip]) -> usize {
    strips.iter().map(|strip| strip.width + GAP.len()).sum()
}
