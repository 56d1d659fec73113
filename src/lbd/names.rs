//! The last part of each object's IRI, from its GlobalId.

use crate::ifc::{Instance, Model, WarningKind, Warnings};
use foldhash::HashMap;
use rayon::prelude::*;
use std::fmt::Write;

const GLOBAL_ID_LENGTH: usize = 22;
const MAX_NAME_SOURCE_BYTES: usize = 64;

pub struct Names<'m> {
    /// All that is described under its GlobalId: objects, types and space boundaries.
    pub subjects: Vec<Instance<'m>>,
    by_position: HashMap<u32, String>,
}

impl<'m> Names<'m> {
    pub fn of(model: &'m Model, warnings: &mut Warnings) -> Self {
        let mut subjects: Vec<_> = model.instances_of("IfcObjectDefinition").collect();
        // Where a GlobalId repeats, a product keeps the plain name.
        subjects.sort_by_cached_key(|subject| !subject.is_a("IfcProduct"));
        subjects.extend(model.instances_of("IfcRelSpaceBoundary"));
        let global_id =
            |subject: &Instance<'m>| subject.attributes().text("GlobalId").unwrap_or_default();
        let global_ids: Vec<_> = subjects.par_iter().map(global_id).collect();

        let mut uses: HashMap<String, u32> = HashMap::default();
        let mut by_position = HashMap::default();
        for (subject, global_id) in subjects.iter().zip(global_ids) {
            let (id, offset) = (subject.id(), subject.offset());
            if global_id.len() != GLOBAL_ID_LENGTH || !global_id.bytes().all(is_global_id_byte) {
                warnings.add(WarningKind::InvalidGlobalId, offset, || {
                    format!(
                        "the GlobalId '{global_id:.80}' of #{id} is not 22 letters, digits, _ or $"
                    )
                });
            }
            let mut name = path_segment(&global_id);
            let count = uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
            if *count > 1 {
                _ = write!(name, ".{count}");
                warnings.add(WarningKind::DuplicateGlobalId, offset, || {
                    format!("#{id} repeats the GlobalId '{global_id:.80}'; it is kept as {name}")
                });
            }
            by_position.insert(subject.position(), name);
        }
        Self { subjects, by_position }
    }

    /// What follows the base in the IRI of `subject`, in two parts.
    pub fn iri(&self, subject: Instance<'_>) -> Option<[&str; 2]> {
        let name = self.by_position.get(&subject.position())?;
        Some([if subject.is_a("IfcObjectDefinition") { "elements/" } else { "lbd#" }, name])
    }
}

fn is_global_id_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

/// Other bytes become `~` and two hex digits, so that no GlobalId can spell a path or a `.acl`.
fn path_segment(global_id: &str) -> String {
    let mut segment = String::with_capacity(GLOBAL_ID_LENGTH);
    for byte in global_id.bytes().take(MAX_NAME_SOURCE_BYTES) {
        if is_global_id_byte(byte) || byte == b'-' {
            segment.push(char::from(byte));
        } else {
            _ = write!(segment, "~{byte:02x}");
        }
    }
    if segment.is_empty() { "~".into() } else { segment }
}
