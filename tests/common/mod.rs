//! Helpers for tests of the real binary.

#![allow(dead_code, reason = "each test target uses some of them")]
#![allow(clippy::unwrap_used, clippy::expect_used, reason = "a failed test should panic")]

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub const BINARY: &str = env!("CARGO_BIN_EXE_voltop");

/// The variables that keep the binary's config and data inside `home`.
pub fn home_variables(home: &Path) -> [(&'static str, PathBuf); 4] {
    [
        ("HOME", home.into()),
        ("APPDATA", home.into()),
        ("XDG_CONFIG_HOME", home.join("config")),
        ("XDG_DATA_HOME", home.join("data")),
    ]
}

/// The binary, cut off from the user's config, data, variables and proxies.
pub fn voltop_in(home: &Path) -> Command {
    let mut command = Command::new(BINARY);
    let is_ours =
        |name: &str| name.starts_with("VOLTOP_") || name.to_lowercase().ends_with("_proxy");
    for (name, _) in std::env::vars_os().filter(|(name, _)| is_ours(&name.to_string_lossy())) {
        command.env_remove(name);
    }
    command.envs(home_variables(home));
    command
}

/// The same, for runs that store nothing.
pub fn voltop() -> Command {
    voltop_in(&Path::new(env!("CARGO_TARGET_TMPDIR")).join("empty-home"))
}

/// A file or folder of real market data.
pub fn real_data(name: &str) -> PathBuf {
    let folder = std::env::var_os("VOLTOP_TEST_DATA")
        .expect("VOLTOP_TEST_DATA names the folder of real data");
    let path = Path::new(&folder).join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

pub type Row = BTreeMap<String, String>;

pub fn parse_csv(bytes: &[u8]) -> Vec<Row> {
    csv::Reader::from_reader(bytes).deserialize().map(Result::unwrap).collect()
}

/// Runs a command that must succeed with `--format csv`.
pub fn rows(command: &mut Command) -> Vec<Row> {
    let output = command.args(["--format", "csv"]).output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", stderr(&output));
    parse_csv(&output.stdout)
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("no {column} in {row:?}"))
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}
