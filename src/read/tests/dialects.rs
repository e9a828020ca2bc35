//! The ways in which people save a table, and the rows that go wrong.

use super::*;

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn every_dialect_gives_the_same_chain() {
    let own = own();
    let european = own.replace(',', ";").replace('.', ",");
    let texts = [
        format!("\u{feff}{own}"),
        own.replace('\n', "\r\n"),
        own.replace('\n', "\r"),
        own.trim_end().to_owned(),
        own.to_uppercase(),
        own.replace(',', "\t"),
        own.replace(',', " | "),
        own.replace('\n', ",\n\n  \n") + ",,,,,,\n",
        format!("\"{}", own.replace(',', "\", \"").replace('\n', "\"\n\"").trim_end_matches('"')),
        format!("sep=,\nQuotes, as of Monday\n# by hand\n,,\n{own}"),
        own.replace("root\n", "root,note\n").replace("SPX\n", "SPX,\"a, \"\"b\"\"\nc\"\n"),
        own.replace("\n2024", "\n7,2024"),
        own.replace(",14", ",\"1,4")
            .replace(",15", ",\"1,5")
            .replace(",C", "\",C")
            .replace(",P,", "\",P,"),
        european.replace(";14", ";1.4").replace(";15", ";1\u{a0}5"),
        own.replace("2024-01-22", "22.01.24").replace("2024-02-16", "16.02.24"),
        own.replace("2024-01-22", "45313").replace("2024-02-16", "16-Feb-24"),
    ];
    for text in texts {
        let read = read(&text, "");
        read.assert_is_spx();
        assert_eq!(read.warnings, "", "{text}");
    }
    read(utf16(&own.replace(',', "\t")), "").assert_is_spx();
    let chinese = own.replace(",C,", ",认购,").replace(",P,", ",认沽,");
    read(encoding_rs::GBK.encode(&chinese).0, "").assert_is_spx();
    let french = format!("Société\n{}", european.replace(";14", ";1\u{a0}4"));
    read(encoding_rs::WINDOWS_1252.encode(&french).0, "").assert_is_spx();
}

#[test]
fn missing_values_are_blank_and_not_zero() {
    for blank in ["", "-", "NaN", "N/A", "null", "-999"] {
        let read = read(own().replace("C,9.5", &format!("C,{blank}")), "");
        let call = read.chain().strikes[2].call;
        assert_eq!((call.bid.get(), call.ask.get(), &*read.warnings), (None, Some(10.5), ""));
    }
}

#[test]
fn a_table_read_by_columns_equals_one_read_by_rows() {
    let cells = ["1.5", "", "-999", "1e2", "0.12345678901234567", "x", "\" 7\"", "1234.5678", "2"];
    let row =
        |n: usize| format!("2024-01-22,2024-02-16,{},C,{},9,0.{n}", n + 1, cells[n * n % 97 % 9]);
    let text = |header: &str, tail: &str| {
        let body: String = (0..300).map(|n| row(if n < 40 { n } else { n * 97 }) + tail).collect();
        format!("time,expiry,strike,type,bid,ask,rate{header}\n{body}")
    };
    // A second column for the ask makes every row need a closer look.
    let (by_columns, by_rows) = (read(text("", "\n"), ""), read(text(",offer", ",9\n"), ""));
    assert!(by_columns.snapshots == by_rows.snapshots && by_columns.warnings.contains("skipped"));
}

#[test]
fn a_decimal_mark_that_nothing_settles_is_asked_for() {
    let text = "time;expiry;strike;type;bid;ask\n2024-01-22;2024-02-16;1,500;C;3;4\n";
    assert_refused(text, "", "--decimal");
    let strike = |flags| read(text, flags).chain().strikes[0].strike;
    assert_eq!((strike("--decimal|point"), strike("--decimal|comma")), (1500.0, 1.5));
}

#[test]
fn a_few_bad_rows_are_skipped_with_their_lines() {
    let bad = "2024-01-22,2024-02-16,1600,C,about 3,4,SPX\n\n2024-01-22,2024-02-16,1,650,C,3,4,SPX\n2024-01-22,2024-02-16,17";
    let text = (own() + bad).replace('\n', "\r\n");
    let read = read(&text, "");
    read.assert_is_spx();
    let expected =
        "skipped 3 bad rows, lines 8, 10, 11; in the first, the bid `about 3` is not a number";
    assert!(read.warnings.ends_with(expected), "{}", read.warnings);
    assert_refused(&text, "--strict", "line 8: the bid `about 3` is not a number");
    assert_refused(
        own() + &"2024-01-22,2024-02-16,1600,X,3,4,SPX\n".repeat(11),
        "",
        "too many to skip",
    );
}

#[test]
fn lines_are_counted_across_chunks() {
    let row = |strike: u32| format!("2024-01-22,2024-02-16,{strike},C,1,2,\"two\r\nlines\"\r\n");
    let body: String = (1..=20_000).map(row).collect();
    let read = read(format!("time,expiry,strike,type,bid,ask,note\r\n{body}{}", row(0)), "");
    assert_eq!(read.chain().strikes.len(), 20_000);
    assert!(read.warnings.contains("line 40002"), "{}", read.warnings);
}

#[test]
fn a_second_header_in_another_order_is_refused() {
    assert_refused(own() + &own().replace("bid,ask", "ask,bid"), "", "line 8: a second header");
}

#[test]
fn control_characters_never_reach_a_message_or_a_root() {
    let read = read(own() + "2024-01-22,2024-02-16,1600,C,3,4,\x1b[2JSPX\n", "");
    read.assert_is_spx();
    assert!(read.warnings.contains("is not a symbol") && !read.warnings.contains('\x1b'));
}

#[test]
fn what_is_not_a_table_of_quotes_is_named() {
    assert_refused("", "", "the file is empty");
    assert_refused("time,expiry,strike,type,bid,ask\n", "", "a header and no rows");
    assert_refused("just a sentence\n", "", "not a table");
    assert_refused(b"\xd0\xcf\x11\xe0\xa1\xb1", "", "as CSV");
    assert_refused([7_u8; 100], "", "binary");
    assert_refused(own().replace("ask", "other"), "", "no column found for ask");
    assert_refused(own() + &"x".repeat(2 << 20), "", "longer than the limit of 1 MB");
}
