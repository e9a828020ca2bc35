//! However the quotes are written, `live` prints the rows that `compute` gives, and records them.

use std::fs;
use std::io::Write;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::common::{self, Row};
use crate::desk::{Desk, Run};
use crate::quotes::{EXPIRIES, HEADER, at, wandering};
use crate::server::{Reply, Server};

const SNAPSHOTS: usize = 6;
/// The writer's pauses are far shorter than this, even on a busy computer.
const CONFIG: &str = "[live]\nsettle = '1500ms'";

#[derive(Debug, Clone, Copy)]
enum Way {
    /// One file, or the pipe, in pieces that end anywhere.
    Appended,
    /// The same, with a time of its own for each row.
    Ticks,
    /// A growing file for each expiry.
    AppendedByExpiry,
    /// A new file for each time and expiry, renamed once it is whole; or such tables in the pipe.
    RenamedByExpiry,
}

/// Each snapshot's rows, without the header.
fn snapshots(way: Way, random: &mut ChaCha8Rng) -> Vec<String> {
    let phase = random.random_range(0..100);
    let snapshot = |n: usize| {
        let quotes = at(15 * n, wandering(phase + n, 3));
        let rows = quotes.rows();
        if !matches!(way, Way::Ticks) {
            return rows;
        }
        let stamp = |at: usize| {
            (quotes.time + chrono::TimeDelta::milliseconds(10 + 50 * at as i64)).to_rfc3339()
        };
        let tick = |(at, row): (usize, &str)| {
            format!("{},{}\n", stamp(at), row.split_once(',').unwrap().1)
        };
        rows.lines().enumerate().map(tick).collect()
    };
    (0..SNAPSHOTS).map(snapshot).collect()
}

fn of_expiry(rows: &str, expiry: &str) -> String {
    rows.split_inclusive('\n').filter(|row| row.contains(expiry)).collect()
}

/// The writes to make, each with the name of its file.
fn writes(way: Way, snapshots: &[String], random: &mut ChaCha8Rng) -> Vec<(String, String)> {
    let all = snapshots.concat();
    let mut files: Vec<(String, String)> = match way {
        Way::Appended | Way::Ticks => vec![("day.csv".into(), HEADER.to_owned() + &all)],
        Way::AppendedByExpiry => EXPIRIES
            .map(|expiry| {
                (format!("{expiry}-options.csv"), HEADER.to_owned() + &of_expiry(&all, expiry))
            })
            .into(),
        Way::RenamedByExpiry => {
            let file = |n: usize, expiry| {
                (format!("part{n}"), HEADER.to_owned() + &of_expiry(&snapshots[n / 2], expiry))
            };
            return (0..2 * SNAPSHOTS).map(|n| file(n, EXPIRIES[n % 2])).collect();
        }
    };
    let mut writes = Vec::new();
    while !files.is_empty() {
        for (name, text) in &mut files {
            let size = [random.random_range(1..60), random.random_range(3000..20_000)]
                [random.random_range(0..2)];
            writes.push((name.clone(), text.drain(..text.len().min(size)).collect()));
        }
        files.retain(|(_, text)| !text.is_empty());
    }
    writes
}

fn check(way: Way, is_pipe: bool, seed: u64) {
    let (desk, mut random) = (Desk::new(CONFIG), ChaCha8Rng::seed_from_u64(seed));
    let snapshots = snapshots(way, &mut random);
    fs::write(desk.path("whole.csv"), HEADER.to_owned() + &snapshots.concat()).unwrap();
    let expected: Vec<Row> = common::rows(desk.voltop().args(["compute", "whole.csv"]));
    assert_eq!(expected.len(), SNAPSHOTS);

    fs::create_dir(desk.path("in")).unwrap();
    let flags = if is_pipe { "spx --feed -" } else { "spx --feed in --every 5ms" };
    let mut run = Run::start(&mut desk.live(&Server::playing(vec![Reply::Reset]), flags));
    for (name, text) in writes(way, &snapshots, &mut random) {
        let path = desk.path("in").join(name);
        match way {
            _ if is_pipe => run.write(&text),
            Way::RenamedByExpiry => {
                fs::write(path.with_extension("tmp"), text).unwrap();
                fs::rename(path.with_extension("tmp"), path).unwrap();
            }
            _ => {
                let file = fs::OpenOptions::new().create(true).append(true).open(path);
                file.unwrap().write_all(text.as_bytes()).unwrap();
            }
        }
        std::thread::sleep(Duration::from_millis(random.random_range(0..30)));
    }
    // In a file, only a later tick or a long silence would show that the last sample is due.
    let finished = SNAPSHOTS - usize::from(matches!(way, Way::Ticks) && !is_pipe);
    if is_pipe {
        assert_eq!(run.end(), 0);
    }
    run.wait_for_rows(finished);
    let context = format!("{way:?}, seed {seed}: {}", run.said());
    assert_eq!(run.rows()[..finished], expected[..finished], "{context}");
    assert_eq!(desk.read_back("compute")[..finished], expected[..finished], "{context}");
}

/// The runs mostly wait, so they go side by side.
fn check_all(ways: &[Way], is_pipe: bool) {
    std::thread::scope(|scope| {
        for (number, way) in (0..).zip(ways) {
            scope.spawn(move || (0..2).for_each(|seed| check(*way, is_pipe, 10 * number + seed)));
        }
    });
}

#[test]
fn a_folder_written_in_random_pieces_gives_the_rows_of_compute() {
    check_all(&[Way::Appended, Way::Ticks, Way::AppendedByExpiry, Way::RenamedByExpiry], false);
}

#[test]
fn standard_input_in_random_pieces_gives_the_rows_of_compute() {
    check_all(&[Way::Appended, Way::Ticks, Way::RenamedByExpiry], true);
}
