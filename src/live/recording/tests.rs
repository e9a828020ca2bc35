use std::io::Read;

use chrono::Datelike;

use super::*;
use crate::read::ReadArgs;
use crate::testing::{Smile, context, start};

fn smile() -> Smile {
    Smile { strikes: vec![950.0, 1000.0, 1050.0], ..Smile::default() }
}

fn options() -> ReadOptions {
    context(|_| {}).read_options(&ReadArgs::default())
}

fn claimed(folder: &Path) -> Recorder {
    let mut recorder = Recorder::new(folder, &smile().market, &LiveConfig::default());
    recorder.claim();
    recorder
}

fn append(recorder: &mut Recorder, seconds: i64) {
    let (frame, _) =
        RoundTrip::default().run(smile().at(seconds), &smile().market, &options()).unwrap();
    recorder.append(&frame);
}

fn day_file(folder: &Path) -> PathBuf {
    folder.join("generic/2024-03-04.csv.zst")
}

/// The seconds of each snapshot, as a plain zstd and CSV reader finds them.
fn seconds_in(path: &Path) -> Vec<i64> {
    let mut text = String::new();
    zstd::Decoder::new(File::open(path).unwrap()).unwrap().read_to_string(&mut text).unwrap();
    let times = text.strip_prefix(HEADER).unwrap().lines().map(|l| l.split(',').next().unwrap());
    let mut seconds: Vec<i64> =
        times.map(|time| (time.parse::<Time>().unwrap() - start()).num_seconds()).collect();
    seconds.dedup();
    seconds
}

#[test]
fn a_snapshot_reads_back_as_it_was() {
    let snapshot = Smile::default().at(0);
    assert_eq!(
        RoundTrip::default().run(snapshot.clone(), &snapshot.market, &options()).unwrap().1,
        snapshot
    );
}

#[test]
fn a_file_cut_at_any_byte_loses_only_the_torn_frame() {
    let folder = tempfile::tempdir().unwrap();
    let (mut recorder, path) = (claimed(folder.path()), day_file(folder.path()));
    append(&mut recorder, 0);
    let first = fs::read(&path).unwrap().len();
    append(&mut recorder, 15);
    let whole = fs::read(&path).unwrap();
    drop(recorder);
    let (frame, _) = RoundTrip::default().run(smile().at(30), &smile().market, &options()).unwrap();
    for cut in 0..whole.len() {
        let zeros = if cut % 50 == 0 { 100 } else { 0 };
        fs::write(&path, [&whole[..cut], &vec![0; zeros]].concat()).unwrap();
        claimed(folder.path()).append(&frame);
        assert_eq!(seconds_in(&path), if cut < first { vec![30] } else { vec![0, 30] }, "{cut}");
    }
}

#[test]
fn a_second_instance_waits_for_the_lock_and_keeps_the_order() {
    let folder = tempfile::tempdir().unwrap();
    let (mut first, mut second) = (claimed(folder.path()), claimed(folder.path()));
    append(&mut first, 15);
    append(&mut second, 30);
    assert!(second.take_notices()[0].starts_with("not recording: another voltop"));
    assert!(!second.claim() && !second.is_working());
    drop(first);
    assert!(second.claim());
    [0, 45].into_iter().for_each(|seconds| append(&mut second, seconds));
    assert!(second.is_working());
    assert_eq!(seconds_in(&day_file(folder.path())), [15, 45]);
}

#[test]
fn someone_elses_file_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let (mut recorder, path) = (claimed(folder.path()), day_file(folder.path()));
    for content in [b"notes\n".to_vec(), zstd::encode_all(&b"a,b\n1,2\n"[..], 1).unwrap()] {
        fs::write(&path, &content).unwrap();
        append(&mut recorder, 0);
        assert!(!recorder.is_working());
        assert_eq!(fs::read(&path).unwrap(), content);
    }
}

#[test]
fn a_folder_that_is_removed_is_begun_again() {
    let folder = tempfile::tempdir().unwrap();
    let mut recorder = claimed(folder.path());
    append(&mut recorder, 0);
    fs::remove_dir_all(folder.path().join("generic")).unwrap();
    recorder.claim();
    append(&mut recorder, 15);
    assert_eq!(seconds_in(&day_file(folder.path())), [15]);
}

