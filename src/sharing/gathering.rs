//! An extraction across offices: one view goes to every owner, and the parts become one file.

use super::Desk;
use super::desk::in_parallel;
use super::owners::{Books, Id};
use super::replicas::{EXTRACTS, Missing, Source, warnings_of, withholding};
use super::talk::PATIENT;
use crate::ifc::Model;
use crate::pod::PodError;
use crate::project::partners::staff;
use crate::project::{self, in_background};
use crate::revisions::{Origin, Piece, combine};
use crate::store::Kind;
use crate::text;
use foldhash::HashSet;
use itertools::Itertools;
use serde_json::{Value, json};

/// What one office gave.
#[derive(Default)]
struct Given {
    parts: Vec<(Source, Vec<u8>)>,
    warnings: Vec<String>,
    causes: Vec<String>,
}

impl Desk {
    /// Without `offices`, from all, ours too. It is kept under `name`, and holds only what all our staff may read.
    pub fn gather(
        &self,
        name: &str,
        (view, exchange): (&[u8], Option<&str>),
        offices: Option<&[String]>,
    ) -> Result<Value, PodError> {
        let all = || {
            Ok::<_, PodError>(
                [self.us.clone()]
                    .into_iter()
                    .chain(self.partners()?.into_iter().map(|own| own.office))
                    .collect(),
            )
        };
        let offices: Vec<String> = offices.map_or_else(all, |named| {
            Ok(named.iter().map(|own| own.trim().into()).unique().collect())
        })?;
        offices
            .iter()
            .filter(|own| **own != self.us)
            .try_for_each(|own| self.partner(own).map(drop))?;
        let view = (&*text::decode(view), exchange);
        let answers = in_parallel(&offices, |office| {
            let mut given = Given::default();
            let outcome = if *office == self.us {
                self.take_ours(view, &mut given)
            } else {
                self.take_theirs(office, view, &mut given)
            };
            given.causes.extend(outcome.err().map(|error| error.to_string()));
            given
        });
        let (mut pieces, mut sources, mut warnings, mut missing) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (office, mut given) in offices.iter().zip(answers) {
            for (source, file) in given.parts {
                let origin = Origin {
                    office: office.clone(),
                    model: source.model.clone(),
                    version: source.version,
                };
                match in_background(|| Model::read(file.into())) {
                    Ok(model) => (pieces.push(Piece { model, origin }), sources.push(source)).1,
                    Err(error) => given.causes.push(format!("{}: {error}", source.model)),
                }
            }
            warnings.extend(given.warnings);
            missing.extend(
                given.causes.into_iter().map(|cause| Missing { office: office.clone(), cause }),
            );
        }
        let books = self.update()?;
        let owner = |id: &str| Some(books.owner(Id::of(id)?)?.web_id.to_owned());
        warnings.extend(doubtful_copies(&books, &pieces));
        let combined = in_background(|| combine(pieces, &owner)).map_err(|refusal| {
            let absent =
                missing.iter().map(|own| format!("; {} is missing: {}", own.office, own.cause));
            PodError::Invalid(format!("{refusal}{}", String::from_iter(absent)))
        })?;
        warnings.extend(combined.warnings);
        let extracts = self.project.join(&format!("external/{EXTRACTS}/"));
        let folder = extracts.member(name, true)?;
        let report = json!({ "isComplete": missing.is_empty(), "missing": missing, "sources": sources, "warnings": warnings });
        let files = self.external_files(&combined.file, &self.pods.base.url(&folder), report)?;
        let mut result = files.report.clone();
        for (key, name) in [("ifc", "model.ifc"), ("lbd", "lbd"), ("report", "report")] {
            result[key] = json!(self.pods.base.url(&folder.join(name)));
        }
        self.edit(move |edit| {
            project::make_room_in(edit, &extracts).and_then(|()| files.publish(edit, &folder))
        })?;
        Ok(result)
    }

    pub(super) fn drop_withdrawn_extracts(&self, books: &Books) -> Result<(), PodError> {
        let withdrawn = self.inspect(|access| {
            let mut folders = Vec::new();
            let all = access
                .snapshot
                .subtree(&self.project.join(&format!("external/{EXTRACTS}/")), &[])?;
            for report in all.iter().filter(|own| own.kind == Kind::Report) {
                let sources: Vec<Source> =
                    serde_json::from_value(access.json(report)?["sources"].take())
                        .unwrap_or_default();
                let is_withdrawn =
                    sources.iter().any(|own| own.office != self.us && !own.is_shared(books));
                folders.extend(report.path.parent().filter(|_| is_withdrawn));
            }
            Ok(folders)
        })?;
        if withdrawn.is_empty() {
            Ok(())
        } else {
            self.edit(move |edit| withdrawn.iter().try_for_each(|own| edit.remove(own)))
        }
    }

    fn take_ours(
        &self,
        (view, exchange): (&str, Option<&str>),
        given: &mut Given,
    ) -> Result<(), PodError> {
        let view = project::read_view(view.as_bytes())?
            .for_exchange(exchange)
            .map_err(project::view_refusal)?;
        let models = self.models_for(&self.inspect(|access| staff::all(access, &self.project))?)?;
        given.causes.extend(withholding(self.models_for(&[])?.len().saturating_sub(models.len())));
        for local in models {
            let (source, (_, part)) =
                (Source::new(&self.us, &self.url(""), &local.listed), self.extract(&view, &local)?);
            given.add(
                source,
                Some(part.file).filter(|_| part.report.selected > 0),
                &json!(part.report),
            );
        }
        Ok(())
    }

    fn take_theirs(
        &self,
        office: &str,
        view: (&str, Option<&str>),
        given: &mut Given,
    ) -> Result<(), PodError> {
        let partner = self.partner(office)?;
        let statement = self.hear(&partner, PATIENT)?;
        given.causes.extend(withholding(statement.withheld));
        for model in &statement.models {
            match self.fetch_part(&partner, model, view, None) {
                Ok(part) => given.add(
                    Source::new(office, &partner.access_point, &part.head.model),
                    part.file,
                    &part.head.report,
                ),
                Err(error) => given.causes.push(format!("{:.200}: {error}", model.name)),
            }
        }
        Ok(())
    }
}

/// A copy may be older than its owner's object, which the view then no longer selects.
fn doubtful_copies(books: &Books, pieces: &[Piece]) -> Vec<String> {
    fn ids(piece: &Piece) -> impl Iterator<Item = Id> {
        piece.model.instances_of("IfcObjectDefinition").filter_map(|own| Id::of(&own.global_id()))
    }
    let held: HashSet<_> = pieces
        .iter()
        .flat_map(|piece| ids(piece).map(|id| (id, piece.origin.office.as_str())))
        .collect();
    let is_doubtful = |id: &Id| {
        books.owner(*id).is_some_and(|own| {
            own.is_firm && !own.row.class.is_common() && !held.contains(&(*id, own.web_id))
        })
    };
    let warning = |piece: &Piece| {
        let copies = ids(piece).filter(is_doubtful).collect_vec();
        let (model, count, first) = (&piece.origin.model, copies.len(), copies.first()?.as_str());
        Some(format!(
            "{model} gave {count} copies, such as {first}, that their owners did not give; they may be out of date"
        ))
    };
    pieces.iter().filter_map(warning).collect()
}

impl Given {
    fn add(&mut self, source: Source, file: Option<Vec<u8>>, report: &Value) {
        if let Some(file) = file {
            self.warnings
                .extend(warnings_of(report).iter().map(|own| format!("{}: {own}", source.model)));
            self.parts.push((source, file));
        }
    }
}
