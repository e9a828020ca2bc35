//! Splits a move into parts that add up to it, by changing one thing at a time.

use crate::analytics::index::{
    Evaluation, ForwardChoice, Index, Note, PricedSnapshot, Term, TermInput, TermResult,
};
use crate::model::{LeftOut, Price, PricedChain, PricedStrike, Side};

/// How many of the likeliest strikes are repriced alone in the search for one bad quote.
const SUSPECTS: usize = 3;
/// One strike, or a few that stand out, making more than this share of `prices` are bad quotes.
const LONE_SHARE: f64 = 0.5;
/// A few strikes stand out if each did this many times as much as any other.
const STANDING_OUT: f64 = 5.0;
/// "A few" is at most this many, and at most one in so many strikes.
const MOST_BAD: usize = 6;
const STRIKES_FOR_EACH_BAD: usize = 25;

/// An option, and its strike's later quotes.
type Suspect = (LoneStrike, PricedStrike);

/// Log changes, as fractions.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Split {
    /// Bids and asks moved together, on the strikes used at both times.
    pub(crate) prices: f64,
    /// The rest of the move in those strikes' mids.
    pub(crate) spreads: f64,
    /// Strikes came or went.
    pub(crate) range: f64,
    /// The index's forward parted from the robust one.
    pub(crate) forward: f64,
    /// The index moved to other expiries.
    pub(crate) roll: f64,
}

impl Split {
    pub(crate) const NAMES: [&str; 5] = ["prices", "spreads", "range", "forward", "roll"];

    pub(crate) fn parts(&self) -> [f64; 5] {
        [self.prices, self.spreads, self.range, self.forward, self.roll]
    }
}

/// Pairs are `[before, after]`.
pub(super) struct Analysis<'a> {
    pub(super) change: f64,
    pub(super) split: Split,
    pub(super) was_stale: bool,
    /// The index as it was published.
    pub(super) own: [Evaluation<'a>; 2],
    /// On the same expiries at both times, and on the robust forward.
    pub(super) robust: Option<[Evaluation<'a>; 2]>,
    /// For each term of `robust`, only the strikes used at both times.
    pub(super) common: Vec<[PricedChain; 2]>,
    /// The change on the common strikes, at bids and at asks.
    pub(super) at_bids_and_asks: Option<[f64; 2]>,
    /// The strike, or the few, that alone do most of `prices`.
    pub(super) lone: Vec<LoneStrike>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct LoneStrike {
    pub(super) term: usize,
    pub(super) strike: f64,
    pub(super) side: Side,
    /// A rough measure of its effect, for ranking.
    change: f64,
}

#[derive(Clone, Copy)]
enum Basis {
    Bid,
    Ask,
    Usual,
}

/// `None` for an index with no split. A step that cannot be worked out leaves the rest of the
/// move in the part that it would have isolated, so the parts always add up.
pub(super) fn analyse<'a>(
    index: &Index,
    priced_snapshots: [&'a PricedSnapshot; 2],
) -> Option<Analysis<'a>> {
    if !index.has_split() {
        return None;
    }
    let own =
        [index.evaluate(priced_snapshots[0]).ok()?, index.evaluate(priced_snapshots[1]).ok()?];
    let change = log_change(&own);
    let mut analysis = Analysis {
        change,
        split: Split { roll: change, ..Split::default() },
        was_stale: own[0].notes.has(Note::Stale),
        robust: None,
        common: Vec::new(),
        at_bids_and_asks: None,
        lone: Vec::new(),
        own,
    };
    let Some(unrolled) = on_same_expiries(index, priced_snapshots, &analysis.own) else {
        return Some(analysis);
    };
    let again = |i: usize| {
        index.evaluate_on(priced_snapshots[i], &terms_of(&unrolled[i]), ForwardChoice::Robust).ok()
    };
    let robust = again(0).zip(again(1)).map_or_else(|| unrolled.clone(), Into::into);

    let common: Vec<[PricedChain; 2]> = robust[0]
        .terms
        .iter()
        .zip(&robust[1].terms)
        .map(|(a, b)| common_strikes(index, [a, b]))
        .collect();
    let repricer = Repricer { index, robust: &robust, common: &common };
    let on_common = repricer.change(Basis::Usual).unwrap_or(0.0);
    analysis.at_bids_and_asks =
        repricer.change(Basis::Bid).zip(repricer.change(Basis::Ask)).map(Into::into);
    let has_quotes = priced_snapshots.iter().any(|priced| priced.context.has_quotes);
    let prices = if has_quotes { analysis.at_bids_and_asks.map_or(0.0, agreed) } else { on_common };
    analysis.lone = repricer.lone_strikes(prices).unwrap_or_default();
    analysis.split = Split {
        prices,
        spreads: on_common - prices,
        range: log_change(&robust) - on_common,
        forward: log_change(&unrolled) - log_change(&robust),
        roll: change - log_change(&unrolled),
    };
    (analysis.robust, analysis.common) = (Some(robust), common);
    Some(analysis)
}

fn log_change([before, after]: &[Evaluation<'_>; 2]) -> f64 {
    (after.level / before.level).ln()
}

fn terms_of<'a>(evaluation: &Evaluation<'a>) -> Vec<&'a Term> {
    evaluation.terms.iter().map(|term_result| term_result.term).collect()
}

