//! Each folder of `src/` imports only from the folders before it.

#![allow(clippy::unwrap_used, reason = "a failed test should panic")]

use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 10] =
    ["base", "model", "analytics", "render", "read", "sim", "study", "live", "ui", "app"];

/// Words that a layer must not use, beyond the names of later layers.
const FORBIDDEN: [(&str, &[&str]); 5] = [
    ("model", &["std::fs", "Utc::now", "SystemTime", "Instant"]),
    ("analytics", &["std::fs", "Utc::now", "SystemTime", "Instant"]),
    ("read", &["reqwest::", "tokio::", "std::net"]),
    ("sim", &["crate::analytics"]),
    ("study", &["reqwest::", "ratatui::"]),
];

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.extend(rust_files(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
    files
}

/// Whether the line climbs out of its layer, or names the crate's root in a way that hides
/// which layer it takes from.
fn hides_its_layer(line: &str, depth: usize) -> bool {
    let is_known =
        |rest: &str| LAYERS.iter().chain(&["testing"]).any(|name| rest.starts_with(name));
    line.contains(&"super::".repeat(depth)) || !line.split("crate::").skip(1).all(is_known)
}

#[test]
fn the_source_has_exactly_the_ten_layers() {
    let entries = fs::read_dir(source()).unwrap().map(|entry| entry.unwrap());
    let folders = entries.filter(|entry| entry.path().is_dir());
    let mut found: Vec<_> = folders.map(|entry| entry.file_name()).collect();
    let mut expected = LAYERS;
    found.sort();
    expected.sort();
    assert_eq!(found, expected);
}

#[test]
fn no_layer_imports_from_a_later_one() {
    let mut faults = Vec::new();
    for (position, layer) in LAYERS.into_iter().enumerate() {
        let mut banned: Vec<_> =
            LAYERS[position + 1..].iter().map(|later| format!("crate::{later}")).collect();
        let own = FORBIDDEN.iter().filter(|(name, _)| *name == layer).flat_map(|(_, words)| *words);
        banned.extend(own.map(|word| word.to_string()));
        if layer != "app" {
            banned.push("clap::".into());
        }
        for file in rust_files(&source().join(layer)) {
            let parts = file.strip_prefix(source()).unwrap().components().count();
            let depth = parts - usize::from(file.ends_with("mod.rs"));
            let text = fs::read_to_string(&file).unwrap();
            let code = text.lines().enumerate().filter(|(_, line)| !line.trim().starts_with("//"));
            for (number, line) in code {
                // An indented import is in a module of tests, which is one level deeper.
                let depth = depth + usize::from(line.starts_with("    use "));
                if banned.iter().any(|word| line.contains(word)) || hides_its_layer(line, depth) {
                    faults.push(format!("{}:{}: {}", file.display(), number + 1, line.trim()));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
