//! A BCF topic for each mandatory requirement, with its failing elements selected and a camera on them.

use super::{Check, Outcome, Requirement};
use crate::bcf::{Camera, Component, Guid, Issue, Topic, Vector, Viewpoint};
use crate::ifc::{Extents, Model, Units, Warnings, union};
use foldhash::HashMap;
use glam::DVec3;

const LABEL: &str = "Failed check";
const ELEMENTS_NAMED: usize = 20;
/// BCF advises against more.
const MAX_COMPONENTS: usize = 1000;
const FIELD_OF_VIEW: f64 = 60.0;
const MIN_RADIUS_METRES: f64 = 1.0;

/// Each with its requirement's outcome. A GUID depends only on `names`, which are those of the
/// model and the rules, and on the requirement; a viewpoint's on what it shows.
pub fn issues(check: &Check, model: &Model, names: [&str; 2]) -> Vec<(Outcome, Issue)> {
    let (mut repeats, mut extents) = (HashMap::default(), Extents::default());
    let length = Units::of(model, &mut Warnings::default()).resolve("IfcLengthMeasure", None);
    let metres = length.and_then(|own| own.to_si(1.0)).unwrap_or(1.0);
    let issue = |own: &Requirement| {
        let repeat: &mut u32 = repeats
            .entry((own.name.clone(), own.requirement.clone()))
            .and_modify(|own| *own += 1)
            .or_default();
        let texts = [names[0], names[1], &own.name, &own.requirement, &repeat.to_string()];
        let guid = Guid::derived(&texts.map(str::as_bytes));
        let shown =
            || own.failures.iter().filter(|own| own.global_id.is_some()).take(MAX_COMPONENTS);
        let extent = shown()
            .filter_map(|own| model.instance(own.instance))
            .fold(None, |all, own| union(all, extents.of(own)));
        let selection = Vec::from_iter(
            shown()
                .map(|own| Component { ifc_guid: own.global_id.clone(), ..Component::default() }),
        );
        let perspective_camera = extent.map(|own| camera(own.map(|own| own * metres)));
        let content = format!("{selection:?} {perspective_camera:?}");
        let viewpoint = Viewpoint {
            guid: Guid::derived(&[guid.as_bytes(), content.as_bytes()]),
            default_visibility: Some(true),
            perspective_camera,
            selection,
            ..Viewpoint::default()
        };
        let viewpoints = Vec::from_iter(Some(viewpoint).filter(|own| !own.selection.is_empty()));
        (own.outcome, Issue { topic: topic(guid, own), comments: Vec::new(), viewpoints })
    };
    check.requirements.iter().filter(|own| own.is_mandatory).map(issue).collect()
}

fn topic(guid: Guid, own: &Requirement) -> Topic {
    let all = own.passed_count + own.failed_count + own.not_evaluable_count;
    let summary = own
        .reason
        .clone()
        .unwrap_or_else(|| format!("{} of {all} fail this requirement.", own.failed_count));
    let more = own
        .failed_count
        .checked_sub(ELEMENTS_NAMED + 1)
        .map(|more| format!("And {} more.", more + 1));
    let elements = own.failures.iter().take(ELEMENTS_NAMED).map(ToString::to_string);
    let lines = [summary].into_iter().chain(own.instructions.clone()).chain(elements).chain(more);
    Topic {
        guid,
        title: format!("{:.100}: {:.150}", own.name, own.requirement),
        topic_type: Some("Issue".into()),
        topic_status: Some("Open".into()),
        labels: vec![LABEL.into()],
        description: Some(Vec::from_iter(lines).join("\n")),
        ..Topic::default()
    }
}

/// From above the south-west, just far enough to see all of the box.
fn camera([least, greatest]: [DVec3; 2]) -> Camera {
    let (direction, radius) = (
        DVec3::new(1.0, 1.0, -1.0).normalize(),
        (least.distance(greatest) / 2.0).max(MIN_RADIUS_METRES),
    );
    let distance = radius / (FIELD_OF_VIEW / 2.0).to_radians().sin();
    let vector = |own: DVec3| Vector { x: own.x, y: own.y, z: own.z };
    Camera {
        view_point: vector(
            ((least.midpoint(greatest) - direction * distance) * 1000.0).round() / 1000.0,
        ),
        direction: vector(direction),
        up_vector: vector(DVec3::Z.reject_from_normalized(direction).normalize()),
        extent: FIELD_OF_VIEW,
        aspect_ratio: Some(1.0),
    }
}
