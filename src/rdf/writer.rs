//! Streams triples in any syntax. Turtle and N-Triples are spelled here, without an allocation for
//! each term, because whole models and long listings pass through.

use super::vocab::{PREFIXES, Prefix, rdf};
use super::{Syntax, xml};
use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, Term, TermRef, Triple, TripleRef};
use oxrdfio::{RdfSerializer, WriterQuadSerializer};
use std::io::{self, Write};

const FLUSH_BYTES: usize = 64 << 10;

pub struct RdfWriter<W: Write>(Backend<W>);

enum Backend<W: Write> {
    Lines(W, Lines),
    Library(Box<WriterQuadSerializer<W>>, Syntax),
}

impl<W: Write> RdfWriter<W> {
    pub fn new(out: W, syntax: Syntax, prefixes: &[(&str, &str)]) -> Self {
        Self(match syntax {
            Syntax::Turtle => Backend::Lines(out, Lines::turtle(prefixes)),
            Syntax::NTriples => Backend::Lines(out, Lines::default()),
            Syntax::JsonLd | Syntax::RdfXml => Backend::Library(
                Box::new(RdfSerializer::from_format(syntax.format()).for_writer(out)),
                syntax,
            ),
        })
    }

    pub fn write(&mut self, triple: TripleRef<'_>) -> io::Result<()> {
        match &mut self.0 {
            Backend::Library(serializer, Syntax::RdfXml) => {
                if !xml::ends_in_xml_name(triple.predicate.as_str()) {
                    let cause = format!("RDF/XML cannot spell the predicate {}", triple.predicate);
                    return Err(io::Error::new(io::ErrorKind::Unsupported, cause));
                }
                let object = xml::printable(triple.object);
                serializer.serialize_triple(TripleRef {
                    object: object.as_ref().map_or(triple.object, Term::as_ref),
                    ..triple
                })
            }
            Backend::Library(serializer, _) => serializer.serialize_triple(triple),
            Backend::Lines(out, lines) => {
                lines.push(triple);
                if lines.text.len() >= FLUSH_BYTES {
                    out.write_all(lines.text.as_bytes())?;
                    lines.text.clear();
                }
                Ok(())
            }
        }
    }

    pub fn finish(self) -> io::Result<W> {
        match self.0 {
            Backend::Library(serializer, _) => serializer.finish(),
            Backend::Lines(mut out, mut lines) => {
                lines.end_statement();
                out.write_all(lines.text.as_bytes())?;
                Ok(out)
            }
        }
    }
}

/// A small document, with just the prefixes that it uses.
pub fn serialize(triples: &[Triple], syntax: Syntax) -> io::Result<Vec<u8>> {
    serialize_at(triples, syntax, "")
}

/// For storing at `url`: in Turtle, the document's own IRIs are relative, as people write them.
pub fn serialize_at(triples: &[Triple], syntax: Syntax, url: &str) -> io::Result<Vec<u8>> {
    let is_used = |(_, namespace): &&Prefix| {
        triples.iter().any(|triple| {
            let object = match triple.object.as_ref() {
                TermRef::NamedNode(iri) => iri.as_str(),
                TermRef::Literal(literal) if literal.datatype() != xsd::STRING => {
                    literal.datatype().as_str()
                }
                _ => "",
            };
            object.starts_with(namespace) || triple.predicate.as_str().starts_with(namespace)
        })
    };
    let prefixes: Vec<_> = PREFIXES.iter().filter(is_used).copied().collect();
    let mut writer = RdfWriter::new(Vec::new(), syntax, &prefixes);
    if let (Backend::Lines(_, lines), Syntax::Turtle) = (&mut writer.0, syntax) {
        lines.url = url.into();
    }
    triples.iter().try_for_each(|triple| writer.write(triple.as_ref()))?;
    writer.finish()
}

#[derive(Default)]
struct Lines {
    text: String,
    is_turtle: bool,
    /// Empty if all IRIs are written in full.
    url: String,
    prefixes: Vec<(String, String)>,
    /// Of the statement that is still open; a blank node's label is never a valid IRI.
    subject: String,
    predicate: String,
}

