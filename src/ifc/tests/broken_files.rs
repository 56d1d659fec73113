use super::*;
use proptest::prelude::*;

#[test]
fn values_that_are_not_numbers_are_dropped_with_a_warning() {
    for spelled in [
        "-1.#IND",
        "1.#INF00",
        "1.#QNAN0e+000",
        "nan.",
        "-nan(ind)",
        "nan(ind).",
        "NaN",
        "inf",
        "-INF.",
        "1.E999",
    ] {
        let model = model(&format!(
            "#1=IFCCARTESIANPOINT((1.,{spelled}));\n#2=IFCMEASUREWITHUNIT(IFCREAL({spelled}),$);"
        ));
        assert_eq!(
            content(&model)[0].2,
            [Value::List(vec![Value::Real(1.0), Value::Null])],
            "{spelled}"
        );
        assert_eq!(content(&model)[1].2, [Value::Null, Value::Null], "{spelled}");
        assert_eq!(warnings(&model), [(WarningKind::NotANumber, 6), (WarningKind::NotANumber, 7)]);
    }
}

#[test]
fn flaws_are_named_with_their_line_and_the_rest_is_read() {
    for (record, kind) in [
        ("#2=IFCMATERIALLIST((#1,#99));", WarningKind::MissingInstance),
        ("#2=IFCMEASUREWITHUNIT(IFCREAL(1,5),$);", WarningKind::NotANumber),
        ("#2=IFCWIDGET(#1,'x');", WarningKind::UnknownEntity),
        ("#2=(IFCA(1)IFCB(#1));", WarningKind::UnknownEntity),
        ("#2=IFCMATERIAL('short');", WarningKind::AttributeCount),
        ("#2=IFCMATERIAL('a',,$);", WarningKind::MissingValue),
        ("#1=IFCMATERIAL('again',$,$);", WarningKind::DuplicateInstance),
        ("#2=IFCLOCALPLACEMENT(#2,$);", WarningKind::ReferenceCycle),
    ] {
        for line_end in ["\n", "\r\n", "\r"] {
            let records = format!("#1=IFCMATERIAL('a',$,$);\n{record}\n#3=IFCMATERIAL('z',$,$);");
            let model = read(file("IFC4", &records).replace('\n', line_end));
            assert_eq!(warnings(&model), [(kind, 7)], "{record}");
            assert_eq!(model.instance(3).unwrap().attributes().text("Name").unwrap(), "z");
        }
    }
}

#[test]
fn an_object_that_is_part_of_itself_is_reported() {
    let model = model(
        "#1=IFCSITE('a',$,$,$,$,$,$,$,$,$,$,$,$,$);#2=IFCSITE('b',$,$,$,$,$,$,$,$,$,$,$,$,$);
         #3=IFCRELAGGREGATES('c',$,$,$,#1,(#2));#4=IFCRELAGGREGATES('d',$,$,$,#2,(#1));",
    );
    assert_eq!(warnings(&model), [(WarningKind::ReferenceCycle, 6)]);
}

#[test]
fn a_long_chain_of_references_needs_no_stack() {
    let chain: String = (1..=50_000)
        .map(|id| format!("#{id}=IFCLOCALPLACEMENT(#{},$);", id % 50_000 + 1))
        .collect();
    assert_eq!(warnings(&model(&chain)), [(WarningKind::ReferenceCycle, 6)]);
}

#[test]
fn a_repeated_flaw_is_counted_but_listed_only_a_few_times() {
    let records: String = (1..=500).map(|id| format!("#{id}=IFCWIDGET();\n")).collect();
    let [group] = &model(&records).warnings_with(Warnings::default())[..] else {
        panic!("one kind")
    };
    assert_eq!((group.count, group.examples.len()), (500, 20));
}

