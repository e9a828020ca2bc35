//! What happened to the quotes in a move, as data and in a trader's words.

use super::split::{Analysis, holds, strikes_in_range};
use super::{BenchmarkMove, Cause, Jump, Verdict};
use crate::analytics::index::{Evaluation, PricedSnapshot, TermResult};
use crate::base::numeric::median;
use crate::base::text::{self, signed_percent};
use crate::model::{Quote, Side};

const MOST_CULPRITS: usize = 12;

/// Strikes of one wing that an index gained or lost.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RangeChange {
    /// Its place among the index's terms.
    term: usize,
    pub(crate) days: f64,
    pub(crate) side: Side,
    pub(crate) entered: bool,
    pub(crate) count: usize,
    pub(crate) lowest: f64,
    pub(crate) highest: f64,
    /// What those strikes were worth in the blend.
    worth: f64,
}

/// An option whose quote did much of a move.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ContributingQuote {
    pub(crate) days: f64,
    pub(crate) strike: f64,
    pub(crate) side: Side,
    pub(crate) before: Quote,
    pub(crate) after: Quote,
}

impl ContributingQuote {
    fn new([before, after]: [&TermResult<'_>; 2], strike: f64, side: Side) -> Self {
        let quote = |w: &TermResult<'_>| {
            w.term.chain().find(strike).map_or(Quote::BLANK, |row| *row.leg(side))
        };
        Self { days: after.term.days(), strike, side, before: quote(before), after: quote(after) }
    }

    fn has_bid(&self) -> [bool; 2] {
        [self.before, self.after].map(|quote| quote.bid.positive().is_some())
    }
}

impl RangeChange {
    /// "31 puts (400-850, 43d) entered the range"
    pub(crate) fn sentence(&self) -> String {
        let mut strikes = text::plain(self.lowest);
        if self.count > 1 {
            strikes = format!("{strikes}-{}", text::plain(self.highest));
        }
        let verb = if self.entered { "entered" } else { "left" };
        format!(
            "{} ({strikes}, {}) {verb} the range",
            text::count(self.count, self.side.name()),
            text::days(self.days)
        )
    }
}

fn term_pairs<'a>(analysis: &'a Analysis<'a>) -> impl Iterator<Item = [&'a TermResult<'a>; 2]> {
    analysis
        .robust
        .iter()
        .flat_map(|[before, after]| before.terms.iter().zip(&after.terms))
        .map(Into::into)
}

/// The weightiest first.
pub(super) fn range_changes(analysis: &Analysis<'_>) -> Vec<RangeChange> {
    let mut changes: Vec<RangeChange> = Vec::new();
    for (term, pair) in term_pairs(analysis).enumerate() {
        for (entered, with, without) in [(true, pair[1], pair[0]), (false, pair[0], pair[1])] {
            let others = strikes_in_range(without, false);
            let parts = with
                .sum
                .used
                .iter()
                .map(|used| (with.priced_chain.strikes()[used.position].strike, used.part));
            let extra: Vec<(f64, f64)> =
                parts.filter(|(strike, _)| !holds(&others, *strike)).collect();
            let (puts, calls) =
                extra.split_at(extra.partition_point(|(strike, _)| *strike <= with.forward));
            for (side, strikes) in [(Side::Put, puts), (Side::Call, calls)] {
                let (Some(&(lowest, _)), Some(&(highest, _))) = (strikes.first(), strikes.last())
                else {
                    continue;
                };
                let worth = (with.weight * strikes.iter().map(|(_, part)| part).sum::<f64>()).abs();
                changes.push(RangeChange {
                    term,
                    days: pair[1].term.days(),
                    side,
                    entered,
                    count: strikes.len(),
                    lowest,
                    highest,
                    worth,
                });
            }
        }
    }
    changes.sort_by(|a, b| b.worth.total_cmp(&a.worth));
    changes
}

