//! Accounts with their pods and channels. The templates hold only relative IRIs, so they suit any base URL.

use super::{Edit, PodError, Profile};
use crate::identity::accounts;
use crate::store::ResourcePath;

const DOCUMENTS: [(&str, &str); 4] = [
    (".acl", include_str!("../../acl-templates/pod/root.acl.ttl")),
    ("profile/card.acl", include_str!("../../acl-templates/pod/card.acl.ttl")),
    ("inbox/.acl", include_str!("../../acl-templates/pod/inbox.acl.ttl")),
    ("sparql.acl", include_str!("../../acl-templates/pod/sparql.acl.ttl")),
];

impl Edit<'_> {
    pub fn add_account_with_pod(&self, name: &str, profile: &Profile) -> Result<(), PodError> {
        accounts::add(self.transaction, name)?;
        let root = ResourcePath::parse(&format!("/{name}/"))?;
        self.put_turtle(&root.join("profile/card"), profile.to_turtle())?;
        for (path, turtle) in DOCUMENTS {
            self.put_turtle(&root.join(path), turtle)?;
        }
        self.put_container(&root.join("projects/"), &[])?;
        self.put_service(&root.join("sparql")).map(drop)
    }

    pub fn set_account_disabled(&self, name: &str, is_disabled: bool) -> Result<(), PodError> {
        accounts::set_disabled(self.transaction, name, is_disabled)?;
        if is_disabled { self.close_channels_of(name) } else { Ok(()) }
    }

    pub fn reset_account(&self, name: &str) -> Result<(), PodError> {
        accounts::reset(self.transaction, name)?;
        self.close_channels_of(name)
    }

    pub fn close_channels_of(&self, name: &str) -> Result<(), PodError> {
        Ok(self.transaction.delete_channels_of(&self.pods.base.web_id(name))?)
    }
}
