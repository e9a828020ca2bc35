//! Writes snapshots in voltop's own layout, so that they read back bit for bit.

use std::io::{self, Write};

use chrono_tz::Tz;

use super::csv_text;
use crate::base::time::rfc3339;
use crate::model::{Quote, Snapshot};

pub(crate) const HEADER: &str = "time,expiry,strike,type,bid,ask,last,settlement,volume,open_interest,root,underlying,future,rate,quote_time,market,origin\n";

/// Writes one row for each listed option. Times carry the offset of `zone`.
pub(crate) fn write_rows(out: &mut impl Write, snapshot: &Snapshot, zone: Tz) -> io::Result<()> {
    let time = rfc3339(snapshot.time, zone);
    let origin = if snapshot.simulated { "simulated" } else { "" };
    let (tail, mut text) = (format!(",{},{origin}\n", snapshot.market.id), Vec::new());
    for chain in &snapshot.chains {
        let head = format!("{time},{}", rfc3339(chain.settles, zone));
        let mut shared = format!(",{}", csv_text(&chain.root)).into_bytes();
        for value in [snapshot.underlying, chain.future, chain.rate] {
            write_number(&mut shared, value)?;
        }
        shared.push(b',');
        for row in &chain.strikes {
            for (quote, letter) in [(&row.call, b",C"), (&row.put, b",P")] {
                if *quote == Quote::BLANK {
                    continue;
                }
                text.extend_from_slice(head.as_bytes());
                write_number(&mut text, Some(row.strike))?;
                text.extend_from_slice(letter);
                let Quote { bid, ask, last, settlement, volume, open_interest, .. } = *quote;
                for value in [bid, ask, last, settlement, volume, open_interest] {
                    write_number(&mut text, value.get())?;
                }
                text.extend_from_slice(&shared);
                if let Some(quoted_at) = quote.quoted_at {
                    text.extend_from_slice(rfc3339(quoted_at, zone).as_bytes());
                }
                text.extend_from_slice(tail.as_bytes());
            }
        }
        out.write_all(&text)?;
        text.clear();
    }
    Ok(())
}

/// Writes a comma, and then the shortest digits that read back as the value, as `{}` does. Most
/// prices have four decimals at most, and those are several times quicker to write as integers.
fn write_number(out: &mut Vec<u8>, value: Option<f64>) -> io::Result<()> {
    out.push(b',');
    let Some(value) = value else { return Ok(()) };
    let scaled = (value * 1e4 + 0.5) as u64;
    if value.is_sign_negative() || value >= 1e10 || scaled as f64 / 1e4 != value {
        return write!(out, "{value}");
    }
    let (mut whole, start) = (scaled / 10_000, out.len());
    while whole > 0 || out.len() == start {
        out.push(b'0' + (whole % 10) as u8);
        whole /= 10;
    }
    out[start..].reverse();
    let mut decimals = scaled % 10_000;
    if decimals > 0 {
        out.push(b'.');
    }
    while decimals > 0 {
        out.push(b'0' + (decimals / 1000) as u8);
        decimals = decimals % 1000 * 10;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        #[test]
        fn numbers_are_written_as_the_standard_library_writes_them(
            digits in prop_oneof![0_i64..20, -99_999_i64..9_999_999, any::<i64>()],
            decimals in 0..7,
        ) {
            let (value, mut text) = (digits as f64 / 10_f64.powi(decimals), Vec::new());
            write_number(&mut text, Some(value)).unwrap();
            prop_assert_eq!(String::from_utf8(text).unwrap(), format!(",{value}"));
        }
    }
}
