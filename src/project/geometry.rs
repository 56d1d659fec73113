//! A model's geometry among its derived resources: `segments/`, `mesh.glb` and `geometry`.

use super::ModelHistory;
use crate::geometry::{Bounds, Point, gltf, slice_name};
use crate::lbd::describe_box;
use crate::pod::{Access, Edit, PodError};
use crate::rdf::json_triples;
use crate::rdf::vocab::{bimpod, rdf};
use crate::store::{Body, Kind, Resource, ResourcePath};
use oxrdf::{Literal, NamedNode, Triple};
use serde_json::{Value, json};

/// What `segments/` says of itself.
#[derive(Clone)]
pub struct SegmentList {
    pub version: u64,
    /// How many there will be.
    pub slices: usize,
    pub origin: Option<Point>,
    /// The place of each that is done, and the bounds of its mesh if it has one.
    pub done: Vec<(usize, Option<Bounds>)>,
}

pub struct SegmentFiles {
    pub place: usize,
    pub ifc: Body,
    pub mesh: Option<Body>,
}

pub struct WholeGeometry {
    pub mesh: Body,
    pub graph_file: Body,
    pub report: Value,
}

impl ModelHistory {
    pub fn segments(&self) -> ResourcePath {
        self.derived.join("segments/")
    }

    pub fn mesh(&self) -> ResourcePath {
        self.derived.join("mesh.glb")
    }

    pub fn segment_meshes(&self, access: &Access<'_>) -> Result<Vec<Resource>, PodError> {
        let mut files = access.snapshot.subtree(&self.segments(), &[])?;
        files.retain(|file| file.content_type == gltf::MEDIA_TYPE);
        Ok(files)
    }

    /// The first that are published replace all earlier ones.
    pub fn publish_segments(
        &self,
        edit: &Edit<'_>,
        list: &SegmentList,
        new: &[SegmentFiles],
    ) -> Result<(), PodError> {
        let folder = self.segments();
        if list.done.len() == new.len() {
            edit.snapshot
                .members(&folder)?
                .iter()
                .try_for_each(|member| edit.remove(&folder.join(&member.name)))?;
        }
        for SegmentFiles { place, ifc, mesh } in new {
            let path = |extension| folder.join(&format!("{}.{extension}", slice_name(*place)));
            edit.put(&path("ifc"), Kind::Binary, super::layout::STEP_TYPE, ifc)?;
            mesh.iter().try_for_each(|mesh| {
                edit.put(&path("glb"), Kind::Binary, gltf::MEDIA_TYPE, mesh).map(drop)
            })?;
        }
        edit.put_container(&folder, &list.triples(&edit.pods.base.url(&folder))).map(drop)
    }

    pub(super) fn remove_geometry(&self, edit: &Edit<'_>) -> Result<(), PodError> {
        [self.mesh(), self.segments(), self.derived.join("geometry")]
            .iter()
            .try_for_each(|path| edit.remove(path))
    }

    pub fn publish_geometry(&self, edit: &Edit<'_>, whole: WholeGeometry) -> Result<(), PodError> {
        edit.put(&self.mesh(), Kind::Binary, gltf::MEDIA_TYPE, &whole.mesh)?;
        edit.put(&self.derived.join("geometry"), Kind::Graph, "", &whole.graph_file)?;
        self.add_to_report(edit, "geometry", whole.report)
    }
}

pub fn segment_iri(folder_url: &str, place: usize) -> String {
    format!("{folder_url}#{}", slice_name(place))
}

impl SegmentList {
    fn triples(&self, url: &str) -> Vec<Triple> {
        let state = if self.done.len() == self.slices { "done" } else { "running" };
        let mut triples = json_triples(
            url,
            "Segments",
            &json!({ "version": self.version, "state": state, "slices": self.slices, "origin": self.origin }),
        );
        let mut done = self.done.clone();
        done.sort_by_key(|(place, _)| *place);
        let segment = |place| NamedNode::new_unchecked(segment_iri(url, place));
        triples.extend(done.iter().map(|&(place, _)| {
            Triple::new(NamedNode::new_unchecked(url), bimpod::SEGMENT, segment(place))
        }));
        for (place, bounds) in done {
            let file = |extension| {
                NamedNode::new_unchecked(format!("{url}{}.{extension}", slice_name(place)))
            };
            triples.push(Triple::new(segment(place), rdf::TYPE, bimpod::SEGMENT_CLASS));
            triples.push(Triple::new(
                segment(place),
                bimpod::ORDER,
                Literal::from(place as u64 + 1),
            ));
            triples.push(Triple::new(segment(place), bimpod::SLICE, file("ifc")));
            if let Some(bounds) = bounds {
                triples.push(Triple::new(segment(place), bimpod::MESH, file("glb")));
                triples.extend(describe_box(&segment(place), bounds.limits()));
            }
        }
        triples
    }
}
