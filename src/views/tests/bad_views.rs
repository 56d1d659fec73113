use super::*;

#[test]
fn a_bad_view_is_refused_with_the_place_and_the_nearest_name() {
    let cases = [
        (
            r#"{"select": {"all": [{"name": "a"}, {"class": "IfcWal"}]}}"#,
            "at select.all[1].class: no IFC schema has the class IfcWal; the nearest is IfcWall",
        ),
        (
            r#"{"select": {"class": ["Door"]}}"#,
            "at select.class[0]: no IFC schema has the class Door; the nearest is IfcDoor",
        ),
        (r#"{"select": {"class": "IfcMaterial"}}"#, "IfcMaterial is not a kind of object"),
        (
            r#"{"select": {"not": {"clas": "IfcWall"}}}"#,
            "at select.not: unknown key clas; the nearest is class",
        ),
        (r#"{"selct": {}}"#, "at the top: unknown key selct; the nearest is select"),
        (r#"{"view": {"dropPropertySet": []}}"#, "the nearest is dropPropertySets"),
        (
            r#"{"view": {"dropAttributes": ["IfcWall.Tga"]}}"#,
            "at view.dropAttributes[0]: IfcWall has no attribute Tga; the nearest is Tag",
        ),
        (r#"{"view": {"dropAttributes": "GlobalId"}}"#, "no object can be without its GlobalId"),
        (
            r#"{"view": {"geometry": "no"}}"#,
            "at view.geometry: expected true or false, found \"no\"",
        ),
        (r#"{"select": {"attribute": "Descripton"}}"#, "the nearest is Description"),
        (r#"{"select": {"name": "a", "equals": 1}}"#, "at select.equals: a comparison needs"),
        (r#"{"select": {"property": "a", "equals": null}}"#, "expected text, a number"),
        (r#"{"select": {}}"#, "the selection is empty"),
        (r#"{"select": {"all": []}}"#, "at least one selection"),
        (
            "{\"select\": {\"not\": {\"name\": \"a\"},\r\"not\": {\"name\": \"b\"}}}",
            "line 2: invalid JSON: the key not stands twice",
        ),
        ("{\n\"select\": ,}", "line 2: invalid JSON"),
        (&format!("{{\"select\": {}", "{\"not\":".repeat(500)), "recursion limit"),
        ("<mvdXML>\n<Views>\n</mvdXML>", "line 3: invalid XML"),
        ("<html/>", "this is not mvdXML"),
        ("ISO-10303-21;", "this is not a view"),
        (" \n", "the view is empty"),
    ];
    for (view, cause) in cases {
        let error = View::read(view.as_bytes()).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_view_that_takes_the_project_away_is_refused() {
    let view = View::read(br#"{"view": {"dropClasses": "IfcRoot"}}"#).unwrap();
    assert!(view.extract(&house(), &[]).err().unwrap().cause.contains("drops the IfcProject"));
}

#[test]
fn a_view_reads_the_same_in_any_encoding() {
    let (model, view) =
        (model("1 Wall Tür\n2 Wall Tor"), "\r\n{\"select\":\r\n{\"name\": \"Tür\"}}");
    let wide: Vec<_> =
        format!("\u{feff}{view}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in
        [format!("\u{feff}{view}").into_bytes(), wide, view.chars().map(|own| own as u8).collect()]
    {
        assert_eq!(View::read(&saved).unwrap().extract(&model, &[]).unwrap().report.elements, 1);
    }
}

#[test]
fn templates_that_multiply_are_refused_and_a_circle_is_not() {
    let level = |n: usize| {
        template(
            &n.to_string(),
            "IfcWall",
            &format!("Name>(IfcWall@:{0}|IfcWall@:{0}|IfcWall@:{0})", n + 1),
            "",
        )
    };
    let bomb = mvd(&(0..40).map(level).collect::<String>(), "");
    assert!(View::read(bomb.as_bytes()).err().unwrap().cause.contains("expand to more than"));
    let circle = template(
        "t",
        "IfcWall",
        "Name=Name|IsDecomposedBy>IfcRelAggregates>RelatedObjects>IfcWall@Part_:t",
        "",
    );
    let view = mvd(&circle, &root("IfcWall", &applicability("t", &rule("Part_Name='B'"))));
    assert_eq!(
        extracted(&model("1 Wall A\n2 Wall B\n3 RelAggregates r #1 (#2)"), view).report.selected,
        1
    );
}

#[test]
fn every_value_of_every_row_counts_towards_a_rules_limit() {
    let two_parts = model("1 Wall A\n2 Wall B\n3 Wall C\n4 RelAggregates r #1 (#2,#3)");
    let warnings = |branches: usize| {
        let each = |text: &dyn Fn(usize) -> String| Vec::from_iter((0..branches).map(text));
        let paths = each(&|n| format!("IsDecomposedBy>IfcRelAggregates>RelatedObjects=P{n}"));
        let asked = rule(&each(&|n| format!("P{n}[Exists]=TRUE")).join(" AND "));
        let template = template("t", "IfcWall", &paths.join("|"), "");
        let view = mvd(&template, &root("IfcWall", &applicability("t", &asked)));
        extracted(&two_parts, view).report.warnings.concat()
    };
    assert_eq!(warnings(10), "");
    assert!(warnings(15).contains("in too many ways"));
}
