//! Lets an index of many resources ask for the rights under each ACL once.

use crate::store::ResourcePath;
use foldhash::HashSet;

/// The resources of one subtree that have an ACL of their own.
#[derive(Default)]
pub struct AclHolders(pub HashSet<ResourcePath>);

/// Every agent has the same rights on all resources of the subtree that share one.
#[derive(PartialEq, Eq, Hash)]
pub struct Governor {
    /// `None` where it lies above the subtree.
    holder: Option<ResourcePath>,
    is_inherited: bool,
}

impl AclHolders {
    pub fn governor(&self, path: &ResourcePath) -> Governor {
        if self.0.is_empty() {
            return Governor { holder: None, is_inherited: true };
        }
        let path = path.as_str();
        let containers = path.rmatch_indices('/').map(|(slash, _)| &path[..=slash]);
        let holder = [path].into_iter().chain(containers).find_map(|place| self.0.get(place));
        Governor {
            is_inherited: holder.is_none_or(|own| own.as_str() != path),
            holder: holder.cloned(),
        }
    }
}
