//! The third tier: the BDD fixpoint over the automaton of the grammar. It decides everything, at a price.

mod labels;
mod lower;
mod properties;
mod slots;
mod trees;

use std::sync::{Arc, OnceLock};

use xpa_logic::{Budget, Exhausted, Formulas, Outcome, Problem, Stats};
use xpa_schema::{Grammar, TypeSet};

use crate::draft::Draft;
use crate::flow::{Bound, Flow};
use crate::formula::{Axis, Formula, Kinds, Shape};
use labels::Labels;
use lower::Lowering;
pub(crate) use trees::{Symbol, Trees};

/// The automata of one grammar, without leaves and with them.
#[derive(Default)]
pub(crate) struct Fixpoint([OnceLock<Trees>; 2]);

impl Fixpoint {
    fn trees(&self, grammar: &Grammar, leaves: bool) -> &Trees {
        self.0[usize::from(leaves)].get_or_init(|| Trees::new(grammar, grammar.automaton(), leaves))
    }

    pub fn prepare(&self, grammar: &Grammar) {
        self.trees(grammar, false);
        self.trees(grammar, true);
    }

    /// A draft of a tree with a document or an element at its root that satisfies the formula, if there is one.
    pub fn solve<'f>(
        &self,
        flow: &'f Flow,
        formula: &'f Formula,
        budget: &Budget,
    ) -> (Result<Option<Draft<'f>>, Exhausted>, Stats) {
        let grammar = &flow.catalogue.grammar;
        let leaves = sees_leaves(formula);
        let content = grammar.automaton_for(&mentioned_types(flow, formula));
        let own;
        let trees = if Arc::ptr_eq(&content, grammar.automaton()) {
            self.trees(grammar, leaves)
        } else {
            own = Trees::new(grammar, &content, leaves);
            &own
        };
        let mut logic = Formulas::default();
        let mut labels = Labels::new(formula, trees, &mut logic);
        let of_symbols = labels.of_symbols(flow, trees, &mut logic);
        let mut lowering = Lowering::new(&labels, &mut logic);
        let (goal, invariant) = (lowering.goal(formula), lowering.invariant(formula.uses().mark));
        let problem =
            Problem { formulas: &mut logic, goal, invariant, automaton: &trees.automaton, labels: &of_symbols };
        let solution = problem.solve(budget).expect("each recursion variable moves in one direction");
        let result = match solution.outcome {
            Outcome::Satisfiable(model) => Ok(Some(labels.draft(&flow.catalogue, trees, &model))),
            Outcome::Unsatisfiable => Ok(None),
            Outcome::GaveUp(reason) => Err(reason),
        };
        (result, solution.stats)
    }
}

/// Whether text, comments or instructions can make a difference to the formula.
fn sees_leaves(formula: &Formula) -> bool {
    let leaves = Kinds::CHILDREN & !Kinds::ELEMENT;
    let is_sideways = |axis| matches!(axis, Axis::FollowingSibling | Axis::PrecedingSibling);
    formula.kinds().intersects(leaves)
        || formula.subformulas().into_iter().any(|part| match part.shape() {
            Shape::Until { axis, between, .. } if is_sideways(*axis) && !between.certain_kinds().contains(leaves) => {
                true
            }
            Shape::Exists(axis, goal) | Shape::Until { axis, goal, .. } => {
                (axis.targets() & goal.kinds()).intersects(leaves)
            }
            _ => false,
        })
}

/// The types whose names the formula tests, where the automaton has relaxed some content.
fn mentioned_types(flow: &Flow, formula: &Formula) -> TypeSet {
    let mut types = TypeSet::new();
    if !flow.catalogue.grammar.automaton().widened().is_empty() {
        for part in formula.subformulas() {
            if matches!(part.shape(), Shape::Test(test) if test.local.is_some()) {
                types.union_with(&flow.types(Bound::Upper, part, Kinds::ELEMENT).elements);
            }
        }
    }
    types
}
