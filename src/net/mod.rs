//! The one outbound HTTP client. Strangers choose its URLs, through WebIDs, issuers, groups, client
//! documents and webhooks, so it checks each address and redirect, and caps size and time.

mod client;
mod policy;
mod recent;

pub use client::{Client, Exchange, NetError, RDF_TYPES, Reply, TIME_LIMIT, headers};
pub use policy::Policy;
pub use recent::Recent;
