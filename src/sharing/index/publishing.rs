//! `index/summary` at every office, and at the coordinator's the graphs that SPARQL reads.

use super::Entry;
use crate::pod::PodError;
use crate::project::partners::{Roster, books_of};
use crate::project::{in_background, put_report};
use crate::rdf::GraphBuilder;
use crate::rdf::vocab::bimpod;
use crate::sharing::Desk;
use crate::sharing::desk::in_parallel;
use crate::sharing::owners::{Books, Id};
use crate::sharing::replicas::Missing;
use crate::sharing::talk::PATIENT;
use crate::store::{Body, Kind};
use foldhash::HashMap;
use itertools::Itertools;
use oxrdf::{Literal, LiteralRef};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

/// A change to one object has only its own graph made anew.
const OBJECTS_IN_A_GRAPH: usize = 100_000;
const MEMORY: &str = "published";

/// What the published resources were made from.
#[derive(Default, Serialize, Deserialize)]
struct Published {
    books: u64,
    graphs: Vec<u64>,
}

impl Desk {
    /// From the partners' whole ledgers. One that is down counts with what it last said.
    pub fn rebuild_index(&self) -> Result<Value, PodError> {
        let partners = self.partners()?;
        let outcomes = in_parallel(&partners, |own| self.hear_beyond(own, PATIENT, false));
        let failures = partners.into_iter().zip(outcomes);
        let missing = failures.filter_map(|(own, outcome)| {
            Some(Missing { office: own.office, cause: outcome.err()?.to_string() })
        });
        let missing = Vec::from_iter(missing);
        let mut summary = self
            .publish_index(true)?
            .ok_or_else(|| PodError::Conflict("the project has no partners yet".into()))?;
        summary["missing"] = json!(missing);
        Ok(summary)
    }

    /// Returns the summary, unless it has stayed as it was.
    pub(in crate::sharing) fn publish_index(
        &self,
        is_anew: bool,
    ) -> Result<Option<Value>, PodError> {
        let lock = self.lock("publishing", "");
        let _turn = lock.lock();
        let (books, memory) = (self.update()?, books_of(&self.project).join(MEMORY));
        let stored = self.inspect(|access| {
            access.snapshot.resource(&memory)?.map(|own| access.json(&own)).transpose()
        })?;
        let earlier: Published = stored
            .filter(|_| !is_anew)
            .and_then(|own| serde_json::from_value(own).ok())
            .unwrap_or_default();
        let claims = books.own.refusals.iter().filter(|own| own.kind == "claim");
        let mut summary = json!({ "coordinator": books.coordinator(), "index": self.index_url(&books)?, "refusals": Vec::from_iter(claims) });
        let ledgers = Vec::from_iter(books.offices().map(|own| (own.web_id, &own.ledger.name)));
        let digest =
            xxh3_64(json!([summary, ledgers, books.own.statement.rulings]).to_string().as_bytes());
        if digest == earlier.books || self.roster()?.is_none() {
            return Ok(None);
        }
        let (counts, digests) = in_background(|| survey(&books));
        counts
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(key, value)| summary[key] = value.clone());
        let published = Published {
            books: digest,
            graphs: if books.is_coordinator() { digests } else { Vec::new() },
        };
        let is_stale = |number: usize| {
            earlier.graphs.len() != published.graphs.len()
                || earlier.graphs[number] != published.graphs[number]
        };
        let graphs =
            self.graphs(&books, Vec::from_iter((0..published.graphs.len()).map(is_stale)))?;
        let (project, result) = (self.project.clone(), summary.clone());
        self.edit(move |edit| {
            let folder = project.join("index/graphs/");
            if graphs.len() == published.graphs.len() {
                edit.remove(&folder)?;
            }
            for (number, file) in &graphs {
                edit.put(&folder.join(&number.to_string()), Kind::Graph, "", file)?;
            }
            put_report(edit, &project.join("index/summary"), &summary)?;
            Roster::stored(edit, &project)?.unwrap_or_default().grant_index(edit, &project)?;
            Ok(edit
                .transaction
                .put(&memory, Kind::Binary, "", &Body::inline(json!(published).to_string()), None)
                .map(drop)?)
        })?;
        Ok(Some(result))
    }

    fn graphs(&self, books: &Books, is_wanted: Vec<bool>) -> Result<Vec<(usize, Body)>, PodError> {
        if !is_wanted.contains(&true) {
            return Ok(Vec::new());
        }
        let shared = books.offices().map(|own| {
            own.ledger.rows().filter(|own| own.is_shared || own.is_given).map(|own| own.id)
        });
        let placed = shared.kmerge().dedup().map(|id| (graph_of(id, is_wanted.len()), id));
        let ids = placed.filter(|own| is_wanted[own.0]).into_group_map();
        let base = self.url("index/objects/");
        let build = |number| {
            let mut writer = self.pods.store.blobs.writer()?;
            graph(books, ids.get(&number).map_or(&[], Vec::as_slice), &base)
                .finish()
                .write_file(&mut writer)?;
            Ok((number, writer.finish()?))
        };
        (0..is_wanted.len()).into_par_iter().filter(|&own| is_wanted[own]).map(build).collect()
    }
}