/// The quotes behind `cause`, the most telling first.
pub(super) fn culprits(
    analysis: &Analysis<'_>,
    cause: Cause,
    changes: &[RangeChange],
) -> Vec<ContributingQuote> {
    let pairs: Vec<[&TermResult<'_>; 2]> = term_pairs(analysis).collect();
    let mut found = match cause {
        Cause::Range => {
            changes.iter().flat_map(|change| flipped_bids(pairs[change.term], change)).collect()
        }
        Cause::Forward => forward_pair(analysis)
            .into_iter()
            .flat_map(|(pair, strike)| {
                Side::BOTH.map(|side| ContributingQuote::new(pair, strike, side))
            })
            .collect(),
        Cause::Quote => analysis
            .lone
            .iter()
            .map(|lone| ContributingQuote::new(pairs[lone.term], lone.strike, lone.side))
            .collect(),
        Cause::Roll => Vec::new(),
        _ => largest_movers(&pairs, analysis.change),
    };
    found.truncate(MOST_CULPRITS);
    found
}

/// The options of a changed wing whose bids came or went, from the money outwards.
fn flipped_bids(pair: [&TermResult<'_>; 2], change: &RangeChange) -> Vec<ContributingQuote> {
    let strikes = pair[usize::from(change.entered)]
        .priced_chain
        .strikes()
        .iter()
        .map(|priced_strike| priced_strike.strike);
    let wing = strikes.filter(|strike| (change.lowest..=change.highest).contains(strike));
    let options = wing.map(|strike| ContributingQuote::new(pair, strike, change.side));
    let mut flipped: Vec<ContributingQuote> =
        options.filter(|c| c.has_bid() == [!change.entered, change.entered]).collect();
    if change.side == Side::Put {
        flipped.reverse();
    }
    flipped
}

fn largest_movers(pairs: &[[&TermResult<'_>; 2]], change: f64) -> Vec<ContributingQuote> {
    let mut movers: Vec<(f64, ContributingQuote)> = Vec::new();
    for &[before, after] in pairs {
        for used in &after.sum.used {
            let strike = after.priced_chain.strikes()[used.position].strike;
            let same = |other: &&crate::analytics::index::Contribution| {
                before.priced_chain.strikes()[other.position].strike == strike
            };
            if let Some(earlier) = before.sum.used.iter().find(same) {
                let push = after.weight * (used.part - earlier.part) * change.signum();
                movers.push((
                    push,
                    ContributingQuote::new(
                        [before, after],
                        strike,
                        Side::out_of_the_money(strike, after.forward),
                    ),
                ));
            }
        }
    }
    movers.sort_by(|a, b| b.0.total_cmp(&a.0));
    movers.into_iter().map(|(_, culprit)| culprit).collect()
}

/// The term whose parity forward is furthest from the robust one at either time, and the strike
/// that gave it.
fn forward_pair<'a>(analysis: &'a Analysis<'a>) -> Option<([&'a TermResult<'a>; 2], f64)> {
    let gap = |w: &TermResult<'_>| {
        w.priced_chain.parity_forward.map_or(0.0, |parity| (parity / w.forward).ln().abs())
    };
    let cases = term_pairs(analysis).flat_map(|pair| pair.map(|term_result| (pair, term_result)));
    let (pair, worst) = cases.max_by(|a, b| gap(a.1).total_cmp(&gap(b.1)))?;
    let gaps = crate::model::parity_gaps(worst.priced_chain.strikes());
    Some((pair, crate::model::nearest_the_money(gaps.into_iter())?.0))
}

pub(super) fn sentence(
    jump: &Jump,
    analysis: &Analysis<'_>,
    opinion: Option<BenchmarkMove<'_>>,
) -> String {
    let together = || {
        let what =
            if analysis.own[1].terms[0].term.has_quotes { "bids and asks" } else { "prices" };
        format!("{what} {} together", if jump.change > 0.0 { "rose" } else { "fell" })
    };
    let main = match jump.cause {
        Some(Cause::Range) => range_words(jump),
        Some(Cause::Spreads) => spread_words(analysis),
        Some(Cause::Forward) => forward_words(analysis),
        Some(Cause::Roll) => Some(format!(
            "the terms rolled from {} to {}",
            term_days(&analysis.own[0]),
            term_days(&analysis.own[1])
        )),
        Some(Cause::Quote) => jump.culprits.first().map(|c| {
            let (strike, days) = (text::plain(c.strike), text::days(c.days));
            let (alone, others) = match analysis.lone.len().saturating_sub(1) {
                0 => (" alone", String::new()),
                more => ("", format!(", and {} likewise", text::count(more, "other quote"))),
            };
            format!(
                "the {strike} {} ({days}){alone} went from {} to {}{others}",
                c.side.name(),
                c.before.text(),
                c.after.text()
            )
        }),
        Some(Cause::Stale) => {
            Some("the quotes had been frozen for five minutes or more, and caught up".into())
        }
        Some(Cause::Wings) => Some(format!("{}, but not across the whole smile", together())),
        Some(Cause::Prices) | None => Some(together()),
    };
    let mut clauses =
        vec![main.unwrap_or_else(|| "the two snapshots have too few strikes in common".into())];
    if jump.verdict == Verdict::Mixed && jump.cause != Some(Cause::Wings) {
        clauses
            .push(format!("prices made {:.0}% of it", 100.0 * analysis.split.prices / jump.change));
    }
    let forward =
        term_pairs(analysis).next().map(|[before, after]| (after.forward / before.forward).ln());
    let others = opinion.into_iter().chain(forward.map(|change| ("forward", change)));
    let context = others.map(|(name, change)| format!("{name} {}", signed_percent(change)));
    clauses.extend(context.reduce(|a, b| format!("{a}, {b}")));
    clauses.join("; ")
}

pub(super) fn without_split(priced: &PricedSnapshot, opinion: Option<BenchmarkMove<'_>>) -> String {
    match opinion {
        _ if priced.snapshot.chains.is_empty() => "index levels alone cannot show the cause".into(),
        Some((judge, change)) => {
            format!("this index has no split; {judge} {}", signed_percent(change))
        }
        None => "this index has no split".into(),
    }
}

fn range_words(jump: &Jump) -> Option<String> {
    let pushes = |change: &&RangeChange| change.entered == (jump.change > 0.0);
    let main = jump.range_changes.iter().find(pushes).or(jump.range_changes.first())?;
    let mut words = main.sentence();
    let on_wing = |c: &&ContributingQuote| {
        c.days == main.days && c.side == main.side && c.has_bid()[1] == main.entered
    };
    let flipped: Vec<String> =
        jump.culprits.iter().filter(on_wing).map(|c| text::plain(c.strike)).collect();
    let how = if main.entered { "came back" } else { "went" };
    words += &match flipped.len() {
        0 => String::new(),
        count if count == main.count => format!(" as their bids {how}"),
        MOST_CULPRITS => format!(" as bids {how}"),
        1 => format!(" as the bid at {} {how}", flipped[0]),
        2 | 3 => format!(" as the bids at {} {how}", flipped.join(", ")),
        count => format!(" as {count} bids {how}"),
    };
    let alike = |other: &&RangeChange| {
        *other != main && other.entered == main.entered && other.worth > 0.2 * main.worth
    };
    let more: usize = jump.range_changes.iter().filter(alike).map(|other| other.count).sum();
    Some(if more > 0 { format!("{words}, with {more} more elsewhere") } else { words })
}

/// Spreads are weighted as the index weights the strikes.
fn spread_words(analysis: &Analysis<'_>) -> Option<String> {
    let [bids, asks] = analysis.at_bids_and_asks?;
    let mut widths = [0.0; 2];
    let mut ratios: Vec<f64> = Vec::new();
    for ([before, after], [_, term_result]) in analysis.common.iter().zip(term_pairs(analysis)) {
        for priced_strike in after.strikes() {
            let side = Side::out_of_the_money(priced_strike.strike, term_result.forward);
            let earlier = before
                .position(priced_strike.strike)
                .map(|position| before.strikes()[position].leg(side));
            if let (Some(Ok(was)), Ok(is)) = (earlier, priced_strike.leg(side)) {
                let weight =
                    term_result.weight.abs() / (priced_strike.strike * priced_strike.strike);
                widths = [widths[0] + weight * was.spread(), widths[1] + weight * is.spread()];
                ratios.push(is.spread() / was.spread());
            }
        }
    }
    let ratio =
        Some(widths[1] / widths[0]).filter(|ratio| ratio.is_finite()).or(median(&mut ratios))?;
    let how = match ratio {
        ratio if ratio >= 1.05 && ratio.is_finite() => format!("spreads widened {ratio:.1} times"),
        ratio if ratio <= 0.95 => format!("spreads narrowed by {:.0}%", 100.0 * (1.0 - ratio)),
        _ => "bids and asks parted".into(),
    };
    Some(format!(
        "{how}: the index moved {} at bids and {} at asks",
        signed_percent(bids),
        signed_percent(asks)
    ))
}

fn forward_words(analysis: &Analysis<'_>) -> Option<String> {
    let (pair, strike) = forward_pair(analysis)?;
    let own = |at: usize| {
        analysis.own[at]
            .terms
            .iter()
            .find(|w| w.term.position == pair[at].term.position)
            .map(|w| w.forward)
    };
    let (from, to, robust) =
        (text::level(own(0)?), text::level(own(1)?), text::level(pair[1].forward));
    let moved = format!("the {} forward went from {from} to {to}", text::days(pair[1].term.days()));
    let by_pair =
        pair.iter().any(|w| w.priced_chain.parity_forward != w.priced_chain.robust_forward);
    let source = if by_pair {
        format!(" on the call and put at {}", text::plain(strike))
    } else {
        String::new()
    };
    Some(format!("{moved}{source}, while the other strikes say {robust}"))
}

fn term_days(evaluation: &Evaluation<'_>) -> String {
    let days: Vec<String> = evaluation.terms.iter().map(|w| text::days(w.term.days())).collect();
    days.join(" and ")
}
