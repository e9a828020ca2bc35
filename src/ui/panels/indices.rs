//! The table of indices: level, last change, sparkline and score.

use ratatui::style::{Modifier, Style};
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use super::{Caption, first_row};
use crate::analytics::engine::IndexValue;
use crate::analytics::index::Note;
use crate::analytics::jump::Size;
use crate::base::text::{fit, wrap};
use crate::ui::scene::{Scene, level_of};
use crate::ui::state::Target;
use crate::ui::style::{Scale, Surface};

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
        let level_end: u16 = 1 + label_width + 7;
        let change_end = level_end + 7;
        let day_end = (width >= change_end + 36).then_some(change_end + 7);
        let start = day_end.unwrap_or(change_end) + 1;
        let notes: u16 = if has_notes && width >= start + 26 { NOTE_WIDTH } else { 0 };
        let spark = start..start + width.saturating_sub(start + 8 + notes).min(LONGEST_SPARKLINE);
        let score_end = spark.end + 6;
        let about = Some(score_end + 4 + notes).filter(|x| width >= x + 30);
        Self {
            level_end,
            change_end,
            day_end,
            spark,
            score_end,
            note: (notes > 0).then_some(score_end + 3),
            about,
        }
    }
}

pub(super) fn draw(scene: &Scene<'_>, surface: &mut Surface<'_>) -> Result<Caption, &'static str> {
    let Scene { state, theme, .. } = *scene;
    let shown: Vec<usize> = state.shown_indices().collect();
    let widest = shown.iter().map(|at| state.indices[*at].label.width()).max().unwrap_or(0);
    let label_width = (widest as u16).min((surface.width() / 4).max(7));
    let columns = Columns::new(
        surface.width(),
        label_width,
        shown.iter().any(|at| scene.value(*at).notes.iter().next().is_some()),
    );
    let top = u16::from(usize::from(surface.height()) > shown.len());
    if top == 1 {
        draw_heading(scene, surface, &columns);
    }
    let room = surface.height() - top;
    let first =
        first_row(shown.iter().position(|at| *at == state.chosen).unwrap_or(0), shown.len(), room);
    for (y, at) in (top..surface.height()).zip(&shown[first..]) {
        draw_row(scene, &mut surface.rows(y, 1), *at, &columns, label_width);
    }

    let about = wrap(&state.index().about, surface.width().into());
    if columns.about.is_none() && usize::from(room) > shown.len() + about.len() {
        let top = surface.height() - about.len() as u16;
        (top..).zip(&about).for_each(|(y, line)| _ = surface.put(0, y, line, theme.faint));
    }

    let mut caption = Caption::default();
    if shown.len() > usize::from(room) {
        caption.title.push(Span::styled(format!(" {room} of {}", shown.len()), theme.faint));
    }
    if let Some(realised) = scene.entry.realised_volatility() {
        caption.footnote = vec![
            Span::styled("realised so far ", theme.faint),
            Span::styled(format!("{realised:.2}"), theme.strong()),
        ];
    }
    Ok(caption)
}

fn draw_heading(scene: &Scene<'_>, surface: &mut Surface<'_>, columns: &Columns) {
    let style = scene.theme.faint;
    let minutes =
        scene.reading.step.map(|step| ((scene.reading.time - step.since).num_seconds() + 30) / 60);
    surface.put_before(columns.level_end, 0, "level", style);
    surface.put_before(
        columns.change_end,
        0,
        &minutes.map_or_else(|| "last".into(), |minutes| format!("{minutes} min")),
        style,
    );
    if let Some(end) = columns.day_end {
        surface.put_before(end, 0, "day", style);
    }
    surface.put_before(columns.score_end, 0, "score", style);
}

