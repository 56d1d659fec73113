//! Viewpoints. Points and directions are WKT, as bcfOWL has them for cameras.

use super::terms::{RECORDED, owl, own};
use super::{Described, Node, Statements};
use crate::bcf::{
    Bitmap, Camera, ClippingPlane, Coloring, Component, Guid, Hints, Line, Viewpoint,
};
use oxrdf::Literal;
use oxrdf::vocab::xsd;

/// The link to a camera, its class, and the predicate of its extent.
type CameraTerms = [&'static str; 3];

const ORTHOGONAL: CameraTerms =
    [owl!("hasOrthogonalCamera"), owl!("OrthogonalCamera"), owl!("hasViewToWorldScale")];
const PERSPECTIVE: CameraTerms =
    [owl!("hasPerspectiveCamera"), owl!("PerspectiveCamera"), owl!("hasFieldOfView")];

impl Described for Viewpoint {
    const CLASS: &str = owl!("Viewpoint");

    fn read(node: Node<'_>) -> Self {
        let line = |line: Node<'_>| {
            Some(Line {
                start_point: line.vector(own!("startPoint"))?,
                end_point: line.vector(own!("endPoint"))?,
            })
        };
        let plane = |plane: Node<'_>| {
            Some(ClippingPlane {
                location: plane.vector(own!("point"))?,
                direction: plane.vector(own!("direction"))?,
            })
        };
        let coloring = |group: Node<'_>| Coloring {
            color: group.text(own!("color")).unwrap_or_default(),
            components: read_components(group),
        };
        Self {
            guid: node.guid(),
            scene_guid: node.text(own!("sceneGuid")).and_then(|guid| Guid::parse(&guid)),
            index: node.parsed(own!("index")),
            created: node.recorded(),
            imported: node.imported(),
            orthogonal_camera: read_camera(node, ORTHOGONAL),
            perspective_camera: read_camera(node, PERSPECTIVE),
            lines: node.nodes(owl!("hasLines")).filter_map(line).collect(),
            clipping_planes: node.nodes(owl!("hasClippingPlanes")).filter_map(plane).collect(),
            bitmaps: node.nodes(owl!("hasBitmap")).filter_map(read_bitmap).collect(),
            snapshot: node.text(owl!("hasSnapshot")),
            selection: node.nodes(owl!("hasSelection")).flat_map(read_components).collect(),
            coloring: node.nodes(owl!("hasColoring")).map(coloring).collect(),
            default_visibility: node.flag(owl!("hasDefaulVisibility")),
            exceptions: node.nodes(owl!("hasException")).flat_map(read_components).collect(),
            hints: Hints {
                spaces_visible: node.flag(owl!("spacesVisible")),
                space_boundaries_visible: node.flag(owl!("spaceBoundariesVisible")),
                openings_visible: node.flag(owl!("openingsVisible")),
            },
        }
    }

    fn describe(&self, about: &mut Statements<'_>) {
        about.texts(owl!("hasGuid"), [self.guid]);
        about.links(owl!("hasTopic"), [&about.addresses.topic]);
        about.texts(own!("sceneGuid"), self.scene_guid);
        about.literals(own!("index"), self.index);
        about.stamp(RECORDED, &self.created);
        about.date(own!("importedAt"), &self.imported);
        let snapshot =
            self.snapshot.iter().map(|url| Literal::new_typed_literal(url, xsd::ANY_URI));
        about.literals(owl!("hasSnapshot"), snapshot);
        camera(about, "orthogonal", ORTHOGONAL, &self.orthogonal_camera);
        camera(about, "perspective", PERSPECTIVE, &self.perspective_camera);
        about.literals(owl!("hasDefaulVisibility"), self.default_visibility);
        about.literals(owl!("spacesVisible"), self.hints.spaces_visible);
        about.literals(owl!("spaceBoundariesVisible"), self.hints.space_boundaries_visible);
        about.literals(owl!("openingsVisible"), self.hints.openings_visible);
        for (predicate, part, all) in [
            (owl!("hasSelection"), ("selection", owl!("Selection")), &self.selection),
            (owl!("hasException"), ("exception", owl!("Exception")), &self.exceptions),
        ] {
            about.parts(
                predicate,
                part,
                Some(all.as_slice()).filter(|all| !all.is_empty()),
                components,
            );
        }
        about.parts(
            owl!("hasColoring"),
            ("coloring", owl!("Coloring")),
            &self.coloring,
            |about, group| {
                about.texts(own!("color"), [&group.color]);
                components(about, &group.components);
            },
        );
        about.parts(owl!("hasLines"), ("line", owl!("Lines")), &self.lines, |about, line| {
            about.vector(own!("startPoint"), line.start_point);
            about.vector(own!("endPoint"), line.end_point);
        });
        let planes = &self.clipping_planes;
        about.parts(
            owl!("hasClippingPlanes"),
            ("plane", owl!("ClippingPlanes")),
            planes,
            |about, plane| {
                about.vector(own!("point"), plane.location);
                about.vector(own!("direction"), plane.direction);
            },
        );
        about.parts(owl!("hasBitmap"), ("bitmap", owl!("Bitmap")), &self.bitmaps, bitmap);
    }
}

