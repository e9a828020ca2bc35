//! Draws one whole frame.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::bars::{footer, header, timeline};
use super::panels::{self, Panel};
use super::scene::Scene;
use super::state::{State, Target};
use super::style::Surface;
use super::{layout, overlays};
use crate::base::time::Time;

/// `wall` is the real time, for the age of live quotes.
pub(super) fn draw(state: &mut State, buffer: &mut Buffer, wall: Time) {
    state.refresh_detail();
    state.strike_offset = panels::clamped_strike_offset(state);
    let mut targets: Vec<(Rect, Target)> = Vec::new();
    let scroll = compose(state, &mut Surface::new(buffer, &mut targets), wall);
    state.glyphs.reduce(buffer);
    state.targets = targets;
    state.scroll = scroll.unwrap_or(0);
}

/// Returns how far the overlay could in fact be scrolled.
fn compose(state: &State, surface: &mut Surface<'_>, wall: Time) -> Option<usize> {
    let height = surface.height();
    let scene = Scene::new(state, state.history());
    if height < 4 {
        header::draw_summary(state, scene, surface, wall);
        return None;
    }
    let top: u16 = if height >= 16 && !state.overview { 2 } else { 1 };
    let bottom = u16::from(height >= 7) + u16::from(height >= 12);
    header::draw(state, scene, &mut surface.rows(0, top), wall);
    if let (Some(scene), 2) = (scene, bottom) {
        timeline::draw(&scene, &mut surface.rows(height - 2, 1));
    }
    footer::draw(state, &mut surface.rows(height - 1, bottom.min(1)));

    let mut body = surface.rows(top, height - top - bottom);
    match scene {
        _ if state.overview => panels::overview::draw(state, &mut body, wall),
        Some(scene) => draw_panels(&scene, &mut body),
        None => body.excuse(&header::waiting_words(state, wall), state.themes.current().text),
    }
    overlays::draw(state, scene, &mut body)
}

fn draw_panels(scene: &Scene<'_>, body: &mut Surface<'_>) {
    let state = scene.state;
    let placed = match state.zoomed {
        true => vec![(state.focus, Rect::new(0, 0, body.width(), body.height()))],
        false => layout::arrange(
            body.width(),
            body.height(),
            state.shown_indices().count() as u16,
            state.origin.series.is_empty(),
        ),
    };
    for (panel, rect) in placed {
        panel.draw(scene, &mut body.part(rect));
    }
}
