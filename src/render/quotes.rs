//! Writes snapshots in voltop's own layout, so that they read back bit for bit.

use std::io::{self, Write};

use chrono_tz::Tz;

use super::csv_text;
use crate::base::time::rfc3339;
use crate::model::{Quote, Side, Snapshot};

pub(crate) const HEADER: &str = "time,expiry,strike,type,bid,ask,last,settlement,volume,open_interest,root,underlying,future,rate,quote_time,market,origin\n";

/// Writes one row for each listed option. Times carry the offset of `zone`.
pub(crate) fn write_rows(out: &mut impl Write, snapshot: &Snapshot, zone: Tz) -> io::Result<()> {
    let time = rfc3339(snapshot.time, zone);
    let origin = if snapshot.simulated { "simulated" } else { "" };
    for chain in &snapshot.chains {
        let head = format!("{time},{},", rfc3339(chain.settles, zone));
        let mut shared = csv_text(&chain.root).into_bytes();
        for value in [snapshot.underlying, chain.future, chain.rate] {
            write_number(&mut shared, value)?;
        }
        for row in &chain.strikes {
            for (side, letter) in [(Side::Call, 'C'), (Side::Put, 'P')] {
                let quote = row.leg(side);
                if *quote == Quote::BLANK {
                    continue;
                }
                write!(out, "{head}{},{letter}", row.strike)?;
                let Quote { bid, ask, last, settlement, volume, open_interest, .. } = *quote;
                for value in [bid, ask, last, settlement, volume, open_interest] {
                    write_number(out, value.get())?;
                }
                out.write_all(b",")?;
                out.write_all(&shared)?;
                let quoted_at = quote.quoted_at.map(|at| rfc3339(at, zone)).unwrap_or_default();
                writeln!(out, ",{quoted_at},{},{origin}", snapshot.market.id)?;
            }
        }
    }
    Ok(())
}

fn write_number(out: &mut impl Write, value: Option<f64>) -> io::Result<()> {
    match value {
        Some(value) => write!(out, ",{value}"),
        None => out.write_all(b","),
    }
}
