//! A report in each format of the command line.

mod digest;
mod github;
mod gitlab;
pub mod identity;
pub mod json;
mod sarif;
pub mod text;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use xpa_program::{Code, Diagnostic, Place, Span};
use xpa_project::{Report, SchemaUse, repository_of};
use xpa_xml::{Disk, Files, Position};

static WORKING_FOLDER: LazyLock<PathBuf> =
    LazyLock::new(|| xpa_xml::stored_path(&std::env::current_dir().unwrap_or_default()));

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    /// Source excerpts, for people
    Text,
    /// One object with the findings, the schemas and statistics
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// Annotations of GitHub Actions
    Github,
    /// A code-quality report of GitLab CI
    Gitlab,
}

/// `all` makes text show every finding, as the other formats always do.
pub fn render(report: &Report, format: Format, all: bool) -> String {
    match format {
        Format::Text => digest::report(report, all),
        Format::Json => format!("{}\n", json::report(report)),
        Format::Sarif => format!("{:#}\n", sarif::report(report, root(report))),
        Format::Github => github::report(report, root(report)),
        Format::Gitlab => format!("{:#}\n", gitlab::report(report, root(report))),
    }
}

/// A path as reports give it: relative to the working folder if it is in there.
fn path_text(path: &Path) -> String {
    path_from(&WORKING_FOLDER, path)
}

/// With slashes on every system, and relative to `folder` if it is in there.
fn path_from(folder: &Path, path: &Path) -> String {
    path.strip_prefix(folder).unwrap_or(path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// The folder from which a CI service looks for files: the top of the repository, or without one the working folder.
/// The working folder's repository comes first, because the checked files may be in a submodule of it.
fn root(report: &Report) -> &Path {
    let holds_files = |folder: &&Path| report.files.iter().any(|file| file.starts_with(folder));
    let around_files = || repository_of(report.files.first()?);
    repository_of(&WORKING_FOLDER).filter(holds_files).or_else(around_files).unwrap_or(&WORKING_FOLDER)
}

/// A path for a terminal.
pub fn shown(path: &Path) -> String {
    printable(&path_text(path))
}

/// `text` with the characters that a terminal would act on spelt out.
pub fn printable(text: &str) -> String {
    let is_active = |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars().fold(String::new(), |mut printable, c| {
        if is_active(c) {
            printable.extend(c.escape_default())
        } else {
            printable.push(c)
        }
        printable
    })
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A rule's manual page with its heading, in Markdown.
pub fn manual_page(code: Code) -> String {
    format!("# {}\n\n{}\n", code.name(), xpa_lints::manual(code).trim())
}

/// The message with its label, notes and help, for formats that show no excerpt.
pub fn long_message(finding: &Diagnostic) -> String {
    let lines = std::iter::once(finding.full_message()).chain(finding.remarks());
    lines.collect::<Vec<_>>().join("\n")
}

/// Which schema is used and why, as a sentence without its full stop.
pub fn describe_use(used: &SchemaUse) -> String {
    let roots = if used.roots.is_empty() { String::new() } else { format!(" (root {})", used.roots.join(", ")) };
    let proof = if used.is_guess { "; findings that rest on it are unproved" } else { "" };
    format!("{} schema {}{roots}: {}{proof}", used.role.name(), used.name, used.reason)
}

fn positions(span: &Span) -> (Position, Position) {
    (span.source.position(span.range.start()), span.source.position(span.range.end()))
}

/// The span of a related place. A schema is read again, because a location does not keep its text.
fn span_of(place: &Place, schemas: &mut Vec<std::sync::Arc<xpa_xml::Source>>) -> Option<Span> {
    let location = match place {
        Place::Code(span) => return Some(span.clone()),
        Place::Schema(location) => location,
    };
    if schemas.iter().all(|source| source.path != location.path) {
        schemas.push(Disk.read(&location.path).ok()?);
    }
    schemas.iter().find(|source| source.path == location.path).map(|source| Span::new(source, location.range))
}
