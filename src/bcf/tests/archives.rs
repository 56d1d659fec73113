use super::*;
use crate::bcf::archive::{ArchiveError, ArchiveWriter};
use std::io::Cursor;

fn export(issue: Issue, documents: &[Document], source: &Files, version: Version) -> Files {
    let directory = Directory::default();
    let documents = &documents.iter().map(|own| (own.guid, own.clone())).collect();
    let mut writer =
        ArchiveWriter::new(Cursor::new(Vec::new()), version, &directory, documents).unwrap();
    let fetch = |location: &str| {
        let found = source.iter().find(|(name, _)| name.eq_ignore_ascii_case(location));
        Ok(found.map(|(_, bytes)| bytes.clone().into()))
    };
    writer.add_issue(issue, &fetch).unwrap();
    unpack(
        &writer
            .finish(Project { id: Some("p".into()), ..Project::default() })
            .unwrap()
            .into_inner(),
    )
}

/// Without what depends on the names of files.
fn placeless(mut issue: Issue) -> Issue {
    issue.topic.locations_mut().for_each(String::clear);
    issue.topic.documents_mut().flatten().for_each(|guid| *guid = Guid::default());
    issue.viewpoints.iter_mut().flat_map(Viewpoint::locations_mut).for_each(String::clear);
    issue
}

fn with_scene(scene: &str) -> Folder {
    let mut files = files(MARKUP);
    files
        .iter_mut()
        .filter(|(name, _)| name.ends_with(".bcfv"))
        .for_each(|file| file.1 = scene.into());
    read_all(&files).remove(0)
}

#[test]
fn every_field_of_a_file_is_read() {
    let Folder { issue: Issue { topic, comments, viewpoints }, documents, warnings } = read(MARKUP);
    assert_eq!(warnings, [""; 0]);
    assert_eq!((topic.guid.to_string().as_str(), topic.title.as_str()), (GUID, "Tür & Rohr"));
    assert_eq!(topic.labels, ["MEP", "Brandschutz/Süd"]);
    assert_eq!(topic.description.unwrap(), "The pipe runs\nthrough the door.");
    assert_eq!(topic.created.date.unwrap().as_str(), "2026-03-01T09:30:00+02:00");
    assert_eq!(topic.document_references[0].document, Some(documents[0].guid));
    assert_eq!(
        (documents[0].filename.as_str(), topic.attachments[0].filename.as_str()),
        ("Plan.pdf", "notes.txt")
    );
    assert_eq!(comments[0].viewpoint, Some(viewpoints[0].guid));
    let viewpoint = &viewpoints[0];
    assert_eq!(viewpoint.perspective_camera.as_ref().unwrap().direction.z, -1e-17);
    assert_eq!(viewpoint.selection[0].originating_system.as_deref(), Some("Example CAD"));
    let counts = [
        viewpoint.lines.len(),
        viewpoint.clipping_planes.len(),
        viewpoint.bitmaps.len(),
        viewpoint.exceptions.len(),
    ];
    assert_eq!((counts, viewpoint.hints.spaces_visible), ([1; 4], Some(true)));
}

#[test]
fn a_file_as_people_pack_and_save_it_reads_like_the_clean_one() {
    let renames: [fn(&str) -> String; 4] = [
        |name| name.replace('/', "\\"),
        |name| format!("Issues März/{name}"),
        |name| format!("./{name}"),
        |name| name.replace(".bcf", ".BCF").replace(".png", ".PNG").replace("BCFv", "BCFV"),
    ];
    for rename in renames {
        let mut files: Files =
            files(MARKUP).into_iter().map(|(name, bytes)| (rename(&name), bytes)).collect();
        files.push((rename(&format!("{GUID}/Thumbs.db")), vec![1]));
        files.push((format!("__MACOSX/{GUID}/._markup.bcf"), vec![1]));
        let issues: Vec<_> =
            read_all(&files).into_iter().map(|folder| placeless(folder.issue)).collect();
        assert_eq!(issues, [placeless(full())]);
    }
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    for markup in [
        format!("\u{feff}{MARKUP}").into_bytes(),
        format!("\n   {MARKUP}</Markup>").into_bytes(),
        MARKUP.replace('\n', "\r\n").into_bytes(),
        MARKUP.replace("UTF-8", "utf-16").into_bytes(),
        MARKUP.replace("&amp;", "&").into_bytes(),
        MARKUP.replace("Tür &amp; Rohr", "<![CDATA[Tür & Rohr]]>").into_bytes(),
        MARKUP
            .replace("<Markup>", "<Markup xmlns=\"urn:x\">")
            .replace("+02:00", "+0200")
            .into_bytes(),
        utf16(&format!("\u{feff}{MARKUP}")),
        utf16(MARKUP),
        [MARKUP.as_bytes(), b"<!-- \xe9 -->"].concat(),
        encoding_rs::WINDOWS_1252.encode(MARKUP).0.into(),
    ] {
        let mut files = files("");
        files[2].1 = markup;
        assert_eq!(read_all(&files)[0].issue, full());
    }
    assert_eq!(with_scene(&SCENE.replace("12.5", "12,5")).issue, full());
}

