//! Whether every subtree that an expression selects is valid under a second schema.

use xpa_schema::{Basis, Grammar, Included, TypeId, TypeSet};
use xpa_xml::{Document, Node, NodeId, NodeKind};

use super::faults::Faults;
use super::selection::Case;
use super::{Decision, Example, Expression, Measurement, Outcome};
use crate::formula::{Bounds, Formula, Kinds};
use crate::solver::{Solver, Tier};
use crate::translate::{Standalone, Translator};
use crate::witness::with_subtree;

/// Is there a document in which the expression selects a node that is not valid under `expected`?
pub struct Typecheck<'a> {
    pub expression: &'a Expression,
    pub expected: &'a Grammar,
}

impl Typecheck<'_> {
    /// Inclusion between the grammars settles most cases. The fixpoint is left with those in which the predicates of
    /// the expression have a say in the subtree.
    pub fn decide(&self, solver: &Solver, work: u64) -> Decision {
        if let Basis::Partial(missing) = self.expected.basis() {
            let outcome = Outcome::Unknown(format!("the expected schema is incomplete: {missing}"));
            return Decision { outcome, tier: Tier::Flow };
        }
        let (grammar, selected) = (solver.grammar(), self.case().targets(Translator::new(&Standalone)).upper);
        let types = solver.types(&selected);
        let included = match types.kinds() {
            Kinds::DOCUMENT => Some(grammar.included_in(self.expected)),
            Kinds::ELEMENT => Some(grammar.subtrees_included_in(types.elements(), self.expected)),
            _ => None,
        };
        let example = match included {
            Some(Included::Yes) => return solver.decided(Outcome::NoExample, Tier::Flow),
            Some(Included::No(refused)) => {
                self.transplant(solver, &selected, refused.completed.document.node(refused.node))
            }
            Some(Included::Unknown(_)) | None => None,
        };
        if let Some(example) = example {
            return solver.decided(Outcome::Example(Box::new(example)), Tier::Candidate);
        }
        let targets = self.targets(solver);
        solver.find_example(&[targets.upper, targets.lower], targets.reason.as_deref(), work, |witness| {
            self.confirm(witness.document, &witness.marked, witness.node)
        })
    }

    /// An example made of a subtree that the expected schema refuses: where it stands, or where the expression selects it.
    fn transplant(&self, solver: &Solver, selected: &Formula, refused: Node) -> Option<Example> {
        let grammar = solver.grammar();
        self.confirm(refused.document().clone(), &[], refused.id()).or_else(|| {
            let id = grammar.validate(refused.document()).type_of(refused.id())?;
            let place = solver.witness(&selected.and(&Formula::types(TypeSet::single(id))))?;
            let document = with_subtree(&place.document, place.node, refused);
            let validation = grammar.validate(&document);
            (validation.is_valid() && validation.doubt(grammar).is_none())
                .then(|| self.confirm(document, &[], place.node))?
        })
    }

    pub fn measure(&self, solver: &Solver, work: u64) -> Measurement {
        solver.measure(&self.targets(solver).upper, work)
    }

    fn case(&self) -> Case<'_> {
        Case { selecting: std::slice::from_ref(&self.expression), missing: &[] }
    }

    fn targets(&self, solver: &Solver) -> Bounds {
        let selected = self.case().targets(Translator::new(&Standalone));
        let invalid = Faults::of(solver, &selected.upper, self.expected);
        selected.and(&invalid.or(&Formula::kind(!Kinds::PARENTS).into()))
    }

    fn confirm(&self, document: Document, marked: &[NodeId], node: NodeId) -> Option<Example> {
        let mut violation = None;
        let (context, target) = self.case().confirm(&document, marked, node, |target| {
            violation = self.violation(&document, target);
            violation.is_some()
        })?;
        Some(Example { violation, ..Example::new(document, Some(context), target) })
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
