use super::*;
use crate::render::table::{Style, cells};

fn sample() -> Document {
    let mut table = Table::new("scores", "Scores", "Lower is better.").with([
        ("index", "Index", Style::Key),
        ("loss", "Loss", Style::Fixed(2)),
        ("hidden", "", Style::Count),
        ("share", "Share", Style::Percent(0)),
    ]);
    table.row(cells![Cell::named("vix", "VIX"), 0.1 + 0.2, 7_usize, 0.25]);
    table.row(cells!["=a,\x1b[2J", f64::NAN, 8_usize, -0.001]);
    let mut document = Document {
        command: "report",
        market: "spx".into(),
        title: "SPX".into(),
        subject: "a.csv".into(),
        simulated: true,
        answer: vec!["All is well.".into()],
        facts: vec![("days", 2_usize.into())],
        ..Document::default()
    };
    document.add_tables([table]);
    document
}

#[test]
fn text_leads_with_the_answer_and_defuses_escapes() {
    let expected = "SPX  [SIMULATED]\na.csv\n\nAll is well.\n\nScores\nIndex    Loss  Share\n\
        ────────────────────\nVIX      0.30    25%\n=a,\u{fffd}[2J     -     0%\nLower is better.\n";
    assert_eq!(text(&[sample()], 80, false), expected);
}

#[test]
fn a_wide_table_continues_below_with_its_keys() {
    let page = text(&[sample()], 16, false);
    assert!(page.contains("Index    Loss\n") && page.contains("Index    Share\n"), "{page}");
}

#[test]
fn json_keeps_every_digit_and_hidden_columns() {
    let value: serde_json::Value = serde_json::from_str(&json(&[sample()])).unwrap();
    let rows = &value["tables"]["scores"];
    assert_eq!(rows[0]["loss"], 0.1 + 0.2);
    assert_eq!((&rows[0]["index"], &rows[0]["hidden"]), (&"vix".into(), &7.into()));
    assert!(rows[1]["loss"].is_null());
    assert_eq!((&value["simulated"], &value["sample"]["days"]), (&true.into(), &2.into()));
}

#[test]
fn csv_has_one_value_a_line_and_no_formulas() {
    let out = csv(&[sample()]);
    assert!(out.contains("\nspx,scores,vix,loss,0.30000000000000004\n"), "{out}");
    assert!(out.contains("\nspx,scores,\"'=a,\u{fffd}[2J\",share,-0.001\n"), "{out}");
    assert!(out.contains("\nspx,sample,,simulated,true\n"));
}

#[test]
fn numbers_of_any_size_stay_readable() {
    let shown =
        [0.0, 0.000_012_34, 0.012_34, 12.345, 123_456.7].map(|v| Style::Significant.show(v));
    assert_eq!(shown, ["0", "1.23e-5", "0.01234", "12.35", "123,457"]);
    assert_eq!(Style::Change.show(1.15_f64.ln()), "+15.0%");
    assert_eq!(list(&["a", "b", "c"]), "a, b and c");
}
