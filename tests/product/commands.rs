//! Outputs, messages and exit codes.

use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

use crate::common::{number, rows, stderr, voltop, voltop_in};

/// A simulated flash crash at five-minute steps.
pub static DAY: LazyLock<PathBuf> = LazyLock::new(|| {
    let path =
        Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("crash-{}.csv", std::process::id()));
    assert!(
        voltop()
            .args(["simulate", "flash-crash", "--step", "5m", "--out"])
            .arg(&path)
            .output()
            .unwrap()
            .status
            .success()
    );
    path
});

fn stdout(command: &mut std::process::Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_columns_are_the_promised_ones() {
    let header = |command: &str| {
        stdout(voltop().args([command, "--index", "vix,cx2@9d", "--format", "csv"]).arg(&*DAY))
            .lines()
            .next()
            .unwrap()
            .to_owned()
    };
    assert_eq!(header("compute"), "time,market,forward,vix,cx2@9d,notes");
    assert_eq!(
        header("jumps"),
        "time,market,index,change,z,verdict,cause,prices,spreads,range,forward,roll,evidence"
    );
}

#[test]
fn json_lines_hold_what_the_csv_holds() {
    let csv = rows(voltop().arg("compute").arg(&*DAY));
    let json = stdout(voltop().args(["compute", "--format", "json"]).arg(&*DAY));
    assert_eq!(json.lines().count(), csv.len());
    for (line, row) in json.lines().zip(&csv) {
        let object: Value = serde_json::from_str(line).unwrap();
        assert_eq!(
            (object["time"].as_str(), object["avix"].as_f64()),
            (Some(&*row["time"]), Some(number(row, "avix")))
        );
    }
    assert_eq!(csv[0]["time"], "2010-05-06T09:30:00-04:00");
}

#[test]
fn results_are_the_same_on_any_number_of_threads() {
    for command in ["compute", "jumps"] {
        let on = |threads: &str| {
            stdout(
                voltop()
                    .env("RAYON_NUM_THREADS", threads)
                    .args([command, "--index", "all", "--format", "csv"])
                    .arg(&*DAY),
            )
        };
        assert_eq!(on("1"), on("5"));
    }
}

#[test]
fn the_contributions_that_explain_prints_add_up_to_what_compute_prints() {
    let computed = rows(voltop().args(["compute", "--index", "all"]).arg(&*DAY));
    let row = computed.iter().find(|row| row["time"].contains("T15:25")).unwrap();
    for id in ["vix", "cx2", "surface", "avix", "evix", "vxo", "india"] {
        let lines = rows(voltop().args(["explain", "--at", "15:27", "--index", id]).arg(&*DAY));
        let total: f64 =
            lines.iter().filter_map(|line| line["contribution"].parse::<f64>().ok()).sum();
        assert!((total - number(row, id)).abs() < 1e-8, "{id}");
    }
    assert!(stdout(voltop().arg("explain").arg(&*DAY)).contains("Fragility: one "));
}

#[test]
fn a_users_own_index_works_everywhere_and_flags_beat_variables_and_the_file() {
    let home = tempfile::tempdir().unwrap();
    let folder = home.path().join("config/voltop");
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(
        folder.join("config.toml"),
        "index = ['mine']\n[indices.mine]\nforward = 'parity'\nrange = 'two-zero-bids'\n",
    )
    .unwrap();
    for command in ["compute", "jumps", "explain"] {
        let run = |command_line: &mut std::process::Command| {
            stdout(command_line.args([command, "--format", "csv"]).arg(&*DAY))
        };
        let mine = run(&mut voltop_in(home.path()));
        assert_eq!(
            mine.replace("mine", "vix"),
            run(voltop_in(home.path()).env("VOLTOP_INDEX", "vix"))
        );
        assert_eq!(
            mine,
            run(voltop_in(home.path()).env("VOLTOP_INDEX", "vix").args(["--index", "mine"]))
        );
    }
}

#[test]
fn a_calibration_is_stored_used_and_can_be_turned_off() {
    let home = tempfile::tempdir().unwrap();
    let days = home.path().join("days.csv");
    stdout(voltop().args(["simulate", "calm", "--days", "4", "--step", "5m", "--out"]).arg(&days));
    let scores = |extra: &[&str]| {
        stdout(
            voltop_in(home.path())
                .args(["jumps", "--index", "vix", "--threshold", "2"])
                .args(extra)
                .arg(&days),
        )
    };
    let before = scores(&[]);
    stdout(voltop_in(home.path()).arg("calibrate").arg(&days));
    assert_ne!(scores(&[]), before);
    assert_eq!(scores(&["--no-calibration"]), before);
    let one_day = voltop_in(home.path()).arg("calibrate").arg(&*DAY).output().unwrap();
    assert!(stderr(&one_day).contains("at least 3 days") && one_day.status.code() == Some(1));
}

#[test]
fn each_mistake_gets_one_clear_message_and_its_exit_code() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("empty.csv", ""),
        ("junk.csv", "a,b\nx,y\n"),
        ("typo.toml", "mouse = true\nhorizn = '9d'\n"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    std::fs::copy(&*DAY, folder.path().join("day.csv")).unwrap();
    let cases = [
        ("replay missing.csv", 1, "missing.csv: no such file"),
        ("replay empty.csv", 1, "empty.csv"),
        ("replay junk.csv", 1, "junk.csv"),
        ("replay day.csv --index vxi", 2, "unknown index `vxi`: did you mean `vix`?"),
        ("replay day.csv --market spz", 2, "unknown market `spz`"),
        ("replay day.csv --theme drak", 2, "did you mean `dark`?"),
        (
            "replay day.csv --config typo.toml",
            2,
            "typo.toml, line 2: unknown key `horizn`: did you mean `horizon`?",
        ),
        ("replay day.csv", 2, "voltop compute"),
        ("", 2, "voltop compute"),
        ("explain day.csv --at 01:00", 2, "before the first snapshot"),
    ];
    for (arguments, code, words) in cases {
        let output = voltop()
            .current_dir(folder.path())
            .args(arguments.split_whitespace())
            .output()
            .unwrap();
        let message = stderr(&output);
        assert_eq!(
            (output.status.code(), message.lines().count(), output.stdout.len()),
            (Some(code), 1, 0),
            "{arguments}: {message}"
        );
        assert!(message.contains(words), "{arguments}: {message}");
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut child = voltop()
        .args(["compute", "--index", "all"])
        .arg(&*DAY)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), stderr(&output)), (Some(0), String::new()));
}

