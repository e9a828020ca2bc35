//! Where a study goes: to standard output in the chosen format, and to a page if one is named.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use super::context::Context;
use super::overwrite::check_page;
use super::{print, tell};
use crate::base::error::{Error, Result};
use crate::render::Format;
use crate::render::document::{self, Document};

/// The width of text that does not go to a terminal.
const PAGE_WIDTH: usize = 120;

#[derive(Debug, clap::Args)]
pub(super) struct Output {
    /// Also write one self-contained page with charts
    #[arg(long, value_name = "FILE", help_heading = "The study")]
    html: Option<PathBuf>,
}

impl Output {
    /// Fails early if the page has nowhere to go, or would replace something that is not a page.
    pub(super) fn check(&self) -> Result<()> {
        let Some(path) = &self.html else { return Ok(()) };
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        if let Some(folder) = folder {
            folder.metadata().map_err(|error| Error::file(folder, &error))?;
        }
        check_page(path)
    }

    /// Writes the page before it prints, so that a closed pipe does not lose the page.
    pub(super) fn write(&self, documents: &[Document], context: &Context) -> Result<()> {
        if let Some(path) = &self.html {
            let page = crate::render::html::page(documents);
            std::fs::write(path, page).map_err(|error| Error::file(path, &error))?;
            tell(&format!("wrote {}", path.display()));
        }
        let text = match context.format.unwrap_or_default() {
            Format::Csv => document::csv(documents),
            Format::Json => document::json(documents),
            Format::Table => {
                let is_plain = std::env::var_os("NO_COLOR").is_some_and(|v| !v.is_empty())
                    || std::env::var_os("TERM").is_none_or(|name| name == "dumb");
                document::text(documents, page_width(), io::stdout().is_terminal() && !is_plain)
            }
        };
        print(text.as_bytes())
    }
}

/// The width to lay text out in: the terminal's, if the output goes to one.
pub(super) fn page_width() -> usize {
    let size = io::stdout().is_terminal().then(crossterm::terminal::size).and_then(Result::ok);
    size.map(|(columns, _)| columns.into()).filter(|columns| *columns > 0).unwrap_or(PAGE_WIDTH)
}