/// The days of March 2024 that a restart reads, negative if they are not shown. Each day's file
/// has so many megabytes and returns, but the last has `last_returns`.
fn reloaded(
    market: &str,
    days: &[u32],
    first: Option<u32>,
    [megabytes, returns, last_returns]: [u64; 3],
) -> Vec<i32> {
    let market = crate::model::market::Markets::built_in().get(market).unwrap();
    let march = |day: u32| NaiveDate::from_ymd_opt(2024, 3, day).unwrap();
    let file = |day: &u32| DayFile {
        day: march(*day),
        path: PathBuf::new(),
        bytes: megabytes * 1_000_000,
    };
    let returns =
        |file: &DayFile| if Some(&file.day.day()) == days.last() { last_returns } else { returns };
    let wanted =
        reload::wanted(days.iter().map(file).collect(), first.map(march), &market, returns);
    wanted
        .iter()
        .map(|(file, is_shown)| file.day.day() as i32 * if *is_shown { 1 } else { -1 })
        .collect()
}

#[test]
fn a_restart_reads_three_trading_days_and_shows_two() {
    let wanted = |first| reloaded("spx", &[4, 13, 14, 15, 16, 18], first, [5, 400, 400]);
    for first in [None, Some(12), Some(4)] {
        assert_eq!(wanted(first), [-14, 15, 16, 18]);
    }
    assert_eq!(wanted(Some(5)), [4]);
}

#[test]
fn a_restart_reads_more_sparse_days_and_fewer_large_ones() {
    let days = [4, 5, 6, 7, 8, 11];
    assert_eq!(reloaded("spx", &days, None, [1, 40, 40]), [-5, -6, -7, 8, 11]);
    assert_eq!(reloaded("spx", &days, None, [160, 400, 600]), [8, 11]);
    assert_eq!(reloaded("btc", &days, None, [180, 1440, 1440]), [8, 11]);
}

#[test]
fn a_file_that_is_read_in_parts_gives_every_snapshot_once() {
    let folder = tempfile::tempdir().unwrap();
    let (mut recorder, mut round_trip, smile) =
        (claimed(folder.path()), RoundTrip::default(), Smile::default());
    let mut written = Vec::new();
    while recorder.bytes < 2_200_000 {
        let (frame, snapshot) =
            round_trip.run(smile.at(60 * written.len() as i64), &smile.market, &options()).unwrap();
        recorder.append(&frame);
        written.push(snapshot);
    }
    let parts: Vec<_> = recorder.reload(None, &options()).1.into_iter().collect();
    assert!(parts.len() > 1 && parts.iter().all(|part| part.warnings.is_empty()));
    assert_eq!(parts.last().unwrap().progress, 1.0);
    assert!(parts.into_iter().flat_map(|part| part.snapshots).eq(written));
}

#[test]
fn a_thinned_recording_gives_the_next_snapshot_the_score_of_the_whole() {
    let snapshot = |n: i64| {
        let vol = 0.2 + 0.001 * ((n * n) as f64).sin();
        Smile { vol, ..Smile::default() }.at(15 * n + n % 3)
    };
    let (context, source) = (context(|config| config.index = vec!["vix".into()]), <_>::default());
    let engine = || context.engine(context.indices(&source).unwrap(), &source).unwrap();
    let (mut whole, mut restarted) = (engine(), engine());
    let folder = tempfile::tempdir().unwrap();
    let (mut recorder, mut round_trip) = (claimed(folder.path()), RoundTrip::default());
    for n in 0..250 {
        let (frame, read) = round_trip.run(snapshot(n), &recorder.market, &options()).unwrap();
        recorder.append(&frame);
        whole.push(read);
    }
    let files = storage::day_files(&recorder.folder).into_iter().map(|file| (file, true));
    let mut count = 0;
    for part in reload::start(files.collect(), Some(smile().market), options()) {
        count += part.snapshots.len();
        restarted.set_thinned(part.is_thinned);
        part.snapshots.into_iter().for_each(|snapshot| _ = restarted.push(snapshot));
    }
    // Every fourth up to number 128, and then all.
    assert_eq!(count, 33 + 121);
    let [expected, z] = [whole, restarted].map(|mut engine| engine.push(snapshot(250)).values[0].z);
    assert!(z.is_some() && z == expected, "{z:?} {expected:?}");
}
