//! The server's own browser app: a client like any other, but one that needs no consent.

use super::Authorization;
use crate::identity::BaseUrl;
use serde_json::{Value, json};

pub const OWN_APP: &str = "/app/";

pub fn own_app_id(base: &BaseUrl) -> String {
    format!("{base}{OWN_APP}client")
}

pub fn own_app_document(base: &BaseUrl) -> Value {
    let start = [format!("{base}{OWN_APP}")];
    json!({
        "@context": "https://www.w3.org/ns/solid/oidc-context.jsonld",
        "client_id": own_app_id(base),
        "client_name": "bimpod",
        "redirect_uris": start,
        "post_logout_redirect_uris": start,
    })
}

impl Authorization {
    /// Others may pick any port on loopback, where another program could then get the code.
    pub(super) fn is_own_apps(&self, base: &BaseUrl) -> bool {
        self.app.id == own_app_id(base)
            && self.parameters.get("redirect_uri") == Some(&format!("{base}{OWN_APP}"))
    }
}
