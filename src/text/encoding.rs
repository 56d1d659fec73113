use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

/// The bytes outrank an XML declaration: .NET declares UTF-16 in files that it saves as UTF-8.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let encoding = match bytes {
        [_, 0, ..] => UTF_16LE,
        [0, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => match Encoding::for_bom(bytes).map(|(marked, _)| marked).filter(|&own| own != UTF_8) {
            Some(marked) => marked,
            None => {
                return declared_encoding(bytes)
                    .map_or_else(|| mixed(bytes).into(), |own| own.decode(bytes).0);
            }
        },
    };
    encoding.decode(bytes).0
}

/// UTF-8 wherever it is that, and else Windows-1252: one stray byte must not garble the rest.
fn mixed(bytes: &[u8]) -> String {
    let chunks = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).utf8_chunks();
    chunks
        .flat_map(|chunk| {
            [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]
        })
        .collect()
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let label = start.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes())
        .filter(|declared| declared.output_encoding() != UTF_8)
}
