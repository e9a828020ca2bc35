//! The table of indices: level, last change, sparkline and score.

use ratatui::style::Modifier;
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use super::{Caption, first_row};
use crate::analytics::engine::IndexValue;
use crate::analytics::index::Note;
use crate::analytics::jump::Size;
use crate::base::text::{fit, wrap};
use crate::ui::state::Target;
use crate::ui::style::{Canvas, Scale};
use crate::ui::view::{View, level_of};

const LEVELS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const LONGEST_SPARKLINE: u16 = 60;
const NOTE_WIDTH: u16 = 9;

/// Where each column ends or starts.
struct Columns {
    level_end: u16,
    change_end: u16,
    day_end: Option<u16>,
    spark: std::ops::Range<u16>,
    score_end: u16,
    note: Option<u16>,
    about: Option<u16>,
}

impl Columns {
    fn new(width: u16, label_width: u16, has_notes: bool) -> Self {
        let level_end = 1 + label_width + 7;
        let change_end = level_end + 7;
        let day_end = (width >= change_end + 36).then_some(change_end + 7);
        let start = day_end.unwrap_or(change_end) + 1;
        let notes = if has_notes && width >= start + 26 { NOTE_WIDTH } else { 0 };
        let spark = start..start + width.saturating_sub(start + 8 + notes).min(LONGEST_SPARKLINE);
        let score_end = spark.end + 6;
        let about = Some(score_end + 4 + notes).filter(|x| width >= x + 30);
        let note = (notes > 0).then_some(score_end + 3);
        Self { level_end, change_end, day_end, spark, score_end, note, about }
    }
}

pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> Result<Caption, &'static str> {
    let View { state, theme, .. } = *view;
    let shown: Vec<usize> = state.shown_indices().collect();
    let widest = shown.iter().map(|at| state.indices[*at].label.width()).max().unwrap_or(0);
    let label_width = (widest as u16).min((canvas.width() / 4).max(7));
    let has_notes = shown.iter().any(|at| view.value(*at).notes.iter().next().is_some());
    let columns = Columns::new(canvas.width(), label_width, has_notes);
    let top = u16::from(usize::from(canvas.height()) > shown.len());
    if top == 1 {
        draw_heading(view, canvas, &columns);
    }
    let room = canvas.height() - top;
    let first =
        first_row(shown.iter().position(|at| *at == state.chosen).unwrap_or(0), shown.len(), room);
    for (y, at) in (top..canvas.height()).zip(&shown[first..]) {
        draw_row(view, &mut canvas.rows(y, 1), *at, &columns, label_width);
    }

    let about = wrap(&state.index().about, canvas.width().into());
    if columns.about.is_none() && usize::from(room) > shown.len() + about.len() {
        let top = canvas.height() - about.len() as u16;
        (top..).zip(&about).for_each(|(y, line)| _ = canvas.put(0, y, line, theme.faint));
    }

    let mut caption = Caption::default();
    if shown.len() > usize::from(room) {
        caption.title.push(Span::styled(format!(" {room} of {}", shown.len()), theme.faint));
    }
    if let Some(realised) = view.entry.realised_volatility() {
        caption.footnote = vec![
            Span::styled("realised so far ", theme.faint),
            Span::styled(format!("{realised:.2}"), theme.strong()),
        ];
    }
    Ok(caption)
}

fn draw_heading(view: &View<'_>, canvas: &mut Canvas<'_>, columns: &Columns) {
    let style = view.theme.faint;
    let minutes =
        view.reading.step.map(|step| ((view.reading.time - step.since).num_seconds() + 30) / 60);
    canvas.put_before(columns.level_end, 0, "level", style);
    let step = minutes.map_or_else(|| "last".into(), |minutes| format!("{minutes} min"));
    canvas.put_before(columns.change_end, 0, &step, style);
    if let Some(end) = columns.day_end {
        canvas.put_before(end, 0, "day", style);
    }
    canvas.put_before(columns.score_end, 0, "score", style);
}

