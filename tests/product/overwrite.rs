//! No command writes over a file that it reads.

use std::fs::{self, File};
use std::path::Path;
use std::process::Output;

use crate::common::{stderr, voltop_in};

fn run(home: &Path, line: &str) -> Output {
    let mut command = voltop_in(home);
    if line.contains(" - ") {
        command.stdin(File::open(home.join("quotes/a.csv")).unwrap());
    }
    command.current_dir(home).args(line.split(' ')).output().unwrap()
}

fn home_with_quotes() -> tempfile::TempDir {
    let home = tempfile::tempdir().unwrap();
    fs::create_dir(home.path().join("quotes")).unwrap();
    let made = run(home.path(), "simulate calm --days 3 --step 20m --out quotes/a.csv");
    assert!(made.status.success(), "{}", stderr(&made));
    home
}

#[test]
fn an_input_is_refused_as_an_output_under_any_name() {
    let folder = home_with_quotes();
    let home = folder.path();
    fs::hard_link(home.join("quotes/a.csv"), home.join("link.csv")).unwrap();
    fs::copy(home.join("quotes/a.csv"), home.join("quotes.html")).unwrap();
    fs::write(home.join("mine.toml"), "rates = \"curve.csv\"\n").unwrap();
    fs::write(home.join("curve.csv"), "Date,1 Mo\n01/05/2018,1.27\n").unwrap();
    for (line, file) in [
        ("calibrate quotes/a.csv --out", "quotes/a.csv"),
        ("calibrate quotes --out", "./quotes/../quotes/a.csv"),
        ("calibrate quotes/a.csv --out", "link.csv"),
        ("calibrate - --out", "quotes/a.csv"),
        ("calibrate quotes --config mine.toml --out", "mine.toml"),
        ("calibrate quotes --config mine.toml --out", "curve.csv"),
        ("--rates curve.csv calibrate quotes --out", "curve.csv"),
        ("report quotes.html --html", "quotes.html"),
        ("evaluate quotes --prices quotes.html --html", "quotes.html"),
        ("simulate calm --config mine.toml --out new.csv --truth", "mine.toml"),
    ] {
        let before = fs::read(home.join(file)).unwrap();
        let output = run(home, &format!("{line} {file}"));
        assert_eq!(output.status.code(), Some(2), "{line}");
        assert!(stderr(&output).contains("is read by this command"), "{}", stderr(&output));
        assert_eq!(fs::read(home.join(file)).unwrap(), before, "{line}");
    }
}

#[test]
fn a_calibration_never_replaces_a_file_of_quotes_that_it_does_not_read() {
    let home = home_with_quotes();
    let size = fs::copy(home.path().join("quotes/a.csv"), home.path().join("b.csv")).unwrap();
    let output = run(home.path(), "calibrate --out b.csv quotes/a.csv");
    assert!(stderr(&output).contains("will not replace"), "{}", stderr(&output));
    assert_eq!(fs::metadata(home.path().join("b.csv")).unwrap().len(), size);
    let output = run(home.path(), "calibrate quotes/a.csv --out -");
    assert!(stderr(&output).contains("standard output") && !home.path().join("-").exists());
}

#[test]
fn a_calibration_or_a_page_beside_the_quotes_can_be_made_again() {
    let home = home_with_quotes();
    let calibrate = "calibrate quotes --index vix --calibration quotes/c.json --out quotes/c.json";
    let report = "report quotes --index vix --html quotes/r.html";
    for line in [calibrate, calibrate, report, report] {
        let output = run(home.path(), line);
        assert!(output.status.success(), "{line}: {}", stderr(&output));
    }
}
