//! The places where values pass from one routine to another.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use xpa_engine::NodeTypes;
use xpa_ir::{LocalId, RoutineId, Span};
use xpa_xml::Name;

use super::index::ModeId;
use super::tree::{TreeId, Trees};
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
    /// The new nodes that something looks into.
    Opened,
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
    pub from: Option<RoutineId>,
}

/// All that was ever put into a cell, with nodes reduced to their types so that it cannot grow for ever.
#[derive(Clone, Default)]
pub struct Summary {
    types: Vec<(TreeId, NodeTypes)>,
    rest: Value,
    value: OnceLock<Value>,
}

impl Summary {
    pub fn types(&self) -> impl Iterator<Item = (TreeId, &NodeTypes)> {
        self.types.iter().map(|(tree, types)| (*tree, types))
    }

    pub fn on(&self, tree: TreeId) -> Option<&NodeTypes> {
        self.types().find(|(id, _)| *id == tree).map(|(_, types)| types)
    }

    /// All of it but its described nodes.
    pub fn rest(&self) -> &Value {
        &self.rest
    }

    pub fn value(&self, trees: &Trees) -> &Value {
        self.value.get_or_init(|| {
            let mut value = self.rest.clone();
            self.types().for_each(|(tree, types)| value.add_nodes(tree, trees[tree].solver.formula(types)));
            value
        })
    }

    /// Adds nodes that are among those of `source`, and tells whether it grew.
    pub fn add_types(&mut self, tree: TreeId, types: &NodeTypes, source: &Value) -> bool {
        let grew = match self.types.binary_search_by_key(&tree, |(id, _)| *id) {
            _ if types.is_empty() => false,
            Ok(at) => self.types[at].1.union_with(types),
            Err(at) => {
                self.types.insert(at, (tree, types.clone()));
                if tree.can_block() {
                    self.rest.note_blocker(source);
                }
                true
            }
        };
        self.grown(grew)
    }

    pub fn add_undescribed(&mut self, value: &Value) -> bool {
        let grew = self.rest.add_undescribed(value);
        self.grown(grew)
    }

    fn grown(&mut self, grew: bool) -> bool {
        if grew {
            self.value = OnceLock::new();
        }
        grew
    }
}

pub type ByCell<T> = FxHashMap<Cell, Arc<T>>;
