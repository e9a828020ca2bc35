//! Computes an index from quotes in memory, and shows which strikes weigh most.
//!
//! Run it with `cargo run --example from_memory`.

use voltop::{Engine, OptionQuote, Options, Side, Snapshot};

/// Made-up quotes: the strike, the put's bid and ask, and the call's bid and ask.
const CHAIN: [(f64, [f64; 2], [f64; 2]); 7] = [
    (85.0, [0.04, 0.06], [14.95, 15.15]),
    (90.0, [0.18, 0.22], [10.10, 10.30]),
    (95.0, [0.72, 0.78], [5.70, 5.80]),
    (100.0, [2.25, 2.35], [2.25, 2.35]),
    (105.0, [5.50, 5.60], [0.52, 0.58]),
    (110.0, [9.95, 10.15], [0.05, 0.07]),
    (115.0, [14.90, 15.10], [0.00, 0.02]),
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (now, expiry) = ("2025-03-05T21:00:00Z".parse()?, "2025-04-04T21:00:00Z".parse()?);
    let quotes = CHAIN.into_iter().flat_map(|(strike, put, call)| {
        [(Side::Put, put), (Side::Call, call)]
            .map(|(side, [bid, ask])| OptionQuote::new(expiry, strike, side, bid, ask))
    });

    let mut options = Options::default();
    options.indices = vec!["vix".into(), "cx2".into()];
    options.rate = Some(0.0);
    let mut engine = Engine::new(&options)?;
    let reading = engine.push(Snapshot::from_quotes("generic", now, quotes)?);

    for value in reading.values() {
        println!("{} {:.2}", value.id(), value.level().unwrap_or(f64::NAN));
        for (code, meaning) in value.notes() {
            println!("  {code}: {meaning}");
        }
    }
    for line in engine.contributions("vix")? {
        if let (Some(strike), Some(points)) = (line.strike, line.points) {
            println!("strike {strike:>3} adds {points:.2} points to vix");
        }
    }
    Ok(())
}
