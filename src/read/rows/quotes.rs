//! Decodes one table of option quotes into the store, and settles its timing and its units.

use std::collections::{BTreeMap, BTreeSet};

use super::interner::SeriesInterner;
use super::pattern::{RowPattern, Settled};
use super::profile::RowProfile;
use super::store::RowStore;
use super::{Findings, decode, row};
use crate::base::error::Result;
use crate::base::time::rfc3339;
use crate::read::layouts::columns::Field;
use crate::read::layouts::schema::{TableSchema, quotes_time};
use crate::read::layouts::{Timing, Units, UnitsRule};

/// Returns the underlyings that the table holds. `settled` is given for the later rows of a
/// growing table, which are too few to judge by.
pub(crate) fn read(
    schema: &mut TableSchema,
    interner: &SeriesInterner,
    store: &mut RowStore,
    settled: Option<&Settled>,
) -> Result<BTreeSet<String>> {
    let (table, args) = (schema.table, &schema.request.options.args);
    let mut findings = decode(schema, interner, store)?;
    if let Some(settled) = settled {
        findings.faults.skip_lines(&settled.left_out);
    }
    findings.faults.settle(table, args.strict)?;
    if let Some((settled, file_rows)) = settled.zip(store.files.last_mut()) {
        (file_rows.pattern, file_rows.units) = (settled.pattern, settled.units);
        return Ok(findings.underlyings);
    }
    let declared = schema.timing;
    let is_timing_open = matches!(schema.timing, Timing::SnapshotsOrTicks | Timing::Any);
    let needs_profile = is_timing_open || matches!(schema.layout.units, UnitsRule::Usually(_));
    let profile = match store.files.last().filter(|_| needs_profile) {
        Some(rows) => RowProfile::take(store, rows).map_err(|error| table.io_error(&error))?,
        None => RowProfile::default(),
    };
    let listing = profile.single_listing(schema.request.received.is_some());
    if let Some((last, has_own_stamps)) = listing.filter(|_| schema.timing == Timing::Any) {
        let stamp = row::time(last);
        schema.as_download(stamp, has_own_stamps);
        if has_own_stamps || quotes_time(stamp, &schema.market).0 != stamp {
            // The rows are decoded again, now with the one time of the download.
            store.files.pop();
            findings.restamped = decode(schema, interner, store)?.restamped;
        }
    }
    let pattern = RowPattern::of(declared, schema, &profile, store);
    let pattern = pattern.map_err(|error| table.io_error(&error))?;
    let units = units(schema, &profile, interner)?;
    if let Some(file_rows) = store.files.last_mut() {
        (file_rows.pattern, file_rows.units) = (pattern, units);
        if units == Units::PricesInCoin
            && !schema.has(Field::Future)
            && !schema.has(Field::Underlying)
        {
            file_rows.implied_forwards = implied_forwards(schema, &profile)?;
        }
    }
    note_assumptions(schema, &findings, pattern);
    Ok(findings.underlyings)
}

/// One forward for each expiry serves only a single saved download.
fn implied_forwards(schema: &TableSchema, profile: &RowProfile) -> Result<BTreeMap<u32, f64>> {
    let is_single = schema.request.received.is_none() && profile.single_listing(false).is_some();
    let forwards = profile.forwards_from_coin();
    if !is_single || forwards.is_empty() {
        return Err(schema.table.error(
            "the premiums are in coin, and no column gives the coin's price; name one with --column future=NAME",
        ));
    }
    schema.note_once("no column gives the coin's price, so it is implied by put-call parity");
    Ok(forwards)
}

fn note_assumptions(schema: &TableSchema, findings: &Findings, pattern: RowPattern) {
    if let Some((stamp, close)) = findings.restamped.filter(|_| schema.request.received.is_none()) {
        let [stamp, close] = [stamp, close].map(|time| rfc3339(time, schema.market.zone));
        schema.table.note(format!(
            "the market was closed at {stamp}, so the quotes are taken for those of {close}"
        ));
    }
    if let Some(note) = pattern.note(schema) {
        schema.table.note(note);
    }
}

/// Put-call parity shows the units: put − call must rise one for one with the strike.
fn units(schema: &TableSchema, profile: &RowProfile, interner: &SeriesInterner) -> Result<Units> {
    let (table, leg) = (schema.table, schema.columns.shared());
    let usual = match schema.layout.units {
        UnitsRule::Always(units) => return Ok(units),
        UnitsRule::Usually(Units::StrikesInThousandths) if !leg.has(Field::Strike) => Units::Plain,
        UnitsRule::Usually(units) => units,
    };
    let units = match (profile.parity_slope(interner), profile.moneyness()) {
        (Some(..-0.3), _) => {
            let cause = "the calls are priced like puts, and the puts like calls";
            let advice = "name their columns, as in --column call_bid=#7 --column put_bid=#3";
            if schema.columns.sides_are_assumed {
                return Err(table.error(format!("{cause}; {advice}")));
            }
            table.note(format!("{cause}; check the types"));
            usual
        }
        (Some(0.3..3.0), _) => Units::Plain,
        (Some(1e-7..0.05), _) if schema.is_crypto() => Units::PricesInCoin,
        (Some(0.0004..0.002), _) | (None, Some(300.0..3000.0)) => Units::StrikesInThousandths,
        (Some(0.008..0.012), _) => Units::StrikesInHundredths,
        (Some(1e-7..0.12 | 8.0..), _) => {
            table.note("by put-call parity the prices and the strikes are not in the same unit, so every index will be wrong");
            usual
        }
        (None, Some(0.1..10.0)) if usual == Units::StrikesInThousandths => Units::Plain,
        _ => usual,
    };
    match units {
        Units::PricesInCoin if units != usual => {
            table.note("the premiums are in coin, and are turned into dollars")
        }
        Units::StrikesInHundredths => {
            table.note("the strikes are in hundredths, and are divided by 100")
        }
        Units::StrikesInThousandths if units != usual => {
            table.note("the strikes are in thousandths, and are divided by 1,000")
        }
        _ => {}
    }
    Ok(units)
}
