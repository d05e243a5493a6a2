//! Where a run's work is done, and how it is interrupted.

use std::cell::OnceCell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel, sync_channel};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Poll;
use crate::error::{Error, Result};
use crate::operators::Subnormals;

/// How often the caller hears of the progress, and may stop the run.
const HEARTBEAT: Duration = Duration::from_millis(40);

/// Something for the calling thread to do. `None` says that the work is over.
type Errand = Option<Box<dyn FnOnce() + Send>>;

thread_local!(static HOME: OnceCell<Sender<Errand>> = const { OnceCell::new() });

/// Does `errand` on the thread that called the run, with ordinary arithmetic. A user's function
/// may depend on that thread's state.
pub fn at_home<T: Send + 'static>(
    errand: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let errand = || {
        let _kept = Subnormals::kept();
        errand()
    };
    let Some(home) = HOME.with(|home| home.get().cloned()) else { return errand() };
    let (reply, answer) = sync_channel(1);
    home.send(Some(Box::new(move || drop(reply.send(errand()))))).map_err(|_| stopped())?;
    answer.recv().map_err(|_| stopped())?
}

fn stopped() -> Error {
    Error::Invalid("the run was stopped".into())
}

/// Says that the work is over, even if it panics.
struct Farewell;

impl Drop for Farewell {
    fn drop(&mut self) {
        HOME.with(|home| home.get().map(|home| home.send(None)));
    }
}

/// The calling thread alone, or a pool of threads. Each run has its own pool, since a shared
/// one would hang in a process that was forked.
pub struct Team {
    pool: Option<ThreadPool>,
    errands: Mutex<Receiver<Errand>>,
    reported: Instant,
}

impl Team {
    /// Falls back to the calling thread if no more can be started.
    pub fn new(threads: usize) -> Self {
        let (sender, errands) = channel();
        let begin = move |_| {
            std::mem::forget(Subnormals::flushed());
            HOME.with(|home| drop(home.set(sender.clone())));
        };
        let pool =
            || ThreadPoolBuilder::new().num_threads(threads).start_handler(begin).build().ok();
        let pool = (threads > 1).then(pool).flatten();
        Self { pool, errands: Mutex::new(errands), reported: Instant::now() }
    }

    pub fn threads(&self) -> usize {
        self.pool.as_ref().map_or(1, ThreadPool::current_num_threads)
    }

    /// Does `work`, calling `report` with its time now and then. That is always on the calling
    /// thread, the only one on which Python handles signals.
    pub fn run<T: Send>(
        &mut self,
        report: Poll,
        work: impl FnOnce(Poll) -> Result<T> + Send,
    ) -> Result<T> {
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
        let errands = self.errands.get_mut().map_err(|_| stopped())?;
        let (clock, stop) = (AtomicU64::new(f64::NAN.to_bits()), AtomicBool::new(false));
        let (mut result, mut interruption) = (Err(stopped()), None);
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                let _farewell = Farewell;
                result = work(&mut |time| {
                    clock.store(time.to_bits(), Relaxed);
                    if stop.load(Relaxed) { Err(stopped()) } else { Ok(()) }
                });
            });
            loop {
                match errands.recv_timeout(HEARTBEAT / 2) {
                    Ok(None) => return,
                    Ok(Some(errand)) => errand(),
                    Err(_) => {}
                }
                if interruption.is_none() {
                    interruption = report_if_due(f64::from_bits(clock.load(Relaxed))).err();
                    stop.store(interruption.is_some(), Relaxed);
                }
            }
        });
        interruption.map_or(result, Err)
    }
}
