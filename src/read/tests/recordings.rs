//! What voltop writes must come back bit for bit, and damage must cost only what it touches.

use std::io::Write;

use chrono::{DateTime, TimeDelta};
use proptest::prelude::*;

use super::*;
use crate::model::{Chain, OptionalNumber, Quote, Strike};
use crate::render::quotes::{HEADER, write_rows};
use crate::testing::{Smile, seeded};

fn frame(snapshot: &Snapshot, header: &str) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 3).unwrap();
    encoder.include_checksum(true).unwrap();
    encoder.write_all(header.as_bytes()).unwrap();
    write_rows(&mut encoder, snapshot, snapshot.market.zone).unwrap();
    encoder.finish().unwrap()
}

/// Four snapshots a minute apart, and their frames.
fn day(market: &str, offset: i64) -> (Vec<Snapshot>, Vec<Vec<u8>>) {
    let smile = Smile { market: options("").markets.get(market).unwrap(), ..Smile::default() };
    let snapshots: Vec<Snapshot> = (0..4).map(|minute| smile.at(offset + 60 * minute)).collect();
    let frames =
        snapshots.iter().enumerate().map(|(n, s)| frame(s, if n == 0 { HEADER } else { "" }));
    (snapshots.clone(), frames.collect())
}

pub(super) fn sample() -> Vec<u8> {
    let snapshot = read(own(), "").snapshots.remove(0);
    [frame(&snapshot, HEADER), frame(&snapshot, "")].concat()
}

fn read_folder(files: &[(&str, Vec<u8>)], flags: &str) -> Result<Read> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| _ = save(folder.path(), name, bytes));
    read_paths(&[folder.path().into()], &options(flags))
}

#[test]
fn a_torn_or_corrupt_frame_costs_only_its_snapshot() {
    let (snapshots, frames) = day("spx", 0);
    for lost in 0..frames.len() {
        let size = frames[lost].len();
        let torn = [1, 5, size / 2, size - 1].map(|kept| frames[lost][..kept].to_vec());
        let corrupt = [0, 9, size / 2, size - 1].map(|at| {
            let mut bytes = frames[lost].clone();
            bytes[at] ^= 0x55;
            bytes
        });
        for damaged in torn.into_iter().chain(corrupt).chain([vec![0; size]]) {
            let (mut frames, mut expected) = (frames.clone(), snapshots.clone());
            frames[lost] = damaged;
            expected.remove(lost);
            let read = read_folder(&[("spx/2024-03-04.csv.zst", frames.concat())], "").unwrap();
            assert!(
                read.snapshots == expected,
                "frame {lost}: {:?} {}",
                read.times(),
                read.warnings
            );
            assert!(read.warnings.contains("skipped 1 torn or corrupt frame"), "{}", read.warnings);
        }
    }
}

#[test]
fn a_repeated_header_is_harmless_and_a_ruined_file_among_others_is_a_warning() {
    let (snapshots, frames) = day("spx", 0);
    let good =
        ("spx/2024-03-04.csv.zst", snapshots.iter().flat_map(|s| frame(s, HEADER)).collect());
    let torn = ("spx/2024-03-06.csv.zst", frames[0][..99].to_vec());
    let read =
        read_folder(&[good, ("spx/2024-03-05.csv.zst", Vec::new()), torn.clone()], "").unwrap();
    assert!(read.snapshots == snapshots);
    assert!(read.warnings.contains("2024-03-05") && read.warnings.contains("2024-03-06"));
    assert!(read_folder(&[torn], "").is_err());
}

#[test]
fn recordings_of_several_markets_are_merged_in_order_of_time() {
    let ((btc, btc_frames), (eth, eth_frames)) = (day("btc", 30), day("eth", 0));
    let files = [
        ("btc/2024-03-04.csv.zst", btc_frames.concat()),
        ("eth/2024-03-04.csv.zst", eth_frames.concat()),
    ];
    let read = read_folder(&files, "").unwrap();
    assert!(read.source.markets.iter().map(|market| &*market.id).eq(["btc", "eth"]));
    assert!(read.snapshots.iter().eq(eth.iter().zip(&btc).flat_map(|(one, other)| [one, other])));
    assert!(read_folder(&files, "--market|eth").unwrap().snapshots == eth);
    assert!(read_folder(&files, "--symbol|BTC").unwrap().snapshots == btc);
}

fn number() -> impl Strategy<Value = f64> {
    prop_oneof![(1..1_000_000).prop_map(|n| f64::from(n) / 1000.0), 1e-9..1e9_f64]
}

fn time() -> impl Strategy<Value = Time> {
    let nanos = prop_oneof![Just(0), 0..1_000_000_000_u32];
    (300_000..500_000_i64, nanos)
        .prop_map(|(hour, nanos)| DateTime::from_timestamp(hour * 3600, nanos).unwrap())
}

fn quote() -> impl Strategy<Value = Quote> {
    let maybe =
        || prop::option::of(prop_oneof![number(), Just(0.0)]).prop_map(OptionalNumber::from);
    ([maybe(), maybe(), maybe(), maybe(), maybe(), maybe()], prop::option::of(time())).prop_map(
        |([bid, ask, last, settlement, volume, open_interest], quoted_at)| Quote {
            bid,
            ask,
            last,
            settlement,
            volume,
            open_interest,
            quoted_at,
        },
    )
}

fn chain() -> impl Strategy<Value = Chain> {
    let row = (number(), number(), prop_oneof![quote(), Just(Quote::BLANK)], quote());
    let root = "|SPXW|SXB|BTC_USDC|NA|AAPL7|[A-Z]{1,5}";
    let terms = (prop::option::of(-0.02..0.2_f64), prop::option::of(number()));
    (root, time(), terms, prop::collection::vec(row, 1..5)).prop_map(
        |(root, settles, (rate, future), rows)| {
            let listed = |(strike, ask, call, put)| Strike {
                strike,
                call,
                put: Quote { ask: OptionalNumber::new(ask), ..put },
            };
            let mut strikes: Vec<Strike> = rows.into_iter().map(listed).collect();
            strikes.sort_by(|one, other| one.strike.total_cmp(&other.strike));
            strikes.dedup_by_key(|row| row.strike);
            Chain { root: root.into(), settles, rate, future, strikes }
        },
    )
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn what_is_written_reads_back_bit_for_bit(
        market in "spx|btc|nifty|generic",
        start in time(),
        simulated: bool,
        all in prop::collection::vec((prop::option::of(number()), prop::collection::vec(chain(), 1..4)), 1..4),
    ) {
        let market = options("").markets.get(&market).unwrap();
        let snapshot = |(n, (underlying, mut chains)): (i64, (_, Vec<Chain>))| {
            chains.sort_by_key(|chain| (chain.settles, chain.root.clone()));
            chains.dedup_by_key(|chain| (chain.settles, chain.root.clone()));
            Snapshot { underlying, simulated, ..Snapshot::new(start + TimeDelta::seconds(n), market.clone(), chains) }
        };
        let snapshots: Vec<Snapshot> = (0..).zip(all).map(snapshot).collect();
        let read = read(snapshots.iter().flat_map(|s| frame(s, HEADER)).collect::<Vec<u8>>(), "--strict");
        prop_assert_eq!((read.source.simulated, &*read.warnings), (simulated, ""));
        prop_assert_eq!(read.snapshots, snapshots);
    }
}
