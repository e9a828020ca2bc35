//! Looks for a field's columns: as the user says, then by name, then by what they hold.

use super::Field;
use super::chosen::Choice;
use crate::base::error::Result;
use crate::model::Side;
use crate::read::formats::cell::contract::Contract;
use crate::read::formats::cell::{self, number};
use crate::read::formats::text_table::TextTable;
use crate::read::layouts::Layout;
use crate::read::options::Decimal;

/// The code of the SSE 50 fund, which is a symbol although it is all digits.
const NUMERIC_SYMBOL: &str = "510050";

pub(super) struct Search<'a> {
    sheet: &'a TextTable<'a>,
    layout: &'a Layout,
    chosen: Vec<(&'a Choice, Vec<usize>)>,
    /// The columns that hold contract symbols, whatever their names.
    contracts: Vec<usize>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        sheet: &'a TextTable,
        layout: &'a Layout,
        choices: &'a [Choice],
    ) -> Result<Self> {
        let mut chosen = Vec::new();
        for choice in choices {
            chosen.extend(choice.locate(sheet)?.map(|columns| (choice, columns)));
        }
        let holds = |column: &usize| sheet.mostly(*column, |text| Contract::parse(text).is_some());
        Ok(Self { sheet, layout, chosen, contracts: (0..sheet.keys.len()).filter(holds).collect() })
    }

    /// Whether each row holds both a call and a put.
    pub(super) fn is_wide(&self) -> bool {
        let prices = [Field::Bid, Field::Ask, Field::Last, Field::Settlement];
        let is_paired = |field: &Field| {
            [Side::Call, Side::Put].iter().all(|side| !self.marked(*field, *side).is_empty())
        };
        let is_doubled = |field: &Field| self.positions(*field).is_some();
        let has_side = !self.columns(Field::Type, None).is_empty()
            || (!self.contracts.is_empty() && self.contract_pair().is_none());
        self.chosen.iter().any(|(choice, _)| choice.side.is_some())
            || (!has_side && (prices.iter().any(is_paired) || prices.iter().any(is_doubled)))
    }

    pub(super) fn is_by_position(&self) -> bool {
        self.contract_pair().is_none()
            && self.chosen.iter().all(|(choice, _)| choice.side.is_none())
            && [Field::Bid, Field::Last].iter().all(|f| self.marked(*f, Side::Call).is_empty())
    }

    /// The field's column, and then any others with as good a claim.
    pub(super) fn columns(&self, field: Field, side: Option<Side>) -> Vec<usize> {
        let side = side.filter(|_| field.is_of_leg());
        let is_chosen = |choice: &Choice| choice.field == field && choice.side == side;
        if let Some((_, columns)) = self.chosen.iter().find(|(choice, _)| is_chosen(choice)) {
            return columns.clone();
        }
        match (field, side) {
            (Field::Contract, Some(side)) => {
                self.contract_pair().map_or(Vec::new(), |pair| vec![self.pick(pair, side)])
            }
            (Field::Contract, None) => self.contracts.iter().copied().take(1).collect(),
            (_, Some(side)) => match (self.marked(field, side), self.positions(field)) {
                (marked, Some(pair)) if marked.is_empty() => vec![self.pick(pair, side)],
                (marked, _) => marked,
            },
            (Field::Type, None) => {
                let named = self.named(field, |own, key| own == key);
                let all = (0..self.sheet.keys.len()).filter(|column| self.has_sides(*column));
                if named.is_empty() {
                    all.filter(|at| self.fits(field, *at)).collect()
                } else {
                    named
                }
            }
            (_, None) => self.named(field, |own, key| own == key),
        }
    }

    /// The columns whose keys match the first group of the field's keys that has any.
    fn named(&self, field: Field, matches: impl Fn(&str, &str) -> bool) -> Vec<usize> {
        let in_group = |group: &str| -> Vec<usize> {
            let is_named = |own: &str| group.split_whitespace().any(|key| matches(own, key));
            let named = self.sheet.keys.iter().enumerate().filter(|(_, own)| is_named(own));
            named.map(|(column, _)| column).filter(|column| self.fits(field, *column)).collect()
        };
        let mut groups = self.layout.keys_of(field).split('>').map(in_group);
        groups.find(|columns| !columns.is_empty()).unwrap_or_default()
    }

    /// Columns such as `call_bid`, `[C_BID]` and `bid_ce`.
    fn marked(&self, field: Field, side: Side) -> Vec<usize> {
        self.named(field, |own, key| {
            let marks = [own.strip_suffix(key), own.strip_prefix(key)];
            marks.into_iter().flatten().any(|mark| cell::side(mark.as_bytes()) == Some(side))
        })
    }

    /// Two columns of one name, the second perhaps renamed `Bid.1` or `bid_y` by pandas.
    fn positions(&self, field: Field) -> Option<[usize; 2]> {
        let is_copy =
            |own: &str, key: &str| matches!(own.strip_prefix(key), Some("" | "1" | "x" | "y"));
        let stem = |column: usize| self.sheet.keys[column].trim_end_matches(['1', 'x', 'y']);
        let pair: [usize; 2] = self.named(field, is_copy).try_into().ok()?;
        (stem(pair[0]) == stem(pair[1])).then_some(pair)
    }

    /// A column of calls' symbols and one of puts', from left to right.
    fn contract_pair(&self) -> Option<[usize; 2]> {
        let of = |side: Side| self.contracts.iter().copied().find(|at| self.is_all(*at, side));
        let (call, put) = (of(Side::Call)?, of(Side::Put)?);
        Some([call.min(put), call.max(put)])
    }

    fn is_all(&self, column: usize, side: Side) -> bool {
        self.sheet.mostly(column, |text| Contract::parse(text).is_some_and(|c| c.side == side))
    }

    /// Calls are on the left, unless their symbols are not.
    fn pick(&self, [left, right]: [usize; 2], side: Side) -> usize {
        let puts_lead =
            self.contract_pair().is_some_and(|[first, _]| self.is_all(first, Side::Put));
        if (side == Side::Put) == puts_lead { left } else { right }
    }

    fn has_sides(&self, column: usize) -> bool {
        self.sheet.mostly(column, |text| cell::side(text.as_bytes()).is_some())
    }

    /// Tells apart the meanings of a name such as `type`, `symbol` or `underlying`.
    fn fits(&self, field: Field, column: usize) -> bool {
        let sheet = self.sheet;
        let is_number = |text: &str| {
            let reads = |decimal: Decimal| number::parse(text.as_bytes(), decimal).is_some();
            text != NUMERIC_SYMBOL && (reads(Decimal::Point) || reads(Decimal::Comma))
        };
        let is_taken = self.chosen.iter().any(|(_, columns)| columns.contains(&column));
        !is_taken
            && !self.contracts.contains(&column)
            && match field {
                Field::Type if self.layout.lists(field) => true,
                Field::Type => self.has_sides(column) || self.is_only_type(column),
                Field::Symbol if self.layout.lists(field) => true,
                Field::Symbol => !sheet.mostly(column, is_number) && !self.names_options(column),
                Field::Underlying | Field::Settlement => {
                    !sheet.mostly(column, |text| !is_number(text))
                }
                _ => true,
            }
    }

    /// With no other candidate, a `type` column beside a strike is the type, and its odd values
    /// are better reported as such.
    fn is_only_type(&self, column: usize) -> bool {
        let keys = &self.sheet.keys;
        keys[column] == "type"
            && self.contracts.is_empty()
            && ["strike", "bid", "ask"]
                .iter()
                .all(|key| keys.iter().filter(|k| k == key).count() == 1)
            && !(0..keys.len()).any(|other| self.has_sides(other))
    }

    /// Whether a column changes with every strike, as no underlying's symbol does.
    fn names_options(&self, column: usize) -> bool {
        let Some(strike) = self.columns(Field::Strike, None).first().copied() else { return false };
        let mut pairs: Vec<(&str, &str)> =
            self.sheet.sample(column).zip(self.sheet.sample(strike)).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let is_coded = |text: &str| text.len() > 6 && text.contains(|c: char| c.is_ascii_digit());
        pairs.windows(2).all(|two| two[0].0 != two[1].0)
            && (pairs.len() > 20 || (pairs.len() > 1 && pairs.iter().all(|pair| is_coded(pair.0))))
    }
}
