//! Reads a column that marks calls and puts with codes of its own, such as 1 and -1.
//!
//! The prices tell which code is which: a call is cheaper at a higher strike, and a put dearer.

use std::ops::ControlFlow;

use super::{Columns, Field};
use crate::model::Side;
use crate::read::formats::cell::{self, number};
use crate::read::formats::text_table::TextTable;

const TYPE_PARTS: &str = "type call put cp flag right kind mode side 类型 方向";
const MOST_ROWS: usize = 50_000;

#[derive(Debug, Clone)]
pub(crate) struct SideCodes {
    pub(crate) call: String,
    pub(crate) put: String,
}

impl SideCodes {
    pub(crate) fn side(&self, text: &str) -> Option<Side> {
        (text == self.call).then_some(Side::Call).or((text == self.put).then_some(Side::Put))
    }
}

/// How the price has moved with the strike, from row to row of one code.
#[derive(Default)]
struct Trend {
    code: String,
    last: Option<(f64, f64)>,
    rises: usize,
    falls: usize,
}

impl Trend {
    fn add(&mut self, strike: f64, price: f64) {
        if let Some((last_strike, last_price)) = self.last.replace((strike, price)) {
            let slope = (strike - last_strike) * (price - last_price);
            self.rises += usize::from(slope > 0.0);
            self.falls += usize::from(slope < 0.0);
        }
    }

    fn side(&self) -> Option<Side> {
        let call = (self.falls > 3 * self.rises).then_some(Side::Call);
        call.or((self.rises > 3 * self.falls).then_some(Side::Put))
    }
}

impl Columns {
    /// Sets the type's column and its codes, in a table that has no other way to tell the sides.
    pub(super) fn find_side_codes(&mut self, table: &TextTable) {
        let leg = self.shared();
        let is_plain = |column| table.mostly(column, |text| cell::side(text.as_bytes()).is_some());
        if leg.side.is_some() || leg.has(Field::Contract) || leg[Field::Type].is_some_and(is_plain)
        {
            return;
        }
        let price = leg[Field::Ask].or(leg[Field::Last]).or(leg[Field::Settlement]);
        let (Some(strike), Some(price)) = (leg[Field::Strike], price) else { return };
        let is_candidate = |column: &usize| {
            !self.is_chosen(Field::Type)
                && !self.uses(*column)
                && cell::has_part(&table.keys[*column], TYPE_PARTS)
        };
        let found = leg[Field::Type]
            .into_iter()
            .chain((0..table.keys.len()).filter(is_candidate))
            .find_map(|column| Some((column, codes(table, [column, strike, price])?)));
        if let Some((column, codes)) = found {
            self.replace(Field::Type, column);
            self.side_codes = Some(codes);
        }
    }
}

/// `columns` are those of the codes, the strikes and the prices.
fn codes(table: &TextTable, columns: [usize; 3]) -> Option<SideCodes> {
    let (mut trends, mut rows) = (Vec::<Trend>::new(), 0);
    let scan = table.each_row_of(&columns, |cells, _| {
        let [code, strike, price] = columns.map(|column| cell::text(cells.get(column)));
        if let [Some(strike), Some(price)] = [strike, price].map(|n| number::with_either_mark(&n)) {
            let at = trends.iter().position(|trend| trend.code == code).unwrap_or_else(|| {
                trends.push(Trend { code: code.into(), ..Trend::default() });
                trends.len() - 1
            });
            trends[at].add(strike, price);
        }
        rows += 1;
        if trends.len() > 2 || rows == MOST_ROWS {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    // A file that cannot be read to its end is reported when its rows are decoded.
    scan.ok().filter(|()| trends.len() == 2)?;
    let code = |side| Some(trends.iter().find(|trend| trend.side() == Some(side))?.code.clone());
    Some(SideCodes { call: code(Side::Call)?, put: code(Side::Put)? })
}
