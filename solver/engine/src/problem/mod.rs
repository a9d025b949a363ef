//! The decision problems. Expressions share one context node, which can be any node of a valid document.

mod calculus;
mod expression;
mod faults;
mod mona;
mod selection;
mod typecheck;
mod typing;

use std::time::{Duration, Instant};

use xpa_logic::{Budget, Stats};
use xpa_xml::{Document, NodeId};

pub use calculus::Calculus;
pub use expression::{Expression, InputError};
pub use selection::{Claim, Question};
pub use typecheck::Typecheck;
pub use typing::{Combinations, TypedStep, Typing};

use crate::formula::Formula;
use crate::solver::{Found, Solver, Tier};
use crate::witness::{FreeValues, Witness};

/// The steps of the fixpoint that one search may take by default: some seconds.
pub const WORK: u64 = 200_000_000;

/// A valid document that has been checked to show what was asked.
#[derive(Clone, Debug)]
pub struct Example {
    pub document: Document,
    /// None for a formula of the logic.
    pub context: Option<NodeId>,
    pub target: NodeId,
    /// The nodes at which each proposition of a formula holds.
    pub propositions: Vec<(String, Vec<NodeId>)>,
    /// Why the target is not valid under the expected schema.
    pub violation: Option<String>,
}

impl Example {
    fn new(document: Document, context: Option<NodeId>, target: NodeId) -> Self {
        Example { document, context, target, propositions: Vec::new(), violation: None }
    }

    /// The document laid out for people, with comments that mark the context and the target.
    pub fn indented(&self) -> String {
        let mut marks = Vec::from_iter(self.context.map(|context| (context, "context")));
        marks.push((self.target, "target"));
        for (name, nodes) in &self.propositions {
            marks.extend(nodes.iter().map(|&node| (node, name.as_str())));
        }
        self.document.to_indented(&marks)
    }
}

/// Whether there is an example.
#[derive(Clone, Debug)]
pub enum Outcome {
    Example(Box<Example>),
    /// It is proved that there is none.
    NoExample,
    /// With the reason.
    Unknown(String),
}

/// An outcome, and the last tier that worked on it.
#[derive(Clone, Debug)]
pub struct Decision {
    pub outcome: Outcome,
    pub tier: Tier,
}

/// What the fixpoint takes for a problem by itself, with no help from the other tiers.
pub struct Measurement {
    pub stats: Stats,
    pub time: Duration,
}

impl Solver {
    /// Looks for an example among the witnesses of `formulas`. The first must hold for every example.
    /// `doubt` says why a witness might be no example.
    fn find_example(
        &self,
        formulas: &[Formula],
        doubt: Option<&str>,
        work: u64,
        mut confirm: impl FnMut(Witness) -> Option<Example>,
    ) -> Decision {
        let mut widened = None;
        let mut accept = |witness: Witness| {
            widened = widened.take().or_else(|| witness.doubt.clone());
            if witness.doubt.is_none() { confirm(witness) } else { None }
        };
        let values = &[FreeValues::Usual, FreeValues::Rising, FreeValues::Falling];
        let (found, tier) = self.search(&formulas[0], &Budget::new(work), values, &mut accept);
        let reason = match found {
            Found::Witness(example) => return self.decided(Outcome::Example(Box::new(example)), tier),
            Found::Impossible => return self.decided(Outcome::NoExample, tier),
            Found::GaveUp(reason) => Some(reason.to_string()),
            Found::Unconfirmed => None,
        };
        for narrower in formulas[1..].iter().filter(|&formula| *formula != formulas[0]) {
            if let (Found::Witness(example), tier) = self.search(narrower, &Budget::new(work / 4), values, &mut accept)
            {
                return self.decided(Outcome::Example(Box::new(example)), tier);
            }
        }
        let reason = match (reason, widened, doubt) {
            (Some(reason), ..) => reason,
            (_, Some(widened), _) => {
                format!("every example found touches a part of the schema that is not modelled: {widened}")
            }
            (_, _, Some(doubt)) => {
                format!("{doubt} is outside the exact fragment, and no example that was tried holds")
            }
            _ => {
                "the logic has a model, but none that was tried became a valid document with the values it needs".into()
            }
        };
        Decision { outcome: Outcome::Unknown(reason), tier }
    }

    /// A grammar that was only partly read, or inferred from samples, proves nothing.
    fn decided(&self, outcome: Outcome, tier: Tier) -> Decision {
        let outcome = match self.grammar().basis() {
            xpa_schema::Basis::Partial(missing) => Outcome::Unknown(format!("the schema is incomplete: {missing}")),
            xpa_schema::Basis::Samples(_) if matches!(outcome, Outcome::NoExample) => {
                Outcome::Unknown("the samples show no example, but other documents may".into())
            }
            _ => outcome,
        };
        Decision { outcome, tier }
    }

    fn measure(&self, formula: &Formula, work: u64) -> Measurement {
        let start = Instant::now();
        let stats = self.fixpoint.solve(&self.flow, formula, &Budget::new(work)).1;
        Measurement { stats, time: start.elapsed() }
    }
}
