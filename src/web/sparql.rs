//! The query operation of the [SPARQL 1.1 Protocol](https://www.w3.org/TR/sparql11-protocol/).

use super::{Call, Problem, headers, negotiate, partners, read, receive};
use crate::pod::{PodError, QueryRequest};
use crate::rdf::Syntax;
use crate::rdf::query::{ChosenGraphs, MAX_QUERY_BYTES, ResultFormat, TABLE_FORMATS};
use axum::body::Body;
use axum::http::header::{CONTENT_TYPE, VARY};
use axum::http::{Method, StatusCode};
use axum::response::Response;

const READ_ONLY: &str = "the SPARQL endpoint answers queries only; write resources with PUT";

#[derive(Default)]
struct Parameters {
    queries: Vec<String>,
    chosen: Option<ChosenGraphs>,
}

pub async fn answer(call: &Call<'_>, body: &mut Body) -> Result<Response, Problem> {
    let request = &call.request.headers;
    let scope = call.pods.inspect(&call.agent, |access| access.query_scope(&call.path))?;
    let mut parameters = Parameters::default();
    parameters.add_form(call.request.uri.query().unwrap_or_default().as_bytes())?;
    if call.request.method == Method::POST {
        let content_type = headers::text(request, CONTENT_TYPE).unwrap_or_default();
        parameters.add_body(content_type, receive::small(body, MAX_QUERY_BYTES).await?)?;
    } else if parameters.queries.is_empty() {
        return read::get(call).await;
    }
    let Ok([text]) = <[String; 1]>::try_from(parameters.queries) else {
        let cause =
            "give exactly one `query` parameter, or send the query as application/sparql-query";
        return Err(PodError::malformed(cause).into());
    };
    let graph_formats =
        Syntax::ALL.map(|syntax| (syntax.media_type(), ResultFormat::Graph(syntax)));
    let (beyond, stale) =
        call.federation.beyond(&call.agent, Some(&scope).filter(|own| !own.is_pod_root())).await?;
    let query = QueryRequest {
        beyond,
        text,
        chosen: parameters.chosen,
        table_format: negotiate::choose(request, &TABLE_FORMATS),
        graph_format: negotiate::choose(request, &graph_formats),
    };
    let answer = call.pods.query(&call.agent, &call.path, query).await?;
    let mut response = headers::response(StatusCode::OK, answer.bytes);
    let charset = if answer.media_type.starts_with("text/") { "; charset=utf-8" } else { "" };
    headers::mark_as_content(&mut response, &[answer.media_type, charset].concat());
    headers::add(&mut response, VARY, "Accept, Authorization");
    partners::mark_stale(&mut response, &stale);
    Ok(response)
}

impl Parameters {
    fn add_body(&mut self, content_type: &str, body: Vec<u8>) -> Result<(), PodError> {
        match content_type
            .split(';')
            .next()
            .unwrap_or_default()
            .trim()
            .to_ascii_lowercase()
            .as_str()
        {
            "application/x-www-form-urlencoded" => self.add_form(&body),
            "application/sparql-query" => self.add_query(&body),
            "application/sparql-update" => Err(PodError::UnsupportedType(READ_ONLY.into())),
            _ => Err(PodError::UnsupportedType(
                "send the query as application/sparql-query or application/x-www-form-urlencoded"
                    .into(),
            )),
        }
    }

    fn add_form(&mut self, form: &[u8]) -> Result<(), PodError> {
        for pair in form.split(|&byte| byte == b'&') {
            let mut sides = pair.splitn(2, |&byte| byte == b'=').map(|side| {
                let spaced: Vec<_> =
                    side.iter().map(|&byte| if byte == b'+' { b' ' } else { byte }).collect();
                percent_encoding::percent_decode(&spaced).collect::<Vec<_>>()
            });
            let (name, value) =
                (sides.next().unwrap_or_default(), sides.next().unwrap_or_default());
            let url = || String::from_utf8_lossy(&value).into_owned();
            match &name[..] {
                b"query" => self.add_query(&value)?,
                b"update" => return Err(PodError::malformed(READ_ONLY)),
                // Query forms send this field even when it is left empty.
                _ if value.is_empty() => {}
                b"default-graph-uri" => self.chosen.get_or_insert_default().default.push(url()),
                b"named-graph-uri" => self.chosen.get_or_insert_default().named.push(url()),
                _ => {}
            }
        }
        Ok(())
    }

    /// A query in another encoding would run, and silently match no umlaut.
    fn add_query(&mut self, bytes: &[u8]) -> Result<(), PodError> {
        let (text, _, is_malformed) = encoding_rs::UTF_8.decode(bytes);
        if is_malformed {
            return Err(PodError::malformed("the query is not UTF-8"));
        }
        self.queries.push(text.into());
        Ok(())
    }
}
