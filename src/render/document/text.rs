//! Writes documents as text for the terminal.

use super::{Document, Part};
use crate::base::text::{printable, wrap};
use crate::render::bars::{BarGlyphs, bar_lines};
use crate::render::chart::{Chart, ChartKind};
use crate::render::table::{Column, Style, Table};

const GAP: &str = "  ";
/// A last column of prose wraps beside the other columns if it has this much room.
const NARROWEST_PROSE: usize = 30;
/// Longer lines of prose are hard to read.
const WIDEST_PROSE: usize = 100;

/// Lays the documents out in `width` columns. If `is_styled`, headings are bold and notes dim.
pub(crate) fn text(documents: &[Document], width: usize, is_styled: bool) -> String {
    let mut page = TextPage { lines: Vec::new(), width, is_styled };
    documents.iter().for_each(|document| page.document(document));
    page.lines.join("\n").trim_end().to_owned() + "\n"
}

struct TextPage {
    lines: Vec<String>,
    width: usize,
    is_styled: bool,
}

#[derive(Clone, Copy)]
enum Emphasis {
    Plain,
    Bold,
    Dim,
}

/// A column with the text of its heading and of each cell.
type ShownColumn = (Column, Vec<String>);

impl TextPage {
    fn document(&mut self, document: &Document) {
        let badge = if document.simulated { "  [SIMULATED]" } else { "" };
        self.prose(&format!("{}{badge}", document.title), Emphasis::Bold);
        self.prose(&document.subject, Emphasis::Dim);
        self.blank();
        for (position, sentence) in document.answer.iter().enumerate() {
            self.prose(sentence, if position == 0 { Emphasis::Bold } else { Emphasis::Plain });
        }
        self.blank();
        let mut notes = document.notes.as_slice();
        for part in &document.parts {
            match part {
                Part::Table(table) if table.is_shown() => {
                    self.table(table);
                    // The notes follow the first table, which is the main one.
                    self.notes(std::mem::take(&mut notes));
                }
                Part::Table(_) => {}
                Part::Charts(charts) => charts.iter().for_each(|chart| self.chart(chart)),
            }
        }
    }

    fn notes(&mut self, notes: &[String]) {
        if !notes.is_empty() {
            self.prose("Notes", Emphasis::Bold);
            notes.iter().for_each(|note| self.bullet(note));
            self.blank();
        }
    }

    fn chart(&mut self, chart: &Chart) {
        let ChartKind::SignedBars(bars) = &chart.kind else { return };
        self.prose(&chart.title, Emphasis::Bold);
        self.lines.extend(bar_lines(bars, chart.style, self.width, BarGlyphs::BLOCKS));
        self.prose(&chart.note, Emphasis::Dim);
        self.blank();
    }

    /// A table too wide for the page continues below, with its keys repeated.
    fn table(&mut self, table: &Table) {
        self.prose(&table.title, Emphasis::Bold);
        let columns = table.shown();
        let keys = columns.iter().rposition(|(c, _)| c.style == Style::Key).map_or(0, |p| p + 1);
        let mut block = Vec::new();
        for (position, shown @ (column, _)) in columns.iter().enumerate() {
            let is_prose = column.style == Style::Text && position + 1 == columns.len();
            let needs = if is_prose { column.width.min(NARROWEST_PROSE) } else { column.width };
            if block.len() > keys && indent(&block) + needs > self.width {
                self.block(&block);
                self.blank();
                block.truncate(keys);
            }
            block.push(shown);
        }
        self.block(&block);
        self.prose(&table.note, Emphasis::Dim);
        self.blank();
    }

    /// Writes columns that fit side by side. If the last one is text, it wraps.
    fn block(&mut self, columns: &[&ShownColumn]) {
        let Some(((last, texts), rest)) = columns.split_last() else { return };
        let room = self.width.saturating_sub(indent(rest)).max(NARROWEST_PROSE);
        for (row, text) in texts.iter().enumerate() {
            let mut start: String = rest.iter().map(|(c, own)| c.pad(&own[row]) + GAP).collect();
            let is_prose = last.style == Style::Text;
            for end in if is_prose { wrap(text, room) } else { vec![last.pad(text)] } {
                self.line(&(start + &end), Emphasis::Plain);
                start = " ".repeat(indent(rest));
            }
            if row == 0 {
                self.line(&"─".repeat(indent(rest) + last.width.min(room)), Emphasis::Dim);
            }
        }
    }

    fn prose(&mut self, text: &str, emphasis: Emphasis) {
        if !text.is_empty() {
            let lines = wrap(&printable(text), self.width.min(WIDEST_PROSE));
            lines.iter().for_each(|line| self.line(line, emphasis));
        }
    }

    fn bullet(&mut self, text: &str) {
        let lines = wrap(&printable(text), self.width.min(WIDEST_PROSE).saturating_sub(2));
        for (position, line) in lines.iter().enumerate() {
            self.line(
                &format!("{} {line}", if position == 0 { '-' } else { ' ' }),
                Emphasis::Plain,
            );
        }
    }

    fn line(&mut self, text: &str, emphasis: Emphasis) {
        let text = text.trim_end();
        self.lines.push(match emphasis {
            Emphasis::Bold if self.is_styled => format!("\x1b[1m{text}\x1b[0m"),
            Emphasis::Dim if self.is_styled => format!("\x1b[2m{text}\x1b[0m"),
            _ => text.to_owned(),
        });
    }

    fn blank(&mut self) {
        self.lines.push(String::new());
    }
}

/// The width that the columns take, with the gap after each.
fn indent(columns: &[&ShownColumn]) -> usize {
    columns.iter().map(|(column, _)| column.width + GAP.len()).sum()
}
