//! A topic's viewpoints and their `.bcfv` files. A part that is damaged is left out, with a warning.

use super::entries::split;
use super::read_markup::{Reading, owned};
use crate::bcf::{
    Bitmap, Camera, ClippingPlane, Coloring, Component, Guid, Hints, Line, Vector, Viewpoint,
};
use crate::text::xml::Element;
use foldhash::HashMap;

const FIRST_SCENE: &str = "viewpoint.bcfv";

/// What the markup says of a viewpoint.
#[derive(Default)]
struct Entry<'a> {
    guid: Option<&'a str>,
    scene: Option<String>,
    snapshot: Option<String>,
    index: Option<i32>,
}

impl Reading<'_> {
    pub fn viewpoints(&mut self, markup: &Element, topic: &Element) -> Vec<Viewpoint> {
        let mut entries = Vec::new();
        for element in [markup, topic].into_iter().flat_map(listed) {
            entries.push(Entry {
                guid: element.attribute("Guid"),
                scene: element.text("Viewpoint").and_then(|name| self.file("viewpoint", name)),
                snapshot: element.text("Snapshot").and_then(|name| self.file("snapshot", name)),
                index: self.integer(element, "Index"),
            });
        }
        entries.extend(self.unlisted());
        // Tools show this one first, wherever it is listed.
        entries.sort_by_key(|entry| {
            entry.scene.as_ref().is_none_or(|key| split(key).1 != FIRST_SCENE)
        });
        entries.into_iter().map(|entry| self.viewpoint(entry)).collect()
    }

    /// BCF 1.0 lists nothing, and its one viewpoint goes by the names of its files.
    fn unlisted(&mut self) -> Vec<Entry<'static>> {
        let mut files = self.archive.entries.keys_in(self.folder);
        files.retain(|key| !self.used.contains(key));
        let image = |stem: &str| {
            let mut names =
                ["png", "jpg", "jpeg", "bmp"].into_iter().map(|end| format!("{stem}.{end}"));
            names.find(|name| files.binary_search(name).is_ok())
        };
        let first = format!("{}snapshot", self.folder);
        let mut entries = Vec::new();
        for (scene, stem) in files.iter().filter_map(|key| Some((key, key.strip_suffix(".bcfv")?)))
        {
            let snapshot = image(if split(scene).1 == FIRST_SCENE { &first } else { stem });
            entries.push(Entry { scene: Some(scene.clone()), snapshot, ..Entry::default() });
        }
        if let Some(snapshot) = image(&first)
            && entries.iter().all(|entry| entry.snapshot.as_ref() != Some(&snapshot))
        {
            entries.push(Entry { snapshot: Some(snapshot), ..Entry::default() });
        }
        self.used.extend(
            entries.iter().flat_map(|entry| entry.scene.iter().chain(&entry.snapshot).cloned()),
        );
        entries
    }

    fn viewpoint(&mut self, entry: Entry<'_>) -> Viewpoint {
        let tree = entry.scene.as_ref().map(|key| self.archive.entries.xml(key)).transpose();
        let tree = tree.map_err(|error| self.warnings.push(error.to_string())).ok().flatten();
        let scene = tree.map(|tree| tree.root).unwrap_or_default();
        let file = entry.scene.as_ref().or(entry.snapshot.as_ref()).map_or("", |key| split(key).1);
        let guid = self.guid("viewpoint", entry.guid.or(scene.attribute("Guid")), file);
        let mut viewpoint = Viewpoint {
            guid,
            scene_guid: scene.attribute("Guid").and_then(Guid::parse).filter(|&own| own != guid),
            index: entry.index,
            snapshot: entry.snapshot.clone(),
            orthogonal_camera: self
                .parts(scene.child("OrthogonalCamera"), |element| {
                    camera(element, "ViewToWorldScale")
                })
                .pop(),
            perspective_camera: self
                .parts(scene.child("PerspectiveCamera"), |element| camera(element, "FieldOfView"))
                .pop(),
            lines: self.parts(scene.items("Lines", "Line"), |line| {
                Some(Line {
                    start_point: vector(line, "StartPoint")?,
                    end_point: vector(line, "EndPoint")?,
                })
            }),
            clipping_planes: self.parts(scene.items("ClippingPlanes", "ClippingPlane"), |plane| {
                Some(ClippingPlane {
                    location: vector(plane, "Location")?,
                    direction: vector(plane, "Direction")?,
                })
            }),
            bitmaps: self.bitmaps(&scene, guid),
            ..Viewpoint::default()
        };
        if let Some(components) = scene.child("Components") {
            read_components(components, &mut viewpoint);
            read_flagged_components(components, &mut viewpoint);
        }
        viewpoint
    }

    fn bitmaps(&mut self, scene: &Element, viewpoint: Guid) -> Vec<Bitmap> {
        let inner = scene.all("Bitmaps").flat_map(|list| list.all("Bitmap"));
        let elements = scene.all("Bitmaps").chain(scene.all("Bitmap")).chain(inner);
        let mut bitmaps = Vec::new();
        for (element, reference) in elements.filter_map(|one| Some((one, one.text("Reference")?))) {
            let Some(image) = self.file("bitmap", reference) else { continue };
            let guid = Guid::derived(&[viewpoint.as_bytes(), bitmaps.len().to_string().as_bytes()]);
            bitmaps.extend(self.parts([element], |element| {
                Some(Bitmap {
                    guid,
                    image: image.clone(),
                    center: vector(element, "Location")?,
                    normal: vector(element, "Normal")?,
                    up: vector(element, "Up")?,
                    height: number(element, "Height")?,
                })
            }));
        }
        bitmaps
    }

    fn parts<'e, T>(
        &mut self,
        elements: impl IntoIterator<Item = &'e Element>,
        read: impl Fn(&Element) -> Option<T>,
    ) -> Vec<T> {
        let mut parts = Vec::new();
        for element in elements.into_iter().filter(|element| !element.children.is_empty()) {
            match read(element) {
                Some(part) => parts.push(part),
                None => self
                    .warnings
                    .push(format!("a {} lacks a valid number, and is left out", element.name)),
            }
        }
        parts
    }
}

