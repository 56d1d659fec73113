use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Agent {
    web_id: Option<Arc<str>>,
    /// Of the web app that acts for them, unless that is this server's own.
    origin: Option<Arc<str>>,
}

impl Agent {
    pub const ANONYMOUS: Self = Self { web_id: None, origin: None };

    pub fn new(web_id: Option<&str>) -> Self {
        Self { web_id: web_id.map(Into::into), origin: None }
    }

    pub fn through(self, origin: Option<&str>) -> Self {
        Self { origin: origin.map(Into::into), ..self }
    }

    pub fn web_id(&self) -> Option<&str> {
        self.web_id.as_deref()
    }

    pub fn origin(&self) -> Option<&str> {
        self.origin.as_deref()
    }
}
