//! Messages between offices, as Activity Streams. They only tell people, and wake a server: what
//! holds is always read from the sender's own pod.

use super::discovery::{Profile, links};
use crate::identity::Agent;
use crate::net::NetError;
use crate::pod::{Access, PodError, Pods, Request};
use crate::rdf::vocab::rdf;
use crate::store::{Kind, ResourcePath};
use oxrdf::NamedNodeRef;

const VOCABULARY: &str = "https://www.w3.org/ns/activitystreams#";
const OBJECT: NamedNodeRef<'static> =
    NamedNodeRef::new_unchecked("https://www.w3.org/ns/activitystreams#object");
const ACTOR: NamedNodeRef<'static> =
    NamedNodeRef::new_unchecked("https://www.w3.org/ns/activitystreams#actor");

pub struct Invitation {
    pub from: String,
    pub access_point: String,
    pub message: ResourcePath,
}

/// `activity` is `Invite`, `Accept`, `Remove` or `Leave`.
pub(super) async fn send(
    pods: &Pods,
    project: &ResourcePath,
    activity: &str,
    to: &str,
) -> Result<(), PodError> {
    let inbox = Profile::fetch(pods, to)
        .await?
        .inbox
        .ok_or_else(|| NetError(format!("{to} names no ldp:inbox")))?;
    let (office, access_point) = (pods.base.web_id(project.pod()), pods.base.url(project));
    let message = format!(
        "@prefix as: <{VOCABULARY}> .\n\n<> a as:{activity} ;\n  as:actor <{office}> ;\n  as:object <{access_point}> ;\n  as:target <{to}> .\n"
    );
    pods.call(&Agent::new(Some(&office)), Request::post(&inbox, "*/*", "text/turtle", message))
        .await?
        .successful()?;
    Ok(())
}

/// Those whose actor is the WebID that was signed in when it was sent. No rights are checked.
pub fn invitations(access: &Access<'_>, pod: &str) -> Result<Vec<Invitation>, PodError> {
    let mut invitations = Vec::new();
    let messages =
        access.snapshot.subtree(&ResourcePath::parse(&format!("/{pod}/inbox/"))?, &[])?;
    for message in messages.iter().filter(|message| message.kind == Kind::Document) {
        let triples = access.triples(message)?;
        let sender = access.snapshot.origin(message.revision)?.and_then(|(sender, _)| sender);
        if links(&triples, rdf::TYPE).any(|class| class.strip_prefix(VOCABULARY) == Some("Invite"))
            && let Some(from) =
                links(&triples, ACTOR).next().filter(|actor| Some(actor) == sender.as_ref())
        {
            invitations.extend(links(&triples, OBJECT).next().map(|access_point| Invitation {
                from,
                access_point,
                message: message.path.clone(),
            }));
        }
    }
    Ok(invitations)
}
