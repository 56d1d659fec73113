use super::*;
use proptest::prelude::*;

fn rewritten(model: &Model) -> String {
    String::from_utf8(write_repaired(model, Vec::new()).unwrap()).unwrap()
}

#[test]
fn untouched_records_are_written_as_they_came() {
    assert_eq!(rewritten(&read(HOUSE)), HOUSE);
    let odd = file("IFC4", "#1 = ifcMaterial( 'Grün' /* ' */,\n$,$) ;\n#2=IFCWIDGET(1.50E0);");
    assert_eq!(rewritten(&read(&odd)), odd);
}

#[test]
fn flawed_records_are_written_as_they_were_read() {
    let flawed = "#1=IFCMATERIAL('it's ä',$,$);\n#2=IFCMATERIALLIST((#9,#1));\n#3=IFCMATERIALLAYER(#9,nan.,,$,$,$,$);";
    let repaired = "#1=IFCMATERIAL('it''s \\X2\\00E4\\X0\\',$,$);\n#2=IFCMATERIALLIST((#1));\n#3=IFCMATERIALLAYER($,$,$,$,$,$,$);";
    assert_eq!(rewritten(&model(flawed)), file("IFC4", repaired));
}

fn any_value() -> impl Strategy<Value = Value<'static>> {
    let simple = prop_oneof![
        any::<i64>().prop_map(Value::Integer),
        prop_oneof![prop::num::f64::NORMAL, -1e3..1e3, Just(100.0), Just(1e21)]
            .prop_map(Value::Real),
        "(?s).{0,8}".prop_map(|text| Value::Text(text.into())),
        "[A-Z][A-Z_0-9]{0,5}".prop_map(|name| Value::Enumeration(name.into())),
        "0[0-9A-F]{0,5}".prop_map(|digits| Value::Binary(digits.into())),
        (0..u64::from(u32::MAX)).prop_map(Value::Reference),
    ];
    let typed = simple.clone().prop_map(|inner| Value::Typed("IFCLABEL".into(), Box::new(inner)));
    let single = prop_oneof![Just(Value::Null), Just(Value::Derived), simple, typed];
    single
        .prop_recursive(3, 12, 4, |inner| prop::collection::vec(inner, 0..4).prop_map(Value::List))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn new_records_read_back_the_same(values in prop::collection::vec(any_value(), 0..5)) {
        let model = model(&spell_record(1, "IfcWall", &values));
        prop_assert_eq!(content(&model), [(1, Some("IfcWall"), values)]);
    }
}
