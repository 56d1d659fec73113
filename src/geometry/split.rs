//! GeoSeg's pass from the top down: parts the highest list that it can, and goes into a member only
//! where that alone is too large. A cut lower down would repeat more in every fragment.

use super::closure::Closure;
use super::face_sets::FaceSets;
use super::hegeo::{Cut, HeGeo, Role, reference_bytes, spell_references};
use super::survey::Survey;
use crate::ifc::{Value, spell_record};
use foldhash::HashMap;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

/// Past these, a node counts as one that cannot be cut. Maps can nest and multiply without end.
const MAX_DEPTH: usize = 32;
const MAX_FRAGMENTS: usize = 100_000;
/// More than a changed entity or representation type adds to a record.
const RESPELLING_BYTES: usize = 24;

/// A part of a node: the cuts that leave only this part, from the lowest up, and at least its size.
#[derive(Clone, Default)]
pub struct Fragment {
    pub cuts: Vec<Arc<Cut>>,
    pub bytes: usize,
    /// It is a solid that has become a surface.
    was_solid: bool,
}

type Fragments = Option<Rc<[Fragment]>>;
/// Some members of a list, and how they are cut.
type Chunk = (Vec<u32>, Fragment);

pub struct Splitter<'a> {
    graph: &'a HeGeo<'a>,
    survey: &'a Survey,
    /// The chunk that is being filled, and one to try things in.
    closures: [Closure; 2],
    face_sets: FaceSets<'a>,
    /// A shared map is cut once, so that its users can share the fragments. With the room that they fit in.
    maps: HashMap<(u32, bool), (usize, Fragments)>,
    /// An opening can only be taken out of a solid that is whole.
    has_openings: bool,
}

impl<'a> Splitter<'a> {
    pub fn new(graph: &'a HeGeo<'a>, survey: &'a Survey) -> Self {
        let (closures, face_sets) =
            ([Closure::new(graph), Closure::new(graph)], FaceSets::new(graph));
        Self { graph, survey, closures, face_sets, maps: HashMap::default(), has_openings: false }
    }

    /// Into fragments of at most `room` bytes, as far as it can be cut. `None` if not at all.
    pub fn split_shape(&mut self, shape: u32, room: usize, has_openings: bool) -> Fragments {
        self.has_openings = has_openings;
        self.split(shape, room, 0)
    }

    pub fn has_split(&self, map: u32) -> bool {
        self.maps.contains_key(&(map, false)) || self.maps.contains_key(&(map, true))
    }

    fn split(&mut self, node: u32, room: usize, depth: usize) -> Fragments {
        let (role, instance) = (self.graph.role(node), self.graph.model.at(node));
        let is_surface = role == Role::FaceSet || instance.is_a("IfcConnectedFaceSet");
        if depth > MAX_DEPTH
            || !self.survey.is_segmentable(node)
            || (is_surface && self.has_openings)
        {
            return None;
        }
        let (key, is_map) = ((node, self.has_openings), instance.is_a("IfcRepresentationMap"));
        if let Some((_, known)) = self.maps.get(&key).filter(|(enough, _)| *enough <= room) {
            return known.clone();
        }
        // So that it serves users that need more beside it, and several of them in one slice.
        let room = if is_map && instance.inverse("MapUsage").nth(1).is_some() {
            room * 3 / 4
        } else {
            room
        };
        let (hull, hull_bytes) = self.hull(node);
        let inner_room = room.saturating_sub(hull_bytes).max(room / 4).max(hull_bytes.min(1024));
        let fragments = match role {
            Role::FaceSet => self.face_sets.split(node, &hull, inner_room).map(|own| {
                own.into_iter()
                    .map(|(cuts, bytes)| Fragment {
                        cuts,
                        bytes: bytes + hull_bytes,
                        was_solid: false,
                    })
                    .collect()
            }),
            Role::Through(_) => {
                self.split(self.graph.members(node)[0], inner_room, depth + 1).map(|inner| {
                    inner
                        .iter()
                        .map(|own| {
                            self.enclose(
                                node,
                                &hull,
                                hull_bytes,
                                (self.graph.members(node), own.clone()),
                            )
                        })
                        .collect()
                })
            }
            _ => self.split_list(self.graph.members(node), inner_room, depth).map(|chunks| {
                chunks
                    .into_iter()
                    .map(|chunk| self.enclose(node, &hull, hull_bytes, chunk))
                    .collect()
            }),
        };
        if is_map {
            self.maps.insert(key, (room, Clone::clone(&fragments)));
        }
        fragments
    }

