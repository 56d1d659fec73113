//! The views in `private/needs/`, each of which fills a folder of its name in `external/`.

use super::Desk;
use super::desk::in_parallel;
use super::owners::Books;
use super::talk::{PATIENT, Part, SharedModel};
use crate::ifc::Model;
use crate::pod::{Access, Edit, PodError};
use crate::project::partners::{Partner, Roster};
use crate::project::{self, Area, Place, SubModelFiles, in_background, put_report};
use crate::store::{Kind, Resource, ResourcePath};
use crate::text;
use crate::views::View;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::io::Write;

/// The folder in `external/` that is for extractions across offices.
pub const EXTRACTS: &str = "extracts";

#[derive(Clone)]
pub struct Need {
    view: ResourcePath,
    pub folder: ResourcePath,
}

/// A need's `report`. Stored, so names and fields must stay readable.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Report {
    view: String,
    replicas: Vec<Source>,
    /// The models of which the view selects nothing.
    unmatched: Vec<Source>,
    missing: Vec<Missing>,
}

/// A partner's model, as it was when a part of it was taken.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Source {
    pub office: String,
    /// Its URL there.
    pub model: String,
    pub version: u64,
    pub edition: i64,
    /// Of the model's content and the view.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    key: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ifc: Option<String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Missing {
    pub office: String,
    pub cause: String,
}

impl Need {
    /// For a file directly in `private/needs/`, whether or not it exists.
    pub fn at(view: &ResourcePath) -> Option<Self> {
        let Place::InProject { project, area: Area::Needs { name } } = Place::of(view) else {
            return None;
        };
        let is_file =
            !(view.is_container() || view.is_auxiliary() || name.contains('/') || name == EXTRACTS);
        is_file.then(|| Self {
            view: view.clone(),
            folder: project.join(&format!("external/{name}/")),
        })
    }

    fn all(access: &Access<'_>, project: &ResourcePath) -> Result<Vec<Self>, PodError> {
        Ok(project::files_in(access, &project.join("private/needs/"))?
            .iter()
            .filter_map(Self::at)
            .collect())
    }

    fn report(&self, access: &Access<'_>) -> Result<Report, PodError> {
        let stored = access
            .snapshot
            .resource(&self.folder.join("report"))?
            .filter(|own| own.kind == Kind::Report);
        let report = stored.map(|own| access.json(&own)).transpose()?;
        Ok(report.and_then(|own| serde_json::from_value(own).ok()).unwrap_or_default())
    }

    /// Also deletes the replicas that the report no longer lists.
    fn revise(&self, edit: &Edit<'_>, change: impl FnOnce(&mut Report)) -> Result<(), PodError> {
        let earlier = self.report(edit)?;
        let mut report = Report { view: edit.pods.base.url(&self.view), ..earlier.clone() };
        change(&mut report);
        let gone = earlier
            .replicas
            .iter()
            .filter(|old| report.replicas.iter().all(|own| own.ifc != old.ifc));
        for folder in gone.filter_map(|own| edit.pods.base.path_of(own.ifc.as_ref()?)?.parent()) {
            edit.remove(&folder)?;
            for above in folder.ancestors().take_while(|own| *own != self.folder) {
                if !edit.snapshot.has_members(&above)? {
                    edit.remove(&above)?;
                }
            }
        }
        if report == earlier {
            Ok(())
        } else {
            put_report(edit, &self.folder.join("report"), &json!(report))
        }
    }
}

impl Report {
    fn retain(&mut self, is_kept: impl Fn(&Source) -> bool) {
        self.replicas.retain(&is_kept);
        self.unmatched.retain(&is_kept);
    }
}

impl Source {
    pub fn new(office: &str, access_point: &str, model: &SharedModel) -> Self {
        let (office, url) = (office.into(), format!("{access_point}local/models/{}", model.name));
        Self {
            office,
            model: url,
            version: model.version,
            edition: model.edition,
            key: String::new(),
            ifc: None,
        }
    }

    /// Whether its owner still shares it with us, by the same view.
    pub fn is_shared(&self, books: &Books) -> bool {
        let models = books
            .offices()
            .filter(|own| own.web_id == self.office)
            .flat_map(|own| &own.statement.models);
        models.into_iter().any(|own| {
            own.edition == self.edition
                && self.model.ends_with(&format!("/local/models/{}", own.name))
        })
    }
}

impl Desk {
    /// From all partners at once. Returns the need's report.
    pub fn replicate(&self, need: &Need) -> Result<Value, PodError> {
        self.revise(need, |_| {})?;
        in_parallel(&self.partners()?, |partner| self.follow(partner));
        self.update()?;
        Ok(json!(self.inspect(|access| need.report(access))?))
    }

