//! The store's interface blocks, and the clients of PostgreSQL and S3 do not. They get a runtime of
//! their own, so that a caller which blocks a thread of the server's does not block them.

use itertools::Itertools;
use std::sync::LazyLock;
use tokio::runtime::{Builder, Handle, Runtime, RuntimeFlavor};

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| {
    let runtime =
        Builder::new_multi_thread().worker_threads(2).thread_name("storage").enable_all().build();
    runtime.expect("the system should have threads to spare")
});

pub fn wait<T>(work: impl Future<Output = T>) -> T {
    let _context = RUNTIME.enter();
    pollster::block_on(tokio::task::unconstrained(work))
}

pub fn in_background(work: impl Future<Output: Send> + Send + 'static) {
    RUNTIME.spawn(work);
}

/// For work that may take seconds: the other requests of this thread move to another.
pub fn at_length<T>(work: impl FnOnce() -> T) -> T {
    match Handle::try_current().map(|own| own.runtime_flavor()) {
        Ok(RuntimeFlavor::MultiThread) => tokio::task::block_in_place(work),
        _ => work(),
    }
}

pub fn with_causes(error: &(dyn std::error::Error + 'static)) -> String {
    std::iter::successors(Some(error), |own| own.source()).join(": ")
}
