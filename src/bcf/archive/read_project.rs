//! The files at an archive's root. None of them is needed, so a fault in one is only a warning.

use super::{Archive, list_elements};
use crate::bcf::{Document, Extensions, Guid, List, User};
use crate::text::xml::Element;

pub fn read(archive: &mut Archive) {
    if let Some(version) = root_of(archive, "bcf.version") {
        archive.version = version.attribute("VersionId").unwrap_or("unknown").into();
    }
    let info = root_of(archive, "project.bcfp").unwrap_or_default();
    if let Some(project) = info.child("Project") {
        archive.project.id = project.attribute("ProjectId").map(String::from);
        archive.project.name = project.text("Name").map(String::from);
    }
    let named = info.text("ExtensionSchema");
    for name in named.into_iter().chain(["extensions.xml", "extensions.xsd", "bcf.extensions"]) {
        if let Some(file) = root_of(archive, name) {
            archive.project.extensions.add(&extensions(&file));
        }
    }
    let list = root_of(archive, "documents.xml").unwrap_or_default();
    for document in list.items("Documents", "Document") {
        let id = document.attribute("Guid").unwrap_or_default();
        let filename = document.text("Filename").unwrap_or(id).to_owned();
        let folder = format!("{}documents/", archive.root);
        let find = |name| archive.entries.find(&[&folder], name);
        let Some(location) = find(id).or_else(|| find(&filename)) else {
            archive.warnings.push(format!("the document {filename} is listed, but missing"));
            continue;
        };
        archive.used.insert(location.clone());
        let description = document.text("Description").map(String::from);
        archive.documents.push(Document { guid: Guid::of(id), filename, description, location });
    }
}

fn root_of(archive: &mut Archive, name: &str) -> Option<Element> {
    let key = archive.entries.find(&[&archive.root], name)?;
    if !archive.used.insert(key.clone()) {
        return None;
    }
    let tree = archive.entries.xml(&key);
    tree.map(|tree| tree.root).map_err(|error| archive.warnings.push(error.to_string())).ok()
}

/// From the lists of 3.0, or from the schema that earlier versions restrict their types with.
fn extensions(file: &Element) -> Extensions {
    let values = |(item, list): (&str, &str), schema_type: &str| -> Vec<String> {
        let listed = file.items(list, item).into_iter().filter_map(Element::own_text);
        let types = file.all("redefine").chain([file]).flat_map(|scope| scope.all("simpleType"));
        let enumerated = types
            .filter(|simple_type| simple_type.attribute("name") == Some(schema_type))
            .flat_map(|simple_type| simple_type.all("restriction"))
            .flat_map(|restriction| restriction.all("enumeration"))
            .filter_map(|enumeration| enumeration.attribute("value"));
        listed.chain(enumerated).map(String::from).collect()
    };
    let mut extensions = Extensions::default();
    for list in List::ALL {
        extensions[list] = values(list_elements(list), list_elements(list).0);
    }
    extensions.users =
        values(("User", "Users"), "UserIdType").into_iter().map(User::Named).collect();
    extensions
}
