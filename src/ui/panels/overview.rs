//! Each market's levels, with its chart if there is room, and below them the latest alerts of all.

use ratatui::text::Span;

use super::{chart, first_row, indices, jumps};
use crate::base::text::{self, fit};
use crate::base::time::Time;
use crate::base::units;
use crate::ui::bars::header;
use crate::ui::bars::headline::Assessment;
use crate::ui::state::{MarketHistory, State, Target};
use crate::ui::style::Canvas;
use crate::ui::view::View;

const NAME_WIDTH: u16 = 10;
/// Each market takes two lines and a blank one.
const MARKET_ROWS: u16 = 3;
const LEAST_CHART_ROWS: u16 = 6;

pub(crate) fn draw(state: &State, canvas: &mut Canvas<'_>, wall: Time) {
    let theme = state.theme();
    let markets = state.markets.len() as u16;
    let most_alerts = usize::from(canvas.height() / 5);
    let alerts = state
        .markets
        .iter()
        .flat_map(|history| state.alert_rows(history, most_alerts))
        .take(most_alerts);
    let spare =
        canvas.height().saturating_sub(MARKET_ROWS * markets + 3 + alerts.count().max(1) as u16);
    let chart_rows = if spare / markets >= LEAST_CHART_ROWS { spare / markets } else { 0 };
    let rows_each = MARKET_ROWS + chart_rows;
    let height = (rows_each * markets + 1).min(canvas.height());
    let mut top = canvas.rows(0, height);
    top.frame(theme.focus, &[Span::styled("Markets", theme.strong())], &[]);
    let mut inside = top.inside();
    let first = first_row(state.market, state.markets.len(), inside.height().div_ceil(rows_each));
    let markets = state.markets.iter().enumerate().skip(first);
    for (y, (at, history)) in (0..inside.height()).step_by(rows_each.into()).zip(markets) {
        let mut rows = inside.rows(y, 2 + chart_rows);
        draw_market(state, history, at == state.market, &mut rows, wall);
        if let Some(view) = View::new(state, history).filter(|_| chart_rows > 0) {
            _ = chart::draw(&view, &mut rows.rows(2, chart_rows));
        }
        rows.on_click(Target::Market(at));
    }
    if canvas.height() >= height + 3 {
        let mut bottom = canvas.rows(height, canvas.height() - height);
        bottom.frame(theme.border, &[Span::styled("Jumps", theme.strong())], &[]);
        draw_alerts(state, &mut bottom.inside());
    }
}

fn draw_market(
    state: &State,
    history: &MarketHistory,
    selected: bool,
    rows: &mut Canvas<'_>,
    wall: Time,
) {
    let theme = state.theme();
    let pointer = if selected { '▸' } else { ' ' };
    let name = format!("{pointer}{}", fit(&history.market.name, usize::from(NAME_WIDTH) - 2));
    rows.put(0, 0, &name, if selected { theme.index.bold() } else { theme.strong() });
    let view = View::new(state, history);
    let mut status = Vec::new();
    if state.live {
        status.extend([
            header::feed_state(&history.feed, theme),
            Span::styled(format!("  {}", history.feed.name), theme.faint),
        ]);
    }
    if let Some(view) = view {
        draw_levels(&view, rows);
        let when = if state.live {
            format!("  {} old", units::roughly(wall - view.reading.time))
        } else {
            view.clock(view.reading.time, "%T %Z")
        };
        status.push(Span::styled(when, theme.text));
        let verdict = |found: Assessment| {
            Span::styled(format!("  {} {}", found.mark, found.verdict), found.style)
        };
        status.extend(Assessment::of(&view).map(verdict));
    }
    let news = header::feed_news(history, wall);
    let official = view
        .and_then(|view| header::official(&view))
        .filter(|_| !news.as_ref().is_some_and(|(_, is_fault)| *is_fault));
    status.extend(
        official.map(|(name, words)| Span::styled(format!("  {name} {words}"), theme.text)),
    );
    let end = rows.spans(NAME_WIDTH, 1, &status) + 2;
    if let Some((news, is_fault)) = news {
        rows.put_fitted(end, 1, &news, if is_fault { theme.warning } else { theme.faint });
    } else if let Some(words) = header::recording_state(&history.feed, theme)
        && usize::from(end) + words.width() <= usize::from(rows.width())
    {
        rows.spans(end, 1, &[words]);
    }
}

/// The chosen index with its sparkline, the forward, and as many other indices as fit.
fn draw_levels(view: &View<'_>, rows: &mut Canvas<'_>) {
    let View { state, theme, .. } = *view;
    let figure = |at: usize| {
        let value = view.value(at);
        let (mark, style) =
            if indices::has_warning(value) { ("!", theme.warning) } else { ("", theme.strong()) };
        let level = value.level.map_or_else(|_| "n/a".into(), |level| format!("{mark}{level:.2}"));
        [
            Span::styled(state.indices[at].label.clone(), theme.faint),
            Span::styled(format!(" {level:>5}"), style),
        ]
    };
    let mut x = rows.spans(NAME_WIDTH, 0, &figure(view.charted));
    let change = view.value(view.charted).change.map(|change| view.change(change));
    rows.spans(x + 1, 0, change.as_slice());
    let sparkline = indices::sparkline(view, view.charted, usize::from(rows.width() / 6));
    x = rows.put(x + 8, 0, &sparkline, theme.index);
    let forward = view.reading.forward().map_or_else(|| "n/a".into(), text::level);
    x = rows.put(x + 2, 0, "fwd", theme.faint);
    x = rows.put(x, 0, &format!("{forward:>9}"), theme.text);
    let firm = view.firm(view.entry).map(|firm| {
        [Span::styled("firm", theme.faint), Span::styled(format!(" {firm:5.2}"), theme.firm.bold())]
    });
    let others =
        state.shown_indices().filter(|at| *at != view.charted && !state.indices[*at].is_firm());
    for spans in firm.into_iter().chain(others.map(figure)) {
        if usize::from(x) + 3 + spans.iter().map(Span::width).sum::<usize>()
            > usize::from(rows.width())
        {
            break;
        }
        x = rows.spans(x + 3, 0, &spans);
    }
}

fn draw_alerts(state: &State, canvas: &mut Canvas<'_>) {
    let room = usize::from(canvas.height());
    let mut lines = Vec::new();
    for view in state.markets.iter().filter_map(|history| View::new(state, history)) {
        let rows = state.alert_rows(view.history, room);
        lines.extend(rows.iter().map(|row| (view, jumps::Line::new(&view, row))));
    }
    lines.sort_by_key(|(_, line)| std::cmp::Reverse(line.time));
    if lines.is_empty() {
        canvas.put_centred("No jumps or distortions so far", state.theme().faint);
    }
    for (y, (view, line)) in (0..canvas.height()).zip(&lines) {
        canvas.put(0, y, &fit(&view.history.market.name, 5), view.theme.strong());
        let x = canvas.put(6, y, &view.clock(line.time, "%R"), view.theme.text) + 1;
        line.draw(&mut canvas.cells(x, y, canvas.width()), usize::MAX);
    }
}
