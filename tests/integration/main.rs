//! All tests of the built binary. `routes/` follows the URLs.
#![allow(clippy::unwrap_used, reason = "a test may panic")]

mod commands;
#[path = "../../conformance/mod.rs"]
mod conformance;
mod crashes;
mod federation;
mod geometry;
mod layering;
mod operations;
mod outbound;
mod routes;
mod support;
