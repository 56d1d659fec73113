#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Turtle,
    JsonLd,
    NTriples,
    /// Written only: its entities let a small document expand without bound.
    RdfXml,
}

impl Syntax {
    /// In order of preference.
    pub const ALL: [Self; 4] = [Self::Turtle, Self::JsonLd, Self::NTriples, Self::RdfXml];

    pub fn media_type(self) -> &'static str {
        match self {
            Self::Turtle => "text/turtle",
            Self::JsonLd => "application/ld+json",
            Self::NTriples => "application/n-triples",
            Self::RdfXml => "application/rdf+xml",
        }
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Turtle => "ttl",
            Self::JsonLd => "jsonld",
            Self::NTriples => "nt",
            Self::RdfXml => "rdf",
        }
    }

    /// The syntax of a body with this `Content-Type`, if it is one that is read as RDF.
    pub fn readable(content_type: &str) -> Option<Self> {
        let essence = content_type.split(';').next().unwrap_or_default().trim();
        [Self::Turtle, Self::JsonLd, Self::NTriples]
            .into_iter()
            .find(|syntax| syntax.media_type().eq_ignore_ascii_case(essence))
    }

    pub(super) fn format(self) -> oxrdfio::RdfFormat {
        use oxrdfio::{JsonLdProfileSet, RdfFormat};
        match self {
            Self::Turtle => RdfFormat::Turtle,
            Self::JsonLd => RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() },
            Self::NTriples => RdfFormat::NTriples,
            Self::RdfXml => RdfFormat::RdfXml,
        }
    }
}
