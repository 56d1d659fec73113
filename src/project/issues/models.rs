//! The models that a topic can name as its files.

use super::View;
use crate::bcf::{Date, ModelFile};
use crate::pod::{Content, Modes, PodError};
use crate::project::ModelHistory;
use crate::rdf::vocab::{bimpod, props, rdf};
use crate::store::{Kind, Resource};
use oxrdf::TermRef;
use percent_encoding::percent_decode_str;

impl View<'_> {
    pub fn models(&self) -> Result<Vec<ModelFile>, PodError> {
        let (container, mut models) = (self.local().join("models/"), Vec::new());
        for model in self.access.snapshot.subtree(&container, &[])? {
            if model.kind == Kind::Binary && self.access.may(Modes::READ, &model.path)? {
                models.push(ModelFile {
                    ifc_project: self.project_global_id(&model),
                    filename: Some(
                        percent_decode_str(model.path.split().1).decode_utf8_lossy().into(),
                    ),
                    date: Some(Date::at(model.modified)),
                    reference: Some(self.access.pods.base.url(&model.path)),
                    is_external: true,
                    ..ModelFile::default()
                });
            }
        }
        Ok(models)
    }

    /// Once the model is converted.
    fn project_global_id(&self, model: &Resource) -> Option<String> {
        let lbd = ModelHistory::of(&model.path)?.derived.join("lbd");
        let Content::Graph(graph) = self.access.pods.read(self.access.agent, &lbd).ok()?.content
        else {
            return None;
        };
        let [has_type, class, has_id] =
            [rdf::TYPE, bimpod::IFC_PROJECT, props::GLOBAL_ID].map(|iri| graph.find(iri.into()));
        let [project, ..] = graph.matches([None, Some(has_type?), Some(class?)]).next()?;
        let [.., id] = graph.matches([Some(project), Some(has_id?), None]).next()?;
        match graph.term(id) {
            TermRef::Literal(id) => Some(id.value().into()),
            _ => None,
        }
    }
}
