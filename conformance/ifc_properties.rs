//! Property values and units agree with IfcOpenShell's, in both directions.

use super::*;
use serde_json::Value;
use std::collections::BTreeMap;
use std::process::Command;

const QUERY: &str = "SELECT ?id ?set ?name ?value ?unit ?si ?direct {
    { ?e a bot:Element } UNION { ?e a bot:Space } UNION { ?e a bimpod:Opening } UNION { ?e a bimpod:Feature }
    ?e props:globalIdIfcRoot_attribute_simple ?id; ?link ?p .
    ?p bimpod:propertySet ?set; rdfs:label ?name; bimpod:item? ?v .
    ?v schema:value ?value FILTER NOT EXISTS { ?v bimpod:item [] }
    OPTIONAL { ?v bimpod:unitName ?unit } OPTIONAL { ?v bimpod:siValue ?si }
    BIND(IRI(CONCAT(STR(?link), '_property_simple')) AS ?simple)
    BIND(IRI(CONCAT(STR(?link), 'property_simple')) AS ?shared) # for a link with `_` added for RDF/XML
    BIND(EXISTS { ?e ?simple ?value } || EXISTS { ?e ?shared ?value } AS ?direct) }";

/// A GlobalId, a set and a name, with each value, its unit's name, and its worth in SI.
type Properties = BTreeMap<[String; 3], Vec<[Value; 3]>>;

fn reference(model: &Path) -> Properties {
    let python = std::env::var_os("BIMPOD_PYTHON").unwrap_or("python3".into());
    let output = Command::new(python)
        .arg(repository().join("conformance/reference_properties.py"))
        .arg(model)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let rows: Vec<(String, String, String, Value, Value, Value)> =
        serde_json::from_slice(&output.stdout).unwrap();
    let mut properties = Properties::new();
    for (id, set, name, value, unit, si) in rows {
        properties.entry([id, set, name]).or_default().push([value, unit, si]);
    }
    properties
}

fn ours(server: &Server, model: &Path) -> Properties {
    let answer = server.office.query(&upload(server, model), QUERY).expect(200).json();
    let mut properties = Properties::new();
    for row in answer["results"]["bindings"].as_array().unwrap() {
        assert_eq!(row["direct"]["value"], "true", "no direct value beside {row}");
        let value = |name: &str| match (row[name]["value"].as_str(), row[name]["datatype"].as_str())
        {
            (Some(text), Some(_)) => text.parse().unwrap_or_else(|_| text.into()),
            _ => row[name]["value"].clone(),
        };
        let key = ["id", "set", "name"].map(|name| row[name]["value"].as_str().unwrap().into());
        properties.entry(key).or_default().push(["value", "unit", "si"].map(value));
    }
    properties
}

fn agrees(
    [value, unit, si]: &[Value; 3],
    [expected, expected_unit, expected_si]: &[Value; 3],
) -> bool {
    let is_close = |a: &Value, b: &Value| {
        a.as_f64().zip(b.as_f64()).is_some_and(|(a, b)| (a - b).abs() <= 1e-12 * b.abs())
    };
    // IfcOpenShell writes MILLISQUARE_METRE, and we SQUARE_MILLIMETRE.
    let letters = |name: &Value| {
        let mut letters: Vec<_> =
            name.as_str().unwrap_or_default().to_uppercase().chars().collect();
        letters.sort_unstable();
        letters
    };
    (value == expected || is_close(value, expected))
        && (expected_unit.is_null() || letters(unit) == letters(expected_unit))
        && (expected_si.is_null() || is_close(si, expected_si))
}

#[test]
#[ignore = "needs the corpus, and ifcopenshell in BIMPOD_PYTHON"]
fn values_and_units_are_ifcopenshell_s() {
    let server = Server::with_options(&["--query-timeout", "280"]);
    let (mut differences, mut compared, mut in_si, mut in_feet) = (Vec::new(), 0, 0, 0);
    for model in ifc_models() {
        let (expected, found) = (reference(&model), ours(&server, &model));
        let name = name_of(&model);
        for (key, values) in &expected {
            for value in values {
                if !found.get(key).is_some_and(|ours| ours.iter().any(|own| agrees(own, value))) {
                    differences
                        .push(format!("{name} {key:?}: {:?} lacks {value:?}", found.get(key)));
                }
                compared += 1;
                in_si += usize::from(!value[2].is_null());
                in_feet += usize::from(value[1].as_str().is_some_and(|unit| unit.contains("FOOT")));
            }
        }
        for (key, values) in &found {
            for value in values.iter().filter(|own| {
                !expected
                    .get(key)
                    .is_some_and(|theirs| theirs.iter().any(|value| agrees(own, value)))
            }) {
                differences.push(format!("{name} {key:?}: only we have {value:?}"));
            }
        }
    }
    println!("{compared} values compared, {in_si} of them with a unit, {in_feet} in feet");
    assert!(
        differences.is_empty(),
        "{} differences: {:#?}",
        differences.len(),
        &differences[..differences.len().min(20)]
    );
    assert!(in_feet > 0);
}
