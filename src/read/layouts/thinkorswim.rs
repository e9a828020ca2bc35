//! thinkorswim's "Stock quote and option quote" export. A title gives the symbol and the time, and
//! each expiry has a section with a heading such as `28 MAR 25  (23)  100 (Weeklys)`.

use std::ops::ControlFlow;

use chrono::{NaiveDate, NaiveDateTime, TimeDelta};

use super::columns::Field;
use super::table_writer::TableWriter;
use super::{Layout, Timing, US_VENDOR};
use crate::base::error::Result;
use crate::read::bytes::Input;
use crate::read::formats::cell;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::formats::text_table::TextTable;
use crate::read::options::DateOrder;

pub(super) const LAYOUT: Layout = Layout {
    name: "thinkorswim",
    signature: "exp strike bx ax",
    rewrite: Some(rewrite),
    // `BX` and `AX` hold the codes of exchanges, two of which are C and P.
    columns: &[(Field::Time, "time"), (Field::Type, "")],
    timing: Timing::Downloads,
    ..US_VENDOR
};

/// Minis and contracts that were adjusted for a split have other sizes. In a file with none of this
/// size, such as one of options on futures, the first section's size is kept.
const STANDARD_MULTIPLIER: &str = "100";

struct Section {
    /// The day of the export, from the expiry and the days left to it.
    today: NaiveDate,
    multiplier: String,
    /// Whether cash or another share is delivered too, as after a merger.
    is_adjusted: bool,
    settles_in_afternoon: bool,
}

impl Section {
    fn parse(heading: &str) -> Option<Self> {
        let (expiry, rest) = heading.split_once('(')?;
        let (days, rest) = rest.split_once(')')?;
        let expiry = Timestamp::parse(expiry.trim(), None)?.date();
        let words = cell::name_words(rest);
        let has = |list: &str| words.iter().any(|word| cell::is_listed(word, list));
        Some(Self {
            today: expiry.checked_sub_signed(TimeDelta::try_days(days.parse().ok()?)?)?,
            multiplier: rest.split_whitespace().next().unwrap_or_default().into(),
            is_adjusted: rest.contains('$'),
            settles_in_afternoon: has("weeklys quarterlys eom") && !has("am"),
        })
    }
}

/// The title's time is written in the user's own order of day and month. `today` shows which.
fn time(text: &str, today: Option<NaiveDate>) -> Option<NaiveDateTime> {
    let orders = [DateOrder::Mdy, DateOrder::Dmy].into_iter();
    let readings = orders.filter_map(|order| Timestamp::face_value(text.trim(), Some(order)));
    readings.min_by_key(|time| today.map(|today| (time.date() - today).abs()))
}

/// Puts what the title and the headings say on each row, and drops contracts of unusual size.
fn rewrite(table: &TextTable) -> Result<Input<'static>> {
    let mut titles = table.titles.iter().filter_map(|row| row.first()).map(String::as_str);
    let mut section = titles.clone().find_map(Section::parse);
    let title =
        titles.clone().find_map(|text| Some(text.split_once("uote for ")?.1)).unwrap_or_default();
    let (symbol, stamp) = title.split_once(" on ").unwrap_or((title, ""));
    let time = time(stamp, section.as_ref().map(|section| section.today));
    let time = time.map(|time| time.to_string()).unwrap_or_default();
    let is_standard =
        |text: &str| Section::parse(text).is_some_and(|own| own.multiplier == STANDARD_MULTIPLIER);
    let usual = match titles.any(is_standard) || table.any_cell(0, is_standard)? {
        true => Some(STANDARD_MULTIPLIER.to_owned()),
        false => section.as_ref().map(|section| section.multiplier.clone()),
    };
    let names = table.names.iter().map(String::as_str);
    let mut writer = TableWriter::new(table, names.chain(["time", "symbol", "am_settled"]));
    table.each_row(|cells, line| {
        let is_odd = |section: &Section| {
            section.is_adjusted || usual.as_ref().is_some_and(|usual| *usual != section.multiplier)
        };
        if let Some(next) = Section::parse(&cell::text(cells.get(0))) {
            section = Some(next);
        } else if !table.is_header(cells) && !section.as_ref().is_some_and(is_odd) {
            let is_late = section.as_ref().is_some_and(|section| section.settles_in_afternoon);
            let added = [time.as_str(), symbol, if is_late { "pm" } else { "" }];
            let own = (0..table.names.len()).map(|column| cell::text(cells.get(column)));
            writer.add(line, own.chain(added.map(Into::into)));
        }
        ControlFlow::Continue(())
    })?;
    writer.finish()
}
