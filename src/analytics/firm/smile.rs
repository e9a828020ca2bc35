//! One term's firm volatilities, and how they move on from one snapshot to the next.
//!
//! Each quote allows a *window* of prices: from its bid plus the usual half-spread to its ask less
//! the same, or just its mid if it is no wider than usual. Each wing is walked from the money
//! outwards. A strike's volatility moves as the last few tightly quoted ones did, and is then held
//! inside its window. Prices here are undiscounted, and volatilities are yearly decimals.

use super::outliers::{Quoted, Standing, standing};
use super::usual_spread::{SpreadSample, UsualSpread};
use crate::analytics::index::{Adjustment, Note, Term, Treatment};
use crate::base::numeric::median;
use crate::model::black::Black;
use crate::model::{LeftOut, Side};

/// The move at the money is taken from this many quoted strikes.
const LEAD_STRIKES: usize = 8;
/// A strike follows the median of this many moves nearer the money.
const MOVES_KEPT: usize = 5;
/// Carrying never takes a volatility below this share of what it was, so it stays positive.
const LEAST_SHARE: f64 = 0.1;
/// Spreads are whole ticks and often tie with a limit. This keeps rounding from deciding.
const MARGIN: f64 = 1.0 + 1e-9;
/// Quotes were already wide when first seen if their usual half-spreads come to this share of the
/// term's variance. That is a band of about 10% on each side of the level.
const WIDE_SHARE: f64 = 0.2;
/// A strike with no sound bid for this many minutes of trading is forgotten. That is longer than a
/// regular session, and shorter than what a restart reads back, so a restart knows the same strikes.
const MEMORY_MINUTES: f64 = 450.0;

/// What a snapshot says about the out-of-the-money option at one strike.
#[derive(Debug, Clone, Copy)]
enum Observed {
    Quoted(Quoted),
    /// A bid alone or an ask alone, as the lowest and highest price that it allows.
    OneSided([f64; 2]),
    Outlier,
    Absent,
}

/// One term's out-of-the-money options in one snapshot, in order of strike.
pub(super) struct Quotes<'a> {
    pub(super) term: &'a Term,
    model: Black,
    strikes: Vec<(f64, Observed)>,
    /// The strikes and mid volatilities that are in line with their neighbours.
    sound_mids: Vec<(f64, f64)>,
}

impl<'a> Quotes<'a> {
    /// `None` if the term has no forward.
    pub(super) fn of(term: &'a Term) -> Option<Self> {
        let forward = term.raw.robust_forward?;
        let (model, vols) = (term.raw.model(forward), term.raw.vols(forward));
        let observe = |position: usize| {
            let (strike, row) = (term.raw.strike(position), &term.raw.strikes()[position]);
            let side = Side::out_of_the_money(strike, forward);
            let observed = match row.leg(side) {
                // An old copy of the quotes says nothing about the market now.
                _ if term.notes.has(Note::Repeated) => Observed::Absent,
                Ok(price) => {
                    let mid_vol = vols[position].unwrap_or(f64::INFINITY);
                    Observed::Quoted(Quoted { strike, side, price, mid_vol })
                }
                Err(LeftOut::ZeroBid) => {
                    let quote = term.chain().strikes[position].leg(side);
                    let (bid, ask) = (quote.bid.positive(), quote.ask.positive());
                    let ends = [bid.unwrap_or(0.0), ask.unwrap_or(f64::INFINITY)];
                    Observed::OneSided(ends.map(|price| price * term.growth))
                }
                Err(_) => Observed::Absent,
            };
            (strike, observed)
        };
        let strikes = (0..vols.len()).map(observe).collect();
        let mut quotes = Self { term, model, strikes, sound_mids: Vec::with_capacity(vols.len()) };
        quotes.mark_outliers();
        Some(quotes)
    }

    fn quoted(&self) -> impl Iterator<Item = &Quoted> {
        self.strikes.iter().filter_map(|(_, observed)| match observed {
            Observed::Quoted(quote) => Some(quote),
            _ => None,
        })
    }

