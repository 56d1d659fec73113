//! The types and names of the files that come with issues.

const OPAQUE: &str = "application/octet-stream";
const MAX_NAME_BYTES: usize = 200;

/// The start of a file, its media type and its extension.
const SIGNATURES: [(&[u8], &str, &str); 5] = [
    (b"\x89PNG", "image/png", "png"),
    (b"\xff\xd8\xff", "image/jpeg", "jpg"),
    (b"GIF8", "image/gif", "gif"),
    (b"BM", "image/bmp", "bmp"),
    (b"%PDF-", "application/pdf", "pdf"),
];

pub fn media_type(bytes: &[u8]) -> &'static str {
    signature(bytes).map_or(OPAQUE, |(_, media_type, _)| media_type)
}

/// `jpg` or `png`, the only two that BCF can name.
pub fn image_format(bytes: &[u8]) -> &'static str {
    signature(bytes).map(|(.., extension)| extension).filter(|&own| own == "jpg").unwrap_or("png")
}

fn signature(bytes: &[u8]) -> Option<(&[u8], &'static str, &'static str)> {
    SIGNATURES.into_iter().find(|(start, ..)| bytes.starts_with(start))
}

/// The last part of a user's path.
pub fn last_name(path: &str) -> &str {
    path.rsplit(['/', '\\'])
        .find(|name| !name.trim_matches([' ', '.']).is_empty())
        .unwrap_or("file")
}

/// That part, as a name that is safe to unpack on any system.
pub fn safe_name(path: &str) -> String {
    let name = last_name(path);
    let name = name.replace(|c: char| c.is_control() || r#"<>:"|?*"#.contains(c), "_");
    let name = name.trim().trim_end_matches('.');
    // The end has the extension.
    let name = &name[name.ceil_char_boundary(name.len().saturating_sub(MAX_NAME_BYTES))..];
    if name.is_empty() { "file".into() } else { name.into() }
}
