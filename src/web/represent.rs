//! A resource's content in the syntax that the client asked for.

use super::{Call, headers, negotiate, service_description, stream};
use crate::ifc::Model;
use crate::lbd;
use crate::pod::{Content, Listing, PodError};
use crate::rdf::vocab::PREFIXES;
use crate::rdf::{self, RdfWriter, Syntax};
use axum::body::Body;
use axum::http::header::VARY;
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::Response;
use std::io::{self, Write};
use tokio::sync::Semaphore;

/// Up to these sizes a body is made at once, on the request's own thread.
const SMALL_DOCUMENT_BYTES: u64 = 16 << 10;
const SMALL_LISTING: usize = 200;

/// Each ifcOWL download holds its model's index in memory.
static IFCOWL_DOWNLOADS: Semaphore = Semaphore::const_new(4);

pub struct Representation {
    pub content_type: String,
    /// The syntax to write; `None` for the stored bytes, or for JSON.
    pub syntax: Option<Syntax>,
    /// Tells its entity tag from those of the other representations.
    pub variant: &'static str,
}

impl Representation {
    pub fn choose(request: &HeaderMap, content: &Content) -> Result<Self, PodError> {
        let as_it_is = |content_type: &str| Self {
            content_type: content_type.into(),
            syntax: None,
            variant: "",
        };
        let written = |syntax: Syntax| Self {
            content_type: syntax.media_type().into(),
            syntax: Some(syntax),
            variant: syntax.extension(),
        };
        let choose = |first| {
            negotiate::choose(request, &negotiate::syntaxes(first)).map_err(PodError::NotAcceptable)
        };
        Ok(match content {
            Content::Stored { content_type, syntax: None, .. } => as_it_is(content_type),
            Content::Stored { content_type, syntax: Some(own), .. } => match choose(*own)?.1 {
                chosen if chosen == *own => as_it_is(content_type),
                chosen => written(chosen),
            },
            Content::Json { .. } => {
                let rdf = Syntax::ALL.map(|syntax| (syntax.media_type(), Some(syntax)));
                let offers = [&[("application/json", None)], &rdf[..]].concat();
                let (name, syntax) =
                    negotiate::choose(request, &offers).map_err(PodError::NotAcceptable)?;
                syntax.map_or_else(|| as_it_is(name), written)
            }
            _ => written(choose(Syntax::Turtle)?.1),
        })
    }
}

/// One of the server's own JSON-LD documents, in the syntax that the client asks for.
pub fn json_ld(
    request: &HeaderMap,
    document: &serde_json::Value,
    usual: Syntax,
) -> Result<Response, PodError> {
    let syntax = negotiate::choose(request, &negotiate::syntaxes(usual))
        .map_or(Syntax::JsonLd, |(_, syntax)| syntax);
    let mut bytes = document.to_string().into_bytes();
    if syntax != Syntax::JsonLd {
        bytes =
            rdf::serialize(&rdf::parse(&bytes, Syntax::JsonLd, "urn:bimpod:document")?, syntax)?;
    }
    let mut response = headers::response(StatusCode::OK, bytes);
    headers::mark_as_content(&mut response, syntax.media_type());
    headers::add(&mut response, VARY, "Accept");
    Ok(response)
}

pub async fn body(
    call: &Call<'_>,
    content: Content,
    syntax: Option<Syntax>,
) -> Result<Body, PodError> {
    let url = call.pods.base.url(&call.path);
    let is_small = match &content {
        Content::Stored { size, .. } => *size <= SMALL_DOCUMENT_BYTES,
        Content::Container(listing) => listing.members.len() <= SMALL_LISTING,
        Content::Graph(_) | Content::Rendering(_) => false,
        Content::Triples(_) | Content::Json { .. } | Content::Service => true,
    };
    if is_small {
        let mut bytes = Vec::new();
        write(content, &url, syntax, &mut bytes).map_err(|error| match error.kind() {
            io::ErrorKind::Unsupported => {
                PodError::NotAcceptable(format!("any other RDF syntax: {error}"))
            }
            _ => error.into(),
        })?;
        return Ok(bytes.into());
    }
    if call.request.method == Method::HEAD {
        // Its length is not known, which an empty body would misstate.
        return Ok(Body::from_stream(futures_util::stream::empty::<io::Result<Vec<u8>>>()));
    }
    let turn = if matches!(content, Content::Rendering(_)) {
        IFCOWL_DOWNLOADS.acquire().await.ok()
    } else {
        None
    };
    Ok(stream::produced(move |out| {
        let _turn = turn;
        write(content, &url, syntax, out)
    }))
}

fn write(
    content: Content,
    url: &str,
    syntax: Option<Syntax>,
    out: &mut impl Write,
) -> io::Result<()> {
    let (content, syntax) = match (content, syntax) {
        (Content::Json { json, .. }, None) => return writeln!(out, "{json:#}"),
        (content, syntax) => (content, syntax.unwrap_or(Syntax::Turtle)),
    };
    let triples = match content {
        Content::Triples(triples) => triples,
        Content::Json { class, json } => rdf::json_triples(url, class, &json),
        Content::Service => service_description::triples(url),
        Content::Stored { body, size, syntax: own, .. } => {
            let (bytes, own) = (body.into_bytes()?, own.unwrap_or(syntax));
            if size > SMALL_DOCUMENT_BYTES {
                let mut writer = RdfWriter::new(out, syntax, PREFIXES);
                rdf::for_each_triple(&bytes, own, url, |triple| writer.write(triple.as_ref()))?;
                return writer.finish().map(drop);
            }
            rdf::parse(&bytes, own, url)?
        }
        Content::Container(listing) => {
            let mut writer = RdfWriter::new(out, syntax, Listing::PREFIXES);
            listing.for_each_triple(|triple| writer.write(triple))?;
            listing.for_each_member_triple(|triple| writer.write(triple))?;
            return writer.finish().map(drop);
        }
        Content::Graph(graph) => return graph.write(out, syntax, lbd::PREFIXES).map(drop),
        Content::Rendering(file) => {
            let model = Model::read(file).map_err(io::Error::other)?;
            let derived = &url[..=url.rfind('/').unwrap_or_default()];
            return lbd::write_ifcowl(&model, derived, syntax, out).map(drop);
        }
    };
    out.write_all(&rdf::serialize(&triples, syntax)?)
}
