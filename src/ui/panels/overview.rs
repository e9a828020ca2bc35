//! A row for each market, and below them the latest alerts of all.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::{first_row, indices, jumps};
use crate::base::text::{self, fit};
use crate::base::time::Time;
use crate::base::units;
use crate::ui::bars::header;
use crate::ui::scene::Scene;
use crate::ui::state::{Alert, History, State, Target};
use crate::ui::style::{Surface, Theme};

const NAME_WIDTH: u16 = 10;
/// Two lines, and a gap.
const MARKET_ROWS: u16 = 3;

pub(in crate::ui) fn draw(state: &State, surface: &mut Surface<'_>, wall: Time) {
    let theme = state.themes.current();
    let height = (MARKET_ROWS * state.markets.len() as u16 + 1).min(surface.height());
    let mut top = surface.rows(0, height);
    top.frame(theme.focus, &Line::from(Span::styled("Markets", theme.strong())), &Line::default());
    let mut inside = top.inside();
    let first = first_row(state.market, state.markets.len(), inside.height().div_ceil(MARKET_ROWS));
    for (y, (at, history)) in (0..inside.height())
        .step_by(MARKET_ROWS.into())
        .zip(state.markets.iter().enumerate().skip(first))
    {
        let mut rows = inside.rows(y, 2);
        rows.on_click(Target::Market(at));
        draw_market(state, history, at == state.market, &mut rows, wall);
    }
    if surface.height() >= height + 3 {
        let mut bottom = surface.rows(height, surface.height() - height);
        bottom.frame(
            theme.border,
            &Line::from(Span::styled("Jumps", theme.strong())),
            &Line::default(),
        );
        draw_alerts(state, &mut bottom.inside());
    }
}

fn draw_market(
    state: &State,
    history: &History,
    selected: bool,
    rows: &mut Surface<'_>,
    wall: Time,
) {
    let theme = state.themes.current();
    let name = format!(
        "{}{}",
        if selected { '▸' } else { ' ' },
        fit(&history.market.name, usize::from(NAME_WIDTH) - 2)
    );
    rows.put(0, 0, &name, if selected { theme.index.bold() } else { theme.strong() });
    let scene = Scene::new(state, history);
    let mut status: Vec<Span<'_>> = Vec::new();
    if state.live {
        status.extend([
            header::feed_state(&history.feed, theme),
            Span::styled(format!("  {}", history.feed.name), theme.faint),
        ]);
    }
    if let Some(scene) = scene {
        draw_levels(&scene, rows);
        let when = if state.live {
            format!("  {} old", units::roughly(wall - scene.reading.time))
        } else {
            scene.clock(scene.reading.time, "%T %Z")
        };
        status.push(Span::styled(when, theme.text));
    }
    let news = header::feed_news(history, wall);
    let official = scene
        .and_then(|scene| header::official(&scene))
        .filter(|_| !news.as_ref().is_some_and(|(_, grave)| *grave));
    status.extend(
        official.map(|(name, words)| Span::styled(format!("  {name} {words}"), theme.text)),
    );
    let end = rows.spans(NAME_WIDTH, 1, &status) + 2;
    if let Some((news, grave)) = news {
        rows.put(
            end,
            1,
            &fit(&news, rows.width().saturating_sub(end).into()),
            if grave { theme.warning } else { theme.faint },
        );
    }
}

/// The chosen index with its sparkline, the forward, and as many other indices as fit.
fn draw_levels(scene: &Scene<'_>, rows: &mut Surface<'_>) {
    let Scene { state, theme, .. } = *scene;
    let figure = |at: usize| {
        let (mark, style) = if indices::is_grave(scene.value(at)) {
            ("!", theme.warning)
        } else {
            ("", theme.strong())
        };
        let level = scene
            .value(at)
            .level
            .map_or_else(|_| "n/a".into(), |level| format!("{mark}{level:.2}"));
        [
            Span::styled(state.indices[at].label.clone(), theme.faint),
            Span::styled(format!(" {level:>5}"), style),
        ]
    };
    let mut x = rows.spans(NAME_WIDTH, 0, &figure(state.chosen));
    rows.spans(
        x + 1,
        0,
        scene.value(state.chosen).change.map(|change| scene.change(change)).as_slice(),
    );
    x = rows.put(
        x + 8,
        0,
        &indices::sparkline(scene, state.chosen, usize::from(rows.width() / 6)),
        theme.index,
    );
    let forward = scene.reading.forward().map_or_else(|| "n/a".into(), text::level);
    x = rows.spans(
        x + 2,
        0,
        &[Span::styled("fwd", theme.faint), Span::styled(format!("{forward:>9}"), theme.text)],
    );
    for spans in state.shown_indices().filter(|at| *at != state.chosen).map(figure) {
        if usize::from(x) + 3 + spans.iter().map(Span::width).sum::<usize>()
            > usize::from(rows.width())
        {
            break;
        }
        x = rows.spans(x + 3, 0, &spans);
    }
}

fn draw_alerts(state: &State, surface: &mut Surface<'_>) {
    let room = usize::from(surface.height());
    let scenes = state.markets.iter().filter_map(|history| Scene::new(state, history));
    let mut alerts: Vec<(Scene<'_>, Alert<'_>)> = scenes
        .flat_map(|scene| {
            state.past_alerts(scene.history).take(room).map(move |alert| (scene, alert))
        })
        .collect();
    alerts.sort_by_key(|(_, alert)| std::cmp::Reverse(alert.jumps[0].time));
    if alerts.is_empty() {
        surface.excuse("No jumps so far", state.themes.current().faint);
    }
    for (y, (scene, alert)) in (0..surface.height()).zip(&alerts) {
        surface.put(0, y, &fit(&scene.history.market.name, 5), scene.theme.strong());
        jumps::draw_alert(
            scene,
            &mut surface.part(Rect::new(6, y, surface.width(), 1)),
            alert,
            "%R",
            false,
        );
    }
}
