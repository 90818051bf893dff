//! Threads, interruption, progress and the instruction set of one call.
//!
//! Threads are scoped to the call. A global pool would deadlock in a forked child.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use fearless_simd::Level;

use crate::{Error, Result};

/// Nanoseconds of work that repay the start of one more thread.
const WORK_PER_THREAD: f64 = 150_000.0;
/// A task may call back into Python, where LAPACK overflows the default 2 MB.
const STACK_BYTES: usize = 16 << 20;
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Receives the share of the work that is done, and returns false to stop the call.
pub type Observer = Box<dyn Fn(f64) -> bool + Send + Sync>;

struct Watch {
    observer: Observer,
    caller: ThreadId,
    last_poll: Mutex<Instant>,
    stopped: AtomicBool,
    done: AtomicUsize,
    total: AtomicUsize,
}

#[derive(Clone)]
pub struct Control {
    threads: usize,
    level: Level,
    reports_progress: bool,
    watch: Arc<Watch>,
}

impl Control {
    pub fn new(threads: usize, level: Level) -> Self {
        Self::observed(threads, level, Box::new(|_| true))
    }

    /// The observer is only ever called on the thread that calls this.
    pub fn observed(threads: usize, level: Level, observer: Observer) -> Self {
        let watch = Watch {
            observer,
            caller: thread::current().id(),
            last_poll: Mutex::new(Instant::now()),
            stopped: AtomicBool::new(false),
            done: AtomicUsize::new(0),
            total: AtomicUsize::new(1),
        };
        Self { threads: threads.max(1), level, reports_progress: true, watch: Arc::new(watch) }
    }

