//! What is printed is what the recording gives back, whatever happens to the process.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::time::Duration;

use crate::common::{Row, number};
use crate::desk::{Desk, Run};
use crate::quotes::{at, wandering};
use crate::server::{Server, ok};

/// BTC and ETH every 20 seconds from 23:00, so across midnight, with a jump every 25 minutes.
fn deribit() -> Server {
    Server::start(|request, n| {
        let coin = if request.target.contains("BTC") { "BTC" } else { "ETH" };
        ok(at(8 * 3600 + 20 * n, wandering(n, 75)).deribit(coin))
    })
}

fn assert_recorded(printed: &[Row], desk: &Desk) {
    let recorded: BTreeSet<Row> = desk.read_back("compute").into_iter().collect();
    assert!(!printed.is_empty());
    for row in printed {
        assert!(recorded.contains(row), "{row:?}");
    }
}

/// The market, time, verdict, index and score of each alert that a run told of.
fn alerts_told(run: &Run) -> Vec<String> {
    let words = |line: &str| {
        let words: Vec<&str> = line.split(' ').collect();
        [1, 4, 5, 6, 8].map(|at| words[at].trim_matches([':', '(']).to_lowercase()).join(" ")
    };
    run.said().lines().filter(|line| line.contains(": alert at ")).map(words).collect()
}

#[test]
fn after_kills_at_any_moment_the_recording_gives_every_row_and_alert() {
    let (server, desk) = (deribit(), Desk::new(""));
    let (mut printed, mut told) = (Vec::new(), Vec::new());
    for round in 0..10 {
        let mut run = Run::start(&mut desk.live(&server, "--every 3ms"));
        run.wait_for_rows(50);
        std::thread::sleep(Duration::from_micros(700 * round));
        run.kill();
        printed.extend(run.rows());
        told.extend(alerts_told(&run));
    }
    assert_recorded(&printed, &desk);
    assert_eq!(printed.iter().collect::<BTreeSet<_>>().len(), printed.len(), "a row came twice");

    let words = |row: &Row| {
        let z = format!("{:.1}", number(row, "z").abs());
        let words = ["market", "time", "verdict", "index"].map(|column| row[column].as_str());
        format!("{} {z}", words.join(" ").to_lowercase())
    };
    let alerts: BTreeSet<String> = desk.read_back("jumps").iter().map(words).collect();
    assert!(told.len() >= 2, "{told:?}");
    for alert in told {
        assert!(alerts.contains(&alert), "{alert} is not in {alerts:?}");
    }
}

#[test]
fn a_torn_frame_costs_only_itself_and_is_mended_by_the_next_run() {
    let (server, desk) = (deribit(), Desk::new(""));
    let run = || Run::whole(&mut desk.live(&server, "btc --every 5ms --count 3"));
    let mut rows = run().rows();
    let path = desk.recordings().join("btc/2024-03-12.csv.zst");
    let bytes = fs::read(&path).unwrap();
    fs::write(&path, &bytes[..bytes.len() - 40]).unwrap();
    rows.pop();
    assert_eq!(desk.read_back("compute"), rows);

    rows.extend(run().rows());
    assert_eq!(desk.read_back("compute"), rows);
    let text = String::from_utf8(zstd::decode_all(fs::File::open(path).unwrap()).unwrap()).unwrap();
    assert!(text.starts_with("time,") && text.matches("expiry").count() == 1);
}

#[test]
fn a_second_instance_shows_but_does_not_write_until_the_first_has_gone() {
    let (server, desk) = (deribit(), Desk::new(""));
    let mut first = Run::start(&mut desk.live(&server, "btc --every 10ms"));
    first.wait_for_rows(3);
    let mut second = Run::start(&mut desk.live(&server, "btc --every 10ms"));
    second.wait_for_rows(3);
    second.wait_to_hear("not recording: another voltop");
    first.kill();
    second.wait_to_hear("BTC: recording to");
    let unrecorded = second.rows().len() + 1;
    second.wait_for_rows(unrecorded + 5);
    second.kill();
    assert_recorded(&first.rows(), &desk);
    assert_recorded(&second.rows()[unrecorded..], &desk);
}

