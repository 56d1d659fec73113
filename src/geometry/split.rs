//! GeoSeg's pass from the top down: parts the highest list that it can, and goes into a member only
//! where that alone is too large. A cut lower down would repeat more in every fragment.

use super::closure::Closure;
use super::face_sets::FaceSets;
use super::hegeo::{Cut, HeGeo, Role, reference_bytes, spell_references};
use super::survey::Survey;
use foldhash::HashMap;
use std::rc::Rc;
use std::sync::Arc;

/// Past these, a node counts as one that cannot be cut. Maps can nest and multiply without end.
const MAX_DEPTH: usize = 32;
const MAX_FRAGMENTS: usize = 100_000;
/// More than a changed entity or representation type adds to a record.
const RESPELLING_BYTES: usize = 24;

/// A part of a node.
#[derive(Clone, Default)]
pub struct Fragment {
    /// Those that leave only this part, from the lowest up. Each comes with at least the size of all
    /// that it needs, but for the other cuts.
    cuts: Vec<(Arc<Cut>, usize)>,
    /// It is a solid that has become a surface.
    was_solid: bool,
}

type Fragments = Option<Rc<[Fragment]>>;

/// Some members of a list.
#[derive(Default)]
struct Chunk {
    members: Vec<u32>,
    /// Of those that are cut.
    inner: Fragment,
    /// Of those that are whole, and of the list.
    bytes: usize,
}

/// Where a node is being cut.
#[derive(Clone, Copy)]
struct Place {
    room: usize,
    depth: usize,
    is_in_a_shared_node: bool,
    /// An opening can only be taken out of a solid that is whole.
    has_openings: bool,
}

pub struct Splitter<'a> {
    graph: &'a HeGeo<'a>,
    survey: &'a Survey,
    /// The chunk that is being filled, and one to try things in.
    closures: [Closure; 2],
    face_sets: FaceSets<'a>,
    /// A shared node is cut once, so that its users can share the fragments. With the room that they fit in.
    shared: HashMap<(u32, bool), (usize, Fragments)>,
}

impl<'a> Splitter<'a> {
    pub fn new(graph: &'a HeGeo<'a>, survey: &'a Survey) -> Self {
        let (closures, face_sets) =
            ([Closure::new(graph), Closure::new(graph)], FaceSets::new(graph));
        Self { graph, survey, closures, face_sets, shared: HashMap::default() }
    }

    /// The cuts of each fragment. None is larger than `room`, as far as the shape can be cut.
    pub fn split_shape(
        &mut self,
        shape: u32,
        room: usize,
        has_openings: bool,
    ) -> Option<Vec<Vec<Arc<Cut>>>> {
        let fragments =
            self.split(shape, Place { room, depth: 0, is_in_a_shared_node: false, has_openings })?;
        Some(
            fragments
                .iter()
                .map(|own| own.cuts.iter().map(|(cut, _)| cut.clone()).collect())
                .collect(),
        )
    }

    /// Whether it is shared, and has been found too large.
    pub fn has_split(&self, node: u32) -> bool {
        !self.shared.is_empty()
            && [false, true].iter().any(|&own| self.shared.contains_key(&(node, own)))
    }

