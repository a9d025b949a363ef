//! Checking files and folders.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use xpa_program::{Diagnostic, Language, Program};
use xpa_xml::ReadError;

use super::entries::Includers;
use super::incomplete::say_once;
use super::listing::Listing;
use super::merge::{Judgement, merge};
use super::unit::SchemaUse;
use super::workspace::{View, Workspace};
use xpa_lints::{Analysis, Findings, Stats};

#[derive(Debug, Default)]
pub struct Report {
    /// Sorted by file and place.
    pub diagnostics: Vec<Diagnostic>,
    pub stats: Stats,
    pub schemas: Vec<SchemaUse>,
    /// The programs that have no schema for their input.
    pub without_schema: Vec<PathBuf>,
    /// The files that were judged.
    pub files: BTreeSet<PathBuf>,
}

/// Why nothing could be checked.
#[derive(Debug, thiserror::Error)]
pub enum CheckError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error("`{}` is neither a stylesheet nor a query, and has no Schematron rules", .0.display())]
    NotCode(PathBuf),
    #[error("{0}")]
    Option(String),
    #[error("{}:{}: {}", .0.span.path().display(), .0.span.source.line(.0.span.range.start()), .0.message)]
    Configuration(Box<Diagnostic>),
}

/// Is told how many programs there are, each time that one of them is done.
pub type Observer<'a> = &'a (dyn Fn(usize) + Sync);

type Wanted<'a> = &'a (dyn Fn(&Path) -> bool + Sync);

