//! Finds the time of the quotes in a column whose name is not one of the usual ones, and prefers a
//! time that says its zone to one that does not.

use std::collections::BTreeSet;

use chrono::TimeDelta;

use super::{Columns, Field};
use crate::read::formats::cell;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::formats::text_table::TextTable;
use crate::read::layouts::time_parser::zone_in;
use crate::read::options::DateOrder;

/// Parts of a name that suggest a time.
const TIME_PARTS: &str = "time date utc updated stamp asof snap epoch unix fetch captur collect \
                          scrap retriev download record creat 时间 日期";
const TIME_WORDS: &str = "ts dt day session";
/// Parts of a name that show some other time: a contract's, a company's or a trade's.
const OTHER_PARTS: &str = "exp matur list deliver exercise settle issue start begin open end div \
                           earn prev next timeto timevalue lasttrad lastsale lastprice tradetime \
                           tradeat traded transact 到期 上市 行权 成交 最后";
/// `last` marks a trade's time, unless it is the last of one of these.
const REFRESH_PARTS: &str = "updat modif refresh quote";
/// No zone is further than this from UTC.
const WIDEST_OFFSET: TimeDelta = TimeDelta::hours(14);

/// What a column's cells hold, from the least exact to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Content {
    TimeOfDay,
    Date,
    LocalTime,
    /// A Unix time, or one whose zone is in the cell or in the column's name.
    Instant,
}

/// A column that may hold the time of the quotes.
struct Candidate {
    column: usize,
    content: Content,
    /// Whether many rows share each value, as the rows of a snapshot do.
    is_shared: bool,
}

impl Columns {
    /// Sets the time and the date from unused columns, where those are better than what was found
    /// by name. Only the fields that `is_open` accepts may change.
    pub(super) fn find_time(&mut self, table: &TextTable, is_open: impl Fn(Field) -> bool) {
        if !is_open(Field::Time) || !self.are_of_options() {
            return;
        }
        let is_rival =
            |at| self.duplicates.iter().any(|d| d.field == Field::Time && d.columns[1] == at);
        let free = (0..table.keys.len()).filter(|at| !self.uses(*at) || is_rival(*at));
        let named = free.filter(|at| is_time_name(&table.names[*at]));
        let mut candidates: Vec<_> = named.filter_map(|at| Candidate::new(table, at)).collect();
        drop_times_of_listing(table, &mut candidates);
        candidates.sort_by_key(|found| std::cmp::Reverse((found.is_shared, found.content)));
        let filled = |field| self.shared()[field].filter(|at| !table.starts_blank(*at));
        let (time, mut date) = (filled(Field::Time), filled(Field::Date));
        if let Some(time) = time {
            let own = Candidate::new(table, time).map(|own| own.content);
            let is_bare = own == Some(Content::LocalTime);
            let is_better = |other: &&Candidate| {
                other.content == Content::Instant
                    && all_within(table, [time, other.column], is_offset)
            };
            if let Some(zoned) = candidates.iter().find(is_better).filter(|_| is_bare) {
                self.replace(Field::Time, zoned.column);
            } else if own == Some(Content::Instant) {
                // A bare copy of a zoned time is hours off on the wrong clock, and is not needed.
                let is_bare =
                    |at| candidates.iter().any(|c| c.column == at && c.content < Content::Instant);
                let is_copy = |columns: [usize; 2]| {
                    is_bare(columns[1]) && all_within(table, columns, is_offset)
                };
                self.duplicates.retain(|other| !is_copy(other.columns));
            }
            return;
        }
        if date.is_none() {
            match candidates.iter().find(|found| found.content >= Content::Date) {
                Some(best) if best.content > Content::Date => {
                    return self.replace(Field::Time, best.column);
                }
                Some(best) if is_open(Field::Date) => {
                    self.replace(Field::Date, best.column);
                    date = Some(best.column);
                }
                _ => return,
            }
        }
        // Beside a date, a time must be of that day. Another may be when the row was saved.
        let is_of_day = |found: &&Candidate| match (found.content, date) {
            (Content::TimeOfDay, _) => true,
            (Content::Date, _) | (_, None) => false,
            (_, Some(date)) => all_within(table, [found.column, date], |gap| {
                (TimeDelta::zero()..TimeDelta::days(1)).contains(&gap)
            }),
        };
        if let Some(found) = candidates.iter().filter(|found| found.is_shared).find(is_of_day) {
            self.replace(Field::Time, found.column);
        }
    }

