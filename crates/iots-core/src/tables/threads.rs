//! Work on several cores. Each result is the same as on one, and where no thread can be started the caller does it all.

use std::sync::LazyLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Rayon's global pool would panic if its threads could not be started.
static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| ThreadPoolBuilder::new().build().ok());

/// The result for each item, in order. A caller that runs in a pool of its own keeps the work there.
pub(crate) fn parallel_map<T: Send, R: Send>(
    items: Vec<T>,
    work: impl Fn(T) -> R + Send + Sync,
) -> Vec<R> {
    if items.len() < 2 {
        return items.into_iter().map(work).collect();
    }
    if rayon::current_thread_index().is_some() {
        return items.into_par_iter().map(work).collect();
    }
    match &*POOL {
        Some(pool) => pool.install(|| items.into_par_iter().map(work).collect()),
        None => items.into_iter().map(work).collect(),
    }
}

/// Does `own` on this thread and, if there is another core, `spare` on that.
pub(crate) fn with_spare_core<A, B: Send>(
    own: impl FnOnce() -> A,
    spare: impl FnOnce() -> B + Send,
) -> (A, Option<B>) {
    let Some(pool) = POOL.as_ref().filter(|pool| pool.current_num_threads() > 1) else {
        return (own(), None);
    };
    let mut second = None;
    let first = pool.in_place_scope(|scope| {
        scope.spawn(|_| second = Some(spare()));
        own()
    });
    (first, second)
}
