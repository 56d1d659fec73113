//! A `.bcfv` file, for a viewpoint that conforms to the version.

use super::write::spelled;
use crate::bcf::{Bitmap, Camera, Component, Hints, Vector, Version, Viewpoint};
use crate::text::xml_out::Xml;

pub fn write(viewpoint: &Viewpoint, version: Version) -> String {
    let guid = [(
        "Guid",
        Some(spelled(viewpoint.scene_guid.unwrap_or(viewpoint.guid), version).to_string()),
    )];
    Xml::document("VisualizationInfo", &guid, |xml| {
        if viewpoint.has_components() {
            xml.element("Components", &[], |xml| components(xml, viewpoint, version));
        }
        camera(xml, "OrthogonalCamera", "ViewToWorldScale", viewpoint.orthogonal_camera.as_ref());
        camera(xml, "PerspectiveCamera", "FieldOfView", viewpoint.perspective_camera.as_ref());
        xml.list(Some("Lines"), &viewpoint.lines, |xml, line| {
            xml.element("Line", &[], |xml| {
                vector(xml, "StartPoint", line.start_point);
                vector(xml, "EndPoint", line.end_point);
            })
        });
        xml.list(Some("ClippingPlanes"), &viewpoint.clipping_planes, |xml, plane| {
            xml.element("ClippingPlane", &[], |xml| {
                vector(xml, "Location", plane.location);
                vector(xml, "Direction", plane.direction);
            })
        });
        let bitmaps = &viewpoint.bitmaps;
        xml.list(version.choose(None, Some("Bitmaps")), bitmaps, |xml, one| {
            bitmap(xml, one, version)
        });
    })
}

fn components(xml: &mut Xml, viewpoint: &Viewpoint, version: Version) {
    if version == Version::V2_1 {
        hints(xml, viewpoint.hints);
    }
    xml.list(Some("Selection"), &viewpoint.selection, component);
    if viewpoint.has_visibility() {
        xml.element(
            "Visibility",
            &[flag("DefaultVisibility", viewpoint.default_visibility)],
            |xml| {
                if version == Version::V3_0 {
                    hints(xml, viewpoint.hints);
                }
                xml.list(Some("Exceptions"), &viewpoint.exceptions, component);
            },
        );
    }
    xml.list(Some("Coloring"), &viewpoint.coloring, |xml, coloring| {
        xml.element("Color", &[("Color", Some(coloring.color.clone()))], |xml| {
            xml.list(version.choose(None, Some("Components")), &coloring.components, component)
        })
    });
}

fn component(xml: &mut Xml, component: &Component) {
    xml.element("Component", &[("IfcGuid", component.ifc_guid.clone())], |xml| {
        xml.optional("OriginatingSystem", component.originating_system.as_ref());
        xml.optional("AuthoringToolId", component.authoring_tool_id.as_ref());
    });
}

fn hints(xml: &mut Xml, hints: Hints) {
    let attributes = [
        flag("SpacesVisible", hints.spaces_visible),
        flag("SpaceBoundariesVisible", hints.space_boundaries_visible),
        flag("OpeningsVisible", hints.openings_visible),
    ];
    if hints != Hints::default() {
        xml.element("ViewSetupHints", &attributes, |_| {});
    }
}

fn camera(xml: &mut Xml, name: &str, extent: &str, camera: Option<&Camera>) {
    let Some(camera) = camera else { return };
    xml.element(name, &[], |xml| {
        vector(xml, "CameraViewPoint", camera.view_point);
        vector(xml, "CameraDirection", camera.direction);
        vector(xml, "CameraUpVector", camera.up_vector);
        number(xml, extent, camera.extent);
        camera.aspect_ratio.into_iter().for_each(|ratio| number(xml, "AspectRatio", ratio));
    });
}

/// Its image has the name that it got in the archive.
fn bitmap(xml: &mut Xml, bitmap: &Bitmap, version: Version) {
    let format = bitmap.image.rsplit('.').next().unwrap_or_default();
    xml.element("Bitmap", &[], |xml| {
        match version {
            Version::V2_1 => xml.text("Bitmap", format.to_uppercase()),
            Version::V3_0 => xml.text("Format", format),
        }
        xml.text("Reference", &bitmap.image);
        vector(xml, "Location", bitmap.center);
        vector(xml, "Normal", bitmap.normal);
        vector(xml, "Up", bitmap.up);
        number(xml, "Height", bitmap.height);
    });
}

fn vector(xml: &mut Xml, name: &str, Vector { x, y, z }: Vector) {
    xml.element(name, &[], |xml| {
        [("X", x), ("Y", y), ("Z", z)]
            .into_iter()
            .for_each(|(axis, value)| number(xml, axis, value))
    });
}

/// The shortest digits that read back as the same number.
fn number(xml: &mut Xml, name: &str, value: f64) {
    xml.text(name, format_args!("{value:?}"));
}

fn flag(name: &str, value: Option<bool>) -> (&str, Option<String>) {
    (name, value.map(|value| value.to_string()))
}