    pub fn serial() -> Self {
        Self::new(1, Level::new())
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn level(&self) -> Level {
        self.level
    }

    /// Fails once the call has been stopped. Runs between tasks; a task that can take more
    /// than a few milliseconds calls it too.
    pub fn check(&self) -> Result<()> {
        let watch = &*self.watch;
        if !watch.stopped.load(Relaxed) && thread::current().id() == watch.caller {
            let mut last_poll = watch.last_poll.lock().expect("only the caller polls");
            if last_poll.elapsed() >= POLL_INTERVAL {
                let share = watch.done.load(Relaxed) as f64 / watch.total.load(Relaxed) as f64;
                watch.stopped.store(!(watch.observer)(share), Relaxed);
                *last_poll = Instant::now();
            }
        }
        if watch.stopped.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Runs `tasks` tasks of about `cost` nanoseconds each, and returns each thread's state.
    /// Which thread takes which task varies, so merge the states in a way that ignores order.
    pub fn fold<S: Send>(
        &self,
        tasks: usize,
        cost: f64,
        init: impl Fn() -> S + Sync,
        step: impl Fn(&mut S, usize, &Self) -> Result<()> + Sync,
    ) -> Result<Vec<S>> {
        let worthwhile = (tasks as f64 * cost / WORK_PER_THREAD) as usize;
        let threads = self.threads.min(tasks).min(worthwhile).max(1);
        let reports = self.reports_progress && tasks > 1;
        if reports {
            self.watch.done.store(0, Relaxed);
            self.watch.total.store(tasks, Relaxed);
        }
        let inner = Self {
            threads: self.threads / threads,
            reports_progress: self.reports_progress && !reports,
            ..self.clone()
        };
        let next = AtomicUsize::new(0);
        let work = || {
            let mut state = init();
            loop {
                let task = next.fetch_add(1, Relaxed);
                if task >= tasks {
                    return Ok(state);
                }
                if let Err(error) = self.check().and_then(|()| step(&mut state, task, &inner)) {
                    next.store(tasks, Relaxed);
                    return Err(error);
                }
                if reports {
                    self.watch.done.fetch_add(1, Relaxed);
                }
            }
        };
        if threads == 1 { Ok(vec![work()?]) } else { self.on_threads(threads, &work) }
    }

    /// Like `fold`, but returns each task's value, in order.
    pub fn map<T: Send>(
        &self,
        tasks: usize,
        cost: f64,
        task: impl Fn(usize, &Self) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut values: Vec<Option<T>> = (0..tasks).map(|_| None).collect();
        self.fill(&mut values, 1, cost, |index, value, control| {
            value[0] = Some(task(index, control)?);
            Ok(())
        })?;
        Ok(values.into_iter().map(|value| value.expect("every task has run")).collect())
    }

    /// Calls `task(start, chunk, control)` on each chunk of `out`; `cost` is that of one chunk.
    pub fn fill<T: Send>(
        &self,
        out: &mut [T],
        chunk_len: usize,
        cost: f64,
        task: impl Fn(usize, &mut [T], &Self) -> Result<()> + Sync,
    ) -> Result<()> {
        let tasks = out.len().div_ceil(chunk_len);
        let chunks = Mutex::new(out.chunks_mut(chunk_len).enumerate());
        let step = |(): &mut (), _, control: &Self| {
            let next = chunks.lock().expect("taking a chunk cannot panic").next();
            next.map_or(Ok(()), |(index, chunk)| task(index * chunk_len, chunk, control))
        };
        self.fold(tasks, cost, || (), step).map(drop)
    }

    /// The same control for a preparatory step, which the progress bar should not show.
    #[must_use]
    pub fn unreported(&self) -> Self {
        Self { reports_progress: false, ..self.clone() }
    }

    fn on_threads<S: Send>(
        &self,
        threads: usize,
        work: &(dyn Fn() -> Result<S> + Sync),
    ) -> Result<Vec<S>> {
        let (sender, receiver) = std::sync::mpsc::channel();
        let results = thread::scope(|scope| {
            for sender in std::iter::repeat_n(sender, threads - 1) {
                // If the system refuses a thread, the others do its share.
                let _ = thread::Builder::new()
                    .stack_size(STACK_BYTES)
                    .spawn_scoped(scope, move || sender.send(work()));
            }
            let mut results = vec![work()];
            loop {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Ok(result) => results.push(result),
                    Err(std::sync::mpsc::RecvTimeoutError::Timeout) => drop(self.check()),
                    Err(_) => return results,
                }
            }
        });
        self.check()?;
        results.into_iter().collect()
    }
}

/// The instruction sets that this machine can run, best first.
pub fn instruction_sets() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    let mut sets = Vec::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        sets.extend(best.as_avx512().map(|token| ("avx512", Level::Avx512(token))));
        sets.extend(best.as_avx2().map(|token| ("avx2", Level::Avx2(token))));
        sets.extend(best.as_sse4_2().map(|token| ("sse4.2", Level::Sse4_2(token))));
    }
    #[cfg(target_arch = "aarch64")]
    sets.extend(best.as_neon().map(|token| ("neon", Level::Neon(token))));
    sets.push(("portable", Level::baseline()));
    sets
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn map_keeps_the_order_of_tasks() {
        let squares = Control::new(3, Level::new()).map(500, 1e6, |i, _| Ok(i * i)).unwrap();
        assert_eq!(squares, (0..500).map(|i| i * i).collect::<Vec<_>>());
    }

    #[test]
    fn fill_visits_each_element_once() {
        let mut out = vec![0; 1003];
        let add_positions = |start, chunk: &mut [usize], _: &Control| {
            chunk.iter_mut().zip(start..).for_each(|(slot, position)| *slot += position);
            Ok(())
        };
        Control::new(3, Level::new()).fill(&mut out, 10, 1e6, add_positions).unwrap();
        assert_eq!(out, (0..1003).collect::<Vec<_>>());
    }

    #[test]
    fn the_observer_stops_endless_tasks_on_every_thread() {
        let control = Control::observed(2, Level::new(), Box::new(|_| false));
        let endless = |_, control: &Control| -> Result<()> {
            loop {
                control.check()?;
            }
        };
        assert_eq!(control.map(2, 1e9, endless), Err(Error::Interrupted));
    }
}
