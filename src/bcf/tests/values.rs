use super::*;

#[test]
fn dates_are_read_as_tools_write_them_and_keep_their_offset() {
    for (written, kept) in [
        ("2026-03-01", "2026-03-01T00:00:00Z"),
        ("2026-03-01T09:30:00", "2026-03-01T09:30:00Z"),
        ("2026-03-01T09:30", "2026-03-01T09:30:00Z"),
        ("2026-03-01 9:30:05", "2026-03-01T09:30:05Z"),
        ("2026-03-01T09:30:00+0200", "2026-03-01T09:30:00+02:00"),
        ("2026-03-01T09:30:00 02:00", "2026-03-01T09:30:00+02:00"),
        ("2026-03-01T09:30:00-03", "2026-03-01T09:30:00-03:00"),
        ("2026-03-01T09:30:00.1234567z", "2026-03-01T09:30:00.1234567Z"),
        ("2026-03-01T24:00:00Z", "2026-03-02T00:00:00Z"),
        ("9999-12-31T23:59:59Z", "9999-12-31T23:59:59Z"),
    ] {
        assert_eq!(Date::parse(written).unwrap().as_str(), kept);
    }
    assert_eq!(date("2026-03-01T09:30:00+02:00"), date("2026-03-01T07:30:00Z"));
    assert!(date("2026-03-01T09:30:00.5Z") > date("2026-03-01T09:30:00.25Z"));
    assert_eq!(Some(Date::at(86_400_001)), date("1970-01-02T00:00:00.001Z"));
    for wrong in ["01/02/2026", "2026-02-30", "2026-03-01T25:00", "2026-03-01T09:30+15:00", ""] {
        assert_eq!(Date::parse(wrong), None, "{wrong}");
    }
}

#[test]
fn a_guid_keeps_its_case_and_any_other_id_becomes_one() {
    let mixed = "AbCdEf01-0000-4000-8000-00000000000F";
    assert_eq!(Guid::of(mixed).to_string(), mixed);
    assert_eq!(Guid::of(mixed), Guid::of(&format!("{{{}}}", mixed.to_lowercase())));
    assert_eq!(Guid::in_iri(&format!("http://h/topics/{mixed}/")), Guid::of(mixed));
    assert_eq!(Guid::of("../x"), Guid::of("../x"));
    assert_ne!(Guid::of("../x"), Guid::of("../y"));
    assert!(Guid::parse(&Guid::of("../x").to_string()).is_some());
}

#[test]
fn an_address_stands_for_a_web_id_unless_two_claim_it() {
    let claims = [("http://h/a", "a@x.org"), ("http://h/b", "b@x.org"), ("http://h/c", "B@x.org")];
    let directory =
        Directory::new(claims.map(|(web_id, address)| (web_id.into(), address.into())).into());
    assert_eq!(directory.user("A@x.org"), User::WebId("http://h/a".into()));
    assert_eq!(directory.id_of(&User::WebId("http://h/a".into())), "a@x.org");
    assert_eq!(directory.user("b@x.org"), User::Named("b@x.org".into()));
    assert_eq!(directory.id_of(&User::WebId("http://h/c".into())), "http://h/c");
    assert_eq!(directory.user("http://h/a> <b"), User::Named("http://h/a> <b".into()));
}

#[test]
fn no_csv_cell_would_run_as_a_formula() {
    for (title, cell) in [
        ("=1+1", "\"'=1+1\""),
        ("  @SUM(A1)", "\"'  @SUM(A1)\""),
        ("-2", "\"'-2\""),
        ("\t+x", "\"'\t+x\""),
        ("a \"b\", c", "\"a \"\"b\"\", c\""),
        ("1=1", "1=1"),
    ] {
        let topic =
            Topic { title: title.into(), server_assigned_id: Some("7".into()), ..Topic::default() };
        let row = csv::row(&topic, &[], &Directory::default());
        assert!(row.contains(&format!(",7,{cell},")), "{row}");
    }
    let row = csv::row(&Topic::default(), &[], &Directory::default());
    assert_eq!(row.matches(',').count(), csv::HEADER.matches(',').count());
}

#[test]
fn a_file_name_is_never_a_path() {
    for (given, safe) in
        [("../../x.pdf", "x.pdf"), ("C:\\a\\b?.txt", "b_.txt"), ("..", "file"), ("a\r\nb", "a__b")]
    {
        assert_eq!(media::safe_name(given), safe);
    }
}