fn read_camera(viewpoint: Node<'_>, [link, _, extent]: CameraTerms) -> Option<Camera> {
    let node = viewpoint.nodes(link).next()?;
    Some(Camera {
        view_point: node.vector(owl!("hasCameraViewPoint"))?,
        direction: node.vector(owl!("hasCameraDirection"))?,
        up_vector: node.vector(owl!("hasCameraUpVector"))?,
        extent: node.number(extent)?,
        aspect_ratio: node.number(owl!("hasAspectRatio")),
    })
}

fn camera(
    about: &mut Statements<'_>,
    name: &str,
    [link, class, extent]: CameraTerms,
    camera: &Option<Camera>,
) {
    about.parts(link, (name, class), camera, |about, camera| {
        about.vector(owl!("hasCameraViewPoint"), camera.view_point);
        about.vector(owl!("hasCameraDirection"), camera.direction);
        about.vector(owl!("hasCameraUpVector"), camera.up_vector);
        about.numbers(extent, [camera.extent]);
        about.numbers(owl!("hasAspectRatio"), camera.aspect_ratio);
    });
}

/// Some writers leave out the group, and link to each component directly.
fn read_components(group: Node<'_>) -> Vec<Component> {
    let read = |node: Node<'_>| Component {
        ifc_guid: node.text(owl!("hasIfcGuid")),
        originating_system: node.values(owl!("hasOriginatingSystem")).next(),
        authoring_tool_id: node.text(owl!("hasAuthoringToolId")),
    };
    let itself = Some(read(group)).filter(|component| *component != Component::default());
    itself.into_iter().chain(group.nodes(owl!("hasComponent")).map(read)).collect()
}

fn components(about: &mut Statements<'_>, components: &[Component]) {
    about.parts(owl!("hasComponent"), ("c", owl!("Component")), components, |about, component| {
        about.texts(owl!("hasIfcGuid"), &component.ifc_guid);
        let system = component.originating_system.as_slice();
        about.values(owl!("hasOriginatingSystem"), ("system", owl!("OriginatingSystem")), system);
        about.texts(owl!("hasAuthoringToolId"), &component.authoring_tool_id);
    });
}

fn read_bitmap(node: Node<'_>) -> Option<Bitmap> {
    Some(Bitmap {
        guid: node.guid(),
        image: node.iri(own!("file"))?,
        center: node.vector(own!("point"))?,
        normal: node.vector(own!("direction"))?,
        up: node.vector(own!("up"))?,
        height: node.number(own!("height"))?,
    })
}

fn bitmap(about: &mut Statements<'_>, bitmap: &Bitmap) {
    about.texts(owl!("hasGuid"), [bitmap.guid]);
    about.links(own!("file"), [&bitmap.image]);
    about.vector(own!("point"), bitmap.center);
    about.vector(own!("direction"), bitmap.normal);
    about.vector(own!("up"), bitmap.up);
    about.numbers(own!("height"), [bitmap.height]);
}
