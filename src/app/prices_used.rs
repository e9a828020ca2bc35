//! Says which prices a run used, or what its quotes lacked if they gave no index.

use crate::base::text;
use crate::model::{BidAsk, Side, Snapshot};

#[derive(Debug, Default)]
pub(super) struct PricesUsed {
    /// How many snapshots had bids and asks, and how many had options without any.
    quoted: usize,
    traded: usize,
    /// What was seen before the first index could be computed.
    has_calls: bool,
    has_puts: bool,
    has_unexpired: bool,
    /// How many of those options had a bid and an ask, a bid above the ask, and a trade.
    two_sided: usize,
    crossed: usize,
    with_trades: usize,
}

impl PricesUsed {
    /// Every quote is looked at only while the run `has_no_result`.
    pub(super) fn add(&mut self, snapshot: &Snapshot, has_no_result: bool) {
        let has_quotes = snapshot.has_quotes();
        self.quoted += usize::from(has_quotes);
        self.traded += usize::from(!has_quotes && !snapshot.chains.is_empty());
        for chain in snapshot.chains.iter().filter(|_| has_no_result) {
            self.has_unexpired |= chain.settles > snapshot.time;
            for (row, side) in
                chain.strikes.iter().flat_map(|row| Side::BOTH.map(|side| (row, side)))
            {
                let quote = row.leg(side);
                let is_traded = quote.last.positive().or(quote.settlement.positive()).is_some();
                let is_listed = is_traded || quote.bid.get().or(quote.ask.get()).is_some();
                self.has_calls |= is_listed && side == Side::Call;
                self.has_puts |= is_listed && side == Side::Put;
                self.two_sided += usize::from(matches!(quote.bid_ask(), BidAsk::TwoSided { .. }));
                let both = quote.bid.positive().zip(quote.ask.positive());
                self.crossed += usize::from(both.is_some_and(|(bid, ask)| bid > ask));
                self.with_trades += usize::from(is_traded);
            }
        }
    }

    /// `None` for a source of index levels.
    pub(super) fn text(&self) -> Option<String> {
        let trades = "last trades or closes";
        match (self.quoted, self.traded) {
            (0, 0) => None,
            (_, 0) => Some("mid prices".into()),
            (0, _) => Some(format!("no bids or asks, so prices are {trades}")),
            (_, some) => {
                Some(format!("mid prices, but {trades} in {}", text::count(some, "snapshot")))
            }
        }
    }

    /// What is missing and how to supply it, where that is plain.
    pub(super) fn lack(&self) -> Option<String> {
        let one_side = |missing: &str| {
            format!(
                "there are no {missing}; add their file to the command, or check --column type=NAME"
            )
        };
        Some(match (self.has_calls, self.has_puts) {
            (true, false) => one_side("puts"),
            (false, true) => one_side("calls"),
            (false, false) => return None,
            _ if !self.has_unexpired => {
                "every option had expired by the time of its quote; check --column time=NAME, --time, --expiry and --date-order".into()
            }
            _ if self.crossed > self.two_sided => {
                "most bids are above their asks; check --column bid=NAME and --column ask=NAME".into()
            }
            _ if self.quoted > 0 && 2 * self.two_sided < self.with_trades => {
                "most options lack a bid or an ask, as in a download made out of hours; pass \
                 --column bid= to use the last trades, which may be old"
                    .into()
            }
            _ => return None,
        })
    }
}
