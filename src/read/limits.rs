//! Limits far above real use, which turn a hostile or broken file into a quick refusal.

pub(super) const MEGABYTE: usize = 1 << 20;
pub(super) const LINE_BYTES: usize = MEGABYTE;
pub(super) const COLUMNS: usize = 4096;
/// One JSON value is held whole. JSON Lines have no limit beyond this one for each line.
pub(super) const JSON_BYTES: usize = 256 * MEGABYTE;
/// Fixed by `serde_json`, which refuses the 128th level.
pub(super) const JSON_DEPTH: usize = 127;
pub(super) const CONTRACTS_IN_SNAPSHOT: usize = 500_000;
/// The rows of each five minutes are sorted in memory, which these two keep under 3 GB.
pub(super) const SLOT_BYTES: usize = 1200 * MEGABYTE;
pub(super) const ROWS_IN_SLOT: usize = 20_000_000;
/// Tables that are not quotes are held whole.
pub(super) const TABLE_BYTES: usize = 256 * MEGABYTE;
pub(super) const SERIES_OF_LEVELS: usize = 200;
/// The index levels of all files are held in memory, at 24 bytes each.
pub(super) const LEVELS: usize = 20_000_000;
pub(super) const ARCHIVE_DEPTH: usize = 3;
/// Real quotes unpack to between 5 and 100 times their packed size.
pub(super) const UNPACKING_RATIO: u64 = 500;
const ALWAYS_UNPACKED: u64 = 64 * MEGABYTE as u64;

/// The most that `packed` bytes may unpack to.
pub(super) fn unpacked_bytes(packed: u64) -> u64 {
    packed.saturating_mul(UNPACKING_RATIO).max(ALWAYS_UNPACKED)
}

/// Whether so many rows are bad that the rest cannot be trusted: over 10, and over 5%.
pub(super) fn is_too_many_bad(bad: u64, good: u64) -> bool {
    bad > 10 && bad * 20 > bad + good
}
