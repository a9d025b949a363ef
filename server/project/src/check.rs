//! Checking files and folders.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use xpa_program::{Diagnostic, Language};
use xpa_xml::ReadError;

use super::entries::Includers;
use super::incomplete::say_once;
use super::listing::Listing;
use super::merge::{Judgement, merge};
use super::unit::SchemaUse;
use super::verdict::Rules;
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

/// The files that were asked for, each with the entries that judge it.
pub(super) type Targets = BTreeMap<PathBuf, Vec<PathBuf>>;

impl Workspace {
    /// Checks stylesheets, queries and folders with every rule.
    pub fn check(&self, paths: &[PathBuf], observer: Observer<'_>) -> Result<Report, CheckError> {
        self.view(|view| view.check(paths, observer, Rules::All(&AtomicBool::new(false))))
    }

    /// The findings of these files alone, under all the programs that judge them, of which none is kept. `None` if
    /// `cancel` became true.
    pub fn findings_of(&self, paths: &[PathBuf], cancel: &AtomicBool) -> Option<BTreeMap<PathBuf, Vec<Diagnostic>>> {
        let targets: Targets = paths.iter().map(|path| (path.clone(), self.entries(path))).collect();
        let entries = entries_in(&targets);
        let verdicts = self.view(|view| view.verdicts(&entries, &targets, Rules::InTargets(cancel), &|| {}));
        let of_file = |path: &PathBuf| {
            let all = entries.iter().zip(&verdicts);
            let found = all.filter_map(|(entry, verdict)| Some((entry.as_path(), verdict.files.get(path)?.clone())));
            (path.clone(), merge(found.collect()))
        };
        (!cancel.load(Ordering::SeqCst)).then(|| paths.iter().map(of_file).collect())
    }

    /// Like [`check`](Self::check), with other rules. Syntax, static and schema errors are still reported.
    pub fn check_with(
        &self,
        paths: &[PathBuf],
        rules: impl Fn(&Analysis) -> Findings + Sync,
    ) -> Result<Report, CheckError> {
        self.view(|view| view.check(paths, &|_| {}, Rules::Other(&rules)))
    }
}

impl View<'_> {
    fn check(self, paths: &[PathBuf], observer: Observer<'_>, rules: Rules<'_>) -> Result<Report, CheckError> {
        let (schemas, targets) = tracing::info_span!("finding the programs")
            .in_scope(|| rayon::join(|| self.load_options(paths), || self.targets(paths)));
        let (targets, ()) = (targets?, schemas?);
        let entries = entries_in(&targets);
        if let Some(fault) = entries.iter().find_map(|entry| self.configuration(entry).fault.clone()) {
            return Err(CheckError::Configuration(Box::new(fault)));
        }
        let mut report = Report::default();
        let mut files = BTreeMap::<PathBuf, Vec<Judgement<'_>>>::new();
        let verdicts = self.verdicts(&entries, &targets, rules, &|| observer(entries.len()));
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
}

/// Sorted.
fn entries_in(targets: &Targets) -> Vec<&PathBuf> {
    BTreeSet::from_iter(targets.values().flatten()).into_iter().collect()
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
