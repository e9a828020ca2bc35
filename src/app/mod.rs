//! The command line: commands, flags, settings and the user's folders.
//!
//! [`run`] parses the [`flags`], lays them over the [`settings`], and resolves both into a
//! [`Context`](context::Context), which builds each lower layer's options. It then calls one of the
//! [`commands`]. Those that print rows run as a [`Job`](job::Job), which shows progress and ends
//! with a [`summary`] of what was read.

pub(crate) mod calibration_file;
mod checks;
mod commands;
pub(crate) mod context;
mod flags;
mod help;
mod job;
mod output;
mod overwrite;
mod prices_used;
mod read_flags;
pub(crate) mod settings;
mod summary;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::base::error::{Error, Result};
use commands::{
    calibrate, compute, distortions, evaluate, explain, fetch, jumps, live, login, replay, report,
    simulate, why,
};
use flags::{CommonArgs, Input};

const EXAMPLES: &str = "\
Examples:
  voltop                                   a simulated flash crash, to see how it works
  voltop live                              BTC and ETH from Deribit
  voltop replay day.csv.zst                your own quotes, in any common layout
  voltop compute day.csv --format csv      the indices as numbers
  voltop jumps day.csv                     which jumps were real
  voltop distortions day.csv               when the level was not to be believed
  voltop why closes/                       why the index moved, from close to close
  voltop explain day.csv --at 14:37        one index, strike by strike

Flags beat VOLTOP_* variables (VOLTOP_MARKET, VOLTOP_THEME...), which beat the config file.";

/// Volatility indices from option quotes: is a jump real, is the level real, and why did it move?
#[derive(Debug, Parser)]
#[command(name = "voltop", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Watch a simulated day, the flash crash by default
    Demo(replay::DemoArgs),
    /// Watch files or folders of quotes
    Replay(replay::Args),
    /// Watch polled feeds, recording them and sending alerts
    Live(live::Args),
    /// Download a past day's quotes from a vendor, as a recording
    Fetch(fetch::Args),
    /// Log in to a feed that needs it: schwab
    Login(login::Args),
    /// Print the indices, one row for each snapshot
    Compute(Input),
    /// Print each alert with its verdict, split and evidence
    Jumps(Input),
    /// Print each spell in which the index stood away from the firm level, with its cause
    Distortions(Input),
    /// Split each close-to-close move, or any other, into six factors
    Why(why::Args),
    /// Show one index at one time, down to each strike's contribution
    Explain(explain::Args),
    /// Write simulated quotes from a scenario
    Simulate(simulate::Args),
    /// Sum up a day or a sample: its jumps, distortions, moves and statistics
    Report(report::Args),
    /// Fit and store a market's intraday pattern, which sharpens the jump score
    Calibrate(calibrate::Args),
    /// Find which index forecasts realised volatility best
    Evaluate(evaluate::Args),
    /// List the indices and what each measures
    Indices,
    /// Print the commented default config
    Config,
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
}

/// Runs the `voltop` command with the arguments of this process.
pub fn run() -> ExitCode {
    let Err(error) = dispatch(&command_line().get_matches()) else { return ExitCode::SUCCESS };
    if !error.is_closed_pipe() {
        tell(&error.to_string());
    }
    ExitCode::from(error.exit_code())
}

fn command_line() -> clap::Command {
    help::hide_unused_flags(Cli::command())
}

fn dispatch(flags: &ArgMatches) -> Result<()> {
    let Cli { command, common } = Cli::from_arg_matches(flags).unwrap_or_else(|error| error.exit());
    let context = || {
        let own_flags = flags.subcommand().map_or(flags, |(_, own)| own);
        let mut context = common.context()?;
        context.notation = read_flags::notation(own_flags);
        overwrite::check(own_flags, &context).map(|()| context)
    };
    match command.unwrap_or_else(|| Command::Demo(replay::DemoArgs::default())) {
        Command::Demo(args) => replay::demo(&args, &context()?),
        Command::Replay(args) => replay::run(&args, &context()?),
        Command::Live(args) => live::run(&args, &context()?),
        Command::Fetch(args) => fetch::run(&args, &context()?),
        Command::Login(args) => login::run(&args, &context()?),
        Command::Compute(input) => compute::run(&input, &context()?),
        Command::Jumps(input) => jumps::run(&input, &context()?),
        Command::Distortions(input) => distortions::run(&input, &context()?),
        Command::Why(args) => why::run(&args, &context()?),
        Command::Explain(args) => explain::run(&args, &context()?),
        Command::Simulate(args) => simulate::run(&args, &context()?),
        Command::Report(args) => report::run(&args, &context()?),
        Command::Calibrate(args) => calibrate::run(&args, &context()?),
        Command::Evaluate(args) => evaluate::run(&args, &context()?),
        Command::Indices => {
            let lines = context()?
                .catalog
                .all()
                .iter()
                .map(|index| format!("{:<9} {}\n", index.id, index.about))
                .collect::<String>();
            print(lines.as_bytes())
        }
        Command::Config => print(settings::SAMPLE.as_bytes()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command_line(), "voltop", &mut script);
            print(&script)
        }
        Command::Man => write_man_page(&mut io::stdout().lock()).map_err(Error::output),
    }
}

/// One page, with a section for each command's own flags.
fn write_man_page(out: &mut impl Write) -> io::Result<()> {
    let command = Cli::command();
    clap_mangen::Man::new(command.clone()).render(out)?;
    for subcommand in command.get_subcommands().filter(|c| c.get_arguments().next().is_some()) {
        let mut section = Vec::new();
        clap_mangen::Man::new(subcommand.clone()).render_options_section(&mut section)?;
        writeln!(out, ".SH VOLTOP {}", subcommand.get_name().to_uppercase())?;
        let section = String::from_utf8_lossy(&section);
        section
            .lines()
            .filter(|line| !line.starts_with(".SH"))
            .try_for_each(|line| writeln!(out, "{line}"))?;
    }
    Ok(())
}

fn print(bytes: &[u8]) -> Result<()> {
    io::stdout().lock().write_all(bytes).map_err(Error::output)
}

/// A line on standard error. If that is closed there is nobody left to tell.
fn tell(message: &str) {
    let _ = writeln!(io::stderr().lock(), "voltop: {message}");
}
