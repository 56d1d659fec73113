//! The current user, and projects with their extensions and models.

use super::{Answer, Call};
use crate::bcf::Directory;
use crate::bcf::Guid;
use crate::bcf::json::{NamedRow, ProjectInput};
use crate::bcf::odata::Query;
use crate::pod::{Access, Modes, PodError, Validators};
use crate::project::issues::{self, Found};
use axum::body::Body;
use serde_json::{Value, json};
use std::sync::Arc;

pub async fn current_user(call: &Arc<Call>, _: &mut Body) -> Answer {
    let find = || call.issues().current_user(&call.agent);
    let (id, person) = call.pods().with_groups(find).await?;
    call.reply(&json!({ "id": id, "name": person.name, "email": person.email, "web_id": call.agent.web_id() }), None)
}

pub async fn list(call: &Arc<Call>, _: &mut Body) -> Answer {
    // An empty list would not tell a client to sign in.
    call.agent.web_id().ok_or(PodError::Unauthenticated("read"))?;
    call.blocking(|call| {
        let query = Query::parse(&call.parameters, NamedRow::PROJECT, &Directory::default())?;
        let rows = call.pods().inspect(&call.agent, |access| {
            let projects = issues::list_projects(access)?;
            projects.iter().map(|found| Ok(NamedRow(project(call, access, found)?.0))).collect()
        })?;
        call.reply_list(query.apply(rows).into_iter().map(|row| row.0))
    })
    .await
}

pub async fn show(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.blocking(|call| {
        let (json, validators) = call
            .pods()
            .inspect(&call.agent, |access| project(call, access, &call.project(access)?))?;
        call.reply(&json, Some(validators))
    })
    .await
}

pub async fn rename(call: &Arc<Call>, body: &mut Body) -> Answer {
    let local = call
        .view(|_, view| {
            view.access.require(Modes::WRITE, view.local()).map(|_| view.local().clone())
        })
        .await?;
    let (name, preconditions) =
        (call.json::<ProjectInput>(body).await?.name()?, call.preconditions());
    call.edit(move |edit| {
        issues::change_project(edit, &local, &preconditions, |project| {
            project.name = Some(name.clone())
        })
    })
    .await?;
    show(call, body).await
}

pub async fn extensions(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.view(|call, view| {
        let mut json = call.output(view).extensions(&view.project_as_offered()?.extensions);
        // Those of a topic and a comment that have no ACL of their own.
        let folder = view.new_folder(Guid::default());
        json["project_actions"] = issues::project_actions(view.access, view.local())?.into();
        json["topic_actions"] = view.topic_actions(&folder).into();
        json["comment_actions"] =
            view.comment_actions(&folder.comment(Guid::default(), &call.pods().base)).into();
        call.reply(&json, None)
    })
    .await
}

pub async fn models(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.view(|call, view| {
        call.reply_list(view.models()?.iter().map(|model| {
            let shown = [("Model Name", json!(model.filename)), ("Revision Date", json!(model.date))];
            json!({
                "display_information": shown.map(|(name, value)| json!({ "field_display_name": name, "field_value": value })),
                "file": call.output(view).file(model),
            })
        }))
    })
    .await
}

fn project(
    call: &Call,
    access: &Access<'_>,
    found: &Found,
) -> Result<(Value, Validators), PodError> {
    let (name, validators) = found.name(access)?;
    let actions = issues::project_actions(access, &found.local)?;
    let mut json = json!({ "project_id": found.id, "name": name, "authorization": { "project_actions": actions } });
    if call.wants_location() {
        json["location"] = access.pods.base.url(&found.local).into();
    }
    Ok((json, validators))
}
