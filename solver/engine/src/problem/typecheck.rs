//! Whether every subtree that an expression selects is valid under a second schema.

use xpa_schema::{Grammar, TypeId, TypeSet};
use xpa_xml::{Document, NodeId, NodeKind};

use super::faults::Faults;
use super::selection::Case;
use super::{Decision, Example, Expression, Measurement, Outcome};
use crate::formula::{Bounds, Formula, Kinds};
use crate::solver::Solver;
use crate::translate::{Standalone, Translator};
use crate::witness::Witness;

/// Is there a document in which the expression selects a node that is not valid under `expected`?
pub struct Typecheck<'a> {
    pub expression: &'a Expression,
    pub expected: &'a Grammar,
}

impl Typecheck<'_> {
    pub fn decide(&self, solver: &Solver) -> Decision {
        let targets = self.targets(solver);
        let decision = solver
            .find_example(&[targets.upper, targets.lower], targets.reason.as_deref(), |witness| self.confirm(witness));
        match self.expected.basis() {
            xpa_schema::Basis::Partial(missing) => Decision {
                outcome: Outcome::Unknown(format!("the expected schema is incomplete: {missing}")),
                ..decision
            },
            _ => decision,
        }
    }

    pub fn measure(&self, solver: &Solver) -> Measurement {
        solver.measure(&self.targets(solver).upper)
    }

    fn case(&self) -> Case<'_> {
        Case { selecting: std::slice::from_ref(&self.expression), missing: &[] }
    }

    fn targets(&self, solver: &Solver) -> Bounds {
        let selected = self.case().targets(Translator::new(&Standalone));
        let invalid = Faults::of(solver.grammar(), solver.types(&selected.upper).elements(), self.expected);
        selected.and(&invalid.or(&Formula::kind(!Kinds::PARENTS).into()))
    }

    fn confirm(&self, witness: Witness) -> Option<Example> {
        let mut violation = None;
        let (context, target) = self.case().confirm(&witness, |target| {
            violation = self.violation(&witness.document, target);
            violation.is_some()
        })?;
        Some(Example { violation, ..Example::new(witness.document, Some(context), target) })
    }

    fn violation(&self, document: &Document, node: NodeId) -> Option<String> {
        let types = match document.node(node).kind() {
            NodeKind::Document => TypeSet::single(TypeId::DOCUMENT),
            NodeKind::Element => self.expected.standalone(),
            _ => return Some("it is neither an element nor a document".to_owned()),
        };
        self.expected.validate_subtree(document, node, &types).violations.into_iter().next().map(|first| first.message)
    }
}
