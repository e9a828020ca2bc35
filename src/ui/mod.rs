//! The screen.

use std::sync::Arc;
use std::sync::mpsc::Receiver;

use serde::Deserialize;

use crate::context::Context;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::monitor::Update;
use crate::stream::Origin;

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum GlyphSet {
    #[default]
    Braille,
    Block,
    Ascii,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Colours {
    #[default]
    Auto,
}

/// A monitor that is ready to open.
pub(crate) struct Screen {}

impl Screen {
    /// A monitor of live feeds for `origin.markets`. `indices` are those of every market's engine,
    /// in order, and the first `shown` start on view. Fails if there is no terminal or no such theme.
    pub(crate) fn live(
        _context: &Context,
        _origin: &Origin,
        _indices: Vec<Index>,
        _shown: usize,
    ) -> Result<Self> {
        Err(Error::usage("the screen is not built yet"))
    }

    /// Takes over the terminal until the user quits or a signal comes.
    pub(crate) fn run(self, _updates: Receiver<Update>) -> Result<()> {
        Ok(())
    }
}
