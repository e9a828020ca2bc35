//! What a monitor needs to be left running: room on the disk, a log, and no way to be locked out.

use std::fs;

use chrono::{TimeDelta, Utc};
use serde_json::Value;

use crate::common::{self, number};
use crate::desk::{Desk, Run};
use crate::quotes::{HEADER, at};
use crate::server::{Reply, Server, ok};

/// Gives `text` to `live` on standard input, to its end.
fn piped(desk: &Desk, flags: &str, text: &str) -> Run {
    let nowhere = Server::playing(vec![Reply::Reset]);
    let mut run = Run::start(&mut desk.live(&nowhere, &format!("spx --feed - {flags}")));
    run.write(text);
    run.end();
    run
}

/// A table of one snapshot, restamped so many minutes from now.
fn stamped(minutes: i64) -> String {
    let quotes = at(0, 0.2);
    let time = Utc::now() + TimeDelta::minutes(minutes);
    quotes.own().replace(&quotes.time.to_rfc3339(), &time.to_rfc3339())
}

fn recorded_days(desk: &Desk) -> Vec<String> {
    let entries = fs::read_dir(desk.recordings().join("spx")).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.retain(|name| name != ".lock");
    names.sort();
    names
}

#[test]
fn stamps_from_the_future_are_refused_however_many_come() {
    let future = |n: usize| at(100 * 365 * 86_400 + n, 0.2).deribit("BTC");
    let server = Server::start(move |_, n| {
        ok(if (1..4).contains(&n) { future(n) } else { at(15 * n, 0.2).deribit("BTC") })
    });
    let desk = Desk::new("");
    let run = Run::whole(&mut desk.live(&server, "btc --every 5ms --count 3"));
    assert!(run.rows().iter().all(|row| row["time"].starts_with("2024")), "{:?}", run.rows());
    assert!(run.said().contains("in the future"), "{}", run.said());
    assert_eq!(desk.read_back("compute"), run.rows());
}

#[test]
fn a_recording_that_has_a_stamp_from_the_future_blocks_nothing() {
    let desk = Desk::new("");
    piped(&desk, "", &stamped(-1));
    let [today] = &recorded_days(&desk)[..] else { panic!() };
    let (folder, path) = (desk.recordings().join("spx"), desk.recordings().join("spx").join(today));
    let text =
        String::from_utf8(zstd::decode_all(fs::File::open(&path).unwrap()).unwrap()).unwrap();
    let stamp = text.lines().nth(1).unwrap().split(',').next().unwrap();
    for (path, hours) in [(path, 5), (folder.join("2099-01-02.csv.zst"), 9000)] {
        let ahead = text.replace(stamp, &(Utc::now() + TimeDelta::hours(hours)).to_rfc3339());
        fs::write(path, zstd::encode_all(ahead.as_bytes(), 1).unwrap()).unwrap();
    }
    let run = piped(&desk, "", &stamped(0));
    assert!(run.rows().len() == 1 && !run.said().contains("not recording"), "{}", run.said());
}

#[test]
fn a_feed_that_loses_its_bids_and_asks_is_at_fault() {
    let with_last = |seconds, has_quotes: bool| {
        let row = |row: &str| {
            let mut cells: Vec<_> = row.split(',').collect();
            cells.push(cells[5]);
            if !has_quotes {
                cells[4..6].fill("");
            }
            cells.join(",") + "\n"
        };
        at(seconds, 0.2).rows().lines().map(row).collect::<String>()
    };
    let rows = [with_last(0, true), with_last(15, false), with_last(30, true)].concat();
    let (desk, header) = (Desk::new(""), HEADER.replace('\n', ",last\n"));
    let run = piped(&desk, "", &(header.clone() + &rows));
    let times: Vec<_> = run.rows().iter().map(|row| row["time"][17..19].to_owned()).collect();
    assert_eq!(times, ["00", "30"]);
    assert!(run.said().contains("the bids and asks are gone"), "{}", run.said());

    // A restart does not hide the loss, but another day may have another feed.
    let run = piped(&desk, "", &(header.clone() + &with_last(45, false)));
    assert!(run.rows().is_empty() && run.said().contains("are gone"), "{}", run.said());
    let run = piped(&desk, "", &(header + &with_last(86_400, false)));
    assert!(run.rows().len() == 1 && run.said().contains("rest on last trades"), "{}", run.said());
}

#[test]
fn keep_deletes_only_old_days_that_voltop_recorded() {
    let desk = Desk::new("");
    let first = piped(&desk, "", &at(0, 0.2).own());
    assert!(
        first.said().contains(" kB a snapshot; none is deleted unless `keep`"),
        "{}",
        first.said()
    );
    piped(&desk, "", &stamped(-10 * 1440));
    let folder = desk.recordings().join("spx");
    fs::write(folder.join("2020-01-02.csv.zst"), zstd::encode_all(&b"a,b\n1,2\n"[..], 1).unwrap())
        .unwrap();
    fs::copy(folder.join("2024-03-12.csv.zst"), folder.join("2024-03-12.saved.csv.zst")).unwrap();
    let mut expected = recorded_days(&desk);
    assert_eq!(expected.len(), 4);

    desk.configure("[live]\nkeep = '30m'");
    assert!(piped(&desk, "", "").said().contains("write it in days"));
    desk.configure("[live]\nkeep = '30d'");
    let run = piped(&desk, "", "");
    expected.retain(|name| name != "2024-03-12.csv.zst");
    assert_eq!(recorded_days(&desk), expected);
    assert!(run.said().contains("deleted 1 recorded day"), "{}", run.said());
}

