//! Settles when a table's quotes stood and when its options expire, where no column says.
//!
//! A flag comes first, then the table's title, then the file's name.

use chrono::NaiveDate;

use super::Timing;
use super::columns::{Field, flag};
use super::file_name::NamedDate;
use super::schema::TableSchema;
use crate::base::error::{Error, Result};
use crate::base::time::{Time, rfc3339};
use crate::read::formats::cell;
use crate::read::formats::cell::contract::Contract;
use crate::read::formats::cell::timestamp::{self, Timestamp};
use crate::read::options::DateOrder;
use crate::read::warnings::excerpt;

impl TableSchema<'_> {
    /// Sets the expiry of a table whose rows have none.
    pub(super) fn settle_expiry(&mut self) -> Result<()> {
        let given = self.request.expiry;
        if self.has(Field::Expiry) || self.has(Field::Contract) {
            if given.is_some() {
                self.table.note("--expiry is not used, since the rows have their own expiries");
            }
            // 201203 is a month, unless 200328 stands in the same column.
            let is_short_date = |text: &str| text.len() == 6 && timestamp::month(text).is_none();
            let has_short_dates = self.sample(Field::Expiry).any(is_short_date);
            self.has_contract_months = !has_short_dates;
            // Any day of any month exists in a leap year.
            let lacks_year = |text: &str| timestamp::in_year(text, 2000).is_some();
            if self.sample(Field::Expiry).any(lacks_year) {
                self.has_relative_expiries = true;
                self.note_once("an expiry without a year is taken for the next such day");
            }
            return Ok(());
        }
        if given.is_none() && self.columns.have_expiries() {
            self.count_from_times();
            return Ok(());
        }
        [Field::Days, Field::Years].into_iter().for_each(|field| self.columns.ignore(field));
        self.expiry = given.or(self.title.expiry);
        if self.expiry.is_some() {
            return Ok(());
        }
        let dates = self.named_dates();
        let stamp = self.request.stamp.or(self.title.stamp).map(Timestamp::date);
        let earliest = dates.iter().map(|date| date.stamp.date()).min().filter(|_| dates.len() > 1);
        let quoted = self.last_day_of_rows()?.or(stamp).or(earliest);
        let is_later = |date: &&NamedDate| date.is_bare() && Some(date.stamp.date()) > quoted;
        let found = dates.iter().rfind(|date| date.is_expiry).or(dates.iter().rfind(is_later));
        let found = found.ok_or_else(|| self.lacks_expiry())?;
        self.expiry = Some(found.stamp);
        self.note_once("the expiry is taken from the file's name; --expiry overrides it");
        Ok(())
    }

    /// Has each expiry counted from its row's time, by the days or years that are left.
    fn count_from_times(&mut self) {
        self.has_relative_expiries = true;
        for (unit, other) in [(Field::Days, Field::Years), (Field::Years, Field::Days)] {
            if let Some(column) =
                self.columns.shared()[unit].filter(|_| !self.columns.is_chosen(unit))
            {
                self.note_once(&format!(
                    "`{}` is taken for the calendar {} left to expiry; {} or --expiry overrides it",
                    excerpt(&self.table.names[column]),
                    unit.name(),
                    flag(self.table, other.name(), column)
                ));
            }
        }
    }

    fn lacks_expiry(&self) -> Error {
        // With --time, the one column of dates is not needed for the time.
        let date = self.columns.shared()[Field::Date].filter(|_| self.request.stamp.is_some());
        let column = self.columns.likely_expiry(self.table).or(date);
        Error::usage(format!(
            "{}: nothing says when the options expire; pass --expiry, as in --expiry 2024-02-16, \
             or name the column with {}",
            self.table.name(),
            column.map_or("--column expiry=NAME, days=NAME or years=NAME".into(), |at| flag(
                self.table, "expiry", at
            ))
        ))
    }

    /// Decides whether the rows carry the time, or the whole file has one.
    pub(super) fn settle_time(&mut self) -> Result<()> {
        let (table, request) = (self.table, self.request);
        let place = |stamp, text: &str| self.time_parser.place(stamp, text, &self.market);
        let given = request.stamp.zip(request.options.args.time.as_ref());
        let given = given.map(|(stamp, text)| place(stamp, text));
        let titled = self.title.stamp.map(|stamp| place(stamp, ""));
        let columns = self.columns.shared().columns_of([Field::Time, Field::Date]);
        let is_timed = columns.iter().any(|column| !table.starts_blank(*column));
        let time = match request.download_times.get(table.name()) {
            Some(time) => Some(*time),
            None if is_timed && (given.is_none() || self.timing != Timing::Downloads) => {
                self.complete_times_of_rows(&columns)?
            }
            None if given.or(titled).is_some() => given.or(titled),
            None => {
                let named = self.time_in_name()?.map(|date| self.take_from_name(&date));
                Some(named.or(request.received).ok_or_else(|| self.lacks_time())?)
            }
        };
        if time.is_some() {
            (self.downloaded, self.timing) = (time, Timing::Downloads);
        }
        Ok(())
    }

    /// Gives a day to rows that have only times of day. Returns the time in the file's name if the
    /// rows have only its day.
    fn complete_times_of_rows(&mut self, columns: &[usize]) -> Result<Option<Time>> {
        let (table, given) = (self.table, self.request.stamp);
        let parse = |text: &str| Timestamp::parse(text, self.time_parser.order);
        if !columns.iter().any(|column| table.mostly(*column, |text| parse(text).is_some())) {
            let named = if given.is_none() { self.time_in_name()? } else { None };
            if named.is_some() {
                self.note_once("the day is taken from the file's name; --time overrides it");
            }
            self.time_parser.day = given.or(named.map(|date| date.stamp)).map(Timestamp::date);
            return Ok(None);
        }
        if given.is_some() {
            let flags = self.columns.flags_to_ignore_times();
            table.note(format!(
                "--time is not used, since the rows have their own times; {flags} ignores those"
            ));
        }
        let named = self.named_dates().into_iter().rfind(|date| !date.is_bare());
        let (Some(named), [column]) = (named, columns) else { return Ok(None) };
        let day = Some(Timestamp::Date(named.stamp.date()));
        let is_other =
            self.table.any_cell(*column, |text| parse(text).is_some() && parse(text) != day)?;
        Ok((!is_other).then(|| self.take_from_name(&named)))
    }

    /// The date in the file's name that is the time of its quotes. A bare date may as well be an
    /// expiry, so it counts only if some option expires later.
    fn time_in_name(&self) -> Result<Option<NamedDate>> {
        let mut found = Vec::new();
        for date in self.named_dates().into_iter().filter(|date| !date.is_expiry) {
            // A feed knows better than a bare date when its quotes arrived.
            let may_be_bare = self.request.received.is_none();
            if !date.is_bare() || (may_be_bare && self.expires_after(date.stamp.date())?) {
                found.push(date);
            }
        }
        let rank = |date: &NamedDate| (date.is_bare(), date.depth);
        found.sort_by_key(rank);
        let is_rival =
            |other: &NamedDate| rank(other) == rank(&found[0]) && other.stamp != found[0].stamp;
        Ok(found.first().filter(|_| !found.iter().any(is_rival)).cloned())
    }

    fn take_from_name(&self, date: &NamedDate) -> Time {
        self.note_once("the time is taken from the file's name; --time overrides it");
        self.time_parser.place(date.stamp, &date.suffix, &self.market)
    }

    fn named_dates(&self) -> Vec<NamedDate> {
        self.file_name.dates(self.time_parser.order.or(self.layout.date_order))
    }

    fn expires_after(&self, day: NaiveDate) -> Result<bool> {
        let leg = self.columns.shared();
        let Some(column) = leg[Field::Expiry].or(leg[Field::Contract]) else {
            return Ok(self.expiry.is_none_or(|expiry| expiry.date() > day));
        };
        self.table.any_cell(column, |text| {
            let date = || Some(Timestamp::parse(text, self.time_parser.order)?.date());
            let month = || self.market.monthly_expiry(timestamp::month(text)?);
            Contract::parse(text).map(|contract| contract.expiry).or_else(date).or_else(month)
                > Some(day)
        })
    }

    fn last_day_of_rows(&self) -> Result<Option<NaiveDate>> {
        let (leg, mut last) = (self.columns.shared(), None);
        if let Some(column) = leg[Field::Date].or(leg[Field::Time]) {
            self.table.any_cell(column, |text| {
                last =
                    last.max(Timestamp::parse(text, self.time_parser.order).map(Timestamp::date));
                false
            })?;
        }
        Ok(last)
    }

    fn lacks_time(&self) -> Error {
        let table = self.table;
        let is_of_trades = |at: &usize| cell::has_part(&table.keys[*at], "trade last ltt");
        let (trades, others): (Vec<_>, Vec<_>) =
            self.columns.unused_times(table).partition(is_of_trades);
        let in_any_order = self.file_name.dates(Some(DateOrder::Dmy));
        let cause = match others.first() {
            _ if in_any_order.len() > self.named_dates().len() => {
                "the date in its name can be read two ways (--date-order dmy or mdy settles it)"
                    .into()
            }
            _ if self.layout.title.is_some() => "no title row says when the quotes stood".into(),
            Some(column) => format!(
                "no column is known to say when the quotes stood (if `{}` does, pass {})",
                excerpt(&table.names[*column]),
                flag(table, "time", *column)
            ),
            None => "no column says when the quotes stood (--column time=NAME names one)".into(),
        };
        let example = match trades.first().and_then(|column| self.latest_in(*column)) {
            Some(time) => {
                format!("{}, the time of its newest trade", rfc3339(time, self.market.zone))
            }
            None => "2024-01-05 or --time \"2024-01-05 15:30\"".into(),
        };
        Error::usage(format!("{}: {cause}; pass --time, as in --time {example}", table.name()))
    }

    fn latest_in(&self, column: usize) -> Option<Time> {
        let mut latest = None;
        let scan = self.table.any_cell(column, |text| {
            latest = latest.max(self.time_parser.moment(text, "time", &self.market).ok());
            false
        });
        scan.ok().and(latest)
    }
}

impl NamedDate {
    fn is_bare(&self) -> bool {
        matches!(self.stamp, Timestamp::Date(_))
    }
}
