//! The `generate` command.

mod folder;
mod json;
mod lcov;
mod summary;
mod xspec;

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, bail};
use indicatif::{ProgressBar, ProgressStyle};
use xpa_generate::{Generator, Observer, Refusal, Status, Suite};
use xpa_infer::Schemas;
use xpa_program::{Code, Program, Severity};
use xpa_project::{Choice, Options, Workspace};

use super::check::{absolute, expanded, open};
use crate::output::{describe_use, shown};
use folder::Folder;

const LCOV: &str = "lcov.info";
const LCOV_OF_EXISTING: &str = "lcov-existing.info";

#[derive(clap::Args)]
pub struct Arguments {
    /// Stylesheets, queries, Schematron schemas or folders
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// The folder for the documents, coverage.json and lcov.info
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Input schema (.dtd, .xsd, .rng or .rnc); repeat it if the input may follow any of several
    #[arg(long, value_name = "FILE")]
    schema: Vec<String>,
    /// Allowed document element, as a local name or Q{uri}name; repeatable
    #[arg(long, value_name = "NAME")]
    root: Vec<String>,
    /// Documents to infer a schema from
    #[arg(long, value_name = "GLOB")]
    sample: Vec<String>,
    /// Your own test documents: measure what they run, and write documents only for the rest; repeatable
    #[arg(long, value_name = "GLOB")]
    existing: Vec<PathBuf>,
    /// Also write XSpec scenarios for the documents
    #[arg(long)]
    xspec: bool,
    /// The most documents for one stylesheet or query
    #[arg(long, value_name = "N", default_value = "100")]
    max_documents: NonZeroUsize,
}

/// A program with its documents.
struct Generated {
    program: Arc<Program>,
    suite: Suite,
    /// For each of the suite's documents.
    paths: Vec<PathBuf>,
    /// The name of the file of its scenarios.
    scenarios: String,
}

fn entry(program: &Program) -> &Path {
    &program.modules[0].source.path
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let input = Choice { schemas: arguments.schema, samples: arguments.sample, roots: arguments.root };
    let (workspace, paths) = open(Options { input, ..Options::default() }, &arguments.paths)?;
    let existing = expanded(&arguments.existing).context("--existing")?;
    let mut existing = existing.iter().map(|path| absolute(path)).collect::<anyhow::Result<BTreeSet<_>>>()?;
    existing.retain(|path| !path.is_dir() || arguments.existing.iter().any(|given| path.ends_with(given)));
    let mut folder = Folder::open(absolute(&arguments.out)?, &existing)?;
    let programs = programs(&workspace, &paths)?;
    let mut stems = Vec::new();
    for (program, _) in &programs {
        let stem = plain(&entry(program).file_stem().unwrap_or_default().to_string_lossy());
        let numbered = (2..).map(|number| format!("{stem}{number}"));
        stems.extend([stem.clone()].into_iter().chain(numbered).find(|stem| !stems.contains(stem)));
    }
    let mut reports = vec![LCOV.to_owned()];
    reports.extend((!existing.is_empty()).then(|| LCOV_OF_EXISTING.into()));
    reports.extend(stems.iter().filter(|_| arguments.xspec).map(|stem| format!("{stem}.xspec")));
    reports.iter().try_for_each(|name| folder.insist_on(name))?;

    let (mut all, mut refusals) = (Vec::new(), Vec::new());
    for ((program, schemas), stem) in programs.into_iter().zip(stems) {
        let resolver = workspace.resolver(entry(&program));
        let generator = match Generator::new(&program, &schemas, resolver.clone()) {
            Ok(generator) => generator,
            Err(refusal) => {
                refusals.push(refused(&program, refusal));
                continue;
            }
        };
        let read = |path: &PathBuf| xpa_schema::read_sample(path, &resolver).map(Arc::new);
        let documents = existing.iter().map(read).collect::<Result<Vec<_>, _>>().context("--existing")?;
        let bar = progress_bar(&program, generator.place_count())?;
        let observer = Observer { progress: &|run| bar.set_position(run as u64), cancel: &AtomicBool::new(false) };
        let suite = generator.suite(&documents, arguments.max_documents.get(), observer).context("cancelled")?;
        bar.finish_and_clear();
        let mut paths = Vec::from_iter(existing.iter().cloned());
        for (at, document) in suite.documents.iter().enumerate() {
            paths.extend(document.text.clone().map(|text| folder.add_document(&stem, purpose(&suite, at), text)));
        }
        all.push(Generated { program: program.clone(), suite, paths, scenarios: format!("{stem}.xspec") });
    }
    if all.is_empty() {
        bail!(
            "{}",
            if refusals.is_empty() {
                "there is no stylesheet, query or Schematron schema".into()
            } else {
                refusals.join("; ")
            }
        );
    }
    refusals.iter().for_each(|refusal| eprintln!("warning: {refusal}"));
    folder.add(LCOV, lcov::render(&all, |_| true));
    if !existing.is_empty() {
        folder.add(LCOV_OF_EXISTING, lcov::render(&all, |document| document < existing.len()));
    }
    for one in all.iter().filter(|_| arguments.xspec) {
        match xspec::render(one, &folder.path) {
            Ok(text) => folder.add(&one.scenarios, text),
            Err(reason) => eprintln!("warning: {} gets no scenarios: {reason}", shown(entry(&one.program))),
        }
    }
    let summary = summary::render(&all, &folder.path);
    folder.write(json::programs(&all))?;
    print!("{summary}");
    Ok(ExitCode::SUCCESS)
}

