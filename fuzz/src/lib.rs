//! The parsers, compiled from bimpod's own source, since it has no library to link to.

// Most of what these modules offer is for the server.
#![allow(dead_code, unused_imports)]

#[path = "../../src/bcf/mod.rs"]
mod bcf;
#[path = "../../src/ifc/mod.rs"]
mod ifc;
#[path = "../../src/lbd/mod.rs"]
mod lbd;
#[path = "../../src/store/path.rs"]
mod path;
#[path = "../../src/rdf/mod.rs"]
mod rdf;
#[path = "../../src/text/mod.rs"]
mod text;
#[path = "../../src/views/mod.rs"]
mod views;

pub mod issues;
pub mod models;
pub mod resources;
