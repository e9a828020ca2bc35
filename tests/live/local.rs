//! A folder and standard input.

use std::fs;
use std::io::Write;
use std::time::{Duration, SystemTime};

use crate::desk::{Desk, Run, wait_until};
use crate::quotes::{HEADER, at};
use crate::server::{Reply, Server};

/// What looks half written is then given three seconds.
const CONFIG: &str = "[live]\nsettle = '200ms'";
const PAUSE: Duration = Duration::from_millis(500);

fn nowhere() -> Server {
    Server::playing(vec![Reply::Reset])
}

fn append(desk: &Desk, name: &str, text: &str) {
    let file = fs::OpenOptions::new().create(true).append(true).open(desk.path(name));
    file.unwrap().write_all(text.as_bytes()).unwrap();
}

fn watching(desk: &Desk, arguments: &str) -> Run {
    fs::create_dir_all(desk.path("in")).unwrap();
    Run::start(&mut desk.live(&nowhere(), &format!("--feed in --every 10ms {arguments}")))
}

/// Cut in the middle, at the end of a line or within one.
fn halves(text: &str, at_line_end: bool) -> (&str, &str) {
    let line_end = text[..text.len() / 2].rfind('\n').map_or(text.len() / 2, |at| at + 1);
    text.split_at(line_end - if at_line_end { 0 } else { 8 })
}

#[test]
fn half_written_files_are_left_until_they_are_whole() {
    let desk = Desk::new(CONFIG);
    let run = watching(&desk, "spx");
    append(&desk, "in/ignored.csv.tmp", &at(900, 0.3).own());
    let files = [
        (at(0, 0.2).own(), false),
        (at(15, 0.21).own(), true),
        (at(30, 0.22).own(), false),
        (at(45, 0.23).cboe(), false),
    ];
    for (n, (text, at_line_end)) in files.iter().enumerate() {
        let (name, (first, second)) = (format!("in/{n}"), halves(text, *at_line_end));
        append(&desk, &name, first);
        std::thread::sleep(PAUSE);
        append(&desk, &name, second);
        run.wait_for_rows(n + 1);
    }
    assert_eq!(run.levels(), [20, 21, 22, 23]);
    assert!(run.rows().iter().all(|row| !row["notes"].contains("single-term")));
    assert!(!run.said().contains("cut off"), "{}", run.said());
}

#[test]
fn a_file_may_grow_or_be_written_afresh() {
    let desk = Desk::new(CONFIG);
    let run = watching(&desk, "");
    append(&desk, "in/day.csv", &at(0, 0.2).own());
    run.wait_for_rows(1);
    append(&desk, "in/day.csv", &(at(15, 0.21).rows() + &at(30, 0.22).rows()));
    run.wait_for_rows(3);
    let longer: String = (3..7).map(|n| at(15 * n, 0.23).rows()).collect();
    fs::write(desk.path("in/day.csv"), format!("{HEADER}{longer}")).unwrap();
    run.wait_for_rows(7);
    assert_eq!(run.levels(), [20, 21, 22, 23, 23, 23, 23]);
    assert!(!run.said().contains("passed over"), "{}", run.said());
}

#[test]
fn a_file_that_is_rewritten_too_often_to_settle_is_read_all_the_same() {
    let desk = Desk::new("[live]\nsettle = '1h'");
    let run = watching(&desk, "spx");
    let seconds = std::cell::Cell::new(0);
    let rewrite = || {
        fs::write(desk.path("in/now.csv"), at(seconds.replace(seconds.get() + 1), 0.2).own())
            .unwrap();
        run.rows().len() >= 3
    };
    wait_until(rewrite, || run.said());
    assert_eq!(run.levels()[..3], [20; 3]);
}