/// The programs that the paths are part of, by their entries. One with a fault in its text or schema is an error.
fn programs(workspace: &Workspace, paths: &[PathBuf]) -> anyhow::Result<Vec<(Arc<Program>, Schemas)>> {
    let found = Mutex::new(Vec::new());
    let report = workspace.check_with(paths, |analysis| {
        found
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push((analysis.program().clone(), analysis.schemas().clone()));
        Default::default()
    })?;
    for fault in report.diagnostics.iter().filter(|finding| finding.severity == Severity::Error) {
        let place = format!("{}:{}", shown(fault.span.path()), fault.span.source.line(fault.span.range.start()));
        if matches!(fault.code, Code::SyntaxError | Code::SchemaError | Code::InternalError) {
            bail!("{place}: {}", fault.message);
        }
        eprintln!("warning: {place}: {}", crate::output::printable(&fault.message));
    }
    for used in report.schemas.iter().filter(|used| used.is_guess && used.role == xpa_project::Role::Input) {
        eprintln!("{}: {}", shown(&used.entry), crate::output::printable(&describe_use(used)));
    }
    let mut found = found.into_inner().unwrap_or_else(PoisonError::into_inner);
    found.sort_by(|one, other| entry(&one.0).cmp(entry(&other.0)));
    Ok(found)
}

fn refused(program: &Program, refusal: Refusal) -> String {
    let name = shown(entry(program));
    match refusal {
        Refusal::NoSchema => format!(
            "{name} needs a schema for its input, or samples of it: give `--schema FILE` or `--sample GLOB`, or name one in {}",
            xpa_project::CONFIGURATION_FILE
        ),
        Refusal::NoDocument => format!("no valid document can be made from the schema of {name}"),
        Refusal::NoStart => format!("{name} is a library module, and a run starts at a main module"),
    }
}

/// It draws itself only on a terminal.
fn progress_bar(program: &Program, places: usize) -> anyhow::Result<ProgressBar> {
    let style = ProgressStyle::with_template("{spinner} {msg} {bar:30} {pos}/{len} places run")?;
    let bar = ProgressBar::new(places as u64).with_style(style).with_message(shown(entry(program)));
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    Ok(bar)
}

/// What the name of a document for Schematron says of it.
fn purpose(suite: &Suite, document: usize) -> Option<String> {
    let assertions = || suite.places.iter().filter(|it| it.place.kind.is_assertion());
    match assertions().find(|it| matches!(it.status, Status::Covered { document: own, .. } if own == document)) {
        Some(failed) => {
            let line = || format!("line-{}", failed.place.span.source.line(failed.place.span.range.start()));
            Some(format!("fails-{}", failed.place.id.as_deref().map_or_else(line, plain)))
        }
        None => (assertions().next().is_some() && !assertions().any(|it| it.runs.contains(&document)))
            .then(|| "passes".into()),
    }
}

/// Text that can be part of a file name, and of a URI.
fn plain(text: &str) -> String {
    text.chars().take(60).map(|c| if c.is_ascii_alphanumeric() || "._".contains(c) { c } else { '-' }).collect()
}
