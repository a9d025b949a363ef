//! The least cells that agree with every routine.
//!
//! The routines of one level run side by side on the same cells, and their contributions are added in a fixed order,
//! so the result does not depend on the number of threads.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use xpa_engine::NodeTypes;
use xpa_program::{Program, RoutineId};

use super::cell::{Cell, Contribution};
use super::dispatch::passed_on;
use super::graph::RULE_LEVEL;
use super::index::ModeId;
use super::tree::TreeId;
use super::value::Value;
use super::walk::Walker;
use super::{Flow, entry};

/// A contribution, with the types of its nodes.
type Typed = (Contribution, SmallVec<[(TreeId, Arc<NodeTypes>); 2]>);

struct Work<'f> {
    flow: &'f mut Flow,
    program: &'f Program,
    /// By level.
    routines: BTreeSet<(u32, RoutineId)>,
    modes: BTreeSet<ModeId>,
    readers: FxHashMap<Cell, FxHashSet<RoutineId>>,
    /// What each routine contributed when it last ran.
    latest: Vec<Vec<Contribution>>,
}

/// Fills the cells and their sources, unless it is cancelled.
pub fn solve(flow: &mut Flow, program: &Program, cancel: &AtomicBool) -> Option<()> {
    let routines = program.routines().map(|(id, _)| (flow.graph.level(id), id)).collect();
    let latest = vec![Vec::new(); program.routines.len()];
    let seeds = entry::seeds(flow, program);
    let mut work = Work { flow, program, routines, modes: BTreeSet::new(), readers: FxHashMap::default(), latest };
    for seed in &seeds {
        work.add(&typed(work.flow, seed.clone()));
    }
    while !work.routines.is_empty() || !work.modes.is_empty() {
        if cancel.load(Ordering::Relaxed) {
            return None;
        }
        if work.modes.is_empty() || work.routines.first().is_some_and(|(level, _)| *level < RULE_LEVEL) {
            work.run_lowest_level();
        } else {
            work.run_modes();
        }
    }
    let Work { flow, latest, .. } = work;
    for contribution in seeds.into_iter().chain(latest.into_iter().flatten()) {
        flow.sources.entry(contribution.cell.clone()).or_default().push(contribution);
    }
    Some(())
}

fn typed(flow: &Flow, contribution: Contribution) -> Typed {
    let types = contribution.value.nodes().map(|(tree, formula)| (tree, flow.trees[tree].types(formula))).collect();
    (contribution, types)
}

impl Work<'_> {
    fn run_lowest_level(&mut self) {
        let Some(&(level, _)) = self.routines.first() else { return };
        let higher = self.routines.split_off(&(level + 1, RoutineId(0)));
        let batch: Vec<RoutineId> =
            std::mem::replace(&mut self.routines, higher).into_iter().map(|(_, id)| id).collect();
        let (flow, program) = (&*self.flow, self.program);
        let run = |id: &RoutineId| {
            let (reads, contributions) = Walker::contributions(flow, program, *id);
            (reads, contributions.into_iter().map(|contribution| typed(flow, contribution)).collect::<Vec<_>>())
        };
        let mut results: Vec<_> = batch.par_iter().with_min_len(4).map(run).collect();
        for (id, (reads, _)) in batch.iter().zip(&mut results) {
            reads.drain(..).for_each(|cell| _ = self.readers.entry(cell).or_default().insert(*id));
        }
        for (id, (_, contributions)) in batch.iter().zip(results) {
            contributions.iter().for_each(|contribution| self.add(contribution));
            self.latest[id.0 as usize] = contributions.into_iter().map(|(contribution, _)| contribution).collect();
        }
    }

    fn add(&mut self, (contribution, types): &Typed) {
        let summary = self.flow.cells.entry(contribution.cell.clone()).or_default();
        let mut grew = false;
        for (tree, types) in types {
            grew |= summary.add_types(*tree, types, &contribution.value);
        }
        if summary.add_undescribed(&contribution.value) || grew {
            self.wake(&contribution.cell);
        }
    }

    fn wake(&mut self, cell: &Cell) {
        if let Cell::Sent(mode) = cell {
            self.modes.insert(*mode);
        }
        for reader in self.readers.get(cell).into_iter().flatten() {
            self.routines.insert((self.flow.graph.level(*reader), *reader));
        }
    }

    /// Hands the nodes that are sent to each changed mode to its rules, the built-in ones included.
    fn run_modes(&mut self) {
        let modes: Vec<ModeId> = std::mem::take(&mut self.modes).into_iter().collect();
        let (flow, program) = (&*self.flow, self.program);
        let results: Vec<_> = modes.par_iter().map(|mode| dispatch(flow, program, *mode)).collect();
        for (mode, shares) in modes.into_iter().zip(results) {
            let sent = self.flow.cells[&Cell::Sent(mode)].rest().clone();
            for (cell, tree, types) in shares {
                if self.flow.cells.entry(cell.clone()).or_default().add_types(tree, &types, &sent)
                    && cell != Cell::Sent(mode)
                {
                    self.wake(&cell);
                }
            }
            if sent.other {
                self.send_other_items(mode);
            }
        }
    }

    fn send_other_items(&mut self, mode: ModeId) {
        for id in self.flow.index.mode(mode).rules.clone() {
            if self.program.routine(id).rule().is_some_and(|rule| super::matches_other_items(&rule.pattern)) {
                self.add(&(
                    Contribution { cell: Cell::Matched(id), value: Value::other(), span: None, from: None },
                    SmallVec::new(),
                ));
            }
        }
    }
}

fn dispatch(flow: &Flow, program: &Program, mode: ModeId) -> Vec<(Cell, TreeId, NodeTypes)> {
    let mut shares = Vec::new();
    for (id, sent) in flow.cells[&Cell::Sent(mode)].types() {
        let (tree, table) = (&flow.trees[id], flow.table(program, mode, id));
        let mut sent = sent.clone();
        loop {
            let unmatched = tree.solver.formula(&sent.intersection(&table.unmatched));
            if !sent.union_with(&tree.types(&passed_on(flow.index.mode(mode).built_in, &unmatched))) {
                break;
            }
        }
        for (contender, wins) in flow.ranking(program, mode).contenders.iter().zip(&table.wins) {
            if wins.intersects(&sent) {
                shares.push((Cell::Matched(contender.rule), id, wins.intersection(&sent)));
            }
        }
        shares.push((Cell::Sent(mode), id, sent));
    }
    shares
}
