//! A week without a restart.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::desk::{Desk, Run};
use crate::server::{Reply, Server};

/// From 09:30 to 16:15.
const SNAPSHOTS_A_DAY: usize = 1620;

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
    simulate.args("simulate calm --days 5 --step 15s --out -".split(' ')).stdout(Stdio::piped());
    let mut simulator = simulate.spawn().unwrap();
    let mut run = Run::start(&mut desk.live(&nowhere, "spx --feed -"));
    let (mut date, mut sizes) = (String::new(), Vec::new());
    let mut text = String::new();
    for line in BufReader::new(simulator.stdout.take().unwrap()).lines().map(Result::unwrap) {
        if line[..10] != date || text.len() > 1 << 16 {
            run.write(&std::mem::take(&mut text));
        }
        if line[..10] != date {
            date = line[..10].to_owned();
            sizes.push(resident_kilobytes(&run));
        }
        text += &(line + "\n");
    }
    run.write(&text);
    let last = resident_kilobytes(&run);
    assert!(simulator.wait().unwrap().success() && run.end() == 0);
    assert!(run.rows().len() >= 5 * SNAPSHOTS_A_DAY);
    // The sizes are at the header and at the start of each day. One reading kept for each
    // snapshot would add more than this in the last four days.
    assert!(last - sizes[2] < 2048.0, "{sizes:?} {last}");
}
