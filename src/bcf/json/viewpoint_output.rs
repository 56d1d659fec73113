//! A viewpoint as the API shows it. Its components and images have routes of their own.

use super::Output;
use crate::bcf::{Camera, Version, Viewpoint};
use serde_json::{Value, json};

impl Output<'_> {
    /// `format_at` gives an image's format, or `None` where the caller gets no image.
    pub fn viewpoint(
        self,
        viewpoint: &Viewpoint,
        format_at: impl Fn(&str) -> Option<&'static str>,
    ) -> Value {
        let bitmaps = viewpoint.bitmaps.iter().filter_map(|bitmap| {
            Some(json!({
                "guid": bitmap.guid,
                "bitmap_type": format_at(&bitmap.image)?,
                "location": bitmap.center,
                "normal": bitmap.normal,
                "up": bitmap.up,
                "height": bitmap.height,
            }))
        });
        let snapshot = viewpoint.snapshot.as_deref().and_then(&format_at);
        json!({
            "guid": viewpoint.guid,
            "index": viewpoint.index,
            "orthogonal_camera": self.camera(viewpoint.orthogonal_camera.as_ref(), "view_to_world_scale"),
            "perspective_camera": self.camera(viewpoint.perspective_camera.as_ref(), "field_of_view"),
            "lines": viewpoint.lines,
            "clipping_planes": viewpoint.clipping_planes,
            "bitmaps": bitmaps.collect::<Vec<_>>(),
            "snapshot": snapshot.map(|format| json!({ "snapshot_type": format })),
        })
    }

    fn camera(self, camera: Option<&Camera>, extent: &str) -> Value {
        let Some(camera) = camera else { return Value::Null };
        let mut json = json!({
            "camera_view_point": camera.view_point,
            "camera_direction": camera.direction,
            "camera_up_vector": camera.up_vector,
            extent: camera.extent,
        });
        if self.version == Version::V3_0 {
            json["aspect_ratio"] = camera.usable_aspect_ratio().into();
        }
        json
    }
}

pub fn visibility(viewpoint: &Viewpoint) -> Value {
    let hints = viewpoint.hints;
    json!({
        "default_visibility": viewpoint.shows_all_by_default(),
        "exceptions": viewpoint.exceptions,
        "view_setup_hints": {
            "spaces_visible": hints.spaces_visible.unwrap_or(false),
            "space_boundaries_visible": hints.space_boundaries_visible.unwrap_or(false),
            "openings_visible": hints.openings_visible.unwrap_or(false),
        },
    })
}
