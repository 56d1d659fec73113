//! The one module that knows ifc-lite. What it runs cannot be stopped and may crash, so only a child process calls it.

mod alignments;
mod far_points;
mod profiles;
mod rewriting;
mod spelling;

pub use rewriting::Hints;
pub use spelling::plainly_spelled;

use super::mesh::{Bounds, Mesh, Primitive};
use foldhash::HashMap;
use glam::{DAffine3, DMat3, DMat4, DQuat, DVec3, Vec3};
use ifc_lite_core::EntityDecoder;
use ifc_lite_geometry::GeometryRouter;
use ifc_lite_processing::{
    Batching, Features, FrameEvent, MeshData, ProcessingRequest, ProcessingSink,
    ProductGeometryAudit,
};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Meshes from another are not taken over.
pub const TRIANGULATOR: &str = concat!("ifc-lite 28.2.0 in bimpod ", env!("CARGO_PKG_VERSION"));
/// For the process that triangulates. It has each mesh made around its own centre.
pub const ENVIRONMENT: [(&str, &str); 1] = [("IFC_LITE_LOCAL_FRAME", "1")];
pub const STACK_BYTES: usize = ifc_lite_processing::GEOMETRY_STACK_BYTES;

/// Nothing on earth is farther from any origin.
const FARTHEST_METRES: f64 = 1e9;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Wanted {
    Meshes,
    /// Each as a mesh without triangles.
    Placements,
}

/// What became of one product.
#[derive(Serialize, Deserialize)]
pub struct Triangulated {
    pub mesh: Option<Mesh>,
    /// What it had to leave out.
    pub fault: Option<String>,
}

/// The triangulation of one file. One thread runs it, while another may look on.
pub struct Triangulation<Report> {
    /// The numbers of the products' records, in the order of the file.
    products: Vec<u64>,
    audit: ProductGeometryAudit,
    state: Mutex<State<Report>>,
}

struct State<Report> {
    report: Report,
    reported: usize,
    /// Of the next product to be reported.
    parts: Vec<MeshData>,
    into_model: DAffine3,
}

impl<Report: FnMut(Triangulated)> Triangulation<Report> {
    /// `report` is called for each of `products`, in their order.
    pub fn new(products: Vec<u64>, report: Report) -> Self {
        let state =
            State { report, reported: 0, parts: Vec::new(), into_model: DAffine3::IDENTITY };
        Self { products, audit: ProductGeometryAudit::default(), state: Mutex::new(state) }
    }

    pub fn run(&self, wanted: Wanted, file: &[u8], hints: Hints) {
        let rewritten = rewriting::rewritten(file, &self.products, hints);
        match (wanted, rewritten.as_deref().unwrap_or(file)) {
            (Wanted::Meshes, file) => self.mesh(file),
            (Wanted::Placements, file) => self.place(file),
        }
    }

    fn place(&self, file: &[u8]) {
        let mut decoder = EntityDecoder::new(file);
        let router = GeometryRouter::with_units(file, &mut decoder);
        for &id in &self.products {
            let product = u32::try_from(id).ok().and_then(|id| decoder.decode_by_id(id).ok());
            let matrix = product
                .and_then(|own| router.resolve_scaled_placement(&own, &mut decoder).ok())
                .map(|own| DMat4::from_cols_array(&own));
            let mesh = matrix.and_then(|own| {
                Some(Mesh {
                    rotation: as_rotation(DMat3::from_mat4(own))?,
                    translation: own.w_axis.truncate(),
                    primitives: Vec::new(),
                })
            });
            let mut state = self.state.lock();
            (state.report)(Triangulated {
                mesh: mesh.filter(|own| own.translation.length() < FARTHEST_METRES),
                fault: None,
            });
            state.reported += 1;
        }
    }

    fn mesh(&self, file: &[u8]) {
        let wanted = self.products.iter().filter_map(|&id| u32::try_from(id).ok()).collect();
        let features = Features::default().properties(false).presentation_layers(false);
        let request = ProcessingRequest::default()
            .batching(Batching::new(1, 1))
            .features(features)
            .retain_meshes(false);
        ifc_lite_processing::process(file, &request.ids(Some(Arc::new(wanted))), &mut &*self);
        self.report_up_to(self.products.len(), &mut self.state.lock());
    }

    /// The place of the product that it is working on.
    pub fn current(&self) -> usize {
        let reported = self.state.lock().reported;
        let last_done =
            self.products[reported..].iter().rposition(|&id| self.receipt(id).is_some());
        last_done.map_or(reported, |done| reported + done + 1)
    }

    /// Reports all before `place`, and lets nothing more be reported while `last_words` runs.
    pub fn abandon_at<T>(&self, place: usize, last_words: impl FnOnce() -> T) -> Option<T> {
        let mut state = self.state.lock();
        (self.receipt(*self.products.get(place)?).is_none() && state.reported <= place).then(|| {
            self.report_up_to(place, &mut state);
            last_words()
        })
    }

