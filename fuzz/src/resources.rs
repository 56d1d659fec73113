use crate::path::ResourcePath;
use crate::rdf::patch::{Patch, PatchFormat};
use crate::rdf::query::{Budget, Cancellation};
use crate::rdf::{self, Syntax};
use std::time::{Duration, Instant};

const URL: &str = "http://pod.test/office/note";
const DOCUMENT: &[u8] =
    b"<#a> <#name> \"A\"; <#knows> <#b>, [ <#age> 3 ] . <#b> <#name> \"B\"@en .";

/// A patched document is still Turtle, and changes only in the ways that the patch needs rights for.
pub fn patch(text: &str) {
    let Ok(patch) = Patch::parse(PatchFormat::N3, text, URL) else { return };
    let before = rdf::parse(DOCUMENT, Syntax::Turtle, URL).expect("a document");
    let budget = Budget {
        deadline: Instant::now() + Duration::from_secs(5),
        memory_bytes: 1 << 30,
        result_bytes: 1 << 20,
        cancellation: Cancellation::default(),
    };
    let Ok(after) = patch.apply(before.clone(), &budget) else { return };
    assert!(patch.effects().inserts || after.iter().all(|triple| before.contains(triple)));
    assert!(patch.effects().deletes || before.iter().all(|triple| after.contains(triple)));
    let written = String::from_iter(after.iter().map(|triple| format!("{triple} .\n")));
    rdf::parse(written.as_bytes(), Syntax::Turtle, URL).expect("that the result is read");
}

/// A path has one spelling, and neither it nor a member's name leads out of its container.
pub fn path(text: &str) {
    let container = ResourcePath::parse("/office/notes/").expect("a path");
    if let Ok(member) = container.member(text, false) {
        assert_eq!(member.parent(), Some(container));
    }
    let Ok(path) = ResourcePath::parse(text) else { return };
    assert_eq!(ResourcePath::parse(path.as_str()).as_ref(), Ok(&path));
    assert!(path.as_str().split('/').all(|name| name != "." && name != ".."));
    assert!(path.ancestors().all(|own| path.as_str().starts_with(own.as_str())));
}
