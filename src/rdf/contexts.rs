//! The common remote JSON-LD contexts, from `vocab/contexts.txt`. No context is ever fetched: a
//! document must mean the same on every reading, and must not make the server call anyone.

use super::Syntax;
use oxrdfio::LoadedDocument;
use serde_json::{Map, Value, json};
use std::error::Error;
use std::sync::LazyLock;

/// Each context's URLs, without their scheme, and its document.
static CONTEXTS: LazyLock<Vec<(Vec<&str>, Vec<u8>)>> = LazyLock::new(|| {
    let blocks = include_str!("../../vocab/contexts.txt").split("\ncontext ").skip(1);
    blocks
        .filter_map(|block| block.split_once('\n'))
        .map(|(urls, lines)| (urls.split(' ').collect(), document(lines)))
        .collect()
});

pub fn load(url: &str) -> Result<LoadedDocument, Box<dyn Error + Send + Sync>> {
    let name = url
        .strip_prefix("https://")
        .or(url.strip_prefix("http://"))
        .unwrap_or_default()
        .trim_end_matches(['/', '#']);
    let (_, content) = CONTEXTS.iter().find(|(urls, _)| urls.contains(&name)).ok_or(
        "this server fetches no contexts and does not know this one; put its terms in the document",
    )?;
    Ok(LoadedDocument {
        url: url.into(),
        content: content.clone(),
        format: Syntax::JsonLd.format(),
    })
}

fn document(lines: &str) -> Vec<u8> {
    let mut terms = Map::from_iter([("id".into(), "@id".into()), ("type".into(), "@type".into())]);
    for mut words in lines.lines().map(str::split_whitespace) {
        let (Some(kind), Some(namespace)) = (words.next(), words.next()) else { continue };
        for word in words {
            let (term, local) = word.split_once('=').unwrap_or((word, word));
            let iri = [namespace, local].concat();
            let definition: Value = match kind {
                "prefix" => namespace.into(),
                "plain" => iri.into(),
                "@language" | "@list" => json!({ "@id": iri, "@container": kind }),
                "links" => json!({ "@id": iri, "@container": "@list", "@type": "@id" }),
                "@id" | "@vocab" => json!({ "@id": iri, "@type": kind }),
                datatype => {
                    json!({ "@id": iri, "@type": format!("http://www.w3.org/2001/XMLSchema#{datatype}") })
                }
            };
            terms.insert(term.into(), definition);
        }
    }
    json!({ "@context": terms }).to_string().into()
}
