use super::*;

fn walls_where(path: &str, rules: &str) -> Extracted {
    extracted(
        &model(WALLS),
        mvd(&template("t", "IfcWall", path, ""), &root("IfcWall", &applicability("t", rules))),
    )
}

fn general() -> String {
    format!(
        "Name=Name|Tag=Tag|PredefinedType=Kind|Tag=Own Tag|IsTypedBy=Types>IfcRelDefinesByType>RelatingType=Type>IfcWallType>Name=T.Name|{PROPERTIES}"
    )
}

#[test]
fn the_grammar_has_its_metrics_and_operators() {
    let cases = [
        ("Name[Value]='A'", "A"),
        ("Name != 'A'", "B,C"),
        ("Name>='B'", "B,C"),
        ("Name[Value]=reg'^[AC]$'", "A,C"),
        ("Name=reg'^\\w{2,25}$|A'", "A"),
        ("Name!=reg'\\w{1}'", ""),
        ("Name='\\u0042'", "B"),
        ("Kind='shear'", "A"),
        ("Kind[Exists]=FALSE", "B,C"),
        ("Tag[Size]=2 and Types[Size]<1", "A"),
        ("Tag[Unique]=TRUE", "C"),
        ("SELF[Type]='IfcWall'", "A,C"),
        ("SELF[Type]>'IfcWall'", "B"),
        ("SELF[Type]>='IfcWall'", "A,B,C"),
        ("SELF[Type]='IfcElement'", "A,B,C"),
        ("SELF[Type]<'IfcWallStandardCase'", "A,C"),
        ("Value[Type]='IfcPositiveLengthMeasure'", "A"),
        ("Property='IsExternal' AND Value=TRUE", "A"),
        ("Set='Costs' AND Property='IsExternal'", ""),
        ("Property='Width' & Value>2.5e2 & Value<=300", "A"),
        ("Property='Rating' AND Value[Exists]=false", "B"),
        ("Name='A' OR Name='B' AND Tag='T2'", "A"),
        ("(Name='A' | Name='C') AND Tag='T2'", "C"),
        ("NOT Name='A' AND !(Name='B')", "C"),
        ("Name='A' XOR Tag='T1'", "B"),
        ("Name='A' NXOR Tag='T1'", "A,C"),
        ("Name='A' NAND Tag='T1'", "B,C"),
        ("Name='A' nor Tag='T2'", "B"),
        ("Name[Value]<T.Name[Value]", "B,C"),
        ("Type=IfcTypeProduct;T.Name=Outer;Tag=;", "B,C"),
        ("Own Tag=T2;", "C"),
        ("Set=Costs;Value=4711;", "A,B"),
    ];
    for (text, walls) in cases {
        let found = walls_where(&general(), &rule(text));
        assert_eq!(found.names("IfcWall"), walls, "{text}");
        assert_eq!(found.report.warnings.len(), usize::from(walls.is_empty()), "{text}");
    }
}