/// The smaller of two changes if they agree in sign, else zero.
fn agreed([a, b]: [f64; 2]) -> f64 {
    if a * b > 0.0 { a.signum() * a.abs().min(b.abs()) } else { 0.0 }
}

/// Both times on the earlier expiries or, if one of those has gone, on the later ones.
fn on_same_expiries<'a>(
    index: &Index,
    priced_snapshots: [&'a PricedSnapshot; 2],
    own: &[Evaluation<'a>; 2],
) -> Option<[Evaluation<'a>; 2]> {
    let on_terms_of = |at: usize, of: usize| {
        let terms = priced_snapshots[at].same_terms(&terms_of(&own[of]))?;
        index.evaluate_on(priced_snapshots[at], &terms, ForwardChoice::Own).ok()
    };
    (on_terms_of(1, 0).map(|after| [own[0].clone(), after]))
        .or_else(|| on_terms_of(0, 1).map(|before| [before, own[1].clone()]))
}

/// The strikes that make up an index's range on one term, in rising order.
pub(super) fn strikes_in_range(term_result: &TermResult<'_>, smooth_edges: bool) -> Vec<f64> {
    let priced_strikes = term_result.priced_chain.strikes();
    if smooth_edges {
        priced_strikes
            .iter()
            .filter(|r| r.out_of_the_money(term_result.forward).is_ok())
            .map(|r| r.strike)
            .collect()
    } else {
        term_result.sum.used.iter().map(|used| priced_strikes[used.position].strike).collect()
    }
}

pub(super) fn holds(strikes: &[f64], strike: f64) -> bool {
    strikes.binary_search_by(|other| other.total_cmp(&strike)).is_ok()
}

fn common_strikes(index: &Index, term_result: [&TermResult<'_>; 2]) -> [PricedChain; 2] {
    let used = term_result.map(|w| strikes_in_range(w, index.method.has_smooth_edges()));
    term_result.map(|w| {
        let mut priced_chain = w.priced_chain.as_ref().clone();
        for priced_strike in priced_chain
            .strikes_mut()
            .iter_mut()
            .filter(|r| !used.iter().all(|strikes| holds(strikes, r.strike)))
        {
            (priced_strike.call, priced_strike.put) =
                (Err(LeftOut::OutOfRange), Err(LeftOut::OutOfRange));
        }
        priced_chain
    })
}

/// Works the index out again on the common strikes, with other prices.
struct Repricer<'a> {
    index: &'a Index,
    robust: &'a [Evaluation<'a>; 2],
    common: &'a [[PricedChain; 2]],
}

