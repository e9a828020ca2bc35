//! What some commands need of their source and their indices, with the message for each lack.

use std::sync::Arc;

use super::tell;
use crate::analytics::index::Index;
use crate::base::error::{Error, Result};
use crate::model::market::Market;
use crate::model::snapshots::SourceInfo;

/// Fails if the source has no option quotes. `user` names what needs them.
pub(super) fn require_quotes(source: &SourceInfo, user: &str) -> Result<()> {
    if source.series.is_empty() {
        return Ok(());
    }
    Err(Error::data(format!("{} holds index levels only; {user} needs option quotes", source.name)))
}

/// The source's one market. `flag` names a file that cannot be about several markets.
pub(super) fn only_market<'a>(source: &'a SourceInfo, flag: &str) -> Result<&'a Arc<Market>> {
    match &source.markets[..] {
        [market] => Ok(market),
        _ => Err(Error::usage(format!(
            "{flag} is for one market, and {} holds several; give one market's files",
            source.name
        ))),
    }
}

/// The indices that are volatilities, with their alerts turned off, for a `command` that needs no
/// jumps and can make nothing of `skew`.
pub(super) fn volatilities(mut indices: Vec<Index>, command: &str) -> Result<Vec<Index>> {
    let others: Vec<_> = indices.extract_if(.., |index| !index.is_volatility()).collect();
    for Index { id, .. } in others {
        let problem = format!("{id} is not a volatility, so `{command}`");
        if indices.is_empty() {
            return Err(Error::usage(format!("{problem} cannot use it; choose another --index")));
        }
        tell(&format!("warning: {problem} leaves it out"));
    }
    indices.iter_mut().for_each(|index| index.alerts = false);
    Ok(indices)
}

/// The results that succeeded. Each failure is only a warning, unless nothing succeeded.
pub(super) fn successes<T>(results: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
    let (mut found, mut failures) = (Vec::new(), Vec::new());
    for result in results {
        match result {
            Ok(value) => found.push(value),
            Err(error) => failures.push(error),
        }
    }
    let fatal = failures.pop_if(|_| found.is_empty());
    failures.iter().for_each(|error| tell(&format!("warning: {error}")));
    fatal.map_or(Ok(found), Err)
}
