//! Names the quotes behind a gap, in words for a trader.

use super::{Gap, GapCause};
use crate::analytics::index::{
    Evaluation, FirmTerm, Index, Note, PricedSnapshot, TermResult, Treatment,
};
use crate::base::numeric::median;
use crate::base::text;
use crate::model::{Quote, Side};

/// A quote is called wide from this many times its usual spread.
const WIDE: f64 = 2.0;
/// One wing is named alone if it makes this share of the effect.
const ONE_WING: f64 = 0.7;

#[derive(Debug, Clone, Default)]
pub(crate) struct Evidence {
    /// A few words, such as "21.5 points rest on wide put asks".
    pub(crate) summary: String,
    /// The strikes and the figures, with the cause first.
    pub(crate) sentence: String,
    /// The options whose price in the index is not their firm one, the largest effect first.
    pub(crate) quotes: Vec<GapQuote>,
}

/// An option that adds to an index's gap to the firm level.
#[derive(Debug, Clone)]
pub(crate) struct GapQuote {
    pub(crate) days: f64,
    pub(crate) strike: f64,
    pub(crate) side: Side,
    pub(crate) quote: Quote,
    /// Discounted, as the quote is. An outlier with no sound past has none.
    pub(crate) firm_price: Option<f64>,
    /// `None` if `firm` took the mid, and the option only lies beyond the index's range.
    pub(crate) treatment: Option<Treatment>,
    /// The spread as a multiple of the usual one, or zero if that is not known.
    pub(crate) width: f64,
    /// The part of the gap that it belongs to.
    pub(crate) cause: GapCause,
    /// Roughly what it adds to the gap, in index points.
    pub(crate) points: f64,
}

impl Evidence {
    /// The evidence for `gap`, which is that of `index` on `priced`.
    pub(crate) fn of(gap: &Gap, index: &Index, priced: &PricedSnapshot) -> Self {
        let (Ok(own), Some(prices)) = (index.evaluate(priced), index.firm_prices(priced)) else {
            return Self::default();
        };
        let mut quotes = Vec::new();
        for result in &own.terms {
            quotes.extend(
                prices.term(result.term).into_iter().flat_map(|f| gap_quotes(&own, result, f)),
            );
        }
        quotes.sort_by(|a, b| b.points.abs().total_cmp(&a.points.abs()));

        let (cause, is_high) = (gap.cause(), gap.total() > 0.0);
        let is_behind = |quote: &&GapQuote| quote.cause == cause && (quote.points > 0.0) == is_high;
        let behind: Vec<_> = quotes.iter().filter(is_behind).collect();
        let (what, sentence) = match cause {
            GapCause::Spreads => wide_quotes(&behind, is_high),
            GapCause::Range if behind.is_empty() => few_strikes(&own, is_high),
            GapCause::Range => missing_strikes(&behind),
            GapCause::Forward => wrong_forward(&own),
            GapCause::Quote => bad_quotes(&behind),
        };
        let points = gap.points().abs();
        let decimals = if points < 1.0 { 2 } else { 1 };
        let verb = if is_high { "rest on" } else { "are lost to" };
        Self { summary: format!("{points:.decimals$} points {verb} {what}"), sentence, quotes }
    }
}

/// Each option of one term whose price in the index differs from its firm price. An option that
/// the index leaves out counts as priced at zero. The effect is that in a variance strip,
/// 2 ΔK ΔQ / (T K²), turned into index points.
fn gap_quotes(own: &Evaluation<'_>, result: &TermResult<'_>, firm: &FirmTerm) -> Vec<GapQuote> {
    let term = result.term;
    let firm_chain = firm.priced_chain(term);
    let Some(forward) = firm_chain.robust_forward else { return Vec::new() };
    let used: Vec<_> =
        result.sum.used.iter().map(|used| result.priced_chain.strike(used.position)).collect();
    let points_a_price = own.level / own.blended() * result.weight / term.years;
    let rows = firm_chain.strikes();
    let quote_at = |position: usize| {
        let strike = rows[position].strike;
        let side = Side::out_of_the_money(strike, forward);
        let adjustment = firm.adjustment(strike);
        let treatment = adjustment.map(|found| found.treatment);
        let firm_price = rows[position].leg(side).ok().map(|price| price.value);
        let is_used = used.binary_search_by(|other| other.total_cmp(&strike)).is_ok();
        let (cause, excess) = if is_used {
            let taken =
                result.priced_chain.strikes()[result.priced_chain.position(strike)?].leg(side);
            let cause =
                if treatment? == Treatment::Outlier { GapCause::Quote } else { GapCause::Spreads };
            (cause, taken.ok()?.value - firm_price.unwrap_or(0.0))
        } else if used
            .first()
            .zip(used.last())
            .is_some_and(|(low, high)| (*low..*high).contains(&strike))
        {
            // The neighbours of a hole inside the range cover it.
            return None;
        } else {
            (GapCause::Range, -firm_price?)
        };
        let (below, above) = (position.saturating_sub(1), (position + 1).min(rows.len() - 1));
        let interval = (rows[above].strike - rows[below].strike) / (above - below).max(1) as f64;
        Some(GapQuote {
            days: term.days(),
            strike,
            side,
            quote: term.chain().find(strike).map_or(Quote::BLANK, |row| *row.leg(side)),
            firm_price: firm_price.map(|price| price / term.growth),
            treatment,
            width: adjustment.map_or(0.0, |found| f64::from(found.width)),
            cause,
            points: points_a_price * interval * excess / (strike * strike),
        })
    };
    (0..rows.len()).filter_map(quote_at).collect()
}

