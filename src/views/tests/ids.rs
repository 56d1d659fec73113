use super::*;
use crate::views::checking::{Check, Outcome};

/// `<<x>>` stands for a simple value, and `{{kind=value;…}}` for a restriction.
fn ids(applicability: &str, requirements: &str) -> String {
    let body = format!(
        "<applicability minOccurs=\"0\">{applicability}</applicability>\n<requirements>{requirements}</requirements>"
    );
    let mut body = body.replace("<<", "<simpleValue>").replace(">>", "</simpleValue>");
    while let Some((before, rest)) = body.clone().split_once("{{") {
        let (parts, after) = rest.split_once("}}").unwrap();
        let parts = parts
            .split(';')
            .map(|own| own.split_once('=').unwrap())
            .map(|(kind, value)| format!("<xs:{kind} value=\"{value}\"/>"));
        body =
            format!("{before}<xs:restriction>{}</xs:restriction>{after}", String::from_iter(parts));
    }
    format!(
        "<ids><specifications><specification name=\"S\">\n{body}</specification></specifications></ids>"
    )
}

const ALL_WALLS: &str = "<entity><name>{{pattern=IFCWALL(STANDARDCASE)?}}</name></entity>";

fn property(name: &str, attributes: &str, value: &str) -> String {
    let value = if value.is_empty() { String::new() } else { format!("<value> {value} </value>") };
    format!(
        "<property {attributes}><propertySet> <<Common>> </propertySet><baseName> <<{name}>> </baseName>{value}</property>"
    )
}

fn checked(model: &Model, rules: &str) -> Check {
    View::read(rules.as_bytes()).unwrap().check(model).unwrap()
}

fn failures(model: &Model, rules: &str) -> Vec<String> {
    let check = checked(model, rules);
    let all = check.requirements.iter().flat_map(|own| &own.failures);
    all.map(|own| format!("{}: {}", own.name.as_deref().unwrap(), own.reason.replace('"', "")))
        .collect()
}

fn in_millimetres() -> Model {
    model(&WALLS.replace("1 Project P", "1 Project P $ $ $ $ #3"))
}

fn failing(requirements: &str) -> String {
    String::from_iter(
        failures(&in_millimetres(), &ids(ALL_WALLS, requirements)).iter().map(|own| &own[..1]),
    )
}

#[test]
fn a_failure_says_what_the_element_has_instead() {
    let reasons = |requirement: &str| failures(&in_millimetres(), &ids(ALL_WALLS, requirement));
    assert_eq!(
        reasons(&property("IsExternal", "", "<<true>>")),
        ["B: IsExternal in Common is false"]
    );
    assert_eq!(
        reasons(&property("Rating", "dataType=\"IFCTEXT\"", "")),
        [
            "A: Rating in Common has the data type IfcLabel, not IfcText",
            "B: Rating in Common has no value",
            "C: Common has no property Rating"
        ]
    );
    assert_eq!(
        reasons(&property("Width", "cardinality=\"optional\"", "<<300>>")),
        ["A: Width in Common is 0.3 in SI units (300 millimetre)"]
    );
    assert_eq!(
        reasons(&property("Rating", "cardinality=\"prohibited\"", "")),
        ["A: it has Rating in Common, which is prohibited"]
    );
    assert_eq!(
        reasons("<attribute><name> <<Tag>> </name><value> <<T1>> </value></attribute>"),
        ["C: its Tag is T2"]
    );
    assert_eq!(reasons("<material/>")[0], "A: it has no material");
}

#[test]
fn equality_has_a_tolerance_in_si_and_a_bound_has_none() {
    let width = |value: &str| failing(&property("Width", "cardinality=\"optional\"", value));
    assert_eq!(
        ["<<0.3000012>>", "<<3e-1>>", "<<0.3000014>>", "<<0,3>>"].map(width),
        ["", "", "A", "A"]
    );
    assert_eq!(
        [
            "{{minInclusive=0.3}}",
            "{{minExclusive=0.2999999}}",
            "{{maxInclusive=0.2999999}}",
            "{{pattern=.*}}"
        ]
        .map(width),
        ["", "", "A", "A"]
    );
}

#[test]
fn a_predefined_type_comes_from_the_type_and_an_ifc2x3_class_too() {
    assert_eq!(
        failing(
            &ALL_WALLS.replace("</name>", "</name><predefinedType> <<PARAPET>> </predefinedType>")
        ),
        "A"
    );
    let old = model_in(
        "IFC2X3",
        "1 FlowSegment Pipe\n2 FlowSegment Duct\n3 PipeSegmentType T\n4 RelDefinesByType r (#1) #3",
    );
    let pipes = ids("<entity><name> <<IFCPIPESEGMENT>> </name></entity>", "<material/>");
    assert_eq!(failures(&old, &pipes), ["Pipe: it has no material"]);
}

