//! One program under its schemas.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use xpa_program::{Diagnostic, Program, RoutineId};

use crate::precedent::{Open, Precedent, Ruling, Situations};
use crate::rules::{self, Lexicon};
use xpa_infer::flow::{Flow, Prover};
use xpa_infer::{Memory, Schemas};

/// Cheap to make: the flow is computed on first use, and then shared by all questions.
pub struct Analysis {
    program: Arc<Program>,
    schemas: Schemas,
    memory: Arc<Memory>,
    flow: OnceLock<Arc<Flow>>,
    /// That of an earlier version of the program, until there is one of its own.
    earlier: Mutex<Option<Arc<Flow>>>,
    /// Held while the flow is worked out, by a thread outside the pool.
    inferring: Mutex<()>,
    lexicon: OnceLock<Lexicon>,
    /// The findings about the output, which are those of the whole program whichever file is asked for.
    output: OnceLock<Findings>,
}

#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// In no particular order, and without those of [`Program::diagnostics`].
    pub diagnostics: Vec<Diagnostic>,
    pub stats: Stats,
    /// For the routines of the files that have a precedent.
    pub rulings: Vec<Ruling>,
}

/// For the files that several programs judge, one after the other.
pub type Precedents = FxHashMap<PathBuf, Precedent>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    pub expressions: usize,
    /// Questions put to the solver, whichever tier or cache answered them.
    pub solver_calls: usize,
    /// Questions that ran out of budget.
    pub undecided: usize,
    /// Expressions that were not analysed, because they do not parse.
    pub skipped: usize,
    /// The constructors and copies that an output schema was checked against, and how many of them have a computed
    /// name or copy an unknown tree.
    pub constructors: usize,
    pub unmodelled: usize,
    /// How often each limit cost precision.
    pub capped: xpa_infer::Losses,
}

impl Findings {
    fn add(&mut self, diagnostics: Vec<Diagnostic>, (calls, undecided): (usize, usize)) {
        self.diagnostics.extend(diagnostics);
        self.stats.solver_calls += calls;
        self.stats.undecided += undecided;
    }
}

