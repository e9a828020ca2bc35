//! Writes how one index was computed, term by term and strike by strike, as text, CSV or JSON.
//! The screen shows the same text.

use std::io::{self, Write};

use chrono_tz::Tz;
use serde_json::{Value, json};

use super::Format;
use super::table::{Cell, Column, RowWriter, Style, cells};
use crate::analytics::index::{
    Explanation, Fragility, Index, Note, PricedSnapshot, RateTerm, Reason, StrikeLine,
    TermExplanation,
};
use crate::base::text;
use crate::base::time::rfc3339;

const RATE_TERM: &str = "interest-rate terms";

/// One index's explanation, with the snapshot that it is about and the zone to show times in.
pub(crate) struct Explained<'a> {
    pub(crate) index: &'a Index,
    pub(crate) priced: &'a PricedSnapshot,
    pub(crate) explanation: &'a Explanation,
    pub(crate) zone: Tz,
}

impl Explained<'_> {
    pub(crate) fn write(&self, out: &mut impl Write, format: Format) -> io::Result<()> {
        match format {
            Format::Table => self.write_text(out),
            Format::Csv => self.write_csv(out),
            Format::Json => writeln!(out, "{}", self.json()),
        }
    }

    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let Explanation { level, notes, terms, rate_term } = self.explanation;
        let Index { label, about, horizon, .. } = self.index;
        let snapshot = &self.priced.snapshot;
        let time = snapshot.time.with_timezone(&self.zone).format("%F %T %Z");
        let simulated = if snapshot.simulated { ", SIMULATED" } else { "" };
        writeln!(out, "{label} {}", level_text(*level))?;
        writeln!(out, "{}{simulated}, {time}, horizon {horizon}. {about}.", snapshot.market.name)?;
        for note in notes.iter() {
            writeln!(out, "Note, {}: {}.", note.code(), note.text())?;
        }
        for case in self.index.fragility(self.priced) {
            let (days, side) = (text::days(case.days), case.side.name());
            writeln!(out, "Fragility: {} ({days} {side}).", case.sentence(label))?;
        }
        match rate_term {
            RateTerm::Value(points) => writeln!(out, "The {RATE_TERM} contribute {points:.6}.")?,
            RateTerm::NoHistory => writeln!(
                out,
                "The {RATE_TERM} are zero: there is no --history for the days before this."
            )?,
            RateTerm::NotUsed => {}
        }
        terms.iter().try_for_each(|term| self.write_term_summary(out, term))?;
        for term in terms.iter().filter(|term| !term.strikes.is_empty()) {
            writeln!(out, "\nStrikes of the {} term", text::days(term.days))?;
            let rows = RowWriter { format: Format::Table, columns: strike_columns() };
            rows.header(out)?;
            term_rows(term).try_for_each(|cells| rows.row(out, &cells))?;
        }
        level.map_or(Ok(()), |level| writeln!(out, "\nThe contributions add up to {level:.6}."))
    }

    fn write_term_summary(&self, out: &mut impl Write, term: &TermExplanation) -> io::Result<()> {
        let settles = term.settles.with_timezone(&self.zone).format("%F %R %Z");
        let name = format!("{} {settles}", term.root);
        writeln!(out, "\nTerm {}, {:.3} days", name.trim(), term.days)?;
        writeln!(out, "  rate     {:.4}%, {}", 100.0 * term.rate, term.rate_origin.text())?;
        let [used, parity, robust] = [term.forward, term.parity_forward, term.robust_forward]
            .map(|forward| forward.map_or_else(|| "none".into(), text::plain));
        writeln!(out, "  forward  {used} (by parity {parity}, robust {robust})")?;
        if let Some([(low, low_sigmas), (high, high_sigmas)]) = term.range {
            let [low, high] = [low, high].map(|strike| text::plain((strike * 1e3).round() / 1e3));
            writeln!(
                out,
                "  range    {low} to {high}, or {low_sigmas:+.1} to {high_sigmas:+.1} standard deviations"
            )?;
        }
        write!(out, "  alone    {}", level_text(term.level))?;
        if let (Ok(_), Some(weight)) = (term.level, term.weight) {
            let (used, points) = (text::count(term.used(), "price"), term.contribution());
            write!(out, " from {used}; at weight {weight:.4} it contributes {points:.4}")?;
        }
        writeln!(out)
    }

    fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        let mut columns =
            ["time", "index", "expiry"].map(|id| Column::new(id, Style::Text, 0)).to_vec();
        columns.push(Column::new("rate", Style::Plain, 0));
        columns.push(Column::new("forward", Style::Level, 0));
        columns.extend(strike_columns());
        let rows = RowWriter { format: Format::Csv, columns };
        rows.header(out)?;
        let index = cells![Cell::time(self.priced.snapshot.time, self.zone), &*self.index.id];
        let mut write =
            |term: &[Cell], strike: &[Cell]| rows.row(out, &[&index, term, strike].concat());
        for term in &self.explanation.terms {
            let about = cells![Cell::time(term.settles, self.zone), term.rate, term.forward];
            term_rows(term).try_for_each(|strike| write(&about, &strike))?;
        }
        let rate_row = |points| write(&cells!["", "", ""], &extra_row(RATE_TERM, points));
        self.explanation.rate_term.value().map_or(Ok(()), rate_row)
    }

    fn json(&self) -> Value {
        let Explanation { level, notes, terms, rate_term } = self.explanation;
        let case = |case: &Fragility| {
            json!({
                "strikes": case.strikes, "type": case.side.name(), "days": case.days,
                "regained": case.regained, "change": case.change.ln_1p(), "text": case.sentence(&self.index.label),
            })
        };
        json!({
            "time": rfc3339(self.priced.snapshot.time, self.zone),
            "market": self.priced.snapshot.market(),
            "simulated": self.priced.snapshot.simulated,
            "index": &*self.index.id,
            "value": level.ok(),
            "reason": level.err().map(|why| why.code()),
            "notes": notes.iter().map(Note::code).collect::<Vec<_>>(),
            "rate_terms": rate_term.value(),
            "fragility": self.index.fragility(self.priced).iter().map(case).collect::<Vec<_>>(),
            "terms": terms.iter().map(|term| self.term_json(term)).collect::<Vec<_>>(),
        })
    }

    fn term_json(&self, term: &TermExplanation) -> Value {
        let line = |line: &StrikeLine| {
            json!({
                "strike": line.strike, "type": line.legs.name(), "bid": line.quote.bid.get(), "ask": line.quote.ask.get(),
                "price": line.price, "volatility": line.volatility,
                "contribution": line.contribution.ok(), "note": line.note(),
            })
        };
        let extra = |(name, points): &(&str, f64)| json!({ "strike": null, "contribution": points, "note": name });
        json!({
            "root": &*term.root,
            "expiry": rfc3339(term.settles, self.zone),
            "days": term.days,
            "rate": term.rate,
            "rate_origin": term.rate_origin.text(),
            "forward": term.forward,
            "parity_forward": term.parity_forward,
            "robust_forward": term.robust_forward,
            "value": term.level.ok(),
            "reason": term.level.err().map(|why| why.code()),
            "weight": term.weight,
            "range": term.range.map(|ends| ends.map(|(strike, _)| strike)),
            "effective_range": term.range.map(|ends| ends.map(|(_, sigmas)| sigmas)),
            "strikes": term.strikes.iter().map(line).chain(term.extras.iter().map(extra)).collect::<Vec<_>>(),
        })
    }
}

