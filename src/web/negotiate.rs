//! Choosing a media type by `Accept` ([RFC 9110, 12.5.1](https://www.rfc-editor.org/rfc/rfc9110#name-accept)).

use super::headers;
use crate::rdf::Syntax;
use axum::http::HeaderMap;
use axum::http::header::ACCEPT;

/// The offer that the client likes best; of equals, the one it names, then the first.
/// The error lists what is on offer.
pub fn choose<T: Copy>(
    headers: &HeaderMap,
    offers: &[(&'static str, T)],
) -> Result<(&'static str, T), String> {
    let accept = headers::list(headers, ACCEPT).filter(|accept| !accept.trim().is_empty());
    let accept = accept.as_deref().unwrap_or("*/*");
    let rated = offers.iter().rev().filter_map(|offer| Some((rating(accept, offer.0)?, *offer)));
    let best = rated.filter(|((quality, _), _)| *quality > 0).max_by_key(|(rating, _)| *rating);
    best.map(|(_, offer)| offer)
        .ok_or_else(|| offers.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", "))
}

/// All syntaxes, with `first` preferred.
pub fn syntaxes(first: Syntax) -> [(&'static str, Syntax); 4] {
    let mut all = Syntax::ALL;
    all.sort_by_key(|&syntax| syntax != first);
    all.map(|syntax| (syntax.media_type(), syntax))
}

/// The quality, in thousandths, and the specificity of the most specific range that matches.
fn rating(accept: &str, media_type: &str) -> Option<(u16, u8)> {
    let kind = media_type.split('/').next()?;
    let matching = accept.split(',').filter_map(|range| {
        let mut parts = range.split(';').map(str::trim);
        let specificity = match parts.next()? {
            name if name.eq_ignore_ascii_case(media_type) => 2,
            name if name.strip_suffix("/*").is_some_and(|name| name.eq_ignore_ascii_case(kind)) => {
                1
            }
            "*/*" | "*" => 0,
            _ => return None,
        };
        let quality = parts.find_map(|part| {
            part.strip_prefix("q=").or(part.strip_prefix("Q="))?.parse::<f32>().ok()
        });
        Some(((quality.unwrap_or(1.0) * 1000.0) as u16, specificity))
    });
    matching.max_by_key(|&(quality, specificity)| (specificity, quality))
}
