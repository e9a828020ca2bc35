//! Says what happened in a move, in a trader's words.
//!
//! Clauses are joined by "; ". The first names the cause in a few words, because a narrow screen
//! shows no more than that. The details follow, and last what the benchmark and the forward did.

use super::evidence::{ContributingQuote, RangeChange, forward_strike};
use super::split::Analysis;
use super::{BenchmarkMove, Cause, Jump, Verdict};
use crate::analytics::index::{Evaluation, Note, PricedSnapshot};
use crate::base::numeric::median;
use crate::base::text::{self, signed_percent};
use crate::model::Side;

/// Another change of range is mentioned if it was worth this share of the main one.
const NOTABLE_SHARE: f64 = 0.2;

/// At most this many strikes are named in a list.
const MOST_NAMED: usize = 3;

/// Changes on one side as one group of options, such as "32 puts (400-775, 15d and 43d)".
fn wing_words(changes: &[&RangeChange]) -> String {
    let strikes = text::range(changes.iter().flat_map(|change| [change.lowest, change.highest]));
    let count = changes.iter().map(|change| change.count).sum();
    let options = text::count(count, changes.first().map_or("option", |c| c.side.name()));
    format!("{options} ({strikes}, {})", days_words(changes.iter().map(|change| change.days)))
}

/// For example "15d and 43d".
fn days_words(days: impl Iterator<Item = f64>) -> String {
    let mut days: Vec<_> = days.collect();
    days.sort_by(f64::total_cmp);
    days.into_iter().map(text::days).collect::<Vec<_>>().join(" and ")
}

pub(super) fn with_split(
    jump: &Jump,
    analysis: &Analysis<'_>,
    ranges: &[RangeChange],
    benchmark: Option<BenchmarkMove<'_>>,
) -> String {
    let what = if analysis.own[1].terms[0].term.has_quotes { "bids and asks" } else { "prices" };
    let way = if jump.change > 0.0 { "rose" } else { "fell" };
    let cause = match jump.cause {
        Some(Cause::Range) => range_words(ranges, jump.change),
        Some(Cause::Spreads) => spread_words(analysis),
        Some(Cause::Forward) => forward_words(analysis),
        Some(Cause::Roll) => {
            let [from, to] = analysis.own.each_ref().map(term_days);
            Some(format!("rolled to other expiries; from {from} to {to}"))
        }
        Some(Cause::Quote) => jump.quotes.first().map(|q| quote_words(q, analysis.outliers.len())),
        Some(Cause::Stale) if jump.verdict == Verdict::Mixed => Some(format!(
            "a real move, seen late; frozen quotes caught up, and {what} {way} together"
        )),
        Some(Cause::Stale) => Some("frozen quotes caught up".into()),
        Some(Cause::Feed) if analysis.own[1].notes.has(Note::Repeated) => {
            Some("the source served an old copy".into())
        }
        Some(Cause::Feed) => Some("new quotes replaced an old copy".into()),
        Some(Cause::Wings) => Some(format!("only part of the smile {way}")),
        Some(Cause::Prices) | None => Some(format!("{what} {way} together")),
    };
    let mut words = cause.unwrap_or("too few strikes in common to compare".into());
    if jump.verdict == Verdict::Mixed && !matches!(jump.cause, Some(Cause::Wings | Cause::Stale)) {
        words +=
            &format!("; prices made {:.0}% of it", 100.0 * analysis.split.prices / jump.change);
    }
    let forward =
        analysis.terms().first().map(|[was, is]| ("forward", (is.forward / was.forward).ln()));
    for ((name, change), separator) in benchmark.into_iter().chain(forward).zip([';', ',']) {
        words += &format!("{separator} {name} {}", signed_percent(change));
    }
    words
}

pub(super) fn without_split(
    priced: &PricedSnapshot,
    benchmark: Option<BenchmarkMove<'_>>,
) -> String {
    match benchmark {
        _ if priced.snapshot.chains.is_empty() => "index levels alone cannot show the cause".into(),
        Some((name, change)) => {
            format!("this index has no split; {name} {}", signed_percent(change))
        }
        None => "this index has no split".into(),
    }
}

fn quote_words(quote: &ContributingQuote, outliers: usize) -> String {
    let (strike, side, days) =
        (text::plain(quote.strike), quote.side.name(), text::days(quote.days));
    let went = format!("went from {} to {}", quote.before.text(), quote.after.text());
    match outliers {
        0 | 1 => format!("bad quote on the {strike} {side}; in the {days} term it {went}"),
        _ => format!("{outliers} bad quotes; the worst, the {strike} {side} ({days}), {went}"),
    }
}