    /// The edges that every fragment of `node` has, and the size of all that they lead to.
    fn hull(&mut self, node: u32) -> (Vec<u32>, usize) {
        let (graph, instance, mut edges) = (self.graph, self.graph.model.at(node), Vec::new());
        let mut own_bytes = graph.weight(node);
        if graph.role(node) == Role::FaceSet {
            edges.extend(
                graph
                    .associated(node)
                    .iter()
                    .filter(|&&own| graph.model.at(own).is_a("IfcStyledItem")),
            );
            own_bytes = 0;
        } else {
            let members: foldhash::HashSet<_> = graph.members(node).into_iter().collect();
            graph.edges(node, &mut edges);
            edges.retain(|edge| !members.contains(edge));
            if let Role::Decomposed(attribute) = graph.role(node) {
                own_bytes = instance.with(&[(attribute, "()")]).len();
            }
        }
        // Its style leads back to it, so the walk must find it without its members.
        let (bare, scratch) =
            (Arc::new(Cut { node, text: Vec::new(), edges: edges.clone() }), &mut self.closures[1]);
        scratch.clear();
        scratch.try_add(graph, [node], &[bare], usize::MAX);
        (edges, scratch.bytes + own_bytes + RESPELLING_BYTES)
    }

    fn split_list(
        &mut self,
        mut members: Vec<u32>,
        room: usize,
        depth: usize,
    ) -> Option<Vec<Chunk>> {
        let (graph, model) = (self.graph, self.graph.model);
        let map_of =
            |member: u32| model.at(member).reference("MappingSource").map(|map| map.position());
        members.sort_by_cached_key(|&member| map_of(member));
        let (mut chunks, mut chunk, mut listed) = (Vec::new(), Vec::new(), 0);
        let mut too_large = BTreeMap::<u32, Vec<u32>>::new();
        self.closures[0].clear();
        for member in members {
            let (entry, group) =
                (reference_bytes(model.at(member)), map_of(member).unwrap_or(member));
            let may_fit = self.survey.size(member) <= room && !too_large.contains_key(&group);
            if may_fit
                && self.closures[0].try_add(
                    graph,
                    [member],
                    &[],
                    room.saturating_sub(listed + entry),
                )
            {
                chunk.push(member);
                listed += entry;
            } else if may_fit
                && self.closures[1].measure(graph, [member], room.saturating_sub(entry)).is_some()
            {
                chunks.push((
                    std::mem::replace(&mut chunk, vec![member]),
                    Fragment::of(self.closures[0].bytes + listed),
                ));
                self.closures.swap(0, 1);
                listed = entry;
            } else {
                too_large.entry(group).or_default().push(member);
            }
        }
        chunks.extend(
            (!chunk.is_empty()).then(|| (chunk, Fragment::of(self.closures[0].bytes + listed))),
        );
        let mut shrunk = Vec::new();
        for (group, members) in too_large {
            let entry = reference_bytes(model.at(members[0]));
            if members.len() > 1 && members[0] != group {
                chunks.extend(self.split_users(group, &members, room, depth)?);
                continue;
            }
            match self.split(members[0], room.saturating_sub(entry), depth + 1).as_deref() {
                None => chunks.push((members, Fragment::of(usize::MAX / 2))),
                // A small face set was large only by the list of points that it shared.
                Some([only]) if graph.role(members[0]) == Role::FaceSet => {
                    shrunk.push((members[0], only.clone(), entry))
                }
                Some(all) => chunks.extend(all.iter().map(|own| {
                    (members.clone(), Fragment { bytes: own.bytes + entry, ..own.clone() })
                })),
            }
            if chunks.len() > MAX_FRAGMENTS {
                return None;
            }
        }
        chunks.extend(gather(shrunk, room));
        Some(chunks)
    }

