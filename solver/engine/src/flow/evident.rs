//! Formulas of which the types say all: if a type is left, some node of it satisfies them.
//!
//! Most questions of a checker are of this kind, as is "an `item` in a `shop`, with a `title`". What is asked of the
//! node's name, of one chain of nodes above it and of one node below it cannot conflict.

use super::{Bound, Flow};
use crate::formula::{Axis, Formula, Kinds, Shape};

/// Bounds the walk over a formula whose parts are shared. One with more steps is left to the next tier.
const MOST_STEPS: u32 = 48;

impl Flow {
    /// Whether the types show that some node satisfies the formula.
    pub fn is_evident(&self, formula: &Formula) -> bool {
        let holds = |case: &Formula| {
            case.steps() <= MOST_STEPS && is_chain(case, true) && !self.types(Bound::Upper, case, Kinds::ALL).is_empty()
        };
        // An excluded type may be needed beside a child that is not.
        !self.catalogue.is_restricted && formula.disjuncts().iter().any(holds)
    }
}

fn is_chain(formula: &Formula, may_descend: bool) -> bool {
    let (mut names, mut up, mut down) = (0, 0, usize::from(!may_descend));
    let are_chains = |cases: &Formula| cases.disjuncts().iter().all(|case| is_chain(case, false));
    let fits = |part: &Formula| match part.shape() {
        Shape::Types(_) => true,
        Shape::Test(test) if !test.tests_name() => true,
        Shape::Exists(Axis::Parent | Axis::Ancestor, goal) => {
            up += 1;
            are_chains(goal)
        }
        Shape::Exists(Axis::Child | Axis::Descendant | Axis::Attribute, goal) => {
            down += 1;
            is_about_name(goal)
        }
        Shape::Not(test) => {
            names += 1;
            matches!(test.shape(), Shape::Test(_))
        }
        _ if is_about_name(part) => {
            names += 1;
            true
        }
        // Each case may ask for a name and a chain of its own.
        Shape::Or(_) => {
            (names, up) = (names + 1, up + 1);
            are_chains(part)
        }
        _ => false,
    };
    formula.conjuncts().iter().all(fits) && names.max(up).max(down) <= 1
}

fn is_about_name(formula: &Formula) -> bool {
    formula.disjuncts().iter().all(|case| matches!(case.shape(), Shape::True | Shape::Test(_) | Shape::Types(_)))
}
