//! A file's name tells its media type: by its own extension, or else by a further one after `$.`.

use crate::store::{Kind, Resource};
use percent_encoding::percent_decode_str;

pub const TURTLE: &str = "text/turtle";
pub const UNKNOWN: &str = "application/octet-stream";
/// In a `.meta` file, the type of a body that no extension tells in full.
pub const FORMAT: &str = "http://www.w3.org/ns/ma-ont#format";

pub fn type_of(extension: &str) -> Option<&'static str> {
    match extension {
        "acl" | "meta" => Some(TURTLE),
        other => mime_guess::from_ext(other).first_raw(),
    }
}

/// With whether the name tells the type.
pub fn file_name(resource: &Resource) -> (String, bool) {
    let name = plain(resource.path.split().1);
    let media_type = match resource.kind {
        Kind::Report => "application/json",
        _ => resource.content_type.split(';').next().unwrap_or_default().trim(),
    };
    let has_parameters = resource.content_type.contains(';');
    if !name.contains("$.")
        && name != super::ORIGIN_FILE
        && name.rsplit_once('.').and_then(|own| type_of(own.1)).unwrap_or(UNKNOWN) == media_type
    {
        return (name, !has_parameters);
    }
    let mut known = mime_guess::get_mime_extensions_str(media_type).into_iter().flatten().copied();
    let usual = ["txt", "bin", "html", "jpg", "xml", "json"]
        .into_iter()
        .find(|own| type_of(own) == Some(media_type));
    match usual.or_else(|| known.find(|own| type_of(own) == Some(media_type))) {
        Some(extension) => (format!("{name}$.{extension}"), !has_parameters),
        // So that `house.ifc` still opens in a modeller's tools.
        None if name.contains('.')
            && read(&name) == (&name, None)
            && name != super::ORIGIN_FILE =>
        {
            (name, false)
        }
        None => (format!("{name}$.unknown"), false),
    }
}

/// The resource's name, and its type.
pub fn read(file_name: &str) -> (&str, Option<&'static str>) {
    match file_name.rsplit_once("$.").filter(|own| !own.1.contains('.')) {
        Some((name, extension)) => (name, type_of(extension)),
        None => (file_name, file_name.rsplit_once('.').and_then(|own| type_of(own.1))),
    }
}

/// No name of ours holds an encoded slash.
pub fn plain(encoded: &str) -> String {
    percent_decode_str(encoded).decode_utf8_lossy().into()
}
