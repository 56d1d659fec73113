use crate::ifc::{Model, write_repaired};
use crate::views::View;
use bytes::Bytes;
use std::sync::LazyLock;

const BASE: &str = "http://pod.test/model";
const VIEW: &str = include_str!("../view.mvdxml");

static WALLS: LazyLock<Model> = LazyLock::new(|| {
    Model::read(Bytes::from_static(include_bytes!("../seeds/step/walls.ifc"))).expect("a model")
});

/// What is read can be converted, and loses no record when it is written.
pub fn step(file: &[u8]) {
    let Ok(model) = Model::read(Bytes::copy_from_slice(file)) else { return };
    let written = write_repaired(&model, Vec::new()).expect("room in memory");
    let again = Model::read(written.into()).expect("that our own file is read");
    assert_eq!(again.instances().len(), model.instances().len());
    crate::lbd::convert(model, BASE);
}

/// A whole view if it looks like one, and else one rule. What is extracted is a model.
pub fn rules(text: &str) {
    let file = match text.starts_with(['<', '{']) {
        true => text.to_owned(),
        false => VIEW.replace("RULE", &quick_xml::escape::escape(text)),
    };
    let Ok(view) = View::read(file.as_bytes()) else { return };
    _ = view.check(&WALLS);
    if let Ok(part) = view.extract(&WALLS, &vec![Vec::new(); view.queries().len()]) {
        Model::read(part.file.into()).expect("that a sub-model is read");
    }
}
