//! What the layer above needs to know of partners to share with them.

use super::Federation;
use super::permits::SLOW;
use crate::pod::PodError;
use crate::store::ResourcePath;
use std::sync::Arc;
use std::time::Duration;

/// When these change, what the partner shares with us may have changed.
#[derive(Clone, Default, PartialEq)]
pub struct Signs {
    books: i64,
    rights: String,
    is_followed: bool,
}

/// Where a project's ledgers lie. The feed tells of each change to `own` there.
pub fn books_of(project: &ResourcePath) -> ResourcePath {
    ResourcePath::outside_pods(&format!(".books{project}"))
}

impl Federation {
    /// Each project that has had partners, with those that have joined.
    pub fn signs(&self) -> Vec<(ResourcePath, Vec<(String, Signs)>)> {
        let of_source = |source: Arc<super::Source>| {
            let own = source.permits.lock();
            let signs = Signs {
                books: own.books,
                rights: own.rights.0.clone(),
                is_followed: own.is_followed,
            };
            Some((source.office.clone()?, signs))
        };
        let partnerships = self.partnerships.lock();
        let federated = partnerships.values().filter(|own| own.has_roster());
        federated
            .map(|own| {
                (own.project.clone(), own.sources().into_iter().filter_map(of_source).collect())
            })
            .collect()
    }

    pub fn is_down(
        self: &Arc<Self>,
        project: &ResourcePath,
        office: &str,
    ) -> Result<bool, PodError> {
        Ok(self
            .partnership(project)?
            .source_of(office)
            .is_some_and(|own| own.permits.lock().fault.as_ref().is_some_and(|own| own.0 != SLOW)))
    }

    /// As it last told us.
    pub fn staff_of(
        self: &Arc<Self>,
        project: &ResourcePath,
        office: &str,
    ) -> Result<Vec<String>, PodError> {
        Ok(self
            .partnership(project)?
            .source_of(office)
            .map(|own| own.people().staff)
            .unwrap_or_default())
    }

    pub fn forget_groups_of(
        self: &Arc<Self>,
        project: &ResourcePath,
        office: &str,
    ) -> Result<(), PodError> {
        self.partnership(project)?.forget_groups(&self.pods, Some(office), Duration::ZERO);
        Ok(())
    }
}
