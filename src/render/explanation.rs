//! An index's workings as text, CSV or JSON. The screen shows the same text.

use std::io::{self, Write};

use chrono_tz::Tz;
use serde_json::{Value, json};

use super::Format;
use super::rows::{Cell, Column, Look, Rows};
use crate::analytics::index::{
    Explanation, Fragility, Index, Note, PricedSnapshot, RateTerm, StrikeLine, TermExplanation,
};
use crate::base::text;
use crate::base::time::rfc3339;

const RATE_TERM: &str = "interest-rate terms";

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
        let value = level.map_or_else(
            |why| format!("unavailable: {}", why.text()),
            |level| format!("{level:.4}"),
        );
        let time = self.priced.snapshot.time.with_timezone(&self.zone).format("%F %T %Z");
        let simulated = if self.priced.snapshot.simulated { ", SIMULATED" } else { "" };
        writeln!(out, "{label} {value}")?;
        writeln!(
            out,
            "{}{simulated}, {time}, horizon {horizon}. {about}.",
            self.priced.snapshot.market.name
        )?;
        for note in notes.iter() {
            writeln!(out, "Note, {}: {}.", note.code(), note.text())?;
        }
        for case in self.index.fragility(self.priced) {
            writeln!(
                out,
                "Fragility: {} ({} {}).",
                case.sentence(label),
                text::days(case.days),
                case.side.name()
            )?;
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
            let rows = Rows { format: Format::Table, columns: strike_columns() };
            rows.header(out)?;
            term_rows(term).try_for_each(|cells| rows.row(out, &cells))?;
        }
        level.map_or(Ok(()), |level| writeln!(out, "\nThe contributions add up to {level:.6}."))
    }

    fn write_term_summary(&self, out: &mut impl Write, term: &TermExplanation) -> io::Result<()> {
        let settles = term.settles.with_timezone(&self.zone).format("%F %R %Z");
        let price = |forward: Option<f64>| forward.map_or_else(|| "none".into(), text::plain);
        writeln!(
            out,
            "\nTerm {}, {:.3} days",
            format!("{} {settles}", term.root).trim(),
            term.days
        )?;
        writeln!(out, "  rate     {:.4}%, {}", 100.0 * term.rate, term.rate_origin.text())?;
        writeln!(
            out,
            "  forward  {} (by parity {}, robust {})",
            price(term.forward),
            price(term.parity_forward),
            price(term.robust_forward)
        )?;
        if let Some([(low, low_sigmas), (high, high_sigmas)]) = term.range {
            let [low, high] = [low, high].map(|strike| text::plain((strike * 1e3).round() / 1e3));
            writeln!(
                out,
                "  range    {low} to {high}, or {low_sigmas:+.1} to {high_sigmas:+.1} standard deviations"
            )?;
        }
        match (term.level, term.weight) {
            (Ok(level), Some(weight)) => {
                let used = text::count(term.used(), "price");
                writeln!(
                    out,
                    "  alone    {level:.4} from {used}; at weight {weight:.4} it contributes {:.4}",
                    term.contribution()
                )
            }
            (Ok(level), None) => writeln!(out, "  alone    {level:.4}"),
            (Err(why), _) => writeln!(out, "  alone    unavailable: {}", why.text()),
        }
    }

    fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        let mut columns = ["time", "index", "expiry", "rate", "forward"]
            .map(|name| Column::text(name, 0))
            .to_vec();
        columns.extend(strike_columns());
        let rows = Rows { format: Format::Csv, columns };
        let which = [Cell::Time(self.priced.snapshot.time, self.zone), Cell::Text(&self.index.id)];
        rows.header(out)?;
        for term in &self.explanation.terms {
            let about = [
                Cell::Time(term.settles, self.zone),
                Cell::Number(Some(term.rate), Look::Plain),
                Cell::Number(term.forward, Look::Level),
            ];
            term_rows(term)
                .try_for_each(|cells| rows.row(out, &[&which[..], &about, &cells].concat()))?;
        }
        let rate_row = |points: f64| {
            rows.row(
                out,
                &[&which[..], &[Cell::Text(""); 3], &extra_row(RATE_TERM, points)].concat(),
            )
        };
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
                "contribution": line.contribution.ok(), "note": line.contribution.err().map(|why| why.text()),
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

fn strike_columns() -> Vec<Column> {
    let mut columns = vec![Column::number("strike", 8), Column::text("type", 4)];
    columns.extend(
        ["bid", "ask", "price", "volatility", "contribution"].map(|name| Column::number(name, 8)),
    );
    columns.push(Column::text("note", 0));
    columns
}

fn term_rows(term: &TermExplanation) -> impl Iterator<Item = [Cell<'_>; 8]> {
    let strikes = term.strikes.iter().map(|line| {
        [
            Cell::Number(Some(line.strike), Look::Plain),
            Cell::Text(line.legs.name()),
            Cell::Number(line.quote.bid.get(), Look::Plain),
            Cell::Number(line.quote.ask.get(), Look::Plain),
            Cell::Number(line.price.map(|price| (price * 1e10).round() / 1e10), Look::Plain),
            Cell::Number(line.volatility, Look::Decimals(2)),
            Cell::Number(line.contribution.ok(), Look::Decimals(6)),
            Cell::Text(line.contribution.err().map_or("", |why| why.text())),
        ]
    });
    strikes.chain(term.extras.iter().map(|(name, points)| extra_row(name, *points)))
}

/// A contribution that belongs to no strike.
fn extra_row(name: &str, points: f64) -> [Cell<'_>; 8] {
    let blank = Cell::Number(None, Look::Plain);
    [
        blank,
        Cell::Text(""),
        blank,
        blank,
        blank,
        blank,
        Cell::Number(Some(points), Look::Decimals(6)),
        Cell::Text(name),
    ]
}
