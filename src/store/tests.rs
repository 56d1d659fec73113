use super::*;
use std::io::Write;
use std::time::Duration;

fn path(text: &str) -> ResourcePath {
    ResourcePath::parse(text).unwrap()
}

fn open() -> (tempfile::TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(&Location {
        folder: DataFolder::open(folder.path()).unwrap(),
        database: None,
        bucket: None,
    })
    .unwrap();
    (folder, store)
}

#[test]
fn a_path_has_one_spelling() {
    for (given, canonical) in [
        ("/p/a%24%41%7e", "/p/a$A~"),
        ("/p/Tür 1.ifc", "/p/T%C3%BCr%201.ifc"),
        ("/p/T%c3%bcr%201.ifc", "/p/T%C3%BCr%201.ifc"),
        ("/p/a%2eacl", "/p/a.acl"),
        ("/p/%252F..%252F", "/p/%252F..%252F"),
        ("/p/100%/<a>", "/p/100%25/%3Ca%3E"),
    ] {
        assert_eq!((path(given).as_str(), path(canonical).as_str()), (canonical, canonical));
    }
}

#[test]
fn a_path_cannot_leave_its_place_or_take_a_reserved_name() {
    let (long, deep) = (format!("/p/{}", "a".repeat(3000)), format!("/p{}", "/a".repeat(40)));
    for bad in [
        "/p/../q/",
        "/p/%2e%2E/q",
        "/p/./a",
        "/p/..",
        "/p//a",
        "//p/",
        "/p/a%2Fb",
        "/p/a%5Cb",
        "/p/a%00",
        "/p/%ff",
        "/p/a.acl/",
        "/p/a.acl/b",
        "/p/a.acl.acl",
        "/p/..acl",
        "/p/a.meta/",
        "/p/a.acl.meta",
        "/p/.meta.acl",
        "/p",
        &long,
        &deep,
    ] {
        assert!(ResourcePath::parse(bad).is_err(), "{bad}");
    }
    for slug in ["a.acl", "a.meta", "a%2Eacl", ".acl", "..", "a/b", ""] {
        assert!(path("/p/").member(slug, false).is_err(), "{slug}");
    }
}

#[tokio::test]
async fn a_write_that_fails_or_panics_leaves_nothing_and_spares_its_group() {
    let (_folder, store) = open();
    let write = |name: &'static str| {
        store.catalog.write(move |transaction| {
            transaction.put(
                &path(&format!("/p/{name}")),
                Kind::Binary,
                "a/b",
                &Body::inline(name),
                None,
            )?;
            assert_ne!(name, "panics", "as this test wants");
            if name == "fails" { Err(StoreError::Full) } else { Ok(()) }
        })
    };
    let outcomes = futures_util::future::join_all(["a", "fails", "panics", "z"].map(write)).await;
    assert_eq!(outcomes.iter().map(Result::is_ok).collect::<Vec<_>>(), [true, false, false, true]);
    let (members, revision) = store
        .catalog
        .read(|s| Ok::<_, StoreError>((s.members(&path("/p/"))?, s.revision()?)))
        .unwrap();
    assert_eq!(
        (members.iter().map(|member| &*member.name).collect::<Vec<_>>(), revision),
        (vec!["a", "z"], 2)
    );
}

#[tokio::test]
async fn a_blob_stays_exactly_while_a_writer_or_a_resource_needs_it() {
    let (_folder, store) = open();
    let mut writer = store.blobs.writer().unwrap();
    writer.write_all(b"large").unwrap();
    let body = writer.finish().unwrap();
    let hash = body.hash;
    let survives_sweep = || {
        store.blobs.release_all().unwrap();
        store.sweep(Duration::ZERO).unwrap();
        store.blobs.file(&hash).is_ok()
    };
    assert!(survives_sweep(), "before its commit");
    let written = store.catalog.write(move |transaction| {
        let original = transaction.put(&path("/p/a"), Kind::Binary, "a/b", &body, None)?;
        Ok::<_, StoreError>([transaction.copy(&original, &path("/p/b"), Kind::Binary)?, original])
    });
    for (resource, is_needed) in written.await.unwrap().into_iter().zip([true, false]) {
        store.catalog.write(move |transaction| transaction.delete(&resource, None)).await.unwrap();
        assert_eq!(survives_sweep(), is_needed);
    }
}

#[tokio::test]
async fn a_small_body_that_was_damaged_is_never_served_and_verify_finds_it() {
    let (_folder, store) = open();
    let writing = store.catalog.write(|transaction| {
        for name in ["a", "b"] {
            let path = path(&format!("/{name}/"));
            transaction.put(&path, Kind::Container, "a/b", &Body::inline(name), None)?;
        }
        Ok::<_, StoreError>(())
    });
    writing.await.unwrap();
    let read = |name| store.catalog.read(|s| s.bytes(&s.resource(&path(name))?.unwrap()));
    assert_eq!(read("/a/").unwrap(), "a");
    store.catalog.write(|own| own.execute("UPDATE bodies SET bytes = x'00'", ())).await.unwrap();
    assert_eq!(read("/a/").unwrap(), "a");
    assert!(read("/b/").unwrap_err().to_string().contains("have changed"));
    let faults = std::thread::spawn(move || store.verify().unwrap().faults).join().unwrap();
    assert_eq!(faults.iter().filter(|own| own.contains("have changed")).count(), 2);
}