impl Analysis {
    pub fn new(program: Arc<Program>, schemas: Schemas, memory: Arc<Memory>) -> Self {
        Self {
            program,
            schemas,
            memory,
            flow: OnceLock::new(),
            earlier: Mutex::default(),
            inferring: Mutex::default(),
            lexicon: OnceLock::new(),
            output: OnceLock::new(),
        }
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// The same, where `previous` is the analysis of the program before an edit.
    pub fn after(self, previous: &Self) -> Self {
        Self { earlier: Mutex::new(previous.flow.get().cloned().or_else(|| previous.earlier().clone())), ..self }
    }

    fn earlier(&self) -> MutexGuard<'_, Option<Arc<Flow>>> {
        self.earlier.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The same program under other schemas.
    pub(crate) fn under(&self, schemas: Schemas) -> Self {
        Self::new(self.program.clone(), schemas, self.memory.clone())
    }

    pub fn schemas(&self) -> &Schemas {
        &self.schemas
    }

    /// A thread of the pool does not wait for another that computes it, since that one may need the pool.
    pub fn flow(&self, cancel: &AtomicBool) -> Option<&Flow> {
        let _turn = rayon::current_thread_index().is_none().then(|| self.inferring.lock());
        if self.flow.get().is_none() {
            let core = tracing::debug_span!("lowering").in_scope(|| self.program.core());
            let earlier = self.earlier().clone();
            _ = self.flow.set(xpa_infer::infer(core, &self.schemas, &self.memory, earlier.as_deref(), cancel)?.into());
            *self.earlier() = None;
            // Freeing a flow takes a while.
            earlier.into_iter().for_each(|earlier| rayon::spawn(|| drop(earlier)));
        }
        self.flow.get().map(Arc::as_ref)
    }

    /// The findings of every rule, or `None` if `cancel` became true.
    pub fn diagnostics(&self, cancel: &AtomicBool) -> Option<Findings> {
        self.findings(&|_| true, &Precedents::default(), cancel)
    }

    fn output(&self, flow: &Flow, cancel: &AtomicBool) -> Option<&Findings> {
        if self.output.get().is_none() {
            let (prover, mut findings) = (Prover::new(flow, cancel), Findings::default());
            let found = rules::check_whole(&prover, &self.program, &mut findings.stats);
            findings.add(found, prover.counts());
            _ = self.output.set((!cancel.load(Ordering::Relaxed)).then_some(findings)?);
        }
        self.output.get()
    }

    /// The findings in the `wanted` files. Of a file with a precedent, those are left out that it has settled.
    pub fn findings(
        &self,
        wanted: &(dyn Fn(&Path) -> bool + Sync),
        precedents: &Precedents,
        cancel: &AtomicBool,
    ) -> Option<Findings> {
        let (program, flow) = (&*self.program, self.flow(cancel)?);
        let _span = tracing::debug_span!("rules").entered();
        let all = Vec::from_iter(program.routines());
        let mut routines: Vec<(RoutineId, Option<&Precedent>)> = Vec::new();
        for file in all.chunk_by(|a, b| Arc::ptr_eq(&a.1.span.source, &b.1.span.source)) {
            let path = file[0].1.span.path();
            let precedent = precedents.get(path).filter(|_| program.schematron.is_none());
            routines.extend(wanted(path).then_some(file).into_iter().flatten().map(|(id, _)| (*id, precedent)));
        }
        let situations = routines
            .iter()
            .any(|it| it.1.is_some())
            .then(|| Situations::new(flow, program, self.lexicon.get_or_init(|| Lexicon::new(program, flow))));
        let check = |(id, precedent): (RoutineId, Option<&Precedent>)| {
            let (prover, extent) = (Prover::new(flow, cancel), &program.routine(id).extent);
            let situation = precedent.and(situations.as_ref()).map(|situations| situations.of(id));
            let (open, settled) = precedent.zip(situation).map_or((Open::ALL, &[][..]), |(it, at)| it.open(extent, at));
            let check = || rules::check_routine(&prover, program, &self.lexicon, id, open);
            let mut found = (!cancel.load(Ordering::Relaxed)).then(check).unwrap_or_default();
            if !open.claims {
                found.retain(|finding| !finding.code.is_universal());
                found.extend_from_slice(settled);
            }
            (situation.map(|situation| Ruling::new(extent, situation, &found)), found, prover.counts())
        };
        let mut findings = Findings::default();
        for (ruling, diagnostics, counts) in routines.into_par_iter().map(check).collect::<Vec<_>>() {
            findings.rulings.extend(ruling);
            findings.add(diagnostics, counts);
        }
        findings.diagnostics.extend(rules::check_declarations(program, flow, wanted));
        let Findings { diagnostics, stats, .. } = self.output(flow, cancel)?;
        let own = diagnostics.iter().filter(|finding| wanted(finding.span.path())).cloned().collect();
        findings.add(own, (stats.solver_calls, stats.undecided));
        (findings.stats.constructors, findings.stats.unmodelled) = (stats.constructors, stats.unmodelled);
        if rules::may_compare_typed_values(flow) {
            findings.diagnostics = findings.diagnostics.into_iter().map(rules::assuming_untyped).collect();
        }
        for module in program.modules.iter().filter(|module| wanted(&module.source.path)) {
            let broken =
                module.expressions.iter().map(|one| one.broken).chain(module.patterns.iter().map(|one| one.broken));
            findings.stats.expressions += broken.clone().count();
            findings.stats.skipped += broken.filter(|broken| *broken).count();
        }
        findings.stats.capped = flow.caps.losses();
        (!cancel.load(Ordering::Relaxed)).then_some(findings)
    }
}
