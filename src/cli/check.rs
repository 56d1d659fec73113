//! `bimpod check`: a model against IDS or mvdXML, without a server.

use super::extract::read_view;
use super::files::{print_warnings, read_model, spinner, write_json, write_to};
use super::{Outcome, Unsettled};
use crate::bcf::archive::ArchiveWriter;
use crate::bcf::{Date, Directory, Guid, ModelFile, Project, Stamp, User, Version};
use crate::ifc::Model;
use crate::views::checking::{self, Check};
use std::io::{self, Cursor, Write};
use std::path::{Path, PathBuf};

const ELEMENTS_SHOWN: usize = 10;

#[derive(clap::Args)]
pub struct Options {
    /// An .ifc or .ifczip file
    model: PathBuf,
    /// An IDS or mvdXML file
    #[arg(long, env = "BIMPOD_RULES", value_name = "FILE")]
    rules: PathBuf,
    /// Of an mvdXML file, check only this exchange requirement
    #[arg(long, env = "BIMPOD_EXCHANGE", value_name = "NAME")]
    exchange: Option<String>,
    /// Print JSON, with every element
    #[arg(long, env = "BIMPOD_JSON")]
    json: bool,
    /// Also write a BCF 2.1 file, with a topic for each requirement that fails
    #[arg(long, env = "BIMPOD_BCF", value_name = "FILE")]
    bcf: Option<PathBuf>,
}

pub fn check(options: &Options) -> Outcome {
    let (progress, rules) = (spinner()?, read_view(&options.rules, options.exchange.as_deref())?);
    let model = read_model(&options.model, &progress)?;
    progress.set_message("checking");
    let check =
        rules.check(&model).map_err(|error| format!("{}: {error}", options.rules.display()))?;
    if let Some(path) = &options.bcf {
        let file = archive(&check, &model, options)?;
        write_to(Some(path), |out| out.write_all(&file))?;
    }
    progress.finish_and_clear();
    if options.json { write_json(None, &check) } else { write_to(None, |out| print(&check, out)) }?;
    print_warnings(&check.warnings);
    let mandatory = || check.requirements.iter().filter(|own| own.is_mandatory);
    match mandatory().filter(|own| own.outcome != checking::Outcome::Pass).count() {
        0 => Ok(()),
        count => Err(Unsettled(format!(
            "{count} of {} mandatory requirements are not met",
            mandatory().count()
        ))
        .into()),
    }
}

fn print(check: &Check, out: &mut dyn Write) -> io::Result<()> {
    for own in &check.requirements {
        let mark = match (own.outcome, own.is_mandatory) {
            (checking::Outcome::Pass, _) => "pass",
            (checking::Outcome::Fail, true) => "FAIL",
            (checking::Outcome::Fail, false) => "advice",
            (checking::Outcome::NotEvaluable, _) => "NOT EVALUABLE",
        };
        let others = own.failed_count + own.not_evaluable_count;
        let title = format!("{}: {}", own.name, own.requirement).replace(char::is_control, " ");
        writeln!(
            out,
            "{mark}  {title} ({} of {} pass)",
            own.passed_count,
            own.passed_count + others
        )?;
        let findings = own
            .failures
            .iter()
            .chain(&own.not_evaluable)
            .take(ELEMENTS_SHOWN)
            .map(ToString::to_string);
        let more = (others > ELEMENTS_SHOWN)
            .then(|| format!("and {} more, which --json lists", others - ELEMENTS_SHOWN));
        own.reason
            .clone()
            .into_iter()
            .chain(findings)
            .chain(more)
            .try_for_each(|line| writeln!(out, "      {line}"))?;
    }
    if check.requirements.is_empty() {
        writeln!(out, "No requirement applies to anything in this model.")
    } else {
        Ok(())
    }
}

/// The same files give the same GUIDs, so that a later import updates the topics.
fn archive(check: &Check, model: &Model, options: &Options) -> io::Result<Vec<u8>> {
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let (names, directory, documents) =
        ([name(&options.model), name(&options.rules)], Directory::default(), Default::default());
    let mut archive =
        ArchiveWriter::new(Cursor::new(Vec::new()), Version::V2_1, &directory, &documents)?;
    let issues = checking::issues(check, model, [&names[0], &names[1]]).into_iter();
    for (_, mut issue) in issues.filter(|own| own.0 == checking::Outcome::Fail) {
        issue.topic.created = Stamp {
            date: Some(Date::at(crate::store::now())),
            author: Some(User::Named("bimpod check".into())),
        };
        issue.topic.files = vec![ModelFile {
            filename: Some(names[0].clone()),
            is_external: true,
            ..ModelFile::default()
        }];
        archive.add_issue(issue, &|_| Ok(None))?;
    }
    let id = Guid::derived(&[names[0].as_bytes()]).to_string();
    Ok(archive.finish(Project { id: Some(id), ..Project::default() })?.into_inner())
}
