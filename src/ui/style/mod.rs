//! How things are drawn: colours, glyphs, and a clipped canvas to put them on.

mod canvas;
mod clauses;
mod glyphs;
mod large_text;
mod part_bars;
mod plot;
mod theme;

pub(super) use canvas::Canvas;
pub(super) use clauses::{longest_start, shortened, whole_clauses};
pub(crate) use glyphs::GlyphSet;
pub(super) use large_text::put_large;
pub(super) use part_bars::{LABEL_WIDTH, MEANING_WIDTH, PartBar, draw_parts};
pub(super) use plot::{DotGrid, Scale};
pub(crate) use theme::Colours;
pub(super) use theme::{Theme, Themes, colour_of};
