//! Runs the binary in a folder of its own, and reads its CSV.

use std::path::PathBuf;
use std::process::Output;

use chrono::{DateTime, FixedOffset};
use tempfile::TempDir;

use crate::common;

pub struct Desk(TempDir);

#[derive(Debug)]
pub struct Row(common::Row);

impl Desk {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// `words` are split at spaces.
    pub fn command(&self, words: &str) -> std::process::Command {
        let mut command = common::voltop_in(self.0.path());
        command.args(words.split(' ')).current_dir(self.0.path());
        command
    }

    pub fn attempt(&self, words: &str) -> Output {
        self.command(words).output().unwrap()
    }

    /// The standard output of a run that must succeed.
    pub fn run(&self, words: &str) -> Vec<u8> {
        let output = self.attempt(words);
        assert!(output.status.success(), "{words}: {}", common::stderr(&output));
        output.stdout
    }

    pub fn table(&self, words: &str) -> Vec<Row> {
        rows(&self.run(&format!("{words} --format csv")))
    }
}

pub fn rows(text: &[u8]) -> Vec<Row> {
    common::parse_csv(text).into_iter().map(Row).collect()
}

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn number(&self, column: &str) -> f64 {
        common::number(&self.0, column)
    }

    /// Hours and minutes, in the zone that the row is stamped in.
    pub fn clock(&self) -> &str {
        &self.text("time")[11..16]
    }

    fn time(&self) -> DateTime<FixedOffset> {
        DateTime::parse_from_rfc3339(self.text("time")).unwrap()
    }

    pub fn minutes_since(&self, earlier: &Self) -> f64 {
        (self.time() - earlier.time()).as_seconds_f64() / 60.0
    }

    pub fn chicago(&self) -> String {
        self.time().with_timezone(&chrono_tz::America::Chicago).format("%H:%M").to_string()
    }

    pub fn finding(&self) -> (&str, &str) {
        (self.text("verdict"), self.text("cause"))
    }
}
