//! A viewpoint. The parts that derive serde's traits are spelled as the API spells them.

use super::{Date, Guid, Stamp};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Viewpoint {
    pub guid: Guid,
    /// Where a `.bcfv` file has another GUID than the markup gives it.
    pub scene_guid: Option<Guid>,
    pub index: Option<i32>,
    /// Files have no place for this, so only a viewpoint that was made through the API has it.
    pub created: Stamp,
    /// When it came in a file. A topic's viewpoints are in the order of these two dates.
    pub imported: Option<Date>,
    pub orthogonal_camera: Option<Camera>,
    pub perspective_camera: Option<Camera>,
    pub lines: Vec<Line>,
    pub clipping_planes: Vec<ClippingPlane>,
    pub bitmaps: Vec<Bitmap>,
    /// Its location. An image's format is always told from its bytes.
    pub snapshot: Option<String>,
    pub selection: Vec<Component>,
    pub coloring: Vec<Coloring>,
    pub default_visibility: Option<bool>,
    pub exceptions: Vec<Component>,
    pub hints: Hints,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Vector {
    pub x: f64,
    pub y: f64,
    pub z: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Camera {
    pub view_point: Vector,
    pub direction: Vector,
    pub up_vector: Vector,
    /// The field of view in degrees, or an orthogonal camera's view-to-world scale.
    pub extent: f64,
    pub aspect_ratio: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub start_point: Vector,
    pub end_point: Vector,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ClippingPlane {
    pub location: Vector,
    pub direction: Vector,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Bitmap {
    pub guid: Guid,
    /// The location of its bytes.
    pub image: String,
    pub center: Vector,
    pub normal: Vector,
    pub up: Vector,
    pub height: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Component {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ifc_guid: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub originating_system: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub authoring_tool_id: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Coloring {
    /// RGB or ARGB, in hexadecimal.
    pub color: String,
    pub components: Vec<Component>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
pub struct Hints {
    pub spaces_visible: Option<bool>,
    pub space_boundaries_visible: Option<bool>,
    pub openings_visible: Option<bool>,
}

impl Viewpoint {
    /// A viewpoint that says nothing about visibility shows everything.
    pub fn shows_all_by_default(&self) -> bool {
        self.default_visibility.unwrap_or(self.exceptions.is_empty())
    }

    pub fn has_visibility(&self) -> bool {
        self.default_visibility.is_some()
            || !self.exceptions.is_empty()
            || self.hints != Hints::default()
    }

    pub fn has_components(&self) -> bool {
        self.has_visibility() || !self.selection.is_empty() || !self.coloring.is_empty()
    }

    pub fn has_camera(&self) -> bool {
        self.orthogonal_camera.is_some() || self.perspective_camera.is_some()
    }

    /// Whether it is more than a snapshot.
    pub fn has_scene(&self) -> bool {
        let has_marks =
            !(self.lines.is_empty() && self.clipping_planes.is_empty() && self.bitmaps.is_empty());
        self.has_camera() || self.has_components() || has_marks
    }

    pub fn locations_mut(&mut self) -> impl Iterator<Item = &mut String> {
        self.snapshot.iter_mut().chain(self.bitmaps.iter_mut().map(|bitmap| &mut bitmap.image))
    }
}

impl Camera {
    /// BCF 3.0 says to assume 1 for a camera of an earlier version.
    pub fn usable_aspect_ratio(&self) -> f64 {
        self.aspect_ratio.filter(|&ratio| ratio > 0.0).unwrap_or(1.0)
    }
}

impl Coloring {
    /// The six or eight digits of a colour, if `text` is one.
    pub fn digits(text: &str) -> Option<&str> {
        let digits = text.trim().trim_start_matches('#');
        (matches!(digits.len(), 6 | 8) && digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
            .then_some(digits)
    }
}
