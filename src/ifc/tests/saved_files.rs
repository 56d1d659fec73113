//! Files as tools and people save them give the same model as a clean one.

use super::*;

const RECORDS: &str = "#1=IFCMATERIAL('Gr\\X\\FCn',$,'a;#9=b');
#2=IFCMATERIALLAYER(#1,0.25,.U.,$,$,$,-3);
#3=IFCPROPERTYSINGLEVALUE('Width',$,IFCLENGTHMEASURE(1.5E3),$);
#4=IFCCARTESIANPOINT((0.,-1.,2.5));";

fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

#[test]
fn encodings_line_ends_layouts_and_archives_make_no_difference() {
    let clean = file("IFC4", RECORDS);
    let raw = clean.replace("\\X\\FC", "ü");
    let wrapped =
        clean.replace('\n', "").as_bytes().chunks(7).collect::<Vec<_>>().join(&b"\r\n"[..]);
    let variants: Vec<(&str, Vec<u8>)> = vec![
        ("raw UTF-8", raw.clone().into()),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(&raw).0.into()),
        ("byte-order mark", format!("\u{feff}{raw}").into()),
        ("UTF-16LE", utf16(&format!("\u{feff}{raw}"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&format!("\u{feff}{raw}"), u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(&raw, u16::to_le_bytes)),
        ("CRLF", clean.replace('\n', "\r\n").into()),
        ("CR", clean.replace('\n', "\r").into()),
        ("one line", clean.replace('\n', "").into()),
        ("many lines", clean.replace(',', " ,\n\t").replace("=IFC", " =\n IFC").into()),
        ("wrapped anywhere", wrapped),
        (
            "lower case",
            clean.to_lowercase().replace("gr\\x", "Gr\\X").replace("width", "Width").into(),
        ),
        (
            "comments",
            clean
                .replace(",$", ",/* it's;\n#7=X(' */$")
                .replace("\n#2", "/* ; #8=Y(); */#2")
                .into(),
        ),
        ("a comment first", format!("\n /* exported */\n{clean}").into()),
        ("padding at the end", format!("{clean}\0\0\x1a").into()),
        ("no last semicolon", clean.trim_end_matches([';', '\n']).into()),
        ("two data sections", clean.replace("#3=", "ENDSEC;\nDATA('b',('IFC4'));\n#3=").into()),
        ("other numbers", clean.replace("0.25", "+.25").replace("1.5E3", "15e+2").into()),
        ("zipped", zipped(&[("a.ifc", clean.as_bytes())])),
        (
            "zipped on a Mac",
            zipped(&[
                ("__MACOSX/m/._A.IFC", b"x"),
                ("m/A.IFC", clean.as_bytes()),
                ("m/a.png", b""),
            ]),
        ),
    ];
    let expected = read(&clean);
    assert_eq!(
        content(&expected)[3].2,
        [Value::List(vec![Value::Real(0.0), Value::Real(-1.0), Value::Real(2.5)])]
    );
    for (name, bytes) in variants {
        let model = Model::read(bytes.into()).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(content(&model), content(&expected), "{name}");
        assert_eq!(warnings(&model), [], "{name}");
    }
}

#[test]
fn records_inside_long_comments_and_strings_are_not_taken_for_real() {
    let decoys = ";\n#5=IFCMATERIAL($,$,$)".repeat(40);
    let model =
        model(&format!("#1=IFCMATERIAL('{decoys}',$,$);/*{decoys};*/#2=IFCMATERIAL('b',$,$);"));
    assert_eq!(model.instances().map(Instance::id).collect::<Vec<_>>(), [1, 2]);
}

#[test]
fn other_schemas_are_read_with_the_nearest() {
    for (declared, release, warns) in [
        ("IFC2X3", Release::Ifc2x3, false),
        ("ifc4", Release::Ifc4, false),
        ("IFC4X3_ADD2", Release::Ifc4x3, false),
        ("IFC2X_FINAL", Release::Ifc2x3, true),
        ("IFC4X1", Release::Ifc4, true),
        ("IFC4X2", Release::Ifc4x3, true),
        ("IFC4X3_RC4", Release::Ifc4x3, true),
    ] {
        let model = read(file(declared, ""));
        assert_eq!(model.header.release, release, "{declared}");
        assert_eq!(
            warnings(&model),
            Vec::from_iter(warns.then_some((WarningKind::NearestSchema, 3))),
            "{declared}"
        );
    }
}

#[test]
fn a_fault_in_the_header_costs_only_its_statement() {
    let model = read(file("IFC4", RECORDS).replace("HEADER;", "HEADER;FILE_NAME(C:\\a.ifc,'x');"));
    assert_eq!(
        (model.instances().len(), warnings(&model)),
        (4, vec![(WarningKind::MalformedHeader, 2)])
    );
}
