//! One view, sent to every owner.

use super::*;

#[test]
fn the_parts_become_one_file_and_a_missing_partner_is_named() {
    let ([architect, hvac, mut structure], _) = three_offices();
    let models = [
        (&architect, include_str!("../../../examples/demo/architecture.ifc")),
        (&hvac, include_str!("../../../examples/demo/hvac.ifc")),
        (&structure, include_str!("../../../examples/demo/structure.ifc")),
    ];
    models
        .iter()
        .for_each(|(office, model)| _ = put(office, &office.ada, "local/models/m.ifc", model));
    put(&hvac, &hvac.ada, "private/models/m.ifc", walls(5));
    let request = json!({ "type": "extract-across", "view": { "select": { "class": ["IfcWall", "IfcSlab", "IfcPipeSegment"] } } });
    let counts = |result: &Value| {
        let file = hvac
            .ada
            .get(&result["ifc"].as_str().unwrap().replace(&hvac.base(), ""))
            .expect(200)
            .text();
        ["IFCPROJECT(", "IFCWALL(", "IFCSLAB(", "IFCPIPESEGMENT("]
            .map(|own| file.matches(own).count())
    };
    let job = hvac
        .ada
        .with("prefer", "wait=120")
        .send("POST", &hvac.path("jobs/"), request.to_string())
        .json();
    let whole = &job["result"];
    assert_eq!((counts(whole), &whole["isComplete"]), ([1, 18, 4, 6], &json!(true)));
    let origins = format!(
        "SELECT DISTINCT ?office {{ GRAPH <{}> {{ ?wall a beo:Wall ; props:office_property_simple ?office }} }}",
        whole["lbd"].as_str().unwrap()
    );
    assert_eq!(hvac.select(&origins), [architect.web_id()]);
    hvac.server.assert_terms_are_defined(&job["id"].as_str().unwrap().replace(&hvac.base(), ""));

    structure.server.kill();
    let partial = hvac.job(request.clone());
    assert_eq!((counts(&partial), &partial["isComplete"]), ([1, 18, 0, 6], &json!(false)));
    assert_eq!(partial["missing"][0]["office"], structure.web_id());
    let mut named = request;
    named["offices"] = json!([structure.web_id()]);
    assert!(
        hvac.try_job(named)["error"]["detail"]
            .as_str()
            .unwrap()
            .contains(&format!("{} is missing", structure.web_id()))
    );
}
