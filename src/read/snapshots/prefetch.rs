//! Builds the next snapshots on a thread of their own while the last are being computed.

use std::sync::mpsc;

use crate::base::error::{Error, Result};
use crate::model::Snapshot;

/// A batch has enough strikes that handing it over costs little, and few enough to stay in cache.
const BATCH_STRIKES: usize = 4000;
const BATCHES_AHEAD: usize = 4;

type Batch = Vec<Result<Snapshot>>;

/// The same items in the same order. The thread ends soon after the iterator is dropped.
pub(super) fn prefetched(
    mut items: impl Iterator<Item = Result<Snapshot>> + Send + 'static,
) -> Result<impl Iterator<Item = Result<Snapshot>> + Send> {
    let (sender, batches) = mpsc::sync_channel::<Batch>(BATCHES_AHEAD);
    let build = move || {
        let mut all = std::iter::from_fn(|| Some(batch(&mut items)).filter(|all| !all.is_empty()));
        all.try_for_each(|batch| sender.send(batch)).is_ok()
    };
    let builder = std::thread::Builder::new().name("snapshots".into()).spawn(build);
    let builder =
        builder.map_err(|error| Error::data(format!("cannot start a thread: {error}")))?;
    // A thread that died must not pass for the end of the quotes.
    let failure = std::iter::once_with(|| builder.join().err()).flatten();
    let failure = failure.map(|_| Err(Error::data("building the snapshots failed")));
    Ok(batches.into_iter().flatten().chain(failure))
}

fn batch(items: &mut impl Iterator<Item = Result<Snapshot>>) -> Batch {
    let (mut batch, mut strikes) = (Batch::new(), 0);
    while strikes < BATCH_STRIKES
        && let Some(item) = items.next()
    {
        let chains = item.iter().flat_map(|snapshot| &snapshot.chains);
        strikes += 1 + chains.map(|chain| chain.strikes.len()).sum::<usize>();
        batch.push(item);
    }
    batch
}
