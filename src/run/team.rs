//! Where a run's work is done, and how it is interrupted.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Poll;
use crate::error::{Error, Result};
use crate::operators::Subnormals;

/// How often the caller hears of the progress, and may stop the run.
const HEARTBEAT: Duration = Duration::from_millis(40);

/// The calling thread alone, or a pool of threads. Each run has its own pool, since a shared
/// one would hang in a process that was forked.
pub struct Team {
    pool: Option<ThreadPool>,
    reported: Instant,
}

impl Team {
    /// Falls back to the calling thread if no more can be started.
    pub fn new(threads: usize) -> Self {
        let flush = |_| std::mem::forget(Subnormals::flushed());
        let pool =
            || ThreadPoolBuilder::new().num_threads(threads).start_handler(flush).build().ok();
        Self { pool: (threads > 1).then(pool).flatten(), reported: Instant::now() }
    }

    pub fn threads(&self) -> usize {
        self.pool.as_ref().map_or(1, ThreadPool::current_num_threads)
    }

    /// Does `work`, calling `report` with its time now and then. That is always on the calling
    /// thread, the only one on which Python handles signals.
    pub fn run(
        &mut self,
        report: Poll,
        work: impl FnOnce(Poll) -> Result<()> + Send,
    ) -> Result<()> {
        let reported = &mut self.reported;
        let mut report_if_due = |time| {
            if reported.elapsed() < HEARTBEAT {
                return Ok(());
            }
            let _kept = Subnormals::kept();
            let result = report(time);
            *reported = Instant::now();
            result
        };
        let Some(pool) = &self.pool else {
            let _flushed = Subnormals::flushed();
            return work(&mut report_if_due);
        };
        let (clock, stop) = (&AtomicU64::new(f64::NAN.to_bits()), &AtomicBool::new(false));
        let stopped = || Error::Invalid("the run was stopped".into());
        let (sender, receiver) = channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                let _ = sender.send(work(&mut |time| {
                    clock.store(time.to_bits(), Relaxed);
                    if stop.load(Relaxed) { Err(stopped()) } else { Ok(()) }
                }));
            });
            loop {
                match receiver.recv_timeout(HEARTBEAT / 2) {
                    Ok(result) => return result,
                    Err(RecvTimeoutError::Disconnected) => return Err(stopped()),
                    Err(RecvTimeoutError::Timeout) => {
                        let time = f64::from_bits(clock.load(Relaxed));
                        report_if_due(time).inspect_err(|_| stop.store(true, Relaxed))?;
                    }
                }
            }
        })
    }
}
