//! What people do in a transfer of ownership: offer, accept, decline and withdraw.

use super::stages::not_yours;
use super::{Books, Id, Marks, Objects, name_owners};
use crate::identity::Agent;
use crate::ifc::Model;
use crate::pod::{Edit, PodError};
use crate::project::partners::Partner;
use crate::project::{self, STEP_TYPE};
use crate::sharing::Desk;
use crate::sharing::replicas::{label, place_of};
use crate::sharing::talk::{BRIEF, Offer, PATIENT, Reply, Stage};
use crate::store::{Body, ResourcePath};
use crate::views::View;
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::runtime::Handle;

/// For the giver's answer. The transfer goes on without the job after that.
const COMPLETION_PATIENCE: Duration = Duration::from_secs(10);
const CHECK_INTERVAL: Duration = Duration::from_millis(50);

pub enum Offered {
    Objects(Vec<String>),
    View(View),
    All,
}

impl Desk {
    /// The same `key` again changes nothing.
    pub fn offer(&self, key: &str, to: &str, offered: Offered) -> Result<Value, PodError> {
        let partner = self.partner(to)?;
        self.hear_all(BRIEF)?;
        let books = self.update()?;
        if books.own.statement.offers.iter().any(|own| own.key == key) {
            return self.transfer(key);
        } else if !books.partners.contains_key(&partner.office) {
            return Err(PodError::Conflict(format!(
                "{to} has never answered as a bimpod, so it cannot take objects over"
            )));
        }
        let is_whole = matches!(offered, Offered::All);
        let marks = self.choose(&books, &partner, offered)?;
        let offer = Offer {
            key: key.into(),
            to: partner.office,
            state: Stage::Offered,
            object_count: marks.len(),
            is_whole,
            is_outdated: false,
        };
        self.change(|books| {
            let mut rows = marks.iter().filter_map(|&id| books.ledger.find(id));
            if let Some(row) = rows.find(|own| own.offer != 0) {
                return Err(PodError::Conflict(format!(
                    "{} is on offer already; withdraw that offer first",
                    row.id.as_str()
                )));
            }
            books.own.statement.offers.push(offer);
            Ok(Some(marks))
        })?;
        self.transfer(key)
    }

    pub fn withdraw_offer(&self, key: &str) -> Result<Value, PodError> {
        self.change(|books| {
            let offer = books
                .own
                .statement
                .offers
                .iter_mut()
                .find(|own| own.key == key)
                .ok_or_else(|| unknown(key))?;
            match offer.state {
                Stage::Given | Stage::Done => {
                    return Err(PodError::Conflict(format!(
                        "{} has accepted it already",
                        offer.to
                    )));
                }
                Stage::Offered => offer.state = Stage::Withdrawn,
                _ => {}
            }
            Ok(None)
        })?;
        self.transfer(key)
    }

    pub fn decline(&self, key: &str) -> Result<Value, PodError> {
        if let Some(from) = self.open_offer(key)? {
            self.reply(Reply {
                key: key.into(),
                from: from.office,
                state: Stage::Declined,
                models: Vec::new(),
            })?;
        }
        match self.transfer(key)? {
            transfer if transfer["state"] == "declined" => Ok(transfer),
            transfer => {
                Err(PodError::Conflict(format!("the transfer is {} already", transfer["state"])))
            }
        }
    }

    /// Deletes the models of the transfers to us that came to nothing.
    pub(in crate::sharing) fn drop_undelivered(&self) -> Result<(), PodError> {
        let (books, is_void) =
            (self.books()?, |own: &Reply| matches!(own.state, Stage::Withdrawn | Stage::Declined));
        for reply in
            books.own.statement.replies.iter().filter(|own| is_void(own) && !own.models.is_empty())
        {
            let folder = self.delivery_folder(&reply.from, &reply.key)?;
            self.edit(move |edit| project::remove_models(edit, &folder))?;
            self.change(|books| {
                books
                    .own
                    .statement
                    .replies
                    .iter_mut()
                    .filter(|own| own.key == reply.key)
                    .for_each(|own| own.models.clear());
                Ok(None)
            })?;
        }
        Ok(())
    }

