//! Lists the VIX's alerts in a file of quotes, with the share of each that was real.
//!
//! Run it with `cargo run --example jumps -- quotes.csv`.

use std::process::ExitCode;

use voltop::{Engine, ErrorKind, Options};

fn main() -> ExitCode {
    let paths: Vec<String> = std::env::args().skip(1).collect();
    if paths.is_empty() {
        eprintln!("name a file of quotes; `voltop simulate flash-crash --out FILE` makes one");
        return ExitCode::from(2);
    }
    let Err(error) = list_alerts(&paths) else { return ExitCode::SUCCESS };
    eprintln!("{error}");
    ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
}

fn list_alerts(paths: &[String]) -> voltop::Result<()> {
    let mut options = Options::default();
    options.indices = vec!["vix".into()];
    options.threshold = Some(8.0);
    let mut engine = Engine::new(&options)?;
    for snapshot in voltop::read_quotes(paths, &options)? {
        let reading = engine.push(snapshot?);
        for jump in reading.jumps().iter().filter(|jump| jump.is_alert()) {
            println!("{} {:+.1} sigma, {}", jump.time(), jump.z(), jump.verdict());
            if let Some(split) = jump.split() {
                println!("  prices made {:.0}% of it", 100.0 * split.prices / jump.change());
            }
        }
    }
    Ok(())
}
