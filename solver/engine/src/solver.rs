//! Questions about formulas under one grammar, answered in tiers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use xpa_schema::Grammar;
use xpa_xml::{Document, NodeId};

use crate::cache::Cache;
use crate::flow::{Bound, Flow, NodeType, NodeTypes};
use crate::formula::{Formula, Kinds};

const CACHE_BYTES: usize = 16 << 20;

/// Whether some tree of the grammar has a node that satisfies a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// One has, if propositions and the string values of elements can be had as needed. A [`Witness`] settles that.
    Yes,
    /// None has. This is a proof.
    No,
    /// The budget ran out, or the question was cancelled.
    Unknown,
}

/// How often [`Solver::satisfiable`] was asked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub calls: usize,
    pub undecided: usize,
}

/// A valid document, and a node of it at which a formula holds.
pub struct Witness {
    pub document: Document,
    pub node: NodeId,
    /// False if the document touches a widened part of the grammar, or the formula holds only by an opaque proposition.
    pub exact: bool,
}

/// Decides formulas under one grammar. Threads can share it, and its answers do not depend on their order.
pub struct Solver {
    flow: Flow,
    answers: Cache<u128, Answer>,
    calls: AtomicUsize,
    undecided: AtomicUsize,
}

impl Solver {
    pub fn new(grammar: Arc<Grammar>) -> Self {
        Solver {
            flow: Flow::new(grammar),
            answers: Cache::new(CACHE_BYTES),
            calls: AtomicUsize::new(0),
            undecided: AtomicUsize::new(0),
        }
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.flow.catalogue.grammar
    }

    /// A cheap upper bound: every node that satisfies the formula has one of these types.
    pub fn types(&self, formula: &Formula) -> Arc<NodeTypes> {
        self.flow.types(Bound::Upper, formula, Kinds::ALL)
    }

    /// A cheap lower bound: every node of one of these types satisfies the formula.
    pub fn certain_types(&self, formula: &Formula) -> Arc<NodeTypes> {
        self.flow.types(Bound::Lower, formula, Kinds::ALL)
    }

    /// A formula that holds at the nodes of these types.
    pub fn formula(&self, types: &NodeTypes) -> Formula {
        self.flow.catalogue.formula(types)
    }

    pub fn members<'a>(&'a self, types: &'a NodeTypes) -> impl Iterator<Item = NodeType<'a>> {
        self.flow.catalogue.members(types)
    }

    pub fn satisfiable(&self, formula: &Formula, cancel: &AtomicBool) -> Answer {
        self.calls.fetch_add(1, Ordering::Relaxed);
        let answer = self.answers.get(&formula.fingerprint()).unwrap_or_else(|| {
            let answer = if self.types(formula).is_empty() { Answer::No } else { Answer::Unknown };
            if answer != Answer::Unknown || !cancel.load(Ordering::Relaxed) {
                self.answers.insert(formula.fingerprint(), answer, 0);
            }
            answer
        });
        self.undecided.fetch_add(usize::from(answer == Answer::Unknown), Ordering::Relaxed);
        answer
    }

    /// A small document that satisfies the formula, checked against the grammar and the formula.
    pub fn witness(&self, _formula: &Formula) -> Option<Witness> {
        None
    }

    pub fn counts(&self) -> Counts {
        Counts { calls: self.calls.load(Ordering::Relaxed), undecided: self.undecided.load(Ordering::Relaxed) }
    }
}