impl Repricer<'_> {
    fn change(&self, basis: Basis) -> Option<f64> {
        Some((self.level(1, basis, &[])? / self.level(0, basis, &[])?).ln())
    }

    /// The index at one of the two times, with the rungs of `swaps` replaced.
    fn level(&self, at: usize, basis: Basis, swaps: &[Suspect]) -> Option<f64> {
        let mut blended = self.robust[at].addend;
        for (position, (term_result, priced_chains)) in
            self.robust[at].terms.iter().zip(self.common).enumerate()
        {
            let mut priced_chain = priced_chains[at].clone();
            for priced_strike in priced_chain.strikes_mut() {
                if let Some((_, other)) = swaps
                    .iter()
                    .find(|(of, _)| of.term == position && of.strike == priced_strike.strike)
                {
                    *priced_strike = *other;
                }
                for price in [&mut priced_strike.call, &mut priced_strike.put].into_iter().flatten()
                {
                    price.value = match basis {
                        Basis::Bid => price.bid,
                        Basis::Ask => price.ask,
                        Basis::Usual => price.value,
                    };
                }
            }
            let input = TermInput {
                term: term_result.term,
                priced_chain: &priced_chain,
                forward: term_result.forward,
                fixed_range: true,
            };
            blended += term_result.weight * self.index.method.measure(&input).ok()?.value();
        }
        self.index.level(blended).ok()
    }

    fn lone_strikes(&self, prices: f64) -> Option<Vec<LoneStrike>> {
        if prices == 0.0 {
            return None;
        }
        let mut suspects: Vec<Suspect> =
            (0..self.common.len()).flat_map(|term| self.suspects(term)).collect();
        let along = |lone: &LoneStrike| lone.change * prices.signum();
        suspects.sort_by(|a, b| along(&b.0).total_cmp(&along(&a.0)));
        let starts = [self.level(0, Basis::Bid, &[])?, self.level(0, Basis::Ask, &[])?];
        let share = |group: &[Suspect]| {
            let end = |basis: Basis| self.level(0, basis, group);
            let changes = [end(Basis::Bid)? / starts[0], end(Basis::Ask)? / starts[1]].map(f64::ln);
            Some(agreed(changes) / prices)
        };
        let largest = (suspects.len() / STRIKES_FOR_EACH_BAD).min(MOST_BAD);
        let stands_out =
            |n: &usize| along(&suspects[n - 1].0) > STANDING_OUT * along(&suspects[*n].0).abs();
        let few = (2..=largest).find(stands_out).map(|count| &suspects[..count]);
        let mut groups = few.into_iter().chain(suspects.chunks(1).take(SUSPECTS));
        let found = groups.find(|group| share(group).is_some_and(|share| share > LONE_SHARE))?;
        Some(found.iter().map(|(lone, _)| *lone).collect())
    }

    /// Each option with its later quotes, and a rough measure of their effect. Those beyond a
    /// corridor's barrier count too, since a bad quote makes an island of its own. What the
    /// forward's own move did to the price is taken out, or on a thin chain a falling market
    /// would look like one bad put.
    fn suspects(&self, term: usize) -> Vec<Suspect> {
        let [before, after] = &self.common[term];
        let [was, is] = [0, 1].map(|at| &self.robust[at].terms[term]);
        let vols = was.priced_chain.vols(was.forward);
        let mut found: Vec<Suspect> = Vec::new();
        for (place, mut priced_strike) in after.strikes().iter().copied().enumerate() {
            let strike = priced_strike.strike;
            let Some(earlier) = before.position(strike) else { continue };
            for side in Side::BOTH {
                let drift = |vol: f64| {
                    after.model(is.forward).price(side, strike, vol)
                        - before.model(was.forward).price(side, strike, vol)
                };
                *priced_strike.leg_mut(side) = priced_strike
                    .leg(side)
                    .map(|price| price.shifted(-vols[earlier].map_or(0.0, drift)));
            }
            let neighbour = |step: isize| {
                after.strikes().get(place.saturating_add_signed(step)).map_or(strike, |r| r.strike)
            };
            let weight =
                is.weight * (neighbour(1) - neighbour(-1)) / (strike * strike * after.years);
            let effect = |side: Side| {
                let [old, new] =
                    [before.strikes()[earlier].leg(side).ok()?, priced_strike.leg(side).ok()?];
                Some(LoneStrike {
                    term,
                    strike,
                    side,
                    change: weight * agreed([new.bid - old.bid, new.ask - old.ask]),
                })
            };
            let used = is.sum.used.iter().find(|used| used.position == place);
            let outer = Side::out_of_the_money(strike, is.forward);
            let counts = |side: &Side| used.map_or(*side == outer, |u| u.legs.includes(*side));
            let effects = Side::BOTH.into_iter().filter(counts).filter_map(effect);
            found.extend(
                effects
                    .max_by(|a, b| a.change.abs().total_cmp(&b.change.abs()))
                    .map(|lone| (lone, priced_strike)),
            );
        }
        found
    }
}