/// The counts, and a digest of each graph's entries.
fn survey(books: &Books) -> (Value, Vec<u64>) {
    let shared: usize = books.offices().map(|own| own.ledger.shared_count()).sum();
    let mut digests =
        vec![Xxh3Default::new(); shared.div_ceil(OBJECTS_IN_A_GRAPH).next_power_of_two()];
    let rows = books.offices().map(|office| office.ledger.rows().map(move |row| (office, row)));
    let mut owned = HashMap::<_, usize>::default();
    for (id, holders) in &rows.kmerge_by(|a, b| a.1.id < b.1.id).chunk_by(|own| own.1.id) {
        let Some(Entry { owner, copies }) = Entry::of(books, &Vec::from_iter(holders)) else {
            continue;
        };
        *owned.entry(owner.web_id).or_default() += 1;
        let number = graph_of(id, digests.len());
        let fields = [
            &id.0[..],
            &owner.row.class.0,
            &owner.row.version.to_le_bytes(),
            owner.web_id.as_bytes(),
        ];
        fields
            .into_iter()
            .chain(copies.iter().map(|own| own.as_bytes()))
            .for_each(|own| digests[number].update(own));
    }
    let offices = books.offices().sorted_by_key(|own| own.web_id).map(|own| {
        json!({
            "office": own.web_id,
            "owned": owned.get(own.web_id).unwrap_or(&0),
            "shared": own.ledger.shared_count(),
            "external": own.ledger.replicated_count(),
        })
    });
    let counts = json!({ "objectCount": owned.values().sum::<usize>(), "offices": offices.collect::<Value>() });
    (counts, digests.iter().map(Xxh3Default::digest).collect())
}

fn graph_of(id: Id, graphs: usize) -> usize {
    xxh3_64(&id.0) as usize % graphs
}

/// The same triples as each entry's JSON gives.
fn graph(books: &Books, ids: &[Id], base: &str) -> GraphBuilder {
    let mut graph = GraphBuilder::default();
    let [global_id, class, owner, version, copies] =
        ["globalId", "class", "owner", "version", "copies"]
            .map(|name| graph.iri(&[bimpod::PREFIX.1, name]));
    for entry in ids.iter().filter_map(|&id| Entry::of(books, &books.holders(id))) {
        let row = &entry.owner.row;
        let subject = graph.iri(&[base, row.id.as_str()]);
        let mut pairs = vec![
            (global_id, graph.term(LiteralRef::new_simple_literal(row.id.as_str()))),
            (class, graph.term(LiteralRef::new_simple_literal(row.class.name()))),
            (owner, graph.iri(&[entry.owner.web_id])),
            (version, graph.term(&Literal::from(i64::from(row.version)))),
        ];
        pairs.extend(entry.copies.iter().map(|own| (copies, graph.iri(&[own]))));
        pairs.into_iter().for_each(|(predicate, object)| graph.add(subject, predicate, object));
    }
    graph
}
