//! The commands that look after what is stored.

use super::files::{draft_beside, spinner, write_to};
use super::{Data, Outcome, Unsettled};
use crate::identity::BaseUrl;
use crate::jobs;
use crate::project;
use crate::store::Backup;
use serde_json::json;
use std::fs::File;
use std::path::PathBuf;
use std::time::Duration;

/// Lets the nodes finish reading what they have just looked up.
const GRACE_BESIDE_SERVERS: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct Archive {
    file: PathBuf,
    #[command(flatten)]
    data: Data,
}

#[derive(clap::Args)]
pub struct Rebase {
    /// The server's new address
    url: BaseUrl,
    #[command(flatten)]
    data: Data,
}

#[derive(clap::Args)]
pub struct Audit {
    /// Leave out what came before this day, in UTC
    #[arg(long, env = "BIMPOD_SINCE", value_name = "YYYY-MM-DD")]
    since: Option<jiff::civil::Date>,
    #[command(flatten)]
    data: Data,
}

pub fn back_up(Archive { file, data }: &Archive) -> Outcome {
    let (store, progress) = (data.open_used_store()?, spinner()?);
    let about = |error: &dyn std::fmt::Display| format!("cannot write {}: {error}", file.display());
    let draft = draft_beside(file).map_err(|error| about(&error))?;
    if draft.path().canonicalize()?.starts_with(data.folder.canonicalize()?) {
        return Err(about(&"a backup belongs outside the data folder").into());
    } else if File::open(file).is_ok_and(|own| !Backup::may_replace(own)) {
        return Err(about(&"that file exists, and is no earlier backup").into());
    }
    progress.set_message("writing");
    store.back_up(draft.as_file()).map_err(|error| about(&error))?;
    progress.set_message("reading it back");
    let backup = Backup::open(draft.reopen()?)?;
    draft.persist(file).map_err(|error| about(&error))?;
    progress.finish_and_clear();
    println!("{} holds {}", file.display(), backup.describe());
    Ok(())
}

pub fn restore(Archive { file, data }: &Archive) -> Outcome {
    let progress = spinner()?;
    progress.set_message("checking the backup");
    let backup = File::open(file)
        .map_err(|error| error.to_string())
        .and_then(|own| Backup::open(own).map_err(|error| error.to_string()));
    let backup = backup.map_err(|cause| format!("{}: {cause}", file.display()))?;
    let content = backup.describe();
    progress.set_message("restoring");
    backup.restore(&data.location()?)?;
    progress.finish_and_clear();
    println!("Restored {content}");
    Ok(())
}

pub fn verify(data: &Data) -> Outcome {
    let (store, progress) = (data.open_used_store()?, spinner()?);
    progress.set_message("reading all that is stored");
    let findings = store.verify()?;
    progress.finish_and_clear();
    findings.faults.iter().for_each(|fault| println!("{fault}"));
    println!(
        "Checked {} resources and {} blobs; {} more blobs are not in use",
        findings.resources, findings.blobs, findings.unreferenced_blobs
    );
    match findings.faults.len() {
        0 => Ok(()),
        count => Err(Unsettled(format!("faults: {count}. `bimpod reindex` makes derived resources anew; write the others again, or restore a backup")).into()),
    }
}

pub fn collect(data: &Data) -> Outcome {
    let store = data.open_used_store()?;
    // Only a bucket tells a server that a new blob of its own was taken away.
    let lock = data.blobs.is_none().then(|| data.location()?.folder.lock_for_server());
    let _lock = lock
        .transpose()
        .map_err(|error| format!("{error}, which removes unused blobs by itself"))?;
    store.blobs.release_all()?;
    std::thread::sleep(if data.blobs.is_some() { GRACE_BESIDE_SERVERS } else { Duration::ZERO });
    println!("Removed {} unused blobs", store.sweep(Duration::ZERO)?);
    Ok(())
}

pub async fn reindex(data: &Data) -> Outcome {
    let count = jobs::derive_anew(&data.open()?.0).await?;
    println!(
        "Queued the jobs for {count} models and shares. The server runs them now, or when it starts."
    );
    Ok(())
}

pub async fn rebase(Rebase { url, data }: Rebase) -> Outcome {
    let ((pods, known), _lock) = (data.open()?, data.location()?.folder.lock_for_server()?);
    if pods.store.catalog.has_live_node()? {
        return Err("a node is running; stop all of them, and wait ten seconds".into());
    } else if known.is_none() || pods.base == url {
        return Err(
            format!("there is nothing to move; start the server with --base-url {url}").into()
        );
    }
    let old = pods.base.clone();
    let federated = project::rebase(&pods, url.clone()).await?;
    println!("Moved from {old} to {url}. Start the server with --base-url {url}");
    federated.iter().for_each(|own| println!("The partners in {own} know this office by its old WebID. Each must remove that, and invite the new one."));
    Ok(())
}

pub fn audit(Audit { since, data }: &Audit) -> Outcome {
    let midnight = |day: &jiff::civil::Date| format!("{day}T00:00Z").parse::<jiff::Timestamp>();
    let since = since.as_ref().map(midnight).transpose()?.map_or(0, |own| own.as_millisecond());
    let (store, mut last) = (data.open_used_store()?, 0);
    Ok(write_to(None, |out| {
        while let page @ [_, ..] = &store
            .catalog
            .read(|snapshot| snapshot.audit_after(last, since))
            .map_err(std::io::Error::other)?[..]
        {
            for own in page {
                let time =
                    jiff::Timestamp::from_millisecond(own.time).unwrap_or_default().to_string();
                writeln!(
                    out,
                    "{}",
                    json!({ "time": time, "event": own.event, "actor": own.actor, "subject": own.subject, "detail": own.detail })
                )?;
                last = own.number;
            }
        }
        Ok(())
    })?)
}