    fn mark_outliers(&mut self) {
        let quoted: Vec<_> = self.quoted().copied().collect();
        let places =
            self.strikes.iter_mut().filter(|(_, seen)| matches!(seen, Observed::Quoted(_)));
        for (at, (strike, observed)) in places.enumerate() {
            match standing(&quoted, at, self.model) {
                Standing::InLine => self.sound_mids.push((*strike, quoted[at].mid_vol)),
                Standing::MidStandsOut => {}
                Standing::Outlier => *observed = Observed::Outlier,
            }
        }
    }

    /// Whether the usual spreads are so wide that the mids say little. Each strike is weighted as
    /// in a variance strip, by ΔK / K².
    fn are_usually_wide(&self, usual: &UsualSpread) -> bool {
        let (mut half_spreads, mut mids) = (0.0, 0.0);
        for (quote, next) in self.quoted().zip(self.quoted().skip(1)) {
            let weight = (next.strike - quote.strike) / (quote.strike * quote.strike);
            let usual = usual.half_spread(quote.price.value, self.model.forward);
            half_spreads += weight * usual.min(0.5 * quote.price.spread());
            mids += weight * quote.price.value;
        }
        half_spreads > WIDE_SHARE * mids
    }

    /// The spreads by mid price, for a market whose firm prices are not known yet.
    pub(super) fn spread_samples(&self) -> impl Iterator<Item = SpreadSample> {
        self.quoted().map(|quote| self.spread_sample(quote, quote.price.value))
    }

    fn spread_sample(&self, quote: &Quoted, price: f64) -> SpreadSample {
        let forward = self.model.forward;
        SpreadSample { price: price / forward, half_spread: 0.5 * quote.price.spread() / forward }
    }
}

/// The strikes that have lately had a sound bid, in order.
#[derive(Debug, Default)]
pub(super) struct Smile(Vec<Known>);

/// A strike's last firm volatility.
#[derive(Debug, Clone, Copy)]
struct Known {
    strike: f64,
    vol: f64,
    minutes_unquoted: f64,
}

/// What one snapshot made of a smile.
#[derive(Default)]
pub(super) struct SmileStep {
    /// The strikes that were not taken at their mids, in order.
    pub(super) adjustments: Vec<Adjustment>,
    pub(super) spread_samples: Vec<SpreadSample>,
    pub(super) is_usually_wide: bool,
}

impl Known {
    fn quoted(strike: f64, vol: f64) -> Self {
        Self { strike, vol, minutes_unquoted: 0.0 }
    }
}

/// A strike on its way from its last firm volatility to its next.
struct Row {
    strike: f64,
    observed: Observed,
    vol: f64,
    minutes_unquoted: f64,
}

impl Row {
    fn new(Known { strike, vol, minutes_unquoted }: Known, observed: Observed) -> Self {
        Self { strike, observed, vol, minutes_unquoted }
    }

    /// What is kept of the row after a snapshot that counts for `minutes`.
    fn remembered(&self, minutes: f64) -> Option<Known> {
        let minutes_unquoted = match self.observed {
            Observed::Quoted(_) => 0.0,
            _ => self.minutes_unquoted + minutes,
        };
        let known = Known { strike: self.strike, vol: self.vol, minutes_unquoted };
        (minutes_unquoted < MEMORY_MINUTES).then_some(known)
    }
}

