use super::*;

pub const PASSWORD: &str = "correct hörse battery";

/// Keeps cookies, follows redirects within the server, and submits forms with their hidden fields.
pub struct Browser {
    pub client: Client,
    cookies: std::collections::BTreeMap<String, String>,
}

impl Browser {
    pub fn new(server: &Server) -> Self {
        Self { client: server.anonymous.clone(), cookies: Default::default() }
    }

    pub fn with_cookies(&self) -> Client {
        self.client.with(
            "cookie",
            &self
                .cookies
                .iter()
                .map(|(name, value)| format!("{name}={value}"))
                .collect::<Vec<_>>()
                .join("; "),
        )
    }

    pub fn open(&mut self, target: &str) -> Response {
        let response = self.with_cookies().get(target);
        self.follow(response)
    }

    /// `fields` come beside the hidden ones of the page's first form, or in their place.
    pub fn submit(&mut self, page: &Response, fields: &[(&str, &str)]) -> Response {
        let html = page.text().replace("&amp;", "&");
        let first = html
            .split("<form")
            .nth(1)
            .unwrap_or_else(|| panic!("no form in {html}"))
            .split("</form>")
            .next()
            .unwrap();
        let attribute = |tag: &'_ str, name: &str| {
            tag.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap().to_owned()
        };
        let hidden: Vec<_> = first
            .split("type=\"hidden\"")
            .skip(1)
            .map(|tag| (attribute(tag, "name"), attribute(tag, "value")))
            .collect();
        let kept = hidden
            .iter()
            .map(|(name, value)| (&**name, &**value))
            .filter(|(name, _)| fields.iter().all(|(own, _)| own != name));
        let body = form(&kept.chain(fields.iter().copied()).collect::<Vec<_>>());
        let response = self.with_cookies().post(
            &attribute(first, "action"),
            "application/x-www-form-urlencoded",
            body,
        );
        self.follow(response)
    }

    /// Uses the password link in what a command printed.
    pub fn set_password(&mut self, printed: &str) {
        let page = self
            .open(printed.split_whitespace().find(|word| word.contains("?token=")).unwrap())
            .expect(200);
        self.submit(&page, &[("password", PASSWORD), ("repeated", PASSWORD)]).expect(200);
    }

    fn follow(&mut self, response: Response) -> Response {
        for cookie in response.headers.get_all("set-cookie") {
            let (name, value) =
                cookie.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap();
            self.cookies.insert(name.into(), value.into());
        }
        if response.header("location").starts_with(BASE) {
            self.open(&response.header("location"))
        } else {
            response
        }
    }
}
