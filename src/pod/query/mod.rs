//! SPARQL over what an agent may read.

mod document_index;
mod partition;

pub(super) use partition::Partition;

use super::{Access, Modes, PodError, Pods};
use crate::identity::Agent;
use crate::rdf::query::{self, Budget, ChosenGraphs, Endpoints, Query, ResultFormat};
use crate::rdf::{Dataset, DocumentSet, Graph, Role};
use crate::store::{Kind, ResourcePath};
use foldhash::HashSet;
use partition::Visibility;
use std::sync::Arc;

pub struct QueryRequest {
    pub text: String,
    /// From the protocol's parameters, which override the query's own `FROM`.
    pub chosen: Option<ChosenGraphs>,
    /// The media type and format that the client takes for SELECT and ASK, or else what is on offer.
    pub table_format: Result<(&'static str, ResultFormat), String>,
    /// Likewise for CONSTRUCT and DESCRIBE.
    pub graph_format: Result<(&'static str, ResultFormat), String>,
    pub beyond: Beyond,
}

pub type NamedGraph = (String, Arc<Graph>);
/// With each document's name, or `None` for one that is not to be seen.
pub type NamedDocuments = (Arc<DocumentSet>, Vec<Option<Arc<str>>>);

/// What a query may use beyond the pod. Whoever adds to it has checked the agent's rights.
#[derive(Default)]
pub struct Beyond {
    pub graphs: Vec<NamedGraph>,
    pub documents: Vec<NamedDocuments>,
    pub endpoints: Option<Arc<dyn Endpoints>>,
}

pub struct Answer {
    pub media_type: &'static str,
    pub bytes: Vec<u8>,
}

impl Pods {
    /// Answers over the container that `endpoint` lies in. Dropping the future stops the work.
    pub async fn query(
        self: &Arc<Self>,
        agent: &Agent,
        endpoint: &ResourcePath,
        request: QueryRequest,
    ) -> Result<Answer, PodError> {
        let (agent, endpoint) = (agent.clone(), endpoint.clone());
        let text = request.text.clone();
        self.evaluate(None, &text, move |pods, budget| {
            pods.answer(&agent, &endpoint, request, budget)
        })
        .await
    }

    /// Over `graph` alone, within the limits of any query. The usual prefixes are declared.
    pub async fn first_column(
        self: &Arc<Self>,
        graph: Arc<Graph>,
        text: &str,
    ) -> Result<Vec<String>, PodError> {
        let (whole, text) = (query::with_known_prefixes(text), text.to_owned());
        self.evaluate(None, &whole, move |_, budget| Ok(query::first_column(&text, graph, budget)?))
            .await
    }

    fn answer(
        &self,
        agent: &Agent,
        endpoint: &ResourcePath,
        request: QueryRequest,
        budget: &Budget,
    ) -> Result<Answer, PodError> {
        let query = Query::parse(&request.text, &self.base.url(endpoint))?;
        let format = if query.gives_graph() { request.graph_format } else { request.table_format };
        let (media_type, format) = format.map_err(PodError::NotAcceptable)?;
        let chosen = request.chosen.or_else(|| query.chosen_graphs());
        let dataset = self.inspect(agent, |access| {
            let root = access.query_scope(endpoint)?;
            access.dataset(&root, chosen, query.may_name_graphs(), &request.beyond)
        })?;
        Ok(Answer {
            media_type,
            bytes: query.run(&dataset, request.beyond.endpoints, format, budget)?,
        })
    }
}

impl Access<'_> {
    /// The container that `endpoint` answers over, if the agent may ask there.
    pub fn query_scope(&self, endpoint: &ResourcePath) -> Result<ResourcePath, PodError> {
        self.require(Modes::READ, endpoint)?;
        let service =
            self.snapshot.resource(endpoint)?.filter(|resource| resource.kind == Kind::Service);
        service.and_then(|service| service.path.parent()).ok_or(PodError::NotFound)
    }

    fn dataset(
        &self,
        root: &ResourcePath,
        chosen: Option<ChosenGraphs>,
        with_named: bool,
        beyond: &Beyond,
    ) -> Result<Dataset, PodError> {
        let role_beyond = |name: &str| match &chosen {
            None => Role { in_default: true, named: true },
            Some(ChosenGraphs { default, named }) => {
                let [in_default, named] =
                    [default, named].map(|urls| urls.iter().any(|url| url == name));
                Role { in_default, named }
            }
        };
        let paths = |urls: &[String]| -> HashSet<_> {
            urls.iter()
                .filter(|url| !url.contains('#'))
                .filter_map(|url| self.pods.base.path_of(url))
                .collect()
        };
        let chosen = chosen.as_ref().map(|chosen| (paths(&chosen.default), paths(&chosen.named)));
        let inner = self.pods.conventions.partitions(self.snapshot, root)?;
        let sees_all = with_named || chosen.is_some();
        let mut partitions = vec![Partition::current(self, root, &inner, sees_all)?];
        for container in &inner {
            partitions.push(Partition::current(self, container, &[], sees_all)?);
        }
        let (mut dataset, mut document_sets) = (Dataset::default(), Vec::new());
        for partition in &partitions {
            let readable = partition.deciders.iter().map(|decider| self.may(Modes::READ, decider));
            let readable: Vec<bool> = readable.collect::<Result<_, _>>()?;
            let role = |path: &ResourcePath, visibility: Visibility| match &chosen {
                _ if !readable[visibility.decider] => Role::default(),
                None => {
                    let is_repeat = visibility.original.is_some_and(|own| readable[own]);
                    Role { in_default: visibility.in_default && !is_repeat, named: true }
                }
                Some((default, named)) => {
                    Role { in_default: default.contains(path), named: named.contains(path) }
                }
            };
            for stored in &partition.graphs {
                let role = role(&stored.file.path, stored.visibility);
                // Otherwise each query would load every old version of every model.
                if role.in_default || (role.named && with_named) {
                    let graph = self.pods.caches.graph(self.snapshot, &stored.file)?;
                    dataset.add_graph(
                        graph,
                        &self.pods.base.url(&stored.file.path),
                        role,
                        // Only the versions of one graph of a model can share triples.
                        &format!("{} {}", stored.source, stored.file.path.split().1),
                    );
                }
            }
            for (batch, visibilities) in
                partition.documents.batches.iter().zip(&partition.visibilities)
            {
                let documents = batch.entries.iter().zip(visibilities);
                let roles = documents.map(|(entry, seen)| {
                    seen.map(|seen| role(&entry.path, seen)).unwrap_or_default()
                });
                document_sets.push((batch.set.clone(), roles.collect()));
            }
        }
        for (name, graph) in &beyond.graphs {
            dataset.add_graph(graph.clone(), name, role_beyond(name), name);
        }
        for (set, names) in &beyond.documents {
            let roles =
                names.iter().map(|name| name.as_deref().map(role_beyond).unwrap_or_default());
            document_sets.push((set.clone(), roles.collect()));
        }
        document_sets.into_iter().for_each(|(set, roles)| dataset.add_documents(set, roles));
        Ok(dataset)
    }
}
