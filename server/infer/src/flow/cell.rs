//! The places where values pass from one routine to another.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpa_ir::{Core, LocalId, RoutineId, Span, TermId};
use xpa_xml::Name;

use super::Plan;
use super::index::{Index, ModeId};
use super::value::Value;

/// A cell that only says whether something happens holds [`Value::other`] when it does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cell {
    /// The context item of calls by name. For a key or an accumulator rule, the trees that it is used on.
    Called(RoutineId),
    /// The nodes that a template rule is run on.
    Matched(RoutineId),
    /// The nodes that templates are applied to.
    Sent(ModeId),
    /// Whether templates are applied to a name that the schema lacks.
    Mistyped(ModeId),
    /// By the parameter's position.
    Argument(RoutineId, usize),
    /// Whether some call leaves the argument out.
    Omitted(RoutineId, usize),
    ModeArgument(ModeId, Name),
    Tunnel(Name),
    /// The arguments of `xsl:next-iteration`.
    Iteration(RoutineId, LocalId),
    Result(Producer),
    /// Whether the result of a template or a mode is used as more than output.
    Wanted(Producer),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Producer {
    Routine(RoutineId),
    Mode(ModeId),
}

/// A value that a routine, or the world outside, puts into a cell.
#[derive(Clone)]
pub struct Contribution {
    pub cell: Cell,
    pub value: Value,
    /// The call or instruction.
    pub span: Option<Span>,
    pub term: Option<TermId>,
    pub from: Option<RoutineId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CellId(u32);

impl CellId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Numbers the cells that something can read: first four for each mode, then those of each routine, then those that
/// go by a name.
pub struct Layout {
    modes: u32,
    /// By routine: the number of its first cell. It has four, and two more for each parameter.
    firsts: Vec<u32>,
    named: FxHashMap<Cell, u32>,
}

impl Layout {
    pub fn new(core: &Core, index: &Index, plans: &[Arc<Plan>]) -> Self {
        let modes = index.modes().count() as u32;
        let (mut firsts, mut next) = (vec![4 * modes], 4 * modes);
        for routine in &core.routines {
            next += 4 + 2 * routine.body.code.parameters.len() as u32;
            firsts.push(next);
        }
        let mut named = FxHashMap::default();
        let mut add = |cell: Cell| {
            let number = next + named.len() as u32;
            named.entry(cell).or_insert(number);
        };
        for (id, plan) in core.ids().zip(plans) {
            plan.iterated.iter().for_each(|local| add(Cell::Iteration(id, *local)));
            for parameter in &core.routine(id).body.code.parameters {
                let name = || parameter.name.clone();
                match parameter.tunnel {
                    true => add(Cell::Tunnel(name())),
                    false => index.modes_of(id).iter().for_each(|mode| add(Cell::ModeArgument(*mode, name()))),
                }
            }
        }
        Self { modes, firsts, named }
    }

    pub fn len(&self) -> usize {
        self.firsts[self.firsts.len() - 1] as usize + self.named.len()
    }

    /// `None` for an argument that no template declares.
    pub fn id(&self, cell: &Cell) -> Option<CellId> {
        let of_mode = |mode: &ModeId, kind: u32| kind * self.modes + mode.index() as u32;
        let of_routine = |id: &RoutineId, kind: usize| {
            Some(self.firsts[id.0 as usize] + kind as u32).filter(|number| *number < self.firsts[id.0 as usize + 1])
        };
        Some(CellId(match cell {
            Cell::Sent(mode) => of_mode(mode, 0),
            Cell::Mistyped(mode) => of_mode(mode, 1),
            Cell::Result(Producer::Mode(mode)) => of_mode(mode, 2),
            Cell::Wanted(Producer::Mode(mode)) => of_mode(mode, 3),
            Cell::Called(id) => of_routine(id, 0)?,
            Cell::Matched(id) => of_routine(id, 1)?,
            Cell::Result(Producer::Routine(id)) => of_routine(id, 2)?,
            Cell::Wanted(Producer::Routine(id)) => of_routine(id, 3)?,
            Cell::Argument(id, position) => of_routine(id, 4 + 2 * position)?,
            Cell::Omitted(id, position) => of_routine(id, 5 + 2 * position)?,
            Cell::ModeArgument(..) | Cell::Tunnel(_) | Cell::Iteration(..) => *self.named.get(cell)?,
        }))
    }

    /// The mode whose [`Cell::Sent`] it is.
    pub fn mode_of(&self, cell: CellId) -> Option<ModeId> {
        (cell.0 < self.modes).then_some(ModeId(cell.0))
    }
}
