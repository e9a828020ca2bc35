//! How far out each index reaches, in at-the-money standard deviations, now and a step ago.

use ratatui::style::Style;
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use super::Caption;
use crate::analytics::engine::StrikeRange;
use crate::analytics::index::Fragility;
use crate::base::text::{self, fit};
use crate::ui::state::Target;
use crate::ui::style::{Canvas, Theme, colour_of};
use crate::ui::view::View;

const WIDEST_AXIS: [f32; 2] = [-32.0, 16.0];
/// An edge that moves less than this, in standard deviations, has not gained or lost a wing.
const LEAST_SHIFT: f32 = 0.25;
/// A fragility from this share of the index up is worth a warning.
const FRAGILE: f64 = 0.02;
const NUMBERS_WIDTH: u16 = 11;
/// How many of the session's entries are looked at to size the axis.
const AXIS_SAMPLES: usize = 400;

/// A horizontal axis in standard deviations from the forward, whose ends are even numbers.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SigmaAxis {
    ends: [f32; 2],
    width: u16,
}

impl SigmaAxis {
    pub(crate) fn over(ranges: impl Iterator<Item = StrikeRange>, width: u16) -> Self {
        let [low, high] = ranges
            .fold([-3.0_f32, 1.5], |[low, high], r| [low.min(r.sigmas[0]), high.max(r.sigmas[1])]);
        let low = ((low / 2.0).floor() * 2.0).max(WIDEST_AXIS[0]);
        let high = ((high / 2.0).ceil() * 2.0).min(WIDEST_AXIS[1]);
        Self { ends: [low, high], width }
    }

    fn column(self, sigmas: f32) -> u16 {
        let share = (sigmas - self.ends[0]) / (self.ends[1] - self.ends[0]);
        (share.clamp(0.0, 1.0) * f32::from(self.width.saturating_sub(1))).round() as u16
    }

    pub(crate) fn draw_labels(self, canvas: &mut Canvas<'_>, theme: &Theme) {
        let per_sigma = f32::from(self.width) / (self.ends[1] - self.ends[0]);
        let step =
            [1, 2, 4, 8].into_iter().find(|step| *step as f32 * per_sigma >= 6.0).unwrap_or(16);
        for sigmas in
            (self.ends[0] as i32..=self.ends[1] as i32).filter(|sigmas| sigmas % step == 0)
        {
            let label = if sigmas == 0 { "F".into() } else { format!("{sigmas:+}") };
            let end = (self.column(sigmas as f32) + 1).max(label.len() as u16);
            canvas.put_before(end, 0, &label, theme.faint);
        }
    }

    /// Draws the range as a bar. What it has gained since `before` is ▓, and what it has lost is ░.
    pub(crate) fn draw_bar(
        self,
        canvas: &mut Canvas<'_>,
        before: Option<StrikeRange>,
        now: StrikeRange,
        style: Style,
        theme: &Theme,
    ) {
        let shifted = |end: usize| {
            before.filter(|was| {
                (was.sigmas[end] - now.sigmas[end]).abs() >= LEAST_SHIFT
                    && was.strikes[end] != now.strikes[end]
            })
        };
        let is = self.column(now.sigmas[0])..=self.column(now.sigmas[1]);
        let was = self.column(shifted(0).unwrap_or(now).sigmas[0])
            ..=self.column(shifted(1).unwrap_or(now).sigmas[1]);
        for x in 0..self.width {
            match (was.contains(&x), is.contains(&x)) {
                _ if x == self.column(0.0) => canvas.put_char(x, 0, '┃', theme.strong()),
                (true, true) => canvas.put_char(x, 0, '■', style),
                (false, true) => canvas.put_char(x, 0, '▓', colour_of(theme.warning)),
                (true, false) => canvas.put_char(x, 0, '░', colour_of(theme.artificial)),
                (false, false) => {}
            }
        }
    }
}

/// The lowest and highest strike, like "800 to 1280".
pub(crate) fn strikes_text(range: StrikeRange) -> String {
    let [low, high] = range.strikes.map(|strike| text::level(strike.into()));
    [low, high]
        .map(|level| level.trim_end_matches('0').trim_end_matches('.').to_owned())
        .join(" to ")
}

/// How many gauges the panel could fill. It counts every range of the last few entries, so that
/// the panel does not change size whenever an index misses a value.
pub(crate) fn lines_wanted(view: &View<'_>) -> u16 {
    let had_range = |at: usize, term: usize| {
        view.past.iter().rev().take(30).any(|entry| entry.reading.values[at].ranges[term].is_some())
    };
    let terms = |at: usize| (0..2).filter(|term| had_range(at, *term)).count() as u16;
    gauged_indices(view).into_iter().map(terms).sum()
}

/// The charted index, CX2, and the other shown indices that sum over strikes.
fn gauged_indices(view: &View<'_>) -> Vec<usize> {
    let state = view.state;
    let corridor = state.find("cx2");
    let others =
        state.shown_indices().filter(|at| state.indices[*at].has_split() && Some(*at) != corridor);
    let rest = corridor.into_iter().chain(others).filter(|at| *at != view.charted);
    [view.charted].into_iter().chain(rest).collect()
}

