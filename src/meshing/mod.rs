//! Triangulates slices in child processes, so that no element can take more than its share, or the server with it.

mod child;
mod clock;
mod messages;
mod process;
mod report;
mod schedule;
mod worker;

pub use child::{TRIANGULATION_COMMAND, serve_triangulations};
pub use report::Report;
pub use schedule::{Finished, Meshing};

use std::time::Duration;

const MIN_SLICE_BYTES: usize = 128 << 10;
const MAX_SLICE_BYTES: usize = 1 << 20;
const SLICES_WANTED: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    /// With none, a server makes no geometry.
    pub workers: usize,
    /// For a model of usual size. Past it, slow elements get no second try.
    pub time: Duration,
    /// Of each worker.
    pub memory_bytes: u64,
}

/// Small enough to keep all workers busy. It moves in large steps, so that two versions are cut alike.
fn slice_bytes_for(geometry_bytes: usize) -> usize {
    (geometry_bytes / SLICES_WANTED).next_power_of_two().clamp(MIN_SLICE_BYTES, MAX_SLICE_BYTES)
}

/// On Linux, this very program even after an upgrade has replaced its file.
pub fn this_program() -> std::io::Result<std::path::PathBuf> {
    if cfg!(target_os = "linux") { Ok("/proc/self/exe".into()) } else { std::env::current_exe() }
}

/// Lowers the priority of this thread, and so of the threads and the children that it starts.
pub fn give_way_to_other_threads() {
    // Only Linux keeps a priority for each thread.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(15);
}
