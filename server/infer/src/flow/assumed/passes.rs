//! The names that a program adds to the copies that it makes of a tree and then reads.

use std::collections::BTreeSet;
use std::sync::Arc;

use xpa_ir::{Body, BuiltIn, Core, NodeName, Role, RoutineId, Space, Term, TermId};
use xpa_xml::NodeKind;

use crate::flow::Plan;
use crate::flow::graph::Graph;
use crate::flow::index::{Index, ModeId};
use crate::vocabulary::Word;

/// A pass is a function that copies its node, or a mode that does and whose result is kept. It adds what it and its
/// helpers construct.
pub fn added_names(core: &Core, index: &Index, graph: &Graph, plans: &[Arc<Plan>]) -> BTreeSet<Word> {
    let (body, plan) = (|id: RoutineId| &core.routine(id).body, |id: RoutineId| &plans[id.0 as usize]);
    let is_identity = |id: &RoutineId| {
        matches!(&body(*id).code.role, Role::Template { rules, .. } if rules.iter().any(|rule| rule.local.is_none()))
            && copies(body(*id), plan(*id))
    };
    let is_pass = |mode: &ModeId| {
        let entry = index.mode(*mode);
        matches!(entry.built_in, BuiltIn::ShallowCopy | BuiltIn::DeepCopy) || entry.rules.iter().any(is_identity)
    };
    let passes: BTreeSet<ModeId> = index.modes().map(|(mode, _)| mode).filter(is_pass).collect();
    let applies_pass = |id: &RoutineId| graph.applies(*id).iter().any(|mode| passes.contains(mode));
    let mut kept = BTreeSet::new();
    for id in core.ids().filter(|id| applies_pass(id) || graph.calls(*id).iter().any(applies_pass)) {
        for (_, term) in kept_terms(body(id)).into_iter().flat_map(|term| plan(id).within(term)) {
            match term {
                Term::Apply { mode: Some(mode), .. } => _ = kept.insert(index.mode_id(mode)),
                Term::CallTemplate(name, _) => {
                    kept.extend(core.candidates(Space::Template, name).iter().flat_map(|callee| graph.applies(*callee)))
                }
                _ => {}
            }
        }
    }
    let mut modes: BTreeSet<ModeId> = kept.intersection(&passes).copied().collect();
    let mut pending: Vec<RoutineId> = modes.iter().flat_map(|mode| &index.mode(*mode).rules).copied().collect();
    pending.extend(
        core.ids().filter(|id| matches!(body(*id).code.role, Role::Function { .. }) && copies(body(*id), plan(*id))),
    );
    let initial = index.mode_id(&core.initial_mode);
    let (mut seen, mut added) = (vec![false; core.routines.len()], BTreeSet::new());
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut seen[id.0 as usize], true) {
            added.extend(plan(id).mentions().constructed.iter().cloned());
            pending.extend(graph.calls(id));
            // The initial mode makes the output.
            let helpers = graph.applies(id).iter().filter(|mode| **mode != initial && modes.insert(**mode));
            pending.extend(helpers.flat_map(|mode| &index.mode(*mode).rules));
        }
    }
    added
}

/// The values of variables and arguments, and the result of a function.
fn kept_terms(body: &Body) -> Vec<TermId> {
    if matches!(body.code.role, Role::Variable { .. } | Role::Function { .. }) {
        return vec![body.code.result];
    }
    let mut kept = Vec::new();
    for (_, term) in body.terms() {
        match term {
            Term::Bind(_, value) => kept.push(*value),
            Term::CallTemplate(_, arguments) | Term::Apply { arguments, .. } => {
                kept.extend(arguments.iter().map(|one| one.value));
            }
            _ => {}
        }
    }
    kept
}

/// Whether it has `xsl:copy`, or builds an element with the name of a node.
fn copies(body: &Body, plan: &Plan) -> bool {
    let is_name =
        |(_, term): (TermId, &Term)| matches!(term.standard_call(), Some(("name" | "local-name" | "node-name", _)));
    body.terms().any(|(_, term)| match term {
        Term::ShallowCopy { .. } => true,
        Term::Construct { kind: NodeKind::Element, name: Some(NodeName::Computed { name, .. }), .. } => {
            plan.within(*name).any(is_name)
        }
        _ => false,
    })
}
