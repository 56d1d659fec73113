//! Each file is written as the pod's owner would write it, so models are converted and views applied.

use super::former_partners::FormerPartners;
use super::names::{self, FORMAT, TURTLE, UNKNOWN};
use super::{ORIGIN_FILE, Options, tell_what_is_left_out};
use crate::cli::Outcome;
use crate::identity::Agent;
use crate::pod::{Destination, PodError, Pods, Preconditions, Profile};
use crate::project::{self, Area, ModelHistory, Place, Respelling, Share};
use crate::rdf::{self, Syntax};
use crate::store::{Body, Kind, ResourcePath};
use oxrdf::{Term, Triple};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};
use tokio::runtime::Handle;

/// What a server says of a container or a file by itself.
const MANAGED: [&str; 5] = [
    FORMAT,
    "http://www.w3.org/ns/ldp#contains",
    "http://www.w3.org/ns/posix/stat#",
    "http://purl.org/dc/terms/modified",
    "urn:npm:solid:community-server:",
];
/// Of a profile, what only this server can say.
const OURS_IN_A_PROFILE: [&str; 2] =
    ["http://www.w3.org/ns/solid/terms#oidcIssuer", "http://www.w3.org/ns/ldp#inbox"];

#[derive(clap::Args)]
pub struct ImportOptions {
    #[command(flatten)]
    pod: Options,
    /// The URL that the pod had, whose IRIs become this pod's [default: as an export says]
    #[arg(long, env = "BIMPOD_FROM", value_name = "URL")]
    from: Option<String>,
}

struct Item {
    path: ResourcePath,
    /// For a container, its `.meta`, which may be missing.
    file: PathBuf,
    media_type: Option<&'static str>,
}

struct Importer {
    pods: Arc<Pods>,
    root: ResourcePath,
    respelling: Option<Respelling>,
    former_partners: FormerPartners,
    /// What they have published is made anew, or not at all if they are refused.
    shares: Vec<Share>,
}

/// It blocks.
pub fn import(
    ImportOptions { pod: Options { name, root: folder, data }, from }: ImportOptions,
) -> Outcome {
    let (pods, base) = data.open()?;
    base.ok_or("start the server once before an import, so that it has its address")?;
    let (root, mut items, mut faults) =
        (ResourcePath::parse(&format!("/{name}/"))?, Vec::new(), Vec::new());
    walk(&folder, &root, &mut items, &mut faults)
        .map_err(|error| format!("cannot read {}: {error}", folder.display()))?;
    let from = from.or_else(|| fs::read_to_string(folder.join(ORIGIN_FILE)).ok());
    let respelling = from.map(|own| {
        Respelling::new(own.trim().trim_end_matches('/'), &format!("{}/{name}", pods.base))
    });
    let former_partners = FormerPartners::among(items.iter().map(|own| (&own.path, &*own.file)));
    let shares = items.iter().filter_map(|own| Share::at(&own.path)).collect();
    let importer = Importer { pods: pods.clone(), root, respelling, former_partners, shares };
    importer.make_pod()?;
    // ACLs last, since they may shut out the owner.
    items.sort_by_key(|own| own.path.is_acl());
    let mut written = 0;
    pods.store.holding_blobs(|| {
        for item in &items {
            match importer.take(item, &folder) {
                Ok(is_written) => written += usize::from(is_written),
                Err(error) => faults.push(format!("{}: {error}", item.file.display())),
            }
        }
    });

    println!(
        "Wrote {written} resources to {}. The server converts its models now, or when it starts.",
        pods.base.url(&importer.root)
    );
    tell_what_is_left_out(&faults)
}