    /// The objects are stored here, as `agent`, before the giver hears of it.
    pub fn accept(&self, agent: &Agent, key: &str) -> Result<Value, PodError> {
        if let Some(from) = self.open_offer(key)? {
            let (folder, files) =
                (self.project.join("local/models/"), self.fetch_objects(&from, key)?);
            let models =
                files.iter().map(|own| own.0.as_str()[folder.as_str().len()..].into()).collect();
            let write = move |edit: &Edit<'_>| {
                files.iter().try_for_each(|(path, file)| {
                    edit.write_file(path, STEP_TYPE, file.clone(), None).map(drop)
                })
            };
            Handle::current().block_on(self.pods.edit_with_groups(agent, Arc::new(write)))?;
            self.reply(Reply {
                key: key.into(),
                from: from.office,
                state: Stage::Received,
                models,
            })?;
        }
        let began = Instant::now();
        let is_open = |books: Arc<Books>| {
            books.own.statement.replies.iter().any(|own| own.key == key && own.state.is_open())
        };
        while is_open(self.books()?) && began.elapsed() < COMPLETION_PATIENCE {
            std::thread::sleep(CHECK_INTERVAL);
        }
        self.transfer(key)
    }

    /// How many objects would stay behind. An office does not leave in the middle of a transfer.
    pub fn check_may_leave(&self) -> Result<usize, PodError> {
        self.hear_all(BRIEF)?;
        let books = self.update()?;
        let own = &books.own.statement;
        let mut all = own
            .offers
            .iter()
            .map(|own| (&own.key, own.state))
            .chain(own.replies.iter().map(|own| (&own.key, own.state)));
        match all.find(|own| own.1.is_open()) {
            None => Ok(books
                .ledger
                .rows()
                .filter(|own| own.is_claimed && !own.class.is_common())
                .count()),
            Some((key, _)) => Err(PodError::Conflict(format!(
                "the transfer {key} is not done; wait for it, or withdraw or decline it"
            ))),
        }
    }

    /// Those that are ours, in the models that `partner` may read.
    fn choose(
        &self,
        books: &Books,
        partner: &Partner,
        offered: Offered,
    ) -> Result<Marks, PodError> {
        let is_ours = |id: &Id| {
            books.owner(*id).is_some_and(|own| own.web_id == self.us && !own.row.is_given)
        };
        let (view, named) = match offered {
            Offered::Objects(named) => {
                (Some(project::read_view(selecting(&named).as_bytes())?), named)
            }
            Offered::View(view) => (Some(view), Vec::new()),
            Offered::All => (None, Vec::new()),
        };
        let others: Vec<_> = named
            .iter()
            .filter_map(|own| Id::of(own.trim()))
            .filter_map(|id| Some((id, books.other_owner(id)?.web_id)))
            .collect();
        if !others.is_empty() {
            return Err(self.refuse_transfer(
                &self.us,
                format!("only its owner can offer an object: {}", name_owners(&others)),
            ));
        }
        let (mut marks, mut readers) =
            (Marks::default(), self.federation.staff_of(&self.project, &partner.office)?);
        readers.push(partner.office.clone());
        for local in self.models_for(&readers)? {
            let Some(view) = &view else {
                marks.extend(
                    books
                        .objects
                        .get(&local.listed.tag)
                        .into_iter()
                        .flat_map(Objects::all)
                        .map(|own| own.id),
                );
                continue;
            };
            let (model, part) = self.extract(view, &local)?;
            marks.extend(part.chosen.iter().filter_map(|&own| Id::of(&model.at(own).global_id())));
        }
        marks.retain(is_ours);
        match named.iter().find(|own| Id::of(own.trim()).is_none_or(|id| !marks.contains(&id))) {
            Some(id) => Err(PodError::Invalid(format!(
                "{id:.40} is no object that we own and share with {}",
                partner.office
            ))),
            None if marks.is_empty() => Err(PodError::Invalid(format!(
                "this selects no object that we own and share with {}",
                partner.office
            ))),
            None => Ok(marks),
        }
    }

    /// Its giver, unless our reply is final.
    fn open_offer(&self, key: &str) -> Result<Option<Partner>, PodError> {
        self.hear_all(BRIEF)?;
        let books = self.books()?;
        match books.offer(key).ok_or_else(|| unknown(key)) {
            _ if books
                .own
                .statement
                .replies
                .iter()
                .any(|own| own.key == key && own.state != Stage::Received) =>
            {
                Ok(None)
            }
            Ok((_, _, offer)) if offer.to != self.us => {
                Err(self.refuse_transfer(&self.us, not_yours(offer)))
            }
            Ok((from, _, offer)) if offer.state == Stage::Offered => self.partner(from).map(Some),
            Ok((_, _, offer)) => Err(PodError::Conflict(format!(
                "the offer has been withdrawn{}",
                if offer.is_outdated {
                    ", since the giver has changed or removed one of its objects"
                } else {
                    ""
                }
            ))),
            Err(error) => Err(error),
        }
    }

    /// A file for each of the giver's models that has any of them.
    fn fetch_objects(
        &self,
        from: &Partner,
        key: &str,
    ) -> Result<Vec<(ResourcePath, Body)>, PodError> {
        let (statement, books) = (self.hear(from, PATIENT)?, self.books()?);
        let (_, number, offer) = books.offer(key).ok_or_else(|| unknown(key))?;
        let rows = books.partners.get(&from.office).into_iter().flat_map(|own| own.ledger.rows());
        let mut awaited: Marks = rows.filter(|own| own.offer == number).map(|own| own.id).collect();
        if offer.state != Stage::Offered || awaited.len() != offer.object_count {
            return Err(PodError::Conflict("the offer has been withdrawn".into()));
        }
        let owners = awaited.iter().filter_map(|&id| {
            books.owner(id).filter(|own| own.is_firm && !own.row.class.is_common())
        });
        let others: Vec<_> = owners
            .filter(|own| own.web_id != from.office)
            .map(|own| (own.row.id, own.web_id))
            .collect();
        if !others.is_empty() {
            return Err(self.refuse_transfer(
                &from.office,
                format!("it offers what is not its own: {}", name_owners(&others)),
            ));
        }
        let view = if offer.is_whole {
            "{}".into()
        } else {
            selecting(&Vec::from_iter(awaited.iter().map(Id::as_str)))
        };
        let folder = self.delivery_folder(&from.office, key)?;
        let mut files = Vec::new();
        for model in &statement.models {
            let Some(file) = self.fetch_part(from, model, (&view, None), None)?.file else {
                continue;
            };
            let body = self.pods.store.blobs.body_of(file)?;
            let part = Model::read(body.bytes()?)
                .map_err(|error| PodError::Invalid(format!("{:.200}: {error}", model.name)))?;
            part.instances_of("IfcObjectDefinition")
                .filter_map(|own| Id::of(&own.global_id()))
                .for_each(|id| _ = awaited.remove(&id));
            // It is no archive any more.
            let ending =
                if model.name.to_ascii_lowercase().ends_with(".ifc") { "" } else { ".ifc" };
            files.push((place_of(&folder, &format!("{}{ending}", model.name))?, body));
        }
        match awaited.iter().min() {
            Some(id) => Err(PodError::Conflict(format!(
                "{} of the offered objects, such as {}, are in no model that all our staff may read",
                awaited.len(),
                id.as_str()
            ))),
            None => Ok(files),
        }
    }

    fn delivery_folder(&self, giver: &str, key: &str) -> Result<ResourcePath, PodError> {
        Ok(self
            .project
            .join("local/models/")
            .member(&format!("from-{}-{key:.8}", label(giver)), true)?)
    }

    /// One that is only received can still be replaced.
    fn reply(&self, reply: Reply) -> Result<(), PodError> {
        let enter = |books: &mut Books| {
            let replies = &mut books.own.statement.replies;
            match replies.iter_mut().find(|own| own.key == reply.key) {
                Some(earlier) if earlier.state == Stage::Received => earlier.state = reply.state,
                Some(_) => {}
                None => replies.push(reply),
            }
            Ok(None)
        };
        self.change(enter).map(drop)
    }

    fn refuse_transfer(&self, office: &str, detail: String) -> PodError {
        self.log_refusal("transfer", office, &detail).err().unwrap_or(PodError::Refused(detail))
    }

    fn transfer(&self, key: &str) -> Result<Value, PodError> {
        self.transfers(&*self.books()?)
            .into_iter()
            .find(|own| own["transfer"] == key)
            .ok_or_else(|| unknown(key))
    }
}

fn selecting(ids: &[impl serde::Serialize]) -> String {
    json!({ "select": { "guid": ids } }).to_string()
}

fn unknown(key: &str) -> PodError {
    PodError::Invalid(format!(
        "no transfer {key:.40} is known here; the project's `sharing` lists those that are"
    ))
}