fn level_text(level: Result<f64, Reason>) -> String {
    level
        .map_or_else(|why| format!("unavailable: {}", why.message()), |level| format!("{level:.4}"))
}

fn strike_columns() -> Vec<Column> {
    vec![
        Column::new("strike", Style::Plain, 8),
        Column::new("type", Style::Text, 4),
        Column::new("bid", Style::Plain, 8),
        Column::new("ask", Style::Plain, 8),
        Column::new("price", Style::Plain, 8),
        Column::new("volatility", Style::Fixed(2), 8),
        Column::new("contribution", Style::Contribution, 8),
        Column::new("note", Style::Text, 0),
    ]
}

fn term_rows(term: &TermExplanation) -> impl Iterator<Item = [Cell; 8]> {
    let strikes = term.strikes.iter().map(|line| {
        let (bid, ask) = (line.quote.bid.get(), line.quote.ask.get());
        let price = line.price.map(|price| (price * 1e10).round() / 1e10);
        let points = line.contribution.ok();
        let note = line.note().unwrap_or_default();
        cells![line.strike, line.legs.name(), bid, ask, price, line.volatility, points, note]
    });
    strikes.chain(term.extras.iter().map(|(name, points)| extra_row(name, *points)))
}

/// The row of a contribution that belongs to no strike.
fn extra_row(name: &str, points: f64) -> [Cell; 8] {
    let blank = None::<f64>;
    cells![blank, "", blank, blank, blank, blank, points, name]
}