fn walk(
    folder: &Path,
    container: &ResourcePath,
    items: &mut Vec<Item>,
    faults: &mut Vec<String>,
) -> io::Result<()> {
    items.push(Item {
        path: container.clone(),
        file: folder.join(".meta"),
        media_type: Some(TURTLE),
    });
    let mut entries = fs::read_dir(folder)?.collect::<Result<Vec<_>, _>>()?;
    entries.sort_by_key(|own| {
        (own.file_name().as_encoded_bytes().ends_with(b".meta"), own.file_name())
    });
    // Ours in an export, and else the Community Solid Server's.
    let servers_own = if folder.join(ORIGIN_FILE).exists() { ORIGIN_FILE } else { ".internal" };
    for entry in entries {
        let (file, kind, file_name) =
            (entry.path(), entry.file_type()?, entry.file_name().to_string_lossy().into_owned());
        let (name, media_type) =
            if kind.is_dir() { (&*file_name, None) } else { names::read(&file_name) };
        let encoded =
            percent_encoding::utf8_percent_encode(name, percent_encoding::NON_ALPHANUMERIC);
        match ResourcePath::parse(&format!(
            "{container}{encoded}{}",
            if kind.is_dir() { "/" } else { "" }
        )) {
            _ if file_name == ".meta" || (container.is_pod_root() && file_name == servers_own) => {}
            _ if kind.is_symlink() => {
                faults.push(format!("{}: links are not followed", file.display()))
            }
            Ok(path) if kind.is_dir() => walk(&file, &path, items, faults)?,
            Ok(path) => items.push(Item { path, file, media_type }),
            Err(error) => faults.push(format!("{}: {error}", file.display())),
        }
    }
    Ok(())
}

impl Importer {
    fn make_pod(&self) -> Result<(), PodError> {
        let root = self.root.clone();
        Handle::current().block_on(self.pods.edit(&Agent::ANONYMOUS, move |edit| {
            if edit.snapshot.account(root.pod())?.is_none() {
                return edit.add_account_with_pod(root.pod(), &Profile::default());
            }
            let is_own = |name: &str| ["inbox/", "profile/", "projects/", "sparql"].contains(&name);
            if edit.snapshot.has_members(&root.join("projects/"))?
                || !edit.snapshot.members(&root)?.iter().all(|own| is_own(&own.name))
            {
                return Err(PodError::Conflict(format!(
                    "the pod {root} holds data already; import into a new one"
                )));
            }
            Ok(())
        }))
    }

    /// False for what the server makes by itself.
    fn take(&self, item: &Item, folder: &Path) -> Result<bool, PodError> {
        let (path, owner) = (&item.path, self.owner());
        let is_event =
            matches!(Place::of(path), Place::InProject { area: Area::Events { .. }, .. });
        let is_of_the_index = matches!(Place::of(path), Place::InProject { project, .. } if project.join("index/.acl") == *path);
        let is_published =
            self.shares.iter().any(|own| path.as_str().starts_with(own.folder.as_str()));
        if is_published
            || is_of_the_index
            || (project::traits(path).read_only.is_some() && !is_event)
        {
            return Ok(false);
        }
        let is_control = path.is_container() || path.described().is_some();
        let media_type = self.declared_type(item).or(item.media_type.map(Into::into));
        let Some(syntax) = media_type
            .as_deref()
            .and_then(Syntax::readable)
            .filter(|_| !project::traits(path).is_opaque)
        else {
            let usual = project::traits(path).usual_type.unwrap_or(UNKNOWN);
            let mut files =
                self.earlier_versions(path, folder).into_iter().chain([item.file.clone()]);
            return files
                .try_for_each(|file| {
                    self.write(path, media_type.as_deref().unwrap_or(usual), self.body_of(&file)?)
                })
                .map(|()| true);
        };
        let mut text = if path.is_container() && !item.file.exists() {
            Vec::new()
        } else {
            fs::read(&item.file)?
        };
        text = self.respelling.as_ref().map_or(text.clone(), |own| own.apply(&text).into());
        let (url, mut media_type) = (self.pods.base.url(path), media_type.unwrap_or_default());
        let is_profile = *path == self.root.join("profile/card");
        if path.is_acl() {
            let mut triples = rdf::parse(&text, syntax, &url)?;
            if triples.extract_if(.., |own| self.former_partners.need(path, own)).count() > 0 {
                (text, media_type) =
                    (rdf::serialize_at(&triples, Syntax::Turtle, &url)?, TURTLE.into());
            }
        } else if is_control || is_profile {
            let dropped = if is_profile { &OURS_IN_A_PROFILE[..] } else { &MANAGED };
            let mut triples = rdf::parse(&text, syntax, &url)?;
            triples.retain(|own| {
                !dropped.iter().any(|start| own.predicate.as_str().starts_with(start))
                    && !self.former_partners.need(path, own)
            });
            if triples.is_empty()
                && self.pods.inspect(&owner, |access| {
                    Ok(!path.is_container() || access.snapshot.has(path)?)
                })?
            {
                return Ok(false);
            }
            triples.extend(if is_profile { self.stored_triples(path)? } else { Vec::new() });
            (text, media_type) =
                (rdf::serialize_at(&triples, Syntax::Turtle, &url)?, TURTLE.into());
        }
        let body = self.pods.store.blobs.body_of(text)?;
        if !is_event {
            return self.write(path, &media_type, body).map(|()| true);
        }
        let (path, kind) = (
            path.clone(),
            if path.is_container() {
                Kind::Container
            } else if path.is_acl() {
                Kind::Acl
            } else {
                Kind::Document
            },
        );
        Handle::current().block_on(
            self.pods
                .edit(&owner, move |edit| edit.put(&path, kind, &media_type, &body).map(|_| true)),
        )
    }