impl Lines {
    fn turtle(prefixes: &[(&str, &str)]) -> Self {
        let declare =
            |(prefix, namespace): &(&str, &str)| format!("@prefix {prefix}: <{namespace}> .\n");
        Self {
            text: prefixes.iter().map(declare).collect(),
            is_turtle: true,
            prefixes: prefixes
                .iter()
                .map(|&(prefix, namespace)| (prefix.into(), namespace.into()))
                .collect(),
            ..Self::default()
        }
    }

    fn push(&mut self, triple: TripleRef<'_>) {
        if self.is_turtle {
            return self.push_abbreviated(triple);
        }
        for term in [triple.subject.into(), triple.predicate.into(), triple.object] {
            self.push_term(term);
            self.text.push(' ');
        }
        self.text.push_str(".\n");
    }

    fn push_abbreviated(&mut self, triple: TripleRef<'_>) {
        let subject = match triple.subject {
            oxrdf::NamedOrBlankNodeRef::NamedNode(iri) => iri.as_str(),
            oxrdf::NamedOrBlankNodeRef::BlankNode(node) => node.as_str(),
        };
        let same_subject = subject == self.subject;
        if same_subject && triple.predicate.as_str() == self.predicate {
            self.text.push_str(", ");
        } else {
            if same_subject {
                self.text.push_str(" ;");
            } else {
                self.end_statement();
                self.text.push('\n');
                self.push_term(triple.subject.into());
                subject.clone_into(&mut self.subject);
            }
            self.text.push_str("\n  ");
            if triple.predicate == rdf::TYPE {
                self.text.push('a');
            } else {
                self.push_iri(triple.predicate.as_str());
            }
            self.text.push(' ');
            triple.predicate.as_str().clone_into(&mut self.predicate);
        }
        self.push_term(triple.object);
    }

    fn end_statement(&mut self) {
        if !self.subject.is_empty() {
            self.text.push_str(" .\n");
        }
    }

    fn push_term(&mut self, term: TermRef<'_>) {
        match term {
            TermRef::NamedNode(iri) => self.push_iri(iri.as_str()),
            TermRef::BlankNode(node) => self.text.extend(["_:", node.as_str()]),
            TermRef::Literal(literal) => self.push_literal(literal),
        }
    }

    fn push_iri(&mut self, iri: &str) {
        let split = iri
            .bytes()
            .rposition(|byte| !byte.is_ascii_alphanumeric() && !matches!(byte, b'_' | b'-'));
        let (namespace, local) =
            iri.split_at_checked(split.map_or(0, |at| at + 1)).unwrap_or_default();
        match self.prefixes.iter().find(|(_, known)| known == namespace) {
            Some((prefix, _)) if !local.starts_with('-') => self.text.extend([prefix, ":", local]),
            _ => {
                let relative = iri
                    .strip_prefix(&self.url)
                    .filter(|rest| rest.is_empty() || rest.starts_with('#'));
                self.text.extend(["<", relative.unwrap_or(iri), ">"]);
            }
        }
    }

    fn push_literal(&mut self, literal: LiteralRef<'_>) {
        let (value, datatype) = (literal.value(), literal.datatype());
        let is_bare = (datatype == xsd::BOOLEAN && matches!(value, "true" | "false"))
            || (datatype == xsd::INTEGER && value.parse::<i64>().is_ok());
        if self.is_turtle && is_bare {
            return self.text.push_str(value);
        }
        self.text.push('"');
        for character in value.chars() {
            match character {
                '"' | '\\' => self.text.extend(['\\', character]),
                '\n' => self.text.push_str("\\n"),
                '\r' => self.text.push_str("\\r"),
                '\t' => self.text.push_str("\\t"),
                '\0'..' ' | '\x7f' => {
                    self.text.push_str(&format!("\\u{:04X}", u32::from(character)))
                }
                _ => self.text.push(character),
            }
        }
        self.text.push('"');
        if let Some(language) = literal.language() {
            self.text.extend(["@", language]);
        } else if datatype != xsd::STRING {
            self.text.push_str("^^");
            self.push_iri(datatype.as_str());
        }
    }
}
