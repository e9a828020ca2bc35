//! Parquet must give what the same table gives as CSV.

use ::parquet::data_type::{ByteArrayType, DoubleType, FloatType, Int32Type, Int64Type};
use ::parquet::file::properties::{WriterProperties, WriterVersion};
use ::parquet::file::writer::SerializedFileWriter;
use ::parquet::schema::parser::parse_message_type;
use chrono::{NaiveDate, NaiveDateTime, TimeDelta};

use super::*;

pub(super) fn sample() -> Vec<u8> {
    let schema = "message quotes { required int64 time (TIMESTAMP(NANOS,false)); required int32 expiry (DATE);
        required int32 strike (DECIMAL(9,2)); required binary type (STRING); required float bid;
        required double ask; optional double volume; required binary root (STRING); }";
    let schema = Arc::new(parse_message_type(schema).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::default()).unwrap();
    let mut group = file.next_row_group().unwrap();
    macro_rules! column {
        ($kind:ty, $values:expr, $levels:expr) => {
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<$kind>().write_batch(&$values, $levels, None).unwrap();
            column.close().unwrap();
        };
    }
    column!(Int64Type, [at("2024-01-22T16:15:00Z").timestamp() * 1_000_000_000; 6], None);
    column!(Int32Type, [(at("2024-02-16T00:00:00Z").timestamp() / 86_400) as i32; 6], None);
    column!(Int32Type, QUOTES.map(|quote| quote.0 as i32 * 100), None);
    column!(ByteArrayType, QUOTES.map(|quote| vec![quote.1 as u8].into()), None);
    column!(FloatType, QUOTES.map(|quote| quote.2 as f32), None);
    column!(DoubleType, QUOTES.map(|quote| quote.3), None);
    column!(DoubleType, [7.0], Some(&[0, 1, 0, 0, 0, 0]));
    column!(ByteArrayType, ["SPX"; 6].map(Into::into), None);
    group.close().unwrap();
    file.into_inner().unwrap()
}

fn local_nanos(text: &str) -> Option<i64> {
    NaiveDateTime::parse_from_str(text, "%F %T%.f").ok()?.and_utc().timestamp_nanos_opt()
}

fn days(text: &str) -> Option<i32> {
    Some(text.parse::<NaiveDate>().ok()?.to_epoch_days())
}

