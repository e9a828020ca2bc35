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

/// A restart on large BTC days reads only the last 24 hours.
#[test]
#[ignore = "needs real market data"]
fn firm_after_a_restart_on_one_day_of_btc_is_that_of_all_three() {
    let path = real_data("btc/deribit-2023-04-12-to-14.csv.zst");
    let text = zstd::decode_all(fs::File::open(&path).unwrap()).unwrap();
    let text = String::from_utf8(text).unwrap();
    let header = &text[..=text.find('\n').unwrap()];
    let [start, restart] =
        ["\n2023-04-13T08:", "\n2023-04-14T08:"].map(|time| text.find(time).unwrap() + 1);
    let desk = Desk::new("");
    piped(&desk, "btc", &(header.to_owned() + &text[start..restart]));
    let live = piped(&desk, "btc", &(header.to_owned() + &text[restart..]));

    let whole =
        common::rows(desk.voltop().arg("compute").arg(&path).arg("--market=btc").args(INDICES));
    assert_eq!((live.len(), whole.len()), (39, 572));
    for (live, whole) in live.iter().zip(&whole[572 - 39..]) {
        assert_eq!((&live["time"], &live["vix"]), (&whole["time"], &whole["vix"]));
        let miss = number(live, "firm") - number(whole, "firm");
        assert!(miss.abs() <= 0.01, "{live:?} {whole:?}");
    }
}