    /// Mapped items with one map that is too large. They go together, with each fragment of it.
    fn split_users(
        &mut self,
        map: u32,
        users: &[u32],
        room: usize,
        depth: usize,
    ) -> Option<Vec<Chunk>> {
        let mut bare = Vec::new();
        for &user in users {
            let (hull, bytes) = self.hull(user);
            bare.push((user, hull, bytes + reference_bytes(self.graph.model.at(user))));
        }
        let Some(fragments) = self.split(map, room, depth + 2) else {
            return Some(vec![(users.into(), Fragment::of(usize::MAX / 2))]);
        };
        if fragments.len() * users.len() > 10 * MAX_FRAGMENTS {
            return None;
        }
        let mut chunks = Vec::new();
        for shared in fragments.iter() {
            let each = bare.iter().map(|(user, hull, bytes)| {
                (*user, self.enclose(*user, hull, *bytes, (vec![map], Fragment::default())), 0)
            });
            for (members, own) in
                gather(each.collect(), room.saturating_sub(shared.bytes).max(room / 4))
            {
                let cuts = [&shared.cuts[..], &own.cuts].concat();
                chunks.push((
                    members,
                    Fragment { cuts, bytes: own.bytes + shared.bytes, was_solid: false },
                ));
            }
        }
        Some(chunks)
    }

    /// The fragment of `node` that has just this chunk. A part of a closed shell is an open one.
    fn enclose(
        &self,
        node: u32,
        hull: &[u32],
        hull_bytes: usize,
        (members, inner): Chunk,
    ) -> Fragment {
        let (model, instance) = (self.graph.model, self.graph.model.at(node));
        let list = || spell_references(model, &members);
        let surface = |entity| {
            spell_record(
                instance.id(),
                entity,
                &[Value::List(
                    members.iter().map(|&own| Value::Reference(model.at(own).id())).collect(),
                )],
            )
            .into_bytes()
        };
        let was_solid = instance.is_a("IfcManifoldSolidBrep");
        let text = match self.graph.role(node) {
            _ if was_solid => surface("IfcShellBasedSurfaceModel"),
            _ if instance.is_a("IfcClosedShell") => surface("IfcOpenShell"),
            Role::Decomposed("Items") if inner.was_solid => {
                instance.with(&[("Items", &list()), ("RepresentationType", "'SurfaceModel'")])
            }
            Role::Decomposed(attribute) => instance.with(&[(attribute, &list())]),
            _ => instance.repaired().into(),
        };
        let mut cuts = inner.cuts;
        cuts.push(Arc::new(Cut { node, text, edges: [hull, &members].concat() }));
        Fragment { cuts, bytes: inner.bytes + hull_bytes, was_solid }
    }
}

impl Fragment {
    fn of(bytes: usize) -> Self {
        Self { bytes, ..Self::default() }
    }
}

/// Puts members together that are cut already. Each comes with what it adds to the list.
fn gather(members: Vec<(u32, Fragment, usize)>, room: usize) -> Vec<Chunk> {
    let mut chunks: Vec<Chunk> = Vec::new();
    for (member, Fragment { cuts, bytes, .. }, entry) in members {
        match chunks.last_mut().filter(|(_, last)| last.bytes + bytes + entry <= room) {
            Some((others, last)) => {
                others.push(member);
                last.cuts.extend(cuts);
                last.bytes += bytes + entry;
            }
            None => chunks
                .push((vec![member], Fragment { cuts, bytes: bytes + entry, was_solid: false })),
        }
    }
    chunks
}
