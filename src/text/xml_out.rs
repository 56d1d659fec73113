//! Indented XML, in which any text stays text.

use std::fmt::{Display, Write};

pub struct Xml {
    text: String,
    depth: usize,
}

/// An attribute without a value is left out.
pub type Attributes<'a> = &'a [(&'a str, Option<String>)];

impl Xml {
    pub fn document(
        root: &str,
        attributes: Attributes<'_>,
        content: impl FnOnce(&mut Self),
    ) -> String {
        let mut xml =
            Self { text: "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".into(), depth: 0 };
        xml.element(root, attributes, content);
        xml.text
    }

    pub fn element(
        &mut self,
        name: &str,
        attributes: Attributes<'_>,
        content: impl FnOnce(&mut Self),
    ) {
        self.indent();
        self.text.extend(["<", name]);
        for (name, value) in attributes {
            if let Some(value) = value {
                let value = escape(value).replace('\n', "&#10;").replace('\t', "&#9;");
                _ = write!(self.text, " {name}=\"{}\"", value.replace('"', "&quot;"));
            }
        }
        let start_tag = self.text.len();
        self.text.push_str(">\n");
        self.depth += 1;
        content(self);
        self.depth -= 1;
        if self.text.len() == start_tag + 2 {
            self.text.replace_range(start_tag.., "/>\n");
        } else {
            self.indent();
            self.text.extend(["</", name, ">\n"]);
        }
    }

    /// Nothing for no `items`, and only the items for no `name`.
    pub fn list<T>(
        &mut self,
        name: Option<&str>,
        items: &[T],
        mut write: impl FnMut(&mut Self, &T),
    ) {
        let mut content = |xml: &mut Self| items.iter().for_each(|item| write(xml, item));
        match name {
            Some(name) if !items.is_empty() => self.element(name, &[], content),
            _ => content(self),
        }
    }

    pub fn text(&mut self, name: &str, value: impl Display) {
        self.indent();
        _ = writeln!(self.text, "<{name}>{}</{name}>", escape(&value.to_string()));
    }

    pub fn optional(&mut self, name: &str, value: Option<impl Display>) {
        if let Some(value) = value {
            self.text(name, value);
        }
    }

    fn indent(&mut self) {
        self.text.extend(std::iter::repeat_n("  ", self.depth));
    }
}

/// XML 1.0 has no way to write most control characters.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '\r' => escaped.push_str("&#13;"),
            '\t' | '\n' => escaped.push(character),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}