fn draw_row(
    scene: &Scene<'_>,
    row: &mut Surface<'_>,
    at: usize,
    columns: &Columns,
    label_width: u16,
) {
    let Scene { state, theme, .. } = *scene;
    let (index, value, chosen) = (&state.indices[at], scene.value(at), at == state.chosen);
    let style = if chosen { theme.index.add_modifier(Modifier::BOLD) } else { theme.text };
    row.on_click(Target::Index(at));
    row.put(
        0,
        0,
        &format!("{}{}", if chosen { '▸' } else { ' ' }, fit(&index.label, label_width.into())),
        style,
    );
    let level = match value.level {
        Ok(level) => level,
        Err(why) => {
            let room = usize::from(row.width().saturating_sub(label_width + 2));
            row.put(label_width + 2, 0, &fit(why.text(), room), theme.faint);
            return;
        }
    };
    let grave = is_grave(value);
    let mark = if grave && columns.note.is_none() { "!" } else { "" };
    let level_style = if grave { theme.warning } else { style.add_modifier(Modifier::BOLD) };
    row.put_before(columns.level_end, 0, &format!("{mark}{level:.2}"), level_style);
    // Across a break there is no step to score, but the change is still worth seeing.
    let across_break = || Some((level / level_of(scene.past.iter().nth_back(1)?, at)?).ln());
    let last_change = if scene.reading.step.is_some() { value.change } else { across_break() };
    let day = columns
        .day_end
        .and_then(|_| scene.day_change(|reading| reading.values.get(at)?.level.ok()));
    for (end, change) in
        [Some(columns.change_end).zip(last_change), columns.day_end.zip(day)].into_iter().flatten()
    {
        let span = scene.change(change);
        row.put_before(end, 0, &span.content, span.style);
    }
    row.put(
        columns.spark.start,
        0,
        &sparkline(scene, at, columns.spark.len()),
        if chosen { theme.index } else { theme.faint },
    );
    draw_score(scene, row, value, columns.score_end);
    if let Some((x, note)) = columns.note.zip(value.notes.iter().next()) {
        row.put(
            x,
            0,
            &fit(note.code(), usize::from(NOTE_WIDTH - 1)),
            if grave { theme.warning } else { theme.faint },
        );
    }
    if let Some(x) = columns.about {
        row.put(x, 0, &fit(&index.about, usize::from(row.width() - x)), theme.faint);
    }
}

/// Whether the level should not be read without its note.
pub(super) fn is_grave(value: &IndexValue) -> bool {
    [Note::Stale, Note::Narrow, Note::Inverted].iter().any(|note| value.notes.has(*note))
}

fn draw_score(scene: &Scene<'_>, row: &mut Surface<'_>, value: &IndexValue, end: u16) {
    let Some(z) = value.z else { return };
    // With snapshots under a minute apart, a jump stays in the score until it leaves the step.
    let recent = &scene.past[scene.history.base(scene.at()).map_or(scene.at(), |base| base + 1)..];
    let jump = recent
        .iter()
        .rev()
        .flat_map(|entry| &entry.reading.jumps)
        .find(|jump| jump.index == value.id);
    let jump = jump.filter(|jump| Size::of(z, jump.z.abs()).is_some() && jump.z * z > 0.0);
    let (mark, style) =
        jump.map_or(("", scene.theme.faint), |jump| scene.theme.verdict(jump.verdict));
    row.put_before(end, 0, &format!("{:.*}σ", usize::from(z.abs() < 99.95), z.abs()), style);
    row.put(end + 1, 0, mark, style);
}

/// One cell for each step of about a minute, ending now.
pub(super) fn sparkline(scene: &Scene<'_>, index: usize, width: usize) -> String {
    let stride = scene.history.base(scene.at()).map_or(1, |base| scene.at() - base).max(1);
    let levels: Vec<Option<f64>> = scene
        .past
        .iter()
        .rev()
        .step_by(stride)
        .take(width)
        .map(|entry| level_of(entry, index))
        .collect();
    let scale = Scale::over(levels.iter().flatten().copied());
    let glyph = |level: &Option<f64>| {
        level
            .zip(scale)
            .map_or(' ', |(level, scale)| LEVELS[(scale.share(level) * 6.0).round() as usize])
    };
    format!("{:>width$}", levels.iter().rev().map(glyph).collect::<String>())
}
