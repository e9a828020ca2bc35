//! Finds the quotes of one term that would spoil an index, and gaps between strikes that bias it.
//!
//! A fault's size is its share of the term's variance, which is a sum of ΔK Q / K² over the
//! out-of-the-money prices Q. That needs no implied volatilities, so it is cheap.

use std::mem::replace;

use crate::model::black::normal_cdf;
use crate::model::{LeftOut, Price, PricedChain, Side};

/// No option is worth more than one nearer the money. This many times as much is impossible.
const IMPOSSIBLE_FACTOR: f64 = 5.0;
/// An ask is too low under this share of the geometric mean of its neighbours' bids.
const TOO_CHEAP: f64 = 0.8;
/// A price that is too high by under this share of a term's variance is left alone.
const NEGLIGIBLE: f64 = 0.002;
/// A strike over this many times as far out as the one before is a stray, and so is any beyond it.
const STRAY_FACTOR: f64 = 3.0;
/// A stray must also be over this many standard deviations from the forward.
const STRAY_SIGMAS: f64 = 8.0;
/// A gap between strikes of under this many standard deviations causes no bias worth adding up.
const NARROW_GAP: f64 = 0.3;

/// An option whose price is out of line with its neighbours'.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fault {
    pub(super) strike: f64,
    pub(super) side: Side,
    /// Its error, as a share of the term's variance.
    pub(super) share: f64,
    /// The price that the other quotes imply. An impossible price gets none, and all but the
    /// exchanges' own rules leave it out.
    pub(super) fair: Option<f64>,
}

/// An out-of-the-money option.
#[derive(Clone, Copy)]
struct Point {
    position: usize,
    strike: f64,
    side: Side,
    price: Price,
    /// ΔK / K².
    weight: f64,
    is_too_dear: bool,
}

impl Point {
    /// The price of this strike's option on `side`, by parity if that is in the money.
    fn price_of(&self, side: Side, forward: f64) -> Price {
        if side == self.side {
            self.price
        } else {
            self.price.shifted((self.strike - forward).abs())
        }
    }

    fn fault(&self, side: Side, share: f64, fair: Option<f64>) -> Fault {
        Fault { strike: self.strike, side, share, fair }
    }
}

/// The faults among `prices`, with the largest first.
pub(super) fn find(prices: &PricedChain) -> Vec<Fault> {
    let Some(forward) = prices.robust_forward else { return Vec::new() };
    let mut points = out_of_the_money(prices, forward);
    let mut faults = take_strays(&mut points, prices, forward);
    for at in 0..points.len() {
        let (below, above) = (at.saturating_sub(1), (at + 1).min(points.len() - 1));
        let width = (points[above].strike - points[below].strike) / (above - below).max(1) as f64;
        points[at].weight = width / points[at].strike.powi(2);
    }
    mark_too_dear(&mut points, forward);
    let total: f64 =
        points.iter().filter(|p| !p.is_too_dear).map(|p| p.weight * p.price.value).sum();
    let too_dear = points.extract_if(.., |point| point.is_too_dear);
    faults.extend(too_dear.map(|p| p.fault(p.side, p.weight * p.price.value / total, None)));
    faults.retain(|fault| fault.share > NEGLIGIBLE);

    for (at, point) in points.iter().enumerate() {
        let mut add_if_large = |side: Side, error: f64, fair: f64| {
            let share = point.weight * error / total;
            if share > NEGLIGIBLE {
                faults.push(point.fault(side, share, Some(fair)));
            }
        };
        let most = convex_bound(&points, at, forward);
        add_if_large(point.side, point.price.value - most, most);
        let inner = point.side.other();
        if let Ok(price) = prices.strikes()[point.position].leg(inner) {
            let fair = point.price_of(inner, forward).value;
            add_if_large(inner, (price.value - fair).abs() - point.price.spread(), fair);
        }
    }
    faults.extend(points.array_windows().filter_map(|three| too_cheap(three, forward, total)));
    faults.sort_by(|a, b| b.share.total_cmp(&a.share));
    faults
}

/// The middle option as a fault, if its ask is well below what its neighbours' bids imply. Such a
/// fault counts however small it is, since one low volatility can bend a curve through the whole
/// wing. It is never left out, or a corridor would jump as a quote sank past the limit.
fn too_cheap([below, point, above]: &[Point; 3], forward: f64, total: f64) -> Option<Fault> {
    let [low, high] = [below, above].map(|other| other.price_of(point.side, forward).bid);
    // This spares nearly every option the cost of a power.
    if point.price.ask >= TOO_CHEAP * low.max(high) {
        return None;
    }
    let place = (point.strike - below.strike) / (above.strike - below.strike);
    let fair = low * (high / low).powf(place);
    let share = point.weight * (fair - point.price.value) / total;
    (point.price.ask < TOO_CHEAP * fair).then(|| point.fault(point.side, share, Some(fair)))
}