#[test]
fn old_files_are_shown_in_order_and_call_no_hooks_and_a_bad_one_is_named() {
    let desk = Desk::new("[alerts]\nlevels = ['vix above 10']");
    fs::create_dir(desk.path("in")).unwrap();
    let files = [("a", at(15, 0.21).own()), ("b", at(0, 0.2).own()), ("c", "<html>".into())];
    let hour_ago = SystemTime::now() - Duration::from_secs(3600);
    for (name, text) in files.into_iter().chain([("d", at(30, 0.22).own())]) {
        let mut file = fs::File::create(desk.path("in").join(name)).unwrap();
        file.write_all(text.as_bytes()).and_then(|()| file.set_modified(hour_ago)).unwrap();
    }
    let mut run = watching(&desk, "spx --count 3");
    assert_eq!((run.end(), run.levels()), (0, vec![20, 21, 22]));
    assert!(run.said().contains("in: c: ") && !run.said().contains("above"), "{}", run.said());
}

#[test]
fn a_level_that_held_in_old_files_is_announced_with_the_first_new_one() {
    let desk = Desk::new("[live]\nsettle = '100ms'\n[alerts]\nlevels = ['vix above 10']");
    fs::create_dir(desk.path("in")).unwrap();
    let mut file = fs::File::create(desk.path("in/old")).unwrap();
    file.write_all(at(0, 0.2).own().as_bytes()).unwrap();
    file.set_modified(SystemTime::now() - Duration::from_secs(3600)).unwrap();
    let mut run = watching(&desk, "spx --count 2");
    run.wait_for_rows(1);
    fs::write(desk.path("in/new"), at(15, 0.21).own()).unwrap();
    assert_eq!(run.end(), 0);
    assert!(run.said().contains("11:00:15 EDT vix above 10"), "{}", run.said());
}

#[test]
fn a_stale_feed_is_named_even_if_feed_alerts_are_off() {
    let server = Server::playing(vec![crate::server::ok(at(0, 0.2).deribit("BTC"))]);
    let desk = Desk::new("[live]\nstale_after = '50ms'\n[alerts]\nfeed = false");
    Run::start(&mut desk.live(&server, "btc --every 5ms")).wait_to_hear("is stale");
}

#[test]
fn a_log_in_a_markets_own_folder_of_quotes_is_refused() {
    let desk = Desk::new("[live.markets.spx]\nfeed = 'in'");
    fs::create_dir(desk.path("in")).unwrap();
    let mut run = Run::start(&mut desk.live(&nowhere(), "spx --log in/log.jsonl"));
    assert!(run.end() == 2 && run.said().contains("outside the folder"), "{}", run.said());
}

#[test]
fn standard_input_is_shown_when_the_writer_pauses_but_not_in_mid_snapshot() {
    let desk = Desk::new(CONFIG);
    let mut run = Run::start(&mut desk.live(&nowhere(), "--feed -"));
    run.write(&at(0, 0.2).own());
    run.wait_for_rows(1);
    let rows = at(15, 0.21).rows();
    let (first, second) = halves(&rows, true);
    run.write(first);
    std::thread::sleep(PAUSE);
    run.write(&format!("{second}{}", at(30, 0.22).rows()));
    assert_eq!((run.end(), run.levels()), (0, vec![20, 21, 22]));
    assert_eq!(run.rows(), desk.read_back("compute"));
    assert!(run.rows().iter().all(|row| !row["notes"].contains("single-term")));
}

#[test]
fn standard_input_may_carry_several_markets_replies_and_a_broken_one() {
    let desk = Desk::new("");
    let mut run = Run::start(&mut desk.live(&nowhere(), "btc eth --feed -"));
    let [btc, eth] = ["BTC", "ETH"].map(|coin| at(0, 0.2).deribit(coin));
    run.write(&format!("{btc}\n{}\n{eth}", &eth[..999]));
    assert_eq!((run.end(), run.levels()), (0, vec![20, 20]));
    assert!(run.said().contains("standard input: "), "{}", run.said());
}

#[test]
fn empty_standard_input_is_a_failed_feed() {
    for market in ["", "spx"] {
        let desk = Desk::new("");
        let mut run = Run::start(&mut desk.live(&nowhere(), &format!("{market} --feed -")));
        assert_eq!(run.end(), 1);
        assert!(run.said().contains("gave no quotes"), "{}", run.said());
    }
}