    /// `None` until it is done with the product, and then what it left out, if anything.
    fn receipt(&self, id: u64) -> Option<Option<String>> {
        let Err(text) = self.audit.require_complete(u32::try_from(id).ok()?) else {
            return Some(None);
        };
        let reasons = text.split_once(": ")?.1.split("; ");
        let losses: Vec<_> = reasons
            .filter(|own| own.starts_with("dropped") || own.starts_with("refused"))
            .collect();
        (!text.ends_with("no completed processing receipt"))
            .then(|| (!losses.is_empty()).then(|| losses.join("; ")))
    }

    fn report_up_to(&self, end: usize, state: &mut State<Report>) {
        while state.reported < end {
            let mesh = assemble(&std::mem::take(&mut state.parts), state.into_model);
            (state.report)(Triangulated {
                mesh,
                fault: self.receipt(self.products[state.reported]).flatten(),
            });
            state.reported += 1;
        }
    }
}

impl<Report: FnMut(Triangulated)> ProcessingSink for &Triangulation<Report> {
    fn product_geometry_audit(&self) -> Option<ProductGeometryAudit> {
        Some(self.audit.clone())
    }

    fn on_frame(&mut self, event: &FrameEvent) {
        self.state.lock().into_model =
            DAffine3::from_mat4(DMat4::from_cols_array(&event.frame.world_matrix()));
    }

    fn on_batch(&mut self, parts: &[MeshData], _: usize, _: usize) {
        let mut state = self.state.lock();
        for part in parts {
            let ahead = self.products[state.reported..]
                .iter()
                .position(|&id| id == u64::from(part.express_id));
            if let Some(ahead) = ahead {
                self.report_up_to(state.reported + ahead, &mut state);
                state.parts.push(part.clone());
            }
        }
    }
}

/// One primitive for each colour, with each corner once, and turned back to how the shape was defined.
fn assemble(parts: &[MeshData], into_model: DAffine3) -> Option<Mesh> {
    let rotation = parts.iter().find_map(rotation_of).unwrap_or(DQuat::IDENTITY);
    let unturned = DAffine3::from_quat(rotation.inverse()) * into_model;
    let mut groups: Vec<([f32; 4], Vec<DVec3>, Vec<u32>)> = Vec::new();
    let mut numbers = HashMap::default();
    for part in parts {
        let colour = part.color.map(|own| if own.is_nan() { 1.0 } else { own.clamp(0.0, 1.0) });
        let place = groups.iter().rposition(|own| own.0 == colour).unwrap_or_else(|| {
            groups.push((colour, Vec::new(), Vec::new()));
            groups.len() - 1
        });
        let ((_, corners, indices), (positions, _)) =
            (&mut groups[place], part.positions.as_chunks::<3>());
        numbers.clear();
        for triangle in part.indices.as_chunks::<3>().0 {
            let [Some(&a), Some(&b), Some(&c)] =
                triangle.map(|index| positions.get(index as usize))
            else {
                continue;
            };
            if a != b
                && b != c
                && c != a
                && [a, b, c].as_flattened().iter().all(|own| own.abs() < FARTHEST_METRES as f32)
            {
                indices.extend([a, b, c].map(|corner| {
                    *numbers.entry(corner.map(f32::to_bits)).or_insert_with(|| {
                        corners.push(unturned.transform_point3(
                            DVec3::from(part.origin) + Vec3::from(corner).as_dvec3(),
                        ));
                        corners.len() as u32 - 1
                    })
                }));
            }
        }
    }
    groups.retain(|own| !own.2.is_empty());
    let centre = Bounds::around(groups.iter().flat_map(|own| own.1.iter().copied())).centre();
    let primitives = groups.into_iter().map(|(colour, corners, indices)| Primitive {
        colour,
        corners: corners.into_iter().map(|own| (own - centre).as_vec3().into()).collect(),
        indices,
    });
    (centre.abs().max_element() < FARTHEST_METRES && centre.is_finite()).then(|| Mesh {
        rotation,
        translation: rotation * centre,
        primitives: primitives.map(Arc::new).collect(),
    })
}

/// `None` where it is not known, or is more than a rotation.
fn rotation_of(part: &MeshData) -> Option<DQuat> {
    let linear = |rows: &[f64; 16]| DMat3::from_mat4(DMat4::from_cols_array(rows).transpose());
    let placement =
        linear(part.instance.as_ref().map(|own| &own.transform).or(part.local_to_world.as_ref())?);
    let mapping = part.instance.as_ref().and_then(|own| own.local_transform.as_ref()).map(linear);
    mapping.and_then(|own| as_rotation(placement * own)).or(as_rotation(placement))
}

fn as_rotation(matrix: DMat3) -> Option<DQuat> {
    let is_one = (matrix * matrix.transpose()).abs_diff_eq(DMat3::IDENTITY, 1e-6)
        && matrix.determinant() > 0.0;
    is_one.then(|| DQuat::from_mat3(&matrix).normalize())
}
