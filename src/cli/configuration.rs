//! The configuration file. Its values become the options' defaults, so flags and variables win.

use clap::{Arg, Command};
use std::path::{Path, PathBuf};
use toml::{Table, Value};

const OPTION: &str = "config";

pub fn apply(command: Command) -> Result<Command, String> {
    let option = Arg::new(OPTION)
        .long(OPTION)
        .env("BIMPOD_CONFIG")
        .value_name("FILE")
        .global(true)
        .value_parser(clap::value_parser!(PathBuf));
    let command =
        command.arg(option.help("A TOML file with options of `serve`, under their long names"));
    let Some(path) = named_file() else { return Ok(command) };
    let values = read(&path, &command).map_err(|cause| format!("{}: {cause}", path.display()))?;
    Ok(with_defaults(command, &values))
}

/// Before clap can be asked, since the file changes what clap accepts.
fn named_file() -> Option<PathBuf> {
    let words: Vec<_> = std::env::args_os().collect();
    let apart = words.windows(2).find(|pair| pair[0] == "--config").map(|pair| pair[1].clone());
    let joined =
        words.iter().find_map(|own| own.to_str()?.strip_prefix("--config=").map(Into::into));
    apart.or(joined).or_else(|| std::env::var_os("BIMPOD_CONFIG")).map(Into::into)
}

fn read(path: &Path, command: &Command) -> Result<Vec<(String, Vec<String>)>, String> {
    let file = std::fs::read(path).map_err(|error| format!("it cannot be read: {error}"))?;
    let text = crate::text::decode(&file);
    // The parser's own display quotes the line, which may hold a secret.
    let table: Table = toml::from_str(&text).map_err(|error| {
        let line = text[..error.span().map_or(0, |own| own.start)].matches('\n').count() + 1;
        format!("line {line}: {}", error.message())
    })?;
    let options = || {
        command
            .find_subcommand("serve")
            .into_iter()
            .flat_map(Command::get_arguments)
            .filter_map(Arg::get_long)
    };
    let spelled = |value: Value| match value {
        Value::String(text) => Some(text),
        Value::Integer(number) => Some(number.to_string()),
        Value::Float(number) => Some(number.to_string()),
        _ => None,
    };
    let entry = |(key, value): (String, Value)| {
        let key = key.replace('_', "-");
        if !options().any(|own| own == key) {
            return Err(format!(
                "there is no option {key:.60}{}",
                crate::text::nearest(&key, options())
            ));
        }
        let values = if let Value::Array(values) = value { values } else { vec![value] };
        let values = values.into_iter().map(spelled).collect::<Option<_>>();
        let values: Vec<_> =
            values.ok_or(format!("{key} takes a text, a number, or a list of them"))?;
        check(command, &key, &values).map(|()| (key, values))
    };
    table.into_iter().map(entry).collect()
}

/// As flags, since clap checks a default late, and then blames a flag that nobody gave.
fn check(command: &Command, key: &str, values: &[String]) -> Result<(), String> {
    let flags = values.iter().map(|value| format!("--{key}={value}"));
    let words = ["bimpod".into(), "serve".into()].into_iter().chain(flags);
    let without_variables = |own: Command| own.mut_args(|option| option.env(None));
    command
        .clone()
        .mut_subcommands(without_variables)
        .try_get_matches_from(words)
        .map(drop)
        .map_err(|error| {
            error
                .to_string()
                .lines()
                .next()
                .unwrap_or_default()
                .trim_start_matches("error: ")
                .into()
        })
}

fn with_defaults(command: Command, values: &[(String, Vec<String>)]) -> Command {
    let set = |option: Arg| match values.iter().find(|own| option.get_long() == Some(&own.0)) {
        Some((_, own)) if !own.is_empty() => {
            option.default_values(own.clone()).hide_default_value(true)
        }
        _ => option,
    };
    command.mut_args(set).mut_subcommands(|own| with_defaults(own, values))
}
