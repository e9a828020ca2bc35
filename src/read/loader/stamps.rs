//! Notices a time column that dates each contract's last trade or its listing, and not its quote.

use rustc_hash::FxHashSet;

use crate::base::error::{Error, Result};
use crate::base::time::rfc3339;
use crate::read::layouts::Timing;
use crate::read::layouts::columns::Field;
use crate::read::layouts::schema::TableSchema;
use crate::read::limits::CONTRACTS_IN_SNAPSHOT;
use crate::read::rows::row::{self, Key};
use crate::read::rows::store::RowStore;
use crate::read::warnings::excerpt;

const FEWEST_CONTRACTS: usize = 20;

/// Refuses the store's last file if it lists no contract twice, yet scatters each expiry over
/// several days.
pub(super) fn check(schema: &TableSchema, store: &RowStore) -> Result<()> {
    let (table, leg) = (schema.table, schema.columns.shared());
    let column = leg[Field::Time].or(leg[Field::Date]).filter(|_| schema.timing == Timing::Any);
    let (Some(column), Some(file)) = (column, store.files.last()) else { return Ok(()) };
    let (mut contracts, mut days) = (FxHashSet::default(), FxHashSet::default());
    let (mut words, mut latest) = (Vec::new(), 0);
    for slot in file.slots() {
        words.clear();
        store.load(file, slot, &mut words).map_err(|error| table.io_error(&error))?;
        for key in words.chunks_exact(file.shape.words()).map(|row| Key::unpack(row, slot)) {
            let is_new = contracts.insert((key.series, key.strike.to_bits(), key.side));
            if !is_new || contracts.len() > CONTRACTS_IN_SNAPSHOT {
                return Ok(());
            }
            days.insert((key.series, schema.market.local(row::time(key.time)).date()));
            latest = latest.max(key.time);
        }
    }
    let expiries: FxHashSet<_> = days.iter().map(|(series, _)| series).collect();
    if contracts.len() < FEWEST_CONTRACTS || days.len() < 2 * expiries.len() {
        return Ok(());
    }
    Err(Error::usage(format!(
        "{}: each contract is listed once, on one of several days, so `{}` seems to date its last \
         trade or its listing and not its quote; if the file was saved at the latest of these times, \
         pass {} --time {}. --rows snapshots reads it as it stands",
        table.name(),
        excerpt(&table.names[column]),
        schema.columns.flags_to_ignore_times(),
        rfc3339(row::time(latest), schema.market.zone)
    )))
}