#[test]
fn a_recording_that_cannot_be_written_warns_and_the_monitor_goes_on() {
    let (server, desk) = (deribit(), Desk::new(""));
    fs::write(desk.path("taken"), "").unwrap();
    let run = Run::start(&mut desk.live(&server, "btc --every 10ms --record taken"));
    run.wait_for_rows(3);
    assert_eq!(run.said().matches("not recording").count(), 1, "{}", run.said());
    fs::remove_file(desk.path("taken")).unwrap();
    run.wait_to_hear("BTC: recording to");
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_no_torn_frame() {
    let (server, desk) = (deribit(), Desk::new(""));
    let live = desk.live(&server, "btc --every 5ms --count 30");
    // With the signal ignored, a write past the limit stops short and fails, as on a full disk.
    let mut limited = std::process::Command::new("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 40; exec \"$@\"", "sh"]).env_clear();
    limited.envs(live.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let run = Run::whole(limited.arg(live.get_program()).args(live.get_args()));
    assert!(run.rows().len() == 30 && run.said().contains("not recording"), "{}", run.said());
    let file = fs::File::open(desk.recordings().join("btc/2024-03-12.csv.zst")).unwrap();
    assert!(zstd::decode_all(file).is_ok());
    assert_eq!(desk.read_back("compute")[0], run.rows()[0]);
}

#[test]
fn markets_on_different_feeds_read_back_in_the_same_columns() {
    let server = Server::start(|request, _| match request.target.contains("_SPX") {
        true => ok(at(0, 0.2).cboe()),
        false => ok(at(15, 0.2).deribit("BTC")),
    });
    let desk = Desk::new("[live.markets.spx]\nfeed = 'cboe'");
    let printed = desk.live(&server, "spx btc --count 1").output().unwrap().stdout;
    let mut compute = desk.voltop();
    let read =
        compute.args(["compute", "--format", "csv"]).arg(desk.recordings()).output().unwrap();
    let [printed, read] = [printed, read.stdout].map(|text| {
        String::from_utf8(text).unwrap().lines().map(String::from).collect::<BTreeSet<_>>()
    });
    assert_eq!((printed.len(), printed), (3, read));
}

#[test]
fn a_kill_during_a_days_first_frame_spoils_nothing() {
    let desk = Desk::new("");
    let rows = Run::whole(&mut desk.live(&deribit(), "btc --count 1")).rows();
    let whole = fs::read(desk.recordings().join("btc/2024-03-12.csv.zst")).unwrap();
    for length in [0, 2, 500] {
        fs::write(desk.recordings().join("btc/2024-03-13.csv.zst"), &whole[..length]).unwrap();
        assert_eq!(desk.read_back("compute"), rows);
    }
}

#[test]
fn no_record_writes_nothing() {
    let desk = Desk::new("");
    Run::whole(&mut desk.live(&deribit(), "--count 1 --no-record"));
    assert!(!desk.path("data").exists());
}

/// The fixture holds `at(0, 0.2)` and `at(15, 0.21)`, as Deribit would serve them for BTC.
#[test]
fn a_recording_of_version_1_opens_and_goes_on() {
    let (name, desk) = ("btc/2024-03-12.csv.zst", Desk::new(""));
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/recording-v1");
    fs::create_dir_all(desk.recordings().join("btc")).unwrap();
    fs::copy(fixture.join(name), desk.recordings().join(name)).unwrap();
    let server = Server::start(|_, n| ok(at(15 * n, 0.22).deribit("BTC")));
    let run = Run::whole(&mut desk.live(&server, "btc --every 5ms --count 1"));
    assert!(run.said().contains("the recording reaches 2024-03-12T15:00:15Z"), "{}", run.said());
    let levels: Vec<f64> =
        desk.read_back("compute").iter().map(|r| number(r, "vix").round()).collect();
    assert_eq!(levels, [20.0, 21.0, 22.0]);
}
