//! Writes a simulation's quotes and its truth to files, or to standard output.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chrono_tz::Tz;
use flate2::write::GzEncoder;
use rayon::prelude::*;

use super::day;
use super::resolved::ResolvedScenario;
use super::truth::Truth;
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::render::quotes;

/// Snapshots are formatted in parallel, about this many strikes at a time.
const BATCH_STRIKES: usize = 8192;
/// Endings that promise something other than CSV.
const FOREIGN_ENDINGS: [&str; 8] = ["parquet", "json", "jsonl", "xlsx", "zip", "bz2", "xz", "toml"];

/// How much was written.
#[derive(Debug, Default)]
pub(crate) struct Written {
    pub(crate) snapshots: usize,
    pub(crate) quotes: usize,
}

struct Sink {
    name: PathBuf,
    writer: Writer,
}

enum Writer {
    Plain(BufWriter<Box<dyn Write>>),
    Gzip(GzEncoder<File>),
    Zstd(zstd::Encoder<'static, File>),
}

/// Either path may be `-`, for standard output. `zone` replaces the scenario's.
pub(crate) fn write(
    scenario: ResolvedScenario,
    out: &Path,
    truth: Option<&Path>,
    zone: Option<Tz>,
    diagnostics: Arc<Diagnostics>,
) -> Result<Written> {
    truth.into_iter().chain([out]).try_for_each(check_ending)?;
    if truth.is_some_and(|truth| absolute(truth) == absolute(out)) {
        return Err(Error::usage("--out and --truth name the same place; change one"));
    }
    let mut truth_file = truth.map(|path| Sink::open(path, Truth::HEADER)).transpose()?;
    let mut quote_file = Sink::open(out, quotes::HEADER)?;
    let (zone, mut written) = (zone.unwrap_or(scenario.zone), Written::default());
    let mut simulated = day::simulate(scenario, diagnostics).peekable();
    while simulated.peek().is_some() {
        let (mut batch, mut strikes) = (Vec::new(), 0);
        while strikes < BATCH_STRIKES
            && let Some((snapshot, truth)) = simulated.next()
        {
            if let Some(file) = &mut truth_file {
                file.put(|mut writer| truth.write_row(&mut writer, zone))?;
            }
            strikes += snapshot.chains.iter().map(|chain| chain.strikes.len()).sum::<usize>();
            batch.push(snapshot);
        }
        let texts = batch.par_iter().map(|snapshot| {
            let mut text = Vec::new();
            quotes::write_rows(&mut text, snapshot, zone).map(|()| text)
        });
        for text in texts.collect::<Vec<_>>() {
            quote_file.put(|writer| writer.write_all(&text?))?;
        }
        written.snapshots += batch.len();
        written.quotes += 2 * strikes;
    }
    truth_file.into_iter().chain([quote_file]).try_for_each(Sink::finish)?;
    Ok(written)
}

fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn check_ending(path: &Path) -> Result<()> {
    if FOREIGN_ENDINGS.contains(&ending(path).as_str()) {
        let advice = "the simulator writes CSV; end the name in .csv, .csv.zst or .csv.gz";
        return Err(Error::usage(format!("{}: {advice}", path.display())));
    }
    Ok(())
}

/// The full path of a file, which need not exist yet.
fn absolute(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.to_owned())
}

impl Sink {
    fn open(path: &Path, header: &str) -> Result<Self> {
        let mut sink = if path == Path::new("-") {
            let writer = Writer::Plain(BufWriter::new(Box::new(io::stdout())));
            Self { name: "standard output".into(), writer }
        } else {
            let writer = Writer::create(path).map_err(|error| Error::file(path, &error))?;
            Self { name: path.to_owned(), writer }
        };
        sink.put(|writer| writer.write_all(header.as_bytes()))?;
        Ok(sink)
    }

    fn put(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let outcome = match &mut self.writer {
            Writer::Plain(writer) => write(writer),
            Writer::Gzip(writer) => write(writer),
            Writer::Zstd(writer) => write(writer),
        };
        outcome.map_err(|error| Error::file(&self.name, &error))
    }

    fn finish(self) -> Result<()> {
        let outcome = match self.writer {
            Writer::Plain(mut writer) => writer.flush(),
            Writer::Gzip(writer) => writer.finish().map(drop),
            Writer::Zstd(writer) => writer.finish().map(drop),
        };
        outcome.map_err(|error| Error::file(&self.name, &error))
    }
}

impl Writer {
    fn create(path: &Path) -> io::Result<Self> {
        let file = File::create(path)?;
        Ok(match ending(path).as_str() {
            "zst" | "zstd" => {
                Self::Zstd(zstd::Encoder::new(file, zstd::DEFAULT_COMPRESSION_LEVEL)?)
            }
            "gz" => Self::Gzip(GzEncoder::new(file, flate2::Compression::fast())),
            _ => Self::Plain(BufWriter::new(Box::new(file))),
        })
    }
}
