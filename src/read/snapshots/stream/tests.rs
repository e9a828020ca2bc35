//! A stream is given quotes in pieces, on a made-up clock, and must cut what a whole file gives.

use proptest::prelude::*;

use super::*;
use crate::read::{self, ReadArgs};
use crate::testing::{context, seeded, start};

const HEADER: &str = "time,expiry,strike,type,bid,ask,root\n";
const EXPIRIES: [&str; 3] = ["2024-03-22", "2024-04-05", "2024-04-12"];
const STRIKES: usize = 8;

impl Decode for ReadOptions {
    fn decode(
        &self,
        name: &str,
        bytes: &[u8],
        at: Time,
        settled: Option<&Settled>,
    ) -> Result<Decoded> {
        read::decode(name, bytes, at, settled, self, &Arc::default())
    }
}

/// A writer, and the stream that reads what it writes.
struct Desk {
    options: ReadOptions,
    stream: Stream,
    files: BTreeMap<String, Vec<u8>>,
    now: Time,
    snapshots: Vec<Snapshot>,
    said: String,
}

impl Desk {
    fn new(medium: Medium) -> Self {
        let options = context(|_| {}).read_options(&ReadArgs::default());
        let stream = Stream::new(medium, Span::seconds(2), &options);
        Self {
            options,
            stream,
            files: BTreeMap::new(),
            now: start(),
            snapshots: Vec::new(),
            said: String::new(),
        }
    }

    fn write(&mut self, name: &str, text: impl AsRef<[u8]>) -> &mut Self {
        let arrival = Arrival { seen: self.now, written: self.now };
        let file = self.files.entry(name.into()).or_default();
        file.extend(text.as_ref());
        let unread = &file[self.stream.bytes_seen(name) as usize..];
        self.stream.push(name, unread, arrival, &self.options);
        self.wait(0.0)
    }

    fn wait(&mut self, seconds: f64) -> &mut Self {
        self.now += TimeDelta::milliseconds((1000.0 * seconds) as i64);
        let events = self.stream.take(self.now, false, &self.options);
        self.keep(events)
    }

    fn close(&mut self) -> &mut Self {
        let events = self.stream.finish(&self.options);
        self.keep(events)
    }

    fn keep(&mut self, events: Vec<Event>) -> &mut Self {
        for event in events {
            match event {
                Event::Snapshot(snapshot, _) => self.snapshots.push(snapshot),
                Event::Warning(warning) => self.said += &warning,
                Event::Fault(error) => self.said += &error.to_string(),
            }
        }
        self
    }

    /// The snapshots so far are those of a file that holds `text`.
    #[track_caller]
    fn assert_gave(&self, text: &str) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("whole");
        std::fs::write(&path, text).unwrap();
        let whole = read::open(&[path], &self.options, Arc::default()).unwrap();
        let whole: Vec<_> = whole.map(Result::unwrap).collect();
        let sizes =
            |all: &[Snapshot]| all.iter().map(|s| (s.time, s.quotes().count())).collect::<Vec<_>>();
        assert_eq!(sizes(&self.snapshots), sizes(&whole), "{}", self.said);
        assert!(self.snapshots == whole);
    }
}

/// The `n`th contract of an expiry, at a price that changes with the time.
fn row(milliseconds: usize, expiry: &str, n: usize) -> String {
    let time = (start() + TimeDelta::milliseconds(milliseconds as i64)).to_rfc3339();
    let (strike, side) = (960 + 10 * (n / 2), ["C", "P"][n % 2]);
    let intrinsic =
        if side == "C" { 1000_usize.saturating_sub(strike) } else { strike.saturating_sub(1000) };
    let (bid, cents) = (20 + intrinsic, milliseconds / 100 % 89 + 10);
    format!("{time},{expiry},{strike},{side},{bid}.{cents},{}.{cents},SPXW\n", bid + 1)
}

fn chain(step: usize, expiry: &str) -> String {
    (0..2 * STRIKES).map(|n| row(15_000 * step, expiry, n)).collect()
}

fn snapshot(step: usize) -> String {
    EXPIRIES.map(|expiry| chain(step, expiry)).concat()
}

fn table(snapshots: usize) -> String {
    HEADER.to_owned() + &(0..snapshots).map(snapshot).collect::<String>()
}

/// One tick every 0.3 seconds.
fn ticks(count: usize) -> String {
    let tick = |n: usize| row(100 + 300 * n, EXPIRIES[n % 3], n * 7 / 3 % (2 * STRIKES));
    HEADER.to_owned() + &(0..count).map(tick).collect::<String>()
}

