//! Which vocabulary the paths from each variable use.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use xpa_ir::{Body, Core, Term, TermId};

use crate::flow::Plan;

/// By local name, the paths that use the input's names less those that do not. Authors name like things alike, so
/// variables of one name vote together.
#[derive(Default)]
pub struct Votes(FxHashMap<SmolStr, i32>);

impl Votes {
    pub fn new(core: &Core, plans: &[Arc<Plan>], speaks: impl Fn(&Body, &[TermId]) -> Option<bool>) -> Self {
        let mut votes = Self::default();
        for (body, plan) in core.routines.iter().map(|routine| &routine.body).zip(plans) {
            for path in &plan.mentions().variable_paths {
                if let Term::Path(start, steps) = &body[*path]
                    && let Some(is_own) = speaks(body, steps)
                {
                    *votes.0.entry(body.written_name(*start).into()).or_default() += if is_own { 1 } else { -1 };
                }
            }
        }
        votes
    }

    pub fn agree_with(&self, other: &Self) -> bool {
        self.0.len() == other.0.len() && self.0.keys().all(|local| self.verdict(local) == other.verdict(local))
    }

    pub fn verdict(&self, local: &str) -> Option<bool> {
        self.0.get(local).map(|votes| *votes >= 0)
    }
}