/// The wing that makes most of the effect, if one does, and the quotes to speak of.
fn main_wing<'a>(quotes: &[&'a GapQuote]) -> (Option<Side>, Vec<&'a GapQuote>) {
    let effect = |side: Side| -> f64 {
        quotes.iter().filter(|quote| quote.side == side).map(|quote| quote.points.abs()).sum()
    };
    let wing = Side::BOTH
        .into_iter()
        .find(|side| effect(*side) > ONE_WING * (effect(*side) + effect(side.other())));
    (wing, quotes.iter().copied().filter(|q| wing.is_none_or(|side| q.side == side)).collect())
}

/// "34 puts (2100-2590)", or "the 2590 put".
fn name_options(quotes: &[&GapQuote], wing: Option<Side>) -> String {
    let noun = wing.map_or("option", Side::name);
    let range = text::range(quotes.iter().map(|quote| quote.strike));
    let count = text::count(quotes.len(), noun);
    match quotes {
        [only] => format!("the {range} {}", only.side.name()),
        _ if range.contains('-') => format!("{count} ({range})"),
        _ => format!("{count} at {range}"),
    }
}

/// "put asks", or "asks" if both wings are involved.
fn of_wing(wing: Option<Side>, noun: &str) -> String {
    wing.map_or_else(|| noun.into(), |side| format!("{} {noun}", side.name()))
}

fn wide_quotes(behind: &[&GapQuote], is_high: bool) -> (String, String) {
    let (wing, mut quotes) = main_wing(behind);
    let what = match is_high {
        true => format!("wide {}", of_wing(wing, "asks")),
        false => format!("low {}", of_wing(wing, "bids")),
    };
    if quotes.iter().any(|quote| quote.width >= WIDE) {
        quotes.retain(|quote| quote.width >= WIDE);
    }
    let mut widths: Vec<_> = quotes.iter().map(|quote| quote.width).collect();
    let Some((largest, width)) = quotes.first().zip(median(&mut widths).filter(|w| w.is_finite()))
    else {
        return (what.clone(), format!("{what}, unconfirmed"));
    };
    let sentence = format!(
        "{what}, unconfirmed: {} at {width:.1} times the usual spread; {}",
        name_options(&quotes, wing),
        describe(largest)
    );
    (what, sentence)
}

fn missing_strikes(behind: &[&GapQuote]) -> (String, String) {
    let (wing, quotes) = main_wing(behind);
    let is_lost = |quote: &&GapQuote| quote.treatment.is_some_and(Treatment::is_lost);
    let lost: Vec<_> = quotes.iter().copied().filter(is_lost).collect();
    let left_out = name_options(&quotes, wing);
    if lost.is_empty() {
        return ("its range".into(), format!("its range: the index leaves out {left_out}"));
    }
    let what = format!("missing {}", of_wing(wing, "bids"));
    let mut sentence = format!("{what}: no bid for {}", name_options(&lost, wing));
    if lost.len() < quotes.len() {
        sentence += &format!(", so the index leaves out {left_out}");
    }
    (what, sentence)
}

/// The index uses every strike that `firm` does, so they differ only where nothing is listed.
fn few_strikes(own: &Evaluation<'_>, is_high: bool) -> (String, String) {
    let main_term = own.terms.iter().max_by(|a, b| a.weight.total_cmp(&b.weight));
    let strikes = main_term.into_iter().flat_map(|result| {
        result.sum.used.iter().map(|used| result.priced_chain.strike(used.position))
    });
    let strikes: Vec<_> = strikes.collect();
    let (count, range) = (text::count(strikes.len(), "strike"), text::range(strikes));
    let (what, how) = match own.notes.has(Note::Narrow) && !is_high {
        true => ("unlisted tails", "firm extends the smile beyond"),
        false => ("sparse strikes", "the index and firm draw different smiles through"),
    };
    (what.into(), format!("{what}: {how} the {count} ({range})"))
}

fn wrong_forward(own: &Evaluation<'_>) -> (String, String) {
    let error = |result: &TermResult<'_>| {
        result.priced_chain.robust_forward.map_or(0.0, |robust| (result.forward / robust).ln())
    };
    let worst = own.terms.iter().max_by(|a, b| error(a).abs().total_cmp(&error(b).abs()));
    let figures = worst.and_then(|result| {
        Some(format!(
            ": {} in the {} term, where the other strikes imply {}",
            text::level(result.forward),
            text::days(result.term.days()),
            text::level(result.priced_chain.robust_forward?)
        ))
    });
    let what = "a wrong forward";
    (what.into(), format!("{what}{}", figures.unwrap_or_default()))
}

fn bad_quotes(behind: &[&GapQuote]) -> (String, String) {
    let what = if behind.len() > 1 {
        format!("{} bad quotes", behind.len())
    } else {
        "a bad quote".into()
    };
    let largest = behind.first().map(|quote| format!(": {}", describe(quote)));
    (what.clone(), what + &largest.unwrap_or_default())
}

/// "the 3500 put (25d) is 0.7/16.4, firm 0.82".
fn describe(quote: &GapQuote) -> String {
    let firm = quote.firm_price.map(|price| {
        let decimals = if price < 0.1 { 4 } else { 2 };
        format!(", firm {price:.decimals$}")
    });
    let (option, days) = (name_options(&[quote], None), text::days(quote.days));
    format!("{option} ({days}) is {}{}", quote.quote.text(), firm.unwrap_or_default())
}
