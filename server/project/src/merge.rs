//! The findings of a file, from all the programs that share it.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, PoisonError};

use rustc_hash::FxHashMap;
use xpa_lints::{Findings, Precedent, Precedents};
use xpa_program::{Code, Diagnostic};

use super::admission::agree;
use super::listing::relative;
use super::unit::Unit;
use super::workspace::Workspace;

/// How many importers a note names before it counts the rest.
const NAMED: usize = 5;

impl Unit {
    /// The findings that need no solver.
    pub(super) fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.analysis.program().diagnostics.iter().chain(&self.problems)
    }

    fn findings_in(
        &self,
        path: &Path,
        precedents: &Precedents,
        cancel: &AtomicBool,
    ) -> Option<Arc<(Precedents, Findings)>> {
        // A second request for them waits for the first.
        let mut all = self.findings.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = all.get(path).filter(|known| known.0 == *precedents) {
            return Some(known.clone());
        }
        let found = Arc::new((precedents.clone(), self.analysis.findings(&|file| file == path, precedents, cancel)?));
        all.insert(path.into(), found.clone());
        Some(found)
    }
}

impl Workspace {
    /// The findings in `path` that need no solver, under the `units` that judge it.
    pub fn errors_in(units: &[Arc<Unit>], path: &Path) -> Vec<Diagnostic> {
        merge(units.iter().map(|unit| admitted(unit, path, Vec::new())).collect())
    }

    /// All findings in `path` under the `units` that judge it, or `None` if `cancel` became true.
    pub fn diagnostics_in(units: &[Arc<Unit>], path: &Path, cancel: &AtomicBool) -> Option<Vec<Diagnostic>> {
        let mut precedents = Precedents::from_iter((units.len() > 1).then(|| (path.into(), Precedent::default())));
        let mut judgements = Vec::new();
        for unit in units {
            let found = &unit.findings_in(path, &precedents, cancel)?.1;
            let judgement = admitted(unit, path, found.diagnostics.clone());
            precedents.values_mut().for_each(|precedent| precedent.follow(found.rulings.iter(), &judgement.1));
            judgements.push(judgement);
        }
        Some(merge(judgements))
    }

    /// The findings of `units` in files that are not their modules, such as the configuration.
    pub fn errors_elsewhere(units: &[Arc<Unit>]) -> Vec<Diagnostic> {
        let of_unit = |unit: &Arc<Unit>| {
            let elsewhere = unit.errors().filter(|error| unit.analysis.program().module(error.span.path()).is_none());
            elsewhere.filter_map(|error| unit.admit(error.clone())).collect::<Vec<_>>()
        };
        sorted(units.iter().flat_map(of_unit).collect())
    }
}

/// The entry of a program, and what that finds in one file.
pub(super) type Judgement<'a> = (&'a Path, Vec<Diagnostic>);

fn admitted<'u>(unit: &'u Unit, path: &Path, findings: Vec<Diagnostic>) -> Judgement<'u> {
    let errors = unit.errors().filter(|error| error.span.path() == path).cloned();
    (unit.entry(), errors.chain(findings).filter_map(|diagnostic| unit.admit(diagnostic)).collect())
}

/// Joins the findings of several programs in one file, and sorts them.
pub(super) fn merge(mut judgements: Vec<Judgement<'_>>) -> Vec<Diagnostic> {
    name_importers(&mut judgements);
    let mut lists = judgements.into_iter().map(|(_, list)| list);
    let mut merged = lists.next().unwrap_or_default();
    for list in lists {
        let (universal, others): (Vec<_>, Vec<_>) = list.into_iter().partition(|it| it.code.is_universal());
        let universal: FxHashMap<_, _> = universal.iter().map(|it| ((it.code, it.span.range), it)).collect();
        merged.retain_mut(|known| {
            !known.code.is_universal()
                || universal.get(&(known.code, known.span.range)).is_some_and(|other| agree(known, other))
        });
        merged.extend(others);
    }
    sorted(merged)
}

/// Notes at each static error that only some of the programs have, which those are.
fn name_importers(judgements: &mut [Judgement<'_>]) {
    let key = |error: &Diagnostic| (error.code == Code::StaticError).then(|| (error.span.range, error.message.clone()));
    let mut importers = FxHashMap::<_, BTreeSet<&Path>>::default();
    for (entry, list) in judgements.iter() {
        list.iter().filter_map(key).for_each(|key| importers.entry(key).or_default().extend([*entry]));
    }
    let total = judgements.len();
    for error in judgements.iter_mut().flat_map(|(_, list)| list) {
        let Some(entries) = key(error).and_then(|key| importers.get(&key)).filter(|it| it.len() < total) else {
            continue;
        };
        let folder = error.span.path().with_file_name("");
        let names: Vec<String> = entries.iter().take(NAMED).map(|entry| relative(&folder, entry)).collect();
        let more = if entries.len() > NAMED { format!(" and {} more", entries.len() - NAMED) } else { String::new() };
        let (names, some) = (names.join(", "), entries.len());
        error.notes.push(format!("only in {some} of the {total} programs that use this module: {names}{more}"));
    }
}

fn sorted(mut merged: Vec<Diagnostic>) -> Vec<Diagnostic> {
    merged.sort_by(|a, b| (&a.span, a.code, !a.proved, &a.message).cmp(&(&b.span, b.code, !b.proved, &b.message)));
    merged.dedup_by(|b, a| a.span == b.span && a.code == b.code && a.message == b.message);
    merged
}
