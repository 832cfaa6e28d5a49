//! Shares jobs out over the current rayon pool.

use std::sync::Mutex;

use rayon::prelude::*;

/// Runs `work` on every job, with each of `workers` on a thread of its own. A single worker stays
/// on the caller's thread.
pub(super) fn share<W: Send, J>(
    workers: &mut [W],
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(&mut W, J) + Sync,
) {
    if let [worker] = workers {
        return jobs.for_each(|job| work(worker, job));
    }
    let jobs = Mutex::new(jobs);
    // A poisoned lock means a panic on another thread, which rayon passes on.
    let next = || jobs.lock().ok()?.next();
    workers.par_iter_mut().with_max_len(1).for_each(|worker| {
        while let Some(job) = next() {
            work(worker, job);
        }
    });
}

/// Runs `work` on a thread of the pool if it will [`share`] among several. It then enters the pool
/// once, and not for every stage.
pub(super) fn enter(threads: usize, work: impl FnOnce() + Send) {
    if threads > 1 && rayon::current_thread_index().is_none() {
        rayon::join(work, || ());
    } else {
        work();
    }
}
