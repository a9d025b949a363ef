//! Questions about values, put to the solver and counted.

use std::cell::Cell;
use std::sync::atomic::AtomicBool;

use xpa_engine::{Answer, Formula};

use super::Flow;
use super::tree::TreeId;
use super::value::Value;

/// Whether a value has items, from the least to the surest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Presence {
    /// It is proved to have none.
    Absent,
    /// It has none of a known grammar, but may have other items.
    Unknown,
    /// It may have some in content that a grammar leaves open.
    Wildcard,
    /// It may have declared nodes.
    Present,
}

pub struct Prover<'f> {
    pub flow: &'f Flow,
    pub cancel: &'f AtomicBool,
    calls: Cell<usize>,
    undecided: Cell<usize>,
}

impl<'f> Prover<'f> {
    pub fn new(flow: &'f Flow, cancel: &'f AtomicBool) -> Self {
        Self { flow, cancel, calls: Cell::new(0), undecided: Cell::new(0) }
    }

    /// How many questions were asked, and how many of them stayed undecided.
    pub fn counts(&self) -> (usize, usize) {
        (self.calls.get(), self.undecided.get())
    }

    /// False only with a proof that no node of the tree has the property.
    pub fn may_hold(&self, tree: TreeId, formula: &Formula) -> bool {
        self.calls.update(|calls| calls + 1);
        let answer = self.flow.trees[tree].solver.satisfiable(formula, self.cancel);
        self.undecided.update(|undecided| undecided + usize::from(answer == Answer::Unknown));
        answer != Answer::No
    }

    pub fn is_empty(&self, value: &Value) -> bool {
        value.is_described() && !value.nodes().any(|(tree, formula)| self.may_hold(tree, formula))
    }

    /// An assumed tree cannot make a value absent, nor keep it from being so.
    pub fn presence(&self, value: &Value) -> Presence {
        let mut presence = if value.is_described() { Presence::Absent } else { Presence::Unknown };
        for (tree, formula) in value.nodes().filter(|(tree, _)| *tree != TreeId::UNKNOWN) {
            presence = presence.max(self.presence_on(tree, formula));
            if presence == Presence::Present {
                return presence;
            }
        }
        if let Some(formula) = value.on(TreeId::UNKNOWN).filter(|_| presence == Presence::Absent) {
            presence = self.presence_on(TreeId::UNKNOWN, formula);
        }
        let is_assumed = |(tree, formula): (TreeId, &Formula)| {
            tree.is_assumed() && self.presence_on(tree, formula) == Presence::Present
        };
        if presence > Presence::Absent && value.all_nodes().any(is_assumed) { Presence::Present } else { presence }
    }

    pub fn presence_on(&self, id: TreeId, formula: &Formula) -> Presence {
        let tree = &self.flow.trees[id];
        match () {
            // Types tell nearly all that such a loose grammar can.
            () if id.is_assumed() && tree.has_declared(&tree.types(formula)) => Presence::Present,
            () if id.is_assumed() || !self.may_hold(id, formula) => Presence::Absent,
            () if id == TreeId::UNKNOWN => Presence::Unknown,
            // Any element can pass a test of tokens. The assumed tree knows which ones do.
            () if id == TreeId::INPUT && self.flow.tokens().is_some() => Presence::Unknown,
            () if tree.has_declared(&tree.types(formula)) => Presence::Present,
            // What is open in a built tree is what the code copies from unknown ones, or is not followed.
            () if id == TreeId::BUILT => Presence::Unknown,
            () => Presence::Wildcard,
        }
    }

    /// The first kind of tree in which the value has declared nodes.
    pub fn main_tree<'v>(&self, value: &'v Value) -> Option<(TreeId, &'v Formula)> {
        self.known_trees(value).next()
    }

    /// Each kind of tree in which the value has declared nodes.
    pub fn known_trees<'v>(&self, value: &'v Value) -> impl Iterator<Item = (TreeId, &'v Formula)> {
        value.all_nodes().filter(|(tree, formula)| self.presence_on(*tree, formula) == Presence::Present)
    }
}
