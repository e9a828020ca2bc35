//! Compression, archives and folders.

use std::io::{Cursor, Write};

use super::*;

pub(super) fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub(super) fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn containers_are_known_by_their_content() {
    let own = own().into_bytes();
    let (start, end) = own.split_at(70);
    for bytes in [
        [gzip(start), gzip(end)].concat(),
        zstd::encode_all(&own[..], 1).unwrap(),
        zip(&[("__MACOSX/._a.csv", b"\0"), ("day/a.csv.gz", &gzip(&own))]),
        gzip(&replies::samples()[0]),
        gzip(parquet::sample()),
    ] {
        read(bytes, "--strict").assert_is_spx();
    }
}

#[test]
fn damaged_containers_are_refused() {
    let cut = |bytes: Vec<u8>| bytes[..bytes.len() - 9].to_vec();
    assert_refused(cut(gzip(own())), "", "damaged or cut short");
    assert_refused(cut(zstd::encode_all(own().as_bytes(), 1).unwrap()), "", "damaged or cut short");
    assert_refused(cut(parquet::sample()), "", "the Parquet file cannot be read");
    assert_refused(cut(zip(&[("a.csv", own().as_bytes())])), "", "the zip archive cannot be read");
    assert_refused(zip(&[("xl/workbook.xml", b"<x/>")]), "", "the workbook cannot be read");
    let nested = (0..4).fold(own().into_bytes(), |inner, _| zip(&[("a.zip", &inner)]));
    assert_refused(nested, "", "nested");
}

#[test]
fn a_cut_file_with_the_name_of_a_recording_is_called_cut() {
    let folder = tempfile::tempdir().unwrap();
    let packed = zstd::encode_all(own().as_bytes(), 1).unwrap();
    let path = save(folder.path(), "spx-2024-01-22.csv.zst", &packed[..packed.len() - 9]);
    let message = read_paths(&[path], &options("")).unwrap_err().to_string();
    assert!(message.contains("damaged or cut short"), "{message}");
}

#[test]
fn a_file_that_unpacks_without_end_is_refused() {
    let line = format!("#{}\n", " ".repeat(1 << 16));
    let frame = zstd::encode_all(line.repeat(16).as_bytes(), 1).unwrap();
    let bomb = [zstd::encode_all(own().as_bytes(), 1).unwrap(), frame.repeat(70)].concat();
    assert_refused(bomb, "", "over 500 times its size");
}

#[test]
fn too_many_contracts_in_a_snapshot_are_refused() {
    let body: String = (1..=500_001).map(|strike| format!("{strike},C,1,20240216\n")).collect();
    assert_refused(
        format!("strike,type,last,expiry\n{body}"),
        "--time|2024-01-22",
        "over 500,000 contracts",
    );
}

#[test]
fn a_folder_is_read_in_order_of_time_whatever_else_it_holds() {
    let folder = tempfile::tempdir().unwrap();
    let day = |day: &str| own().replace("2024-01-22", day);
    let whole = day("2024-01-23");
    let lines: Vec<&str> = whole.split_inclusive('\n').collect();
    save(folder.path(), "a.csv", day("2024-01-24"));
    save(folder.path(), "b/first-half.csv", lines[..4].concat());
    save(folder.path(), "b/second-half.csv", lines[0].to_owned() + &lines[4..].concat());
    let named = save(folder.path(), "c.csv.gz", gzip(day("2024-01-22")));
    save(folder.path(), "README.md", "Quotes, as bought\n\nAsk the desk.\n");
    for clutter in [".hidden.csv", "a.csv.tmp", "b.lock"] {
        save(folder.path(), clutter, day("2024-01-25"));
    }
    let read = read_paths(&[folder.path().into(), named], &options("")).unwrap();
    assert_eq!(read.times(), [22, 23, 24].map(|day| at(&format!("2024-01-{day}T21:15:00Z"))));
    assert!(read.snapshots.iter().all(|snapshot| snapshot.chains == read.snapshots[0].chains));
    assert!(read.warnings.contains("README.md") && read.warnings.lines().count() == 1, "{read:?}");
}
