//! One program under its schemas.
#![allow(unused_variables)]

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use xpa_program::{Diagnostic, Program};

use crate::Schemas;

/// Cheap to make: the flow is computed on first use, and then shared by all questions.
pub struct Analysis {
    program: Arc<Program>,
    schemas: Schemas,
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
    /// Element constructors that were checked against an output schema, and how many of them could not be modelled.
    pub constructors: usize,
    pub unmodelled: usize,
}

impl Analysis {
    pub fn new(program: Arc<Program>, schemas: Schemas) -> Self {
        Self { program, schemas }
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    pub fn schemas(&self) -> &Schemas {
        &self.schemas
    }

    /// The findings of every rule, or `None` if `cancel` became true.
    pub fn diagnostics(&self, cancel: &AtomicBool) -> Option<Findings> {
        todo!()
    }

    /// Those of [`Analysis::diagnostics`] that are in one file, for much less work.
    pub fn diagnostics_in(&self, path: &Path, cancel: &AtomicBool) -> Option<Findings> {
        todo!()
    }
}