/// One line of the panel.
#[derive(Clone, Copy)]
struct Gauge {
    /// The positions of the index, and of the term among its two.
    index: usize,
    term: usize,
    range: StrikeRange,
}

/// The gauges that fit in `room` lines.
fn gauges(view: &View<'_>, room: usize) -> Vec<Gauge> {
    let mut indices = gauged_indices(view);
    if 2 * indices.len() > room {
        // An index whose range repeats an earlier one's is the first to be left out.
        let all = indices.clone();
        let repeats = |at: &usize| {
            let mut earlier = all.iter().take_while(|other| *other != at);
            earlier.any(|other| view.value(*other).ranges == view.value(*at).ranges)
        };
        indices.sort_by_key(repeats);
    }
    let terms = |index: usize| {
        let ranges = view.value(index).ranges;
        (0..2).filter_map(move |term| Some(Gauge { index, term, range: ranges[term]? }))
    };
    indices.into_iter().flat_map(terms).take(room).collect()
}

pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> Result<Caption, &'static str> {
    let View { state, theme, .. } = *view;
    let fragility = fragility_line(view, canvas.width(), canvas.height())?;
    let room = canvas.height().saturating_sub(1 + u16::from(fragility.is_some()));
    let (rows, corridor) = (gauges(view, room.into()), state.find("cx2"));
    if rows.is_empty() && room > 0 {
        return Err("No index has a range of strikes now");
    }

    let name = |gauge: &Gauge| fit(&state.indices[gauge.index].label, 8);
    let widest = rows.iter().map(|gauge| name(gauge).width()).max().unwrap_or(0);
    let label = |gauge: &Gauge| {
        format!("{:<widest$} {:>3}", name(gauge), text::days(gauge.range.days.into()))
    };
    let left = 1 + rows.iter().map(|gauge| label(gauge).width() as u16).max().unwrap_or(0);
    let with_strikes = canvas.width() >= 100;
    let right = NUMBERS_WIDTH + if with_strikes { 20 } else { 0 };
    let session = view.session().iter().rev().step_by(view.session().len().div_ceil(AXIS_SAMPLES));
    let seen = session.flat_map(|entry| {
        rows.iter().filter_map(|gauge| entry.reading.values.get(gauge.index)?.ranges[gauge.term])
    });
    let axis = SigmaAxis::over(seen, canvas.width().saturating_sub(left + right));
    axis.draw_labels(&mut canvas.cells(left, 0, axis.width), theme);

    let base = view.history.base(view.at()).map(|base| &view.past[base].reading);
    for (y, row) in (1..).zip(&rows) {
        let Gauge { index: at, term, range: now } = *row;
        let style = match at {
            _ if at == view.charted => theme.index,
            _ if Some(at) == corridor => theme.corridor,
            _ => theme.faint,
        };
        let before = base
            .and_then(|reading| reading.values[at].ranges[term])
            .filter(|was| (was.days - now.days).abs() < 1.0);
        canvas.put(0, y, &label(row), if at == view.charted { style } else { theme.text });
        axis.draw_bar(&mut canvas.cells(left, y, axis.width), before, now, style, theme);
        let sigmas = format!("{:>+6.1}{:>+5.1}", now.sigmas[0], now.sigmas[1]);
        let end = canvas.put(left + axis.width, y, &sigmas, theme.text);
        if with_strikes {
            canvas.put(end + 2, y, &strikes_text(now), theme.faint);
        }
        canvas.rows(y, 1).on_click(Target::Index(at));
    }
    canvas.spans(0, room + 1, fragility.as_slice());
    let legend = [
        ("▓", theme.warning),
        (" gained ", theme.faint),
        ("░", theme.artificial),
        (" lost", theme.faint),
        (" in the last step", theme.faint),
    ];
    let footnote = legend.map(|(words, style)| Span::styled(words, colour_of(style))).to_vec();
    Ok(Caption { title: vec![Span::styled(", in σ from the forward", theme.faint)], footnote })
}

/// Names the bid that the index hangs on, if there is one. That is for the charted index if its
/// wings stop at zero bids, and otherwise for the first shown index whose wings do.
fn fragility_line(
    view: &View<'_>,
    width: u16,
    height: u16,
) -> Result<Option<Span<'static>>, &'static str> {
    let (state, detail) = (view.state, view.detail()?);
    let mut candidates =
        [view.charted].into_iter().chain(state.shown_indices()).map(|at| &state.indices[at]);
    let index = candidates.find(|index| index.method.stops_at_zero_bids());
    let Some(index) = index.filter(|_| height >= 4) else { return Ok(None) };
    // Two lost bids next to the money would always be ruinous, so that is no news.
    let is_news = |case: &&Fragility| {
        case.change.abs() >= FRAGILE && (case.strikes.len() == 1 || case.regained)
    };
    Ok(detail.fragility(index).iter().find(is_news).map(|case| {
        let sentence = case.sentence(&index.label);
        let fits = sentence.len() <= usize::from(width);
        Span::styled(if fits { sentence } else { case.brief(&index.label) }, view.theme.warning)
    }))
}
