//! Issues as triples: [bcfOWL 0.7](http://lbd.arch.rwth-aachen.de/bcfOWL), and our own terms for
//! what it lacks. Lists keep the order that their triples have in the document.

mod history;
mod project;
mod reader;
mod revise;
mod terms;
mod topic;
mod viewpoint;
mod writer;

pub use project::{Labels, labels, topic_containers};
pub use reader::{Node, Reader};
pub use revise::{describes_issues, extend, revise, without};
pub use terms::names_an_author;
pub use writer::{Addresses, Statements};

use oxrdf::Triple;

/// What is stored as the triples about one IRI.
pub trait Described: Sized {
    const CLASS: &str;

    /// Whatever is missing or unreadable is taken for empty: anyone may write these triples.
    fn read(node: Node<'_>) -> Self;

    fn describe(&self, about: &mut Statements<'_>);

    fn triples(&self, iri: &str, addresses: &Addresses) -> Vec<Triple> {
        let mut triples = Vec::new();
        self.describe(&mut Statements::new(iri, Self::CLASS, addresses, &mut triples));
        revise::grouped(triples)
    }
}
