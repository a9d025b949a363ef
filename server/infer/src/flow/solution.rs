//! The complete cells, and who has written to them.
//!
//! The fixpoint knows only types. The formula of a write comes from a walk of its routine, which is made when one is
//! asked for.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::sync::{Arc, LazyLock, OnceLock};

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use xpa_engine::NodeTypes;
use xpa_ir::{RoutineId, TermId};

use super::cell::{Cell, CellId, Contribution};
use super::edit::Edit;
use super::index::ModeId;
use super::sets::{Items, SetId, Sets};
use super::tree::TreeId;
use super::value::{Blocker, Site, Value};
use super::{Flow, Walker};

/// What one call or instruction puts into a cell.
#[derive(Clone)]
pub struct Write {
    pub cell: CellId,
    pub from: RoutineId,
    pub term: Option<TermId>,
    pub nodes: SmallVec<[(TreeId, SetId); 4]>,
}

impl Write {
    pub fn on(&self, tree: TreeId) -> Option<SetId> {
        self.nodes.iter().find(|(id, _)| *id == tree).map(|(_, set)| *set)
    }

    /// Whether it is the same write, with its formulas.
    pub fn is(&self, cell: &Cell, contribution: &Contribution) -> bool {
        contribution.term == self.term && contribution.cell == *cell
    }
}

/// The readings of one cell, each made on first use.
#[derive(Default)]
pub struct Readings {
    value: OnceLock<Value>,
    pub carried: OnceLock<Value>,
    sources: OnceLock<Vec<Contribution>>,
}

#[derive(Default)]
pub struct Solution {
    /// By number. Only those of a cell or a write are kept.
    sets: Vec<Option<Arc<NodeTypes>>>,
    cells: Vec<Items>,
    readings: Vec<OnceLock<Box<Readings>>>,
    /// Both are sorted by cell.
    writes: Vec<Write>,
    seeds: Vec<(CellId, Contribution)>,
    /// The constructors whose nodes the program looks into.
    pub opened: BTreeSet<Site>,
    /// The templates whose result is read, in either round.
    pub wanted: BTreeSet<RoutineId>,
    /// By routine: what it writes, and what it gives to those that it calls once formulas are carried into it.
    contributions: Vec<OnceLock<Vec<Contribution>>>,
    pub carried_calls: Vec<OnceLock<Vec<Contribution>>>,
}

impl Solution {
    pub fn new(
        flow: &Flow,
        all: &Sets,
        cells: Vec<Items>,
        mut writes: Vec<Write>,
        seeds: Vec<Contribution>,
        opened: BTreeSet<Site>,
    ) -> Self {
        let mut sets = vec![None; all.len()];
        let of_cells = cells.iter().flat_map(|items| items.all_nodes().map(|(_, set)| *set));
        for set in of_cells.chain(writes.iter().flat_map(|write| &write.nodes).map(|(_, set)| *set)) {
            sets[set.index()].get_or_insert_with(|| all[set].clone());
        }
        writes.sort_by_key(|write| write.cell);
        let mut seeds = Vec::from_iter(seeds.into_iter().filter_map(|seed| Some((flow.layout.id(&seed.cell)?, seed))));
        seeds.sort_by_key(|(cell, _)| *cell);
        let readings = cells.iter().map(|_| OnceLock::new()).collect();
        let [contributions, carried_calls] = [(); 2].map(|()| vec![OnceLock::new(); flow.core.routines.len()]);
        Self { sets, cells, readings, writes, seeds, opened, wanted: BTreeSet::new(), contributions, carried_calls }
    }

    /// The same for the program after an edit, with no readings yet. `None` if a place in it is lost.
    pub fn moved(&self, edit: &Edit) -> Option<Self> {
        let (mut cells, writes, mut seeds) = (self.cells.clone(), self.writes.clone(), self.seeds.clone());
        let blockers = cells.iter_mut().map(|items| &mut items.blocker);
        for blocker in blockers.chain(seeds.iter_mut().map(|(_, seed)| &mut seed.value.blocker)).flatten() {
            if edit.is_in(&blocker.span.source) {
                *blocker = Arc::new(Blocker { span: edit.moved(&blocker.span)?, cause: blocker.cause });
            }
        }
        let readings = cells.iter().map(|_| OnceLock::new()).collect();
        let [contributions, carried_calls] = [(); 2].map(|()| vec![OnceLock::new(); self.contributions.len()]);
        let (sets, opened, wanted) = (self.sets.clone(), self.opened.clone(), self.wanted.clone());
        Some(Self { sets, cells, readings, writes, seeds, opened, wanted, contributions, carried_calls })
    }