#[test]
fn rules_combine_in_groups() {
    let both = [rule("Name='A'"), rule("Tag='T1'")];
    for (operator, walls) in [
        ("and", "A"),
        ("or", "A,B"),
        ("xor", "B"),
        ("nand", "B,C"),
        ("nor", "C"),
        ("not", "C"),
        ("nxor", "A,C"),
    ] {
        assert_eq!(
            walls_where(&general(), &group(operator, &both)).names("IfcWall"),
            walls,
            "{operator}"
        );
    }
    let negated = both[0].replace("/>", r#" negation="true"/>"#);
    assert_eq!(walls_where(&general(), &negated).names("IfcWall"), "B,C");
    let near = rule("Value=299").replace("/>", r#" precision="0.01"/>"#);
    assert_eq!(walls_where(&general(), &near).names("IfcWall"), "A");
}

#[test]
fn a_rule_that_cannot_be_evaluated_selects_nothing_even_when_negated() {
    let cases = [
        ("Name=Name", "Nome='A'", "its template has no RuleID Nome"),
        ("Name=Name", "Name='A' AND", "expected a RuleID at its end"),
        ("Name=Name", "Name='A", "a quote is never closed"),
        ("Name=Name", "Name=reg'('", "regular expression is invalid"),
        ("Name=Name", &"(".repeat(5000), "nested more than"),
        ("Nam=Name", "Name='A'", "IfcWall has no attribute Nam; the nearest is Name"),
        (
            "IsTypedBy>IfcRelDefineByType>Name=Name",
            "Name='r'",
            "the nearest is IfcRelDefinesByType",
        ),
        (
            "Name=Name|Tag{[Value]~1}",
            "Name='A'",
            "the constraint \"[Value]~1\" cannot be evaluated",
        ),
    ];
    for (path, text, cause) in cases {
        for rules in [rule(text), group("not", &[rule(text)])] {
            let report = walls_where(path, &rules).report;
            assert!(
                report.selected == 0
                    && report
                        .warnings
                        .iter()
                        .any(|own| own.starts_with("line ") && own.contains(cause)),
                "{text}: {report:?}"
            );
        }
    }
    assert_eq!(
        walls_where("Name=Name", &group("or", &[rule("Nome='B'"), rule("Name='A'")]))
            .names("IfcWall"),
        "A"
    );
    let lost = mvd("", &root("IfcWall", &applicability("t", "")));
    assert_eq!(extracted(&model(WALLS), lost).report.selected, 0);
}

#[test]
fn constraints_hold_without_any_rule() {
    let external = PROPERTIES
        .replace("=Property", ">IfcIdentifier{[Value]='IsExternal'}")
        .replace("IfcValue", "IfcBoolean{[Value]='True'}");
    let cases = [
        (external.as_str(), "A"),
        ("IsTypedBy{[Size]=0}", "A"),
        ("Tag{[Unique]=TRUE}", "C"),
        ("Name{Tag[Unique]=FALSE}|Tag=Tag", "A,B"),
        ("Tag=Tag{Tag[Value]='T2'}", "C"),
        ("Name{[Value]&lt;Tag[Value]}|Tag=Tag{[Value]='T1'}", "A,B"),
        ("Name{[Value]=Tag[Value]}|Tag=Tag", ""),
        ("IsTypedBy>IfcRelDefinesByType", "A,B,C"),
    ];
    for (path, walls) in cases {
        assert_eq!(
            walls_where(path, r#"<TemplateRules operator="and"/>"#).names("IfcWall"),
            walls,
            "{path}"
        );
    }
}

#[test]
fn references_take_a_prefix_and_the_sub_template_that_fits() {
    let single = template("single", "IfcPropertySingleValue", "NominalValue=Value", "");
    let templates = [
        template("property", "IfcSimpleProperty", "Name=Property", &single),
        template("set", "IfcPropertySet", "HasProperties>IfcProperty@:property", ""),
        template(
            "t",
            "IfcObject",
            "IsDefinedBy>(IfcRelDefinesByProperties>RelatingPropertyDefinition>IfcPropertySet@O_:set|IfcRelDefinesByType>RelatingType>IfcTypeObject>HasPropertySets>IfcPropertySet@T_:set)",
            "",
        ),
    ];
    let inherited = group(
        "and",
        &[
            rule("T_Property='IsExternal' AND T_Value=TRUE"),
            group("nor", &[rule("O_Property='IsExternal'")]),
        ],
    );
    let rules = group("or", &[rule("O_Property='IsExternal' AND O_Value=TRUE"), inherited]);
    let view = mvd(&templates.concat(), &root("IfcWall", &applicability("t", &rules)));
    assert_eq!(extracted(&model(WALLS), view).names("IfcWall"), "A,C");
}

#[test]
fn entity_rules_that_fit_one_value_describe_it_together() {
    let kinds = "(IfcProperty>Name=Property|IfcPropertySingleValue>NominalValue=Value>IfcValue)";
    let path = format!(
        "IsDefinedBy>IfcRelDefinesByProperties>RelatingPropertyDefinition>IfcPropertySet>HasProperties>{kinds}"
    );
    for (text, walls) in [
        ("Property='Rating' AND Value[Exists]=TRUE", "A"),
        ("Property='Rating' AND Value[Exists]=FALSE", "B"),
        ("Property='Rating' AND Value=4711", ""),
    ] {
        assert_eq!(walls_where(&path, &rule(text)).names("IfcWall"), walls, "{text}");
    }
}
