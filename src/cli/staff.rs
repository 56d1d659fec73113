//! `bimpod staff`: who is in a project's `groups`.

use super::Outcome;
use super::data::{OpenProject, ProjectName};
use crate::identity::accounts;
use crate::pod::PodError;
use crate::project::partners::staff::{self, MANAGERS, MEMBERS};
use clap::{Args, Subcommand};
use oxrdf::NamedNode;

#[derive(Args)]
pub struct Person {
    #[command(flatten)]
    project: ProjectName,
    /// An account's name, or any WebID
    person: String,
}

#[derive(Subcommand)]
pub enum StaffCommand {
    /// Make someone a member of the project
    Add {
        #[command(flatten)]
        person: Person,
        /// Also let them change who is on the staff
        #[arg(long, env = "BIMPOD_MANAGER")]
        manager: bool,
    },
    /// Take someone off the project
    Remove(Person),
    /// List each WebID with its group
    List(ProjectName),
}

impl StaffCommand {
    pub async fn run(self) -> Outcome {
        match self {
            Self::Add { person, manager: true } => set_roles(person, &[MEMBERS, MANAGERS]).await,
            Self::Add { person, manager: false } => set_roles(person, &[MEMBERS]).await,
            Self::Remove(person) => set_roles(person, &[]).await,
            Self::List(project) => {
                let OpenProject { pods, path, office } = project.open()?;
                let roles = pods.inspect(&office, |access| staff::roles(access, &path))?;
                roles.iter().for_each(|(web_id, group)| println!("{group:8}  {web_id}"));
                Ok(())
            }
        }
    }
}

async fn set_roles(Person { project, person }: Person, groups: &'static [&str]) -> Outcome {
    let OpenProject { pods, path, office } = project.open()?;
    let commit = pods.edit(&office, move |edit| {
        let web_id = match NamedNode::new(&person) {
            Ok(web_id) => web_id,
            Err(_) => NamedNode::new_unchecked(
                edit.pods.base.web_id(&accounts::find(edit.snapshot, &person)?.name),
            ),
        };
        if !staff::set_roles(edit, &path, &web_id, groups)? && groups.is_empty() {
            return Err(PodError::Invalid(format!("{person} is not on the project's staff")));
        }
        Ok(())
    });
    Ok(commit.await?)
}
