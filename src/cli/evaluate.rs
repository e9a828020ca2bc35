//! `voltop evaluate`.

use crate::context::Context;
use crate::error::{Error, Result};

#[derive(Debug, clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_args: &Args, _context: &Context) -> Result<()> {
    Err(Error::usage("this command is not built yet"))
}
