//! The columns that the user has named, by flag or in the config.

use super::Field;
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::model::Side;
use crate::read::formats::cell;
use crate::read::formats::text_table::TextTable;
use crate::read::options::ReadOptions;

/// The user's word on which column holds a field.
pub(crate) struct Choice {
    pub(super) field: Field,
    /// The side in a name such as `call_bid`.
    pub(super) side: Option<Side>,
    /// A name, `#3` for the third column, or empty for none.
    pub(crate) column: String,
    /// The config serves many files, so only a flag's column must exist.
    is_flag: bool,
}

impl Choice {
    /// Every choice, with those of the flags first so that they beat the config.
    pub(crate) fn all(options: &ReadOptions) -> Result<Vec<Self>> {
        let flags = options.args.columns.iter().rev().map(|flag| match flag.split_once('=') {
            Some((field, column)) => Self::new(field, column, true),
            None => Err(Error::usage(format!("--column {flag}: write it like --column strike=K"))),
        });
        let config = options.config.columns.iter();
        flags.chain(config.map(|(field, column)| Self::new(field, column, false))).collect()
    }

    fn new(name: &str, column: &str, is_flag: bool) -> Result<Self> {
        let key = cell::key(name);
        let of_leg = [Side::Call, Side::Put].into_iter().find_map(|side| {
            let field = Field::named(key.strip_prefix(side.name())?)?;
            field.is_of_leg().then_some((field, Some(side)))
        });
        let (field, side) = of_leg.or(Field::named(name).map(|f| (f, None))).ok_or_else(|| {
            let place = if is_flag { "--column" } else { "[read.columns] in the config" };
            let known = Field::all().map(Field::name).chain(["call_bid", "put_ask"]);
            Error::usage(format!("{place}: unknown field `{name}`: {}", text::choices(name, known)))
        })?;
        Ok(Self { field, side, column: column.trim().to_owned(), is_flag })
    }

    /// The columns that the choice names: none if it turns the field off, and `None` if the
    /// table lacks the column.
    pub(super) fn locate(&self, table: &TextTable) -> Option<Vec<usize>> {
        if self.column.is_empty() {
            return Some(Vec::new());
        }
        let all = 0..table.names.len();
        let number = self.column.strip_prefix('#').and_then(|n| n.parse().ok());
        let is_exact = |at: &usize| table.names[*at] == self.column || number == Some(at + 1);
        let exact = all.clone().filter(is_exact).collect();
        let loose = all.filter(|at| table.keys[*at] == cell::key(&self.column)).collect();
        [exact, loose].into_iter().find(|found: &Vec<usize>| !found.is_empty())
    }

    /// Refuses a table that lacks the column of a flag.
    pub(crate) fn check(&self, table: &TextTable) -> Result<()> {
        if !self.is_flag || self.locate(table).is_some() {
            return Ok(());
        }
        Err(Error::usage(format!(
            "{}: there is no column `{}` for --column; its columns are {}",
            table.name(),
            self.column,
            super::missing::listed(table)
        )))
    }
}
