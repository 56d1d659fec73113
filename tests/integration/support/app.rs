use super::*;
use serde_json::{Value, json};

pub const CALLBACK: &str = "https://app.test/callback";
/// The example of RFC 7636, appendix B.
pub const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
pub const CHALLENGE: &str = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

/// A Solid app, registered with the server.
pub struct App {
    pub client: Client,
    pub registration: Value,
    pub key: Key,
}

impl App {
    pub fn register(server: &Server, authentication: &str) -> Self {
        let request = json!({
            "client_name": "<script>App", "redirect_uris": [CALLBACK], "post_logout_redirect_uris": ["https://app.test/bye"],
            "token_endpoint_auth_method": authentication,
        });
        Self::known(
            server,
            server
                .anonymous
                .post("/.oidc/register", "application/json", request.to_string())
                .expect(201)
                .json(),
        )
    }

    pub fn known(server: &Server, registration: Value) -> Self {
        Self { client: server.anonymous.clone(), registration, key: Key::new() }
    }

    pub fn authorization(&self, changes: &[(&str, &str)]) -> String {
        let usual = [
            ("client_id", self.registration["client_id"].as_str().unwrap()),
            ("redirect_uri", CALLBACK),
            ("response_type", "code"),
            ("scope", "openid webid offline_access"),
            ("state", "a&b"),
            ("nonce", "once"),
            ("code_challenge", CHALLENGE),
            ("code_challenge_method", "S256"),
        ];
        let kept = usual.into_iter().filter(|(name, _)| changes.iter().all(|(own, _)| own != name));
        format!(
            "/.oidc/authorize?{}",
            form(&kept.chain(changes.iter().copied()).collect::<Vec<_>>())
        )
    }

    /// Signs in as the office and consents, wherever that is asked. Returns the code.
    pub fn code(&self, browser: &mut Browser) -> String {
        let mut page = browser.open(&self.authorization(&[]));
        if page.text().contains("type=\"password\"") {
            page = browser.submit(&page, &[("username", " Office"), ("password", PASSWORD)]);
        }
        if page.status == 200 {
            page = browser.submit(&page, &[("decision", "allow")]);
        }
        assert_eq!([answer(&page, "state"), answer(&page, "iss")], ["a&b", "http://pod.test/"]);
        answer(&page, "code")
    }

    pub fn call(&self, endpoint: &str, fields: &[(&str, &str)]) -> Response {
        let own = ["client_id", "client_secret"]
            .map(|name| (name, self.registration[name].as_str().unwrap_or_default()));
        let client = self.client.with("dpop", &self.key.proof("POST", endpoint, &Value::Null));
        client.post(endpoint, "application/x-www-form-urlencoded", form(&[&own, fields].concat()))
    }

    pub fn redeem(&self, code: &str, verifier: &str) -> Response {
        self.call(
            "/.oidc/token",
            &[
                ("grant_type", "authorization_code"),
                ("code", code),
                ("redirect_uri", CALLBACK),
                ("code_verifier", verifier),
            ],
        )
    }

    pub fn sign_in(&self, browser: &mut Browser) -> Value {
        self.redeem(&self.code(browser), VERIFIER).expect(200).json()
    }

    pub fn refresh(&self, tokens: &Value) -> Response {
        self.call(
            "/.oidc/token",
            &[
                ("grant_type", "refresh_token"),
                ("refresh_token", tokens["refresh_token"].as_str().unwrap()),
            ],
        )
    }

    /// The status of reading the office's private root.
    pub fn read(&self, server: &Server, tokens: &Value) -> u16 {
        self.key.get(server, tokens["access_token"].as_str().unwrap(), "/office/").status
    }
}

/// A parameter of the redirect back to the app.
#[track_caller]
pub fn answer(response: &Response, name: &str) -> String {
    let location = url::Url::parse(&response.header("location"))
        .unwrap_or_else(|_| panic!("{}", response.text()));
    location
        .query_pairs()
        .find(|(own, _)| own == name)
        .unwrap_or_else(|| panic!("{location}"))
        .1
        .into()
}

/// A server whose office has its password, and the browser that set it.
pub fn with_password() -> (Server, Browser) {
    let server = Server::start();
    let mut browser = Browser::new(&server);
    browser.set_password(&server.greeting);
    (server, browser)
}