    /// Hears a partner, and brings its replicas up to date. Returns whether to try again later.
    pub(super) fn follow(&self, partner: &Partner) -> bool {
        let lock = self.lock("replicating", &partner.office);
        let _turn = lock.lock();
        let heard = self.hear(partner, PATIENT);
        let mut is_unfinished = matches!(heard, Err(PodError::Unreachable(_) | PodError::Store(_)));
        let needs = self
            .drop_withdrawn()
            .and_then(|()| self.inspect(|access| Need::all(access, &self.project)));
        is_unfinished |= needs.is_err();
        for need in needs.unwrap_or_default() {
            let mut causes = Vec::new();
            let outcome = self.read_need(&need, partner).and_then(|view| {
                let Some(view) = view else {
                    let office = partner.office.clone();
                    return self
                        .revise(&need, move |report| report.retain(|own| own.office != office));
                };
                causes.extend(
                    heard.as_ref().map_or_else(
                        |error| Some(error.to_string()),
                        |own| withholding(own.withheld),
                    ),
                );
                for model in heard.iter().flat_map(|own| &own.models) {
                    if let Err(error) = self.replicate_model(&need, &view, partner, model) {
                        is_unfinished |=
                            !matches!(error, PodError::Invalid(_) | PodError::Malformed { .. });
                        causes.push(format!("{:.200}: {error}", model.name));
                    }
                }
                Ok(())
            });
            causes.extend(outcome.err().map(|error| error.to_string()));
            let office = partner.office.clone();
            let noted = self.revise(&need, move |report| {
                report.missing.retain(|own| own.office != office);
                report.missing.extend(
                    causes
                        .iter()
                        .map(|cause| Missing { office: office.clone(), cause: cause.clone() }),
                );
                report.missing.sort_by(|a, b| a.office.cmp(&b.office));
            });
            is_unfinished |= noted.is_err();
        }
        is_unfinished
    }

    /// Deletes all that was taken from a model that is no longer shared with us as it was.
    pub(super) fn drop_withdrawn(&self) -> Result<(), PodError> {
        let (books, partners) = (self.books()?, self.partners()?);
        for need in self.inspect(|access| Need::all(access, &self.project))? {
            let mut report = self.inspect(|access| need.report(access))?;
            let is_gone = |office: &str| partners.iter().all(|own| own.office != office);
            report.retain(|own| !own.is_shared(&books));
            report.missing.retain(|own| is_gone(&own.office));
            if report.replicas.len() + report.unmatched.len() + report.missing.len() > 0 {
                self.revise(&need, move |stored| {
                    stored.retain(|own| {
                        !report.replicas.contains(own) && !report.unmatched.contains(own)
                    });
                    stored.missing.retain(|own| !report.missing.contains(own));
                })?;
            }
        }
        self.drop_withdrawn_extracts(&books)
    }

    pub(super) fn replica_files(&self) -> Result<Vec<Resource>, PodError> {
        self.inspect(|access| {
            let mut files = Vec::new();
            for need in Need::all(access, &self.project)? {
                let replicas = need.report(access)?.replicas;
                for path in
                    replicas.iter().filter_map(|own| self.pods.base.path_of(own.ifc.as_ref()?))
                {
                    files.extend(access.snapshot.resource(&path)?);
                }
            }
            Ok(files)
        })
    }

    /// As the text that is sent. `None` if it names other partners.
    fn read_need(&self, need: &Need, partner: &Partner) -> Result<Option<String>, PodError> {
        let file = self.inspect(|access| {
            Ok(access
                .snapshot
                .bytes(&access.snapshot.resource(&need.view)?.ok_or(PodError::NotFound)?)?)
        })?;
        let is_for_it =
            View::partners_in(&file).is_none_or(|named| named.contains(&partner.office));
        Ok(is_for_it.then(|| text::decode(&file).into()))
    }

