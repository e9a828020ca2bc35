//! The lines that end a run over files: what was read, and which values need care.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::prices_used::PricesUsed;
use crate::analytics::engine::{Computed, TermSummary};
use crate::analytics::index::{Note, Reason};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::time::Time;
use crate::model::snapshots::SourceInfo;

/// The notes that can mean a value far from the truth. Not every command prints notes in its rows.
const SERIOUS: [Note; 3] = [Note::Narrow, Note::BadQuote, Note::Extrapolated];

#[derive(Debug, Default)]
pub(super) struct Summary {
    snapshots: usize,
    expiries: BTreeSet<Time>,
    last_term: Option<TermSummary>,
    /// Whether any snapshot gave a forward or a level.
    usable: bool,
    prices: PricesUsed,
    indices: Vec<Tally>,
}

/// In how many snapshots one index had no value, or each serious note.
#[derive(Debug)]
struct Tally {
    id: Arc<str>,
    missing: usize,
    reason: Option<Reason>,
    noted: [usize; SERIOUS.len()],
}

impl Summary {
    pub(super) fn add(&mut self, Computed { snapshot, reading }: &Computed) {
        if self.snapshots == 0 {
            let tally = |id: &Arc<str>| Tally {
                id: Arc::clone(id),
                missing: 0,
                reason: None,
                noted: [0; _],
            };
            self.indices = reading.values.iter().map(|value| tally(&value.id)).collect();
        }
        self.snapshots += 1;
        self.expiries.extend(snapshot.chains.iter().map(|chain| chain.settles));
        self.last_term = reading.terms.first().cloned().or(self.last_term.take());
        self.usable |= reading.forward().is_some()
            || !snapshot.levels.is_empty()
            || reading.values.iter().any(|v| v.level.is_ok());
        self.prices.add(snapshot, !self.usable);
        for (tally, value) in self.indices.iter_mut().zip(&reading.values) {
            tally.missing += usize::from(value.level.is_err());
            tally.reason = value.level.err().or(tally.reason);
            for (count, note) in tally.noted.iter_mut().zip(SERIOUS) {
                *count += usize::from(value.notes.has(note));
            }
        }
    }

    pub(super) fn lines(&self, source: &SourceInfo) -> Vec<String> {
        let markets: Vec<_> =
            source.markets.iter().map(|m| format!("{} ({})", m.id, m.zone)).collect();
        let simulated = if source.simulated { "SIMULATED, " } else { "" };
        let mut read = format!(
            "{}: {simulated}{}; market {}; {}",
            source.name,
            source.layout,
            markets.join(", "),
            text::count(self.snapshots, "snapshot")
        );
        if let Some(term) = &self.last_term {
            let expiries = text::count(self.expiries.len(), "expiry");
            read += &format!(
                ", {expiries}; rate {:.2}%, {}",
                100.0 * term.rate,
                term.rate_origin.text()
            );
        }
        if let Some(prices) = self.prices.text() {
            read += &format!("; {prices}");
        }
        let mut lines = vec![read];
        if self.usable {
            for (at, note) in SERIOUS.into_iter().enumerate() {
                let what = note.code().to_uppercase();
                lines.extend(self.warnings(&what, |tally| (tally.noted[at], note.text().into())));
            }
            lines.extend(self.warnings("no value", |tally| {
                (tally.missing, tally.reason.map(Reason::message).unwrap_or_default())
            }));
        }
        lines
    }

    /// One line for each explanation, naming the indices that it applies to.
    fn warnings(&self, what: &str, of: impl Fn(&Tally) -> (usize, String)) -> Vec<String> {
        let affected = || {
            self.indices
                .iter()
                .map(|tally| (&tally.id, of(tally)))
                .filter(|(_, (count, _))| *count > 0)
        };
        let line = |why: String| {
            let name =
                |(id, (count, _)): (&Arc<str>, (usize, String))| match count == self.snapshots {
                    true => id.to_string(),
                    false => format!("{id} ({count} of {})", self.snapshots),
                };
            let names: Vec<_> =
                affected().filter(|(_, (_, other))| *other == why).map(name).collect();
            format!("warning: {what}: {}: {why}", names.join(", "))
        };
        affected().map(|(_, (_, why))| why).collect::<BTreeSet<_>>().into_iter().map(line).collect()
    }

    /// Fails, with the reason, if no snapshot gave anything.
    pub(super) fn check_usable(&self, source: &SourceInfo) -> Result<()> {
        if self.usable {
            return Ok(());
        }
        let why = self
            .indices
            .iter()
            .find_map(|tally| tally.reason)
            .map_or("there are no usable quotes", Reason::text);
        let lack = self.prices.lack();
        let needs = "an index needs calls and puts with prices, at several strikes of an expiry that has not settled";
        let needs = lack.as_deref().unwrap_or(needs);
        Err(Error::data(format!("{}: no index can be computed: {why}; {needs}", source.name)))
    }
}
