//! `voltop replay` and `voltop demo`.

use crate::context::Context;
use crate::error::{Error, Result};

#[derive(Debug, clap::Args)]
pub(super) struct Args {}

#[derive(Debug, Default, clap::Args)]
pub(super) struct DemoArgs {}

pub(super) fn run(_args: &Args, _context: &Context) -> Result<()> {
    Err(Error::usage("this command is not built yet"))
}

pub(super) fn demo(_args: &DemoArgs, _context: &Context) -> Result<()> {
    Err(Error::usage("this command is not built yet"))
}
