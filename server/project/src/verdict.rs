//! What programs say of the files that they judge.
//!
//! Programs that share a file are judged one after the other, in the order of their paths, so that each can leave out
//! what the ones before it have settled. Their flows are worked out ahead, side by side.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use xpa_lints::{Analysis, Findings, Precedent, Precedents, Stats};
use xpa_program::{Code, Diagnostic, Program};
use xpa_xml::ReadError;

use super::check::Targets;
use super::unit::{SchemaUse, Unit};
use super::workspace::View;

#[derive(Clone, Copy)]
pub(super) enum Rules<'a> {
    /// With what cancels them.
    All(&'a AtomicBool),
    /// The same, without the modules that the targets lead to.
    InTargets(&'a AtomicBool),
    Other(&'a (dyn Fn(&Analysis) -> Findings + Sync)),
}

impl<'a> Rules<'a> {
    fn cancel(self) -> Option<&'a AtomicBool> {
        if let Self::All(cancel) | Self::InTargets(cancel) = self { Some(cancel) } else { None }
    }

    fn is_cancelled(self) -> bool {
        self.cancel().is_some_and(|cancel| cancel.load(Ordering::Relaxed))
    }
}

/// What one program says of the files that it judges.
pub(super) struct Verdict {
    pub files: BTreeMap<PathBuf, Vec<Diagnostic>>,
    pub stats: Stats,
    pub schemas: Vec<SchemaUse>,
}

impl Verdict {
    /// Of a program that could not be analysed.
    pub fn only(finding: Diagnostic) -> Self {
        let files = [(finding.span.path().into(), vec![finding])].into();
        Self { files, stats: Stats::default(), schemas: Vec::new() }
    }
}

/// Programs that share files, by their places among all, and those files.
#[derive(Default)]
struct Family {
    members: Vec<usize>,
    precedents: Precedents,
}

impl View<'_> {
    /// One for each of the entries, unless the rules are cancelled. `done` is called as each gets ready.
    pub fn verdicts(
        self,
        entries: &[&PathBuf],
        targets: &Targets,
        rules: Rules<'_>,
        done: &(dyn Fn() + Sync),
    ) -> Vec<Verdict> {
        let prepare = |at: &usize| {
            let entry = entries[*at];
            // A thread that waits inside one program may take up another, which is no part of it.
            let span = tracing::info_span!(parent: None, "program", path = %entry.display());
            let unit = span.in_scope(|| self.workspace.guarded(entry, || self.prepared(entry, rules)));
            (*at, span, unit.and_then(|unit| unit))
        };
        let of_family = |Family { members, mut precedents }| {
            let (mut batches, mut verdicts) = (members.chunks(rayon::current_num_threads()), Vec::new());
            let mut next = || batches.next().unwrap_or_default().par_iter().map(prepare).collect::<Vec<_>>();
            let mut ready = next();
            while !ready.is_empty() && !rules.is_cancelled() {
                let judge = |(at, span, unit): (usize, tracing::Span, Result<Unit, Box<Diagnostic>>)| {
                    let _span = span.entered();
                    let judge =
                        |unit| self.workspace.guarded(entries[at], || judge(&unit, targets, rules, &mut precedents));
                    verdicts.push((at, unit.and_then(judge).unwrap_or_else(|failure| Verdict::only(*failure))));
                    done();
                };
                ready = rayon::join(|| ready.into_iter().for_each(judge), &mut next).1;
            }
            verdicts
        };
        let families = tracing::info_span!("reading the programs").in_scope(|| self.families(entries, targets, rules));
        let mut verdicts: Vec<_> = families.into_par_iter().flat_map_iter(of_family).collect();
        verdicts.sort_by_key(|(at, _)| *at);
        verdicts.into_iter().map(|(_, verdict)| verdict).collect()
    }

    /// That of a program by itself.
    pub fn verdict(self, entry: &Path, targets: &Targets, rules: Rules<'_>) -> Verdict {
        match self.prepared(entry, rules) {
            Ok(unit) => judge(&unit, targets, rules, &mut Precedents::default()),
            Err(failure) => Verdict::only(*failure),
        }
    }

    fn prepared(self, entry: &Path, rules: Rules<'_>) -> Result<Unit, Box<Diagnostic>> {
        let unit = self.unit(entry).map_err(|error| unreadable(entry, &error))?;
        if let Some(cancel) = rules.cancel() {
            unit.analysis.flow(cancel);
        }
        Ok(unit)
    }

    fn families(self, entries: &[&PathBuf], targets: &Targets, rules: Rules<'_>) -> Vec<Family> {
        let files = |entry: &&PathBuf| {
            let program = self.workspace.guarded(entry, || self.program(entry).ok()).ok().flatten();
            Vec::from_iter(program.iter().flat_map(|it| judged_files(it, targets, rules)).map(Path::to_path_buf))
        };
        let mut judges = FxHashMap::<PathBuf, Vec<usize>>::default();
        for (at, files) in entries.par_iter().map(files).collect::<Vec<_>>().into_iter().enumerate() {
            files.into_iter().for_each(|file| judges.entry(file).or_default().push(at));
        }
        judges.retain(|_, judges| judges.len() > 1);
        // Each entry leads to an earlier one of its family, and the first to itself.
        let mut earlier = Vec::from_iter(0..entries.len());
        let first = |earlier: &[usize], at: usize| {
            std::iter::successors(Some(at), |at| Some(earlier[*at]).filter(|next| next != at)).last().unwrap_or(at)
        };
        for pair in judges.values().flat_map(|judges| judges.windows(2)) {
            let (one, other) = (first(&earlier, pair[0]), first(&earlier, pair[1]));
            earlier[one.max(other)] = one.min(other);
        }
        let mut families = BTreeMap::<usize, Family>::new();
        (0..entries.len()).for_each(|at| families.entry(first(&earlier, at)).or_default().members.push(at));
        for (file, judges) in judges {
            families.entry(first(&earlier, judges[0])).or_default().precedents.insert(file, Precedent::default());
        }
        families.into_values().collect()
    }
}

