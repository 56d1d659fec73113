use super::names::{self, FORMAT};
use super::{ORIGIN_FILE, Options, tell_what_is_left_out};
use crate::cli::Outcome;
use crate::identity::accounts;
use crate::project::{Area, Place};
use crate::rdf::{self, Syntax};
use crate::store::{Kind, Resource, ResourcePath, Snapshot, StoreError};
use oxrdf::{Literal, NamedNode, Triple};
use std::fs;
use std::path::Path;

pub fn export(Options { name, root, data }: &Options) -> Outcome {
    let (pods, _) = data.open()?;
    pods.store.catalog.read(|snapshot| accounts::find(snapshot, name))?;
    if fs::read_dir(root).is_ok_and(|mut own| own.next().is_some()) {
        return Err(format!("{} is not empty", root.display()).into());
    }
    let pod = ResourcePath::parse(&format!("/{name}/"))?;
    fs::create_dir_all(root)
        .and_then(|()| fs::write(root.join(ORIGIN_FILE), format!("{}\n", pods.base.url(&pod))))
        .map_err(|error| format!("cannot write to {}: {error}", root.display()))?;
    let mut faults = Vec::new();
    let count = pods.store.frozen(|snapshot| {
        let mut resources = snapshot.subtree(&pod, &[])?;
        resources.retain(is_original);
        for resource in &resources {
            let inside =
                resource.path.as_str()[pod.as_str().len()..].rsplit_once('/').unwrap_or_default().0;
            let (folder, url) = (root.join(names::plain(inside)), pods.base.url(&resource.path));
            if let Err(error) = write(snapshot, resource, &url, &folder) {
                faults.push(format!("{url}: {error}"));
            }
        }
        Ok::<_, StoreError>(resources.len() - faults.len())
    })?;
    println!("Wrote {count} resources to {}", root.display());
    tell_what_is_left_out(&faults)
}

/// Not what the server makes again from the rest, nor partners' data.
fn is_original(resource: &Resource) -> bool {
    let is_stored =
        !matches!(resource.kind, Kind::Graph | Kind::Subjects | Kind::Rendering | Kind::Service);
    match Place::of(&resource.path) {
        Place::InProject { area: Area::Derived { .. }, .. } => {
            is_stored && resource.path.as_str().contains("/versions/")
        }
        Place::InProject { area: Area::External | Area::Index { .. }, .. } => {
            is_stored && resource.path.is_acl()
        }
        _ => is_stored,
    }
}

fn write(snapshot: &Snapshot<'_>, resource: &Resource, url: &str, folder: &Path) -> Outcome {
    fs::create_dir_all(folder)?;
    let body = snapshot.bytes(resource)?;
    // Control documents are Turtle there, whatever they were sent as.
    let as_turtle =
        || match Syntax::readable(&resource.content_type).filter(|own| *own != Syntax::Turtle) {
            Some(syntax) => Ok::<_, Box<dyn std::error::Error>>(rdf::serialize(
                &rdf::parse(&body, syntax, url)?,
                Syntax::Turtle,
            )?),
            None => Ok(body.to_vec()),
        };
    let plain_name = names::plain(resource.path.split().1);
    match resource.kind {
        Kind::Container if body.is_empty() => {}
        Kind::Container => fs::write(folder.join(".meta"), as_turtle()?)?,
        Kind::Acl => fs::write(folder.join(plain_name), as_turtle()?)?,
        Kind::Description => append(&folder.join(plain_name), &as_turtle()?)?,
        _ => {
            let (name, tells_type) = names::file_name(resource);
            fs::write(folder.join(name), &body)?;
            if !tells_type {
                let format = Triple::new(
                    NamedNode::new(url)?,
                    NamedNode::new(FORMAT)?,
                    Literal::from(resource.content_type.as_str()),
                );
                append(
                    &folder.join(format!("{plain_name}.meta")),
                    format!("\n{format} .\n").as_bytes(),
                )?;
            }
        }
    }
    Ok(())
}

fn append(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    std::io::Write::write_all(&mut fs::File::options().append(true).create(true).open(path)?, bytes)
}