/// `text` in pieces of the sizes given, over and over.
fn pieces<'a>(mut text: &'a str, sizes: &'a [usize]) -> impl Iterator<Item = &'a str> {
    sizes.iter().cycle().map_while(move |size| {
        let piece;
        (piece, text) = text.split_at(text.len().min(*size));
        Some(piece).filter(|piece| !piece.is_empty())
    })
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn a_table_in_any_pieces_gives_the_snapshots_of_the_whole(
        sizes in prop::collection::vec(prop_oneof![1_usize..90, 3000_usize..20_000], 8),
        pause in 0.0..1.9,
        is_pipe: bool,
        is_of_ticks: bool,
    ) {
        let text = if is_of_ticks { ticks(1400) } else { table(30) };
        let mut desk = Desk::new(if is_pipe { Medium::Pipe } else { Medium::Folder });
        for piece in pieces(&text, &[sizes, vec![4000]].concat()) {
            desk.write("day", piece).wait(pause);
        }
        desk.wait(60.0).assert_gave(&text);
    }
}

#[test]
fn a_slow_buffered_writer_is_never_cut_short() {
    // It writes once a minute, and the end of each snapshot stays in its buffer until the next.
    for kept_back in [2, 9, snapshot(0).lines().last().unwrap().len() + 1] {
        let (text, mut desk) = (table(5), Desk::new(Medium::Folder));
        let mut written = table(1).len();
        desk.write("day", &text[..written]).wait(60.0);
        for count in 2..=5 {
            let end = table(count).len() - kept_back;
            desk.write("day", &text[std::mem::replace(&mut written, end)..end]);
            desk.wait(29.0).wait(30.0).assert_gave(&table(count - 1));
        }
        desk.write("day", &text[written..]).wait(2.0).assert_gave(&text);
    }
}

#[test]
fn files_for_each_expiry_make_one_snapshot() {
    let mut desk = Desk::new(Medium::Folder);
    for step in 0..3 {
        for expiry in EXPIRIES {
            // Once the expiries are known, a snapshot waits for them well beyond `settle`.
            let pause = if step == 0 { 1.0 } else { 10.0 };
            desk.wait(pause)
                .write(&format!("{step}-{expiry}"), HEADER.to_owned() + &chain(step, expiry));
        }
    }
    desk.wait(2.0).assert_gave(&table(3));
    assert_eq!(desk.said, "");
}

#[test]
fn a_growing_file_may_run_ahead_of_another() {
    let mut desk = Desk::new(Medium::Folder);
    let lines = |steps: std::ops::Range<usize>, expiry| {
        steps.map(|step| chain(step, expiry)).collect::<String>()
    };
    for expiry in EXPIRIES {
        desk.write(expiry, HEADER.to_owned() + &chain(0, expiry));
    }
    for expiry in EXPIRIES {
        desk.wait(5.0).write(expiry, lines(1..4, expiry));
    }
    desk.wait(2.0).assert_gave(&table(4));
}

#[test]
fn quotes_that_come_too_late_are_named_and_awaited_next_time() {
    let mut desk = Desk::new(Medium::Folder);
    for step in 0..2 {
        for expiry in EXPIRIES {
            desk.write(&format!("{step}-{expiry}"), HEADER.to_owned() + &chain(step, expiry))
                .wait(5.0);
        }
    }
    assert_eq!(desk.snapshots.iter().map(|s| s.chains.len()).collect::<Vec<_>>(), [2, 3]);
    assert!(
        desk.said.starts_with("0-2024-04-12: more quotes of 2024-03-04T09:30:00-05:00 came after")
    );
}

#[test]
fn a_listing_that_shrinks_is_shown_after_a_wait() {
    let mut desk = Desk::new(Medium::Folder);
    let fewer = chain(1, EXPIRIES[0]) + &chain(1, EXPIRIES[1]);
    desk.write("0", table(1)).wait(15.0).write("1", HEADER.to_owned() + &fewer);
    desk.wait(29.0).assert_gave(&table(1));
    desk.wait(1.0).assert_gave(&(table(1) + &fewer));
}

#[test]
fn files_with_no_last_line_end_lose_no_row() {
    let mut desk = Desk::new(Medium::Folder);
    desk.write("0", table(1).trim_end()).wait(30.0).assert_gave(&table(1));
    desk.write("1", HEADER.to_owned() + snapshot(1).trim_end()).wait(2.0).assert_gave(&table(2));
}

#[test]
fn a_snapshot_whose_writer_broke_off_is_left_out() {
    let text = table(3);
    let mut desk = Desk::new(Medium::Pipe);
    desk.write("pipe", &text[..text.len() - 200]).close().assert_gave(&table(2));
    assert!(
        desk.said.contains("the snapshot of 2024-03-04T09:30:30-05:00 is cut off"),
        "{}",
        desk.said
    );
}

