//! One office of the demo, set up through the routes that any client would use.

use super::sharing::priced;
use crate::cli::options::ServeOptions;
use crate::cli::serve;
use crate::identity::{Agent, accounts};
use crate::net::{self, Exchange};
use crate::pod::{PodError, Pods, Profile};
use crate::project::partners::staff;
use crate::store::{CredentialKind, ResourcePath};
use clap::Parser;
use oxrdf::NamedNode;
use reqwest::Method;
use serde_json::{Value, json};
use std::error::Error;
use std::ffi::OsStr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

const PATIENCE: Duration = Duration::from_secs(60);

pub type Answer = Result<Value, Box<dyn Error>>;

pub struct Plan {
    pub pod: &'static str,
    /// Its one member of staff.
    pub account: &'static str,
    pub name: &'static str,
    /// The file's name and content.
    pub model: (&'static str, &'static str),
    pub has_private_costs: bool,
}

pub struct Office {
    plan: &'static Plan,
    pods: Arc<Pods>,
    pub project: String,
    pub bcf: String,
    owner_token: String,
    staff_token: String,
    password_link: String,
}

impl Office {
    pub async fn open(
        plan: &'static Plan,
        folder: &Path,
        port: u16,
    ) -> Result<Self, Box<dyn Error>> {
        let port = if std::net::TcpListener::bind(("127.0.0.1", port)).is_ok() { port } else { 0 };
        let (data, listen) = (folder.join(plan.pod), format!("127.0.0.1:{port}"));
        let words = ["demo", "--office", plan.pod, "--listen", &listen, "--data"].map(OsStr::new);
        let options = ServeOptions::try_parse_from(words.into_iter().chain([data.as_os_str()]))?;
        let started = serve::start(&options.standing_alone()).await?;
        let (pods, (owner_token, _)) =
            (started.services.pods.clone(), started.first_sign_in.clone().unwrap_or_default());
        tokio::spawn(started.run(std::future::pending::<()>()));
        let path = ResourcePath::parse(&format!("/{}/projects/house/", plan.pod))?;
        let (project, bcf) =
            (pods.base.url(&path), format!("{}/bcf/3.0/projects/house", pods.base));
        let mut office = Self {
            plan,
            pods,
            project,
            bcf,
            owner_token,
            staff_token: String::new(),
            password_link: String::new(),
        };
        let (name, model) = plan.model;
        match plan.has_private_costs {
            true => office.upload(&format!("private/models/{name}"), priced(model)).await?,
            false => office.upload(&format!("local/models/{name}"), model.into()).await?,
        }
        (office.staff_token, office.password_link) = office.hire(path).await?;
        office.call(Method::PUT, "", json!({ "name": "Example house" })).await?;
        Ok(office)
    }

    pub fn web_id(&self) -> String {
        self.pods.base.web_id(self.plan.pod)
    }

    /// Of its member of staff.
    pub fn address(&self) -> String {
        format!("{}@{}.example", self.plan.account, self.plan.pod)
    }

    pub fn token_name(&self) -> String {
        self.plan.pod.to_uppercase()
    }

    /// Waits for the jobs that it starts.
    pub async fn upload(&self, name: &str, file: String) -> Result<(), Box<dyn Error>> {
        let answer = self
            .send(&self.owner_token, Method::PUT, &format!("{}{name}", self.project), file)
            .await?;
        done(&answer["jobs"][0])
    }

    pub async fn run_job(&self, job: Value) -> Result<(), Box<dyn Error>> {
        done(
            &self
                .send(
                    &self.owner_token,
                    Method::POST,
                    &format!("{}jobs/", self.project),
                    job.to_string(),
                )
                .await?,
        )
    }

    /// A route of the project in the BCF API, as the member of staff.
    pub async fn call(&self, method: Method, route: &str, body: Value) -> Answer {
        self.send(&self.staff_token, method, &format!("{}{route}", self.bcf), body.to_string())
            .await
    }

    pub fn describe(&self) -> String {
        let (Plan { pod, account, model: (model, _), .. }, base) = (self.plan, &self.pods.base);
        format!(
            "{pod}, with {model}
  app          {base}/app/
  project      {}
  BCF server   {base}/
  sign in as   {account}, once you have set a password at {base}{}
  export {}={}
  export {}_OWNER={}\n",
            self.project,
            self.password_link,
            self.token_name(),
            self.staff_token,
            self.token_name(),
            self.owner_token,
        )
    }

    /// Returns their token and their password link.
    async fn hire(&self, project: ResourcePath) -> Result<(String, String), PodError> {
        let (account, web_id) =
            (self.plan.account, NamedNode::new_unchecked(self.pods.base.web_id(self.plan.account)));
        let profile =
            Profile { name: Some(self.plan.name.into()), mailbox: self.address().parse().ok() };
        let commit = self.pods.edit(&Agent::new(Some(&self.web_id())), move |edit| {
            edit.add_account_with_pod(account, &profile)?;
            staff::set_roles(edit, &project, &web_id, &[staff::MEMBERS])?;
            let token = accounts::create_credential(
                edit.transaction,
                CredentialKind::PersonalToken,
                account,
            )?;
            Ok((token.secret, accounts::create_password_link(edit.transaction, account)?))
        });
        commit.await
    }

    async fn send(&self, token: &str, method: Method, url: &str, body: String) -> Answer {
        let headers = net::headers([
            ("authorization", format!("Bearer {token}")),
            ("prefer", format!("wait={}", PATIENCE.as_secs())),
        ]);
        let exchange = Exchange {
            method,
            url,
            headers,
            body: body.into(),
            patience: PATIENCE,
            max_bytes: 1 << 20,
        };
        Ok(serde_json::from_slice(&self.pods.net.exchange(exchange).await?.successful()?.body)?)
    }
}

fn done(job: &Value) -> Result<(), Box<dyn Error>> {
    if job["state"] == "done" {
        Ok(())
    } else {
        Err(format!("a job of the demo did not end well: {job}").into())
    }
}
