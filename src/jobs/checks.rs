//! The job `check`, and the topics that follow a model's failures from one upload to the next.

use super::failure::Failure;
use super::inputs::{Inputs, Names, Opened};
use super::task::Conclusion;
use crate::bcf::{Comment, Guid, Issue, Topic, Viewpoint};
use crate::identity::Agent;
use crate::ifc::Model;
use crate::pod::{Edit, Modes, PodError, Preconditions};
use crate::project::issues::{Doomed, Folder, Scope, Writer};
use crate::project::{self, CheckTopics, Raised, in_background};
use crate::store::ResourcePath;
use crate::views::View;
use crate::views::checking::{self, Check, Outcome, Requirement};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tokio::runtime::Handle;

/// Of each list in a stored result, which queries have to index.
const MAX_LISTED: usize = 10_000;
const MAX_TOPICS: usize = 1000;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Request {
    rules: String,
    /// By default, all that the submitter may read.
    models: Option<Vec<String>>,
    exchange: Option<String>,
    /// Whether failures become topics, now and at each upload. By default that stays as it is.
    topics: Option<bool>,
}

/// A model and a rules file.
pub struct Pair<'a> {
    pub project: &'a ResourcePath,
    pub model: &'a ResourcePath,
    pub rules: &'a ResourcePath,
}

/// What is to become of one topic.
struct Step {
    folder: Folder,
    /// `None` to close it.
    issue: Option<Issue>,
    outdated: Option<Doomed>,
    /// The digest of the description that we last gave it.
    written: Option<u64>,
}

impl Request {
    pub fn settle(&mut self, names: &Names<'_>) -> Result<(), PodError> {
        names.file(&mut self.rules)?;
        if self.topics.is_some() {
            names.access.require(Modes::WRITE, &names.project.join("local/topics/"))?;
        }
        names.models(&mut self.models, names.whole_models()?)
    }

    pub fn run(&self, inputs: &Inputs<'_>, project: &ResourcePath) -> Result<Conclusion, Failure> {
        let (view, rules) =
            (inputs.view(&json!(self.rules), self.exchange.as_deref())?, inputs.path(&self.rules)?);
        let mut checks = Vec::new();
        for url in self.models.iter().flatten() {
            let Opened { model, resource, .. } = inputs.model(url)?;
            let check = in_background(|| view.check(&model))?;
            let (pair, mut topics) = (Pair { project, model: &resource.path, rules: &rules }, None);
            if let Some(wants_topics) = self.topics {
                let mut state = inputs
                    .inspect(|access| CheckTopics::of(access, project, pair.model, pair.rules))?;
                (state.follower, state.exchange) = (
                    inputs.submitter.web_id().filter(|_| wants_topics).map(Into::into),
                    self.exchange.clone(),
                );
                topics = Some(pair.write_topics(
                    inputs,
                    state,
                    Some((&check, &model)).filter(|_| wants_topics),
                )?);
            }
            let mut result = stored(check);
            (result["model"], result["topics"]) = (json!(url), json!(topics.unwrap_or_default()));
            checks.push(result);
        }
        Ok(Box::new(move |_| Ok(json!({ "checks": checks }))))
    }
}