/// A table of plain CSV as Parquet. Each column gets the narrowest type that all its cells fit.
fn from_csv(text: &str, group_rows: usize, properties: WriterProperties) -> Vec<u8> {
    let lines: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let (names, rows) = lines.split_first().unwrap();
    let kind = |column: usize| {
        let all = |fits: fn(&str) -> bool| {
            rows.iter().all(|row| row[column].is_empty() || fits(row[column]))
        };
        match () {
            () if all(|text| text.parse::<i64>().is_ok()) => ("int64", ""),
            () if all(|text| text.parse::<f64>().is_ok()) => ("double", ""),
            () if all(|text| days(text).is_some()) => ("int32", "(DATE)"),
            () if all(|text| local_nanos(text).is_some()) => ("int64", "(TIMESTAMP(NANOS,false))"),
            () => ("binary", "(STRING)"),
        }
    };
    let kinds: Vec<_> = (0..names.len()).map(kind).collect();
    let field = |(name, (physical, logical)): (&&str, &(&str, &str))| {
        format!("optional {physical} {name} {logical};")
    };
    let fields: String = names.iter().zip(&kinds).map(field).collect();
    let schema = Arc::new(parse_message_type(&format!("message quotes {{ {fields} }}")).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties)).unwrap();
    for rows in rows.chunks(group_rows) {
        let mut group = file.next_row_group().unwrap();
        for (at, kind) in kinds.iter().enumerate() {
            let levels: Vec<i16> = rows.iter().map(|row| i16::from(!row[at].is_empty())).collect();
            let cells = rows.iter().map(|row| row[at]).filter(|text| !text.is_empty());
            let mut column = group.next_column().unwrap().unwrap();
            macro_rules! write_as {
                ($kind:ty, $parse:expr) => {
                    column
                        .typed::<$kind>()
                        .write_batch(&Vec::from_iter(cells.map($parse)), Some(&levels), None)
                        .unwrap()
                };
            }
            match kind {
                ("int64", "") => write_as!(Int64Type, |text| text.parse().unwrap()),
                ("int64", _) => write_as!(Int64Type, |text| local_nanos(text).unwrap()),
                ("double", _) => write_as!(DoubleType, |text| text.parse().unwrap()),
                ("int32", _) => write_as!(Int32Type, |text| days(text).unwrap()),
                _ => write_as!(ByteArrayType, Into::into),
            };
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

#[test]
fn decimals_small_floats_and_nulls_are_read() {
    let read = read(sample(), "");
    let row = read.assert_is_spx().chains[0].strikes[0];
    assert_eq!((row.call.volume.get(), row.put.volume.get()), (None, Some(7.0)));
}

#[test]
fn every_layout_with_a_plain_header_reads_as_it_does_from_csv() {
    let wide = wide_table(
        "time,expiry,root,strike,call_bid,call_ask,put_bid,put_ask",
        "2024-01-22 00:00:00,2024-02-16,SPX,{K},{B},{A}",
        "{B},{A}",
    );
    let has_plain_header = |text: &String| {
        let header = text.lines().next().unwrap();
        header.contains("bid")
            && header.chars().all(|c| c.is_ascii_alphanumeric() || "_,".contains(c))
    };
    let texts = layouts::samples().into_iter().map(|(_, text)| text).chain([wide]);
    let texts: Vec<_> = texts.filter(has_plain_header).collect();
    assert!(texts.len() >= 8);
    for text in texts {
        let typed = read(from_csv(&text, 4, WriterProperties::default()), "--strict");
        assert_eq!(typed.snapshots, read(&text, "").snapshots, "{text}");
    }
}

/// Ticks whose times never repeat, over the night when the clocks go forward.
fn ticks(count: i64) -> String {
    let start: NaiveDateTime = "2024-03-10T01:30:00".parse().unwrap();
    let row = |n: i64| {
        let time = start + TimeDelta::nanoseconds(n * 987_654_321);
        let (strike, side) = (1000 + n * 7 % 90, if n % 3 == 0 { "C" } else { "put" });
        let bid = match n {
            5000 => "-5".into(),
            _ if n % 97 == 0 => "-1".into(),
            _ if n % 11 == 0 => String::new(),
            _ => format!("{}.1", n % 50),
        };
        let (root, quoted) = (n / 700 + n % 2, time - TimeDelta::milliseconds(n % 900));
        format!(
            "{time},2024-04-19,R{}X,{strike},{side},{bid},60.3,{quoted},XYZ\n",
            (b'A' + root as u8) as char
        )
    };
    let rows: String = (0..count).map(row).collect();
    format!("time,expiry,root,strike,type,bid,ask,quote_time,symbol\n{rows}")
}

#[test]
fn chunks_pages_and_dictionaries_of_any_size_give_the_same_rows() {
    let (text, flags) = (ticks(9000), "--rows|ticks|--step|20m|--file-tz|America/New_York");
    let expected = read(&text, flags);
    assert!(expected.snapshots.len() > 3 && expected.warnings.contains("line 5002"));
    let builder =
        || WriterProperties::builder().set_write_batch_size(100).set_data_page_row_count_limit(500);
    for (group_rows, properties) in [
        (9000, builder().set_dictionary_page_size_limit(40)),
        (2500, builder()),
        (
            5000,
            builder().set_dictionary_enabled(false).set_writer_version(WriterVersion::PARQUET_2_0),
        ),
    ] {
        let typed = read(from_csv(&text, group_rows, properties.build()), flags);
        assert!(typed.snapshots == expected.snapshots, "groups of {group_rows}");
        assert!(typed.warnings.contains("1 bad row, record 5001"), "{}", typed.warnings);
    }
}
