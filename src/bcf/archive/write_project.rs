//! The files at an archive's root.

use super::list_elements;
use crate::bcf::{Directory, Document, List, Project, Version, media};
use crate::text::xml_out::Xml;

const SCHEMA_FILE: &str = "extensions.xsd";

/// The element of one value, the element around them or their type in a schema, and the values.
type Listing<'a> = (&'static str, &'static str, Vec<&'a str>);

pub fn version(version: Version) -> String {
    Xml::document("Version", &[("VersionId", Some(version.name().into()))], |xml| {
        xml.optional("DetailedVersion", version.choose(Some("2.1"), None))
    })
}

/// Each file's name and content.
pub fn files(
    project: &Project,
    documents: &[&Document],
    version: Version,
    directory: &Directory,
) -> Vec<(&'static str, String)> {
    let info = Xml::document(version.choose("ProjectExtension", "ProjectInfo"), &[], |xml| {
        xml.element("Project", &[("ProjectId", project.id.clone())], |xml| {
            xml.optional("Name", project.name.as_ref())
        });
        xml.optional("ExtensionSchema", version.choose(Some(SCHEMA_FILE), None));
    });
    let extensions = &project.extensions;
    let mut listings: Vec<Listing<'_>> = Vec::new();
    for list in List::ALL {
        if list == List::SnippetType {
            let users = extensions.users.iter().map(|user| directory.id_of(user)).collect();
            listings.push((version.choose("UserIdType", "User"), "Users", users));
        }
        let (item, wrapper) = list_elements(list);
        listings.push((item, wrapper, extensions[list].iter().map(String::as_str).collect()));
    }
    let mut files = vec![("project.bcfp", info)];
    match version {
        Version::V2_1 => files.push((SCHEMA_FILE, schema(&listings))),
        Version::V3_0 => files.push(("extensions.xml", lists(&listings))),
    }
    if version == Version::V3_0 && !documents.is_empty() {
        files.push(("documents.xml", document_list(documents)));
    }
    files
}

fn lists(listings: &[Listing<'_>]) -> String {
    Xml::document("Extensions", &[], |xml| {
        for (item, wrapper, values) in listings {
            xml.list(Some(wrapper), values, |xml, value| xml.text(item, value));
        }
    })
}

/// 2.1 states the extensions as restrictions of the markup's types.
fn schema(listings: &[Listing<'_>]) -> String {
    let attribute = |name, value: &str| [(name, Some(value.to_owned()))];
    Xml::document("xs:schema", &attribute("xmlns:xs", "http://www.w3.org/2001/XMLSchema"), |xml| {
        xml.element("xs:redefine", &attribute("schemaLocation", "markup.xsd"), |xml| {
            for (name, _, values) in listings.iter().filter(|(.., values)| !values.is_empty()) {
                xml.element("xs:simpleType", &attribute("name", name), |xml| {
                    xml.element("xs:restriction", &attribute("base", name), |xml| {
                        for value in values {
                            xml.element("xs:enumeration", &attribute("value", value), |_| {});
                        }
                    })
                });
            }
        })
    })
}

fn document_list(documents: &[&Document]) -> String {
    Xml::document("DocumentInfo", &[], |xml| {
        xml.list(Some("Documents"), documents, |xml, document| {
            xml.element(
                "Document",
                &[("Guid", Some(document.guid.lower_case().to_string()))],
                |xml| {
                    xml.text("Filename", media::last_name(&document.filename));
                    xml.optional("Description", document.description.as_ref());
                },
            )
        })
    })
}