fn draw_row(view: &View<'_>, row: &mut Canvas<'_>, at: usize, columns: &Columns, label_width: u16) {
    let View { state, theme, .. } = *view;
    let (index, value, chosen) = (&state.indices[at], view.value(at), at == state.chosen);
    let style = if chosen { theme.index.add_modifier(Modifier::BOLD) } else { theme.text };
    row.on_click(Target::Index(at));
    let pointer = if chosen { '▸' } else { ' ' };
    row.put(0, 0, &format!("{pointer}{}", fit(&index.label, label_width.into())), style);
    let level = match value.level {
        Ok(level) => level,
        Err(why) => return row.put_fitted(label_width + 2, 0, why.text(), theme.faint),
    };
    let warns = has_warning(value);
    let mark = if warns && columns.note.is_none() { "!" } else { "" };
    let level_style = if warns { theme.warning } else { style.add_modifier(Modifier::BOLD) };
    row.put_before(columns.level_end, 0, &format!("{mark}{level:.2}"), level_style);
    // Across a break there is no step to score, but the change is still worth seeing.
    let across_break = || Some((level / level_of(view.past.iter().nth_back(1)?, at)?).ln());
    let last_change = if view.reading.step.is_some() { value.change } else { across_break() };
    let day = columns.day_end.and_then(|_| view.day_change_of(at));
    for (end, change) in
        [Some(columns.change_end).zip(last_change), columns.day_end.zip(day)].into_iter().flatten()
    {
        let span = view.change(change);
        row.put_before(end, 0, &span.content, span.style);
    }
    let spark_style = if chosen { theme.index } else { theme.faint };
    row.put(columns.spark.start, 0, &sparkline(view, at, columns.spark.len()), spark_style);
    draw_score(view, row, value, columns.score_end);
    if let Some((x, note)) = columns.note.zip(value.notes.iter().next()) {
        let style = if warns { theme.warning } else { theme.faint };
        row.cells(x, 0, NOTE_WIDTH - 1).put_fitted(0, 0, note.code(), style);
    }
    if let Some(x) = columns.about {
        row.put_fitted(x, 0, &index.about, theme.faint);
    }
}

/// Whether the level should not be read without its note.
pub(super) fn has_warning(value: &IndexValue) -> bool {
    [Note::Stale, Note::Narrow, Note::Inverted].iter().any(|note| value.notes.has(*note))
}

fn draw_score(view: &View<'_>, row: &mut Canvas<'_>, value: &IndexValue, end: u16) {
    let Some(z) = value.z else { return };
    // With snapshots under a minute apart, a jump stays in the score until it leaves the step.
    let recent = &view.past[view.history.base(view.at()).map_or(view.at(), |base| base + 1)..];
    let mut jumps = recent.iter().rev().flat_map(|entry| &entry.reading.jumps);
    let jump = jumps.find(|jump| jump.index == value.id);
    let jump = jump.filter(|jump| Size::of(z, jump.z.abs()).is_some() && jump.z * z > 0.0);
    let (mark, style) =
        jump.map_or(("", view.theme.faint), |jump| view.theme.verdict(jump.verdict));
    row.put_before(end, 0, &format!("{:.*}σ", usize::from(z.abs() < 99.95), z.abs()), style);
    row.put(end + 1, 0, mark, style);
}

/// One cell for each step of about a minute, ending now.
pub(super) fn sparkline(view: &View<'_>, index: usize, width: usize) -> String {
    let stride = view.history.base(view.at()).map_or(1, |base| view.at() - base).max(1);
    let entries = view.past.iter().rev().step_by(stride).take(width);
    let levels: Vec<_> = entries.map(|entry| level_of(entry, index)).collect();
    let scale = Scale::over(levels.iter().flatten().copied());
    let glyph = |level: &Option<f64>| {
        level
            .zip(scale)
            .map_or(' ', |(level, scale)| LEVELS[(scale.share(level) * 6.0).round() as usize])
    };
    format!("{:>width$}", levels.iter().rev().map(glyph).collect::<String>())
}
