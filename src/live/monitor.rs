//! Starts the threads of a live run.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use chrono::{TimeDelta, Utc};

use super::health::Health;
use super::log::Log;
use super::market_worker::{MarketWorker, Shared};
use super::poller::{PollResult, Poller};
use super::update::Update;
use super::{Hooks, LiveOptions, setup};
use crate::analytics::engine::EngineConfig;
use crate::analytics::index::Index;
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::model::market::Market;
use crate::model::snapshots::SourceInfo;

const UPDATES_QUEUED: usize = 64;
/// The number of polls that may wait for a market's worker, so that polling goes on while it reloads.
const POLLS_QUEUED: usize = 8;
/// A feed is not stale before it has been polled this many times.
const POLLS_TO_STALE: u32 = 3;
/// The exchanges' own indices look this far ahead, so they are shown at no other horizon.
const OFFICIAL_HORIZON: Span = Span::days(30);

/// Feeds that are open, and whose markets are known.
pub(crate) struct Monitor {
    pub(crate) source: SourceInfo,
    options: LiveOptions,
    /// Each poller, with the poll that it learnt its markets from, if it had to.
    pollers: Vec<(Poller, Option<PollResult>)>,
    folder: Option<PathBuf>,
    log: Option<Log>,
}

impl Monitor {
    /// If a desk's own feed was named with no market, this waits for its first quotes, and gives
    /// `tell` each fault meanwhile.
    pub(crate) fn open(
        options: LiveOptions,
        indices_for: impl Fn(&SourceInfo) -> Result<Vec<Index>>,
        tell: fn(&str),
    ) -> Result<Self> {
        let (folder, mut pollers) = (options.recording_folder()?, Vec::new());
        let path = options.log.as_ref().or(options.config.log.as_ref());
        let log = path.map(|path| open_log(path, &options)).transpose()?;
        for mut poller in setup::pollers(&options, indices_for)? {
            let markets_unknown = poller.reader.markets.is_empty();
            let first =
                markets_unknown.then(|| learn_markets(&mut poller, &options, log.as_ref(), tell));
            pollers.push((poller, first.transpose()?));
        }
        let mut titles: Vec<_> = pollers.iter().map(|(p, _)| p.opened.title.as_str()).collect();
        titles.dedup();
        let mut firsts =
            pollers.iter().filter_map(|(_, first)| first.as_ref()?.outcome.as_ref().ok());
        let source = SourceInfo {
            name: titles.join(", "),
            layout: "live quotes".into(),
            markets: pollers.iter().flat_map(|(p, _)| p.reader.markets.iter().cloned()).collect(),
            simulated: firsts.any(|batch| batch.snapshots.iter().any(|s| s.simulated)),
            ..SourceInfo::default()
        };
        Ok(Self { source, options, pollers, folder, log })
    }

    /// Whether every feed fetches the expiries that `index` uses.
    pub(crate) fn has_terms_of(&self, index: &Index) -> bool {
        self.pollers.iter().all(|(poller, _)| poller.opened.feed.has_terms_of(index))
    }

    /// Every engine computes `indices`, of which the first `shown` are on view. The last update
    /// is `Ended`, once every market has stopped and the hooks have finished. The hooks are
    /// returned too, for a run that ends in another way.
    pub(crate) fn start(
        self,
        indices: &mut [Index],
        shown: usize,
        engine_config: impl Fn(Vec<Index>, &SourceInfo) -> Result<EngineConfig>,
    ) -> Result<(Receiver<Update>, Hooks)> {
        let Self { source, options, pollers, folder, log } = self;
        let (updates, receiver) = mpsc::sync_channel(UPDATES_QUEUED);
        let sender = updates.clone();
        let hooks = Hooks::start(&options.alerts, indices, shown, move |u| _ = sender.send(u))?;
        let hooks = match log.clone() {
            Some(log) => hooks.observed_by(move |alert| log.alert(alert)),
            None => hooks,
        };
        let engine_config = |simulated| {
            engine_config(indices.to_vec(), &SourceInfo { simulated, ..source.clone() })
        };
        let (real, simulated) = (engine_config(false)?, engine_config(true)?);
        let wants_official =
            options.has_screen && options.config.official && options.horizon == OFFICIAL_HORIZON;
        let shared = Arc::new(Shared { real, simulated, hooks: hooks.clone(), folder, options });
        let mut workers = Vec::new();
        for (mut poller, first) in pollers {
            let mut senders = BTreeMap::new();
            for market in &poller.reader.markets {
                let health = health(&poller, market, &shared.options);
                let worker = MarketWorker::new(&shared, market, health, updates.clone());
                let (sender, polls) = mpsc::sync_channel(POLLS_QUEUED);
                senders.insert(Arc::clone(&market.id), sender);
                workers.push((Arc::clone(market), thread::spawn(move || worker.run(polls))));
            }
            if wants_official {
                start_official(&mut poller, updates.clone());
            }
            let updates = updates.clone();
            thread::spawn(move || poller.run(first, senders, &updates));
        }
        thread::spawn(move || {
            let failure = wait_for(workers);
            shared.hooks.flush();
            let _ = updates.send(Update::Ended(failure));
        });
        let receiver = match log {
            Some(log) => log.follow(receiver),
            None => receiver,
        };
        Ok((receiver, hooks))
    }
}

