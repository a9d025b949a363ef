use xpa_engine::problem::{self, Claim};

use crate::{Expression, Formula, Schema};

/// A question as a value, for [`Schema::decide`], [`Schema::measure`] and [`Schema::to_mona`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Question<'a> {
    /// Can the expression select a node?
    Satisfiable(&'a Expression),
    /// Can the two select the same node?
    Overlap(&'a Expression, &'a Expression),
    /// Do the two select the same nodes?
    Equivalent(&'a Expression, &'a Expression),
    /// Is every node of the first selected by one of the others? With one other, this is containment.
    Covers(&'a Expression, &'a [Expression]),
    /// Is every subtree that the expression selects valid under the schema?
    Typecheck(&'a Expression, &'a Schema),
    /// Does the formula hold at some element?
    Formula(&'a Formula),
}

/// A question in the terms of the engine.
pub(crate) enum Problem<'a> {
    Selection(problem::Question<'a>),
    Typecheck(problem::Typecheck<'a>),
    Formula(&'a problem::Calculus),
}

impl<'a> Question<'a> {
    pub(crate) fn problem(self) -> Problem<'a> {
        let (claim, first, others) = match self {
            Self::Satisfiable(only) => (Claim::All, only, &[][..]),
            Self::Overlap(first, second) => (Claim::All, first, std::slice::from_ref(second)),
            Self::Equivalent(first, second) => (Claim::OnlyOne, first, std::slice::from_ref(second)),
            Self::Covers(first, others) => (Claim::OnlyFirst, first, others),
            Self::Typecheck(expression, expected) => {
                return Problem::Typecheck(problem::Typecheck {
                    expression: &expression.0,
                    expected: expected.grammar(),
                });
            }
            Self::Formula(formula) => return Problem::Formula(&formula.0),
        };
        let expressions = [first].into_iter().chain(others).map(|expression| &expression.0).collect();
        Problem::Selection(problem::Question { claim, expressions })
    }

    /// Whether a witness shows a yes, and not a no.
    pub(crate) fn is_existential(self) -> bool {
        matches!(self, Self::Satisfiable(_) | Self::Overlap(..) | Self::Formula(_))
    }
}
