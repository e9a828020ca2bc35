//! Real days through `live`, against `compute`.

use std::fs;

use crate::common::{self, Row, number, real_data};
use crate::desk::{Desk, Run};
use crate::server::{Reply, Server};

const INDICES: [&str; 2] = ["--index", "vix,firm"];

fn piped(desk: &Desk, market: &str, text: &str) -> Vec<Row> {
    let mut live = desk.live(&Server::playing(vec![Reply::Reset]), &format!("{market} --feed -"));
    let mut run = Run::start(live.args(INDICES));
    run.write(text);
    assert_eq!(run.end(), 0, "{}", run.said());
    run.rows()
}

fn replayed(desk: &Desk) -> Vec<Row> {
    common::rows(desk.voltop().arg("compute").arg(desk.recordings()).args(INDICES))
}

#[test]
#[ignore = "needs real market data"]
fn the_spx_day_gives_the_rows_of_compute_live_and_recorded() {
    let (desk, day) = (Desk::new(""), real_data("spx-day/spxw_2018-01-05.csv.zst"));
    let expected = common::rows(desk.voltop().arg("compute").arg(&day).args(INDICES));
    let mut live = desk.live(&Server::playing(vec![Reply::Reset]), "spx --count 405");
    let run = Run::start(live.arg("--feed").arg(&day).args(INDICES));
    // Each wait has a limit, and a busy computer needs longer than that for the whole day.
    (1..=5).for_each(|fifth| run.wait_for_rows(81 * fifth));
    assert!(run.rows() == expected && replayed(&desk) == expected, "{}", run.said());
}

/// A restart on large BTC days reads only the last, once that has eight hours. These days are
/// small, so the earlier ones are hidden to give the same case.
#[test]
#[ignore = "needs real market data"]
fn firm_after_a_restart_on_eight_hours_of_btc_is_that_of_the_whole_recording() {
    let file = fs::File::open(real_data("btc/deribit-2023-04-12-to-14.csv.zst")).unwrap();
    let text = String::from_utf8(zstd::decode_all(file).unwrap()).unwrap();
    let header = &text[..=text.find('\n').unwrap()];
    let (before, after) = text.split_at(text.find("\n2023-04-14T08:").unwrap() + 1);
    let desk = Desk::new("");
    piped(&desk, "btc", before);
    let earlier = ["2023-04-12.csv.zst", "2023-04-13.csv.zst"];
    let paths = earlier.map(|name| (desk.recordings().join("btc").join(name), desk.path(name)));
    paths.iter().for_each(|(recorded, hidden)| fs::rename(recorded, hidden).unwrap());
    let live = piped(&desk, "btc", &(header.to_owned() + after));
    paths.iter().for_each(|(recorded, hidden)| fs::rename(hidden, recorded).unwrap());

    let replayed = replayed(&desk);
    assert_eq!((live.len(), replayed.len()), (39, 572));
    for (live, replayed) in live.iter().zip(&replayed[572 - 39..]) {
        assert_eq!((&live["time"], &live["vix"]), (&replayed["time"], &replayed["vix"]));
        let miss = number(live, "firm") - number(replayed, "firm");
        assert!(miss.abs() <= 0.01, "{live:?} {replayed:?}");
    }
}
