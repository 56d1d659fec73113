//! bimpod, a Solid pod server for building data. `docs/architecture.md` is the map.

mod bcf;
mod cli;
mod geometry;
mod identity;
mod ifc;
mod jobs;
mod lbd;
mod meshing;
mod net;
mod notifications;
mod pod;
mod project;
mod rdf;
mod revisions;
mod sharing;
mod store;
mod text;
mod views;
mod web;

#[global_allocator]
static ALLOCATOR: rdf::query::CountingAllocator = rdf::query::CountingAllocator;

fn main() -> std::process::ExitCode {
    cli::run()
}