fn out_of_the_money(prices: &PricedChain, forward: f64) -> Vec<Point> {
    let mut points = Vec::with_capacity(prices.strikes().len());
    for (position, row) in prices.strikes().iter().enumerate() {
        let (strike, side) = (row.strike, Side::out_of_the_money(row.strike, forward));
        if let Ok(price) = row.leg(side) {
            points.push(Point { position, strike, side, price, weight: 0.0, is_too_dear: false });
        }
    }
    points
}

/// Removes the options of each wing that lie far beyond all the others.
fn take_strays(points: &mut Vec<Point>, prices: &PricedChain, forward: f64) -> Vec<Fault> {
    let Some(vol) = prices.at_the_money_vol(forward) else { return Vec::new() };
    let far = STRAY_SIGMAS * vol * prices.years.sqrt();
    let sound_count = |wing: &mut dyn Iterator<Item = &Point>| {
        let mut reach = 0.0;
        let distances = wing.map(|point| (point.strike / forward).ln().abs());
        distances.take_while(|at| *at <= far.max(STRAY_FACTOR * replace(&mut reach, *at))).count()
    };
    let divide = points.partition_point(|point| point.side == Side::Put);
    let start = divide - sound_count(&mut points[..divide].iter().rev());
    let end = divide + sound_count(&mut points[divide..].iter());
    let mut strays = points.split_off(end);
    strays.extend(points.drain(..start));
    strays.iter().map(|point| point.fault(point.side, 1.0, None)).collect()
}

/// Marks each price that is beyond the no-arbitrage bound, or far above the asks of the two sound
/// options next nearer the money. With two, one cheap quote cannot condemn the rest of a wing.
fn mark_too_dear(points: &mut [Point], forward: f64) {
    let divide = points.partition_point(|point| point.side == Side::Put);
    for side in Side::BOTH {
        let (count, outwards) = (points.len(), if side == Side::Put { -1 } else { 1 });
        // Step 0 is the wing's first option, and negative steps cross the money.
        let first = divide as isize + outwards.min(0);
        let at =
            |step: isize| usize::try_from(first + outwards * step).ok().filter(|at| *at < count);
        let ask =
            |step| at(step).map_or(f64::INFINITY, |at| points[at].price_of(side, forward).ask);
        let (mut nearer, mut further) = (ask(-1), ask(-2));
        for at in (0..).map_while(at) {
            let point = &mut points[at];
            let limit = (IMPOSSIBLE_FACTOR * nearer.max(further)).min(point.strike).min(forward);
            point.is_too_dear = point.price.value >= limit;
            if !point.is_too_dear {
                (nearer, further) = (point.price.ask, nearer);
            }
        }
    }
}

/// The most that an option can be worth, given that prices are convex in the strike and that its
/// neighbours are worth no more than their asks.
fn convex_bound(points: &[Point], at: usize, forward: f64) -> f64 {
    let point = &points[at];
    let ask = |other: &Point| other.price_of(point.side, forward).ask;
    match (at.checked_sub(1).map(|at| &points[at]), points.get(at + 1), point.side) {
        (Some(below), Some(above), _) => {
            let share = (point.strike - below.strike) / (above.strike - below.strike);
            ask(below) + share * (ask(above) - ask(below))
        }
        (None, Some(inner), Side::Put) | (Some(inner), None, Side::Call) => ask(inner),
        _ => f64::INFINITY,
    }
}

/// `prices` without the impossible ones among `faults`, if there are any.
pub(super) fn without_impossible(prices: &PricedChain, faults: &[Fault]) -> Option<PricedChain> {
    let mut impossible = faults.iter().filter(|fault| fault.fair.is_none()).peekable();
    impossible.peek().is_some().then(|| mended(prices, impossible))
}

/// `prices` with each of `faults` at its fair price, or left out if it has none.
pub(super) fn mended<'a>(
    prices: &PricedChain,
    faults: impl IntoIterator<Item = &'a Fault>,
) -> PricedChain {
    let mut mended = prices.clone();
    for fault in faults {
        if let Some(position) = prices.position(fault.strike) {
            let leg = mended.strikes_mut()[position].leg_mut(fault.side);
            let value = fault.fair.ok_or(LeftOut::Impossible);
            *leg = leg.and_then(|price| Ok(Price { value: value?, ..price }));
        }
    }
    mended
}

/// The share by which a sum over the strikes overstates the variance. The trapezoid rule's error is
/// h² / 6 for gaps of h standard deviations, averaged here over a normal distribution.
pub(super) fn gap_bias(prices: &PricedChain, at_the_money_vol: Option<f64>) -> f64 {
    let Some((forward, vol)) = prices.robust_forward.zip(at_the_money_vol) else { return 0.0 };
    let scale = (forward * vol * prices.years.sqrt()).recip();
    let priced = prices.strikes().iter().filter(|row| row.out_of_the_money(forward).is_ok());
    let (mut bias, mut previous) = (0.0, None);
    for to in priced.map(|row| (row.strike - forward) * scale) {
        if let Some(from) = previous.replace(to).filter(|from| to - from > NARROW_GAP) {
            bias += (to - from).powi(2) / 6.0 * (normal_cdf(to) - normal_cdf(from));
        }
    }
    bias
}
