//! The gap between an index and the firm level: its parts as bars, and the quotes behind them.

use ratatui::text::Span;

use super::{draw_scrolled, text_width, window};
use crate::analytics::distortion::{Evidence, Gap, GapCause, GapQuote};
use crate::base::text::{self, wrap};
use crate::base::time::Time;
use crate::ui::style::{Canvas, PartBar, draw_parts};
use crate::ui::view::{View, signed};

const WIDTH: u16 = 100;
/// What each of `GapCause::ALL` means.
const MEANINGS: [&str; 4] =
    ["quotes wider than usual", "strikes left out", "the forward strayed", "outlying quotes"];
/// A quote is listed if it adds at least this share of the index to the gap.
const LEAST_EFFECT: f64 = 2e-5;

/// Draws the gap of `index` at `time`, or else of the charted index now. Returns how far the list
/// of quotes is scrolled.
pub(super) fn draw(
    view: &View<'_>,
    past: Option<(Time, &str)>,
    body: &mut Canvas<'_>,
) -> Option<usize> {
    let View { state, theme, history, .. } = *view;
    let (entry, index) = match past {
        Some((time, id)) => {
            (&history.entries[history.position(time)?], &state.indices[state.find(id)?])
        }
        None => (view.entry, view.index()),
    };
    let moment = if past.is_some() { "its peak, " } else { "" };
    let time = entry.reading.time;
    let when = format!("{} {}", view.earlier_clock(time), view.clock(time, "%Z"));
    let title = format!("{} against firm, at {moment}{when}", index.label);
    let Some((gap, priced)) = entry.reading.gap(&index.id).zip(entry.priced()) else {
        let why = match entry.reading.value(&index.id)?.level {
            Err(why) => why.text(),
            Ok(_) if view.detail().is_err() => "this source has index levels only",
            Ok(_) if !index.has_gap() => "it is measured for indices that raise alerts",
            Ok(_) => "these quotes give no firm level",
        };
        let mut canvas = window(body, (76, 3), &title, "esc close", theme);
        canvas.put_centred(&format!("There is no gap to show: {why}"), theme.text);
        return None;
    };
    let evidence = Evidence::of(gap, index, &priced);
    let is_listed = |quote: &&GapQuote| quote.points.abs() >= LEAST_EFFECT * gap.level;
    let quotes: Vec<_> = evidence.quotes.iter().filter(is_listed).collect();
    let is_distorted = entry.distortion(&index.id).is_some();
    let sentence =
        if is_distorted { &evidence.sentence } else { "The gap is too small to be a distortion." };
    let lines = wrap(sentence, text_width(body, WIDTH).into());

    let height = (9 + lines.len() + quotes.len().min(20)) as u16;
    let footnote = if past.is_some() {
        "↑↓ scroll  esc close"
    } else {
        "↑↓ scroll  , . step in time  esc close"
    };
    let mut canvas = window(body, (WIDTH, height), &title, footnote, theme);
    canvas.spans(0, 0, &figures(view, gap, &index.label));
    canvas.put_lines(1, &lines, theme.text);
    let mut y = 2 + lines.len() as u16;
    y += draw_parts(&mut canvas.rows(y, 5), &parts(view, gap, is_distorted), theme) + 1;
    if quotes.is_empty() {
        canvas.put(0, y, "Every quote is at its firm price.", theme.faint);
        return None;
    }
    let heading = format!(
        "{:<16}{:>15}{:>9}{:>9}{:>8}  firm price is",
        "option", "bid/ask", "firm", "spread", "points"
    );
    canvas.put(0, y, &heading, theme.strong());
    let rows: Vec<_> =
        quotes.into_iter().map(|quote| vec![Span::styled(quote_row(quote), theme.text)]).collect();
    Some(draw_scrolled(&mut canvas.rows(y + 1, u16::MAX), &rows, state.scroll))
}

fn figures(view: &View<'_>, gap: &Gap, label: &str) -> Vec<Span<'static>> {
    let theme = view.theme;
    let difference = format!(
        "   gap {:+.2} ({})",
        gap.level - gap.firm,
        text::signed_percent((gap.level / gap.firm).ln())
    );
    let band = gap.band.map(|[bid, ask]| format!("   bid–ask {bid:.2}–{ask:.2}"));
    vec![
        Span::styled(format!("{label} {:.2}", gap.level), theme.index.bold()),
        Span::styled(format!("   firm {:.2}", gap.firm), theme.firm.bold()),
        Span::styled(difference, theme.strong()),
        Span::styled(band.unwrap_or_default(), theme.faint),
    ]
}

/// The parts in index points, which add up to the index less the firm level.
fn parts(view: &View<'_>, gap: &Gap, is_distorted: bool) -> Vec<PartBar> {
    let theme = view.theme;
    let whole = gap.total() + gap.normal;
    // The parts are log changes, so each gets its share of the difference in points.
    let points_each = if whole.abs() > 1e-12 { (gap.level - gap.firm) / whole } else { gap.level };
    let bar = |name, meaning, part: f64, style| {
        let size = part * points_each;
        // Without a distortion a full-length bar would make a tiny gap look large.
        let length = if is_distorted { size } else { 0.0 };
        PartBar { name, meaning, figure: signed(size), length, style }
    };
    let causes = GapCause::ALL.into_iter().zip(MEANINGS).zip(gap.parts());
    let mut bars: Vec<_> = causes
        .map(|((cause, meaning), part)| bar(cause.name(), meaning, part, theme.distortion(cause).1))
        .collect();
    bars.push(bar("normal", "left out by design", gap.normal, theme.faint));
    bars
}

fn quote_row(quote: &GapQuote) -> String {
    let name =
        format!("{} {} {}", text::days(quote.days), text::plain(quote.strike), quote.side.name());
    let firm = quote
        .firm_price
        .map_or("-".into(), |price| format!("{price:.*}", if price < 0.1 { 4 } else { 2 }));
    let spread = if quote.width > 0.0 && quote.width.is_finite() {
        format!("{:.1}×", quote.width)
    } else {
        "-".into()
    };
    let treatment = quote.treatment.map_or("the mid; out of range", |treatment| treatment.text());
    format!(
        "{name:<16}{:>15}{firm:>9}{spread:>9}{:>+8.3}  {treatment}",
        quote.quote.text(),
        quote.points
    )
}
