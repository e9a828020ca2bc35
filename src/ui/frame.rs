//! Draws one whole frame.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::bars::{footer, header, headline, timeline};
use super::panels;
use super::state::State;
use super::style::Canvas;
use super::view::View;
use super::{layout, overlays};
use crate::base::time::Time;

/// `wall` is the real time, for the age of live quotes.
pub(super) fn draw(state: &mut State, buffer: &mut Buffer, wall: Time) {
    state.refresh_detail();
    state.strike_offset = panels::clamped_strike_offset(state);
    let mut targets = Vec::new();
    let scroll = compose(state, &mut Canvas::new(buffer, &mut targets), wall);
    state.glyphs.reduce(buffer);
    state.targets = targets;
    state.scroll = scroll.unwrap_or(0);
}

/// Returns the open overlay's scroll position, limited to its length.
fn compose(state: &State, canvas: &mut Canvas<'_>, wall: Time) -> Option<usize> {
    let height = canvas.height();
    let view = View::new(state, state.history());
    if height < 4 {
        header::draw_summary(state, view, canvas, wall);
        return None;
    }
    // A live header has a second line, for what the feed has to say.
    let mut top = 1 + u16::from(state.live && !state.overview && height >= 16);
    let bottom = u16::from(height >= 7) + u16::from(height >= 12);
    header::draw(state, view, &mut canvas.rows(0, top), wall);
    if let Some(view) = view.filter(|_| !state.overview) {
        let rows = headline::rows(canvas.width(), height, state.glyphs);
        // The five-row digits need a blank row above them.
        top += u16::from(rows == 5);
        headline::draw(&view, &mut canvas.rows(top, rows));
        top += rows;
    }
    if let (Some(view), 2) = (view, bottom) {
        timeline::draw(&view, &mut canvas.rows(height - 2, 1));
    }
    footer::draw(state, &mut canvas.rows(height - 1, bottom.min(1)));

    let mut body = canvas.rows(top, height - top - bottom);
    match view {
        _ if state.overview => panels::overview::draw(state, &mut body, wall),
        Some(view) => draw_panels(&view, &mut body),
        None => body.put_centred(&header::waiting_words(state, wall), state.theme().text),
    }
    overlays::draw(state, view, &mut body)
}

fn draw_panels(view: &View<'_>, body: &mut Canvas<'_>) {
    let state = view.state;
    let (width, height) = (body.width(), body.height());
    let placed = if state.zoomed {
        vec![(state.focus, Rect::new(0, 0, width, height))]
    } else {
        let contents = layout::Contents {
            indices: state.shown_indices().count() as u16,
            gauges: panels::gauges::lines_wanted(view),
            jumps: state.alert_rows(view.history, height.into()).len() as u16,
            has_strikes: state.source.series.is_empty(),
            has_factors: view.index().is_volatility()
                && (state.loading || view.history.entries.len() > 1),
        };
        layout::arrange(width, height, contents)
    };
    for (panel, rect) in placed {
        panel.draw(view, &mut body.part(rect));
    }
}
