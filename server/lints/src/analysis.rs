//! One program under its schemas.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use xpa_program::{Diagnostic, Program};

use crate::rules::{self, Lexicon};
use xpa_infer::Schemas;
use xpa_infer::flow::{Flow, Prover};

/// Cheap to make: the flow is computed on first use, and then shared by all questions.
pub struct Analysis {
    program: Arc<Program>,
    schemas: Schemas,
    flow: OnceLock<Flow>,
    lexicon: OnceLock<Lexicon>,
    /// The findings about the output, which are those of the whole program whichever file is asked for.
    output: OnceLock<Findings>,
}

#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// In no particular order, and without those of [`Program::diagnostics`].
    pub diagnostics: Vec<Diagnostic>,
    pub stats: Stats,
}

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
    pub fn new(program: Arc<Program>, schemas: Schemas) -> Self {
        Self { program, schemas, flow: OnceLock::new(), lexicon: OnceLock::new(), output: OnceLock::new() }
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    pub fn schemas(&self) -> &Schemas {
        &self.schemas
    }

    /// Two threads may both compute it. To wait for the other could block the pool that it works on.
    pub fn flow(&self, cancel: &AtomicBool) -> Option<&Flow> {
        if self.flow.get().is_none() {
            let core = tracing::debug_span!("lowering").in_scope(|| self.program.core());
            _ = self.flow.set(xpa_infer::infer(core, &self.schemas, cancel)?);
        }
        self.flow.get()
    }

    /// The findings of every rule, or `None` if `cancel` became true.
    pub fn diagnostics(&self, cancel: &AtomicBool) -> Option<Findings> {
        self.findings(&|_| true, cancel)
    }

    /// Those of [`Analysis::diagnostics`] that are in one file, for much less work.
    pub fn diagnostics_in(&self, path: &Path, cancel: &AtomicBool) -> Option<Findings> {
        self.findings(&|file| file == path, cancel)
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

    pub fn findings(&self, wanted: &(dyn Fn(&Path) -> bool + Sync), cancel: &AtomicBool) -> Option<Findings> {
        let (program, flow) = (&*self.program, self.flow(cancel)?);
        let routines: Vec<_> =
            program.routines().filter(|(_, routine)| wanted(routine.span.path())).map(|(id, _)| id).collect();
        let check = |id| {
            let prover = Prover::new(flow, cancel);
            let found =
                (!cancel.load(Ordering::Relaxed)).then(|| rules::check_routine(&prover, program, &self.lexicon, id));
            (found.unwrap_or_default(), prover.counts())
        };
        let _span = tracing::debug_span!("rules").entered();
        let mut findings = Findings::default();
        for (diagnostics, counts) in routines.into_par_iter().map(check).collect::<Vec<_>>() {
            findings.add(diagnostics, counts);
        }
        findings.diagnostics.extend(rules::check_declarations(program, wanted));
        let Findings { diagnostics, stats } = self.output(flow, cancel)?;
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
