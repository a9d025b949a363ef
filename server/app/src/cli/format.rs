//! The `format` command.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use rayon::prelude::*;
use xpa_format::{FormatError, Preferences};
use xpa_program::Language;
use xpa_project::{FixedFile, Options, Workspace};

use crate::output::{count, printable, shown};

#[derive(clap::Args)]
pub struct Arguments {
    /// Stylesheets, Schematron schemas or folders
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Change nothing, list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
}

enum Outcome {
    Unchanged,
    /// With the first line that differs.
    Changed(u32),
    /// A file in a folder that has only the extension of a stylesheet.
    Skipped,
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let (workspace, paths) = super::check::open(Options::default(), &arguments.paths)?;
    let mut files = Vec::new();
    for path in &paths {
        files.extend(workspace.files_to_format(path)?);
    }
    // A link and its target are one file, which is indented as the target's folder says.
    let mut seen = HashSet::new();
    files.sort_by_cached_key(|path| (path.canonicalize().ok().as_ref() != Some(path), path.clone()));
    files.retain(|path| seen.insert(path.canonicalize().unwrap_or(path.clone())));
    let outcomes: Vec<_> =
        files.par_iter().map(|path| format(&workspace, path, paths.contains(path), arguments.check)).collect();
    let (mut changed, mut unchanged, mut failed) = (0, 0, 0);
    for (path, outcome) in files.iter().zip(outcomes) {
        match outcome {
            Ok(Outcome::Unchanged) => unchanged += 1,
            Ok(Outcome::Changed(line)) => {
                changed += 1;
                match arguments.check {
                    true => println!("{}:{line}: would be formatted", printable(&shown(path))),
                    false => println!("Formatted {}.", printable(&shown(path))),
                }
            }
            Ok(Outcome::Skipped) => eprintln!("note: {}", printable(&left_alone(path, FormatError::OtherLanguage))),
            Err(error) => {
                failed += 1;
                eprintln!("error: {}", printable(&error.to_string()));
            }
        }
    }
    let verb = if arguments.check { "would change" } else { "changed" };
    let failures = if failed > 0 { format!(", {failed} could not be formatted") } else { String::new() };
    eprintln!("{} {verb}, {unchanged} already formatted{failures}.", count(changed, "file"));
    Ok(ExitCode::from(if failed > 0 { crate::FAILURE } else { (arguments.check && changed > 0).into() }))
}

fn format(workspace: &Workspace, path: &Path, is_named: bool, only_checks: bool) -> anyhow::Result<Outcome> {
    let original = workspace.source(path)?;
    let formatted = match workspace.language(path) {
        Some(Language::Xslt) => xpa_format::format(&original, &workspace.resolver(path), Preferences::default(), None),
        _ => Err(FormatError::OtherLanguage),
    };
    let formatted = match formatted {
        Err(FormatError::OtherLanguage) if !is_named => return Ok(Outcome::Skipped),
        formatted => formatted.map_err(|error| anyhow::Error::msg(left_alone(path, error)))?,
    };
    let Some(first) = formatted.edits.first() else { return Ok(Outcome::Unchanged) };
    let line = original.line(first.span.range.start());
    if !only_checks {
        FixedFile { original, text: formatted.text, fixes: 0 }.write()?;
    }
    Ok(Outcome::Changed(line))
}

fn left_alone(path: &Path, reason: FormatError) -> String {
    format!("`{}` was left alone: {reason}", shown(path))
}