fn judge(unit: &Unit, targets: &Targets, rules: Rules<'_>, precedents: &mut Precedents) -> Verdict {
    let program = unit.analysis.program();
    let judged = FxHashSet::from_iter(judged_files(program, targets, rules));
    let findings = match rules {
        Rules::All(cancel) | Rules::InTargets(cancel) => {
            unit.analysis.findings(&|path| judged.contains(path), precedents, cancel).unwrap_or_default()
        }
        Rules::Other(rules) => rules(&unit.analysis),
    };
    let mut files: BTreeMap<PathBuf, Vec<Diagnostic>> = judged.iter().map(|path| (path.into(), Vec::new())).collect();
    for diagnostic in unit.errors().cloned().chain(findings.diagnostics).filter_map(|it| unit.admit(it)) {
        let path = diagnostic.span.path();
        if let Some(list) = files.get_mut(path) {
            list.push(diagnostic);
        } else if diagnostic.code == Code::SchemaError || program.module(path).is_none() {
            files.insert(path.into(), vec![diagnostic]);
        }
    }
    let mut rulings = FxHashMap::<&Path, Vec<_>>::default();
    for file in findings.rulings.chunk_by(|a, b| std::ptr::eq(a.routine.path(), b.routine.path())) {
        rulings.entry(file[0].routine.path()).or_default().extend(file);
    }
    for (path, rulings) in rulings {
        precedents
            .get_mut(path)
            .into_iter()
            .for_each(|precedent| precedent.follow(rulings.iter().copied(), &files[path]));
    }
    Verdict { files, stats: findings.stats, schemas: unit.schema_uses.clone() }
}

fn unreadable(entry: &Path, error: &ReadError) -> Box<Diagnostic> {
    let span = xpa_program::Span::new(&xpa_xml::Source::new(entry, "").into(), Default::default());
    Box::new(Diagnostic::new(Code::SyntaxError, span, error.to_string()))
}

/// The targets that a program judges, and the modules that those lead to and that are no targets themselves.
fn judged_files<'p>(program: &'p Program, targets: &Targets, rules: Rules<'_>) -> Vec<&'p Path> {
    let entry = &*program.modules[0].source.path;
    let paths = program.modules.iter().map(|module| &*module.source.path);
    let is_judged = |path: &Path| targets.get(path).map(|entries| entries.iter().any(|judge| judge == entry));
    if let Rules::InTargets(_) = rules {
        return paths.filter(|path| is_judged(path) == Some(true)).collect();
    }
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
