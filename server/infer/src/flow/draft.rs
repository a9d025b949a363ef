//! A flow for the moment after a keystroke, made from the one before it.
//!
//! It starts from the old cells and adds what the edited routine now contributes. So it may keep nodes that the edit
//! has cut off, and lack a finding, but it is an upper bound like any flow. An editor shows it until the exact one is
//! there.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use xpa_ir::{Core, Linked, RoutineId, TermId};

use super::dispatch::Dispatch;
use super::graph::Graph;
use super::index::Index;
use super::{Flow, Plan, Site, fixpoint};

impl Flow {
    /// `None` unless `core` differs from this flow's in the code of one routine at most. Also if the edit may change
    /// the entry points or the grammar of built trees, or if it is cancelled.
    pub fn draft(&self, core: &Arc<Core>, cancel: &AtomicBool) -> Option<Self> {
        let edited = edited_routine(&self.core, core)?;
        let (old, new) = (self.body(edited), &core.routine(edited).body);
        let index = Arc::new(Index::new(core));
        // Cells name their modes by number, so the old modes must keep theirs.
        if self
            .index
            .modes()
            .any(|(id, mode)| index.mode_id(&mode.name) != id || index.mode(id).built_in != mode.built_in)
        {
            return None;
        }
        let graph = Arc::new(Graph::new(core, &index));
        let unchanged = old.code.terms.iter().zip(&new.code.terms).take_while(|(old, new)| old == new).count();
        let is_unchanged = |term: &TermId| (term.0 as usize) < unchanged;
        let ranks_alike = old.code.role == new.code.role && new.pattern().iter().flatten().all(is_unchanged);
        let is_renumbered =
            |site: &Site| matches!(site, Site::Parent(id, term) if *id == edited && !is_unchanged(term));
        let is_moved = old.code == new.code;
        let rests_on = |id: RoutineId| self.built.as_ref().is_some_and(|built| built.routines.contains(&id));
        let changes_rules = !ranks_alike || graph.passing(edited) != self.graph.passing(edited);
        if !graph.starts_like(&self.graph)
            || (!is_moved && rests_on(edited))
            || (changes_rules && self.built.is_some())
            || self.cells.values().any(|cell| cell.rest().fresh().iter().any(is_renumbered))
        {
            return None;
        }
        let dispatch = index.modes().map(|(id, mode)| {
            let is_same = |rule: &RoutineId| {
                (*rule != edited || ranks_alike) && graph.passing(*rule) == self.graph.passing(*rule)
            };
            let old = self.dispatch.get(id.index());
            let old = old.filter(|_| self.index.mode(id).rules == mode.rules && mode.rules.iter().all(is_same));
            old.cloned().unwrap_or_else(|| Dispatch::new(self.trees.len()))
        });
        let plan = |((old, plan), new): ((&Linked, &Arc<Plan>), &Linked)| match Arc::ptr_eq(&old.body, &new.body) {
            true => plan.clone(),
            false => Arc::new(Plan::new(&new.body, core)),
        };
        let mut flow = Self {
            core: core.clone(),
            schemas: self.schemas.clone(),
            trees: self.trees.clone(),
            dispatch: dispatch.collect(),
            senders: vec![OnceLock::new(); index.modes().count() * self.trees.len()],
            index,
            graph,
            assumed: self.assumed.clone(),
            caps: Default::default(),
            plans: self.core.routines.iter().zip(&self.plans).zip(&core.routines).map(plan).collect(),
            context_plans: core.context_item.iter().map(|body| Arc::new(Plan::new(body, core))).collect(),
            built: self.built.clone(),
            cells: self.cells.clone(),
            readers: self.readers.clone(),
            sources: self.sources.clone(),
            carried_calls: vec![OnceLock::new(); core.routines.len()],
        };
        let walked = fixpoint::resume(&mut flow, edited, cancel)?;
        walked.into_iter().all(|id| id == edited || !rests_on(id)).then_some(flow)
    }
}

/// The only routine whose code differs, or any one if an edit has only moved them.
fn edited_routine(old: &Core, new: &Core) -> Option<RoutineId> {
    let shape =
        |core: &Core| (core.routines.len(), core.gap.is_some(), core.initial_mode.clone(), core.context_item.len());
    let place = |routine: &Linked| (routine.precedence, routine.conditional, routine.public);
    let pairs = || old.ids().zip(old.routines.iter().zip(&new.routines));
    if shape(old) != shape(new) || pairs().any(|(_, (old, new))| place(old) != place(new)) {
        return None;
    }
    let mut changed =
        pairs().filter(|(_, (old, new))| !Arc::ptr_eq(&old.body, &new.body) && old.body.code != new.body.code);
    let first = changed.next().map(|(id, _)| id).or(old.ids().next());
    first.filter(|_| changed.next().is_none())
}
