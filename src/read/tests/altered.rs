//! A clean file whose columns are renamed, dropped and copied, and which is mixed with other
//! underlyings, gives the clean quotes, a warning that names the change, or a refusal with a flag.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::testing::seeded;

const NAMES: [&str; 8] = ["time", "symbol", "expiry", "strike", "type", "bid", "ask", "last"];
/// Other names for each column: some that are known, and some that are not.
const OTHER_NAMES: [[&str; 3]; 8] = [
    ["captured_at", "Quote DateTime", "when"],
    ["Stock", "product", "u"],
    ["Expiration Date", "maturity", "until"],
    ["Strike Price", "K", "level"],
    ["Put/Call", "kind", "w"],
    ["bid1Price", "TopBuy", "x"],
    ["Offer", "TopSell", "y"],
    ["LTP", "close", "z"],
];

#[derive(Debug, Clone)]
enum Change {
    Rename(usize, usize),
    Drop(usize),
    /// A copy of the column, under its own name or another.
    Copy(usize, Option<usize>),
    /// Adds the options of another underlying at this forward.
    Mix(f64),
    Rotate(usize),
}

fn change() -> impl Strategy<Value = Change> {
    let column = 0..NAMES.len();
    prop_oneof![
        4 => (column.clone(), 0..3_usize).prop_map(|(column, name)| Change::Rename(column, name)),
        2 => column.clone().prop_map(Change::Drop),
        2 => (column.clone(), prop::option::of(0..3_usize)).prop_map(|(at, name)| Change::Copy(at, name)),
        2 => select(vec![50.0, 830.0, 1200.0, 1650.0, 4000.0]).prop_map(Change::Mix),
        1 => column.prop_map(Change::Rotate),
    ]
}

fn file(changes: &[Change]) -> String {
    // Each column is its name, and its position in a row of the clean file.
    let mut columns: Vec<_> = NAMES.into_iter().zip(0..).collect();
    let mut chains = vec![("SPX", 1000.0)];
    for change in changes {
        match *change {
            Change::Rename(at, name) => columns
                .iter_mut()
                .filter(|(_, own)| *own == at)
                .for_each(|column| column.0 = OTHER_NAMES[at][name]),
            Change::Drop(at) => columns.retain(|(_, own)| *own != at),
            Change::Copy(at, name) => {
                columns.push((name.map_or(NAMES[at], |n| OTHER_NAMES[at][n]), at))
            }
            Change::Mix(forward) => chains.push(("ACME", forward)),
            Change::Rotate(by) => {
                let by = by.min(columns.len());
                columns.rotate_left(by);
            }
        }
    }
    let mut lines = vec![columns.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(",")];
    for (symbol, forward) in chains {
        for (strike, side, bid, ask) in black_quotes(forward) {
            let row =
                format!("2024-01-22 10:30,{symbol},2024-02-16,{strike},{side},{bid},{ask},{ask}");
            let cells: Vec<_> = row.split(',').collect();
            lines.push(columns.iter().map(|(_, at)| cells[*at]).collect::<Vec<_>>().join(","));
        }
    }
    lines.join("\n")
}

/// Each option's strike, bid and ask.
fn quotes(snapshot: &Snapshot) -> Vec<(f64, Option<f64>, Option<f64>)> {
    let rows = snapshot.chains.iter().flat_map(|chain| &chain.strikes);
    rows.flat_map(|row| {
        [row.call, row.put].map(|quote| (row.strike, quote.bid.get(), quote.ask.get()))
    })
    .collect()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn an_altered_file_is_never_misread_in_silence(changes in prop::collection::vec(change(), 1..6), picks: bool) {
        let text = file(&changes);
        let read = match try_read(&text, if picks { "--symbol|SPX" } else { "" }) {
            Ok(read) => read,
            Err(error) => {
                prop_assert!(error.to_string().contains(" --"), "{error}");
                return Ok(());
            }
        };
        let [snapshot] = &read.snapshots[..] else { panic!("{text}") };
        let is_traded = !snapshot.has_quotes();
        let priced = |value: f64| (!is_traded).then_some(value);
        let clean: Vec<_> = black_quotes(1000.0).into_iter().map(|(k, _, b, a)| (k, priced(b), priced(a))).collect();
        prop_assert_eq!(quotes(snapshot), clean);
        // A table of nothing but last trades is plainly so, and the run's last line says it.
        let has_hidden_quotes = text.lines().next().unwrap().split(',').any(|name| "xy".contains(name));
        prop_assert!(!is_traded || !has_hidden_quotes || read.warnings.contains("last trades"));
        let is_on_time = (snapshot.time, snapshot.chains[0].settles) == (at("2024-01-22T15:30:00Z"), at(SETTLES));
        prop_assert!(is_on_time || read.warnings.contains("pass --market"), "{}", read.warnings);
    }
}
