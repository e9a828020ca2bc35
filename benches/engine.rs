//! The engine on one snapshot and one core: `cargo bench`.
//!
//! It runs on a simulated day, or on the file named in `VOLTOP_BENCH_FILE`.

use std::error::Error;
use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

use divan::Bencher;
use voltop::{Engine, Options, Snapshot};

const FOURTEEN: &str = "vix,rx1,rx2,rx3,cx1,cx2,surface,avix,svix,tvvix,vvix,evix,vxo,bsiv";

static DAY: OnceLock<Vec<Snapshot>> = OnceLock::new();

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let named = std::env::var_os("VOLTOP_BENCH_FILE").map(PathBuf::from);
    let path = named.clone().unwrap_or_else(|| folder.path().join("calm.csv"));
    if named.is_none() {
        Command::new(env!("CARGO_BIN_EXE_voltop"))
            .args(["simulate", "calm", "--out"])
            .arg(&path)
            .status()?;
    }
    let snapshots: Vec<Snapshot> =
        voltop::read_quotes(&[path], &Options::default())?.collect::<Result<_, _>>()?;
    DAY.get_or_init(|| snapshots);
    divan::main();
    Ok(())
}

/// Successive snapshots through one engine, so that scoring is counted too.
#[divan::bench(args = ["vix", "cx2", "surface", "avix", FOURTEEN, "all"], sample_count = 400, sample_size = 1)]
fn one_snapshot(bencher: Bencher<'_, '_>, indices: &str) {
    let mut options = Options::default();
    options.indices = indices.split(',').map(String::from).collect();
    let (Ok(mut engine), Some(day)) = (Engine::new(&options), DAY.get()) else { return };
    let mut snapshots = day.iter().cycle();
    bencher
        .with_inputs(|| snapshots.next().cloned())
        .bench_local_values(|snapshot| snapshot.map(|s| engine.push(s)));
}
