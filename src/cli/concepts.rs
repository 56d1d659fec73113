//! `bimpod concepts`: a library of the concept templates in mvdXML files.

use super::Outcome;
use super::files::{definition, write_json, write_to};
use crate::rdf::{self, Syntax};
use crate::views::concepts::{Library, Plan, Request, Shelf};
use clap::{Args, Subcommand};
use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const RANKS_SHOWN: usize = 10;

#[derive(Subcommand)]
pub enum ConceptsCommand {
    /// List the concepts that have all the given entities and attributes, with their duplicates
    List {
        #[command(flatten)]
        query: Query,
        /// Print Turtle
        #[arg(long, env = "BIMPOD_RDF", conflicts_with = "json")]
        rdf: bool,
    },
    /// Rank the concepts by their conformity with an exchange requirement
    Rank {
        #[command(flatten)]
        query: Query,
        /// Order by the score that knows subtypes and supertypes
        #[arg(long, env = "BIMPOD_SUBTYPES")]
        subtypes: bool,
    },
    /// Write an mvdXML file that requires the chosen concepts
    Compose {
        #[command(flatten)]
        library: Files,
        /// Each one's name, UUID or key
        #[arg(required = true)]
        concepts: Vec<String>,
        /// The classes to check [default: those that each concept is for]
        #[arg(long = "for", env = "BIMPOD_FOR", value_name = "A,B")]
        classes: Vec<String>,
        /// Of the new view
        #[arg(long, env = "BIMPOD_NAME", default_value = Plan::USUAL_NAME)]
        name: String,
        /// The file to write [default: standard output]
        #[arg(short, long, env = "BIMPOD_OUTPUT", value_name = "FILE")]
        output: Option<PathBuf>,
    },
}

#[derive(Args)]
pub struct Files {
    /// An mvdXML file, or a folder of them; may be given several times
    #[arg(long, env = "BIMPOD_LIBRARY", value_name = "FILE", required = true)]
    library: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Query {
    #[command(flatten)]
    library: Files,
    #[arg(long, env = "BIMPOD_ENTITIES", value_name = "A,B")]
    entities: Vec<String>,
    #[arg(long, env = "BIMPOD_ATTRIBUTES", value_name = "C,D")]
    attributes: Vec<String>,
    /// Plain text or CSV, in which to find more of both
    #[arg(long, env = "BIMPOD_REQUIREMENT", value_name = "FILE")]
    requirement: Option<PathBuf>,
    /// Print JSON
    #[arg(long, env = "BIMPOD_JSON")]
    json: bool,
}

impl ConceptsCommand {
    pub fn run(self) -> Outcome {
        match self {
            Self::List { query, rdf } => list(&query, rdf),
            Self::Rank { query, subtypes } => rank(&query, subtypes),
            Self::Compose { library, concepts, classes, name, output } => {
                let file = library.read()?.compose(&Plan { name, concepts, classes })?;
                Ok(write_to(output.as_deref(), |out| out.write_all(file.as_bytes()))?)
            }
        }
    }
}

fn list(query: &Query, as_rdf: bool) -> Outcome {
    let (request, library) = (query.request()?, query.library.read()?);
    let found = library.search(&request);
    if query.json {
        return Ok(write_json(None, &found)?);
    } else if as_rdf {
        let triples = found.iter().flat_map(|own| {
            rdf::json_triples(
                &format!("urn:bimpod:concept:{}", own.key),
                "Concept",
                &serde_json::json!(own),
            )
        });
        let turtle = rdf::serialize(&Vec::from_iter(triples), Syntax::Turtle)?;
        return Ok(write_to(None, |out| out.write_all(&turtle))?);
    }
    Ok(write_to(None, |out| {
        found.iter().try_for_each(|own| {
            let alike = if own.duplicates.is_empty() {
                String::new()
            } else {
                format!("; the same as {}", own.duplicates.join(", "))
            };
            writeln!(out, "{}  {}  (in {}{alike})", own.key, own.name, own.files.join(", "))
        })
    })?)
}

fn rank(query: &Query, is_by_subtypes: bool) -> Outcome {
    let (request, library) = (query.request()?, query.library.read()?);
    request.check_is_given()?;
    let ranked = library.rank(&request, is_by_subtypes);
    if query.json {
        return Ok(write_json(None, &ranked)?);
    }
    Ok(write_to(None, |out| {
        writeln!(
            out,
            "entities: {}\nattributes: {}\n",
            request.entities.join(", "),
            request.attributes.join(", ")
        )?;
        writeln!(out, "conformity  with subtypes  key               concept")?;
        ranked.iter().take(RANKS_SHOWN).try_for_each(|own| {
            writeln!(
                out,
                "{:9.2}%  {:12.2}%  {}  {}",
                own.conformity, own.conformity_with_subtypes, own.key, own.name
            )
        })
    })?)
}

impl Query {
    fn request(&self) -> Result<Request, Box<dyn Error>> {
        let request = Request::of(&self.entities, &self.attributes)?;
        let Some(path) = &self.requirement else { return Ok(request) };
        Ok(request
            .with_text(&definition(path, |_| None)?)
            .map_err(|error| format!("{}: {error}", path.display()))?)
    }
}

impl Files {
    fn read(&self) -> Result<Library, String> {
        let mut library = Library::default();
        for path in
            self.library.iter().flat_map(|own| in_folder(own).unwrap_or_else(|| vec![own.clone()]))
        {
            let shelf = Shelf::read(&definition(&path, |_| None)?)
                .map_err(|error| format!("{}: {error}", path.display()))?;
            library.add(&path.display().to_string(), &Arc::new(shelf));
        }
        Ok(library)
    }
}

fn in_folder(path: &Path) -> Option<Vec<PathBuf>> {
    let mut files: Vec<_> = std::fs::read_dir(path).ok()?.flatten().map(|own| own.path()).collect();
    files.retain(|own| own.extension().is_some_and(|own| own.eq_ignore_ascii_case("mvdxml")));
    files.sort();
    Some(files).filter(|own| !own.is_empty())
}
