//! Starts the threads of a live run.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use chrono::{TimeDelta, Utc};

use super::feeds::Transport;
use super::health::Health;
use super::market_worker::{MarketWorker, Shared};
use super::poller::{PollResult, Poller};
use super::recording::Recorder;
use super::update::Update;
use super::{FeedConfig, Hooks, setup};
use crate::analytics::engine::EngineConfig;
use crate::analytics::index::Index;
use crate::app::context::Context;
use crate::app::settings;
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::model::market::Market;
use crate::model::snapshots::SourceInfo;
use crate::read::{ReadArgs, ReadConfig, ReadOptions};

const UPDATES_QUEUED: usize = 64;
/// Polling goes on through a reload for this many polls.
const POLLS_QUEUED: usize = 8;
/// A feed is not stale before it has been polled this many times.
const POLLS_TO_STALE: u32 = 3;
const OFFICIAL_HORIZON: Span = Span::days(30);

/// What the command line asks for, over the config.
#[derive(Debug, Clone)]
pub(crate) struct Request {
    pub(crate) markets: Vec<String>,
    pub(crate) feed: FeedConfig,
    pub(crate) record: Option<PathBuf>,
    pub(crate) no_record: bool,
    /// Stop after this many snapshots of each market.
    pub(crate) count: Option<u64>,
    pub(crate) deadline: Option<Instant>,
    /// Without one, neither the recording nor the official index is sent.
    pub(crate) has_screen: bool,
}

/// Feeds that are open, and whose markets are known.
pub(crate) struct Monitor {
    pub(crate) origin: SourceInfo,
    request: Request,
    /// Each with the poll that it learnt its markets from.
    pollers: Vec<(Poller, Option<PollResult>)>,
    folder: Option<PathBuf>,
}

impl Monitor {
    /// If a desk's own feed was named with no market, this waits for its first quotes, and gives
    /// `tell` each fault meanwhile.
    pub(crate) fn open(request: Request, context: &Context, tell: fn(&str)) -> Result<Self> {
        let folder = recording_folder(&request, context)?;
        let mut pollers: Vec<(Poller, Option<PollResult>)> = Vec::new();
        for mut poller in setup::pollers(&request, context)? {
            let markets_unknown = poller.reader.markets.is_empty();
            let first =
                markets_unknown.then(|| learn_markets(&mut poller, &request, context, tell));
            pollers.push((poller, first.transpose()?));
        }
        let mut titles: Vec<&str> = pollers.iter().map(|(p, _)| p.opened.title.as_str()).collect();
        titles.dedup();
        let mut firsts =
            pollers.iter().filter_map(|(_, first)| first.as_ref()?.outcome.as_ref().ok());
        let origin = SourceInfo {
            name: titles.join(", "),
            layout: "live quotes".into(),
            markets: pollers.iter().flat_map(|(p, _)| p.reader.markets.iter().cloned()).collect(),
            simulated: firsts.any(|batch| batch.snapshots.iter().any(|s| s.simulated)),
            ..SourceInfo::default()
        };
        Ok(Self { origin, request, pollers, folder })
    }

