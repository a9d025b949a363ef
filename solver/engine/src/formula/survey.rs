//! What occurs in a formula.

use rustc_hash::FxHashSet;

use super::{Formula, Proposition, Shape};

/// Which of the costly or inexact operators occur in a formula.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Uses {
    pub mark: bool,
    /// Propositions other than [`Proposition::Chosen`], which has no meaning to get wrong.
    pub propositions: bool,
    pub chosen: bool,
    pub values: bool,
    pub types: bool,
    pub axes: bool,
}

impl Uses {
    pub(super) fn of(shape: &Shape) -> Self {
        let chosen = matches!(shape, Shape::Proposition(Proposition::Chosen));
        let own = Self {
            mark: matches!(shape, Shape::Mark),
            propositions: matches!(shape, Shape::Proposition(_)) && !chosen,
            chosen,
            values: matches!(shape, Shape::Value(_)),
            types: matches!(shape, Shape::Types(_)),
            axes: matches!(shape, Shape::Exists(..) | Shape::Until { .. }),
        };
        shape.operands().map(Formula::uses).fold(own, |all, one| Self {
            mark: all.mark | one.mark,
            propositions: all.propositions | one.propositions,
            chosen: all.chosen | one.chosen,
            values: all.values | one.values,
            types: all.types | one.types,
            axes: all.axes | one.axes,
        })
    }
}

impl Formula {
    /// Every distinct subformula, this one included, each after its operands.
    pub(crate) fn subformulas(&self) -> Vec<&Self> {
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        let mut pending = vec![(self, false)];
        while let Some((formula, expanded)) = pending.pop() {
            if expanded {
                found.push(formula);
            } else if seen.insert(formula.fingerprint()) {
                pending.push((formula, true));
                pending.extend(formula.shape().operands().map(|operand| (operand, false)));
            }
        }
        found
    }
}

/// The atoms that some formulas test at their own node, each once.
pub(crate) fn atoms<'f>(formulas: impl IntoIterator<Item = &'f Formula>) -> Vec<&'f Formula> {
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending: Vec<&Formula> = formulas.into_iter().collect();
    while let Some(formula) = pending.pop() {
        match formula.shape() {
            _ if !seen.insert(formula.fingerprint()) => {}
            Shape::Not(_) | Shape::And(_) | Shape::Or(_) => pending.extend(formula.shape().operands()),
            Shape::Exists(..) | Shape::Until { .. } | Shape::True | Shape::False => {}
            _ => found.push(formula),
        }
    }
    found
}