#[test]
fn version_1_has_its_viewpoint_by_name_and_its_status_in_the_latest_comment() {
    let comment = |day, status| {
        format!(
            "<Comment><VerbalStatus>{status}</VerbalStatus><Status>Error</Status><Date>2014-01-0{day}</Date></Comment>"
        )
    };
    let markup = format!(
        "<Markup><Topic><Title>Old</Title></Topic>{}{}</Markup>",
        comment(2, "Closed"),
        comment(1, "Open")
    );
    let scene = "<VisualizationInfo><Components><Component IfcGuid=\"a\"/></Components></VisualizationInfo>";
    let files: Files = [
        ("markup.bcf", markup.as_bytes()),
        ("viewpoint.bcfv", scene.as_bytes()),
        ("snapshot.png", PNG),
    ]
    .map(|(name, bytes)| (format!("{GUID}/{name}"), bytes.into()))
    .into();
    let Folder { issue, warnings, .. } = read_all(&files).remove(0);
    assert_eq!(
        (issue.topic.topic_status.as_deref(), issue.topic.topic_type.as_deref()),
        (Some("Closed"), Some("Error"))
    );
    assert_eq!((issue.topic.guid, &issue.topic.created), (Guid::of(GUID), &Stamp::default()));
    assert_eq!(
        (issue.viewpoints[0].selection.len(), issue.viewpoints[0].snapshot.is_some()),
        (1, true)
    );
    assert_eq!(warnings.iter().filter(|warning| warning.contains("no valid GUID")).count(), 4);
    assert_eq!(read_all(&files)[0].issue, issue, "the GUIDs that it gets are the same each time");

    let exported = read_all(&export(issue.clone(), &[], &files, Version::V2_1)).remove(0).issue;
    let statuses = |issue: &Issue| {
        issue
            .comments
            .iter()
            .map(|own| (own.status.clone(), own.verbal_status.clone()))
            .collect::<Vec<_>>()
    };
    assert_eq!(statuses(&exported), statuses(&issue));
}

#[test]
fn the_flags_of_version_2_0_become_selection_visibility_and_colours() {
    let viewpoint = |flags: [&str; 2]| {
        let components = flags.map(|flags| format!("<Component IfcGuid=\"x\" {flags}/>")).concat();
        let own = with_scene(&format!("<V><Components>{components}</Components></V>"))
            .issue
            .viewpoints
            .remove(0);
        (own.selection.len(), own.shows_all_by_default(), own.exceptions.len(), own.coloring.len())
    };
    assert_eq!(viewpoint(["Selected='true'", "Color='FF00FF00'"]), (1, true, 0, 1));
    assert_eq!(viewpoint(["Selected='true'", "Visible='true'"]), (1, false, 2, 0));
    assert_eq!(viewpoint(["Selected='true' Visible='true'", "Visible='false'"]), (1, true, 1, 0));
}

#[test]
fn what_is_damaged_is_named_and_the_rest_is_kept() {
    let folder = read(
        &MARKUP.replace("2026-04-01T00:00:00Z", "next week").replace("clash.json", "gone.json"),
    );
    assert_eq!(
        folder.warnings,
        [
            "the DueDate \"next week\" is not a date, and is left out",
            "the snippet gone.json is not in the archive"
        ]
    );
    let folder = with_scene(&SCENE.replace("75.0", "NaN"));
    assert_eq!(folder.warnings, ["a PerspectiveCamera lacks a valid number, and is left out"]);
    assert_eq!(folder.issue.viewpoints[0].selection.len(), 1);
    let folder = with_scene(&SCENE[..SCENE.find("<Lines>").unwrap()]);
    assert_eq!(
        folder.warnings,
        ["viewpoint.bcfv, line 28: the file ends inside <VisualizationInfo>"]
    );
    assert!(folder.issue.viewpoints[0].snapshot.is_some());

    let laughs =
        "<!DOCTYPE m [<!ENTITY a \"ha\"><!ENTITY b SYSTEM \"file:///etc/passwd\">]><Markup>";
    assert_eq!(
        read(&MARKUP.replace("<Markup>", laughs).replace("Rohr", "&a;&b;")).issue.topic.title,
        "Tür & &a;&b;"
    );
    let mut archive = Archive::open(pack(&files(&"<a>".repeat(100_000))).into()).unwrap();
    let error = archive.read_folder(&archive.folders[0].clone()).err().unwrap();
    assert!(error.to_string().contains("64 levels"), "{error}");
}

