//! The least cells that agree with the summary of every routine.
//!
//! Summaries are made side by side. They are run one after the other, callers first, so the result does not depend on
//! the number of threads.

mod modes;
mod operations;

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use xpa_ir::{Role, RoutineId};

use super::cell::{Cell, CellId};
use super::graph::RULE_LEVEL;
use super::index::ModeId;
use super::sets::{Items, Sets};
use super::solution::{Solution, Write};
use super::summary::{Action, Need, Summary};
use super::tree::TreeId;
use super::value::Site;
use super::walk::Walker;
use super::{Flow, entry};
use crate::Memory;
use modes::Dispatched;
use operations::Held;

/// What the rounds for one program share.
pub(crate) struct Fixpoint<'m> {
    /// By routine: where nothing reads the result of a template, and where something does.
    summaries: Vec<(Summary, OnceLock<Summary>)>,
    sets: Sets,
    memory: &'m Memory,
}

impl Drop for Fixpoint<'_> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.memory.keep_sets(std::mem::take(&mut self.sets));
        }
    }
}

#[derive(Clone, Default)]
struct Slot {
    items: Items,
    /// When it last grew.
    changed: u32,
    readers: SmallVec<[RoutineId; 4]>,
}

/// How far one routine has got.
#[derive(Clone, Default)]
struct Progress {
    registers: Vec<Held>,
    is_wanted: bool,
    is_queued: bool,
}

struct Work<'f> {
    flow: &'f Flow,
    summaries: &'f [(Summary, OnceLock<Summary>)],
    sets: &'f mut Sets,
    cells: Vec<Slot>,
    routines: Vec<Progress>,
    /// By level.
    queue: BinaryHeap<Reverse<(u32, RoutineId)>>,
    modes: BTreeSet<ModeId>,
    dispatched: FxHashMap<(ModeId, TreeId), Dispatched>,
    /// The nodes of each constructor that is looked into, by the routine that they are placed in.
    opened: FxHashMap<(Site, RoutineId), Held>,
    round: Need,
    clock: u32,
}

impl<'m> Fixpoint<'m> {
    /// `None` if it is cancelled.
    pub fn new(flow: &Flow, memory: &'m Memory, cancel: &AtomicBool) -> Option<Self> {
        let summarise = |at: usize| {
            let summary = (!cancel.load(Ordering::Relaxed)).then(|| Walker::summary(flow, RoutineId(at as u32), false));
            Some((summary?, OnceLock::new()))
        };
        let summaries = (0..flow.core.routines.len()).into_par_iter().map(summarise).collect::<Option<_>>()?;
        Some(Self { summaries, sets: memory.take_sets(), memory })
    }

    /// Whether the program may look into a tree that it has built.
    pub fn may_open(&self) -> bool {
        self.summaries.iter().flat_map(|(summary, _)| &summary.0).any(|it| matches!(it.action, Action::Open))
    }

    /// Fills the cells, unless it is cancelled. The first round only serves the grammar of built trees, which rests on no
    /// assumed nodes, so it leaves those out.
    pub fn solve(&mut self, flow: &mut Flow, round: Need, cancel: &AtomicBool) -> Option<()> {
        let seeds = entry::seeds(flow);
        self.sets.use_on(&flow.trees, round == Need::Always);
        let mut work = Work::new(flow, &self.summaries, &mut self.sets, round);
        // The main run comes first, so that a cell names a blocker of that run if it has one.
        let (main, others) = seeds.split_at(usize::from(flow.core.applies_templates()));
        for seeds in [main, others] {
            for (cell, seed) in seeds.iter().filter_map(|seed| Some((flow.layout.id(&seed.cell)?, seed))) {
                let items = work.sets.items(&flow.trees, &seed.value);
                work.add(cell, &items);
            }
            work.converge(cancel)?;
        }
        let writes = if round == Need::Always { work.writes() } else { Vec::new() };
        let opened = (work.opened.keys().map(|(site, _)| *site)).collect();
        let cells = work.cells.into_iter().map(|slot| slot.items).collect();
        flow.solution = Solution::new(flow, &self.sets, cells, writes, seeds, opened);
        flow.solution.wanted = flow.core.ids().filter(|id| self.summaries[id.0 as usize].1.get().is_some()).collect();
        Some(())
    }
}

