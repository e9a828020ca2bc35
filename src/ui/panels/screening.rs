//! Put and call activity at each strike, and the leg that AVIX takes there.

use std::cmp::Reverse;

use ratatui::style::Style;
use ratatui::text::Span;

use super::Caption;
use crate::analytics::index::{Legs, Screened, Term};
use crate::base::text;
use crate::model::{Side, Strike};
use crate::ui::state::State;
use crate::ui::style::{Canvas, Theme};
use crate::ui::view::View;

const STRIKE_WIDTH: u16 = 8;
const STATE_WIDTH: u16 = 9;

/// The chosen index's term that the strike panels show, and its forward.
fn term_in_view<'a>(view: &View<'a>) -> Result<(&'a Term, f64), &'static str> {
    let priced = &view.detail()?.priced;
    let terms = view.index().terms(priced);
    let term =
        terms.get(view.state.term_in_view()).or(terms.first()).ok_or("No expiry has time left")?;
    Ok((term, term.raw.robust_forward.ok_or("No strike has both a call and a put priced")?))
}

/// The scroll position, kept within the strikes that there are.
pub(crate) fn clamped_strike_offset(state: &State) -> isize {
    let found = View::new(state, state.history())
        .filter(|_| state.strike_offset != 0)
        .and_then(|view| term_in_view(&view).ok());
    found.map_or(0, |(term, forward)| {
        let money = term.raw.first_call(forward) as isize;
        state.strike_offset.clamp(-money, term.raw.strikes().len() as isize - money)
    })
}

pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> Result<Caption, &'static str> {
    let View { state, theme, .. } = *view;
    let (term, forward) = term_in_view(view)?;
    let (strikes, states) =
        (&term.chain().strikes, state.screening.screen(term, &term.raw, forward));
    // The map has a line of cells and a line of legend.
    let map_rows = if canvas.height() >= 6 { 2 } else { 0 };
    let top = u16::from(canvas.height() >= 5);
    let room = usize::from(canvas.height() - top - map_rows);
    let money = term.raw.first_call(forward);
    let first = money
        .saturating_add_signed(state.strike_offset)
        .saturating_sub(room.div_ceil(2))
        .min(strikes.len().saturating_sub(room));
    let rows = &strikes[first..(first + room).min(strikes.len())];

    let decimals_of =
        |row: &Strike| text::plain(row.strike).split_once('.').map_or(0, |(_, rest)| rest.len());
    let decimals = rows.iter().map(decimals_of).max().unwrap_or(0);
    let activity = |row: &Strike, side: Side| state.screening.activity(row.leg(side));
    let most = rows
        .iter()
        .flat_map(|row| Side::BOTH.map(|side| activity(row, side)))
        .flatten()
        .fold(0.0, f64::max);
    let half = canvas.width().saturating_sub(STRIKE_WIDTH + STATE_WIDTH + 1) / 2;
    let (middle, number) = (STRIKE_WIDTH + half, text::thousands(most).len().max(5) as u16 + 1);
    if top == 1 {
        let by = if half >= 19 || (half >= 12 && state.screening.measure_name().len() < 7) {
            state.screening.measure_name()
        } else {
            ""
        };
        canvas.put_before(STRIKE_WIDTH - 1, 0, "strike", theme.faint);
        canvas.put_before(middle - 1, 0, format!("put {by}").trim(), theme.faint);
        canvas.put(middle + 2, 0, &format!("call {by}"), theme.faint);
        canvas.put(middle + half + 2, 0, "uses", theme.faint);
    }
    for ((y, row), at) in (top..).zip(rows).zip(first..) {
        let is_money = at + 1 == money;
        let (pointer, style) = if is_money { ("▸", theme.strong()) } else { ("", theme.text) };
        canvas.put_before(
            STRIKE_WIDTH - 1,
            y,
            &format!("{pointer}{:.decimals$}", row.strike),
            style,
        );
        canvas.put_char(middle, y, '│', theme.border);
        for side in Side::BOTH {
            let amount = activity(row, side);
            let figure = match amount {
                None => "-".into(),
                Some(small) if small < 10.0 => text::plain((small * 10.0).round() / 10.0),
                Some(large) => text::thousands(large),
            };
            let length =
                f64::from(half.saturating_sub(number + 1)) * amount.unwrap_or(0.0) / most.max(1e-9);
            let bar = "■".repeat(length.ceil() as usize);
            let style = if amount > Some(0.0) { theme.text } else { theme.faint };
            if side == Side::Put {
                canvas.put_before(middle.saturating_sub(number + 1), y, &bar, theme.put);
                canvas.put_before(middle - 1, y, &figure, style);
            } else {
                canvas.put(middle + 2, y, &figure, style);
                canvas.put(middle + 2 + number, y, &bar, theme.call);
            }
        }
        canvas.put(middle + half + 2, y, states[at].name(), cell(states[at], theme).1);
    }
    if map_rows > 0 {
        draw_map(&mut canvas.rows(canvas.height() - map_rows, map_rows), strikes, &states, theme);
    }

    let mut footnote = vec![Span::styled("put/call", theme.faint)];
    for (name, ratio) in ["volume", "OI"].into_iter().zip(view.reading.activity.put_call_ratios()) {
        let figure = ratio.map_or_else(|| "n/a".into(), |ratio| format!("{ratio:.2}"));
        footnote.extend([
            Span::styled(format!(" {name} "), theme.faint),
            Span::styled(figure, theme.strong()),
        ]);
    }
    // Without the heading, the title has to say what the two columns are.
    let what = if top == 1 { ": the leg that AVIX uses" } else { ": puts, calls" };
    let title = [format!(", {}", text::days(term.days())), what.into()];
    Ok(Caption { title: title.map(|words| Span::styled(words, theme.faint)).to_vec(), footnote })
}