#[test]
fn an_archive_without_topics_or_too_large_inside_is_refused() {
    let refusal = |bytes: Vec<u8>| Archive::open(bytes.into()).err().unwrap();
    assert!(refusal(MARKUP.into()).to_string().contains("is a zip archive"));
    assert!(refusal(pack(&vec![("inner.bcf".into(), vec![1])])).to_string().contains("no topics"));
    let mut bomb = files(MARKUP);
    bomb.push(("zeros".into(), vec![0; 65 << 20]));
    assert!(matches!(refusal(pack(&bomb)), ArchiveError::TooLarge(_)));

    // An entry that is larger than its headers say.
    let mut liar = pack(&vec![(format!("{GUID}/markup.bcf"), vec![b' '; 0x10_0000])]);
    for at in memchr::memmem::find_iter(&liar.clone(), &0x10_0000u32.to_le_bytes()) {
        liar[at..at + 4].copy_from_slice(&9u32.to_le_bytes());
    }
    let mut archive = Archive::open(liar.into()).unwrap();
    assert!(archive.read_folder(&archive.folders[0].clone()).is_err());
}

#[test]
fn an_export_reads_back_the_same_but_for_what_its_schema_demands() {
    let Folder { issue, documents, .. } = read(MARKUP);
    for (version, field_of_view, aspect_ratio) in
        [(Version::V2_1, 60.0, None), (Version::V3_0, 75.0, Some(1.0))]
    {
        let exported = export(issue.clone(), &documents, &files(MARKUP), version);
        let mut wanted = placeless(issue.clone());
        let camera = wanted.viewpoints[0].perspective_camera.as_mut().unwrap();
        (camera.extent, camera.aspect_ratio) = (field_of_view, aspect_ratio);
        assert_eq!(placeless(read_all(&exported).remove(0).issue), wanted);
        for bytes in [JPEG, PNG, b"%PDF-1.7", b"{}", b"Nothing refers to this."] {
            assert!(exported.iter().any(|(_, own)| own == bytes));
        }
    }
    let names: Vec<_> = export(issue, &documents, &files(MARKUP), Version::V2_1)
        .into_iter()
        .map(|(name, _)| name)
        .collect();
    for name in ["", "viewpoint.bcfv", "snapshot.png"] {
        assert!(names.contains(&format!("{GUID}/{name}")), "{names:?}");
    }
}

#[test]
fn no_text_of_a_users_becomes_a_path_or_markup_in_an_export() {
    let Folder { mut issue, mut documents, .. } = read(&MARKUP.replace(GUID, "../../evil"));
    issue.topic.title = "</Title>\u{1}\r]]>".into();
    issue.topic.topic_type = Some("\"\n<".into());
    issue.topic.bim_snippet.as_mut().unwrap().reference = "../markup.bcf".into();
    issue.comments[0].verbal_status = Some("--> ---".into());
    documents[0].filename = "../../bcf.version".into();
    for version in Version::ALL {
        let exported = export(issue.clone(), &documents, &files(MARKUP), version);
        assert!(exported.iter().all(|(name, _)| !name.contains("..")));
        assert!(text_of(&exported, "bcf.version").contains(version.name()));
        let again = read_all(&exported).remove(0).issue;
        assert_eq!(again.topic.title, "</Title>\u{fffd}\r]]>");
        assert_eq!(
            (&again.topic.topic_type, &again.comments),
            (&issue.topic.topic_type, &issue.comments)
        );
    }
}

#[test]
fn an_export_of_version_3_has_exactly_one_camera_in_each_scene() {
    let cameras = |change: fn(&mut Viewpoint)| {
        let mut issue = full();
        change(&mut issue.viewpoints[0]);
        let own = read_all(&export(issue, &[], &files(MARKUP), Version::V3_0)).remove(0);
        let viewpoint = &own.issue.viewpoints[0];
        (
            viewpoint.perspective_camera.as_ref().map(|own| own.extent == 75.0),
            viewpoint.orthogonal_camera.is_some(),
        )
    };
    assert_eq!(
        cameras(|own| own.orthogonal_camera = own.perspective_camera.clone()),
        (Some(true), false)
    );
    assert_eq!(cameras(|own| own.orthogonal_camera = own.perspective_camera.take()), (None, true));
    assert_eq!(cameras(|own| own.perspective_camera = None), (Some(false), false));
}

#[test]
fn markup_that_a_tool_failed_to_escape_keeps_its_words() {
    let markup = MARKUP.replace("Move it by 20 cm.", "Move <b>it <i>now</i></b> by<br/>20 cm.");
    let comments = read_all(&files(&markup)).remove(0).issue.comments;
    assert_eq!(comments[0].text, "Move it now by\n20 cm.");
}