impl Smile {
    /// Moves every strike on to the quotes of the next snapshot, which counts for `minutes`.
    pub(super) fn advance(
        &mut self,
        quotes: &Quotes<'_>,
        usual: &UsualSpread,
        minutes: f64,
    ) -> SmileStep {
        let mut step = SmileStep::default();
        if self.0.is_empty() {
            self.0
                .extend(quotes.sound_mids.iter().map(|&(strike, vol)| Known::quoted(strike, vol)));
        }
        let mut rows = self.rows(quotes, &mut step);
        let walk = Walk { quotes, usual };
        let divide = rows.partition_point(|row| walk.side(row.strike) == Side::Put);
        let lead = walk.lead(&rows);
        let (puts, calls) = rows.split_at_mut(divide);
        walk.wing(puts.iter_mut().rev(), lead, &mut step);
        walk.wing(calls.iter_mut(), lead, &mut step);
        step.adjustments.sort_by(|a, b| a.strike.total_cmp(&b.strike));

        self.0 = rows.iter().filter_map(|row| row.remembered(minutes)).collect();
        step.is_usually_wide = quotes.are_usually_wide(usual);
        step
    }

    /// The strikes that are quoted now or are remembered, each with its last volatility.
    fn rows(&self, quotes: &Quotes<'_>, step: &mut SmileStep) -> Vec<Row> {
        let mut rows = Vec::with_capacity(quotes.strikes.len());
        let mut known = self.0.iter().copied().peekable();
        let unlisted = |known| Row::new(known, Observed::Absent);
        for &(strike, observed) in &quotes.strikes {
            while let Some(lower) = known.next_if(|known| known.strike < strike) {
                rows.push(unlisted(lower));
            }
            let last = match (known.next_if(|known| known.strike == strike), observed) {
                (Some(known), _) => Some(known),
                (None, Observed::Quoted(_)) => {
                    self.vol_at(strike).map(|vol| Known::quoted(strike, vol))
                }
                (None, Observed::Outlier) => {
                    step.adjustments.push(Adjustment::left_out(strike));
                    None
                }
                (None, _) => None,
            };
            rows.extend(last.map(|known| Row::new(known, observed)));
        }
        rows.extend(known.map(unlisted));
        rows
    }

    /// Linear between the known strikes, and flat beyond them.
    fn vol_at(&self, strike: f64) -> Option<f64> {
        let above = self.0.partition_point(|known| known.strike < strike);
        match (self.0[..above].last(), self.0.get(above)) {
            (Some(low), Some(high)) => Some(
                low.vol + (high.vol - low.vol) * (strike - low.strike) / (high.strike - low.strike),
            ),
            (low, high) => low.or(high).map(|known| known.vol),
        }
    }
}

/// The rules by which the rows of one term move.
struct Walk<'a> {
    quotes: &'a Quotes<'a>,
    usual: &'a UsualSpread,
}

