//! The findings of whole folders as they are on disk, a program at a time, for an editor to get when it has nothing
//! else to do. Only verdicts are kept, so that a change costs only the programs that it touches.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashSet;
use xpa_program::Diagnostic;
use xpa_xml::nearness;

use super::check::Targets;
use super::choice::Options;
use super::configuration::CONFIGURATION_FILE;
use super::listing::{is_schema, language_by_name, may_be_catalog};
use super::merge::merge;
use super::unit::Role;
use super::verdict::{Rules, Verdict};
use super::workspace::Workspace;

#[derive(Default)]
pub struct Sweep {
    options: Options,
    folders: Vec<PathBuf>,
    /// By entry.
    verdicts: BTreeMap<PathBuf, Kept>,
    /// The code in the folders when they were last searched.
    listed: FxHashSet<PathBuf>,
    /// Every file that a verdict may rest on.
    read: FxHashSet<PathBuf>,
    /// The files whose findings may differ from those that were last given.
    unreported: BTreeSet<PathBuf>,
    state: State,
}

#[derive(Default)]
enum State {
    #[default]
    Outdated,
    Running(Box<Run>),
    Done,
}

struct Run {
    /// One of its own, which holds no buffers and is freed at the end.
    workspace: Workspace,
    targets: Targets,
    /// The entries without a verdict, each with its targets. The last comes next.
    waiting: Vec<(PathBuf, Vec<PathBuf>)>,
}

struct Kept {
    targets: Vec<PathBuf>,
    modules: Vec<Arc<Path>>,
    has_named_schema: bool,
    /// Programs that say the same of a module share the list.
    files: BTreeMap<PathBuf, Arc<[Diagnostic]>>,
}

impl Sweep {
    pub fn configure(&mut self, options: Options, folders: Vec<PathBuf>) {
        if (&options, &folders) != (&self.options, &self.folders) {
            (self.options, self.folders) = (options, folders);
            self.forget(|_, _| true);
        }
    }

    /// Takes note that a file was written, or with `is_listed_anew` that it was created or deleted.
    pub fn file_changed(&mut self, path: &Path, is_listed_anew: bool) {
        let is_code = language_by_name(path).is_some();
        let is_setting = path.ends_with(CONFIGURATION_FILE) || path.ends_with(".gitignore") || may_be_catalog(path);
        // A path that is gone may have been a folder.
        let is_read =
            || self.read.contains(path) || (is_listed_anew && self.read.iter().any(|it| it.starts_with(path)));
        let has_it = |entry: &Path, kept: &Kept| entry == path || kept.modules.iter().any(|module| **module == *path);
        // Some editors save by putting a new file in the place of the old one.
        let is_replaced = || path.exists() && self.listed.contains(path);
        if is_code && (!is_listed_anew || is_replaced()) {
            self.forget(has_it);
        } else if is_code || is_setting || is_schema(path) || is_read() {
            self.forget(|_, _| true);
        } else if is_listed_anew && path.is_file() && self.verdicts.values().any(|kept| !kept.has_named_schema) {
            // A new document may show the schema.
            self.forget(|_, kept| !kept.has_named_schema);
        }
    }

    fn forget(&mut self, is_outdated: impl Fn(&Path, &Kept) -> bool) {
        let outdated = self.verdicts.extract_if(.., |entry, kept| is_outdated(entry, kept));
        self.unreported.extend(outdated.flat_map(|(_, kept)| kept.files.into_keys()));
        self.state = State::Outdated;
    }

    /// Whether [`step`](Self::step) has nothing to do.
    pub fn is_done(&self) -> bool {
        matches!(self.state, State::Done)
    }

    /// Finds the programs, or checks the one that is nearest to `focus`. Gives each file in the folders whose findings
    /// have become known by that. A program that is cancelled waits for the next step.
    pub fn step(&mut self, focus: &Path, cancel: &AtomicBool) -> Vec<(PathBuf, Vec<Diagnostic>)> {
        let run = match std::mem::take(&mut self.state) {
            State::Running(mut run) => {
                self.check_next(&mut run, focus, cancel);
                run
            }
            _ => self.start().into(),
        };
        self.read.extend(run.workspace.store.used());
        run.workspace.view(|view| view.state.programs.clear());
        let is_known = |path: &PathBuf| match run.targets.get(path) {
            Some(entries) => entries.iter().all(|entry| self.verdicts.contains_key(entry)),
            None => run.waiting.is_empty(),
        };
        let known: Vec<PathBuf> = self.unreported.extract_if(.., is_known).collect();
        self.state = if run.waiting.is_empty() { State::Done } else { State::Running(run) };
        let findings = |path: PathBuf| {
            let judgements =
                self.verdicts.iter().filter_map(|(entry, it)| Some((&**entry, it.files.get(&path)?.to_vec())));
            let found = merge(judgements.collect());
            (path, found)
        };
        known.into_iter().map(findings).collect()
    }

    fn start(&mut self) -> Run {
        let workspace = Workspace::new(self.options.clone(), self.folders.clone());
        let targets: Targets = workspace.view(|view| {
            // A folder that is too large to search, such as a home folder, is no project.
            let folders = self.folders.iter().filter(|folder| !view.listing(folder).is_cut_short);
            folders.flat_map(|folder| view.targets(std::slice::from_ref(folder))).flatten().collect()
        });
        self.listed = targets.keys().cloned().collect();
        let mut judged = BTreeMap::<PathBuf, Vec<PathBuf>>::new();
        for (path, entries) in &targets {
            entries.iter().for_each(|entry| judged.entry(entry.clone()).or_default().push(path.clone()));
        }
        self.forget(|entry, kept| judged.get(entry) != Some(&kept.targets));
        judged.retain(|entry, _| !self.verdicts.contains_key(entry));
        Run { workspace, targets, waiting: judged.into_iter().rev().collect() }
    }

    fn check_next(&mut self, run: &mut Run, focus: &Path, cancel: &AtomicBool) {
        run.waiting.sort_by_key(|(entry, _)| nearness(entry, focus));
        let Some((entry, targets)) = run.waiting.pop() else { return };
        let _span = tracing::info_span!("program", path = %entry.display()).entered();
        let judge = || {
            run.workspace.view(|view| {
                let verdict = view.verdict(&entry, &run.targets, Rules::All(cancel));
                let program = view.program(&entry);
                (verdict, program.iter().flat_map(|it| &it.modules).map(|it| it.source.path.clone()).collect())
            })
        };
        let (verdict, modules) =
            run.workspace.guarded(&entry, judge).unwrap_or_else(|failure| (Verdict::only(*failure), Vec::new()));
        if cancel.load(Ordering::SeqCst) {
            return run.waiting.push((entry, targets));
        }
        let has_named_schema = verdict.schemas.iter().any(|used| used.role == Role::Input && !used.is_guess);
        let own = verdict.files.into_iter().filter(|(path, _)| self.folders.iter().any(|it| path.starts_with(it)));
        let shared = |(path, found): (PathBuf, Vec<Diagnostic>)| {
            let same = self.verdicts.values().filter_map(|kept| kept.files.get(&path)).find(|it| ***it == *found);
            (path, same.cloned().unwrap_or_else(|| found.into()))
        };
        let files: BTreeMap<_, _> = own.map(shared).collect();
        self.unreported.extend(files.keys().cloned());
        self.verdicts.insert(entry, Kept { targets, modules, has_named_schema, files });
    }
}