/// Until 2.1 each `Viewpoints` is one, with a `Viewpoint` that names its file. In 3.0 it holds `ViewPoint`s.
fn listed(holder: &Element) -> Vec<&Element> {
    let mut listed = Vec::new();
    for list in holder.all("Viewpoints") {
        let is_one = list.attribute("Guid").is_some()
            || list.text("Viewpoint").or(list.text("Snapshot")).is_some();
        if is_one { listed.push(list) } else { listed.extend(list.all("ViewPoint")) }
    }
    listed
}

fn read_components(components: &Element, viewpoint: &mut Viewpoint) {
    let all_in = |holder: &Element| {
        holder.items("Components", "Component").into_iter().map(component).collect()
    };
    let visibility = components.child("Visibility");
    viewpoint.selection = components.child("Selection").map(all_in).unwrap_or_default();
    viewpoint.default_visibility =
        visibility.and_then(|visibility| visibility.flag("DefaultVisibility"));
    viewpoint.exceptions = visibility
        .and_then(|visibility| visibility.child("Exceptions"))
        .map(all_in)
        .unwrap_or_default();
    let colors = components.all("Coloring").flat_map(|coloring| coloring.all("Color"));
    viewpoint.coloring = colors
        .map(|color| Coloring {
            color: owned(color.attribute("Color")).unwrap_or_default(),
            components: all_in(color),
        })
        .collect();
    let mut holders = [Some(components), visibility].into_iter().flatten();
    if let Some(hints) = holders.find_map(|holder| holder.child("ViewSetupHints")) {
        viewpoint.hints = Hints {
            spaces_visible: hints.flag("SpacesVisible"),
            space_boundaries_visible: hints.flag("SpaceBoundariesVisible"),
            openings_visible: hints.flag("OpeningsVisible"),
        };
    }
}

/// The one list of 1.0 and 2.0, by the implementation agreements of 2.0: if some are hidden, all
/// others are shown; if some are only listed as visible, all others are hidden.
fn read_flagged_components(components: &Element, viewpoint: &mut Viewpoint) {
    let listed = || components.all("Component");
    let is_plain = |one: &Element| {
        ["Selected", "Visible", "Color"].iter().all(|name| one.attribute(name).is_none())
    };
    if listed().all(is_plain) {
        return viewpoint.selection.extend(listed().map(component));
    }
    let is_selected = |one: &Element| one.flag("Selected") == Some(true);
    let is_hidden = |one: &Element| one.flag("Visible") == Some(false);
    let is_marked = |one: &Element| is_selected(one) || one.attribute("Color").is_some();
    viewpoint.selection.extend(listed().filter(|one| is_selected(one)).map(component));
    if listed().any(is_hidden) {
        viewpoint.default_visibility = Some(true);
        viewpoint.exceptions.extend(listed().filter(|one| is_hidden(one)).map(component));
    } else if listed().any(|one| one.flag("Visible").is_some() || !is_marked(one)) {
        viewpoint.default_visibility = Some(false);
        viewpoint.exceptions.extend(listed().map(component));
    }
    let mut places = HashMap::default();
    for (one, color) in listed().filter_map(|one| Some((one, one.attribute("Color")?))) {
        let place = *places.entry(color).or_insert_with(|| {
            viewpoint.coloring.push(Coloring { color: color.into(), components: Vec::new() });
            viewpoint.coloring.len() - 1
        });
        viewpoint.coloring[place].components.push(component(one));
    }
}

fn component(element: &Element) -> Component {
    let either = |name| owned(element.attribute(name).or(element.text(name)));
    Component {
        ifc_guid: either("IfcGuid"),
        originating_system: either("OriginatingSystem"),
        authoring_tool_id: either("AuthoringToolId"),
    }
}

fn camera(element: &Element, extent: &str) -> Option<Camera> {
    Some(Camera {
        view_point: vector(element, "CameraViewPoint")?,
        direction: vector(element, "CameraDirection")?,
        up_vector: vector(element, "CameraUpVector")?,
        extent: number(element, extent)?,
        aspect_ratio: number(element, "AspectRatio"),
    })
}

fn vector(holder: &Element, name: &str) -> Option<Vector> {
    let element = holder.child(name)?;
    Some(Vector { x: number(element, "X")?, y: number(element, "Y")?, z: number(element, "Z")? })
}

/// Exporters that follow the user's locale write a decimal comma.
fn number(holder: &Element, name: &str) -> Option<f64> {
    holder.text(name)?.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}