#[test]
fn patterns_are_those_of_xml_schema_and_cannot_hang() {
    let tag = |pattern: &str, text: &str| {
        let rules = ids(
            ALL_WALLS,
            &format!(
                "<attribute><name> <<Tag>> </name><value>{{{{pattern={pattern}}}}} </value></attribute>"
            ),
        );
        checked(&model(&format!("1 Wall W $ $ $ '{text}'")), &rules).is_passed
    };
    for (pattern, matching, other) in [
        ("T1", "T1", "T12"),
        ("^T.$", "T1", "xT1"),
        (r"[\w\s:]{1,255}x?", "Wand1:2", "M_Fixed"),
        (r"[\p{IsBasicLatin}\p{IsLatin-1Supplement}]+\P{IsGreek}x?", r"T\X\FCr", r"T\X2\03A9\X0\"),
        ("a$b^", "a$b^", "ab"),
        ("[a-z-[aeiou]]+", "xyz", "xaz"),
        (r"\i\c*", "_a-1", "1a"),
        (r"\d+\/[\[~]", "12/[", "12/x"),
    ] {
        assert!(tag(pattern, matching) && !tag(pattern, other), "{pattern}");
    }
    assert!(!tag("(a+)+b", &"a".repeat(50_000)));
}

#[test]
fn an_invalid_file_is_refused_with_its_line_and_an_unknown_name_is_never_a_pass() {
    for (requirements, cause) in [
        ("<propery/>", "the nearest is property"),
        ("<attribute/>", "has no <name>"),
        ("<material><valeu/></material>", "the nearest is value"),
        ("<material cardinality=\"requird\"/>", "the nearest is required"),
        ("<material><value>{{pattern=(?=a)b}}</value></material>", "look-around"),
        ("<material><value>{{pattern=((a{999}){999}){9}x}}</value></material>", "size limit"),
        ("<material><value>{{minInclusive=0,3}}</value></material>", "is no number"),
        ("<material><value>Brick</value></material>", "needs one <simpleValue>"),
    ] {
        let refusal = View::read(ids(ALL_WALLS, requirements).as_bytes()).err().unwrap();
        assert!(refusal.line == Some(3) && refusal.cause.contains(cause), "{refusal}");
    }
    for (class, cause) in [("IFCWAL", "the nearest is IfcWall"), ("IfcWall", "upper case")] {
        let check = checked(
            &in_millimetres(),
            &ids(&format!("<entity><name> <<{class}>> </name></entity>"), ""),
        );
        assert_eq!(
            (check.is_passed, check.requirements[0].outcome),
            (false, Outcome::NotEvaluable)
        );
        assert!(
            check.warnings[0].starts_with("line 2") && check.warnings[0].contains(cause),
            "{:?}",
            check.warnings
        );
    }
}

#[test]
fn a_specification_can_require_or_prohibit_what_it_applies_to_and_selects_that() {
    let doors = "<entity><name> <<IFCDOOR>> </name></entity>";
    let is_passed = |subjects, occurs: &str| {
        checked(&in_millimetres(), &ids(subjects, "").replace("minOccurs=\"0\"", occurs)).is_passed
    };
    let occurs = ["minOccurs=\"1\"", "minOccurs=\"0\"", "minOccurs=\"0\" maxOccurs=\"0\""];
    assert_eq!(
        (occurs.map(|own| is_passed(doors, own)), occurs.map(|own| is_passed(ALL_WALLS, own))),
        ([false, true, true], [true, true, false])
    );
    let external = ids(&[ALL_WALLS, &property("IsExternal", "", "<<true>>")].concat(), "");
    let part = fixture::read(
        View::read(external.as_bytes()).unwrap().extract(&in_millimetres(), &[]).unwrap().file,
    );
    assert_eq!(Vec::from_iter(part.instances_of("IfcWall").map(|own| own.id())), [10, 12]);
}

#[test]
fn a_failure_tells_of_a_near_name_and_of_a_rule_that_nothing_can_meet() {
    let first =
        |requirement: String| failures(&in_millimetres(), &ids(ALL_WALLS, &requirement)).remove(0);
    for (requirement, end) in [
        (property("Is external", "", ""), "but one that is spelt IsExternal"),
        (property("Width", "", "").replace("Common", "COMMON"), "but one that is spelt Common"),
        (property("IsExternal", "", "<<TRUE>>"), "true or false, in lower case"),
        (property("Width", "", "<<0,3>>"), "with digits and a point"),
        (property("Width", "", "{{pattern=0.3}}"), "a pattern matches only text"),
    ] {
        let reason = first(requirement);
        assert!(reason.ends_with(end), "{reason}");
    }
}

#[test]
fn what_is_valid_but_hardly_meant_gets_a_warning() {
    let classes = "<entity><name>{{enumeration=IFCWALL;enumeration=IFCWAL;enumeration=IFCELEMENT}}</name></entity>";
    let anywhere =
        property("Price", "cardinality=\"prohibited\"", "").replace("<<Common>>", "{{pattern=.*}}");
    let warnings = checked(&in_millimetres(), &ids(classes, &anywhere)).warnings;
    assert_eq!(warnings.len(), 3);
    for (warning, words) in
        warnings.iter().zip(["nearest is IfcWall", "is abstract", "every matching set"])
    {
        assert!(warning.contains(words), "{warning}");
    }
}
