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
            self.adopt(project, office, handover).await?;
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
        let our_turn = theirs
            .find(&ours.office)
            .filter(|us| us.state == Standing::Active)
            .map_or(i64::MAX, |us| us.since);
        let is_from_a_senior = ours.find(&theirs.office).is_some_and(|own| own.is_senior);
        let voucher = &theirs.office;
        let new = vouched.filter(|own| is_news(&ours, own, voucher)).map(|own| async move {
            let profile = Profile::fetch(&self.pods, &own.office)
                .await
                .map_err(|error| (own.local.clone(), error))?;
            let is_senior = is_from_a_senior && own.since < our_turn;
            Ok(Partner {
                via: Some(voucher.clone()),
                is_senior,
                ..profile.as_invited(&own.office, project)
            })
        });
        let new: Vec<Result<_, (_, PodError)>> = join_all(new).await;
        if let Some(source) = self.partnership(project)?.source_of(voucher) {
            source.permits.lock().unreached =
                new.iter().filter_map(|own| own.as_ref().err()?.0.clone()).collect();
        }
        let (new, unreadable): (Vec<_>, Vec<_>) = new.into_iter().partition(Result::is_ok);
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
            roster.partners.retain_mut(|own| {
                if own.via.as_ref() != Some(&theirs.office)
                    || !own.has_rights()
                    || is_vouched(&own.office)
                {
                    return true;
                }
                // A removal is remembered, so that an older word of another partner's does not undo it.
                own.set_state(Standing::Removed);
                theirs.find(&own.office).is_some_and(|there| there.state == Standing::Removed)
            });
            for partner in new.into_iter().flatten() {
                if theirs
                    .find(&partner.office)
                    .is_some_and(|own| is_news(roster, own, &theirs.office))
                {
                    roster.set(partner);
                }
            }
            roster.drop_unvouched();
        };
        self.change_roster(project, change).await?;
        unreadable.into_iter().try_for_each(|error| error.map(drop).map_err(|(_, error)| error))
    }

    /// For an office that left while we were down, and is gone. Another partner's word for that
    /// counts only when a manager wants the office removed anyway.
    pub(super) async fn note_missed_departure(
        self: &Arc<Self>,
        project: &ResourcePath,
        office: &str,
    ) -> Result<bool, PodError> {
        let (ours, us) = (self.partnership(project)?.roster.clone(), self.office(project));
        if ours.active().all(|own| own.office != office) {
            return Ok(false);
        }
        let others = ours.active().filter(|own| own.office != office);
        let found =
            join_all(others.map(|own| AccessPoint::fetch(&self.pods, &us, &own.access_point)))
                .await;
        let rosters =
            found.into_iter().filter_map(|own| own.ok()??.roster).filter(|own| !own.has_left);
        let mut entries = rosters.filter_map(|roster| roster.find(office).cloned());
        let Some(gone) = entries.find(|own| own.state == Standing::Left) else { return Ok(false) };
        self.note_departure(project, office, gone.heir).await.map(|()| true)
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
        let people =
            self.partnership(project)?.source_of(office).map(|source| source.people().addresses);
        let office = office.to_owned();
        self.change_roster(project, move |roster| {
            let kept = roster.partners.iter_mut().filter(|own| own.has_rights());
            kept.for_each(|own| _ = own.via.take_if(|via| *via == office));
            if let Some(partner) = roster.find_mut(&office) {
                partner.heir = heir;
                partner.addresses.extend(people.unwrap_or_default());
                partner.set_state(Standing::Left);
            }
        })
        .await
    }
}

/// One that is gone is taken in again if it has joined since, unless we removed it ourselves.
fn is_news(ours: &Roster, theirs: &Partner, voucher: &String) -> bool {
    ours.find(&theirs.office).is_none_or(|own| match (own.state, &own.via) {
        (Standing::Removed, Some(remover)) => remover == voucher || own.since < theirs.since,
        (Standing::Left, _) => own.since < theirs.since,
        _ => false,
    })
}