#[test]
fn the_config_completions_and_man_page_are_printed() {
    assert!(stdout(voltop().arg("config")).contains("horizon = \"30d\""));
    assert!(stdout(voltop().args(["completions", "bash"])).contains("--as-published"));
    assert!(stdout(voltop().arg("man")).contains(".SH VOLTOP REPLAY"));
}

#[test]
fn the_library_gives_what_the_command_gives() {
    let mut options = voltop::Options::default();
    options.indices = vec!["vix".into()];
    let mut engine = voltop::Engine::new(&options).unwrap();
    let readings: Vec<voltop::Reading> =
        voltop::read_quotes(&[&*DAY], &options).unwrap().map(|s| engine.push(s.unwrap())).collect();
    let printed = rows(voltop().args(["compute", "--index", "vix"]).arg(&*DAY));
    assert_eq!(readings.len(), printed.len());
    assert!(
        readings
            .iter()
            .zip(&printed)
            .all(
                |(reading, row)| (reading.level("vix").unwrap() - number(row, "vix")).abs() < 1e-11
            )
    );
    assert!(
        readings.iter().flat_map(voltop::Reading::jumps).any(|jump| jump.verdict() == "artificial")
    );
}

const SHUFFLED_ROWS: usize = 3000;

proptest! {
    #![proptest_config(Config { cases: 4, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_index_depends_on_the_order_of_rows(order in Just((1..=SHUFFLED_ROWS).collect::<Vec<_>>()).prop_shuffle()) {
        let (text, folder) = (std::fs::read_to_string(&*DAY).unwrap(), tempfile::tempdir().unwrap());
        let lines: Vec<&str> = text.lines().collect();
        let compute = |order: Vec<usize>| {
            let path = folder.path().join("rows.csv");
            std::fs::write(&path, [0].into_iter().chain(order).map(|at| format!("{}\n", lines[at])).collect::<String>()).unwrap();
            rows(voltop().args(["compute", "--index", "all"]).arg(path))
        };
        prop_assert_eq!(compute(order), compute((1..=SHUFFLED_ROWS).collect()));
    }
}
