//! Questions about formulas under one grammar, answered in tiers.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, OnceLock};

use xpa_logic::{Budget, Exhausted};
use xpa_schema::{Grammar, Precision, TypeId, TypeSet};

use crate::cache::Cache;
use crate::candidate::drafts;
use crate::draft::Draft;
use crate::fixpoint::Fixpoint;
use crate::flow::{Bound, Flow, NodeType, NodeTypes};
use crate::formula::{Formula, Kinds, Shape};
use crate::witness::{FreeValues, Witness, realise};

const CACHE_BYTES: usize = 16 << 20;

/// The steps of the fixpoint that one question of a checker may take.
const WORK: u64 = 4_000_000;

/// How often the second tier tries to build a tree.
const ATTEMPTS: u64 = 6;

/// A draft with more nodes is worth a look for a smaller one.
const SMALL: usize = 12;

/// Decides what a leaf can be by itself, which no schema has a say in.
static ANY: LazyLock<Solver> = LazyLock::new(|| Solver::new(Grammar::any()));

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

/// The way of deciding that gave an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    Flow,
    Candidate,
    Fixpoint,
}

/// The end of a search for a witness.
pub(crate) enum Found<T> {
    /// What the caller made of the witness that it accepted.
    Witness(T),
    /// No tree satisfies the formula.
    Impossible,
    /// The formula has models, but none gave a witness that was accepted.
    Unconfirmed,
    GaveUp(Exhausted),
}

/// Decides formulas under one grammar. Threads can share it, and its answers do not depend on their order.
pub struct Solver {
    pub(crate) flow: Flow,
    pub(crate) fixpoint: Arc<Fixpoint>,
    declared: OnceLock<Option<Box<Solver>>>,
    answers: Cache<u128, Answer>,
}

impl Solver {
    pub fn new(grammar: Arc<Grammar>) -> Self {
        Self::with(Flow::new(grammar, &TypeSet::new()), Arc::default())
    }

    fn with(flow: Flow, fixpoint: Arc<Fixpoint>) -> Self {
        Solver { flow, fixpoint, declared: OnceLock::new(), answers: Cache::new(CACHE_BYTES) }
    }

    /// The solver for the trees that have no element in content that the schema leaves open. Types keep their ids.
    pub fn without_wildcards(&self) -> &Solver {
        let restricted = self.declared.get_or_init(|| {
            let (grammar, all) = (self.grammar(), &self.flow.catalogue.all.elements);
            let open: TypeSet = all.iter().filter(|&id| grammar[id].precision == Precision::Wildcard).collect();
            (!open.is_empty()).then(|| Box::new(Self::with(Flow::new(grammar.clone(), &open), self.fixpoint.clone())))
        });
        restricted.as_deref().unwrap_or(self)
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.flow.catalogue.grammar
    }

    /// A cheap upper bound: every node that satisfies the formula has one of these types.
    pub fn types(&self, formula: &Formula) -> Arc<NodeTypes> {
        self.types_among(formula, Kinds::ALL)
    }

    /// The same for the nodes of some kinds.
    pub fn types_among(&self, formula: &Formula, kinds: Kinds) -> Arc<NodeTypes> {
        self.flow.types(Bound::Upper, formula, kinds)
    }

    /// A cheap lower bound: every node of one of these types satisfies the formula.
    pub fn certain_types(&self, formula: &Formula) -> Arc<NodeTypes> {
        self.flow.types(Bound::Lower, formula, Kinds::ALL)
    }

    /// A formula that holds at the nodes of these types.
    pub fn formula(&self, types: &NodeTypes) -> Formula {
        self.flow.describe(types)
    }