    /// pandas leaves the column of its index unnamed. Dates there are the time, unless they are
    /// the expiries again.
    pub(super) fn find_unnamed_time(&mut self, table: &TextTable, is_open: impl Fn(Field) -> bool) {
        let leg = self.shared();
        let is_wanted = [Field::Time, Field::Date].into_iter().all(|f| !leg.has(f) && is_open(f));
        let is_unnamed =
            table.keys.first().is_some_and(|key| matches!(&**key, "" | "unnamed0" | "index"));
        if !is_wanted
            || !is_unnamed
            || self.uses(0)
            || !leg.has(Field::Strike)
            || !self.have_expiries()
        {
            return;
        }
        let is_expiry = leg[Field::Expiry]
            .is_some_and(|expiry| all_within(table, [0, expiry], |gap| gap.is_zero()));
        if !is_expiry
            && Candidate::new(table, 0).is_some_and(|found| found.content >= Content::Date)
        {
            self.replace(Field::Time, 0);
        }
    }
}

/// `created_at` says when a row was saved, but if the row was updated days later, it says when the
/// contract was listed.
fn drop_times_of_listing(table: &TextTable, candidates: &mut Vec<Candidate>) {
    let columns: Vec<_> = candidates.iter().map(|found| found.column).collect();
    let is_older = |own, other| all_within(table, [other, own], |gap| gap > TimeDelta::days(1));
    candidates.retain(|own| {
        !table.keys[own.column].contains("creat")
            || !columns.iter().any(|other| is_older(own.column, *other))
    });
}

impl Candidate {
    fn new(table: &TextTable, column: usize) -> Option<Self> {
        let kinds = [Content::Instant, Content::LocalTime, Content::Date, Content::TimeOfDay];
        let holds = |kind: &Content| table.mostly(column, |text| content(text) == Some(*kind));
        let content = match kinds.into_iter().find(holds)? {
            Content::LocalTime if zone_in(&table.names[column]).is_some() => Content::Instant,
            content => content,
        };
        let values: BTreeSet<_> = table.sample(column).collect();
        let is_shared = values.len() <= (table.sample(column).count() / 4).max(1);
        Some(Self { column, content, is_shared })
    }
}

/// Whether a column holds dates or times, whatever its name.
pub(crate) fn holds_times(table: &TextTable, column: usize) -> bool {
    Candidate::new(table, column).is_some()
}

fn is_time_name(name: &str) -> bool {
    let key = cell::key(name);
    let has_word = || cell::name_words(name).iter().any(|word| cell::is_listed(word, TIME_WORDS));
    let is_of_trade = key.contains("last") && !cell::has_part(&key, REFRESH_PARTS);
    (cell::has_part(&key, TIME_PARTS) || has_word())
        && !cell::has_part(&key, OTHER_PARTS)
        && !is_of_trade
}

fn content(text: &str) -> Option<Content> {
    // Five digits are a spreadsheet's date only in a column that is known to hold dates.
    if text.len() == 5 && !text.contains(':') {
        return None;
    }
    let parse = |text: &str| {
        [DateOrder::Dmy, DateOrder::Mdy]
            .iter()
            .find_map(|order| Timestamp::parse(text, Some(*order)))
    };
    match parse(text) {
        Some(Timestamp::Instant(_)) => Some(Content::Instant),
        Some(Timestamp::Local(_)) => Some(Content::LocalTime),
        Some(Timestamp::Date(_)) => Some(Content::Date),
        None if text.contains(':') => {
            parse(&format!("20000101 {text}")).map(|_| Content::TimeOfDay)
        }
        None => None,
    }
}

/// Whether, in the first rows, the time in one column less that in the other always passes `test`.
/// Both are taken as they are written, without their zones.
fn all_within(table: &TextTable, [one, other]: [usize; 2], test: fn(TimeDelta) -> bool) -> bool {
    let rows = || table.sample(one).zip(table.sample(other));
    [DateOrder::Dmy, DateOrder::Mdy].into_iter().any(|order| {
        let read = |text| Timestamp::face_value(text, Some(order));
        rows().all(|(one, other)| read(one).zip(read(other)).is_some_and(|(a, b)| test(a - b)))
    })
}

/// Whether two clocks could show one moment: they differ by quarters of an hour, to within the
/// minute that one of them may drop.
fn is_offset(gap: TimeDelta) -> bool {
    let seconds = gap.num_seconds().rem_euclid(900);
    gap.abs() <= WIDEST_OFFSET && !(60..=840).contains(&seconds)
}
