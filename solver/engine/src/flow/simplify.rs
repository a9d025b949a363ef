//! Taking out of a formula what the types already decide, which keeps the Lean small.

use rustc_hash::FxHashMap;

use super::{Bound, Flow, NodeTypes};
use crate::formula::{Axis, Formula, Kinds, Shape};

impl Flow {
    /// A formula that holds at the same nodes of the grammar's trees.
    pub fn simplify(&self, formula: &Formula) -> Formula {
        self.simplified(formula, &mut FxHashMap::default())
    }

    fn simplified(&self, formula: &Formula, done: &mut FxHashMap<u128, Formula>) -> Formula {
        if let Some(simple) = done.get(&formula.fingerprint()) {
            return simple.clone();
        }
        let mut simple = formula.map_operands(|operand| self.simplified(operand, done));
        if let Shape::And(operands) = simple.shape() {
            simple = self.conjunction(operands);
        }
        let upper = self.types(Bound::Upper, &simple, Kinds::ALL);
        let kinds = upper.kinds();
        if upper.is_empty() || self.catalogue.all.of_kinds(kinds).is_subset(&self.types(Bound::Lower, &simple, kinds)) {
            // Kinds that the grammar lacks may as well be included, which more often gives truth.
            let all = self.catalogue.all.kinds();
            simple = Formula::kind(if kinds == all { Kinds::ALL } else { kinds });
        }
        done.insert(formula.fingerprint(), simple.clone());
        simple
    }

    /// Drops the steps that the atoms beside them imply, and joins what is asked of the one parent.
    fn conjunction(&self, operands: &[Formula]) -> Formula {
        let atoms = Formula::all(operands.iter().filter(|operand| !operand.uses().axes).cloned());
        let subjects = self.types(Bound::Upper, &atoms, Kinds::ALL);
        let steps = operands.iter().filter(|operand| operand.uses().axes).map(|operand| self.given(&subjects, operand));
        let steps = Formula::all(steps);
        let of_parent = |part: &Formula| match part.shape() {
            Shape::Exists(Axis::Parent, goal) => Some((goal.clone(), true)),
            Shape::Not(step) => match step.shape() {
                Shape::Exists(Axis::Parent, goal) => Some((!goal, false)),
                _ => None,
            },
            _ => None,
        };
        let asked: Vec<(Formula, bool)> = steps.conjuncts().iter().filter_map(of_parent).collect();
        if asked.len() < 2 || !asked.iter().any(|(_, has_parent)| *has_parent) {
            return atoms.and(&steps);
        }
        let parent = self.simplify(&Formula::all(asked.into_iter().map(|(goal, _)| goal)));
        let others = steps.conjuncts().iter().filter(|part| of_parent(part).is_none()).cloned();
        Formula::all(others.chain([atoms, Formula::exists(Axis::Parent, parent)]))
    }

    /// The formula without the steps of its outermost layer that are settled for all of `subjects`.
    fn given(&self, subjects: &NodeTypes, formula: &Formula) -> Formula {
        match formula.shape() {
            Shape::Not(_) | Shape::And(_) | Shape::Or(_) => {
                formula.map_operands(|operand| self.given(subjects, operand))
            }
            _ if !subjects.intersects(&self.types(Bound::Upper, formula, subjects.kinds())) => Formula::falsity(),
            _ if subjects.is_subset(&self.types(Bound::Lower, formula, subjects.kinds())) => Formula::truth(),
            _ => formula.clone(),
        }
    }
}
