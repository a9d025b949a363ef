//! A flow for the moment after a keystroke, made from the one before it.
//!
//! It starts from the old cells and adds what the edited routine now contributes. So it may keep nodes that the edit
//! has cut off, and it keeps the old grammar of built trees. An editor shows it until the real flow is there.

use std::mem::discriminant;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use xpa_program::{Program, Routine, RoutineId, Span};

use super::dispatch::Dispatch;
use super::graph::{Graph, refer_alike};
use super::index::Index;
use super::{Flow, fixpoint};

impl Flow {
    /// `None` unless `program` is `old_program` with an edit inside one routine, or if it is cancelled.
    pub fn draft(&self, old_program: &Program, program: &Program, cancel: &AtomicBool) -> Option<Self> {
        let edited = edited_routine(old_program, program)?;
        let (old, new) = (old_program.routine(edited), program.routine(edited));
        let (index, graph) = if declared_alike(old, new) && refer_alike(old, new, old_program, &self.index) {
            (self.index.clone(), self.graph.clone())
        } else {
            let index = Arc::new(Index::new(program));
            (index.clone(), Arc::new(Graph::new(program, &index)))
        };
        // Cells name their modes by number, so the old modes must keep theirs.
        if self.index.modes().any(|(id, mode)| index.mode_id(&mode.name) != id) {
            return None;
        }
        let ranks_alike = ranks_alike(old, new);
        let dispatch = index.modes().map(|(id, mode)| {
            let is_same = |rule: &RoutineId| {
                (*rule != edited || ranks_alike) && graph.passing(*rule) == self.graph.passing(*rule)
            };
            let old = self
                .dispatch
                .get(id.index())
                .filter(|_| self.index.mode(id).rules == mode.rules && mode.rules.iter().all(is_same));
            old.cloned().unwrap_or_else(|| Dispatch::new(self.trees.len()))
        });
        let mut flow = Self {
            schemas: self.schemas.clone(),
            trees: self.trees.clone(),
            dispatch: dispatch.collect(),
            index,
            graph,
            translations: Default::default(),
            assumed: self.assumed.clone(),
            built: self.built.clone(),
            cells: self.cells.clone(),
            readers: self.readers.clone(),
            sources: self.sources.clone(),
            sharp_calls: vec![OnceLock::new(); program.routines.len()],
        };
        fixpoint::resume(&mut flow, program, edited, cancel)?;
        Some(flow)
    }
}

fn declared_alike(old: &Routine, new: &Routine) -> bool {
    let [old, new] = [old, new].map(|it| {
        (
            discriminant(&it.kind),
            it.name(),
            it.parameters.len(),
            it.rule().map(|rule| &rule.modes),
            it.public,
            it.conditional,
        )
    });
    old == new
}

fn ranks_alike(old: &Routine, new: &Routine) -> bool {
    let [old, new] =
        [old, new].map(|routine| (routine.conditional, routine.rule().map(|it| (&it.pattern.tree, it.priority))));
    old == new
}

/// The routine that holds all the difference between the texts of two programs.
fn edited_routine(old: &Program, new: &Program) -> Option<RoutineId> {
    let shape = |program: &Program| (program.modules.len(), program.routines.len(), program.gap.is_some());
    let mut changed = old.modules.iter().zip(&new.modules).filter(|(old, new)| !Arc::ptr_eq(&old.source, &new.source));
    let (before, after) = changed.next().filter(|_| shape(old) == shape(new) && changed.next().is_none())?;
    let (before, after) = (&before.source, &after.source);
    let first_difference = before.text.bytes().zip(after.text.bytes()).take_while(|(a, b)| a == b).count();
    let (id, routine) = new.routines().find(|(_, routine)| {
        routine.extent.path() == &*after.path && usize::from(routine.extent.range.end()) >= first_difference
    })?;
    let old_extent = &old.routine(id).extent;
    (old_extent.path() == routine.extent.path() && around(old_extent) == around(&routine.extent)).then_some(id)
}

/// The text before and after a span.
fn around(span: &Span) -> (&str, &str) {
    (&span.source.text[..span.range.start().into()], &span.source.text[span.range.end().into()..])
}
