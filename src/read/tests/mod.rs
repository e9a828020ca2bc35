//! Reads made-up files from end to end. One small chain is written out in every layout and
//! dialect, and must always come back the same.

mod altered;
mod columns;
mod containers;
mod databento;
mod dialects;
mod homemade;
mod layouts;
mod levels;
mod mutated;
mod names;
mod parquet;
mod recordings;
mod replies;
mod times;
mod underlyings;
mod vendor_replies;
mod workbooks;

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use super::{ReadConfig, ReadOptions, open};
use crate::base::diagnostics::Diagnostics;
use crate::base::error::Result;
use crate::base::time::Time;
use crate::base::units::Span;
use crate::model::black::Black;
use crate::model::market::Markets;
use crate::model::snapshots::SourceInfo;
use crate::model::{Chain, Side, Snapshot};

/// Strike, type, bid and ask, on a forward of 1,500.
const QUOTES: [(f64, char, f64, f64); 6] = [
    (1450.0, 'C', 60.5, 61.5),
    (1450.0, 'P', 10.5, 11.5),
    (1500.0, 'C', 30.25, 31.25),
    (1500.0, 'P', 30.25, 31.25),
    (1550.0, 'C', 9.5, 10.5),
    (1550.0, 'P', 59.5, 60.5),
];
/// The close of 22 January 2024, and the settlement of February's SPX monthly.
const CLOSE: &str = "2024-01-22T16:15:00-05:00";
const SETTLES: &str = "2024-02-16T09:30:00-05:00";

/// `template` once for each quote. `{K}` is the strike, `{KKK}` it in thousandths, `{T}` C or P,
/// `{type}` call or put, `{B}` the bid, `{A}` the ask and `{OSI}` the contract's symbol.
fn rows(template: &str) -> Vec<String> {
    let fill = |(strike, side, bid, ask): (f64, char, f64, f64)| {
        template
            .replace("{OSI}", &format!("SPX240216{side}{:08}", strike * 1000.0))
            .replace("{KKK}", &(strike * 1000.0).to_string())
            .replace("{K}", &strike.to_string())
            .replace("{T}", &side.to_string())
            .replace("{type}", if side == 'C' { "call" } else { "put" })
            .replace("{B}", &bid.to_string())
            .replace("{A}", &ask.to_string())
    };
    QUOTES.map(fill).into()
}

fn table(header: &str, template: &str) -> String {
    format!("{header}\n{}\n", rows(template).join("\n"))
}

/// A table with a call and a put on each row, filled in from the two templates.
fn wide_table(header: &str, call: &str, put: &str) -> String {
    let (calls, puts) = (rows(call), rows(put));
    (0..3)
        .fold(format!("{header}\n"), |text, n| text + &calls[2 * n] + "," + &puts[2 * n + 1] + "\n")
}

fn own() -> String {
    table("time,expiry,strike,type,bid,ask,root", "2024-01-22,2024-02-16,{K},{T},{B},{A},SPX")
}

fn at(text: &str) -> Time {
    text.parse().unwrap()
}

/// `flags` are parted by `|`.
fn options(flags: &str) -> ReadOptions {
    static MARKETS: LazyLock<Arc<Markets>> = LazyLock::new(|| Arc::new(Markets::built_in()));
    let (args, market) =
        crate::testing::read_flags(flags.split('|').filter(|word| !word.is_empty()));
    ReadOptions {
        markets: Arc::clone(&MARKETS),
        market: market.map(|id| MARKETS.get(&id).unwrap()),
        args,
        config: ReadConfig::default(),
        max_quote_age: Span::minutes(5),
    }
}

#[derive(Debug)]
struct Read {
    source: SourceInfo,
    snapshots: Vec<Snapshot>,
    warnings: String,
}

fn read_paths(paths: &[PathBuf], options: &ReadOptions) -> Result<Read> {
    let diagnostics = Arc::new(Diagnostics::default());
    let stream = open(paths, options, Arc::clone(&diagnostics))?;
    let source = stream.source.clone();
    let snapshots = stream.collect::<Result<_>>()?;
    assert_eq!(diagnostics.progress(), Some(1.0));
    Ok(Read { source, snapshots, warnings: diagnostics.take_warnings().join("\n") })
}

fn save(folder: &Path, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.join(name);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(&path, bytes).unwrap();
    path
}

fn try_read(bytes: impl AsRef<[u8]>, flags: &str) -> Result<Read> {
    let folder = tempfile::tempdir().unwrap();
    read_paths(&[save(folder.path(), "quotes", bytes)], &options(flags))
}

/// Reads a folder that holds `files`, each with its name.
fn try_folder(files: &[(&str, &str)], flags: &str) -> Result<Read> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| _ = save(folder.path(), name, text));
    read_paths(&[folder.path().into()], &options(flags))
}

/// Strike, type, bid and ask of a month's options at 30% on `forward`, at 21 strikes.
fn black_quotes(forward: f64) -> Vec<(f64, char, f64, f64)> {
    let model = Black { forward, years: 1.0 / 12.0 };
    let strikes = (40..=60).map(|step| forward * f64::from(step) / 50.0);
    let quote = |strike: f64, (side, letter)| {
        let price = model.price(side, strike, 0.3);
        (strike, letter, (price * 99.0).floor() / 100.0, (price * 101.0).ceil() / 100.0)
    };
    strikes.flat_map(|k| [(Side::Call, 'C'), (Side::Put, 'P')].map(|side| quote(k, side))).collect()
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>, flags: &str) -> Read {
    try_read(&bytes, flags).unwrap_or_else(|error| {
        panic!("{error}\n{:.2000}", String::from_utf8_lossy(bytes.as_ref()))
    })
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, flags: &str, words: &str) {
    let message = try_read(bytes, flags).unwrap_err().to_string();
    assert!(message.contains(words) && message.contains("quotes"), "{message}");
}

impl Read {
    /// The first chain of the first snapshot.
    fn chain(&self) -> &Chain {
        &self.snapshots[0].chains[0]
    }

    /// The one snapshot has the chain of [`QUOTES`].
    #[track_caller]
    fn assert_is(&self, market: &str, time: &str, settles: &str) -> &Snapshot {
        let [snapshot] = &self.snapshots[..] else { panic!("{self:?}") };
        let [chain] = &snapshot.chains[..] else { panic!("{:?}", snapshot.chains) };
        assert_eq!(
            (snapshot.market(), snapshot.time, chain.settles),
            (market, at(time), at(settles))
        );
        assert_eq!(chain.strikes.len(), 3);
        for (strike, side, bid, ask) in QUOTES {
            let quote =
                chain.find(strike).unwrap().leg(if side == 'C' { Side::Call } else { Side::Put });
            assert_eq!((quote.bid.get(), quote.ask.get()), (Some(bid), Some(ask)));
        }
        snapshot
    }

    #[track_caller]
    fn assert_is_spx(&self) -> &Snapshot {
        self.assert_is("spx", CLOSE, SETTLES)
    }

    fn times(&self) -> Vec<Time> {
        self.snapshots.iter().map(|snapshot| snapshot.time).collect()
    }
}