    fn replicate_model(
        &self,
        need: &Need,
        view: &str,
        partner: &Partner,
        model: &SharedModel,
    ) -> Result<(), PodError> {
        let source = |model: &SharedModel| Source {
            key: blake3::hash([view, &model.tag].concat().as_bytes()).to_hex()[..32].into(),
            ..Source::new(&partner.office, &partner.access_point, model)
        };
        let folder =
            place_of(&need.folder.member(&label(&partner.office), true)?, &model.name)?.twin();
        let (report, earlier) = self.inspect(|access| {
            Ok((need.report(access)?, access.snapshot.resource(&folder.join("model.ifc"))?))
        })?;
        let wanted = source(model);
        if report
            .replicas
            .iter()
            .chain(&report.unmatched)
            .any(|own| Source { ifc: None, ..own.clone() } == wanted)
        {
            return Ok(());
        }
        let earlier = earlier.map(|own| self.open(&own)).transpose()?;
        let Part { head, file, bytes_moved } =
            self.fetch_part(partner, model, (view, None), earlier)?;
        let source = Source {
            ifc: file.as_ref().map(|_| self.pods.base.url(&folder.join("model.ifc"))),
            ..source(&head.model)
        };
        let report = json!({
            "office": source.office, "model": source.model, "version": source.version, "view": self.pods.base.url(&need.view),
            "selected": head.report["selected"].as_u64(), "warnings": warnings_of(&head.report), "bytesMoved": bytes_moved,
        });
        // Its elements keep the IRIs that they have at their owner.
        let base = format!("{}local/derived/{}/", partner.access_point, model.name);
        let files = file.map(|own| self.external_files(&own, &base, report)).transpose()?;
        let need = need.clone();
        self.edit(move |edit| {
            if !edit.snapshot.has(&need.view)? {
                return Ok(());
            }
            need.revise(edit, |report| {
                report.retain(|own| own.model != source.model);
                let list =
                    if files.is_some() { &mut report.replicas } else { &mut report.unmatched };
                list.insert(list.partition_point(|own| own.model < source.model), source.clone());
            })?;
            files.iter().try_for_each(|own| own.publish(edit, &folder))
        })
    }

    /// Even a small one is a file, since the catalog keeps the bytes of a deleted row for a while.
    pub(super) fn external_files(
        &self,
        file: &[u8],
        base: &str,
        mut report: Value,
    ) -> Result<SubModelFiles, PodError> {
        oxrdf::NamedNodeRef::new(base)
            .map_err(|_| PodError::Invalid(format!("{base:.200} is no URL")))?;
        let mut writer = self.pods.store.blobs.writer()?;
        writer.write_all(file)?;
        let ifc = writer.finish()?;
        let bytes = ifc.bytes()?;
        let model = in_background(|| Model::read(bytes))
            .map_err(|error| PodError::Invalid(error.to_string()))?;
        let outputs = project::convert(&self.pods, model, base)?;
        report["elements"] = outputs.report["elements"].clone();
        Ok(SubModelFiles { ifc, graph_file: outputs.graph_file, report })
    }

    fn revise(
        &self,
        need: &Need,
        change: impl Fn(&mut Report) + Send + Sync + 'static,
    ) -> Result<(), PodError> {
        let need = need.clone();
        self.edit(
            move |edit| {
                if edit.snapshot.has(&need.view)? { need.revise(edit, &change) } else { Ok(()) }
            },
        )
    }
}

/// For a client's write to `private/needs/`.
pub fn check_need(
    access: &Access<'_>,
    project: &ResourcePath,
    resource: &Resource,
) -> Result<Option<Need>, PodError> {
    match Need::at(&resource.path) {
        None if resource.path.split().1 == EXTRACTS => Err(PodError::Conflict(format!(
            "external/{EXTRACTS}/ is for extractions; give the need another name"
        ))),
        Some(_) if resource.kind != Kind::Binary => {
            Err(PodError::Invalid("a need is a view, in JSON, mvdXML or IDS".into()))
        }
        Some(need) => {
            let named = View::partners_in(&access.snapshot.bytes(resource)?).unwrap_or_default();
            Roster::stored(access, project)?
                .unwrap_or_default()
                .check_partners(&named)
                .map(|()| Some(need))
        }
        None => Ok(None),
    }
}

/// An office's pod and host, as the name of a folder.
pub fn label(office: &str) -> String {
    let mut parts = office.split('/').skip(2);
    let (host, pod) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
    format!("{pod}@{host}")
        .replace(|own: char| !own.is_ascii_alphanumeric() && !"@.-_".contains(own), "-")
}

/// For a name that a partner gave.
pub fn place_of(folder: &ResourcePath, name: &str) -> Result<ResourcePath, PodError> {
    let path =
        ResourcePath::parse(&format!("{folder}{name}/model.ifc")).ok().and_then(|own| own.parent());
    path.map(|own| own.twin())
        .filter(|own| *own != folder.twin())
        .ok_or_else(|| PodError::Invalid("this cannot be a model's name".into()))
}

pub fn withholding(count: usize) -> Option<String> {
    (count > 0).then(|| {
        format!("{count} of its models are left out, since not all our staff may read them")
    })
}

pub fn warnings_of(report: &Value) -> Vec<&str> {
    report["warnings"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_str)
        .take(100)
        .collect()
}