#[test]
fn recording_stops_before_the_disk_is_full_and_the_quotes_go_on() {
    let desk = Desk::new("[live]\nmin_free_mb = 1000000000000");
    let run = piped(&desk, "", &(at(0, 0.2).own() + &at(15, 0.21).rows()));
    assert_eq!((run.levels(), recorded_days(&desk)), (vec![20, 21], vec![]));
    assert_eq!(run.said().matches("the disk is nearly full").count(), 1, "{}", run.said());
}

#[test]
fn the_log_keeps_alerts_faults_and_notices_and_spoils_no_other_file() {
    let desk = Desk::new("[alerts]\nlevels = ['vix above 10']");
    let server = Server::start(|_, n| {
        ok(if n == 1 { "<html>".into() } else { at(15 * n, 0.2).deribit("BTC") })
    });
    let live = |log: &str| desk.live(&server, &format!("btc --every 5ms --count 2 --log {log}"));
    Run::whole(&mut live("log.jsonl"));
    let first = fs::read_to_string(desk.path("log.jsonl")).unwrap();
    let lines: Vec<Value> = first.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let of = |kind: &str| {
        lines.iter().find(|line| line["type"] == kind).unwrap_or_else(|| panic!("{first}"))
    };
    assert_eq!((&of("alert")["kind"], &of("alert")["index"]), (&"level".into(), &"vix".into()));
    assert!(
        of("fault")["market"] == "btc" && of("fault")["text"].as_str().unwrap().contains("HTML")
    );
    assert!(of("notice")["text"].as_str().unwrap().contains("the recordings in"));
    Run::whole(&mut live("log.jsonl"));
    assert!(fs::read_to_string(desk.path("log.jsonl")).unwrap().starts_with(&first));

    fs::write(desk.path("quotes.csv"), HEADER).unwrap();
    assert_eq!(Run::start(&mut live("quotes.csv")).end(), 2);
    assert_eq!(fs::read_to_string(desk.path("quotes.csv")).unwrap(), HEADER);
}

/// Gives `live` a simulation, and restarts it with `flags` for the last `after` snapshots.
fn restarted(simulation: &str, after: usize, flags: &str) -> (Desk, Run) {
    let desk = Desk::new("");
    let simulated =
        desk.voltop().args(format!("simulate {simulation} --out -").split(' ')).output().unwrap();
    let text = String::from_utf8(simulated.stdout).unwrap();
    let (header, rows) = text.split_at(text.find('\n').unwrap() + 1);
    let rows: Vec<&str> = rows.split_inclusive('\n').collect();
    let snapshots: Vec<String> =
        rows.chunk_by(|a, b| a[..25] == b[..25]).map(<[_]>::concat).collect();
    let (first, second) = snapshots.split_at(snapshots.len() - after);
    piped(&desk, "--index vix", &(header.to_owned() + &first.concat()));
    let run = piped(&desk, flags, &(header.to_owned() + &second.concat()));
    assert_eq!(run.rows().len(), after, "{}", run.said());
    (desk, run)
}

#[test]
fn after_a_restart_firm_and_the_scores_are_those_of_the_whole_recording() {
    // At 15 snapshots a day the jump scale draws on a week and more, but not on all of these days.
    let flags = "--index vix,firm --threshold 1";
    let (desk, run) = restarted("calm --days 16 --step 28m", 20, flags);
    let read_back = |command: &str| {
        common::rows(desk.voltop().arg(command).arg(desk.recordings()).args(flags.split(' ')))
    };
    let replayed = read_back("compute");
    for (live, replayed) in run.rows().iter().zip(&replayed[replayed.len() - 20..]) {
        assert_eq!((&live["time"], &live["vix"]), (&replayed["time"], &replayed["vix"]));
        assert!(
            (number(live, "firm") - number(replayed, "firm")).abs() <= 0.01,
            "{live:?} {replayed:?}"
        );
    }
    let since = &run.rows()[0]["time"];
    let mut alerts = read_back("jumps");
    alerts.retain(|alert| alert["time"] >= *since && alert["index"] == "vix");
    assert!(!alerts.is_empty());
    for alert in alerts {
        let (time, z) = (&alert["time"], format!("{:.1}", number(&alert, "z").abs()));
        let is_told =
            run.said().lines().any(|line| line.contains(time.as_str()) && line.contains(&z));
        assert!(is_told, "{alert:?} is not in {}", run.said());
    }
}

#[test]
fn a_simulated_recording_gives_real_quotes_no_jump_scale() {
    let desk = Desk::new("");
    let simulate = "simulate calm --days 1 --step 2m --out -".split(' ');
    let simulated = desk.voltop().args(simulate).output().unwrap().stdout;
    piped(&desk, "--index vix", &String::from_utf8(simulated).unwrap());
    // Three minutes are too few for a scale of their own, so the rise cannot be scored.
    let real = [at(0, 0.2).own(), at(60, 0.2).rows(), at(120, 0.22).rows()].concat();
    let run = piped(&desk, "--index vix", &real);
    assert!(run.rows().len() == 3 && !run.said().contains("alert at"), "{}", run.said());
}
