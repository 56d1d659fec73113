use super::*;

fn templates() -> String {
    template("sets", "IfcObject", PROPERTIES, "") + &template("tag", "IfcElement", "Tag=Tag", "")
}

fn walls_with(concepts: &str) -> Extracted {
    extracted(&model(WALLS), mvd(&templates(), &root("IfcWall", concepts)))
}

#[test]
fn a_view_that_speaks_of_property_sets_keeps_only_those() {
    assert_eq!(
        walls_with(&concept("tag", "", "")).names("IfcPropertySet"),
        "Common,Common,Common,Costs"
    );
    assert_eq!(walls_with(&concept("sets", "", "")).names("IfcPropertySet"), "Common,Common,Costs");
    let found = walls_with(&concept("sets", &rule("Property='Width'"), "a=mandatory"));
    assert_eq!(
        (found.names("IfcWall"), found.names("IfcProperty")),
        ("A,B,C".into(), "IsExternal,Rating,Width".into())
    );
}

#[test]
fn what_a_concept_excludes_goes() {
    let excluding =
        |template, rules: &str| walls_with(&concept(template, rules, "a=mandatory b=excluded"));
    assert_eq!(
        excluding("sets", &rule("Set='Costs'")).names("IfcPropertySet"),
        "Common,Common,Common"
    );
    assert_eq!(
        excluding("sets", &rule("Property='Rating'")).names("IfcProperty"),
        "IsExternal,IsExternal,Price,Width"
    );
    assert_eq!(excluding("sets", "").names("IfcProperty"), "IsExternal");
    let text = excluding("tag", &rule("Tag='T1'")).text;
    assert!(!text.contains("T1") && text.contains("T2"));
    let found = excluding("sets", &rule("Sett='Costs'"));
    assert!(
        found.count("IfcWall") == 0 && found.report.warnings[1].contains("leaves its objects out")
    );
}

#[test]
fn an_exchange_requirement_narrows_the_roots() {
    let roots = [
        root("IfcDoor", &concept("tag", "", "a=mandatory b=not-relevant")),
        root("IfcStair", &concept("tag", "", "a=recommended b=optional")),
        root("IfcObject", &concept("tag", "", "a=mandatory")),
    ];
    let (view, house) = (mvd(&templates(), &roots.concat()), house());
    let narrowed = |name| View::read(view.as_bytes()).unwrap().for_exchange(name);
    let counts = [None, Some("design"), Some("b")]
        .map(|name| narrowed(name).unwrap().extract(&house, &[]).unwrap().report.selected);
    assert_eq!(counts, [9, 9, 2]);
    assert!(narrowed(Some("Tendr")).err().unwrap().cause.ends_with("the nearest is Tender"));
}

#[test]
fn a_concept_can_switch_off_an_inherited_one() {
    let switch = r#"<Concepts><Concept uuid="x" baseConcept="c-tag" override="true"/></Concepts>"#;
    let roots = root("IfcWall", "")
        + &root("IfcElement", &concept("tag", "", "a=excluded"))
        + &root("IfcWallStandardCase", switch);
    let found = extracted(&model(WALLS), mvd(&templates(), &roots));
    assert_eq!([10, 11].map(|id| found.record(id).contains("T1")), [false, true]);
}

#[test]
fn an_exclusion_with_a_slip_gives_nothing_away_and_selects_nothing() {
    let costs = rule("Set='Costs'");
    let roots = [
        root("IfcElement", &concept("sets", &costs, "a=excluded")),
        root("IfcWal", &concept("sets", &costs, "a=excluded")),
        root(
            "IfcWall",
            &(applicability("tag", &rule("Tga='x'")) + &concept("sets", &costs, "a=excluded")),
        ),
        root("IfcWall", &concept("sets", &costs, "a=exclude")),
        root("IfcWall", &concept("slip", "", "a=excluded")),
        root("IfcWall", &concept("sets", &group("not", &[rule("Set='Common'")]), "a=excluded")),
    ];
    let model = model(&format!("{WALLS}\n50 Door D"));
    for (place, excluding) in roots.iter().enumerate() {
        let slip = template("slip", "IfcWall", if place == 4 { "IsDefinedBi" } else { "Name" }, "");
        let found =
            extracted(&model, mvd(&(templates() + &slip), &(root("IfcWall", "") + excluding)));
        assert!(!found.text.contains("4711") && found.count("IfcDoor") == 0, "{place}");
        assert_eq!(
            (found.count("IfcWall"), found.report.warnings.is_empty()),
            (if place < 4 { 3 } else { 0 }, place == 0),
            "{place}"
        );
    }
}