/// For example "put bids lost at 775, 750; 32 puts (400-775, 15d and 43d) left the range".
fn range_words(ranges: &[RangeChange], change: f64) -> Option<String> {
    let changes = || ranges.iter();
    let main = changes().find(|c| c.entered == (change > 0.0)).or(changes().next())?;
    let notable_on = |side: Side| -> Vec<_> {
        let alike = changes().filter(|c| c.side == side && c.entered == main.entered);
        alike.filter(|c| c.worth >= NOTABLE_SHARE * main.worth).collect()
    };
    let wings = [main.side, main.side.other()].map(notable_on);
    let groups: Vec<_> =
        wings.iter().filter(|wing| !wing.is_empty()).map(|w| wing_words(w)).collect();
    let verb = if main.entered { "entered" } else { "left" };
    let effect = format!("{} {verb} the range", groups.join(" and "));

    let mut strikes = Vec::new();
    for quote in wings[0].iter().flat_map(|change| &change.flipped) {
        if !strikes.contains(&quote.strike) {
            strikes.push(quote.strike);
        }
    }
    let named: Vec<_> = strikes.into_iter().map(text::plain).collect();
    let (side, how) = (main.side.name(), if main.entered { "back" } else { "lost" });
    Some(match named.len() {
        0 if main.has_impossible && main.entered => format!("a dropped quote came back; {effect}"),
        0 if main.has_impossible => format!("an impossible quote was dropped; {effect}"),
        0 => format!("strikes {}; {effect}", if main.entered { "came in" } else { "dropped out" }),
        1 => format!("{side} bid {how} at {}; {effect}", named[0]),
        2..=MOST_NAMED => format!("{side} bids {how} at {}; {effect}", named.join(", ")),
        count => format!("{side} bids {how} at {count} strikes; {effect}"),
    })
}

/// The mean spread is weighted by 1/K², as a variance strip weights its prices.
fn spread_words(analysis: &Analysis<'_>) -> Option<String> {
    let [bids, asks] = analysis.at_bids_and_asks?.map(signed_percent);
    let (mut old_width, mut new_width, mut ratios) = (0.0, 0.0, Vec::new());
    for ([before, after], [_, result]) in analysis.common.iter().zip(analysis.terms()) {
        for row in after.strikes() {
            let side = Side::out_of_the_money(row.strike, result.forward);
            let earlier = before.position(row.strike).map(|at| before.strikes()[at].leg(side));
            if let (Some(Ok(was)), Ok(is)) = (earlier, row.leg(side)) {
                let weight = result.weight.abs() / (row.strike * row.strike);
                old_width += weight * was.spread();
                new_width += weight * is.spread();
                ratios.push(is.spread() / was.spread());
            }
        }
    }
    let how = match Some(new_width / old_width).filter(|r| r.is_finite()).or(median(&mut ratios))? {
        ratio if ratio >= 1.05 && ratio.is_finite() => format!("spreads widened {ratio:.1} times"),
        ratio if ratio <= 0.95 => format!("spreads narrowed by {:.0}%", 100.0 * (1.0 - ratio)),
        _ => "bids and asks parted".into(),
    };
    Some(format!("{how}; the index moved {bids} at bids and {asks} at asks"))
}

fn forward_words(analysis: &Analysis<'_>) -> Option<String> {
    let (pair, strike) = forward_strike(&analysis.terms())?;
    let own_forward = |at: usize| {
        let own = analysis.own[at].terms.iter().find(|t| t.term.position == pair[at].term.position);
        own.map(|result| text::level(result.forward))
    };
    let (days, from, to) = (text::days(pair[1].term.days()), own_forward(0)?, own_forward(1)?);
    let is_by_pair =
        pair.iter().any(|t| t.priced_chain.parity_forward != t.priced_chain.robust_forward);
    let cause = if is_by_pair {
        format!("bad call and put at {}", text::plain(strike))
    } else {
        "the index's forward moved alone".into()
    };
    let robust = text::level(pair[1].forward);
    Some(format!(
        "{cause}; the {days} forward went from {from} to {to}, while the other strikes say {robust}"
    ))
}

fn term_days(evaluation: &Evaluation<'_>) -> String {
    days_words(evaluation.terms.iter().map(|result| result.term.days()))
}
