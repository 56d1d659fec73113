//! What an export supplies, clamps or leaves out so that its schema holds. `docs/bcf.md` lists these rules.

use crate::bcf::{Camera, Coloring, Component, Hints, Topic, Vector, Version, Viewpoint};

const TITLE: &str = "Untitled";
const TYPE: &str = "Issue";
const STATUS: &str = "Open";
const UNKNOWN: &str = "unknown";

/// Looks down on the origin from the south-west.
const CAMERA: Camera = Camera {
    view_point: Vector { x: -20.0, y: -20.0, z: 20.0 },
    direction: Vector { x: 1.0, y: 1.0, z: -1.0 },
    up_vector: Vector { x: 1.0, y: 1.0, z: 2.0 },
    extent: 60.0,
    aspect_ratio: None,
};

pub fn topic(mut topic: Topic, version: Version) -> Topic {
    for file in &mut topic.files {
        file.ifc_project.take_if(|id| !is_global_id(id));
        file.ifc_spatial_structure_element.take_if(|id| !is_global_id(id));
        // Readers fail on a file that is said to be inside, and is not.
        file.is_external |= file.reference.is_some();
    }
    for reference in &mut topic.document_references {
        reference.is_external = reference.url.is_some();
    }
    if let Some(snippet) = &mut topic.bim_snippet {
        snippet.is_external |= snippet.location.is_none();
    }
    if version == Version::V3_0 {
        supply(&mut topic.title, TITLE);
        supply(topic.topic_type.get_or_insert_default(), TYPE);
        supply(topic.topic_status.get_or_insert_default(), STATUS);
        if let Some(snippet) = &mut topic.bim_snippet {
            for text in
                [&mut snippet.snippet_type, &mut snippet.reference, &mut snippet.reference_schema]
            {
                supply(text, UNKNOWN);
            }
        }
    }
    topic
}

pub fn viewpoint(mut viewpoint: Viewpoint, version: Version) -> Viewpoint {
    viewpoint.coloring.retain_mut(|coloring| {
        coloring.color = Coloring::digits(&coloring.color).unwrap_or_default().into();
        if version == Version::V2_1 {
            coloring.color.make_ascii_uppercase();
        }
        !coloring.color.is_empty() && !coloring.components.is_empty()
    });
    let colored = viewpoint.coloring.iter_mut().flat_map(|coloring| &mut coloring.components);
    viewpoint
        .selection
        .iter_mut()
        .chain(&mut viewpoint.exceptions)
        .chain(colored)
        .for_each(component);
    let needs_visibility = match version {
        Version::V2_1 => viewpoint.has_components(),
        Version::V3_0 => viewpoint.hints != Hints::default(),
    };
    if needs_visibility && viewpoint.exceptions.is_empty() {
        viewpoint.default_visibility.get_or_insert(true);
    }
    if version == Version::V3_0 && viewpoint.perspective_camera.is_some() {
        viewpoint.orthogonal_camera = None;
    } else if version == Version::V3_0 && viewpoint.has_scene() && !viewpoint.has_camera() {
        viewpoint.perspective_camera = Some(CAMERA);
    }
    if let Some(Camera { extent, .. }) = &mut viewpoint.perspective_camera {
        *extent = match version {
            Version::V2_1 => extent.clamp(45.0, 60.0),
            Version::V3_0 if *extent > 0.0 && *extent < 180.0 => *extent,
            Version::V3_0 => extent.clamp(1.0, 179.0),
        };
    }
    for camera in viewpoint.perspective_camera.iter_mut().chain(&mut viewpoint.orthogonal_camera) {
        camera.aspect_ratio = version.choose(None, Some(camera.usable_aspect_ratio()));
    }
    viewpoint
}

/// An `IfcGuid` that is none may still mean something to the tool that wrote it.
fn component(component: &mut Component) {
    if let Some(id) = component.ifc_guid.take_if(|id| !is_global_id(id)) {
        component.authoring_tool_id.get_or_insert(id);
    }
}

fn supply(text: &mut String, default: &str) {
    if text.trim().is_empty() {
        *text = default.into();
    }
}

fn is_global_id(text: &str) -> bool {
    text.len() == 22
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_$".contains(&byte))
}