    fn split(&mut self, node: u32, mut place: Place) -> Fragments {
        let (graph, role, instance) =
            (self.graph, self.graph.role(node), self.graph.model.at(node));
        let is_surface = role == Role::FaceSet || instance.is_a("IfcConnectedFaceSet");
        if place.depth > MAX_DEPTH
            || !self.survey.is_segmentable(node)
            || (is_surface && place.has_openings)
        {
            return None;
        } else if let Some((_, known)) =
            self.shared.get(&(node, place.has_openings)).filter(|(enough, _)| *enough <= place.room)
        {
            return known.clone();
        }
        let is_user = |source: &&u32| {
            matches!(graph.role(**source), Role::Decomposed(_) | Role::Through(_))
                || graph.model.at(**source).is_a("IfcProduct")
        };
        let is_shared = instance.sources().iter().filter(is_user).nth(1).is_some();
        if is_shared {
            // So that it serves users that need more beside it, and several of them in one slice.
            let share =
                if std::mem::replace(&mut place.is_in_a_shared_node, true) { 16 } else { 4 };
            place.room -= place.room / share;
        }
        let (hull, hull_bytes) = self.hull(node);
        let room =
            place.room.saturating_sub(hull_bytes).max(place.room / 4).max(hull_bytes.min(1024));
        let below = Place { room, depth: place.depth + 1, ..place };
        let enclosed = |chunks: Vec<Chunk>| {
            chunks.into_iter().map(|chunk| enclose(graph, node, &hull, hull_bytes, chunk)).collect()
        };
        let fragments: Fragments = match role {
            Role::FaceSet => self.face_sets.split(node, &hull, room).map(|cuts| {
                let weighed =
                    cuts.into_iter().map(|cut| (cut.text.len() + hull_bytes, Arc::new(cut)));
                weighed
                    .map(|(bytes, cut)| Fragment { cuts: vec![(cut, bytes)], was_solid: false })
                    .collect()
            }),
            Role::Through(_) => self.split(graph.members(node)[0], below).map(|all| {
                enclosed(
                    all.iter()
                        .map(|own| Chunk {
                            members: graph.members(node),
                            inner: own.clone(),
                            bytes: 0,
                        })
                        .collect(),
                )
            }),
            _ => self.split_list(graph.members(node), below).map(enclosed),
        };
        if is_shared {
            self.shared.insert((node, place.has_openings), (place.room, fragments.clone()));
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

    fn split_list(&mut self, mut members: Vec<u32>, place: Place) -> Option<Vec<Chunk>> {
        let (graph, model, room) = (self.graph, self.graph.model, place.room);
        let map_of =
            |member: u32| model.at(member).reference("MappingSource").map(|map| map.position());
        members.sort_by_cached_key(|&member| map_of(member));
        let (mut chunks, mut chunk, mut too_large) =
            (Vec::new(), Chunk::default(), Vec::<u32>::new());
        self.closures[0].clear();
        for member in members {
            let entry = reference_bytes(model.at(member));
            let has_a_large_map = too_large
                .last()
                .is_some_and(|&last| map_of(last).is_some_and(|own| Some(own) == map_of(member)));
            let may_fit = self.survey.size(member) <= room && !has_a_large_map;
            if !may_fit
                || !self.closures[0].try_add(
                    graph,
                    [member],
                    &[],
                    room.saturating_sub(chunk.bytes + entry),
                )
            {
                if !may_fit
                    || self.closures[1]
                        .measure(graph, [member], room.saturating_sub(entry))
                        .is_none()
                {
                    too_large.push(member);
                    continue;
                }
                chunk.bytes += self.closures[0].bytes;
                chunks.push(std::mem::take(&mut chunk));
                self.closures.swap(0, 1);
            }
            chunk.members.push(member);
            chunk.bytes += entry;
        }
        chunk.bytes += self.closures[0].bytes;
        chunks.extend((!chunk.members.is_empty()).then_some(chunk));
        let mut cut = Vec::new();
        for member in too_large {
            let entry = reference_bytes(model.at(member));
            let chunk = |inner, bytes| Chunk { members: vec![member], inner, bytes };
            match self.split(member, Place { room: room.saturating_sub(entry), ..place }) {
                None => chunks.push(chunk(Fragment::default(), room + 1)),
                Some(all) => cut.extend(all.iter().map(|own| chunk(own.clone(), entry))),
            }
            if cut.len() > MAX_FRAGMENTS {
                return None;
            }
        }
        chunks.extend(gather(cut, room));
        Some(chunks)
    }
}

/// The fragment of `node` that has just this chunk. A part of a closed shell is an open one.
fn enclose(
    graph: &HeGeo<'_>,
    node: u32,
    hull: &[u32],
    hull_bytes: usize,
    Chunk { members, inner, bytes }: Chunk,
) -> Fragment {
    let (model, instance) = (graph.model, graph.model.at(node));
    let list = || spell_references(model, &members);
    let surface = |entity| format!("#{}={entity}({});", instance.id(), list()).into_bytes();
    let was_solid = instance.is_a("IfcManifoldSolidBrep");
    let text = match graph.role(node) {
        _ if was_solid => surface("IFCSHELLBASEDSURFACEMODEL"),
        _ if instance.is_a("IfcClosedShell") => surface("IFCOPENSHELL"),
        Role::Decomposed("Items") if inner.was_solid => {
            instance.with(&[("Items", &list()), ("RepresentationType", "'SurfaceModel'")])
        }
        Role::Decomposed(attribute) => instance.with(&[(attribute, &list())]),
        _ => instance.repaired().into(),
    };
    let mut cuts = inner.cuts;
    cuts.push((Arc::new(Cut { node, text, edges: [hull, &members].concat() }), bytes + hull_bytes));
    Fragment { cuts, was_solid }
}

/// Brings those together that have the same lowest cut, and otherwise keeps their order.
pub fn sort_by_lowest_cut<T>(all: &mut [T], lowest: impl Fn(&T) -> Option<&Arc<Cut>>) {
    let address = |own: &T| lowest(own).map(Arc::as_ptr);
    let firsts: HashMap<_, _> =
        all.iter().map(address).enumerate().rev().map(|(place, own)| (own, place)).collect();
    all.sort_by_cached_key(|own| firsts[&address(own)]);
}

/// Puts chunks of members that are cut together where they fit, with what they share counted once.
fn gather(mut all: Vec<Chunk>, room: usize) -> Vec<Chunk> {
    sort_by_lowest_cut(&mut all, |own| own.inner.cuts.first().map(|(cut, _)| cut));
    let (mut chunks, mut known, mut size) = (Vec::<Chunk>::new(), HashMap::default(), 0);
    for next in all {
        let is_new = |(cut, _): &&(Arc<Cut>, usize)| !known.contains_key(&cut.node);
        let new: Vec<_> = next.inner.cuts.iter().filter(is_new).cloned().collect();
        let agrees = next
            .inner
            .cuts
            .iter()
            .all(|(cut, _)| known.get(&cut.node).is_none_or(|&own| own == Arc::as_ptr(cut)));
        let weight =
            |cuts: &[(Arc<Cut>, usize)]| next.bytes + cuts.iter().map(|own| own.1).sum::<usize>();
        let fits = agrees && !new.is_empty() && size + weight(&new) <= room;
        match chunks.last_mut().filter(|last| fits && last.inner.was_solid == next.inner.was_solid)
        {
            Some(last) => {
                size += weight(&new);
                known.extend(new.iter().map(|(cut, _)| (cut.node, Arc::as_ptr(cut))));
                last.members.extend(next.members);
                last.inner.cuts.extend(new);
                last.bytes += next.bytes;
            }
            None => {
                size = weight(&next.inner.cuts);
                known =
                    next.inner.cuts.iter().map(|(cut, _)| (cut.node, Arc::as_ptr(cut))).collect();
                chunks.push(next);
            }
        }
    }
    chunks
}
