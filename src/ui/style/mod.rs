//! How things are drawn: colours, glyphs, and a clipped surface to put them on.

mod glyphs;
mod plot;
mod surface;
mod theme;

pub(crate) use glyphs::GlyphSet;
pub(super) use plot::{Plot, Scale};
pub(super) use surface::Surface;
pub(crate) use theme::Colours;
pub(super) use theme::{Theme, Themes};
