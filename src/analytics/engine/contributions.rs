//! What each strike adds to an index, for users of the library.

use chrono::{DateTime, Utc};

use super::Engine;
use crate::analytics::index::{Legs, TermExplanation};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::model::Side;

/// One line of an index's workings. The `points` of all lines add up to the index.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct StrikeContribution {
    /// When the options settle.
    pub expiry: DateTime<Utc>,
    /// `None` for a part that belongs to no strike, such as Cboe's correction for the forward.
    pub strike: Option<f64>,
    /// The option that was used. It is `None` where the call and the put were both used.
    pub side: Option<Side>,
    /// The price that the index took, in the currency of the strike.
    pub price: Option<f64>,
    /// The out-of-the-money option's implied volatility, in percent a year.
    pub volatility: Option<f64>,
    /// What it adds to the index, in index points. It is `None` if the option was left out.
    pub points: Option<f64>,
    /// Why the option was left out, how `firm` priced it, or what a part with no strike is.
    pub note: Option<&'static str>,
}

impl Engine {
    /// The workings of one of this engine's indices on the snapshot that was pushed last, by
    /// expiry and then by strike.
    ///
    /// # Errors
    /// If the engine does not have this index or has had no snapshot, or the index has no value.
    pub fn contributions(&self, index: &str) -> Result<Vec<StrikeContribution>> {
        let Some(found) = self.indices().iter().find(|known| &*known.id == index) else {
            let advice = text::choices(index, self.indices().iter().map(|known| &*known.id));
            return Err(Error::usage(format!("this engine has no index `{index}`: {advice}")));
        };
        let nothing_yet = || Error::usage("this engine has had no snapshot; push one first");
        let explanation = found.explain(self.last_pushed.as_ref().ok_or_else(nothing_yet)?);
        if let Err(reason) = explanation.level {
            return Err(Error::data(format!("{index} has no value: {}", reason.text())));
        }
        Ok(explanation.terms.iter().flat_map(lines).collect())
    }
}

fn lines(term: &TermExplanation) -> impl Iterator<Item = StrikeContribution> {
    let strikes = term.strikes.iter().map(|line| StrikeContribution {
        expiry: term.settles,
        strike: Some(line.strike),
        side: if let Legs::One(side) = line.legs { Some(side) } else { None },
        price: line.price,
        volatility: line.volatility,
        points: line.contribution.ok(),
        note: line.note(),
    });
    strikes.chain(term.extras.iter().map(|(name, points)| StrikeContribution {
        expiry: term.settles,
        strike: None,
        side: None,
        price: None,
        volatility: None,
        points: Some(*points),
        note: Some(name),
    }))
}
