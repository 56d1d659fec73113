//! What a new WebID profile says of its person.

use oxrdf::{Literal, NamedNode};
use std::str::FromStr;

const TEMPLATE: &str = include_str!("../../acl-templates/pod/card.ttl");
const MAX_ADDRESS_BYTES: usize = 254;
/// Beside letters and digits, before the `@` (RFC 5322, 3.2.3).
const PLAIN_SIGNS: &str = "!$'*+-_~";
/// Allowed there too, but percent-encoded in a `mailto:` IRI (RFC 6068, 2).
const ENCODED_SIGNS: &str = "#%&/=?^`{|}";

#[derive(Default)]
pub struct Profile {
    pub name: Option<String>,
    pub mailbox: Option<Mailbox>,
}

/// An e-mail address, as a `mailto:` IRI.
#[derive(Clone)]
pub struct Mailbox(NamedNode);

impl Profile {
    pub(super) fn to_turtle(&self) -> String {
        let name = self
            .name
            .as_ref()
            .map(|name| format!("<#me> foaf:name {} .\n", Literal::new_simple_literal(name)));
        let mailbox =
            self.mailbox.as_ref().map(|Mailbox(iri)| format!("<#me> foaf:mbox {iri} .\n"));
        [TEMPLATE.into()].into_iter().chain(name).chain(mailbox).collect()
    }
}

impl FromStr for Mailbox {
    type Err = &'static str;

    fn from_str(address: &str) -> Result<Self, Self::Err> {
        let fault = "give one plain e-mail address, such as ada@example.org";
        let is_dotted_words = |text: &str, signs: &str| {
            let is_allowed = |c: char| c.is_alphanumeric() || signs.contains(c);
            text.split('.').all(|word| !word.is_empty() && word.chars().all(is_allowed))
        };
        let (person, domain) = address.split_once('@').ok_or(fault)?;
        if address.len() > MAX_ADDRESS_BYTES
            || !is_dotted_words(person, &[PLAIN_SIGNS, ENCODED_SIGNS].concat())
            || !is_dotted_words(domain, "-")
        {
            return Err(fault);
        }
        let encode = |c: char| {
            if ENCODED_SIGNS.contains(c) { format!("%{:02X}", u32::from(c)) } else { c.into() }
        };
        let encoded: String = address.chars().map(encode).collect();
        NamedNode::new(format!("mailto:{encoded}")).map(Self).map_err(|_| fault)
    }
}
