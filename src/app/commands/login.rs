//! `voltop login` gets and stores the tokens that Schwab's feed needs.

use std::io;
use std::path::Path;

use crate::app::context::Context;
use crate::app::{settings, tell};
use crate::base::error::{Error, Result};
use crate::live::SchwabLogin;

const HELP: &str = "\
Schwab needs an app of your own, from developer.schwab.com. Put its key and secret in the variables
SCHWAB_APP_KEY and SCHWAB_APP_SECRET. A login lasts 7 days.";

#[derive(Debug, clap::Args)]
#[command(after_help = HELP)]
pub(crate) struct Args {
    /// The feed to log in to
    #[arg(value_parser = ["schwab"], ignore_case = true)]
    feed: String,
    /// The callback address that your app is registered with
    #[arg(long, value_name = "URL", default_value = "https://127.0.0.1")]
    callback: String,
    /// Replace the feed's scheme and host, as in http://127.0.0.1:8080
    #[arg(long)]
    url: Option<String>,
}

pub(crate) fn run(args: &Args, context: &Context) -> Result<()> {
    let folder = settings::data_folder()?;
    let login = SchwabLogin::new(args.url.as_deref(), &context.config.live, &folder)?;
    tell(&format!(
        "open this page in a browser and log in:\n\n  {}\n\nThe browser then goes to a page that \
         does not load. Paste that page's address here within 30 seconds:",
        login.page(&args.callback)
    ));
    let mut pasted = String::new();
    let read = io::stdin().read_line(&mut pasted);
    read.map_err(|error| Error::file(Path::new("standard input"), &error))?;
    let (path, ends) = login.finish(&args.callback, &pasted)?;
    let ends = ends.format("%F %R UTC");
    tell(&format!("logged in until {ends}; the tokens are in {}", path.display()));
    Ok(())
}
