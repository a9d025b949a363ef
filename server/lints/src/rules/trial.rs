//! Looks for a valid document on which a run shows a fault.

use std::sync::Arc;

use xpa_engine::Formula;
use xpa_infer::Cap;
use xpa_infer::flow::{TreeId, Value};
use xpa_interpret::{Item, Node, Observation};
use xpa_ir::{RoutineId, TermId};
use xpa_program::{Diagnostic, Witness};
use xpa_xml::NodeId;

use super::check::Check;
use crate::confirmation::{self, Way};
use crate::describe;

/// A document, and what the run on it has shown.
pub struct Shown<T> {
    pub fault: T,
    pub witness: Witness,
    is_exact: bool,
    note: Option<&'static str>,
}

impl<T> Shown<T> {
    pub fn prove(self, mut finding: Diagnostic) -> Diagnostic {
        finding.witness = Some(self.witness);
        finding.notes.extend(self.note.map(String::from));
        if self.is_exact { finding } else { finding.unproved(confirmation::INEXACT) }
    }
}

/// Runs the program on a document with a node of each probe, until `judge` finds fault with a value of the term.
pub fn run<T>(
    check: &Check,
    place: (RoutineId, TermId),
    way: Way,
    probes: impl IntoIterator<Item = Formula>,
    judge: impl Fn(&Observation) -> Option<T>,
) -> Option<Shown<T>> {
    let solver = check.flow.trees[TreeId::INPUT].documents().without_wildcards();
    let witnesses = probes.into_iter().filter_map(|nodes| solver.witness(&nodes));
    check.flow.caps.take(Cap::Probes, witnesses).find_map(|witness| {
        let document = Arc::new(witness.document);
        let (seen, note) = confirmation::observe_by(check.flow, check.program, &document, place, witness.node, way);
        let (fault, context) = seen.observations.iter().find_map(|one| Some((judge(one)?, &one.context)))?;
        let node = context.as_ref().and_then(Item::as_node).and_then(Node::in_input).unwrap_or(NodeId::DOCUMENT);
        Some(Shown { fault, witness: describe::witness(&document, node, node, "here"), is_exact: witness.exact, note })
    })
}

/// The input nodes among the items, or any node if they have none.
pub fn probe(items: &Value) -> Formula {
    items.on(TreeId::INPUT).cloned().unwrap_or_else(Formula::truth)
}

/// For a fault that no witness has shown.
pub fn unshown(mut finding: Diagnostic) -> Diagnostic {
    finding.assumes.push(confirmation::REACHED.into());
    finding.unproved("no input was found that shows it")
}