    /// Every engine computes `indices`, of which the first `shown` are on view. The last update
    /// is `Ended`, once every market has stopped and the hooks have had their say.
    pub(crate) fn start(
        self,
        context: &Context,
        indices: &mut [Index],
        shown: usize,
    ) -> Result<Receiver<Update>> {
        let (updates, receiver) = mpsc::sync_channel::<Update>(UPDATES_QUEUED);
        let sender = updates.clone();
        let hooks = Hooks::start(&context.alert_options(), indices, shown, move |update| {
            _ = sender.send(update)
        })?;
        let engine_config = |simulated: bool| -> Result<EngineConfig> {
            context
                .engine_config(indices.to_vec(), &SourceInfo { simulated, ..self.origin.clone() })
        };
        let options = context.read_options(&ReadArgs::default());
        let shared = Arc::new(Shared {
            engine_configs: [engine_config(false)?, engine_config(true)?],
            options: ReadOptions { market: None, config: ReadConfig::default(), ..options },
            hooks,
            shows_history: self.request.has_screen,
            count: self.request.count,
            deadline: self.request.deadline,
        });
        let wants_official = self.request.has_screen
            && context.config.live.official
            && context.config.horizon == OFFICIAL_HORIZON;
        let mut watches: Vec<(Arc<Market>, JoinHandle<bool>)> = Vec::new();
        for (mut poller, first) in self.pollers {
            let mut senders: BTreeMap<Arc<str>, SyncSender<PollResult>> = BTreeMap::new();
            for market in &poller.reader.markets {
                let watch = MarketWorker::new(
                    Arc::clone(&shared),
                    (Arc::clone(market), context.zone(&self.origin, market)),
                    health(&poller, market, context),
                    self.folder.as_ref().map(|folder| Recorder::new(folder, market)),
                    updates.clone(),
                );
                let (sender, polls) = mpsc::sync_channel::<PollResult>(POLLS_QUEUED);
                senders.insert(Arc::clone(&market.id), sender);
                watches.push((Arc::clone(market), thread::spawn(move || watch.run(polls))));
            }
            if wants_official {
                start_official(&mut poller, updates.clone());
            }
            let updates = updates.clone();
            thread::spawn(move || poller.run(first, senders, &updates));
        }
        thread::spawn(move || {
            let failure = wait_for(watches);
            shared.hooks.finish();
            let _ = updates.send(Update::Ended(failure));
        });
        Ok(receiver)
    }
}

fn recording_folder(request: &Request, context: &Context) -> Result<Option<PathBuf>> {
    let config = &context.config.live;
    if request.no_record || (config.no_record && request.record.is_none()) {
        return Ok(None);
    }
    let usual = || settings::data_folder().map(|folder| folder.join("recordings"));
    request.record.clone().or_else(|| config.record.clone()).map_or_else(usual, Ok).map(Some)
}

fn learn_markets(
    poller: &mut Poller,
    request: &Request,
    context: &Context,
    tell: fn(&str),
) -> Result<PollResult> {
    let (title, mut has_told) = (poller.opened.title.clone(), false);
    loop {
        let polled = poller.poll();
        match &polled.outcome {
            Ok(batch) if !batch.snapshots.is_empty() => {
                let ids: BTreeSet<&str> = batch.snapshots.iter().map(|s| s.market()).collect();
                let markets = ids.into_iter().map(|id| context.markets.get(id));
                poller.reader.markets = markets.collect::<Result<_>>()?;
                return Ok(polled);
            }
            Ok(_) => {}
            Err(fault) => tell(&format!("{title}: {fault}")),
        }
        let in_time = |due: &Instant| request.deadline.is_none_or(|end| *due < end);
        let Some(due) = polled.due.filter(in_time) else {
            return Err(Error::data(format!("{title} gave no quotes")));
        };
        if !std::mem::replace(&mut has_told, true) {
            tell(&format!("waiting for quotes from {title}; name their market to start at once"));
        }
        thread::sleep(due.saturating_duration_since(Instant::now()));
    }
}

fn health(poller: &Poller, market: &Arc<Market>, context: &Context) -> Health {
    let polls = TimeDelta::from_std(poller.backoff.every * POLLS_TO_STALE).unwrap_or_default();
    let stale_after = context.config.live.stale_after.delta().max(polls);
    let delay =
        matches!(poller.transport, Transport::Service { .. }).then(|| poller.opened.delay.delta());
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
fn wait_for(watches: Vec<(Arc<Market>, JoinHandle<bool>)>) -> Option<Error> {
    let failed = watches.into_iter().filter_map(|(market, watch)| {
        (!watch.join().unwrap_or(false)).then(|| market.name.clone())
    });
    let names = failed.collect::<Vec<String>>().join(", ");
    (!names.is_empty()).then(|| Error::data(format!("the feed gave no quotes for {names}")))
}