    pub fn types(&self, set: SetId) -> &NodeTypes {
        static NONE: LazyLock<NodeTypes> = LazyLock::new(NodeTypes::default);
        self.sets[set.index()].as_deref().unwrap_or(&NONE)
    }
}

/// The entries for one cell in a list that is sorted by cell.
fn entries<T>(all: &[T], cell: Option<CellId>, key: impl Fn(&T) -> CellId) -> &[T] {
    let rest = &all[all.partition_point(|entry| Some(key(entry)) < cell)..];
    &rest[..rest.partition_point(|entry| Some(key(entry)) == cell)]
}

impl Flow {
    fn items(&self, cell: &Cell) -> Option<&Items> {
        self.solution.cells.get(self.layout.id(cell)?.index())
    }

    /// `None` if the cell is empty.
    pub(super) fn readings(&self, cell: &Cell) -> Option<(&Items, &Readings)> {
        let at = self.layout.id(cell)?.index();
        let items = self.solution.cells.get(at).filter(|items| !items.is_nothing())?;
        Some((items, self.solution.readings[at].get_or_init(Box::default)))
    }

    pub fn value(&self, cell: &Cell) -> &Value {
        static NOTHING: LazyLock<Value> = LazyLock::new(Value::default);
        let Some((items, readings)) = self.readings(cell) else { return &NOTHING };
        let describe = |tree, set: &SetId| self.trees[tree].solver.formula(self.solution.types(*set));
        readings.value.get_or_init(|| items.redescribed(describe))
    }

    /// Two hashes that mean the same in every program with this schema: of the types of the input's nodes in a cell, and
    /// of which other kinds of item it has.
    pub fn outline(&self, cell: &Cell) -> (u64, u64) {
        let Some(items) = self.items(cell) else { return (0, 0) };
        // Without a schema, the types of one program mean nothing to another.
        let input = items.on(TreeId::INPUT).map(|set| self.schemas.input.as_ref().map(|_| self.solution.types(*set)));
        let trees = SmallVec::<[TreeId; 4]>::from_iter(items.all_nodes().map(|(tree, _)| tree));
        (FxBuildHasher.hash_one(input), FxBuildHasher.hash_one((trees, items.other, items.fresh().is_empty())))
    }

    /// Whether a cell that only says whether something happens is set.
    pub fn is_set(&self, cell: &Cell) -> bool {
        self.items(cell).is_some_and(|items| items.other)
    }

    /// The types of the nodes that are sent to a mode, by its built-in rules too.
    pub fn sent(&self, mode: ModeId, tree: TreeId) -> Option<&NodeTypes> {
        Some(self.solution.types(*self.items(&Cell::Sent(mode))?.on(tree)?))
    }

    pub(super) fn writes(&self, cell: &Cell) -> &[Write] {
        entries(&self.solution.writes, self.layout.id(cell), |write| write.cell)
    }

    /// What the world outside puts into a cell.
    pub(super) fn seeds(&self, cell: &Cell) -> impl Iterator<Item = &Contribution> + Clone + use<'_> {
        entries(&self.solution.seeds, self.layout.id(cell), |(cell, _)| *cell).iter().map(|(_, seed)| seed)
    }

    /// What one routine puts into cells.
    pub fn contributions(&self, id: RoutineId) -> &[Contribution] {
        self.solution.contributions[id.0 as usize].get_or_init(|| Walker::contributions(self, id))
    }

    /// The seeds of a cell, and then what the routines that made these writes put into it.
    pub(super) fn sources_among<'f>(
        &'f self,
        cell: Cell,
        writes: impl Iterator<Item = &'f Write>,
    ) -> impl Iterator<Item = &'f Contribution> {
        let mut last = None;
        let writers = writes.map(|write| write.from).filter(move |from| last.replace(*from) != Some(*from));
        self.seeds(&cell).chain(writers.flat_map(|from| self.contributions(from)).filter(move |it| it.cell == cell))
    }

    /// All that is put into a cell. That takes a walk of each routine that writes to it.
    pub fn sources(&self, cell: &Cell) -> &[Contribution] {
        let all = || self.sources_among(cell.clone(), self.writes(cell).iter()).cloned().collect();
        self.readings(cell).map_or(&[], |(_, readings)| readings.sources.get_or_init(all))
    }
}
