//! The run that this process has under way, or had last, for whoever asks.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use serde::Serialize;
use serde_json::Value as Json;
use utoipa::ToSchema;

/// Of a longer log, the end is kept.
const MOST_LINES: usize = 500;

#[derive(Clone, Default, Serialize, ToSchema)]
pub struct RunState {
    pub running: bool,
    /// What the run has printed so far.
    pub log: Vec<String>,
    /// Once it has ended: what the schedule's hooks are told, such as `status`, `run` and `error`.
    #[schema(value_type = Option<Object>)]
    pub outcome: Option<Json>,
}

#[derive(Default)]
pub struct Board {
    state: Mutex<RunState>,
    ended: Condvar,
}

/// The right to run, which ends when it is dropped.
pub struct Turn(Arc<Board>);

impl Board {
    pub fn state(&self) -> RunState {
        self.lock().clone()
    }

    /// Gives nothing while a run is under way.
    pub fn try_begin(self: &Arc<Self>) -> Option<Turn> {
        Some(self.lock()).filter(|state| !state.running).map(|state| self.turn(state))
    }

    pub fn begin(self: &Arc<Self>) -> Turn {
        let state = self.ended.wait_while(self.lock(), |state| state.running);
        self.turn(state.unwrap_or_else(PoisonError::into_inner))
    }

    fn turn(self: &Arc<Self>, mut state: MutexGuard<'_, RunState>) -> Turn {
        *state = RunState { running: true, ..RunState::default() };
        Turn(self.clone())
    }

    fn lock(&self) -> MutexGuard<'_, RunState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Turn {
    pub(super) fn hear(&self, line: &str) {
        let log = &mut self.0.lock().log;
        if log.len() == MOST_LINES {
            log.remove(0);
        }
        log.push(line.to_owned());
    }

    pub(super) fn end_with(self, outcome: Json) {
        self.0.lock().outcome = Some(outcome);
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.0.lock().running = false;
        self.0.ended.notify_all();
    }
}
