//! What all sources on one host share: its slots, its pace and its pauses.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, sleep_until};
use url::Url;

use super::connect::Pools;
use super::robots;

/// A host that asks for a longer pause has closed for the day, and is not waited for.
pub(super) const MAX_PAUSE: Duration = Duration::from_secs(5 * 60);

/// The hosts that a process talks to, and its connections to them.
#[derive(Clone, Default)]
pub struct Hosts {
    /// By name, and by port unless that is the usual one.
    by_address: Arc<Mutex<HashMap<String, Arc<Host>>>>,
    pub(super) pools: Arc<Pools>,
    pub(super) robots: Arc<robots::Known>,
}

impl Hosts {
    pub(super) fn of(&self, url: &Url) -> Arc<Host> {
        let address = &url[url::Position::BeforeHost..url::Position::AfterPort];
        lock(&self.by_address).entry(address.to_owned()).or_insert_with(Host::new).clone()
    }
}

pub(super) struct Host {
    slots: Arc<Semaphore>,
    /// Held by the request that is next to be sent. Like the slots, it goes to whoever came first.
    turn: tokio::sync::Mutex<()>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    concurrency: usize,
    /// How many slots in use are not to be given out again, since the limit has dropped.
    surplus: usize,
    interval: Duration,
    last_sent: Option<Instant>,
    paused_until: Option<Instant>,
    closed_until: Option<Instant>,
}

impl Host {
    fn new() -> Arc<Host> {
        let concurrency = Semaphore::MAX_PERMITS;
        Arc::new(Host {
            slots: Arc::new(Semaphore::new(concurrency)),
            turn: tokio::sync::Mutex::default(),
            state: Mutex::new(State { concurrency, ..State::default() }),
        })
    }

    /// Applies those of the limits that are stricter than the present ones.
    pub fn restrict(&self, interval: Option<Duration>, concurrency: Option<usize>) {
        let mut state = lock(&self.state);
        state.interval = state.interval.max(interval.unwrap_or_default());
        if let Some(concurrency) = concurrency.filter(|limit| *limit < state.concurrency) {
            let excess = state.concurrency - concurrency;
            state.surplus += excess - self.slots.forget_permits(excess);
            state.concurrency = concurrency;
        }
    }

    pub async fn slot(self: Arc<Self>) -> Slot {
        Slot { permit: self.slots.clone().acquire_owned().await.ok(), host: self }
    }

    /// Holds back every request for this long.
    pub fn pause(&self, length: Duration) {
        let mut state = lock(&self.state);
        let until =
            if length > MAX_PAUSE { &mut state.closed_until } else { &mut state.paused_until };
        *until = (*until).max(Instant::now().checked_add(length));
    }

    /// Waits until a request may be sent. Fails with the time left if the host has closed.
    pub async fn take_turn(&self) -> Result<(), Duration> {
        let _turn = self.turn.lock().await;
        loop {
            // A pause may begin during the wait, so the time is worked out anew after it.
            let due = {
                let (mut state, now) = (lock(&self.state), Instant::now());
                if let Some(until) = state.closed_until.filter(|until| *until > now) {
                    return Err(until - now);
                }
                let spaced = state.last_sent.map(|sent| sent + state.interval);
                let Some(due) = spaced.max(state.paused_until).filter(|due| *due > now) else {
                    state.last_sent = Some(now);
                    return Ok(());
                };
                due
            };
            sleep_until(due).await;
        }
    }
}

/// The right to have one request under way at a host.
pub(super) struct Slot {
    pub host: Arc<Host>,
    permit: Option<OwnedSemaphorePermit>,
}

impl Drop for Slot {
    fn drop(&mut self) {
        let mut state = lock(&self.host.state);
        if let Some(permit) = self.permit.take()
            && state.surplus > 0
        {
            state.surplus -= 1;
            permit.forget();
        }
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
