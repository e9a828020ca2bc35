//! Reads one table of option quotes onto the shelf.

use std::collections::BTreeSet;

use super::interner::SeriesInterner;
use super::profile::RowProfile;
use super::store::RowStore;
use super::{Findings, decode, row};
use crate::base::error::Result;
use crate::read::layouts::columns::Field;
use crate::read::layouts::schema::{self, TableSchema};
use crate::read::layouts::{Timing, Units, UnitsRule};
use crate::read::snapshots::DEFAULT_STEP;

/// Returns the underlyings that the table holds.
pub(crate) fn read(
    mut plan: TableSchema,
    interner: &SeriesInterner,
    store: &mut RowStore,
) -> Result<BTreeSet<String>> {
    let (sheet, args) = (plan.sheet, &plan.request.options.args);
    let mut findings = decode(&plan, interner, store)?;
    findings.faults.settle(sheet, args.strict)?;
    let is_timing_open = matches!(plan.timing, Timing::SnapshotsOrTicks | Timing::Any);
    let profile = match (plan.layout.units, store.stocks.last()) {
        (UnitsRule::Always(_), _) if !is_timing_open => RowProfile::default(),
        (_, Some(file_rows)) => {
            RowProfile::take(store, file_rows).map_err(|error| sheet.io_error(&error))?
        }
        (_, None) => RowProfile::default(),
    };
    let listing = profile.single_listing(plan.request.received.is_some());
    if let Some((last, has_own_stamps)) = listing.filter(|_| plan.timing == Timing::Any) {
        let stamp = row::time(last);
        plan.as_download(stamp, has_own_stamps);
        if has_own_stamps || schema::quotes_time(stamp, &plan.market).0 != stamp {
            store.stocks.pop();
            findings.restamped = decode(&plan, interner, store)?.restamped;
        }
    }
    let is_ticks = match plan.timing {
        Timing::SnapshotsOrTicks | Timing::Any => profile.is_of_ticks(),
        timing => timing == Timing::Ticks,
    };
    let units = units(&plan, &profile, interner)?;
    if let Some(file_rows) = store.stocks.last_mut() {
        (file_rows.is_ticks, file_rows.units) = (is_ticks, units);
    }
    note_assumptions(&plan, &findings, is_ticks);
    Ok(findings.underlyings)
}

fn note_assumptions(plan: &TableSchema, findings: &Findings, is_ticks: bool) {
    if let Some((stamp, close)) = findings.restamped.filter(|_| plan.request.received.is_none()) {
        let [stamp, close] =
            [stamp, close].map(|time| crate::base::time::rfc3339(time, plan.market.zone));
        plan.sheet.note(format!(
            "the market was closed at {stamp}, so the quotes are taken for those of {close}"
        ));
    }
    if is_ticks {
        let step = plan.request.options.args.step.unwrap_or(DEFAULT_STEP);
        plan.sheet.note(format!(
            "the rows are ticks, and the book is sampled every {step} (--step, --rows)"
        ));
    }
}

/// Put-call parity shows the units: put − call must rise one for one with the strike.
fn units(plan: &TableSchema, profile: &RowProfile, interner: &SeriesInterner) -> Result<Units> {
    let (sheet, leg) = (plan.sheet, plan.columns.shared());
    let usual = match plan.layout.units {
        UnitsRule::Always(units) => return Ok(units),
        UnitsRule::Usually(Units::StrikesInThousandths) if !leg.has(Field::Strike) => Units::Plain,
        UnitsRule::Usually(units) => units,
    };
    let units = match (profile.parity_slope(interner), profile.moneyness()) {
        (Some(..-0.3), _) => {
            let cause = "the calls are priced like puts, and the puts like calls";
            let advice = "name their columns, as in --column call_bid=#7 --column put_bid=#3";
            if plan.columns.sides_are_assumed {
                return Err(sheet.error(format!("{cause}; {advice}")));
            }
            sheet.note(format!("{cause}; check the types"));
            usual
        }
        (Some(0.3..3.0), _) => Units::Plain,
        (Some(1e-7..0.05), _) if plan.is_crypto() => Units::PricesInCoin,
        (Some(0.0004..0.002), _) | (None, Some(300.0..3000.0)) => Units::StrikesInThousandths,
        (Some(1e-7..0.03 | 30.0..), _) => {
            sheet.note("by put-call parity the prices and the strikes are not in the same unit, so every index will be wrong");
            usual
        }
        (None, Some(0.1..10.0)) if usual == Units::StrikesInThousandths => Units::Plain,
        _ => usual,
    };
    match units {
        Units::PricesInCoin if !leg.has(Field::Future) && !leg.has(Field::Underlying) => {
            return Err(sheet.error(
                "the premiums are in coin, and no column gives the coin's price; name one with --column future=NAME",
            ));
        }
        Units::PricesInCoin if units != usual => {
            sheet.note("the premiums are in coin, and are turned into dollars")
        }
        Units::StrikesInThousandths if units != usual => {
            sheet.note("the strikes are in thousandths, and are divided by 1,000")
        }
        _ => {}
    }
    Ok(units)
}
