//! Responses, with their entity tags.

use super::{Answer, Call};
use crate::bcf::media;
use crate::pod::{PodError, Validators};
use crate::project::issues::FileHandle;
use crate::web::headers;
use axum::body::Body;
use axum::http::header::{CONTENT_DISPOSITION, ETAG, LOCATION, VARY};
use axum::http::{Method, StatusCode};
use axum::response::Response;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;
use xxhash_rust::xxh3::xxh3_64;

impl Call {
    /// The tag starts with the version of the resource behind `json`, which is what `If-Match` is
    /// held against. Its rest changes with all else that shows in it.
    pub fn reply(&self, json: &Value, behind: Option<Validators>) -> Answer {
        let body = serde_json::to_vec(json).map_err(std::io::Error::from)?;
        let digest = format!("{:016x}", xxh3_64(&body));
        let tag = behind.map_or_else(|| format!("\"{digest}\""), |own| own.entity_tag(&digest));
        Ok(self.tagged(tag, "application/json", body.into()))
    }

    /// Serialises each item as it comes, so that a long list is never held twice.
    pub fn reply_list(&self, items: impl IntoIterator<Item = Value>) -> Answer {
        let mut body = vec![b'['];
        for item in items {
            body.extend((body.len() > 1).then_some(b','));
            serde_json::to_writer(&mut body, &item).map_err(std::io::Error::from)?;
        }
        body.push(b']');
        Ok(self.tagged(format!("\"{:016x}\"", xxh3_64(&body)), "application/json", body.into()))
    }

    /// For the answer to a POST that made the member `id` of the collection.
    pub fn created(&self, mut response: Response, id: impl std::fmt::Display) -> Response {
        *response.status_mut() = StatusCode::CREATED;
        let collection = self.request.uri.path().trim_end_matches('/');
        headers::add(&mut response, LOCATION, format!("{}{collection}/{id}", self.pods().base));
        response
    }

    pub async fn reply_file(&self, file: FileHandle, download_as: Option<&str>) -> Answer {
        let bytes = file.bytes(&self.agent).await?;
        // A JPEG is often named, and so sent, as a PNG.
        let by_bytes = Some(media::media_type(&bytes)).filter(|own| own.starts_with("image/"));
        let content_type = by_bytes.filter(|_| download_as.is_none()).unwrap_or(&file.content_type);
        // A file that was only seen in a listing has no version but its bytes.
        let validators = file.partner().map_or(file.validators, |_| Validators {
            version: xxh3_64(&bytes),
            ..file.validators
        });
        let mut response = self.tagged(validators.entity_tag(""), content_type, bytes.into());
        download_as.into_iter().for_each(|name| mark_as_download(&mut response, name));
        Ok(response)
    }

    fn tagged(&self, tag: String, content_type: &str, body: Body) -> Response {
        let is_known = matches!(self.request.method, Method::GET | Method::HEAD)
            && self.preconditions().if_none_match.is_some_and(|tags| tags.includes(&tag));
        let mut response = match is_known {
            true => headers::response(StatusCode::NOT_MODIFIED, Body::empty()),
            false => headers::response(StatusCode::OK, body),
        };
        headers::mark_as_content(&mut response, content_type);
        headers::add(&mut response, ETAG, tag);
        headers::add(&mut response, VARY, "Authorization");
        response
    }
}

pub fn deleted() -> Result<Response, PodError> {
    Ok(headers::response(StatusCode::OK, Body::empty()))
}

/// With the name in ASCII for old clients, and whole for the others (RFC 6266).
pub fn mark_as_download(response: &mut Response, name: &str) {
    let name = media::safe_name(name);
    let plain = name.replace(|c: char| !c.is_ascii() || matches!(c, '%' | ';'), "_");
    let mut value = format!("attachment; filename=\"{plain}\"");
    if plain != name {
        value += &format!("; filename*=UTF-8''{}", utf8_percent_encode(&name, NON_ALPHANUMERIC));
    }
    headers::add(response, CONTENT_DISPOSITION, value);
}
