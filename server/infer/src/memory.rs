//! What outlives the flow of one program, for its next version and for the programs that share its modules. None of it
//! changes a result.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dashmap::DashMap;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;
use xpa_ir::{Core, Linked};
use xpa_schema::{Grammar, Renumbering};

use crate::flow::{Plan, Sets, Tree};

/// The grammars of built trees that are kept with their solvers' answers. Past that, the answers are found again.
const BUILT_GRAMMARS: usize = 3;
/// Sets of types that take more bytes are not kept for the next flow.
const SET_BYTES: usize = 24 << 20;

#[derive(Default)]
pub struct Memory {
    /// By the address of the body, which the plan keeps.
    plans: DashMap<usize, Arc<Plan>, FxBuildHasher>,
    /// Those that no flow is using.
    sets: Mutex<Vec<Sets>>,
    /// The latest first.
    built: Mutex<Vec<Arc<BuiltGrammar>>>,
}

pub(crate) struct BuiltGrammar {
    /// A hash of all that it was made from. That has the addresses of the `imports`, so they are kept.
    pub fingerprint: u64,
    pub _imports: Vec<Arc<Grammar>>,
    pub tree: Tree,
    pub renumbering: Renumbering,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Memory {
    pub(crate) fn plans(&self, core: &Core) -> Vec<Arc<Plan>> {
        let plan = |routine: &Linked| {
            let entry = self.plans.entry(Arc::as_ptr(&routine.body).addr());
            entry.or_insert_with(|| Arc::new(Plan::new(&routine.body))).clone()
        };
        core.routines.par_iter().with_min_len(64).map(plan).collect()
    }

    pub(crate) fn take_sets(&self) -> Sets {
        locked(&self.sets).pop().unwrap_or_default()
    }

    pub(crate) fn keep_sets(&self, sets: Sets) {
        if sets.bytes() <= SET_BYTES {
            locked(&self.sets).push(sets);
        }
    }

    pub(crate) fn built_grammar(&self, fingerprint: u64, make: impl FnOnce() -> BuiltGrammar) -> Arc<BuiltGrammar> {
        let known = locked(&self.built).extract_if(.., |known| known.fingerprint == fingerprint).next();
        let grammar = known.unwrap_or_else(|| make().into());
        let mut recent = locked(&self.built);
        recent.insert(0, grammar.clone());
        recent.truncate(BUILT_GRAMMARS);
        grammar
    }

    /// Frees the plans of code that no program has any more.
    pub fn drop_unused(&self) {
        self.plans.retain(|_, plan| plan.is_used());
    }
}
