//! `voltop replay` and `voltop demo` play files or a scenario on the screen.

use std::path::PathBuf;
use std::sync::{Arc, mpsc};

use clap::builder::PossibleValue;

use crate::analytics::engine::{Engine, Reading};
use crate::analytics::index::Index;
use crate::app::context::Context;
use crate::app::flags::Input;
use crate::app::job::Progress;
use crate::app::settings;
use crate::app::tell;
use crate::base::error::Result;
use crate::base::time::TimeArgument;
use crate::live::Hooks;
use crate::live::update::Update;
use crate::model::snapshots::{Snapshots, SourceInfo};
use crate::sim::{self, RunOptions, Scenario};
use crate::ui::{GlyphSet, Listener, Replay, Screen, ScreenOptions};

const QUEUED_UPDATES: usize = 64;

#[derive(Debug, Default, clap::Args)]
struct PlayArgs {
    /// How many times real time, like 60 or max [default: 60, or the scenario's]
    #[arg(long, value_parser = parse_speed)]
    speed: Option<f64>,
    /// Where to start: 14:30, 2018-01-05 or "2018-01-05 14:30"
    #[arg(long, value_name = "TIME")]
    from: Option<TimeArgument>,
    /// Start paused
    #[arg(long)]
    paused: bool,
    /// Draw a series of index levels over the chart, and show the gap to it
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,
    /// Send alerts to the config's bell, webhook and command as they are played
    #[arg(long)]
    hooks: bool,
}

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    play: PlayArgs,
    #[command(flatten)]
    input: Input,
}

#[derive(Debug, Default, clap::Args)]
pub(crate) struct DemoArgs {
    #[arg(help = super::simulate::scenario_help())]
    scenario: Option<String>,
    /// Another draw of the same scenario
    #[arg(long)]
    seed: Option<u64>,
    #[command(flatten)]
    play: PlayArgs,
}

impl clap::ValueEnum for GlyphSet {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Braille, Self::Block, Self::Ascii]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(["braille", "block", "ascii"][*self as usize]))
    }
}

/// The first `shown` of the engine's `indices` start in the table.
pub(super) fn screen_options(
    context: &Context,
    source: &SourceInfo,
    indices: Vec<Index>,
    shown: usize,
) -> ScreenOptions {
    let config = &context.config;
    ScreenOptions {
        source: source.clone(),
        indices,
        shown,
        zone: config.tz.or(source.zone),
        screening: context.catalog.screening,
        distortion_threshold: config.distortion_threshold,
        theme: config.theme.clone(),
        themes_folder: settings::config_folder().map(|folder| folder.join("themes")),
        colours: config.colors,
        glyphs: config.glyphs,
        mouse: config.mouse,
    }
}

fn parse_speed(text: &str) -> Result<f64, String> {
    let speed = if text == "max" {
        Some(f64::INFINITY)
    } else {
        text.trim_end_matches(['x', 'X']).parse().ok()
    };
    speed
        .filter(|speed| *speed >= 0.01)
        .ok_or_else(|| format!("`{text}` is not a speed; write it like 60, 0.5 or max"))
}

pub(crate) fn run(args: &Args, context: &Context) -> Result<()> {
    let progress = Progress::start(Arc::default());
    let snapshots =
        context.open(&args.input.paths, &args.input.read, Arc::clone(&progress.diagnostics))?;
    drop(progress);
    play(snapshots, &args.play, Replay::default(), context)
}

pub(crate) fn demo(args: &DemoArgs, context: &Context) -> Result<()> {
    let scenario = Scenario::load(args.scenario.as_deref().unwrap_or("flash-crash"))?;
    let options = RunOptions { seed: args.seed, ..RunOptions::default() };
    let snapshots = sim::run(&scenario, &context.markets, &options, Arc::default())?;
    let start = Replay {
        opens_at: scenario.opens_at(&context.markets),
        speed: scenario.speed(),
        ..Replay::default()
    };
    play(snapshots, &args.play, start, context)
}

/// `start` holds the source's own defaults, which the flags override.
fn play(snapshots: Snapshots, args: &PlayArgs, start: Replay, context: &Context) -> Result<()> {
    let source = snapshots.source.clone();
    let shown = context.indices(&source)?;
    let mut indices = context.with_the_rest(&shown, &source);
    let (sender, updates) = mpsc::sync_channel::<Update>(QUEUED_UPDATES);
    let notices = sender.clone();
    let start_hooks = || {
        Hooks::start(&context.alert_options(), &mut indices, shown.len(), move |update| {
            drop(notices.send(update))
        })
    };
    let hooks = args.hooks.then(start_hooks).transpose()?;
    let engine = context.engine_with_bands(indices, &source)?;
    let reference = args
        .reference
        .as_deref()
        .zip(source.markets.first())
        .map(|(path, market)| context.reference(path, market));
    let replay = Replay {
        from: args.from,
        opens_at: start.opens_at,
        speed: args.speed.or(start.speed),
        paused: args.paused,
        reference: reference.transpose()?,
        on_play: hooks
            .clone()
            .map(|hooks| Box::new(move |reading: &Reading| hooks.on_reading(reading)) as Listener),
    };
    let options = screen_options(context, &source, engine.indices().to_vec(), shown.len());
    let screen = Screen::replay(options, replay)?;
    std::thread::spawn(move || load(engine, snapshots, &sender));
    let outcome = screen.run(updates);
    hooks.inspect(|hooks| hooks.finish(tell));
    outcome
}

/// Computes the whole source in the background, so that any seek is instant.
fn load(engine: Engine, snapshots: Snapshots, screen: &mpsc::SyncSender<Update>) -> Option<()> {
    let diagnostics = Arc::clone(&snapshots.diagnostics);
    for item in engine.run(snapshots) {
        for warning in diagnostics.take_warnings() {
            screen.send(Update::Notice(warning)).ok()?;
        }
        match item {
            Ok(computed) => screen.send(Update::Computed(Box::new(computed))).ok()?,
            Err(error) => return screen.send(Update::Ended(Some(error))).ok(),
        }
    }
    screen.send(Update::Ended(None)).ok()
}
