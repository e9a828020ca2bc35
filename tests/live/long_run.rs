//! A week without a restart.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::desk::{Desk, Run};
use crate::server::{Reply, Server};

/// From 09:30 to 16:15.
const SNAPSHOTS_A_DAY: usize = 1620;
const SNAPSHOTS_AT_ONCE: usize = 5;

fn resident_kilobytes(run: &Run) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", run.id())).unwrap();
    let line = status.lines().find(|line| line.starts_with("VmRSS")).unwrap();
    line.split_whitespace().nth(1).unwrap().parse().unwrap()
}

#[test]
#[ignore = "too slow without --release"]
fn slow_run_memory_is_flat_over_a_simulated_week_of_15_second_snapshots() {
    let (desk, nowhere) = (Desk::new(""), Server::playing(vec![Reply::Reset]));
    let mut simulate = desk.voltop();
    simulate.args("simulate calm --days 6 --step 15s --out -".split(' ')).stdout(Stdio::piped());
    let mut simulator = simulate.spawn().unwrap();
    let mut run = Run::start(&mut desk.live(&nowhere, "spx --feed -"));
    let (mut text, mut time, mut snapshots, mut sizes) =
        (String::new(), String::new(), 0, Vec::new());
    for line in BufReader::new(simulator.stdout.take().unwrap()).lines().map(Result::unwrap) {
        if !line.starts_with("time") && line[..19] != time {
            (time, snapshots) = (line[..19].to_owned(), snapshots + 1);
            // A writer that runs far ahead fills the queues, whose size would hide a leak.
            if snapshots % SNAPSHOTS_AT_ONCE == 0 {
                run.write(&std::mem::take(&mut text));
                run.wait_for_rows(snapshots - SNAPSHOTS_AT_ONCE);
                sizes.push(resident_kilobytes(&run));
            }
        }
        text += &(line + "\n");
    }
    run.write(&text);
    assert!(simulator.wait().unwrap().success() && run.end() == 0);
    assert!(run.rows().len() >= 6 * SNAPSHOTS_A_DAY);
    let days = sizes.chunks_exact(SNAPSHOTS_A_DAY / SNAPSHOTS_AT_ONCE);
    let means: Vec<_> = days.map(|day| day.iter().sum::<f64>() / day.len() as f64).collect();
    // One reading kept for each snapshot would add more than this in four days.
    assert!(means[5] - means[1] < 2048.0, "{means:?}");
}
