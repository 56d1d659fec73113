mod cutting;
#[path = "../../../tests/fixtures/geometry/mod.rs"]
mod fixture;
mod meshes;
mod properties;
mod versions;

use super::triangulate::{Triangulation, Wanted};
use super::*;
use crate::ifc::fixture::{read, warnings};
use fixture::*;
use glam::Vec3;
use std::collections::BTreeMap;

const LIMIT: usize = 4000;

fn slice_files(text: &str, level: Level, max_bytes: usize) -> Vec<String> {
    let model = read(text);
    let plan = Segmentation::of(&model);
    let write = |slice: &Slice| {
        let file = plan.write(slice);
        assert!(file.len() <= slice.bytes && warnings(&read(&file)).is_empty());
        String::from_utf8(file).unwrap()
    };
    plan.slices(level, max_bytes).iter().map(write).collect()
}

/// By ifc-lite, from the file as it is.
fn triangulated(text: &str) -> Vec<Element> {
    let (model, mut meshes) = (read(text), Vec::new());
    let products: Vec<_> =
        model.instances_of("IfcElement").filter(|own| !own.is_a("IfcOpeningElement")).collect();
    let plan = Segmentation::of(&model);
    let hints = plan.hints(plan.slices(Level::Storey, 0).iter().flat_map(|own| &own.pieces));
    Triangulation::new(products.iter().map(|own| own.id()).collect(), |done| {
        meshes.push(done.mesh)
    })
    .run(Wanted::Meshes, text.as_bytes(), hints);
    products
        .into_iter()
        .zip(meshes)
        .filter_map(|(product, mesh)| Some(Element::new(product, mesh?, None)))
        .collect()
}

/// In cm², for each product and colour.
fn surfaces(files: &[String]) -> BTreeMap<(String, String), i64> {
    let mut areas = BTreeMap::<_, f64>::new();
    for element in files.iter().flat_map(|file| triangulated(file)) {
        for own in &element.mesh.primitives {
            let corners = own.indices.as_chunks::<3>().0.iter().map(|triangle| {
                triangle.map(|index| Vec3::from(own.corners[index as usize]).as_dvec3())
            });
            let key =
                (element.global_id.trim_start_matches('0').to_owned(), format!("{:?}", own.colour));
            *areas.entry(key).or_default() +=
                corners.map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum::<f64>();
        }
    }
    areas.into_iter().map(|(key, area)| (key, (area * 1e4).round() as i64)).collect()
}

/// Checks that the slices keep to the limit and have the model's surfaces, which add up to `square_metres`.
#[track_caller]
fn cut(draft: &Draft, square_metres: i64) -> Vec<String> {
    let (files, whole) =
        (slice_files(&draft.text(), Level::Part, LIMIT), surfaces(&[draft.text()]));
    assert_eq!(
        files.iter().map(String::len).filter(|&bytes| bytes > LIMIT).collect::<Vec<_>>(),
        [0; 0]
    );
    assert_eq!((whole.values().sum::<i64>(), surfaces(&files)), (square_metres * 10_000, whole));
    assert!(files.len() > 1);
    files
}

fn count(files: &[String], word: &str) -> usize {
    files.iter().map(|file| file.matches(word).count()).sum()
}
