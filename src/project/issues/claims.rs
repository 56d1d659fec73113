//! Which office's word counts, where several hold something under one GUID.

use super::contents::ViewpointSummary;
use super::view::Held;
use super::{Placed, View};
use crate::bcf::{Comment, Date, Guid, Topic};
use crate::project::partners::BEFORE_US;
use crate::store::ResourcePath;
use foldhash::{HashMap, HashSet};
use std::collections::hash_map::Entry;

/// When our own claims count as seen: after those of the offices that were there before us.
const OURS: i64 = BEFORE_US + 1;

/// Something that several offices can hold.
pub(super) trait Claimed {
    /// When an import made it, by its holder's word.
    fn imported_at(&self) -> Option<&Date> {
        None
    }
}

impl Claimed for Topic {
    fn imported_at(&self) -> Option<&Date> {
        self.imported.as_ref()?.first_at.as_ref()
    }
}

impl Claimed for Comment {}

impl Claimed for ViewpointSummary {}

impl<'a> View<'a> {
    /// The partner's documents that have a topic, comment or viewpoint which is another office's.
    pub fn outranked(&self, Held { source, replica }: &Held<'_>) -> HashSet<ResourcePath> {
        let (contents, mut paths) = (&replica.contents, HashSet::default());
        let is_other = |home: &Option<_>| home.as_ref() != Some(&source.root);
        for topic in self.topics() {
            let guid = topic.value.guid;
            let copies =
                contents.topics.get(&guid).into_iter().flatten().filter(|_| is_other(&topic.home));
            paths.extend(copies.map(|own| own.spot.path.clone()));
            let comments = contents.comments.get(&guid).into_iter().flatten();
            let comments = comments.filter(|own| {
                self.comment(topic, own.value.guid).is_some_and(|shown| is_other(&shown.home))
            });
            paths.extend(comments.map(|own| own.spot.path.clone()));
            let viewpoints = contents.viewpoints.get(&guid).into_iter().flatten();
            let viewpoints = viewpoints.filter(|own| {
                self.viewpoint_summary(topic, own.value.guid)
                    .is_some_and(|shown| is_other(&shown.home))
            });
            paths.extend(viewpoints.map(|own| own.spot.path.clone()));
        }
        paths
    }

    /// No office can take a GUID from another: the claim that was seen first counts. But offices that
    /// import one file at once each see their own first, so among imports the earliest counts.
    pub(super) fn rightful<T: Claimed>(
        &self,
        claims: impl Iterator<Item = &'a Placed<T>>,
        guid: Guid,
    ) -> Option<&'a Placed<T>> {
        let known = |claim: &Placed<T>| Some(self.holder(claim)?.source.claim_to(guid));
        let seen = |claim| known(claim).map_or(OURS, |known| known.first_seen);
        let imported = |claim: &'a Placed<T>| {
            let stated = claim.value.imported_at()?.clone();
            let believed = match known(claim) {
                Some(known) if known.first_seen == BEFORE_US || known.first_seen == i64::MAX => {
                    return None;
                }
                Some(known) => stated.max(Date::at(known.not_before)),
                None => stated,
            };
            Some((believed, &claim.spot.iri))
        };
        claims.reduce(|one, other| {
            let goes_first = match imported(other).zip(imported(one)) {
                Some((other, one)) => other < one,
                None => seen(other) < seen(one),
            };
            if goes_first { other } else { one }
        })
    }

    /// Our topics that were changed here, and that nobody sees since `partner` has them too.
    pub fn changes_hidden_by(&self, partner: &Held<'_>) -> impl Iterator<Item = Guid> {
        let ours = self.index.contents.topics.values().flat_map(|claims| self.readable(claims));
        let changed = ours.filter(|own| {
            self.recorded(own).any(|event| event.is_a_change() && !event.is_imported)
        });
        changed.map(|own| own.value.guid).filter(|&guid| {
            self.topic_as_held(guid)
                .is_some_and(|shown| shown.home.as_ref() == Some(&partner.source.root))
        })
    }

    pub(super) fn once_each<T: Claimed>(
        &self,
        claims: impl Iterator<Item = &'a Placed<T>>,
        guid_of: fn(&T) -> Guid,
    ) -> Vec<&'a Placed<T>> {
        let mut places =
            HashMap::with_capacity_and_hasher(claims.size_hint().0, Default::default());
        let mut kept = Vec::new();
        for claim in claims {
            match places.entry(guid_of(&claim.value)) {
                Entry::Vacant(place) => {
                    place.insert(kept.len());
                    kept.push(claim);
                }
                Entry::Occupied(place) => {
                    let earlier = &mut kept[*place.get()];
                    *earlier =
                        self.rightful([*earlier, claim].into_iter(), *place.key()).unwrap_or(claim);
                }
            }
        }
        kept
    }
}
