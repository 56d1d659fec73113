//! GeoSeg's pass from the bottom up: each node's size, whether it can be cut, and what is wrong below it.

use super::hegeo::{HeGeo, Role};
use foldhash::HashMap;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unseen,
    /// The walk is somewhere below it.
    Open,
    Whole,
    Segmentable,
}

/// With the node at fault.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Defect {
    Flaw(u32),
    Cycle(u32),
}

pub struct Survey {
    /// A node that several others need counts for the first of them alone.
    sizes: Vec<u32>,
    states: Vec<State>,
    defects: HashMap<u32, Defect>,
    /// Each node after all that it needs.
    pub order: Vec<u32>,
    pub total_bytes: usize,
}

/// An open node. Its edges lie on a shared stack, from `first` to that stack's end.
struct Visit {
    node: u32,
    first: usize,
    next: usize,
    size: usize,
}

impl Survey {
    pub fn of(graph: &HeGeo<'_>, roots: impl Iterator<Item = u32>) -> Self {
        let (sizes, states) = (vec![0; graph.len()], vec![State::Unseen; graph.len()]);
        let mut survey =
            Self { sizes, states, defects: HashMap::default(), order: Vec::new(), total_bytes: 0 };
        let (mut path, mut edges) = (Vec::new(), Vec::new());
        for root in roots {
            survey.open(graph, root, &mut path, &mut edges);
            while let Some(visit) = path.last_mut() {
                if let Some(&target) = edges.get(visit.next) {
                    visit.next += 1;
                    survey.open(graph, target, &mut path, &mut edges);
                } else {
                    let (size, first) = (visit.size, visit.first);
                    survey.close(graph, visit, &edges[first..]);
                    edges.truncate(first);
                    path.pop();
                    *path.last_mut().map_or(&mut survey.total_bytes, |parent| &mut parent.size) +=
                        size;
                }
            }
        }
        survey
    }

    pub fn size(&self, node: u32) -> usize {
        self.sizes[node as usize] as usize
    }

    pub fn is_segmentable(&self, node: u32) -> bool {
        self.states[node as usize] == State::Segmentable
    }

    pub fn defect(&self, node: u32) -> Option<Defect> {
        self.defects.get(&node).copied()
    }

    #[inline(always)]
    fn open(&mut self, graph: &HeGeo<'_>, node: u32, path: &mut Vec<Visit>, edges: &mut Vec<u32>) {
        if self.states[node as usize] == State::Unseen && graph.role(node) != Role::Object {
            self.states[node as usize] = State::Open;
            path.push(Visit {
                node,
                first: edges.len(),
                next: edges.len(),
                size: graph.weight(node),
            });
            graph.edges(node, edges);
        }
    }

    fn close(&mut self, graph: &HeGeo<'_>, &Visit { node, size, .. }: &Visit, edges: &[u32]) {
        let (role, instance) = (graph.role(node), graph.model.at(node));
        let is_style = |role| matches!(role, Role::Association(_));
        let is_flawed =
            instance.is_flawed() && !is_style(role) && !instance.is_a("IfcPresentationStyle");
        let mut defect = is_flawed.then_some(Defect::Flaw(node));
        for &target in edges {
            // An association and its subject always lead to each other.
            if self.states[target as usize] == State::Open
                && !is_style(role)
                && !is_style(graph.role(target))
            {
                defect = Some(Defect::Cycle(node));
            } else if !self.defects.is_empty() {
                defect = defect.max(self.defect(target));
            }
        }
        let is_segmentable = match role {
            Role::Decomposed(_) | Role::Through(_) => match graph.members(node)[..] {
                [] => false,
                [only] => self.is_segmentable(only),
                _ => true,
            },
            _ => role == Role::FaceSet,
        };
        self.defects.extend(defect.map(|own| (node, own)));
        self.states[node as usize] = if is_segmentable { State::Segmentable } else { State::Whole };
        self.sizes[node as usize] = size.try_into().unwrap_or(u32::MAX);
        self.order.push(node);
    }
}
