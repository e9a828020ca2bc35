//! One file for each panel, and the table that lists them.

mod chart;
pub(super) mod gauges;
mod indices;
pub(super) mod jumps;
pub(super) mod overview;
mod screening;
mod smile;
mod terms;

use ratatui::style::Modifier;
use ratatui::text::{Line, Span};

use super::scene::Scene;
use super::state::Target;
use super::style::Surface;
pub(super) use screening::clamped_strike_offset;

/// What a panel puts on its border.
#[derive(Default)]
struct Caption {
    /// After the panel's name.
    title: Vec<Span<'static>>,
    footnote: Vec<Span<'static>>,
}

/// Draws the inside of a panel, or says why there is nothing to draw.
type Draw = fn(&Scene<'_>, &mut Surface<'_>) -> Result<Caption, &'static str>;

const PANELS: [(&str, Draw); 7] = [
    ("Indices", indices::draw),
    ("", chart::draw),
    ("Strike range", gauges::draw),
    ("Screening", screening::draw),
    ("Jumps", jumps::draw),
    ("Smile", smile::draw),
    ("Term structure", terms::draw),
];

/// A place in the table of panels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Panel(usize);

impl Panel {
    pub(super) const INDICES: Self = Self(0);
    pub(super) const CHART: Self = Self(1);
    pub(super) const GAUGES: Self = Self(2);
    pub(super) const SCREENING: Self = Self(3);
    pub(super) const JUMPS: Self = Self(4);
    pub(super) const SMILE: Self = Self(5);
    pub(super) const TERMS: Self = Self(6);

    pub(super) fn all() -> impl Iterator<Item = Self> {
        (0..PANELS.len()).map(Self)
    }

    pub(super) fn draw(self, scene: &Scene<'_>, surface: &mut Surface<'_>) {
        let ((name, draw), theme) = (PANELS[self.0], scene.theme);
        surface.on_click(Target::Panel(self));
        let caption = draw(scene, &mut surface.inside()).unwrap_or_else(|why| {
            surface.inside().excuse(why, theme.faint);
            Caption::default()
        });
        let focused = scene.state.focus == self;
        let name_style =
            if focused { theme.focus.add_modifier(Modifier::BOLD) } else { theme.strong() };
        let mut title = vec![
            Span::styled(format!("{} ", self.0 + 1), theme.faint),
            Span::styled(name, name_style),
        ];
        title.extend(caption.title);
        surface.frame(
            if focused { theme.focus } else { theme.border },
            &Line::from(title),
            &Line::from(caption.footnote),
        );
    }
}

/// The first row to show of `count`, so that `selected` is among the `room` on view.
pub(super) fn first_row(selected: usize, count: usize, room: u16) -> usize {
    let room = usize::from(room);
    (selected + 2).saturating_sub(room).min(count.saturating_sub(room)).min(selected)
}

/// Labels along the bottom of a plot, as (column, text), leaving out any that would touch.
fn draw_axis_labels(
    surface: &mut Surface<'_>,
    y: u16,
    labels: impl Iterator<Item = (u16, String)>,
    scene: &Scene<'_>,
) {
    let mut free_from: u16 = 0;
    for (centre, label) in labels {
        let x = centre.saturating_sub(label.len() as u16 / 2);
        if x >= free_from && x + label.len() as u16 <= surface.width() {
            free_from = surface.put(x, y, &label, scene.theme.faint) + 2;
        }
    }
}
