//! Work that outlasts a request. A job commits its result and its end together, so one that is
//! cut short has changed nothing and can simply run again. An import commits as it goes, and what
//! it repeats changes nothing.

mod convert_model;
mod delete_project;
mod failure;
mod import_bcf;
mod status;
mod task;
mod triggers;
mod worker;

pub use status::{find, list, submit, to_json, validators, wait_for};
pub use triggers::Triggers;
pub use worker::start_workers;

#[cfg(test)]
mod tests;