#[test]
fn a_blank_line_ends_a_snapshot_at_once_and_a_repeated_header_does_not() {
    let mut desk = Desk::new(Medium::Pipe);
    for expiry in EXPIRIES {
        desk.write("pipe", HEADER.to_owned() + &chain(0, expiry));
    }
    desk.write("pipe", "\n").assert_gave(&table(1));
}

#[test]
fn a_table_with_no_times_takes_those_of_its_writing() {
    let untimed = |text: &str| {
        text.lines().map(|l| format!("{}\n", l.split_once(',').unwrap().1)).collect::<String>()
    };
    let mut desk = Desk::new(Medium::Folder);
    desk.write("now", untimed(&table(1))).wait(15.0);
    desk.write("now", untimed(&snapshot(1))).wait(15.0).assert_gave(&table(2));
}

#[test]
fn rows_of_json_lines_are_gathered_like_those_of_a_table() {
    let json = |line: &str| {
        let fields = HEADER.trim().split(',').zip(line.split(','));
        format!(
            "{{{}}}\n",
            fields
                .map(|(name, cell)| format!("\"{name}\":\"{cell}\""))
                .collect::<Vec<_>>()
                .join(",")
        )
    };
    let text: String = table(3).lines().skip(1).map(json).collect();
    let mut desk = Desk::new(Medium::Pipe);
    pieces(&text, &[1777]).for_each(|piece| _ = desk.write("pipe", piece));
    desk.close().assert_gave(&text);
}

#[test]
fn a_bad_row_of_a_long_table_is_named_by_its_own_line() {
    let mut desk = Desk::new(Medium::Pipe);
    desk.write("pipe", table(30)).write("pipe", snapshot(30) + "\n");
    desk.write("pipe", snapshot(31).replacen(",960,", ",oops,", 1));
    let line = table(31).lines().count() + 2;
    assert!(desk.said.contains(&format!("line {line}: ")), "{}", desk.said);
}

#[test]
fn a_tick_from_the_future_is_a_fault_and_stops_nothing() {
    let (text, mut desk) = (ticks(300), Desk::new(Medium::Pipe));
    let (before, after) = text.split_at(ticks(150).len());
    desk.write("pipe", before).write("pipe", "2099-03-04T15:00:00Z,2099-04-03,1000,C,1,2,SPXW\n");
    desk.wait(3.0).write("pipe", after).close().assert_gave(&text);
    assert!(
        desk.said.contains("stamped 2099-03-04T10:00:00-05:00, in the future"),
        "{}",
        desk.said
    );
}

#[test]
fn each_slow_download_is_one_snapshot_at_the_time_of_its_last_row() {
    let sweep = |n: usize| -> String {
        (0..48).map(|at| row(600_000 * n + 1200 * at, EXPIRIES[at / 16], at % 16)).collect()
    };
    let (header, mut desk) = (HEADER.replace("time", "timestamp"), Desk::new(Medium::Folder));
    desk.write("day", &header);
    for n in 0..3 {
        pieces(&sweep(n), &[700]).for_each(|piece| _ = desk.write("day", piece).wait(1.0));
        desk.wait(500.0);
    }
    let seen = |s: &Snapshot| ((s.time - start()).num_seconds(), s.quotes().count());
    desk.snapshots.dedup_by_key(|snapshot| snapshot.time);
    assert_eq!(
        desk.snapshots.iter().map(seen).collect::<Vec<_>>(),
        [(56, 48), (656, 48), (1256, 48)]
    );
    let whole = header + &(0..3).map(sweep).collect::<String>();
    let whole =
        read::parse("day", whole.as_bytes(), start(), &desk.options, &Default::default()).unwrap();
    assert_eq!(whole.iter().map(seen).collect::<Vec<_>>(), [(56, 48), (656, 48), (1256, 48)]);
    assert!(whole[1..] == desk.snapshots[1..]);
}

#[test]
fn a_market_of_ticks_stands_beside_another_of_snapshots() {
    let (folder, desk) = (tempfile::tempdir().unwrap(), Desk::new(Medium::Folder));
    for (market, text) in [("spx", table(4)), ("ndx", ticks(149))] {
        let text = text.replace("root", "market").replace("SPXW", market);
        std::fs::write(folder.path().join(market), text).unwrap();
    }
    let all = read::open(&[folder.path().into()], &desk.options, Arc::default()).unwrap();
    let markets: Vec<_> = all.map(|snapshot| snapshot.unwrap().market().to_owned()).collect();
    assert_eq!(markets.join(" "), "spx ndx spx ndx spx ndx spx");
}
