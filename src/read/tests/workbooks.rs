//! Workbooks, written out here as the XML that a spreadsheet program saves.

use super::*;

const MAIN: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/// Each sheet is its attributes and its rows as CSV. A cell such as `@45313` is formatted as a date.
fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    let cell = |(column, text): (u8, &str), row: usize| {
        let place = format!("{}{}", column as char, row + 1);
        match (text.strip_prefix('@'), text.parse::<f64>()) {
            _ if text.is_empty() => String::new(),
            (Some(days), _) => format!(r#"<c r="{place}" s="1"><v>{days}</v></c>"#),
            (_, Ok(number)) => format!(r#"<c r="{place}"><v>{number}</v></c>"#),
            _ => format!(r#"<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>"#),
        }
    };
    let row = |(row, line): (usize, &str)| {
        let cells: String = (b'A'..).zip(line.split(',')).map(|own| cell(own, row)).collect();
        format!(r#"<row r="{}">{cells}</row>"#, row + 1)
    };
    let (mut listed, mut related, mut members) = (String::new(), String::new(), Vec::new());
    for (n, (attributes, text)) in sheets.iter().enumerate() {
        listed += &format!(r#"<sheet {attributes} sheetId="{n}" r:id="r{n}"/>"#);
        related += &format!(
            r#"<Relationship Id="r{n}" Type="{RELATIONS}/worksheet" Target="worksheets/{n}.xml"/>"#
        );
        let rows: String = text.lines().enumerate().map(row).collect();
        let sheet =
            format!(r#"<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData></worksheet>"#);
        members.push((format!("xl/worksheets/{n}.xml"), sheet));
    }
    let workbook = format!(
        r#"<workbook xmlns="{MAIN}" xmlns:r="{RELATIONS}"><sheets>{listed}</sheets></workbook>"#
    );
    let root = format!(
        r#"<Relationship Id="r" Type="{RELATIONS}/officeDocument" Target="xl/workbook.xml"/>"#
    );
    let styles =
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#;
    members.extend([
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        ("xl/workbook.xml".into(), workbook),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{related}</Relationships>")),
        ("xl/styles.xml".into(), styles.into()),
    ]);
    containers::zip(&Vec::from_iter(
        members.iter().map(|(name, text)| (&name[..], text.as_bytes())),
    ))
}

/// Day 45313 is 22 January 2024, 0.677083 of a day is 16:15, and day 45338 is 16 February.
fn quotes() -> String {
    table(
        "Time,Expiry,Root,Strike,Type,Bid,Ask,Note",
        "@45313.677083333336,@45338,SPX,{K},{T},{B},{A},",
    )
}

pub(super) fn sample() -> Vec<u8> {
    xlsx(&[(r#"name="Quotes""#, &quotes())])
}

#[test]
fn dates_and_times_are_read_from_their_day_counts() {
    read(sample(), "--strict").assert_is_spx();
    let apart = table(
        "Date,Time,Expiry,Root,Strike,Type,Bid,Ask",
        "@45313,@0.677083333333333,@45338,SPX,{K},{T},{B},{A}",
    );
    read(xlsx(&[(r#"name="Quotes""#, &apart)]), "--strict").assert_is_spx();
}

#[test]
fn other_sheets_are_passed_over_and_a_bad_row_is_named_by_its_sheet_and_number() {
    let titled =
        format!("Desk's chain\n\n{}@45313.677083333336,@45338,SPX,1600,C,oops,1", quotes());
    let (notes, hidden) = ("Ask the desk", quotes().replace("SPX", "NDX"));
    let sheets = [
        (r#"name="Notes""#, notes),
        (r#"name="Empty""#, ""),
        (r#"name="Old" state="hidden""#, &hidden),
        (r#"name="Chain""#, &titled),
    ];
    let read = read(xlsx(&sheets), "");
    read.assert_is_spx();
    assert!(read.warnings.contains("quotes/Chain: skipped 1 bad row, line 10"), "{read:?}");
    assert!(read.warnings.contains("quotes/Notes") && !read.warnings.contains("Empty"));
}
