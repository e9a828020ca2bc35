//! `voltop simulate`: its files, flags and refusals.

use std::io::Read;

use crate::support::{Desk, rows};

const SHORT: &str = "simulate flash-crash --step 45m";

#[test]
fn a_seed_gives_the_same_bytes_in_every_container_and_on_any_number_of_threads() {
    let desk = Desk::new();
    let plain = desk.run(&format!("{SHORT} --out -"));
    for name in ["q.csv", "q.csv.zst", "q.csv.gz"] {
        desk.run(&format!("{SHORT} --out {name}"));
    }
    let mut unzipped = Vec::new();
    flate2::read::GzDecoder::new(&desk.read("q.csv.gz")[..]).read_to_end(&mut unzipped).unwrap();
    assert!(plain == desk.read("q.csv") && plain == unzipped);
    assert!(plain == zstd::decode_all(&desk.read("q.csv.zst")[..]).unwrap());
    for threads in ["1", "5"] {
        let mut command = desk.command(&format!("{SHORT} --out -"));
        assert!(plain == command.env("RAYON_NUM_THREADS", threads).output().unwrap().stdout);
    }
    assert!(plain != desk.run(&format!("{SHORT} --out - --seed 2")));
    assert!(rows(&plain).iter().all(|row| row.text("origin") == "simulated"));
}

#[test]
fn a_printed_scenario_runs_from_a_file_in_any_encoding() {
    let desk = Desk::new();
    let text = String::from_utf8(desk.run("simulate flash-crash --print")).unwrap();
    let windows = format!("\u{feff}# é\r\n{}", text.replace('\n', "\r\n"));
    desk.write("bom.toml", &windows);
    desk.write("utf16.toml", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    desk.write("latin.toml", [b"# \xe9\n", text.as_bytes()].concat());
    let expected = desk.run(&format!("{SHORT} --out -"));
    for name in ["bom.toml", "utf16.toml", "latin.toml"] {
        assert!(expected == desk.run(&format!("simulate {name} --step 45m --out -")), "{name}");
    }
}

#[test]
fn the_truth_is_what_a_complete_strip_measures() {
    let desk = Desk::new();
    desk.run("simulate calm --days 3 --step 45m --density 2 --out q.csv --truth truth.csv");
    let (truth, found) = (rows(&desk.read("truth.csv")), desk.table("compute q.csv --index rx3"));
    assert_eq!((truth.len(), found.len()), (30, 30));
    for (truth, found) in truth.iter().zip(&found) {
        assert_eq!(truth.text("time"), found.text("time"));
        assert!(
            (found.number("rx3") / truth.number("volatility") - 1.0).abs() < 0.005,
            "{found:?}"
        );
    }
}

#[test]
fn mistakes_are_refused_before_anything_is_overwritten() {
    let desk = Desk::new();
    desk.write("kept.csv", "kept");
    desk.write("typo.toml", "market = 'spx'\n\nsede = 3\n");
    desk.write("mine", desk.run("simulate calm --print"));
    let cases = [
        ("flash-crush --out kept.csv", 2, "did you mean `flash-crash`?"),
        ("absent.toml --out kept.csv", 1, "absent.toml: no such file"),
        ("typo.toml --out kept.csv", 2, "typo.toml, line 3: unknown key `sede`"),
        ("calm --out kept.csv --days 0", 2, "--days: 0 will not do"),
        ("calm --out kept.csv --step 1ms", 2, "--step: 1ms will not do"),
        ("calm --out kept.csv --density 1000", 2, "--density: 1000 will not do"),
        ("calm --out kept.csv --truth ./kept.csv", 2, "name the same place"),
        ("calm --out kept.csv --truth absent/truth.csv", 1, "absent/truth.csv: no such file"),
        ("limit-down --out kept.csv --days 500", 2, "no expiry is left"),
        ("mine --out mine", 2, "is read by this command"),
        ("calm --out q.parquet", 2, "the simulator writes CSV"),
        ("calm", 2, "--out"),
    ];
    for (words, code, expected) in cases {
        let output = desk.attempt(&format!("simulate {words}"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(code) && message.contains(expected), "{message}");
    }
    assert_eq!(desk.read("kept.csv"), b"kept");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let (desk, piped) = (Desk::new(), std::process::Stdio::piped);
    let mut command = desk.command("simulate calm --days 1000 --out -");
    let mut child = command.stdout(piped()).stderr(piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}
