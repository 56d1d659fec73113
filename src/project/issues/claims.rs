//! Which office's word counts, where several hold something under one GUID.

use super::view::Held;
use super::{Placed, View};
use crate::bcf::Guid;
use crate::store::ResourcePath;
use foldhash::{HashMap, HashSet};
use std::collections::hash_map::Entry;

/// When our own claims count as seen: after those of the offices that were there before us.
const OURS: i64 = crate::project::partners::BEFORE_US + 1;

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

    /// No office can take a GUID from another: the claim that was seen first counts.
    pub(super) fn rightful<T>(
        &self,
        claims: impl Iterator<Item = &'a Placed<T>>,
        guid: Guid,
    ) -> Option<&'a Placed<T>> {
        let seen = |claim: &Placed<T>| {
            self.holder(claim).map_or(OURS, |partner| partner.source.first_seen(guid))
        };
        claims.reduce(|earlier, later| if seen(later) < seen(earlier) { later } else { earlier })
    }

    pub(super) fn once_each<T>(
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
