//! Making all that is derived from models anew.

use super::Triggers;
use crate::identity::Agent;
use crate::pod::{Conventions, Edit, PodError, Pods};
use crate::project::{self, Share};
use crate::store::ResourcePath;
use std::sync::Arc;

/// As if each model and each share were written again. Returns how many there are.
pub async fn derive_anew(pods: &Arc<Pods>) -> Result<usize, PodError> {
    let sources = pods.inspect(&Agent::ANONYMOUS, |access| {
        let mut sources = Vec::new();
        for account in access.snapshot.accounts()? {
            let registry = ResourcePath::parse(&format!("/{}/projects/", account.name))?;
            for member in
                access.snapshot.members(&registry)?.iter().filter(|own| own.name.ends_with('/'))
            {
                let project = registry.join(&member.name);
                let models = project::models_of(access, &project)?.into_iter();
                sources.extend(models.filter(|own| project::refuse_if_shared(access, own).is_ok()));
                sources.extend(Share::all(access, &project)?.into_iter().map(|own| own.view));
            }
        }
        Ok(sources)
    })?;
    for path in sources.clone() {
        let office = Agent::new(Some(&pods.base.web_id(path.pod())));
        let rewrite = move |edit: &Edit<'_>| {
            edit.snapshot.resource(&path)?.map_or(Ok(()), |own| Triggers.written(edit, &own, false))
        };
        pods.edit_with_groups(&office, Arc::new(rewrite)).await?;
    }
    Ok(sources.len())
}
