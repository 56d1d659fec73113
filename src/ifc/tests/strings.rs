use super::*;
use proptest::prelude::*;

fn name_of(spelled: &str) -> (String, bool) {
    let model =
        model(&format!("#1=IFCMATERIAL('{spelled}',$,$);\n#2=IFCMATERIAL('n\\X\\E4chste',$,$);"));
    let name = |id| model.instance(id).unwrap().attributes().text("Name").unwrap().into_owned();
    assert_eq!(name(2), "nächste", "the string after {spelled}");
    (name(1), warnings(&model) == [(WarningKind::MalformedString, 6)])
}

#[test]
fn escapes_are_decoded_in_one_pass() {
    for (spelled, text) in [
        (r"T\X\FCr", "Tür"),
        (r"T\X\fcr 5\X\80", "Tür 5€"),
        (r"\X2\58C100e4\X0\", "壁ä"),
        (r"\X2\D83DDE00\X0\", "😀"),
        (r"\X4\0001F600\X0\", "😀"),
        (r"Stra\S\_e", "Straße"),
        (r"\PE\\S\P\PA\\S\P", "аÐ"),
        (r"\X2\00C4\X0\S\X2\00D6\X0\", "ÄSÖ"),
        (r"C:\\X2\\00C4\\X0\\", r"C:\X2\00C4\X0\"),
        (r"\X\5CX\X\5CE4", r"\X\E4"),
        (r"it''s; (#2) /* no comment */", "it's; (#2) /* no comment */"),
        (r"'',''", "','"),
        (r"\S\'' 1", "§ 1"),
        (r"\S\' 1", "§ 1"),
        (r"1 \S\'", "1 §"),
        ("two\r\n lines", "two lines"),
        (r"Tu\X2\0308\X0\r", "Tür"),
        (r"\X2\FA10\X0\", "\u{fa10}"),
    ] {
        assert_eq!(name_of(spelled), (text.into(), false), "{spelled}");
    }
}

#[test]
fn a_malformed_escape_is_kept_with_a_warning() {
    for spelled in [
        r"C:\temp\",
        r"\X2\00C\X0\",
        r"\X2\00C4",
        r"\X\G1",
        r"\X2\D83D\X0\",
        r"\X\ä",
        "Owner's wall",
    ] {
        assert_eq!(name_of(spelled), (spelled.into(), true));
    }
    assert_eq!(name_of(r"\X\4 \X\E4"), (r"\X\4 ä".into(), true));
}

#[test]
fn raw_bytes_are_utf_8_where_most_of_them_are() {
    assert_eq!(text::decode(b"Gr\xc3\xb6\xc3\x9fe T\xfcr").text, "Größe Tür");
    assert_eq!(text::decode(b"T\xfcr \xd8\xbd").text, "Tür Ø½");
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_text_survives_writing_and_reading(original in r"(?s)([^\p{Mn}]|['\\SXP02,)]){1,20}") {
        let mut spelled = String::new();
        text::encode(&original, &mut spelled);
        prop_assert!(spelled.is_ascii());
        prop_assert_eq!(name_of(&spelled[1..spelled.len() - 1]), (original, false));
    }
}
