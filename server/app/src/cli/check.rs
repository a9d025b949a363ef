//! The `check` command.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use xpa_program::{Code, Severity};
use xpa_project::{Choice, Options, Report, Workspace, expand_argument, repository_of};

use super::baseline::Baseline;
use crate::output::{self, Format};

#[derive(clap::Args)]
pub struct Arguments {
    /// Stylesheets, queries, Schematron schemas, folders or glob patterns
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Input schema (.dtd, .xsd, .rng or .rnc); repeat it if the input may follow any of several
    #[arg(long, value_name = "FILE")]
    schema: Vec<String>,
    /// Allowed document element, as a local name or Q{uri}name; repeatable
    #[arg(long, value_name = "NAME")]
    root: Vec<String>,
    /// Schema that the result must follow
    #[arg(long, value_name = "FILE")]
    output_schema: Vec<String>,
    /// Allowed document element of the result; repeatable
    #[arg(long, value_name = "NAME")]
    output_root: Vec<String>,
    /// Documents to infer a schema from; findings that rest on it are unproved
    #[arg(long, value_name = "GLOB")]
    sample: Vec<String>,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Apply the fixes that keep the result on every valid input
    #[arg(long)]
    fix: bool,
    /// Leave out the findings that this file records
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Record the current findings in the baseline file, and exit with 0
    #[arg(long, requires = "baseline")]
    update_baseline: bool,
    /// Leave out the files that Git does not track
    #[arg(long)]
    tracked_only: bool,
    /// Keep every finding that is not proved at information or below
    #[arg(long)]
    proved_only: bool,
    /// Show every finding in text, and not each cause of an error or warning once
    #[arg(long)]
    all: bool,
    /// Print the time of each phase and program on standard error
    #[arg(long)]
    timings: bool,
    /// Exit with 0 despite findings
    #[arg(long)]
    exit_zero: bool,
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let input = Choice { schemas: arguments.schema, samples: arguments.sample, roots: arguments.root };
    let output = Choice { schemas: arguments.output_schema, samples: Vec::new(), roots: arguments.output_root };
    let mut options = Options { input, output, proved_only: arguments.proved_only, ..Options::default() };
    if arguments.tracked_only {
        options.left_out = super::git::untracked(&working_folder()?)?.into();
    }
    let (workspace, paths) = open(options, &arguments.paths)?;
    let baseline = arguments.baseline.as_deref().map(absolute).transpose()?;
    let known = baseline.as_deref().filter(|_| !arguments.update_baseline).map(Baseline::read).transpose()?;
    let mut report = super::progress::watching(arguments.timings, |observer| {
        if arguments.fix { fix(&workspace, &paths) } else { Ok(workspace.check(&paths, observer)?) }
    })??;
    let has_failed = report.diagnostics.iter().any(|finding| finding.code == Code::InternalError);
    match (baseline, known) {
        // Findings are missing, so the baseline would lose some.
        (Some(_), None) if has_failed => {}
        (Some(path), Some(known)) => known.remove_known(&path, &mut report.diagnostics),
        (Some(path), None) => {
            let count = Baseline::update(&path, &mut report)?;
            eprintln!("Recorded {} in {}.", output::count(count, "finding"), output::shown(&path));
        }
        (None, _) => {}
    }
    let mut stdout = anstream::stdout().lock();
    stdout.write_all(output::render(&report, arguments.format, arguments.all).as_bytes())?;
    let fails = !arguments.exit_zero && report.diagnostics.iter().any(|finding| finding.severity >= Severity::Warning);
    // Freeing the programs and the solver's caches takes longer than anything that is left to do.
    std::mem::forget((workspace, report));
    Ok(ExitCode::from(if has_failed { crate::FAILURE } else { fails.into() }))
}

/// A workspace around the working folder, and `paths` in the form that it needs.
pub fn open(options: Options, paths: &[PathBuf]) -> anyhow::Result<(Workspace, Vec<PathBuf>)> {
    let base = working_folder()?;
    let paths = expanded(paths)?.iter().map(|path| absolute(path)).collect::<anyhow::Result<Vec<_>>>()?;
    let repositories = paths.iter().filter_map(|path| repository_of(path));
    let folders = repositories.chain([&*base]).chain(paths.iter().map(PathBuf::as_path).filter(|path| path.is_dir()));
    let mut folders: Vec<PathBuf> = folders.map(Path::to_path_buf).collect();
    folders.sort();
    folders.dedup();
    Ok((Workspace::new(Options { base, ..options }, folders), paths))
}

/// `paths` with each glob pattern replaced by its matches.
pub fn expanded(paths: &[PathBuf]) -> anyhow::Result<Vec<PathBuf>> {
    let folder = working_folder()?;
    let matches = paths.iter().map(|path| expand_argument(&folder, path).map_err(anyhow::Error::msg));
    Ok(matches.collect::<anyhow::Result<Vec<_>>>()?.concat())
}

fn working_folder() -> anyhow::Result<PathBuf> {
    Ok(xpa_xml::stored_path(&std::env::current_dir().context("the working folder cannot be read")?))
}

pub fn absolute(path: &Path) -> anyhow::Result<PathBuf> {
    let absolute = std::path::absolute(path).with_context(|| format!("`{}` is not a path", path.display()))?;
    Ok(xpa_xml::stored_path(&absolute))
}

fn fix(workspace: &Workspace, paths: &[PathBuf]) -> anyhow::Result<Report> {
    let (files, report) = workspace.fix(paths)?;
    let mut failures = Vec::new();
    for file in &files {
        match file.write() {
            Ok(()) => {
                eprintln!("Fixed {} in {}.", output::count(file.fixes, "finding"), output::shown(&file.original.path))
            }
            Err(error) => failures.push(error.to_string()),
        }
    }
    anyhow::ensure!(failures.is_empty(), failures.join("; "));
    Ok(report)
}
