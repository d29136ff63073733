//! Work on all cores whose results arrive in order, so that threads never change an answer.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// Runs `work` on each item with up to `threads` threads, and `consume` on each result in order.
///
/// `work` is also given the item's number. Only a few results wait at any time, so memory stays
/// flat. The error returned is that of the earliest item that failed.
pub fn map_in_order<T, R: Send, E: Send>(
    items: impl Iterator<Item = T> + Send,
    threads: usize,
    work: impl Fn(usize, T) -> Result<R, E> + Sync,
    consume: impl FnMut(R) -> Result<(), E> + Send,
) -> Result<(), E> {
    let items = Mutex::new(items.fuse().enumerate());
    let queue = Mutex::new(Queue {
        consume,
        next: 0,
        waiting: BTreeMap::new(),
        error: None,
        stopped: false,
    });
    let advanced = Condvar::new();
    let worker = || {
        let _stop_on_panic = OnPanic(|| {
            lock(&queue).stopped = true;
            advanced.notify_all();
        });
        loop {
            let is_far_ahead =
                |queue: &mut Queue<_, R, E>| !queue.stopped && queue.waiting.len() > 2 * threads;
            if advanced
                .wait_while(lock(&queue), is_far_ahead)
                .unwrap_or_else(PoisonError::into_inner)
                .stopped
            {
                return;
            }
            let Some((number, item)) = lock(&items).next() else { return };
            let result = work(number, item);
            lock(&queue).deliver(number, result);
            advanced.notify_all();
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If the system has no more threads to give, the others do the work.
            let _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker);
        }
        worker();
    });
    queue.into_inner().unwrap_or_else(PoisonError::into_inner).error.map_or(Ok(()), Err)
}

/// The results of `work` on each item, in order.
pub fn map<T, R: Send>(
    items: impl Iterator<Item = T> + Send,
    threads: usize,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut results = Vec::new();
    let threads = items.size_hint().1.map_or(threads, |most| threads.min(most));
    let keep = |result| {
        results.push(result);
        Ok::<(), std::convert::Infallible>(())
    };
    let Ok(()) = map_in_order(items, threads, |_, item| Ok(work(item)), keep);
    results
}

/// As much as a main thread has, so that the limits on nesting hold on every thread.
const STACK_BYTES: usize = 8 << 20;

struct Queue<C, R, E> {
    consume: C,
    next: usize,
    waiting: BTreeMap<usize, Result<R, E>>,
    error: Option<E>,
    stopped: bool,
}

impl<C: FnMut(R) -> Result<(), E>, R, E> Queue<C, R, E> {
    fn deliver(&mut self, number: usize, result: Result<R, E>) {
        self.waiting.insert(number, result);
        while !self.stopped
            && let Some(result) = self.waiting.remove(&self.next)
        {
            self.next += 1;
            self.error = result.and_then(&mut self.consume).err();
            self.stopped = self.error.is_some();
        }
    }
}

struct OnPanic<F: Fn()>(F);

impl<F: Fn()> Drop for OnPanic<F> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            (self.0)();
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order() {
        assert_eq!(map(0..1000, 4, |n| n * 2), (0..1000).map(|n| n * 2).collect::<Vec<_>>());
    }

    #[test]
    fn the_earliest_error_wins_and_stops_the_work() {
        let failing = |_, n: u64| if n >= 50 { Err(n) } else { Ok(n) };
        assert_eq!(map_in_order(0.., 4, failing, |_| Ok(())), Err(50));
    }
}
