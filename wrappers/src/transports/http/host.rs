//! What all sources on one host share: its slots, its pace and its pauses.

use std::collections::HashMap;
use std::fs::File;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use oem::SourceError;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, sleep};
use url::Url;

use super::connect::Pools;
use super::pace::{Pace, Shared, Verdict};
use super::{failure, robots};

const UNLIMITED: usize = Semaphore::MAX_PERMITS;

/// The hosts that a process talks to, and its connections to them.
#[derive(Clone, Default)]
pub struct Hosts {
    /// By name, and by port unless that is the usual one.
    by_address: Arc<Mutex<HashMap<String, Arc<Host>>>>,
    pub(super) pools: Arc<Pools>,
    pub(super) robots: Arc<robots::Known>,
}

impl Hosts {
    /// Other processes with the same `pace_folder` share its limits.
    pub(super) fn of(&self, url: &Url, pace_folder: Option<&Path>) -> Arc<Host> {
        let address = &url[url::Position::BeforeHost..url::Position::AfterPort];
        let new = || Host::new(pace_folder.map(|folder| Shared::new(folder, address)));
        lock(&self.by_address).entry(address.to_owned()).or_insert_with(new).clone()
    }
}

pub(super) struct Host {
    slots: Arc<Semaphore>,
    /// Held by the request that is next to be sent. Like the slots, it goes to whoever came first.
    turn: tokio::sync::Mutex<()>,
    state: Mutex<State>,
    shared: Option<Shared>,
}

#[derive(Default)]
struct State {
    concurrency: usize,
    /// How many slots in use are not to be given out again, since the limit has dropped.
    surplus: usize,
    interval: Duration,
    /// As of `paced_at`. A host that is shared has it in a file instead.
    pace: Pace,
    paced_at: Option<Instant>,
}

impl Host {
    fn new(shared: Option<Shared>) -> Arc<Host> {
        Arc::new(Host {
            slots: Arc::new(Semaphore::new(UNLIMITED)),
            turn: tokio::sync::Mutex::default(),
            state: Mutex::new(State { concurrency: UNLIMITED, ..State::default() }),
            shared,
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

    pub async fn slot(self: Arc<Self>) -> Result<Slot, SourceError> {
        let permit = self.slots.clone().acquire_owned().await.ok();
        let mut slot = Slot { permit, among_processes: None, host: self.clone() };
        let concurrency = lock(&self.state).concurrency;
        if let Some(shared) = self.shared.as_ref().filter(|_| concurrency < UNLIMITED) {
            slot.among_processes = Some(shared.slot(concurrency).await?);
        }
        Ok(slot)
    }

    /// Holds back every request for this long.
    pub async fn pause(&self, length: Duration) -> Result<(), SourceError> {
        self.update(move |pace| pace.pause(length)).await
    }

    /// Waits until a request may be sent. Fails if the host has closed.
    pub async fn take_turn(&self) -> Result<(), SourceError> {
        let _turn = self.turn.lock().await;
        let _among_processes = match &self.shared {
            Some(shared) => Some(shared.turn().await?),
            None => None,
        };
        loop {
            // A pause may begin during the wait, so the time is worked out anew after it.
            let interval = lock(&self.state).interval;
            match self.update(move |pace| pace.admit(interval)).await? {
                Verdict::Send => return Ok(()),
                Verdict::Wait(length) => sleep(length).await,
                Verdict::GiveUp(length) => return Err(failure::closed(length)),
            }
        }
    }

    async fn update<T: Send + 'static>(
        &self,
        change: impl FnOnce(&mut Pace) -> T + Send + 'static,
    ) -> Result<T, SourceError> {
        if let Some(shared) = &self.shared {
            return shared.update(change).await;
        }
        let (mut state, now) = (lock(&self.state), Instant::now());
        let elapsed = state.paced_at.replace(now).map(|then| now - then);
        state.pace = state.pace.after(elapsed.unwrap_or_default());
        Ok(change(&mut state.pace))
    }
}

/// The right to have one request under way at a host.
pub(super) struct Slot {
    pub host: Arc<Host>,
    permit: Option<OwnedSemaphorePermit>,
    among_processes: Option<File>,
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
