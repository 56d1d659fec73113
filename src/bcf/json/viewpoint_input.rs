//! A viewpoint as clients send it, with its images inside.

use super::input::{filled, unless_blank};
use crate::bcf::{
    Bitmap, Camera, ClippingPlane, Coloring, Component, Guid, Hints, Invalid, Line, Vector,
    Viewpoint,
};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use serde::{Deserialize, Deserializer, de};

const MAX_COMPONENTS: usize = 100_000;

#[derive(Deserialize)]
#[serde(expecting = "a viewpoint")]
pub struct ViewpointInput {
    #[serde(default, deserialize_with = "unless_blank")]
    guid: Option<Guid>,
    index: Option<i32>,
    orthogonal_camera: Option<CameraInput>,
    perspective_camera: Option<CameraInput>,
    lines: Option<Vec<Option<Line>>>,
    clipping_planes: Option<Vec<Option<ClippingPlane>>>,
    bitmaps: Option<Vec<BitmapInput>>,
    snapshot: Option<SnapshotInput>,
    components: Option<ComponentsInput>,
}

#[derive(Deserialize)]
#[serde(expecting = "a camera")]
struct CameraInput {
    camera_view_point: Vector,
    camera_direction: Vector,
    camera_up_vector: Vector,
    view_to_world_scale: Option<f64>,
    field_of_view: Option<f64>,
    aspect_ratio: Option<f64>,
}

#[derive(Deserialize)]
#[serde(expecting = "a bitmap")]
struct BitmapInput {
    bitmap_data: Image,
    location: Vector,
    normal: Vector,
    up: Vector,
    height: f64,
}

#[derive(Deserialize)]
#[serde(expecting = "a snapshot")]
struct SnapshotInput {
    snapshot_data: Image,
}

#[derive(Default, Deserialize)]
#[serde(expecting = "components")]
struct ComponentsInput {
    selection: Option<Vec<Component>>,
    coloring: Option<Vec<ColoringInput>>,
    visibility: Option<VisibilityInput>,
}

#[derive(Deserialize)]
#[serde(expecting = "a coloring")]
struct ColoringInput {
    color: String,
    components: Option<Vec<Component>>,
}

#[derive(Deserialize)]
#[serde(expecting = "a visibility")]
struct VisibilityInput {
    default_visibility: Option<bool>,
    exceptions: Option<Vec<Component>>,
    view_setup_hints: Option<Hints>,
}

struct Image(Vec<u8>);

impl ViewpointInput {
    /// The viewpoint, and the bytes for each of its locations, in their order.
    pub fn viewpoint(self) -> Result<(Viewpoint, Vec<Vec<u8>>), Invalid> {
        let given = self.components.unwrap_or_default();
        let orthogonal = self.orthogonal_camera.map(|own| own.camera("orthogonal_camera"));
        let perspective = self.perspective_camera.map(|own| own.camera("perspective_camera"));
        let mut viewpoint = Viewpoint {
            guid: self.guid.unwrap_or_else(Guid::random),
            index: self.index,
            orthogonal_camera: orthogonal.transpose()?,
            perspective_camera: perspective.transpose()?,
            lines: self.lines.into_iter().flatten().flatten().collect(),
            clipping_planes: self.clipping_planes.into_iter().flatten().flatten().collect(),
            snapshot: self.snapshot.as_ref().map(|_| String::new()),
            selection: components(given.selection),
            ..Viewpoint::default()
        };
        for (at, group) in given.coloring.into_iter().flatten().enumerate() {
            let color = Coloring::digits(&group.color).ok_or_else(|| {
                Invalid(format!(
                    "components.coloring[{at}].color: expected 6 or 8 hexadecimal digits"
                ))
            })?;
            viewpoint
                .coloring
                .push(Coloring { color: color.into(), components: components(group.components) });
        }
        if let Some(visibility) = given.visibility {
            viewpoint.default_visibility = Some(visibility.default_visibility.unwrap_or(false));
            viewpoint.exceptions = components(visibility.exceptions);
            viewpoint.hints = visibility.view_setup_hints.unwrap_or_default();
        }
        let colored: usize = viewpoint.coloring.iter().map(|group| group.components.len()).sum();
        if viewpoint.selection.len() + viewpoint.exceptions.len() + colored > MAX_COMPONENTS {
            return Err(Invalid(format!("components: a viewpoint can have {MAX_COMPONENTS}")));
        }
        let mut images = Vec::from_iter(self.snapshot.map(|snapshot| snapshot.snapshot_data.0));
        for BitmapInput { bitmap_data, location, normal, up, height } in
            self.bitmaps.into_iter().flatten()
        {
            let (guid, image) = (Guid::random(), String::new());
            viewpoint.bitmaps.push(Bitmap { guid, image, center: location, normal, up, height });
            images.push(bitmap_data.0);
        }
        if !viewpoint.has_scene() && images.is_empty() {
            return Err(Invalid(
                "a viewpoint needs a perspective_camera, an orthogonal_camera or a snapshot".into(),
            ));
        }
        Ok((viewpoint, images))
    }
}

impl CameraInput {
    fn camera(self, field: &str) -> Result<Camera, Invalid> {
        let (name, extent) = match field {
            "perspective_camera" => ("field_of_view", self.field_of_view),
            _ => ("view_to_world_scale", self.view_to_world_scale),
        };
        let extent = extent.ok_or_else(|| Invalid(format!("{field}: missing field `{name}`")))?;
        let (direction, up_vector) = (self.camera_direction, self.camera_up_vector);
        for (name, Vector { x, y, z }) in
            [("camera_direction", direction), ("camera_up_vector", up_vector)]
        {
            if [x, y, z] == [0.0; 3] {
                return Err(Invalid(format!("{field}.{name}: a direction cannot be zero")));
            }
        }
        Ok(Camera {
            view_point: self.camera_view_point,
            direction,
            up_vector,
            extent,
            aspect_ratio: self.aspect_ratio,
        })
    }
}

fn components(given: Option<Vec<Component>>) -> Vec<Component> {
    let tidy = |component: Component| Component {
        ifc_guid: filled(component.ifc_guid),
        originating_system: filled(component.originating_system),
        authoring_tool_id: filled(component.authoring_tool_id),
    };
    given.into_iter().flatten().map(tidy).collect()
}

/// Browsers give a data URL, and some encoders break their lines.
impl<'de> Deserialize<'de> for Image {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let data = text.split_once(";base64,").map_or(text.as_str(), |(_, data)| data);
        let digits: Vec<_> =
            data.bytes().filter(|byte| !byte.is_ascii_whitespace() && *byte != b'=').collect();
        let bytes = STANDARD_NO_PAD.decode(digits).ok().filter(|bytes| !bytes.is_empty());
        bytes.map(Self).ok_or_else(|| de::Error::custom("expected an image in base64"))
    }
}
