//! Bundles the browser app, and lists its files for `src/web/app`. Without Node the list is empty.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

const INPUTS: [&str; 6] = [
    "app/package.json",
    "app/package-lock.json",
    "app/tsconfig.json",
    "app/public",
    "app/src",
    "examples/queries",
];
const NPM: &str = if cfg!(windows) { "npm.cmd" } else { "npm" };

fn main() -> io::Result<()> {
    INPUTS.iter().for_each(|input| println!("cargo::rerun-if-changed={input}"));
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    let files = bundle(&out).unwrap_or_else(|cause| {
        println!(
            "cargo::warning=the browser app is left out; it needs Node.js 20 or later, with npm"
        );
        cause.to_string().lines().take(20).for_each(|line| println!("cargo::warning={line}"));
        Vec::new()
    });
    let entry = |path: &PathBuf| {
        format!("({:?}, include_bytes!({path:?})),", path.file_name().unwrap_or_default())
    };
    fs::write(
        out.join("app_files.rs"),
        format!("&[{}]", String::from_iter(files.iter().map(entry))),
    )
}

/// In a copy, since a build may write nowhere but in `out`.
fn bundle(out: &Path) -> io::Result<Vec<PathBuf>> {
    let (app, lock) = (out.join("app"), fs::read("app/package-lock.json")?);
    for input in INPUTS {
        _ = fs::remove_dir_all(out.join(input));
        copy(Path::new(input), &out.join(input))?;
    }
    let installed = app.join("node_modules/.installed-lock");
    if !fs::read(&installed).is_ok_and(|own| own == lock) {
        npm(
            &app,
            &[
                "ci",
                "--omit=dev",
                "--ignore-scripts",
                "--no-audit",
                "--no-fund",
                "--prefer-offline",
            ],
        )?;
        fs::write(installed, lock)?;
    }
    npm(&app, &["run", "--silent", "bundle", "--", "--outdir=public"])?;
    fs::read_dir(app.join("public"))?.map(|entry| Ok(entry?.path())).collect()
}

fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if from.is_dir() {
        return fs::read_dir(from)?.try_for_each(|entry| {
            let name = entry?.file_name();
            copy(&from.join(&name), &to.join(name))
        });
    }
    to.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(to, fs::read(from)?)
}

fn npm(folder: &Path, arguments: &[&str]) -> io::Result<()> {
    let done = Command::new(NPM).args(arguments).current_dir(folder).output();
    match done.map_err(|error| io::Error::other(format!("npm cannot be run: {error}")))? {
        done if done.status.success() => Ok(()),
        done => Err(io::Error::other(String::from_utf8_lossy(&done.stderr))),
    }
}