    fn write(&self, path: &ResourcePath, media_type: &str, body: Body) -> Result<(), PodError> {
        let plan = self.pods.plan_upload(
            &self.owner(),
            Destination::At(path.clone()),
            Some(media_type),
            Preconditions::default(),
        )?;
        Handle::current()
            .block_on(self.pods.write(&self.owner(), self.pods.check_upload(plan, body)?))
            .map(drop)
    }

    fn body_of(&self, file: &Path) -> io::Result<Body> {
        let blobs = &self.pods.store.blobs;
        if file.metadata()?.len() <= crate::store::INLINE_BYTES as u64 {
            return blobs.body_of(fs::read(file)?);
        }
        let mut writer = blobs.writer()?;
        io::copy(&mut fs::File::open(file)?, &mut writer)?;
        writer.finish()
    }

    /// Oldest first.
    fn earlier_versions(&self, path: &ResourcePath, folder: &Path) -> Vec<PathBuf> {
        let Some(history) = ModelHistory::of(path) else { return Vec::new() };
        let versions = folder
            .join(names::plain(&history.derived.as_str()[self.root.as_str().len()..]))
            .join("versions");
        let upload = |version: fs::DirEntry| {
            let mut files = fs::read_dir(version.path()).ok()?.flatten();
            let file = files.find(|own| {
                own.file_name().to_str().is_some_and(|own| names::read(own).0 == "model.ifc")
            })?;
            Some((version.file_name().to_str()?.parse::<u64>().ok()?, file.path()))
        };
        let found: std::collections::BTreeMap<_, _> =
            fs::read_dir(versions).into_iter().flatten().flatten().filter_map(upload).collect();
        found.into_values().collect()
    }

    fn declared_type(&self, item: &Item) -> Option<String> {
        if item.path.is_container() || item.path.is_auxiliary() {
            return None;
        }
        let meta =
            fs::read(item.file.with_file_name(names::plain(item.path.description().split().1)))
                .ok()?;
        let triples = rdf::parse(&meta, Syntax::Turtle, &self.pods.base.url(&item.path)).ok()?;
        triples.into_iter().find_map(|own| match own.object {
            Term::Literal(text)
                if own.predicate == FORMAT
                    && text.value().starts_with(item.media_type.unwrap_or_default()) =>
            {
                Some(text.value().into())
            }
            _ => None,
        })
    }

    fn stored_triples(&self, path: &ResourcePath) -> Result<Vec<Triple>, PodError> {
        self.pods.inspect(&self.owner(), |access| {
            access.triples(&access.snapshot.resource(path)?.ok_or(PodError::NotFound)?)
        })
    }

    fn owner(&self) -> Agent {
        Agent::new(Some(&self.pods.base.web_id(self.root.pod())))
    }
}