    pub fn members<'a>(&'a self, types: &NodeTypes) -> impl Iterator<Item = NodeType<'a>> {
        self.flow.catalogue.members(types)
    }

    pub fn satisfiable(&self, formula: &Formula, cancel: &AtomicBool) -> Answer {
        self.answers.get(&formula.fingerprint()).unwrap_or_else(|| {
            let answer = self.decide(formula, &Budget { work: WORK, cancel: Some(cancel) });
            if answer != Answer::Unknown || !cancel.load(Ordering::Relaxed) {
                self.answers.insert(formula.fingerprint(), answer, 0);
            }
            answer
        })
    }

    pub(crate) fn decide(&self, formula: &Formula, budget: &Budget) -> Answer {
        if self.types(formula).is_empty() {
            return Answer::No;
        }
        if self.flow.is_evident(formula) || drafts(&self.flow, formula, 1, false).next().is_some() {
            return Answer::Yes;
        }
        let alone = self.alone(formula).map_or(Answer::No, |alone| ANY.decide(&alone, budget));
        if alone == Answer::Yes {
            return alone;
        }
        let formula = self.flow.simplify(formula);
        if formula.is_false() {
            return Answer::No;
        }
        if drafts(&self.flow, &formula, ATTEMPTS, false).next().is_some() {
            return Answer::Yes;
        }
        match self.fixpoint.solve(&self.flow, &formula, budget).0 {
            Ok(Some(_)) => Answer::Yes,
            Ok(None) => alone,
            Err(_) => Answer::Unknown,
        }
    }

    /// What the formula asks of a leaf that is a tree by itself, if the grammar has such trees.
    fn alone(&self, formula: &Formula) -> Option<Formula> {
        fn isolated(formula: &Formula) -> Formula {
            match formula.shape() {
                Shape::Exists(..) | Shape::Until { .. } | Shape::Types(_) => Formula::falsity(),
                _ => formula.map_operands(isolated),
            }
        }
        let kinds = self.types(formula).parentless;
        (!kinds.is_empty()).then(|| Formula::kind(kinds).and(&isolated(formula)))
    }

    /// A small document that satisfies the formula, checked against the grammar and the formula.
    pub fn witness(&self, formula: &Formula) -> Option<Witness> {
        let mut inexact = None;
        let keep_exact = |witness: Witness| {
            if witness.exact {
                return Some(witness);
            }
            inexact.get_or_insert(witness);
            None
        };
        // Opaque propositions stay as they are, so a search for a better document would be in vain.
        let work = if formula.uses().propositions { WORK / 16 } else { WORK };
        match self.search(formula, &Budget::new(work), &[FreeValues::Usual], keep_exact).0 {
            Found::Witness(witness) => Some(witness),
            _ => inexact,
        }
    }

    /// Offers witnesses of the formula to `accept`, cheap ones first, until it takes one.
    pub(crate) fn search<T>(
        &self,
        formula: &Formula,
        budget: &Budget,
        values: &[FreeValues],
        mut accept: impl FnMut(Witness) -> Option<T>,
    ) -> (Found<T>, Tier) {
        if self.types(formula).is_empty() {
            return (Found::Impossible, Tier::Flow);
        }
        let simple = self.flow.simplify(formula);
        if simple.is_false() {
            return (Found::Impossible, Tier::Flow);
        }
        let mut is_possible = false;
        let mut offer = |draft: &Draft| {
            values.iter().filter_map(|&values| realise(&self.flow, draft, formula, values)).find_map(&mut accept)
        };
        let mut found = drafts(&self.flow, &simple, ATTEMPTS, true).peekable();
        let mut smallest_first = Vec::new();
        if found.peek().is_some_and(|first| first.nodes.len() > SMALL) {
            smallest_first.extend(found.by_ref());
            smallest_first.sort_by_key(|draft| draft.nodes.len());
        }
        for draft in smallest_first.into_iter().chain(found) {
            is_possible = true;
            if let Some(accepted) = offer(&draft) {
                return (Found::Witness(accepted), Tier::Candidate);
            }
        }
        let result = self.fixpoint.solve(&self.flow, &simple, budget).0;
        let mut accepted = result.as_ref().ok().and_then(|draft| offer(draft.as_ref()?));
        if let Some(alone) = self.alone(formula).filter(|_| accepted.is_none()) {
            accepted = ANY.witness(&alone).and_then(|witness| accept(Witness { exact: false, ..witness }));
            is_possible |= ANY.decide(&alone, budget) != Answer::No;
        }
        let found = match (accepted, result) {
            (Some(accepted), _) => Found::Witness(accepted),
            (None, Ok(None)) if !is_possible => Found::Impossible,
            (None, Err(reason)) if !is_possible => Found::GaveUp(reason),
            (None, _) => Found::Unconfirmed,
        };
        (found, Tier::Fixpoint)
    }

    /// Builds the tables that questions share, which is otherwise done when the first one needs them.
    pub fn prepare(&self) {
        let catalogue = &self.flow.catalogue;
        _ = (catalogue.costs(), catalogue.following(), catalogue.values(), catalogue.grammar.parents(TypeId::DOCUMENT));
        self.fixpoint.prepare(&catalogue.grammar);
    }
}
