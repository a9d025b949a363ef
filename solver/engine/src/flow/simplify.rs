//! Taking out of a formula what the types already decide, which keeps the Lean small.

use rustc_hash::FxHashMap;
use xpa_schema::NameClass;
use xpa_xml::Name;

use super::{Bound, Flow, NodeTypes};
use crate::draft::{NameTests, Signature};
use crate::formula::{Axis, Formula, Kinds, Shape, atoms};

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
        simple = match simple.shape() {
            Shape::And(_) if has_no_name(&simple) => Formula::falsity(),
            Shape::And(operands) => self.conjunction(operands),
            Shape::Or(operands) => disjunction(operands),
            _ => simple,
        };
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

    /// Drops the steps that the atoms beside them imply, and joins the steps that lead to one and the same node.
    fn conjunction(&self, operands: &[Formula]) -> Formula {
        let own = Formula::all(operands.iter().filter(|operand| !operand.uses().axes).cloned());
        let subjects = self.types(Bound::Upper, &own, Kinds::ALL);
        let steps = operands.iter().filter(|operand| operand.uses().axes).map(|operand| self.given(&subjects, operand));
        let steps = Formula::all(steps);
        let (mut parts, depth) = (steps.conjuncts().to_vec(), steps.parent_depth());
        if depth.is_some() && parts.iter().filter(|part| part.looks_only_up()).count() > 1 {
            let mut asked =
                Formula::all(parts.extract_if(.., |part| part.looks_only_up()).map(|part| part.at_parent()));
            if asked.parent_depth() < depth {
                asked = self.conjunction(asked.conjuncts());
            }
            parts.push(Formula::exists(Axis::Parent, asked));
        }
        let names: Vec<Name> = parts
            .iter()
            .filter_map(attribute_goal)
            .filter(|goal| goal.1)
            .filter_map(|goal| goal.0.fixed_name())
            .collect();
        for name in names {
            let is_of_name = |part: &mut Formula| {
                attribute_goal(part).is_some_and(|goal| goal.0.fixed_name().as_ref() == Some(&name))
            };
            let steps: Vec<Formula> = parts.extract_if(.., is_of_name).collect();
            let asked =
                steps.iter().filter_map(attribute_goal).map(|(goal, holds)| if holds { goal.clone() } else { !goal });
            parts.push(Formula::exists(Axis::Attribute, Formula::all(asked)));
        }
        Formula::all(parts.into_iter().chain([own]))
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

/// Whether the formula is about elements and no name passes its tests. Types miss this where one has many names.
fn has_no_name(formula: &Formula) -> bool {
    let tests = NameTests::new(&atoms([formula]), Kinds::ELEMENT);
    let fails = |class: &(Signature, Name)| formula.on_name(Kinds::ELEMENT, &class.1) == Some(false);
    formula.kinds() == Kinds::ELEMENT
        && tests.formulas().count() > 1
        && tests.signatures(&NameClass::any()).iter().all(fails)
}

/// The goal of a step to an attribute, or of its negation.
fn attribute_goal(formula: &Formula) -> Option<(&Formula, bool)> {
    match formula.shape() {
        Shape::Exists(Axis::Attribute, goal) => Some((goal, true)),
        Shape::Not(step) => attribute_goal(step).map(|(goal, _)| (goal, false)),
        _ => None,
    }
}

/// Takes out what all operands ask, and makes one step of those to the parent.
fn disjunction(operands: &[Formula]) -> Formula {
    let is_shared = |part: &&Formula| operands.iter().all(|operand| operand.conjuncts().contains(part));
    let shared: Vec<Formula> = operands[0].conjuncts().iter().filter(is_shared).cloned().collect();
    let rest =
        |operand: &Formula| Formula::all(operand.conjuncts().iter().filter(|part| !shared.contains(part)).cloned());
    let mut parts = Formula::any(operands.iter().map(rest)).disjuncts().to_vec();
    let goals = parts.extract_if(.., |part| matches!(part.shape(), Shape::Exists(Axis::Parent, _)));
    let parent = Formula::exists(Axis::Parent, Formula::any(goals.map(|step| step.at_parent())));
    Formula::all(shared).and(&Formula::any(parts).or(&parent))
}