impl<'f> Work<'f> {
    fn new(flow: &'f Flow, summaries: &'f [(Summary, OnceLock<Summary>)], sets: &'f mut Sets, round: Need) -> Self {
        let (queue, modes, dispatched, opened) = Default::default();
        let cells = vec![Slot::default(); flow.layout.len()];
        let routines = vec![Progress::default(); summaries.len()];
        let mut work =
            Self { flow, summaries, sets, cells, routines, queue, modes, dispatched, opened, round, clock: 0 };
        for id in flow.core.ids() {
            Self::demands(flow, id).for_each(|cell| work.cells[cell.index()].readers.push(id));
            work.enqueue(id);
        }
        work
    }

    /// The cells that say whether something reads the result of a template.
    fn demands(flow: &Flow, id: RoutineId) -> impl Iterator<Item = CellId> {
        let is_template = matches!(flow.body(id).code.role, Role::Template { .. });
        flow.producers(id).filter(move |_| is_template).filter_map(|producer| flow.layout.id(&Cell::Wanted(producer)))
    }

    fn summary(&self, id: RoutineId) -> &'f Summary {
        let (plain, wanted) = &self.summaries[id.0 as usize];
        match self.routines[id.0 as usize].is_wanted {
            true => wanted.get_or_init(|| Walker::summary(self.flow, id, true)),
            false => plain,
        }
    }

    fn enqueue(&mut self, id: RoutineId) {
        if !std::mem::replace(&mut self.routines[id.0 as usize].is_queued, true) {
            self.queue.push(Reverse((self.flow.graph.level(id), id)));
        }
    }

    fn converge(&mut self, cancel: &AtomicBool) -> Option<()> {
        while !self.queue.is_empty() || !self.modes.is_empty() {
            if cancel.load(Ordering::Relaxed) {
                return None;
            }
            match self.queue.peek() {
                Some(&Reverse((level, _))) if self.modes.is_empty() || level < RULE_LEVEL => self.run_level(level),
                _ => self.run_modes(),
            }
        }
        Some(())
    }

    fn run_level(&mut self, level: u32) {
        let mut batch = Vec::new();
        while let Some(&Reverse((_, id))) = self.queue.peek().filter(|next| next.0.0 == level) {
            self.queue.pop();
            batch.push(id);
        }
        for id in batch {
            let is_wanted = Self::demands(self.flow, id).any(|cell| self.cells[cell.index()].items.other);
            let progress = std::mem::take(&mut self.routines[id.0 as usize]);
            self.routines[id.0 as usize].is_wanted = is_wanted;
            let mut registers = if progress.is_wanted == is_wanted { progress.registers } else { Vec::new() };
            self.run(id, self.summary(id), &mut registers);
            self.routines[id.0 as usize].registers = registers;
        }
    }

    fn add(&mut self, cell: CellId, items: &Items) {
        let slot = &mut self.cells[cell.index()];
        if self.sets.add(&mut slot.items, items) {
            self.clock += 1;
            slot.changed = self.clock;
            self.modes.extend(self.flow.layout.mode_of(cell));
            for at in 0..slot.readers.len() {
                self.enqueue(self.cells[cell.index()].readers[at]);
            }
        }
    }

    /// What each routine last put into cells, in the order of the program.
    fn writes(&self) -> Vec<Write> {
        let mut writes = Vec::new();
        for (from, progress) in self.flow.core.ids().zip(&self.routines) {
            for (operation, held) in self.summary(from).0.iter().zip(&progress.registers) {
                if let Action::Write(cell, term) = operation.action
                    && let items = &progress.registers[operation.operands[0].index()].items
                    && held.has_run()
                    && !items.is_nothing()
                {
                    let nodes = items.all_nodes().map(|(tree, set)| (tree, *set)).collect();
                    writes.push(Write { cell, from, term, nodes });
                }
            }
        }
        writes
    }
}
