//! STEP strings and their escapes (ISO 10303-21, clause 6.4.3).

use encoding_rs::{Encoding, WINDOWS_1252};
use std::borrow::Cow;
use std::fmt::Write;
use unicode_normalization::UnicodeNormalization;

pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    /// A backslash began no valid escape, or an apostrophe was not doubled. Both are kept as text.
    pub malformed: bool,
}

/// Decodes the bytes between a string's quotes, in one pass from left to right.
pub fn decode(raw: &[u8]) -> Decoded<'_> {
    let mut decoded = unescape(raw);
    // macOS writes an accent as a character of its own, which no typed query would match. Other
    // text is left alone, because composing also replaces some of Japan's name kanji.
    let is_accent =
        |character| matches!(character, '\u{300}'..='\u{36f}' | '\u{3099}' | '\u{309a}');
    if !decoded.text.is_ascii() && decoded.text.contains(is_accent) {
        decoded.text = decoded.text.nfc().collect::<String>().into();
    }
    decoded
}

/// The standard allows only ASCII and UTF-8, but Windows exporters write their code page, and an
/// editor may leave one such byte among UTF-8.
fn characters(raw: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(raw) {
        return text.into();
    }
    let windows = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let strays: usize = raw.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    let letters =
        raw.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    if letters.count() <= strays {
        return windows(raw);
    }
    raw.utf8_chunks()
        .flat_map(|chunk| [chunk.valid().into(), windows(chunk.invalid())])
        .collect::<String>()
        .into()
}

fn unescape(raw: &[u8]) -> Decoded<'_> {
    let escaped = characters(raw);
    if !raw.iter().any(|byte| matches!(byte, b'\\' | b'\'' | b'\r' | b'\n')) {
        return Decoded { text: escaped, malformed: false };
    }
    // Line breaks belong to the file, not to the string.
    let escaped = escaped.replace(['\r', '\n'], "");
    let mut decoder = Decoder { text: String::with_capacity(escaped.len()), page: None };
    let mut malformed = false;
    let mut rest = escaped.as_str();
    while let Some(at) = rest.find(['\\', '\'']) {
        decoder.text.push_str(&rest[..at]);
        rest = &rest[at..];
        rest = decoder.escape(rest).unwrap_or_else(|| {
            malformed = true;
            decoder.text.push_str(&rest[..1]);
            &rest[1..]
        });
    }
    decoder.text.push_str(rest);
    Decoded { text: decoder.text.into(), malformed }
}

struct Decoder {
    text: String,
    /// The part of ISO 8859 that `\P` chose, if not the first.
    page: Option<&'static Encoding>,
}

impl Decoder {
    /// Decodes the escape that `rest` starts with, and returns what follows it.
    fn escape<'a>(&mut self, rest: &'a str) -> Option<&'a str> {
        match rest.as_bytes() {
            [b'\'', b'\'', ..] | [b'\\', b'\\', ..] => {
                self.text.push_str(&rest[..1]);
                Some(&rest[2..])
            }
            [b'\\', b'X' | b'x', b'\\', ..] => {
                self.push_high_byte(hex(rest.as_bytes().get(3..5)?)? as u8, None);
                Some(&rest[5..])
            }
            [b'\\', b'X' | b'x', b'2', b'\\', ..] => self.code_units(&rest[4..], 4),
            [b'\\', b'X' | b'x', b'4', b'\\', ..] => self.code_units(&rest[4..], 8),
            [b'\\', b'S', b'\\', low @ b' '..=b'~', after @ ..] => {
                self.push_high_byte(low + 0x80, self.page);
                let doubled_quote = *low == b'\'' && after.starts_with(b"'");
                Some(&rest[4 + usize::from(doubled_quote)..])
            }
            [b'\\', b'P', part @ b'A'..=b'I', b'\\', ..] => {
                self.page = Encoding::for_label(format!("iso-8859-{}", part - b'@').as_bytes());
                Some(&rest[4..])
            }
            _ => None,
        }
    }

    /// Windows-1252 is ISO 8859-1 plus the characters that exporters mean by 80 to 9F, such as €.
    fn push_high_byte(&mut self, byte: u8, page: Option<&'static Encoding>) {
        self.text.push_str(&page.unwrap_or(WINDOWS_1252).decode_without_bom_handling(&[byte]).0);
    }

    fn code_units<'a>(&mut self, rest: &'a str, width: usize) -> Option<&'a str> {
        let (digits, closer) = rest.split_at(rest.find('\\')?);
        if digits.len() % width != 0 || !closer.get(..4)?.eq_ignore_ascii_case("\\X0\\") {
            return None;
        }
        let units: Vec<u32> = digits.as_bytes().chunks(width).map(hex).collect::<Option<_>>()?;
        let decoded: Option<String> = match width {
            4 => {
                char::decode_utf16(units.iter().map(|&unit| unit as u16)).map(Result::ok).collect()
            }
            _ => units.into_iter().map(char::from_u32).collect(),
        };
        self.text.push_str(&decoded?);
        Some(&closer[4..])
    }
}

fn hex(digits: &[u8]) -> Option<u32> {
    digits.iter().try_fold(0, |sum, &digit| Some(sum << 4 | char::from(digit).to_digit(16)?))
}

/// Appends `text` as a quoted STEP string in plain ASCII.
pub fn encode(text: &str, out: &mut String) {
    out.push('\'');
    let mut open_width = 0;
    for character in text.chars() {
        let width = match character {
            ' '..='~' => 0,
            ..='\u{ffff}' => 4,
            _ => 8,
        };
        if width != open_width {
            out.push_str(if open_width == 0 { "" } else { "\\X0\\" });
            out.push_str(["", "\\X2\\", "\\X4\\"][width / 4]);
            open_width = width;
        }
        match character {
            '\'' | '\\' => out.extend([character; 2]),
            _ if width == 0 => out.push(character),
            _ => _ = write!(out, "{:0width$X}", u32::from(character)),
        }
    }
    out.push_str(if open_width == 0 { "'" } else { "\\X0\\'" });
}
