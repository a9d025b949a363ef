//! The least cells that agree with every routine.
//!
//! The routines of one level run side by side on the same cells, and their contributions are added in a fixed order,
//! so the result does not depend on the number of threads.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;
use smallvec::SmallVec;
use xpa_engine::NodeTypes;
use xpa_ir::RoutineId;

use super::cell::{Cell, Contribution, Summary};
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
    /// By level.
    routines: BTreeSet<(u32, RoutineId)>,
    modes: BTreeSet<ModeId>,
    /// What each routine contributed when it last ran, if it has run.
    latest: Vec<Option<Vec<Contribution>>>,
}

/// Fills the cells and their sources, unless it is cancelled.
pub fn solve(flow: &mut Flow, cancel: &AtomicBool) -> Option<()> {
    let seeds = entry::seeds(flow);
    let (all, has_main) = (flow.core.ids(), flow.core.applies_templates());
    let mut work = Work::new(flow, all);
    // The main run comes first, so that a cell names a blocker of that run if it has one.
    let (main, others) = seeds.split_at(usize::from(has_main));
    for seeds in [main, others] {
        seeds.iter().for_each(|seed| work.add(&typed(work.flow, seed.clone())));
        work.converge(cancel)?;
    }
    work.record_sources(seeds);
    Some(())
}

fn typed(flow: &Flow, contribution: Contribution) -> Typed {
    let types = contribution.value.all_nodes().map(|(tree, formula)| (tree, flow.trees[tree].types(formula))).collect();
    (contribution, types)
}

impl<'f> Work<'f> {
    fn new(flow: &'f mut Flow, routines: impl Iterator<Item = RoutineId>) -> Self {
        let routines = routines.map(|id| (flow.graph.level(id), id)).collect();
        Self { latest: vec![None; flow.core.routines.len()], flow, routines, modes: BTreeSet::new() }
    }

    /// Makes what the routines last contributed the sources of their cells.
    fn record_sources(self, seeds: Vec<Contribution>) {
        let Self { flow, latest, .. } = self;
        let is_replaced = |source: &Contribution| source.from.is_some_and(|id| latest[id.0 as usize].is_some());
        for sources in flow.sources.values_mut().filter(|sources| sources.iter().any(is_replaced)) {
            Arc::make_mut(sources).retain(|source| !is_replaced(source));
        }
        for contribution in seeds.into_iter().chain(latest.into_iter().flatten().flatten()) {
            let sources = Arc::make_mut(flow.sources.entry(contribution.cell.clone()).or_default());
            sources.insert(sources.partition_point(|source| source.from <= contribution.from), contribution);
        }
    }

    fn summary(&mut self, cell: &Cell) -> &mut Summary {
        Arc::make_mut(self.flow.cells.entry(cell.clone()).or_default())
    }

    fn converge(&mut self, cancel: &AtomicBool) -> Option<()> {
        while !self.routines.is_empty() || !self.modes.is_empty() {
            if cancel.load(Ordering::Relaxed) {
                return None;
            }
            if self.modes.is_empty() || self.routines.first().is_some_and(|(level, _)| *level < RULE_LEVEL) {
                self.run_lowest_level();
            } else {
                self.run_modes();
            }
        }
        Some(())
    }

    fn run_lowest_level(&mut self) {
        let Some(&(level, _)) = self.routines.first() else { return };
        let higher = self.routines.split_off(&(level + 1, RoutineId(0)));
        let batch: Vec<RoutineId> =
            std::mem::replace(&mut self.routines, higher).into_iter().map(|(_, id)| id).collect();
        let flow = &*self.flow;
        let run = |id: &RoutineId| {
            let (reads, contributions) = Walker::contributions(flow, *id);
            (reads, contributions.into_iter().map(|contribution| typed(flow, contribution)).collect::<Vec<_>>())
        };
        let mut results: Vec<_> = batch.par_iter().with_min_len(4).map(run).collect();
        for (id, (reads, _)) in batch.iter().zip(&mut results) {
            reads.drain(..).for_each(|cell| _ = Arc::make_mut(self.flow.readers.entry(cell).or_default()).insert(*id));
        }
        for (id, (_, contributions)) in batch.iter().zip(results) {
            contributions.iter().for_each(|contribution| self.add(contribution));
            self.latest[id.0 as usize] =
                Some(contributions.into_iter().map(|(contribution, _)| contribution).collect());
        }
    }

    fn add(&mut self, (contribution, types): &Typed) {
        let summary = self.summary(&contribution.cell);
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
        for reader in self.flow.readers.get(cell).into_iter().flat_map(|readers| readers.iter()) {
            self.routines.insert((self.flow.graph.level(*reader), *reader));
        }
    }

    /// Hands the nodes that are sent to each changed mode to its rules, the built-in ones included.
    fn run_modes(&mut self) {
        let modes: Vec<ModeId> = std::mem::take(&mut self.modes).into_iter().collect();
        let flow = &*self.flow;
        let results: Vec<_> = modes.par_iter().map(|mode| dispatch(flow, *mode)).collect();
        for (mode, shares) in modes.into_iter().zip(results) {
            let sent = self.flow.cells[&Cell::Sent(mode)].rest().clone();
            for (cell, tree, types) in shares {
                if self.summary(&cell).add_types(tree, &types, &sent) && cell != Cell::Sent(mode) {
                    self.wake(&cell);
                }
            }
            if sent.other {
                self.send_other_items(mode, if sent.hides_nodes { Value::hiding() } else { Value::other() });
            }
        }
    }

    fn send_other_items(&mut self, mode: ModeId, items: Value) {
        for id in self.flow.index.mode(mode).rules.clone() {
            if self.flow.matches_other_items(id) {
                self.add(&(
                    Contribution { cell: Cell::Matched(id), value: items.clone(), span: None, from: None },
                    SmallVec::new(),
                ));
            }
        }
    }
}

fn dispatch(flow: &Flow, mode: ModeId) -> Vec<(Cell, TreeId, NodeTypes)> {
    let mut shares = Vec::new();
    for (id, sent) in flow.cells[&Cell::Sent(mode)].types() {
        let (tree, table) = (&flow.trees[id], flow.table(mode, id));
        let mut sent = sent.clone();
        loop {
            let unmatched = tree.solver.formula(&sent.intersection(&table.unmatched));
            if !sent.union_with(&tree.types(&passed_on(flow.index.mode(mode).built_in, &unmatched))) {
                break;
            }
        }
        for (contender, wins) in flow.ranking(mode).contenders.iter().zip(&table.wins) {
            if wins.intersects(&sent) {
                shares.push((Cell::Matched(contender.rule), id, wins.intersection(&sent)));
            }
        }
        shares.push((Cell::Sent(mode), id, sent));
    }
    shares
}
