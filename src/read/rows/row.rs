//! The packed form in which a row (one option at one time) is stored until its snapshot is built.
//!
//! A row is a few 8-byte words: its time, series and side; its strike; then one for each number
//! that its file has, as listed in the file's [`Shape`].

use std::ops::{Index, IndexMut};

use chrono::DateTime;

use crate::base::time::Time;
use crate::model::{OptionalNumber, Quote, Side};
use crate::read::layouts::columns::Field;
use crate::read::layouts::schema::TableSchema;

/// Eight bytes of a packed row, in the form in which they are written to the spill file.
pub(crate) type Word = [u8; 8];

/// Rows are grouped in time slots of five minutes. An offset within a slot takes 39 bits.
const SLOT_NANOS: i64 = 300_000_000_000;
const SERIES_BITS: u32 = 23;
const SIDE_BITS: u32 = 2;
pub(crate) const MOST_SERIES: usize = 1 << SERIES_BITS;

/// Nanoseconds since 1970.
pub(crate) type Nanos = i64;

pub(crate) fn nanos(time: Time) -> Nanos {
    time.timestamp_nanos_opt().unwrap_or_default()
}

pub(crate) fn time(nanos: Nanos) -> Time {
    DateTime::from_timestamp_nanos(nanos)
}

pub(crate) fn slot(time: Nanos) -> i64 {
    time.div_euclid(SLOT_NANOS)
}

/// A row's numbers by field. A blank is NaN.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Values {
    numbers: [f64; Field::NUMBERS],
    pub(crate) quoted_at: Option<Nanos>,
}

impl Values {
    pub(crate) const BLANK: Self = Self { numbers: [f64::NAN; Field::NUMBERS], quoted_at: None };
}

impl Index<Field> for Values {
    type Output = f64;

    #[inline]
    fn index(&self, field: Field) -> &f64 {
        &self.numbers[field as usize]
    }
}

impl IndexMut<Field> for Values {
    #[inline]
    fn index_mut(&mut self, field: Field) -> &mut f64 {
        &mut self.numbers[field as usize]
    }
}

/// Which option a row is about, and when.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Key {
    pub(crate) time: Nanos,
    /// The number that the `SeriesInterner` gave to its market, root and expiry.
    pub(crate) series: u32,
    /// `None` for the future that expires with the series.
    pub(crate) side: Option<Side>,
    pub(crate) strike: f64,
}

impl Key {
    /// A row's first word: its time within its slot, its series and its side.
    #[inline]
    pub(crate) fn head(self) -> Word {
        let offset = self.time.rem_euclid(SLOT_NANOS) as u64;
        let side = self.side.map_or(2, |side| u64::from(side == Side::Call));
        (((offset << SERIES_BITS | u64::from(self.series)) << SIDE_BITS) | side).to_ne_bytes()
    }

    #[inline]
    pub(crate) fn strike(words: &[Word]) -> f64 {
        f64::from_ne_bytes(words[1])
    }

    #[inline]
    pub(crate) fn unpack(words: &[Word], slot: i64) -> Self {
        let head = u64::from_ne_bytes(words[0]);
        Self {
            time: slot * SLOT_NANOS + (head >> (SERIES_BITS + SIDE_BITS)) as i64,
            series: (head >> SIDE_BITS) as u32 % MOST_SERIES as u32,
            side: [Some(Side::Put), Some(Side::Call), None, None][head as usize % 4],
            strike: Self::strike(words),
        }
    }
}

/// The fields that one file's rows have, so that absent ones take no room.
#[derive(Debug, Clone, Default)]
pub(crate) struct Shape {
    numbers: Vec<Field>,
    has_quote_time: bool,
    /// Each field's word in a row.
    places: [Option<u8>; Field::NUMBERS],
}

impl Shape {
    pub(crate) fn of(schema: &TableSchema) -> Self {
        let (numbers, has_quote_time) = (schema.stored_fields(), schema.has(Field::QuoteTime));
        let mut places = [None; Field::NUMBERS];
        numbers.iter().zip(2..).for_each(|(field, place)| places[*field as usize] = Some(place));
        Self { numbers, has_quote_time, places }
    }

    /// Each number, with its word in a row.
    pub(crate) fn places(&self) -> impl Iterator<Item = (Field, usize)> {
        [Field::Strike].into_iter().chain(self.numbers.iter().copied()).zip(1..)
    }

    pub(crate) fn words(&self) -> usize {
        2 + self.numbers.len() + usize::from(self.has_quote_time)
    }

    #[inline(always)]
    pub(crate) fn pack(&self, key: Key, values: &Values, out: &mut Vec<Word>) {
        out.extend([key.head(), key.strike.to_ne_bytes()]);
        out.extend(self.numbers.iter().map(|field| values[*field].to_ne_bytes()));
        if self.has_quote_time {
            out.push(values.quoted_at.unwrap_or(Nanos::MIN).to_ne_bytes());
        }
    }

    /// The row that `words` starts with.
    #[inline(always)]
    pub(crate) fn view<'a>(&'a self, words: &'a [Word]) -> Row<'a> {
        Row { shape: self, words, coin: 1.0 }
    }
}

/// A packed row, whose values are fetched one by one.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    shape: &'a Shape,
    words: &'a [Word],
    /// The factor for premiums: the coin's price if they are quoted in coin, and otherwise one.
    coin: f64,
}

impl Row<'_> {
    /// A field's value as the file gave it, or NaN if it is blank.
    #[inline(always)]
    pub(crate) fn get(self, field: Field) -> f64 {
        let word = self.shape.places[field as usize].and_then(|at| self.words.get(usize::from(at)));
        word.map_or(f64::NAN, |word| f64::from_ne_bytes(*word))
    }

    /// The same row, with its premiums taken to be in the underlying coin. `implied` is the
    /// coin's price for a row that has none.
    pub(crate) fn in_coin(self, implied: f64) -> Self {
        let prices = [self.get(Field::Future), self.get(Field::Underlying)];
        Self { coin: prices.into_iter().find(|price| *price > 0.0).unwrap_or(implied), ..self }
    }

    #[inline(always)]
    pub(crate) fn quote(self) -> Quote {
        let premium = |field: Field| OptionalNumber::new(self.get(field) * self.coin);
        let stamp = self.shape.has_quote_time.then(|| self.words[2 + self.shape.numbers.len()]);
        Quote {
            bid: premium(Field::Bid),
            ask: premium(Field::Ask),
            last: premium(Field::Last),
            settlement: premium(Field::Settlement),
            volume: OptionalNumber::new(self.get(Field::Volume)),
            open_interest: OptionalNumber::new(self.get(Field::OpenInterest)),
            quoted_at: stamp.map(Nanos::from_ne_bytes).filter(|at| *at != Nanos::MIN).map(time),
        }
    }

    /// The underlying's price, the future's price and the rate, which a chain's rows share.
    #[inline(always)]
    pub(crate) fn shared(self) -> [f64; 3] {
        [self.get(Field::Underlying), self.get(Field::Future), self.get(Field::Rate)]
    }
}
