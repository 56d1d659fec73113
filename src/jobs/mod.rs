//! Work that outlasts a request. A job commits its result and its end together, so one that is
//! cut short has changed nothing and can simply run again. Imports, geometry and the jobs on
//! partners and on sharing commit as they go, and what they repeat changes nothing.

mod checkouts;
mod checks;
mod compare_versions;
mod conflicts;
mod convert_model;
mod delete_project;
mod extract;
mod failure;
mod import_bcf;
mod inputs;
mod mesh_model;
mod partners;
mod reindex;
mod revise;
mod shares;
mod sharing;
mod status;
mod task;
mod triggers;
mod worker;

pub use reindex::derive_anew;
pub use status::{find, list, submit, to_json, validators, wait_for};
pub use task::Task;
pub use triggers::{Triggers, republish};
pub use worker::start_workers;

#[cfg(test)]
mod tests;