/// The findings of one program in the wanted files.
type Rules<'a> = &'a (dyn Fn(&Analysis, Wanted<'_>) -> Findings + Sync);

/// The files that were asked for, each with the entries that judge it.
pub(super) type Targets = BTreeMap<PathBuf, Vec<PathBuf>>;

/// What one program says of the files that it judges.
pub(super) struct Verdict {
    pub files: BTreeMap<PathBuf, Vec<Diagnostic>>,
    stats: Stats,
    pub schemas: Vec<SchemaUse>,
}

impl Verdict {
    /// Of a program that could not be analysed.
    pub fn only(finding: Diagnostic) -> Self {
        let files = [(finding.span.path().into(), vec![finding])].into();
        Self { files, stats: Stats::default(), schemas: Vec::new() }
    }
}

impl Workspace {
    /// Checks stylesheets, queries and folders with every rule.
    pub fn check(&self, paths: &[PathBuf], observer: Observer<'_>) -> Result<Report, CheckError> {
        let never = AtomicBool::new(false);
        let rules = |analysis: &Analysis, wanted: Wanted<'_>| analysis.findings(wanted, &never).unwrap_or_default();
        self.view(|view| view.check(paths, observer, &rules))
    }

    /// Like [`check`](Self::check), with other rules. Syntax, static and schema errors are still reported.
    pub fn check_with(
        &self,
        paths: &[PathBuf],
        rules: impl Fn(&Analysis) -> Findings + Sync,
    ) -> Result<Report, CheckError> {
        self.view(|view| view.check(paths, &|_| {}, &|analysis, _| rules(analysis)))
    }
}

impl View<'_> {
    fn check(self, paths: &[PathBuf], observer: Observer<'_>, rules: Rules<'_>) -> Result<Report, CheckError> {
        let (schemas, targets) = tracing::info_span!("finding the programs")
            .in_scope(|| rayon::join(|| self.load_options(paths), || self.targets(paths)));
        let (targets, ()) = (targets?, schemas?);
        let entries: Vec<&PathBuf> = BTreeSet::from_iter(targets.values().flatten()).into_iter().collect();
        if let Some(fault) = entries.iter().find_map(|entry| self.configuration(entry).fault.clone()) {
            return Err(CheckError::Configuration(Box::new(fault)));
        }
        let judge = |entry: &&PathBuf| {
            // A thread that waits inside one program may take up another, which is no part of it.
            let _span = tracing::info_span!(parent: None, "program", path = %entry.display()).entered();
            let verdict = self.workspace.guarded(entry, || self.verdict(entry, &targets, rules));
            observer(entries.len());
            verdict.unwrap_or_else(|failure| Verdict::only(*failure))
        };
        let mut report = Report::default();
        let mut files = BTreeMap::<PathBuf, Vec<Judgement<'_>>>::new();
        let verdicts: Vec<Verdict> = entries.par_iter().map(judge).collect();
        let _span = tracing::info_span!("merging the findings").entered();
        for (entry, verdict) in entries.iter().zip(verdicts) {
            verdict.files.into_iter().for_each(|(path, found)| files.entry(path).or_default().push((entry, found)));
            report.stats = sum(report.stats, verdict.stats);
            if verdict.schemas.iter().all(|used| used.role == super::Role::Output) {
                report.without_schema.push(entry.to_path_buf());
            }
            report.schemas.extend(verdict.schemas);
        }
        report.files = files.keys().filter(|path| self.workspace.language(path).is_some()).cloned().collect();
        report.diagnostics = files.into_values().flat_map(merge).collect();
        say_once(&mut report.diagnostics);
        Ok(report)
    }

    /// Insists on the schemas that the options name. For a single file, the configured one is loaded ahead too.
    fn load_options(self, paths: &[PathBuf]) -> Result<(), CheckError> {
        let Some(first) = paths.first() else { return Ok(()) };
        let place = if first.is_dir() { first.join("-") } else { first.clone() };
        let options = &self.state.options;
        for choice in [options.input.settings(), options.output.settings()] {
            if let Some((_, message)) = self.load_choice(&place, &choice).failures.into_iter().next() {
                return Err(CheckError::Option(message));
            }
        }
        if let Some(table) = self.configuration(&place).input_for(&place).filter(|_| !options.input.names_schema()) {
            self.load_choice(&place, &table.input);
        }
        Ok(())
    }

    pub fn targets(self, paths: &[PathBuf]) -> Result<Targets, CheckError> {
        let mut targets = Targets::new();
        for path in paths {
            if path.is_dir() {
                std::fs::read_dir(path)
                    .map_err(|error| ReadError::Unreadable { path: path.clone(), reason: error.to_string() })?;
                targets.extend(self.targets_in(path));
                continue;
            }
            match self.workspace.source(path) {
                Ok(_) if self.workspace.language(path).is_none() => return Err(CheckError::NotCode(path.clone())),
                Ok(_) | Err(ReadError::TooLarge { .. }) => targets.insert(path.clone(), self.entries_of_named(path)),
                Err(error) => return Err(error.into()),
            };
        }
        Ok(targets)
    }

    fn targets_in(self, folder: &Path) -> Vec<(PathBuf, Vec<PathBuf>)> {
        let mut files = Listing::of(folder, usize::MAX).code;
        files.retain(|path| !self.configuration(path).excludes(path));
        // A link to a file that is checked anyway would repeat its findings.
        let mut seen = FxHashSet::default();
        files.sort_by_cached_key(|path| path.canonicalize().ok().as_ref() != Some(path));
        files.retain(|path| seen.insert(path.canonicalize().unwrap_or(path.clone())));
        let mut around = [&self.surroundings(&folder.join("-")).code[..], &files].concat();
        around.sort();
        around.dedup();
        let [stylesheets, queries] =
            [Language::Xslt, Language::XQuery].map(|language| Includers::of(&around, language, self));
        let entries = |path: PathBuf| {
            let is_query = self.workspace.language(&path) == Some(Language::XQuery);
            let entries = self.entries(&path, if is_query { &queries } else { &stylesheets });
            (path, entries)
        };
        files.into_par_iter().map(entries).collect()
    }

    pub fn verdict(self, entry: &Path, targets: &Targets, rules: Rules<'_>) -> Verdict {
        let unit = match self.unit(entry) {
            Ok(unit) => unit,
            Err(error) => return unreadable(entry, &error),
        };
        let program = unit.analysis.program();
        let judged = FxHashSet::from_iter(judged_files(entry, program, targets));
        let findings = rules(&unit.analysis, &|path| judged.contains(path));
        let mut files: BTreeMap<PathBuf, Vec<Diagnostic>> =
            judged.iter().map(|path| (path.into(), Vec::new())).collect();
        for diagnostic in unit.errors().cloned().chain(findings.diagnostics).filter_map(|it| unit.admit(it)) {
            let path = diagnostic.span.path();
            if let Some(list) = files.get_mut(path) {
                list.push(diagnostic);
            } else if diagnostic.code == xpa_program::Code::SchemaError || program.module(path).is_none() {
                files.insert(path.into(), vec![diagnostic]);
            }
        }
        Verdict { files, stats: findings.stats, schemas: unit.schema_uses }
    }
}

fn unreadable(entry: &Path, error: &ReadError) -> Verdict {
    let span = xpa_program::Span::new(&xpa_xml::Source::new(entry, "").into(), Default::default());
    Verdict::only(Diagnostic::new(xpa_program::Code::SyntaxError, span, error.to_string()))
}

/// The targets that `entry` judges, and the modules that those lead to and that are no targets themselves.
fn judged_files<'p>(entry: &Path, program: &'p Program, targets: &Targets) -> Vec<&'p Path> {
    let paths = program.modules.iter().map(|module| &*module.source.path);
    let is_judged = |path: &Path| targets.get(path).map(|entries| entries.iter().any(|judge| judge == entry));
    if is_judged(entry) == Some(true) {
        return paths.filter(|path| is_judged(path) != Some(false)).collect();
    }
    let mut judged: Vec<&Path> = paths.filter(|path| is_judged(path) == Some(true)).collect();
    let mut next = 0;
    while let Some(module) = judged.get(next).and_then(|path| program.module(path)) {
        for link in &module.links {
            if is_judged(&link.target).is_none()
                && !judged.contains(&&*link.target)
                && program.module(&link.target).is_some()
            {
                judged.push(&link.target);
            }
        }
        next += 1;
    }
    judged
}

fn sum(a: Stats, b: Stats) -> Stats {
    Stats {
        expressions: a.expressions + b.expressions,
        solver_calls: a.solver_calls + b.solver_calls,
        undecided: a.undecided + b.undecided,
        skipped: a.skipped + b.skipped,
        constructors: a.constructors + b.constructors,
        unmodelled: a.unmodelled + b.unmodelled,
        capped: std::array::from_fn(|at| a.capped[at] + b.capped[at]),
    }
}