#[test]
fn syntax_errors_name_their_line_and_cause() {
    let deep = format!("#2=IFCMATERIAL({}{});", "(".repeat(100_000), ")".repeat(100_000));
    for (record, line, cause) in [
        ("#2=IFCMATERIAL('b',$,$;", 7, "expected `,` or `)`, found `;` in #2"),
        ("#2=IFCMATERIAL('b',$,$)", 8, "expected `;`, found `#3` in #2"),
        ("#2=IFCMATERIAL('b,$,$);", 7, "a string has no closing quote"),
        ("#2 IFCMATERIAL('b',$,$);", 7, "expected `=`"),
        ("#2=IFCMATERIAL(1.2.3,$,$);", 7, "found `.3`"),
        ("<<<<<<< HEAD", 7, "unexpected character `<`"),
        ("/* open", 7, "a comment is never closed"),
        (&deep, 7, "nested more than 32 levels"),
    ] {
        let error = refusal(file(
            "IFC4",
            &format!("#1=IFCMATERIAL('a',$,$);\n{record}\n#3=IFCMATERIAL('z',$,$);"),
        ));
        assert!(error.cause.contains(cause) && error.line == Some(line), "{error}");
    }
}

#[test]
fn a_file_that_is_cut_off_anywhere_is_refused_as_such() {
    for length in (20..HOUSE.len() - 2)
        .step_by(997)
        .chain([HOUSE.rfind("ENDSEC").unwrap(), HOUSE.rfind("END-").unwrap()])
    {
        let (part, error) = (&HOUSE[..length], refusal(&HOUSE[..length]));
        assert!(error.cause.contains("cut off"), "{length}: {error}");
        assert_eq!(error.line, Some(part.trim_end().lines().count() as u64));
    }
}

#[test]
fn other_files_are_refused_for_what_they_are() {
    let (model, archive) = (file("IFC4", ""), zipped(&[("a.ifc", HOUSE.as_bytes())]));
    for (bytes, cause) in [
        (&b""[..], "empty"),
        (model.repeat(2).as_bytes(), "a second model follows"),
        (b"%PDF-1.7", "not an IFC file"),
        (b"<!DOCTYPE html><title>Sign in</title>", "not an IFC file"),
        (b"<?xml version='1.0'?><ifcXML/>", "ifcXML"),
        (&zipped(&[("a.ifcXML", b"<ifcXML/>")]), "ifcXML"),
        (file("AUTOMOTIVE_DESIGN", "").as_bytes(), "AUTOMOTIVE_DESIGN is not IFC2X3"),
        (&zipped(&[("a.txt", b"")]), "holds no .ifc"),
        (&zipped(&[("a.ifc", model.as_bytes()), ("b.ifc", model.as_bytes())]), "holds 2 models"),
        (&archive[..archive.len() / 2], "cannot be read"),
    ] {
        assert!(refusal(bytes).cause.contains(cause), "{cause}: {}", refusal(bytes));
    }
}

#[test]
fn a_zip_bomb_is_refused_whatever_size_it_declares() {
    let with_declared_size = |size: u32| {
        let mut archive = zipped(&[("a.ifc", HOUSE.as_bytes())]);
        let directory = memchr::memmem::rfind(&archive, b"PK\x01\x02").unwrap();
        for at in [22, directory + 24] {
            archive[at..at + 4].copy_from_slice(&size.to_le_bytes());
        }
        refusal(archive).cause
    };
    assert!(with_declared_size(1 << 30).contains("would expand to 1073741824 bytes"));
    assert!(with_declared_size(100).contains("cannot be read"));
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn damage_gives_a_located_error_or_a_model_that_converts(edits in prop::collection::vec((0..HOUSE.len(), "[()',;#$*.=\\\\/0-9A-Z]"), 1..4)) {
        let mut damaged = HOUSE.to_owned();
        edits.iter().for_each(|(at, character)| damaged.replace_range(*at..=*at, character));
        match Model::read(damaged.into()) {
            Ok(model) => prop_assert!(crate::lbd::convert(model, "http://h/").report.elements > 50),
            Err(error) => prop_assert!(error.line.is_some(), "{}", error),
        }
    }
}
