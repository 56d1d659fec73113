//! XML as a tree, read as leniently as real exporters need. Entities of a DTD are never expanded.

use super::decode;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use std::borrow::Cow;

const MAX_ELEMENTS: usize = 1_000_000;

/// Names are local, and match in any case: the versions disagree on `isExternal`.
#[derive(Default)]
pub struct Element {
    pub name: String,
    pub line: u64,
    attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    text: String,
    /// Where it stands in its parent's text.
    place: usize,
}

pub struct Tree {
    pub root: Element,
    /// The XML comments outside the root.
    pub remarks: Vec<String>,
}

impl Element {
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.is(name))
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.is(name))
    }

    /// The `item`s inside a `list`, as in 3.0, and those without one. In 2.0 a `list` is itself an item.
    pub fn items<'a>(&'a self, list: &'a str, item: &'a str) -> Vec<&'a Self> {
        let mut items = Vec::new();
        for child in &self.children {
            if child.is(list) && child.child(item).is_some() {
                items.extend(child.all(item));
            } else if (child.is(list) || child.is(item)) && !child.is_empty() {
                items.push(child);
            }
        }
        items
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.exact_attribute(name).map(str::trim).filter(|value| !value.is_empty())
    }

    /// With the white space around it, and also if it is empty.
    pub fn exact_attribute(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(own, _)| own.eq_ignore_ascii_case(name))
            .map(|own| own.1.as_str())
    }

    pub fn flag(&self, attribute: &str) -> Option<bool> {
        self.attribute(attribute).map(|value| value == "1" || value.eq_ignore_ascii_case("true"))
    }

    pub fn own_text(&self) -> Option<&str> {
        Some(self.text.trim()).filter(|text| !text.is_empty())
    }

    pub fn text(&self, child: &str) -> Option<&str> {
        self.child(child)?.own_text()
    }

    /// With the white space around it, which in running text is the author's. Markup that a tool has
    /// failed to escape gives its words.
    pub fn prose(&self, child: &str) -> Option<String> {
        Some(self.child(child)?.all_text()).filter(|text| !text.trim().is_empty())
    }

    fn all_text(&self) -> String {
        let (mut text, mut done) = (String::new(), 0);
        for child in &self.children {
            text += &self.text[std::mem::replace(&mut done, child.place)..child.place];
            text += &child.all_text();
            text.extend(["br", "p", "li", "div"].iter().any(|own| child.is(own)).then_some('\n'));
        }
        text + &self.text[done..]
    }

    fn is_empty(&self) -> bool {
        self.attributes.is_empty() && self.children.is_empty() && self.own_text().is_none()
    }
}

#[derive(Debug, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct XmlError {
    pub line: u64,
    pub cause: String,
}

/// Counts each line break once, however often it is asked.
struct Lines<'a> {
    text: &'a [u8],
    counted_to: usize,
    line: u64,
}

impl Lines<'_> {
    fn at(&mut self, reader: &Reader<&[u8]>) -> u64 {
        let to = (reader.buffer_position() as usize).clamp(self.counted_to, self.text.len());
        self.line += memchr::memchr_iter(b'\n', &self.text[self.counted_to..to]).count() as u64;
        self.counted_to = to;
        self.line
    }
}

pub fn parse(bytes: &[u8], max_depth: usize) -> Result<Tree, XmlError> {
    let text = decode(bytes).replace("\r\n", "\n").replace('\r', "\n");
    let mut reader = Reader::from_str(&text);
    reader.config_mut().expand_empty_elements = true;
    let mut lines = Lines { text: text.as_bytes(), counted_to: 0, line: 1 };
    build(&mut reader, &mut lines, max_depth)
        .map_err(|cause| XmlError { line: lines.at(&reader), cause })
}

fn build(
    reader: &mut Reader<&[u8]>,
    lines: &mut Lines<'_>,
    max_depth: usize,
) -> Result<Tree, String> {
    let (mut open, mut root, mut remarks) = (Vec::<Element>::new(), None, Vec::new());
    let mut count = 0;
    loop {
        let event = match reader.read_event() {
            // Some tools leave the end of a longer file behind.
            Err(_) | Ok(Event::Start(_)) if root.is_some() => break,
            event => event.map_err(|error| error.to_string())?,
        };
        match (event, open.last_mut()) {
            (Event::Start(start), _) => {
                count += 1;
                if open.len() == max_depth || count > MAX_ELEMENTS {
                    return Err(format!(
                        "more than {MAX_ELEMENTS} elements, or {max_depth} levels"
                    ));
                }
                open.push(Element { line: lines.at(reader), ..element(&start)? });
            }
            (Event::End(_), _) => match (open.pop(), open.last_mut()) {
                (Some(closed), Some(parent)) => {
                    parent.children.push(Element { place: parent.text.len(), ..closed })
                }
                (closed, _) => root = closed,
            },
            (Event::Text(text), Some(parent)) => parent.text.push_str(&unescape(&text)),
            (Event::CData(text), Some(parent)) => parent.text += &String::from_utf8_lossy(&text),
            (Event::Comment(text), None) => remarks.push(String::from_utf8_lossy(&text).into()),
            (Event::Eof, Some(unclosed)) => {
                return Err(format!("the file ends inside <{:.60}>", unclosed.name));
            }
            (Event::Eof, None) => break,
            _ => {}
        }
    }
    Ok(Tree { root: root.ok_or("this is not XML")?, remarks })
}

fn element(start: &BytesStart<'_>) -> Result<Element, String> {
    let name = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let mut attributes = Vec::new();
    for attribute in start.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| error.to_string())?;
        if attribute.key.prefix().is_none() && attribute.key.as_namespace_binding().is_none() {
            attributes.push((name(attribute.key.as_ref()), unescape(&attribute.value)));
        }
    }
    Ok(Element { name: name(start.local_name().as_ref()), attributes, ..Element::default() })
}

/// An ampersand that starts no known reference stays as it is.
fn unescape(raw: &[u8]) -> String {
    let raw = String::from_utf8_lossy(raw);
    let mut pieces = raw.split('&');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let piece = format!("&{piece}");
        text += &quick_xml::escape::unescape(&piece).unwrap_or(Cow::Borrowed(&piece));
    }
    text
}
