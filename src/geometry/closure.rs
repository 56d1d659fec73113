//! A set of nodes with all that they need, and its exact size. Adding costs only what is new.

use super::hegeo::{Cut, HeGeo};
use foldhash::HashMap;
use std::sync::Arc;

pub type Cuts = HashMap<u32, Arc<Cut>>;

#[derive(Clone, Copy, PartialEq)]
enum Held {
    Not,
    Whole,
    Cut,
}

pub struct Closure {
    held: Vec<Held>,
    pub nodes: Vec<u32>,
    pub cuts: Cuts,
    pub bytes: usize,
    waiting: Vec<u32>,
}

impl Closure {
    pub fn new(graph: &HeGeo<'_>) -> Self {
        Self {
            held: vec![Held::Not; graph.len()],
            nodes: Vec::new(),
            cuts: Cuts::default(),
            bytes: 0,
            waiting: Vec::new(),
        }
    }

    /// Adds nothing if it would then be larger than `limit`, or would hold a node cut in two ways.
    pub fn try_add(
        &mut self,
        graph: &HeGeo<'_>,
        roots: impl IntoIterator<Item = u32>,
        cuts: &[Arc<Cut>],
        limit: usize,
    ) -> bool {
        let (count, bytes) = (self.nodes.len(), self.bytes);
        let cuts: HashMap<_, _> = cuts.iter().map(|cut| (cut.node, cut)).collect();
        self.waiting.clear();
        self.waiting.extend(roots);
        while let Some(node) = self.waiting.pop() {
            let (cut, held) = (cuts.get(&node).copied(), &mut self.held[node as usize]);
            let mut fits = true;
            match (*held, cut) {
                (Held::Not, None) => {
                    *held = Held::Whole;
                    self.nodes.push(node);
                    self.bytes += graph.weight(node);
                    graph.edges(node, &mut self.waiting);
                }
                (Held::Not, Some(cut)) => {
                    *held = Held::Cut;
                    self.nodes.push(node);
                    self.bytes += cut.text.len() + 1;
                    self.waiting.extend(&cut.edges);
                    self.cuts.insert(node, cut.clone());
                }
                (Held::Whole, _) => fits = cut.is_none(),
                (Held::Cut, _) => fits = cut.is_some_and(|own| Arc::ptr_eq(own, &self.cuts[&node])),
            }
            if !fits || self.bytes > limit {
                self.truncate(count);
                self.bytes = bytes;
                return false;
            }
        }
        true
    }

    /// Of `roots` alone, unless that is more than `limit`. All else is forgotten.
    pub fn measure(
        &mut self,
        graph: &HeGeo<'_>,
        roots: impl IntoIterator<Item = u32>,
        limit: usize,
    ) -> Option<usize> {
        self.clear();
        self.try_add(graph, roots, &[], limit).then_some(self.bytes)
    }

    pub fn clear(&mut self) {
        self.truncate(0);
        self.bytes = 0;
    }

    fn truncate(&mut self, count: usize) {
        for node in self.nodes.drain(count..) {
            if std::mem::replace(&mut self.held[node as usize], Held::Not) == Held::Cut {
                self.cuts.remove(&node);
            }
        }
    }
}
