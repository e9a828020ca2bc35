//! `voltop report`, `voltop evaluate` and `voltop why`, run as a user would.

#![allow(clippy::unwrap_used, reason = "a failed test should panic")]

#[path = "../common/mod.rs"]
mod common;
mod evaluate;
mod real;
mod report;
mod why;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

fn command(name: &str, path: &Path, flags: &[&str]) -> Command {
    let mut command = common::voltop();
    command.arg(name).arg(path).args(flags);
    command
}

fn stdout(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", common::stderr(&output));
    String::from_utf8(output.stdout).unwrap()
}

fn study(name: &str, path: &Path, flags: &[&str]) -> Value {
    serde_json::from_str(&stdout(command(name, path, flags).args(["--format", "json"]))).unwrap()
}

/// The message of a run that must exit with `code` and print nothing.
fn failure(name: &str, path: &Path, flags: &[&str], code: i32) -> String {
    let output = command(name, path, flags).output().unwrap();
    assert_eq!(output.status.code(), Some(code), "{}", common::stderr(&output));
    assert!(output.stdout.is_empty());
    common::stderr(&output)
}

/// The row of a table whose first column of names says `key`.
fn row<'a>(study: &'a Value, table: &str, key: &str) -> &'a Value {
    let is_named = |row: &&Value| {
        row.as_object().unwrap().values().find_map(Value::as_str).is_some_and(|name| name == key)
    };
    let found = study["tables"][table].as_array().and_then(|rows| rows.iter().find(is_named));
    found.unwrap_or_else(|| panic!("no {key} in {table}: {}", study["tables"][table]))
}

#[track_caller]
fn assert_near(got: &Value, expected: f64, tolerance: f64) {
    assert!(
        got.as_f64().is_some_and(|got| (got - expected).abs() <= tolerance),
        "{got} is not {expected}"
    );
}

fn write(folder: &TempDir, name: &str, text: &str) -> PathBuf {
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    path
}

fn simulate(folder: &TempDir, scenario: &str, flags: &[&str]) -> PathBuf {
    let path = folder.path().join("quotes.csv");
    stdout(common::voltop().args(["simulate", scenario, "--out"]).arg(&path).args(flags));
    path
}
