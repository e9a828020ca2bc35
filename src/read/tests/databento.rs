//! Databento's DBN, written by its own crate, and its CSV.

use dbn::encode::{DbnEncoder, EncodeRecord};
use dbn::{CbboMsg, MappingInterval, Metadata, RecordHeader, SType, Schema, SymbolMapping};

use super::*;

const HEADER: &str = "ts_recv,ts_event,rtype,instrument_id,side,price,bid_px_00,ask_px_00,symbol";
const MINUTE: u64 = 60_000_000_000;

fn close() -> u64 {
    at(CLOSE).timestamp_nanos_opt().unwrap() as u64
}

/// The quote of one of [`QUOTES`], by its position, at some minutes before the close.
fn record(option: usize, minutes_before: u64, [bid, ask]: [i64; 2]) -> CbboMsg {
    let mut record = CbboMsg::default_for_schema(Schema::Cbbo1M);
    record.hd = RecordHeader::new::<CbboMsg>(dbn::rtype::CBBO_1M, 30, option as u32, u64::MAX);
    record.ts_recv = close() - minutes_before * MINUTE;
    (record.levels[0].bid_px, record.levels[0].ask_px) = (bid, ask);
    record
}

fn chain(minutes_before: u64) -> Vec<CbboMsg> {
    let prices = |n: usize| [QUOTES[n].2, QUOTES[n].3].map(|price| (price * 1e9) as i64);
    (0..QUOTES.len()).map(|n| record(n, minutes_before, prices(n))).collect()
}

fn file(schema: Schema, version: u8, records: &[CbboMsg]) -> Vec<u8> {
    let builder = Metadata::builder().dataset("OPRA.PILLAR").schema(Some(schema)).version(version);
    let builder = builder.start(close()).stype_in(Some(SType::Parent));
    let mut metadata = builder.stype_out(SType::InstrumentId).build();
    let start_date = metadata.start().date();
    let end_date = start_date.next_day().unwrap();
    for (id, symbol) in rows("{OSI}").iter().enumerate() {
        let intervals = vec![MappingInterval { start_date, end_date, symbol: id.to_string() }];
        metadata
            .mappings
            .push(SymbolMapping { raw_symbol: symbol.replace("SPX", "SPX   "), intervals });
    }
    let mut bytes = Vec::new();
    DbnEncoder::new(&mut bytes, &metadata).unwrap().encode_records(records).unwrap();
    bytes
}

pub(super) fn sample() -> Vec<u8> {
    file(Schema::Cbbo1M, 3, &chain(0))
}

#[test]
fn dbn_and_both_kinds_of_csv_give_the_same_chain() {
    let pretty = table(HEADER, "2024-01-22T21:15:00.000000000Z,,193,1,N,,{B},{A},{OSI}");
    let fixed = (0..6).fold(format!("{HEADER}\n"), |text, n| {
        let ([bid, ask], symbol) = ([QUOTES[n].2, QUOTES[n].3].map(|p| p * 1e9), &rows("{OSI}")[n]);
        text + &format!("{},{},193,{n},A,{},{bid},{ask},{symbol}\n", close(), u64::MAX, i64::MAX)
    });
    let packed = zstd::encode_all(&sample()[..], 1).unwrap();
    let old = [1, 2].map(|version| file(Schema::Cbbo1M, version, &chain(0)));
    for bytes in [sample(), packed, pretty.into(), fixed.into()].into_iter().chain(old) {
        let read = read(bytes, "--strict");
        assert_eq!(read.source.layout, "Databento");
        read.assert_is_spx();
    }
}

#[test]
fn a_quote_stands_until_it_changes_and_a_missing_bid_replaces_the_last() {
    let records = [chain(2), vec![record(1, 0, [dbn::UNDEF_PRICE, 50_000_000])]].concat();
    let read = read(file(Schema::Cbbo1M, 3, &records), "");
    assert_eq!(read.times(), [13, 14, 15].map(|minute| at(&format!("2024-01-22T21:{minute}:00Z"))));
    let row = read.snapshots[2].chains[0].strikes[0];
    assert_eq!(
        [row.call.bid, row.put.bid, row.put.ask].map(|p| p.get()),
        [60.5, 0.0, 0.05].map(Some)
    );
}

#[test]
fn a_cut_file_a_later_version_and_a_schema_with_no_quotes_are_refused() {
    for kept in [6, 150, sample().len() - 9] {
        assert_refused(&sample()[..kept], "", "cut short");
    }
    assert_refused([b"DBN\x04", &sample()[4..]].concat(), "", "version 4");
    assert_refused(file(Schema::Trades, 3, &[]), "", "its schema, trades, has no bids and asks");
}

#[test]
fn a_csv_without_symbols_is_told_how_to_get_them() {
    let text = table(HEADER, "2024-01-22T21:15:00Z,2024-01-22T21:14:00Z,193,1,N,,{B},{A},");
    assert_refused(text, "", "export it again with symbols");
}