/// A state's cell in the map. Each has its own shape, so that the map reads without colour.
fn cell(state: Screened, theme: &Theme) -> (char, Style) {
    match state {
        Screened::Chosen(Legs::One(Side::Put), _) => ('■', theme.put),
        Screened::Chosen(Legs::One(Side::Call), _) => ('●', theme.call),
        Screened::Chosen(Legs::Both, _) => ('◆', theme.text),
        Screened::Untraded(..) => ('·', theme.faint),
        Screened::Guarded(..) => ('!', theme.warning),
        Screened::Dropped(_) => ('×', theme.faint),
    }
}

/// A cell for each strike's state, from the lowest strike to the highest, and a legend below.
fn draw_map(canvas: &mut Canvas<'_>, strikes: &[Strike], states: &[Screened], theme: &Theme) {
    let Some((lowest, highest)) = strikes.first().zip(strikes.last()) else { return };
    let highest = text::plain(highest.strike);
    canvas.put_before(STRIKE_WIDTH - 1, 0, &text::plain(lowest.strike), theme.faint);
    canvas.put_before(canvas.width(), 0, &highest, theme.faint);
    let width = canvas.width().saturating_sub(STRIKE_WIDTH + highest.len() as u16 + 1);
    let mut drawn: Vec<Screened> = Vec::new();
    for x in 0..width {
        let state = states[usize::from(x) * states.len() / usize::from(width)];
        let (glyph, style) = cell(state, theme);
        canvas.put_char(STRIKE_WIDTH + x, 0, glyph, style);
        if drawn.iter().all(|other| other.name() != state.name()) {
            drawn.push(state);
        }
    }
    // The states that are used come first.
    drawn.sort_by_key(|state| (!matches!(state, Screened::Chosen(..)), Reverse(state.name())));
    let item = |state: Screened| {
        let (glyph, style) = cell(state, theme);
        Span::styled(format!("{glyph} {}  ", state.name()), style)
    };
    let mut legend: Vec<_> = drawn.into_iter().map(item).collect();
    let length = |legend: &[Span<'_>]| legend.iter().map(Span::width).sum::<usize>() as u16;
    while length(&legend) > canvas.width() + 2 {
        legend.pop();
    }
    canvas.spans((canvas.width() + 2 - length(&legend)) / 2, 1, &legend);
}
