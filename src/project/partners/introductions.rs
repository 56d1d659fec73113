//! What a partner's own roster means for ours: whom it vouches for, and who has left.

use super::Federation;
use super::discovery::{AccessPoint, Profile};
use super::roster::{MAX_PARTNERS, Partner, Roster, Standing};
use crate::pod::PodError;
use crate::store::ResourcePath;
use futures_util::future::join_all;
use std::sync::Arc;

impl Federation {
    pub(super) async fn read_roster_of(
        self: &Arc<Self>,
        project: &ResourcePath,
        office: &str,
    ) -> Result<(), PodError> {
        let ours = self.partnership(project)?.roster.clone();
        let url = &ours.find(office).ok_or(PodError::NotFound)?.access_point;
        let found = AccessPoint::fetch(&self.pods, &self.office(project), url).await?;
        let Some(theirs) =
            found.and_then(|own| own.roster).filter(|theirs| theirs.office == office)
        else {
            return Ok(());
        };
        if theirs.has_left {
            return self
                .note_departure(project, office, theirs.handover.map(|handover| handover.to))
                .await;
        }
        if let Some(handover) = theirs
            .handover
            .as_ref()
            .filter(|own| own.to == ours.office && !ours.adopted.contains(&own.key))
        {
            self.adopt(project, office, &handover.key).await?;
        }
        self.learn_from(project, theirs).await
    }

    /// Each newcomer is looked up from its own WebID: of the partner's word, only that is taken.
    pub(super) async fn learn_from(
        self: &Arc<Self>,
        project: &ResourcePath,
        theirs: Roster,
    ) -> Result<(), PodError> {
        let ours = self.partnership(project)?.roster.clone();
        let vouched = theirs
            .active()
            .filter(|own| own.via.is_none() && own.office != ours.office)
            .take(MAX_PARTNERS);
        let new = vouched.filter(|own| is_news(&ours, own)).map(|own| async {
            let profile = Profile::fetch(&self.pods, &own.office).await?;
            Ok::<_, PodError>(Partner {
                via: Some(theirs.office.clone()),
                ..profile.as_invited(&own.office, project)
            })
        });
        let (new, unreadable): (Vec<_>, Vec<_>) =
            join_all(new).await.into_iter().partition(Result::is_ok);
        // It may have noticed before us that one whom it vouched for has left.
        for own in ours.active().filter(|own| own.via.as_ref() == Some(&theirs.office)) {
            if let Some(gone) = theirs.find(&own.office).filter(|gone| gone.state == Standing::Left)
            {
                self.note_departure(project, &gone.office, gone.heir.clone()).await?;
            }
        }
        let change = move |roster: &mut Roster| {
            let is_vouched =
                |office: &str| theirs.active().any(|own| own.office == office && own.via.is_none());
            roster.partners.retain(|own| {
                own.via.as_ref() != Some(&theirs.office)
                    || !own.has_rights()
                    || is_vouched(&own.office)
            });
            for partner in new.into_iter().flatten() {
                if theirs.find(&partner.office).is_some_and(|own| is_news(roster, own)) {
                    roster.set(partner);
                }
            }
            roster.drop_unvouched();
        };
        self.change_roster(project, change).await?;
        unreadable.into_iter().try_for_each(|error| error.map(drop))
    }

    /// Those whom it vouched for stay: from now on we vouch for them ourselves.
    async fn note_departure(
        self: &Arc<Self>,
        project: &ResourcePath,
        office: &str,
        heir: Option<String>,
    ) -> Result<(), PodError> {
        let ours = self.partnership(project)?.roster.clone();
        let local_of = |office: &str| match office == ours.office {
            true => Some(self.pods.base.url(&project.join("local/"))),
            false => ours.find(office)?.local.clone(),
        };
        if let Some((from, to)) = local_of(office).zip(heir.as_deref().and_then(local_of)) {
            self.relink(project, from, to).await?;
        }
        let office = office.to_owned();
        self.change_roster(project, move |roster| {
            roster.partners.iter_mut().for_each(|own| _ = own.via.take_if(|via| *via == office));
            if let Some(partner) = roster.find_mut(&office) {
                partner.heir = heir;
                partner.set_state(Standing::Left);
            }
        })
        .await
    }
}

/// One that has left is taken in again only if it has joined since.
fn is_news(ours: &Roster, theirs: &Partner) -> bool {
    ours.find(&theirs.office)
        .is_none_or(|own| own.state == Standing::Left && own.since < theirs.since)
}
