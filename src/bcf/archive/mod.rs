//! BCF files ([BCF-XML](https://github.com/buildingSMART/BCF-XML)): 1.0 to 3.0 are read, 2.1 and 3.0 written.

pub mod conform;
mod entries;
mod read;
mod read_markup;
mod read_project;
mod read_viewpoint;
mod write;
mod write_markup;
mod write_project;
mod write_viewpoint;

pub use entries::ArchiveError;
pub use read::{Archive, Folder};
pub use write::ArchiveWriter;

use super::List;

/// Starts an XML comment, after the root of a markup file, that holds the fields of comments
/// which later schemas dropped. Other tools ignore it.
const REMARK_MARK: &str = "bimpod ";

/// The element of one value in `extensions.xml`, which is also its type in `extensions.xsd`,
/// and the element around all values.
fn list_elements(list: List) -> (&'static str, &'static str) {
    match list {
        List::Type => ("TopicType", "TopicTypes"),
        List::Status => ("TopicStatus", "TopicStatuses"),
        List::Priority => ("Priority", "Priorities"),
        List::Label => ("TopicLabel", "TopicLabels"),
        List::SnippetType => ("SnippetType", "SnippetTypes"),
        List::Stage => ("Stage", "Stages"),
    }
}
