//! SPARQL finds in each model what IfcOpenShell found.

use super::*;
use serde_json::{Map, Value, json};

#[test]
#[ignore = "needs the corpus"]
fn storeys_spaces_elements_and_walls_are_the_expected_ones() {
    let server = Server::start();
    let mut differences = Vec::new();
    for model in ifc_models() {
        let endpoint = upload(&server, &model);
        let select = |query: &str| server.office.select(&endpoint, query);
        let count = |pattern| {
            select(&format!("SELECT (COUNT(*) AS ?n) {{ {pattern} }}"))[0].parse::<u64>().unwrap()
        };
        let mut storeys = select("SELECT ?name { [] a bot:Storey; rdfs:label ?name }");
        storeys.sort();
        let classes = select(
            "SELECT ?class (COUNT(*) AS ?n) { [] a bot:Element; bimpod:ifcClass ?class } GROUP BY ?class",
        );
        let classes = classes.iter().filter_map(|row| row.split_once(' '));
        let found = json!({
            "instances": select("SELECT ?n { [] bimpod:instances ?n }")[0].parse::<u64>().unwrap(),
            "storeys": storeys,
            "spaces": count("[] a bot:Space"),
            "elements": count("[] a bot:Element; rdfs:label []; props:globalIdIfcRoot_attribute_simple []"),
            "walls": count("[] a beo:Wall"),
            "external_walls": count("[] a beo:Wall; props:isExternal_property_simple true"),
            "elements_by_class": classes.map(|(class, count)| (class.into(), count.parse().unwrap())).collect::<Map<_, _>>(),
        });
        let expected =
            std::fs::read(corpus().join(format!("ifc/expected/{}.json", name_of(&model)))).unwrap();
        let expected: Value = serde_json::from_slice(&expected).unwrap();
        for (key, value) in
            found.as_object().unwrap().iter().filter(|(key, value)| expected[*key] != **value)
        {
            differences.push(format!(
                "{}: {key} is {value}, not {}",
                name_of(&model),
                expected[key]
            ));
        }
    }
    assert!(differences.is_empty(), "{differences:#?}");
}
