use crate::identity::accounts::AccountError;
use crate::net::NetError;
use crate::rdf::ParseError;
use crate::rdf::patch::PatchError;
use crate::rdf::query::QueryError;
use crate::store::{InvalidPath, StoreError};

#[derive(Debug, thiserror::Error)]
pub enum PodError {
    /// The agent is anonymous, and signing in might help.
    #[error("this needs {0} access; sign in first")]
    Unauthenticated(&'static str),
    #[error("you do not have the {0} access that this needs")]
    Forbidden(&'static str),
    #[error("you have the access that this needs, but the ACL does not give it to apps at {0}")]
    ForbiddenOrigin(String),
    /// The decision rests on these group documents of other servers. See [`super::Pods::with_groups`].
    #[error("the groups that decide on this could not be fetched in time")]
    GroupsMissing(Vec<String>),
    /// Forbidden by something other than an ACL.
    #[error("{0}")]
    Refused(String),
    /// Another server failed.
    #[error("{0}")]
    Unreachable(#[from] NetError),
    #[error("{0}")]
    TooMany(String),
    #[error("there is no such resource")]
    NotFound,
    /// Says what is missing.
    #[error("{0}")]
    Missing(String),
    /// The resource cannot be changed in this way by anyone.
    #[error("{0}")]
    NotAllowed(String),
    #[error("{0}")]
    Conflict(String),
    #[error("the resource is not in the state that {0} asks for")]
    PreconditionFailed(&'static str),
    #[error("{cause}")]
    Malformed { cause: String, line: Option<u64> },
    /// Well-formed, but wrong.
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    UnsupportedType(String),
    #[error("this is available as {0}")]
    NotAcceptable(String),
    #[error("{0}")]
    TooLarge(String),
    #[error("the pod would be over its quota of {0} bytes; delete something first")]
    OverQuota(u64),
    #[error("the body came too slowly")]
    TooSlow,
    #[error(transparent)]
    Query(#[from] QueryError),
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl PodError {
    pub fn malformed(cause: impl Into<String>) -> Self {
        Self::Malformed { cause: cause.into(), line: None }
    }
}

impl From<ParseError> for PodError {
    fn from(error: ParseError) -> Self {
        match error {
            ParseError::Syntax { cause, line } => Self::Malformed { cause, line },
            ParseError::TooLarge(cause) => Self::TooLarge(cause),
        }
    }
}

impl From<InvalidPath> for PodError {
    fn from(error: InvalidPath) -> Self {
        Self::malformed(error.to_string())
    }
}

impl From<AccountError> for PodError {
    fn from(error: AccountError) -> Self {
        match error {
            AccountError::Store(error) => Self::Store(error),
            other => Self::Invalid(other.to_string()),
        }
    }
}

impl From<std::io::Error> for PodError {
    fn from(error: std::io::Error) -> Self {
        Self::Store(error.into())
    }
}

impl From<tokio::task::JoinError> for PodError {
    fn from(error: tokio::task::JoinError) -> Self {
        Self::Store(StoreError::Failed(error.to_string()))
    }
}

impl From<PatchError> for PodError {
    fn from(error: PatchError) -> Self {
        match error {
            PatchError::Syntax { cause, line } => Self::Malformed { cause, line },
            PatchError::Invalid(cause) => Self::Invalid(cause),
            PatchError::DoesNotApply(_) => Self::Conflict(error.to_string()),
            PatchError::Query(error) => Self::Query(error),
        }
    }
}