/// A log in a watched folder would be read as quotes, and each fault would cause the next.
fn open_log(path: &Path, options: &LiveOptions) -> Result<Log> {
    let real = |path: &Path| Path::new(".").join(path).canonicalize().ok();
    let folder = path.parent().and_then(real);
    let tables = options.config.markets.keys().map(|id| Some(id.as_str())).chain([None]);
    let mut feeds = tables.filter_map(|market| options.config.feed_for(market, &options.feed).feed);
    if folder.is_some() && feeds.any(|feed| real(feed.as_ref()) == folder) {
        return Err(Error::usage(format!(
            "{}: the log must be outside the folder of quotes",
            path.display()
        )));
    }
    Log::open(path)
}

/// Polls until there are quotes, and watches the markets in them. Returns that poll.
fn learn_markets(
    poller: &mut Poller,
    options: &LiveOptions,
    log: Option<&Log>,
    tell: fn(&str),
) -> Result<PollResult> {
    let (title, mut has_told) = (poller.opened.title.clone(), false);
    loop {
        let polled = poller.poll();
        match &polled.outcome {
            Ok(batch) if !batch.snapshots.is_empty() => {
                let ids: BTreeSet<&str> = batch.snapshots.iter().map(|s| s.market()).collect();
                let markets = ids.into_iter().map(|id| options.read.markets.get(id));
                poller.reader.markets = markets.collect::<Result<_>>()?;
                return Ok(polled);
            }
            Ok(_) => {}
            Err(fault) => {
                let text = format!("{title}: {fault}");
                tell(&text);
                if let Some(log) = log {
                    log.fault(&text);
                }
            }
        }
        let in_time = |due: &Instant| options.deadline.is_none_or(|end| *due < end);
        let Some(due) = polled.due.filter(in_time) else {
            return Err(Error::data(format!("{title} gave no quotes")));
        };
        if !std::mem::replace(&mut has_told, true) {
            tell(&format!("waiting for quotes from {title}; name their market to start at once"));
        }
        thread::sleep(due.saturating_duration_since(Instant::now()));
    }
}

fn health(poller: &Poller, market: &Arc<Market>, options: &LiveOptions) -> Health {
    let polls = TimeDelta::from_std(poller.backoff.every * POLLS_TO_STALE).unwrap_or_default();
    let stale_after = options.config.stale_after.delta().max(polls);
    let delay = poller.transport.is_service().then(|| poller.opened.delay.delta());
    Health::new(poller.opened.title.clone(), Arc::clone(market), stale_after, delay, Utc::now())
}

fn start_official(poller: &mut Poller, updates: SyncSender<Update>) {
    let market = poller.reader.markets.first().cloned();
    if let Some((official, market)) = poller.opened.official.take().zip(market) {
        let (backoff, secrets) = (poller.backoff.clone(), poller.secrets.clone());
        thread::spawn(move || official.run(&market, backoff, &secrets, &updates));
    }
}

/// A run fails if a market's feed never gave quotes.
fn wait_for(workers: Vec<(Arc<Market>, JoinHandle<bool>)>) -> Option<Error> {
    let failed = workers.into_iter().filter_map(|(market, worker)| {
        (!worker.join().unwrap_or(false)).then(|| market.name.clone())
    });
    let names = failed.collect::<Vec<String>>().join(", ");
    (!names.is_empty()).then(|| Error::data(format!("the feed gave no quotes for {names}")))
}
