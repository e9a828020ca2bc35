//! One file for each panel, and the table that lists them. `family` is a part of `terms`.

mod chart;
pub(super) mod factors;
mod family;
pub(super) mod gauges;
mod indices;
mod jumps;
pub(super) mod overview;
mod screening;
mod smile;
mod terms;

use ratatui::style::Modifier;
use ratatui::text::Span;

use super::state::Target;
use super::style::Canvas;
use super::view::View;
pub(super) use screening::clamped_strike_offset;

/// What a panel puts on its border.
#[derive(Default)]
struct Caption {
    /// After the panel's name.
    title: Vec<Span<'static>>,
    footnote: Vec<Span<'static>>,
}

/// Draws the inside of a panel, or says why there is nothing to draw.
type Draw = fn(&View<'_>, &mut Canvas<'_>) -> Result<Caption, &'static str>;

const PANELS: [(&str, Draw); 8] = [
    ("Indices", indices::draw),
    ("", chart::draw),
    ("Strike range", gauges::draw),
    ("Screening", screening::draw),
    ("Jumps", jumps::draw),
    ("Smile", smile::draw),
    ("Term structure", terms::draw),
    ("Why it moved", factors::draw),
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
    pub(super) const FACTORS: Self = Self(7);

    pub(super) fn all() -> impl Iterator<Item = Self> {
        (0..PANELS.len()).map(Self)
    }

    pub(super) fn draw(self, view: &View<'_>, canvas: &mut Canvas<'_>) {
        let ((name, draw), theme) = (PANELS[self.0], view.theme);
        canvas.on_click(Target::Panel(self));
        let caption = draw(view, &mut canvas.inside()).unwrap_or_else(|why| {
            canvas.inside().put_centred(why, theme.faint);
            Caption::default()
        });
        let focused = view.state.has_focus(self);
        let name_style =
            if focused { theme.focus.add_modifier(Modifier::BOLD) } else { theme.strong() };
        let mut title = vec![
            Span::styled(format!("{} ", self.0 + 1), theme.faint),
            Span::styled(name, name_style),
        ];
        title.extend(caption.title);
        canvas.frame(if focused { theme.focus } else { theme.border }, &title, &caption.footnote);
    }
}

/// The first row to show of `count`, so that `selected` is among the `room` on view.
pub(super) fn first_row(selected: usize, count: usize, room: u16) -> usize {
    let room = usize::from(room);
    (selected + 2).saturating_sub(room).min(count.saturating_sub(room)).min(selected)
}

/// Labels along the bottom of a plot, as (column, text), leaving out any that would touch.
fn draw_axis_labels(
    canvas: &mut Canvas<'_>,
    y: u16,
    labels: impl Iterator<Item = (u16, String)>,
    view: &View<'_>,
) {
    let mut free_from = 0;
    for (centre, label) in labels {
        let x = centre.saturating_sub(label.len() as u16 / 2);
        if x >= free_from && x + label.len() as u16 <= canvas.width() {
            free_from = canvas.put(x, y, &label, view.theme.faint) + 2;
        }
    }
}
