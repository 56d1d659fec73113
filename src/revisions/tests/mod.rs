mod combinations;
mod differences;
mod mappings;
mod merges;
mod portability;
mod properties;
mod reintegration;
mod resources;
mod round_trips;
mod seven_rules;

use super::{Difference, Resolutions, diff, integrate, merge};
use crate::ifc::fixture::{self, HOUSE, model_in};
use crate::ifc::{Model, Warnings};
use crate::views::View;
use serde_json::{Value, json};

const SOUTH_WALL: &str = "3_1n3ZrHa4V5vfVr9GhWOw";

fn house() -> Model {
    fixture::read(HOUSE)
}

fn text(model: &Model) -> String {
    String::from_utf8(model.text().into()).unwrap()
}

/// Each text to replace must stand exactly once.
#[track_caller]
fn edited(model: &Model, replacements: &[(&str, &str)]) -> Model {
    let mut file = text(model);
    for (old, new) in replacements {
        assert_eq!(file.matches(old).count(), 1, "{old}");
        file = file.replace(old, new);
    }
    fixture::read(file)
}

/// The replacement that adds records.
fn adding(records: &str) -> (&'static str, &'static str) {
    ("ENDSEC;\nEND-ISO", format!("{records}\nENDSEC;\nEND-ISO").leak())
}

/// As a tool deletes: with all that depends on it.
fn without(model: &Model, ids: &[u64]) -> Model {
    fixture::read(crate::views::tidy(model, ids.iter().copied(), &[]))
}

fn extracted(model: &Model, view: &Value) -> Model {
    fixture::read(
        View::read(view.to_string().as_bytes()).unwrap().extract(model, &[]).unwrap().file,
    )
}

/// A line for each added, removed or reidentified object and for each change, by names.
fn told(difference: &Difference) -> Vec<String> {
    let lists =
        [('+', &difference.added), ('-', &difference.removed), ('=', &difference.reidentified)];
    let mut lines: Vec<_> = lists
        .iter()
        .flat_map(|(sign, all)| all.iter().map(move |own| format!("{sign}{}", own.name)))
        .collect();
    for object in &difference.changed {
        lines.extend(object.changes.iter().map(|own| {
            format!("{} {}: {} > {}", object.name, own.what, own.from, own.to).replace('"', "")
        }));
    }
    lines.sort();
    lines
}

#[track_caller]
fn sound(file: Option<Vec<u8>>) -> Model {
    let model = fixture::read(file.expect("there should be edits"));
    assert!(model.warnings_with(Warnings::default()).is_empty());
    model
}

#[track_caller]
fn assert_same(left: &Model, right: &Model) {
    assert_eq!(told(&diff(left, right)), [""; 0]);
}

#[track_caller]
fn merged(base: &Model, versions: &[&Model]) -> Model {
    let outcome = merge(base, versions, &Resolutions::default()).unwrap();
    assert!(outcome.conflicts.is_empty(), "{:?}", outcome.conflicts);
    sound(outcome.file)
}

fn line(model: &Model, id: u64) -> String {
    model.instance(id).map(|own| String::from_utf8_lossy(own.source()).into()).unwrap_or_default()
}
