//! `bimpod partner`. A change is a job, which the running server carries out as the office.

use super::Outcome;
use super::data::{OpenProject, ProjectName};
use crate::jobs::{self, Task};
use crate::project::partners::{Roster, inbox};
use crate::store::JobState;
use clap::Subcommand;
use serde_json::json;
use std::time::Duration;

const POLL: Duration = Duration::from_millis(100);

#[derive(Subcommand)]
pub enum PartnerCommand {
    /// Give an office and its staff a partner's rights, and send it an invitation
    Invite {
        #[command(flatten)]
        project: ProjectName,
        /// The office's WebID
        partner: String,
        /// The group of its staff, if it is no bimpod
        #[arg(long, env = "BIMPOD_GROUP", value_name = "URL")]
        group: Option<String>,
    },
    /// Accept an invitation, for a project of ours with the same id
    Join {
        #[command(flatten)]
        project: ProjectName,
        /// The URL of the inviting office's project
        access_point: String,
    },
    /// End a partner's rights, and drop its data
    Remove {
        #[command(flatten)]
        project: ProjectName,
        /// The office's WebID
        partner: String,
    },
    /// Leave the project; our own data stays here
    Leave {
        #[command(flatten)]
        project: ProjectName,
        /// The WebID of a partner that takes over a copy of our topics, comments and documents
        #[arg(long, env = "BIMPOD_TO", value_name = "WEBID")]
        to: Option<String>,
    },
    /// List the project's partners, and the office's invitations to a project of this id
    List(ProjectName),
}

impl PartnerCommand {
    pub async fn run(self) -> Outcome {
        match self {
            Self::Invite { project, partner, group } => {
                run_job(&project, Task::Invite { partner, group }).await
            }
            Self::Join { project, access_point } => {
                run_job(&project, Task::Join { project: access_point }).await
            }
            Self::Remove { project, partner } => {
                run_job(&project, Task::RemovePartner { partner }).await
            }
            Self::Leave { project, to } => run_job(&project, Task::Leave { to }).await,
            Self::List(project) => list(&project.open()?),
        }
    }
}

async fn run_job(name: &ProjectName, task: Task) -> Outcome {
    let OpenProject { pods, path, office } = name.open()?;
    if !pods.store.catalog.is_shared() && name.data.location()?.folder.lock_for_server().is_ok() {
        return Err(
            "the other offices must be able to reach this one; start `bimpod serve` first".into()
        );
    }
    let paths = [jobs::submit(&pods, &office, path, task.to_json().as_bytes()).await?];
    loop {
        let job = jobs::wait_for(&pods, &paths, POLL)
            .await?
            .pop()
            .ok_or("the project was deleted meanwhile")?;
        let json = jobs::to_json(&job, &pods.base);
        match job.state {
            JobState::Failed => {
                return Err(json["error"]["detail"].as_str().unwrap_or_default().into());
            }
            JobState::Done => {
                println!("{:#}", json["result"]);
                return Ok(());
            }
            JobState::Queued | JobState::Running => {}
        }
    }
}

fn list(OpenProject { pods, path, office }: &OpenProject) -> Outcome {
    let (roster, mut invitations) = pods.inspect(office, |access| {
        Ok((
            Roster::stored(access, path)?.unwrap_or_default(),
            inbox::invitations(access, path.pod())?,
        ))
    })?;
    for partner in &roster.partners {
        let via =
            partner.via.as_ref().map(|via| format!("  (brought in by {via})")).unwrap_or_default();
        println!(
            "{:8}  {}{via}",
            json!(partner.state).as_str().unwrap_or_default(),
            partner.office
        );
    }
    invitations.retain(|own| {
        own.access_point.ends_with(&format!("/{}", path.split().1))
            && roster.active().all(|known| known.office != own.from)
    });
    invitations.iter().for_each(|own| println!("inviting  {}  to {}", own.from, own.access_point));
    Ok(())
}
