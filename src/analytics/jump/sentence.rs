//! Says what happened in a move, in a trader's words.

use super::evidence::{ContributingQuote, MOST_QUOTES, RangeChange, forward_strike};
use super::split::Analysis;
use super::{BenchmarkMove, Cause, Jump, Verdict};
use crate::analytics::index::{Evaluation, PricedSnapshot};
use crate::base::numeric::median;
use crate::base::text::{self, signed_percent};
use crate::model::Side;

/// Another change of range is mentioned if it was worth this share of the main one.
const NOTABLE_SHARE: f64 = 0.2;

impl RangeChange {
    /// For example "31 puts (400-850, 43d) entered the range".
    pub(crate) fn sentence(&self) -> String {
        let mut strikes = text::plain(self.lowest);
        if self.count > 1 {
            strikes = format!("{strikes}-{}", text::plain(self.highest));
        }
        let (options, days) = (text::count(self.count, self.side.name()), text::days(self.days));
        let verb = if self.entered { "entered" } else { "left" };
        format!("{options} ({strikes}, {days}) {verb} the range")
    }
}

/// The cause in words, and then how far the benchmark and the forward moved.
pub(super) fn with_split(
    jump: &Jump,
    analysis: &Analysis<'_>,
    benchmark: Option<BenchmarkMove<'_>>,
) -> String {
    let what = if analysis.own[1].terms[0].term.has_quotes { "bids and asks" } else { "prices" };
    let together = format!("{what} {} together", if jump.change > 0.0 { "rose" } else { "fell" });
    let cause = match jump.cause {
        Some(Cause::Range) => range_words(jump),
        Some(Cause::Spreads) => spread_words(analysis),
        Some(Cause::Forward) => forward_words(analysis),
        Some(Cause::Roll) => {
            let [from, to] = analysis.own.each_ref().map(term_days);
            Some(format!("the terms rolled from {from} to {to}"))
        }
        Some(Cause::Quote) => {
            jump.culprits.first().map(|q| quote_words(q, analysis.outliers.len()))
        }
        Some(Cause::Stale) => {
            Some("the quotes had been frozen for five minutes or more, and caught up".into())
        }
        Some(Cause::Wings) => Some(format!("{together}, but not across the whole smile")),
        Some(Cause::Prices) | None => Some(together),
    };
    let mut words = cause.unwrap_or("the two snapshots have too few strikes in common".into());
    if jump.verdict == Verdict::Mixed && jump.cause != Some(Cause::Wings) {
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
    if outliers <= 1 {
        return format!("the {strike} {side} ({days}) alone {went}");
    }
    let others = text::count(outliers - 1, "other quote");
    format!("the {strike} {side} ({days}) {went}, and {others} likewise")
}

fn range_words(jump: &Jump) -> Option<String> {
    let changes = || jump.range_changes.iter();
    let main = changes().find(|c| c.entered == (jump.change > 0.0)).or(changes().next())?;
    let flipped: Vec<_> = (jump.culprits.iter())
        .filter(|q| q.days == main.days && q.side == main.side && q.has_bid()[1] == main.entered)
        .map(|quote| text::plain(quote.strike))
        .collect();
    let how = if main.entered { "came back" } else { "went" };
    let why = match flipped.len() {
        0 => String::new(),
        count if count == main.count => format!(" as their bids {how}"),
        MOST_QUOTES => format!(" as bids {how}"),
        1 => format!(" as the bid at {} {how}", flipped[0]),
        2 | 3 => format!(" as the bids at {} {how}", flipped.join(", ")),
        count => format!(" as {count} bids {how}"),
    };
    let words = main.sentence() + &why;
    let others = changes().filter(|other| *other != main && other.entered == main.entered);
    let more: usize =
        others.filter(|c| c.worth > NOTABLE_SHARE * main.worth).map(|c| c.count).sum();
    Some(if more > 0 { format!("{words}, with {more} more elsewhere") } else { words })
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
    Some(format!("{how}: the index moved {bids} at bids and {asks} at asks"))
}

fn forward_words(analysis: &Analysis<'_>) -> Option<String> {
    let (pair, strike) = forward_strike(&analysis.terms())?;
    let own_forward = |at: usize| {
        let own = analysis.own[at].terms.iter().find(|t| t.term.position == pair[at].term.position);
        own.map(|result| text::level(result.forward))
    };
    let (days, from, to) = (text::days(pair[1].term.days()), own_forward(0)?, own_forward(1)?);
    let mut words = format!("the {days} forward went from {from} to {to}");
    if pair.iter().any(|t| t.priced_chain.parity_forward != t.priced_chain.robust_forward) {
        words += &format!(" on the call and put at {}", text::plain(strike));
    }
    Some(format!("{words}, while the other strikes say {}", text::level(pair[1].forward)))
}

fn term_days(evaluation: &Evaluation<'_>) -> String {
    let days: Vec<_> =
        evaluation.terms.iter().map(|result| text::days(result.term.days())).collect();
    days.join(" and ")
}