impl Pair<'_> {
    /// For a view's report. `None` for a view that has no requirements.
    pub fn check(
        &self,
        inputs: &Inputs<'_>,
        file: &[u8],
        view: &View,
        model: &Model,
    ) -> Result<Option<Value>, Failure> {
        let Ok(check) = in_background(|| view.check(model)) else { return Ok(None) };
        let state = inputs.pods.inspect(&Agent::ANONYMOUS, |access| {
            CheckTopics::of(access, self.project, self.model, self.rules)
        })?;
        let follower = Inputs { submitter: Agent::new(state.follower.as_deref()), ..*inputs };
        let follow = |state: CheckTopics| {
            follower.inspect(|access| {
                [self.model, self.rules]
                    .iter()
                    .try_for_each(|own| access.require(Modes::READ, own).map(drop))
            })?;
            let narrowed = state.exchange.as_deref().map(|own| {
                project::read_view(file)?
                    .for_exchange(Some(own))
                    .and_then(|own| own.check(model))
                    .map_err(project::view_refusal)
            });
            let narrowed = narrowed.transpose()?;
            self.write_topics(&follower, state, Some((narrowed.as_ref().unwrap_or(&check), model)))
        };
        let outcome = state.follower.is_some().then(|| follow(state));
        let mut result = stored(check);
        match outcome {
            Some(Ok(topics)) => result["topics"] = json!(topics),
            Some(Err(error @ PodError::Store(_))) => return Err(error.into()),
            Some(Err(error)) => {
                result["topicsError"] =
                    json!(format!("whoever asked for topics cannot update them: {error}"))
            }
            None => {}
        }
        Ok(Some(result))
    }

    /// Returns the URLs of those that fail. A topic is left alone for as long as its failures stay
    /// the same, so people can close or delete one.
    fn write_topics(
        &self,
        inputs: &Inputs<'_>,
        mut state: CheckTopics,
        found: Option<(&Check, &Model)>,
    ) -> Result<Vec<String>, PodError> {
        let links = [self.model, self.rules].map(|own| inputs.pods.base.url(own));
        let issues = found.map(|(check, model)| {
            in_background(|| checking::issues(check, model, [&links[0], &links[1]]))
        });
        let earlier = if issues.is_some() { std::mem::take(&mut state.raised) } else { Vec::new() };
        let (issues, before) =
            (issues.unwrap_or_default(), |guid: Guid| earlier.iter().find(|own| own.topic == guid));
        let mut wanted = Vec::new();
        // A specification with a slip lists no requirements, which does not mend their failures.
        let has_slip =
            |own: &Requirement| own.outcome == Outcome::NotEvaluable && own.reason.is_some();
        if found.is_some_and(|own| own.0.requirements.iter().any(has_slip)) {
            let is_unlisted =
                |old: &&Raised| issues.iter().all(|own| own.1.topic.guid != old.topic);
            state.raised.extend(earlier.iter().filter(is_unlisted).cloned());
        }
        for (outcome, mut issue) in issues.into_iter().filter(|own| own.0 != Outcome::Pass) {
            let (topic, viewpoint) =
                (issue.topic.guid, issue.viewpoints.first().map(|own| own.guid));
            let description = digest_of(&issue.topic.description);
            let digest = digest_of(&(description, viewpoint));
            if outcome == Outcome::NotEvaluable || state.raised.len() >= MAX_TOPICS {
                state.raised.extend(before(topic).cloned());
                continue;
            }
            state.raised.push(Raised { topic, viewpoint, digest, description });
            issue.topic.reference_links = links.to_vec();
            wanted.extend(
                before(topic)
                    .is_none_or(|own| own.digest != digest)
                    .then_some((topic, Some(issue))),
            );
        }
        let is_raised = |old: &Raised| state.raised.iter().any(|own| own.topic == old.topic);
        let mended = Vec::from_iter(earlier.iter().filter(|own| !is_raised(own)));
        wanted.extend(mended.iter().map(|own| (own.topic, None)));
        let closed = std::mem::take(&mut state.closed);
        state.closed = closed.iter().filter(|own| !is_raised(own)).chain(mended).cloned().collect();
        let scope = Scope::without_partners(&inputs.submitter, &self.project.join("local/"));
        let (steps, urls) = inputs.sharing.federation.issues.view(&scope, |view| {
            let folder = |guid| {
                view.topic(guid).map_or_else(|| Ok(view.new_folder(guid)), |own| view.folder(own))
            };
            let step = |(guid, issue): &(Guid, Option<Issue>)| {
                let shown = issue.as_ref().map(|own| own.viewpoints.first().map(|own| own.guid));
                let last = before(*guid).or_else(|| closed.iter().find(|own| own.topic == *guid));
                let old = last
                    .and_then(|own| own.viewpoint)
                    .filter(|&own| shown.is_some_and(|new| new != Some(own)));
                // One that a comment refers to stays.
                let old = view.topic(*guid).zip(old).filter(|(topic, old)| {
                    view.comments(topic)
                        .iter()
                        .all(|own| view.resolved(own).viewpoint != Some(*old))
                });
                let old = old.and_then(|(topic, old)| view.viewpoint_summary(topic, old));
                let outdated =
                    old.map(|own| view.part_to_remove(&own.spot, own.value.guid)).transpose()?;
                Ok::<_, PodError>(Step {
                    folder: folder(*guid)?,
                    issue: issue.clone(),
                    outdated,
                    written: last.map(|own| own.description),
                })
            };
            let steps = wanted.iter().map(step).collect::<Result<Vec<_>, _>>()?;
            Ok((
                steps,
                state.raised.iter().map(|own| Ok(folder(own.topic)?.topic.iri)).collect::<Result<
                    Vec<_>,
                    PodError,
                >>(
                )?,
            ))
        })?;
        let project = self.project.clone();
        let write = move |edit: &Edit<'_>| {
            steps
                .iter()
                .try_for_each(|own| own.take(edit))
                .and_then(|()| state.save(edit, &project))
        };
        Handle::current()
            .block_on(inputs.pods.edit_with_groups(&inputs.submitter, write.into()))?;
        Ok(urls)
    }
}

impl Step {
    fn take(&self, edit: &Edit<'_>) -> Result<(), PodError> {
        let (writer, spot) = (Writer::new(edit, &self.folder)?, &self.folder.topic);
        let mut comment = None;
        match (&self.issue, edit.snapshot.has(&spot.path)?) {
            (None, false) => {}
            (Some(issue), false) => {
                _ = writer.add_topic(Topic { created: writer.now(), ..issue.topic.clone() })?
            }
            (issue, true) => {
                writer.update(spot, &Preconditions::default(), |own: &mut Topic| {
                    let is_ours =
                        self.written.is_none_or(|written| written == digest_of(&own.description));
                    match issue {
                        Some(new) if is_ours => own.description.clone_from(&new.topic.description),
                        Some(new) => comment.clone_from(&new.topic.description),
                        None => {
                            comment = own
                                .is_open()
                                .then(|| "The latest check no longer finds this.".into())
                        }
                    }
                    if own.is_open() != issue.is_some() {
                        own.topic_status =
                            Some(if issue.is_some() { "Open" } else { "Closed" }.into());
                    }

                    Ok(())
                })?
            }
        }
        if let Some(text) = comment {
            writer.add_comment(&Comment {
                guid: Guid::random(),
                text,
                created: writer.now(),
                ..Comment::default()
            })?;
        }
        self.outdated.iter().try_for_each(|own| {
            writer.remove(std::slice::from_ref(own), &Preconditions::default())
        })?;
        for viewpoint in self.issue.iter().flat_map(|own| &own.viewpoints) {
            if !edit.snapshot.has(&self.folder.viewpoint(viewpoint.guid, &edit.pods.base).path)? {
                writer
                    .add_viewpoint(Viewpoint { created: writer.now(), ..viewpoint.clone() }, &[])?;
            }
        }
        Ok(())
    }
}

fn stored(mut check: Check) -> Value {
    check.keep_of_each_list(MAX_LISTED);
    json!(check)
}

fn digest_of(value: &impl Serialize) -> u64 {
    xxhash_rust::xxh3::xxh3_64(json!(value).to_string().as_bytes())
}