impl Walk<'_> {
    fn side(&self, strike: f64) -> Side {
        Side::out_of_the_money(strike, self.quotes.model.forward)
    }

    fn price(&self, strike: f64, vol: f64) -> f64 {
        self.quotes.model.price(self.side(strike), strike, vol)
    }

    fn vol(&self, strike: f64, price: f64) -> Option<f64> {
        self.quotes.model.implied_vol(self.side(strike), strike, price)
    }

    /// A quote's window, and its spread as a multiple of the usual one. The usual spread is that
    /// of the `expected` price, because a raised ask would make the mid look dearer than it is.
    fn window(&self, quote: &Quoted, expected: f64) -> ([f64; 2], f64) {
        let (bid, ask) = (quote.price.bid, quote.price.ask);
        let usual = self.usual.half_spread(expected.max(bid).min(ask), self.quotes.model.forward);
        let width = if ask > bid { 0.5 * (ask - bid) / usual } else { 0.0 };
        (if width <= MARGIN { [quote.price.value; 2] } else { [bid + usual, ask - usual] }, width)
    }

    /// Whether a quote is of the usual width for every price from its bid to its ask. Those prices
    /// span at most two groups of usual spread if the ask is no more than twice the bid.
    fn is_surely_usual(&self, quote: &Quoted) -> bool {
        let (bid, ask) = (quote.price.bid, quote.price.ask);
        quote.mid_vol.is_finite()
            && ask <= 2.0 * bid
            && [bid, ask].iter().all(|&price| self.window(quote, price).1 <= MARGIN)
    }

    /// The least move of the whole smile that the quotes nearest the money demand: the median of
    /// zero and the mean distances to the lower and to the upper ends of their windows.
    fn lead(&self, rows: &[Row]) -> f64 {
        let mut near: Vec<(&Quoted, f64)> = Vec::with_capacity(rows.len());
        for row in rows {
            if let Observed::Quoted(quote) = &row.observed {
                near.push((quote, row.vol));
            }
        }
        let distance = |quote: &Quoted| (quote.strike - self.quotes.model.forward).abs();
        if near.len() > LEAD_STRIKES {
            near.select_nth_unstable_by(LEAD_STRIKES, |a, b| {
                distance(a.0).total_cmp(&distance(b.0))
            });
            near.truncate(LEAD_STRIKES);
        }
        let [mut to_lower, mut to_upper] = [0.0; 2];
        for &(quote, old) in &near {
            let ([lower, upper], _) = self.window(quote, self.price(quote.strike, old));
            to_lower += self.vol(quote.strike, lower).unwrap_or(old) - old;
            to_upper += self.vol(quote.strike, upper).unwrap_or(f64::INFINITY) - old;
        }
        to_lower.max(0.0_f64.min(to_upper)) / near.len().max(1) as f64
    }

    /// Moves one wing's rows, which come from the money outwards.
    fn wing<'r>(&self, rows: impl Iterator<Item = &'r mut Row>, lead: f64, step: &mut SmileStep) {
        let (mut moves, mut followed) = ([lead; MOVES_KEPT], lead);
        for row in rows {
            let carried = (row.vol + followed).max(LEAST_SHARE * row.vol);
            let (vol, is_tight) = self.place(row, carried, step);
            if is_tight {
                moves.rotate_left(1);
                moves[MOVES_KEPT - 1] = vol - row.vol;
                followed = median(&mut { moves }).unwrap_or(lead);
            }
            row.vol = vol;
        }
    }

    /// Holds the `carried` volatility inside the row's window. Returns the result, and whether the
    /// quote is tight enough for the strikes beyond it to follow its move.
    fn place(&self, row: &Row, carried: f64, step: &mut SmileStep) -> (f64, bool) {
        // Most quotes are taken at their mids whatever was expected, and so need no pricing.
        if let Observed::Quoted(quote) = &row.observed
            && self.is_surely_usual(quote)
        {
            step.spread_samples.push(self.quotes.spread_sample(quote, quote.price.value));
            return (quote.mid_vol, true);
        }
        let (strike, expected) = (row.strike, self.price(row.strike, carried));
        let held = |[lower, upper]: [f64; 2]| {
            let price = expected.max(lower).min(upper);
            if price == expected { carried } else { self.vol(strike, price).unwrap_or(carried) }
        };
        let mut adjust = |vol: f64, treatment: Treatment, width: f64| {
            step.adjustments.push(Adjustment::new(strike, vol, treatment, width));
            vol
        };
        let quote = match &row.observed {
            Observed::Quoted(quote) => quote,
            Observed::OneSided(window) => {
                return (adjust(held(*window), Treatment::NoBid, 0.0), false);
            }
            Observed::Outlier => return (adjust(carried, Treatment::Outlier, 0.0), false),
            Observed::Absent => return (adjust(carried, Treatment::NoQuote, 0.0), false),
        };
        let ([lower, upper], width) = self.window(quote, expected);
        let is_mid = (lower == upper && quote.mid_vol.is_finite())
            || (carried - quote.mid_vol).abs() < 1e-12;
        let treatment = if expected < lower {
            Treatment::HeldByBid
        } else if expected > upper {
            Treatment::HeldByAsk
        } else {
            Treatment::Carried
        };
        let vol =
            if is_mid { quote.mid_vol } else { adjust(held([lower, upper]), treatment, width) };
        step.spread_samples.push(self.quotes.spread_sample(quote, expected.max(lower).min(upper)));
        // At twice the usual width, the window is half as wide as the quote.
        (vol, width <= 2.0 * MARGIN)
    }
}
