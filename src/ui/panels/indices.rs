//! The table of indices: level, last change, sparkline and score.

use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use super::{Caption, first_row};
use crate::analytics::engine::IndexValue;
use crate::analytics::index::Note;
use crate::analytics::jump::Size;
use crate::base::text::{fit, wrap};
use crate::ui::state::Target;
use crate::ui::style::{Canvas, Scale, shortened};
use crate::ui::view::{View, briefly, caveat, level_of};

const LEVELS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const LONGEST_SPARKLINE: u16 = 60;
/// A wide table shortens its sparklines to this, to have room to say what each index is.
const SPARKLINE_BESIDE_TEXT: u16 = 16;
const ABOUT_WIDTH: u16 = 56;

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
    /// `note_width` is that of the longest note. Where the step is a day, `has_day` is false.
    fn new(width: u16, label_width: u16, note_width: u16, has_day: bool) -> Self {
        let level_end = 1 + label_width + 8;
        let change_end = level_end + 7;
        let day_end = (has_day && width >= change_end + 35).then_some(change_end + 7);
        let start = day_end.unwrap_or(change_end) + 1;
        let has_notes = note_width > 0 && width >= start + 17 + note_width;
        let notes = if has_notes { 1 + note_width } else { 0 };
        let room = width.saturating_sub(start + 8 + notes);
        let has_about = room >= SPARKLINE_BESIDE_TEXT + ABOUT_WIDTH;
        let spark_width = if has_about { (room - ABOUT_WIDTH) / 2 + 8 } else { room };
        let spark = start..start + spark_width.min(LONGEST_SPARKLINE);
        let score_end = spark.end + 6;
        let about = has_about.then_some(score_end + 4 + notes);
        let note = has_notes.then_some(score_end + 3);
        Self { level_end, change_end, day_end, spark, score_end, note, about }
    }
}

pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> Result<Caption, &'static str> {
    let View { state, theme, .. } = *view;
    let mut listed: Vec<_> = state.shown_indices().collect();
    let shown = listed.len();
    let top = u16::from(usize::from(canvas.height()) > shown);
    let room = usize::from(canvas.height() - top);
    // A zoomed table has rows to spare for the hidden indices that have a value.
    let is_extra = |at: &usize| state.zoomed && !state.shown[*at] && view.value(*at).level.is_ok();
    listed.extend((0..state.indices.len()).filter(is_extra).take(room.saturating_sub(shown)));

    let widest = listed.iter().map(|at| state.indices[*at].label.width()).max().unwrap_or(0);
    let label_width = (widest as u16).min((canvas.width() / 4).max(7));
    let notes = listed.iter().filter_map(|at| view.value(*at).notes.iter().next());
    let note_width = notes.map(|note| note.code().len() as u16).max().unwrap_or(0);
    let columns = Columns::new(canvas.width(), label_width, note_width, !view.history.is_daily());
    draw_heading(view, &mut canvas.rows(0, top), &columns);
    let place = listed.iter().position(|at| *at == state.chosen).unwrap_or(0);
    let first = first_row(place, listed.len(), room as u16);
    for (y, at) in (top..canvas.height()).zip(&listed[first..]) {
        draw_row(view, &mut canvas.rows(y, 1), *at, &columns, label_width);
    }

    let about = wrap(&state.index().about, canvas.width().into());
    if columns.about.is_none() && room > listed.len() + about.len() {
        canvas.put_lines(canvas.height() - about.len() as u16, &about, theme.faint);
    }

    let mut caption = Caption::default();
    if shown > room {
        caption.title.push(Span::styled(format!(" {room} of {shown}"), theme.faint));
    }
    if let Some(realised) = view.entry.realised_volatility() {
        caption.footnote = vec![
            Span::styled("realised so far ", theme.faint),
            Span::styled(format!("{realised:.2}"), theme.strong()),
        ];
    }
    Ok(caption)
}

fn draw_heading(view: &View<'_>, row: &mut Canvas<'_>, columns: &Columns) {
    let style = view.theme.faint;
    row.put_before(columns.level_end, 0, "level", style);
    let step = view.reading.step.map(|step| briefly(view.reading.time - step.since));
    row.put_before(columns.change_end, 0, step.as_deref().unwrap_or("last"), style);
    if let Some(end) = columns.day_end {
        row.put_before(end, 0, "day", style);
    }
    row.put_before(columns.score_end, 0, "score", style);
}

fn draw_row(view: &View<'_>, row: &mut Canvas<'_>, at: usize, columns: &Columns, label_width: u16) {
    let View { state, theme, .. } = *view;
    let (index, value, chosen) = (&state.indices[at], view.value(at), at == state.chosen);
    let style = match (chosen, state.shown[at]) {
        (true, _) => theme.index.bold(),
        (_, true) => theme.text,
        _ => theme.faint,
    };
    row.on_click(Target::Index(at));
    let pointer = if chosen { '▸' } else { ' ' };
    row.put(0, 0, &format!("{pointer}{}", fit(&index.label, label_width.into())), style);
    let level = match value.level {
        Ok(level) => level,
        Err(why) => return row.put_fitted(label_width + 2, 0, why.text(), theme.faint),
    };
    let warns = has_warning(value);
    let mark = if warns && columns.note.is_none() { "!" } else { "" };
    let level_style = if warns { theme.warning } else { style.bold() };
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
        row.put(x, 0, note.code(), style);
    }
    if let Some(x) = columns.about {
        row.put(x, 0, &shortened(&index.about, row.width().saturating_sub(x).into()), theme.faint);
    }
}

/// Whether the level should not be read without its note.
pub(super) fn has_warning(value: &IndexValue) -> bool {
    caveat(value).is_some() || value.notes.has(Note::Inverted)
}

fn draw_score(view: &View<'_>, row: &mut Canvas<'_>, value: &IndexValue, end: u16) {
    // The jump list says why a step has no score.
    let Some(z) = value.z else { return row.put_before(end, 0, "–", view.theme.faint) };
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
