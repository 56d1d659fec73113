//! Small models for tests.

use super::{Model, WarningKind, Warnings};

pub const HOUSE: &str = include_str!("../../examples/house.ifc");

/// The records start on line 6.
pub fn file(schema: &str, records: &str) -> String {
    format!(
        "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('{schema}'));\nENDSEC;\nDATA;\n{records}\nENDSEC;\nEND-ISO-10303-21;\n"
    )
}

pub fn read(file: impl AsRef<[u8]>) -> Model {
    Model::read(file.as_ref().to_vec().into()).unwrap()
}

pub fn model(records: &str) -> Model {
    read(file("IFC4", records))
}

/// The kind and line of each warning.
pub fn warnings(model: &Model) -> Vec<(WarningKind, u64)> {
    let groups = model.warnings_with(Warnings::default());
    groups
        .iter()
        .flat_map(|group| group.examples.iter().map(|example| (group.kind, example.line.unwrap())))
        .collect()
}

/// The same cases on every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        failure_persistence: None,
        rng_seed: proptest::test_runner::RngSeed::Fixed(7),
        ..Default::default()
    }
}

/// Each record is `ID CLASS NAME VALUES...`. It gets a GlobalId, and the attributes from the fifth
/// on are padded. One that starts with `#` stands as it is.
pub fn model_in(schema: &str, records: &str) -> Model {
    let known = read(file(schema, "")).schema();
    let spelled = records.lines().map(str::trim).filter(|line| !line.is_empty()).map(|line| {
        if line.starts_with('#') {
            return line.into();
        }
        let mut words = line.split(' ');
        let [id, class, name] = [(); 3].map(|()| words.next().unwrap());
        let mut values: Vec<_> = words.collect();
        values.resize(known.entity(&format!("Ifc{class}")).unwrap().attributes.len() - 4, "$");
        format!(
            "#{id}=IFC{}('{id:0>22}',$,'{}',$,{});",
            class.to_uppercase(),
            name.replace('~', " "),
            values.join(",")
        )
    });
    read(file(schema, &spelled.collect::<Vec<String>>().join("\n")))
}
