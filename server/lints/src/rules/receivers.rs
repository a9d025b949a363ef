//! The templates that can get the arguments of a call.

use rustc_hash::FxHashSet;
use xpa_engine::NodeTypes;
use xpa_infer::flow::{Flow, ModeId, TreeId, Value};
use xpa_ir::{Argument, Body, Parameter, RoutineId, Space, Term, TermId};
use xpa_xml::Name;

#[derive(Default)]
pub struct Receivers {
    pub direct: Vec<RoutineId>,
    /// The other rules, to which a built-in rule hands on the children.
    pub below: Vec<RoutineId>,
}

/// `None` unless the term calls or applies templates.
pub fn arguments(term: &Term) -> Option<&[Argument]> {
    match term {
        Term::Apply { arguments, .. } | Term::NextMatch { arguments, .. } | Term::CallTemplate(_, arguments) => {
            Some(arguments)
        }
        _ => None,
    }
}

pub fn parameter<'b>(body: &'b Body, name: &Name) -> Option<&'b Parameter> {
    body.code.parameters.iter().find(|parameter| parameter.name == *name)
}

/// The modes in which a term of a routine chooses rules.
pub fn modes(flow: &Flow, routine: RoutineId, term: &Term) -> Vec<ModeId> {
    match term {
        Term::Apply { mode: Some(mode), .. } => vec![flow.index.mode_id(mode)],
        Term::Apply { .. } | Term::NextMatch { .. } => flow.graph.current_modes(routine).to_vec(),
        _ => Vec::new(),
    }
}

/// Every template that the term could run, whatever it selects.
pub fn candidates(flow: &Flow, routine: RoutineId, term: &Term) -> Vec<RoutineId> {
    match term {
        Term::CallTemplate(name, _) => flow.core.candidates(Space::Template, name).to_vec(),
        _ => modes(flow, routine, term).iter().flat_map(|mode| &flow.index.mode(*mode).rules).copied().collect(),
    }
}

impl Receivers {
    /// An upper bound, given the items that templates are applied to.
    pub fn of(flow: &Flow, routine: RoutineId, call: TermId, items: &Value) -> Self {
        let term = &flow.body(routine)[call];
        let mut receivers = Self::default();
        if matches!(term, Term::Apply { .. }) && items.is_described() {
            for mode in modes(flow, routine, term) {
                for (tree, nodes) in items.nodes() {
                    receivers.add(flow, mode, tree, &flow.trees[tree].types(nodes));
                }
            }
        } else {
            receivers.direct = candidates(flow, routine, term);
        }
        for rules in [&mut receivers.direct, &mut receivers.below] {
            rules.sort_unstable();
            rules.dedup();
        }
        receivers.below.retain(|rule| receivers.direct.binary_search(rule).is_err());
        receivers
    }

    /// Those for the nodes of the input, if there are any. Nodes of unknown trees would get to nearly every rule.
    pub fn likely(flow: &Flow, routine: RoutineId, call: TermId, items: &Value) -> Self {
        let known = items.on(TreeId::INPUT).map(|nodes| Value::of(TreeId::INPUT, nodes.clone()));
        Self::of(flow, routine, call, known.as_ref().unwrap_or(items))
    }

    fn add(&mut self, flow: &Flow, mode: ModeId, id: TreeId, selected: &NodeTypes) {
        let table = flow.table(mode, id);
        let winners = |types: &NodeTypes| -> Vec<RoutineId> {
            let contenders = flow.ranking(mode).contenders.iter().zip(&table.wins);
            contenders.filter(|(_, wins)| wins.intersects(types)).map(|(contender, _)| contender.rule).collect()
        };
        self.direct.extend(winners(selected));
        self.below.extend(winners(&flow.with_passed_on(mode, id, selected)));
    }

    pub fn all(&self) -> impl Iterator<Item = RoutineId> {
        self.direct.iter().chain(&self.below).copied()
    }

    /// These and all that they may run in turn, which is as far as a tunnel goes.
    pub fn closure(&self, flow: &Flow) -> Vec<RoutineId> {
        let mut found: Vec<RoutineId> = self.all().collect();
        let (mut seen, mut seen_modes) = (FxHashSet::from_iter(self.all()), FxHashSet::default());
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            let modes = flow.graph.applies(id).iter().chain(flow.graph.current_modes(id));
            let rules = modes.filter(|mode| seen_modes.insert(**mode)).flat_map(|mode| &flow.index.mode(*mode).rules);
            found.extend(flow.graph.calls(id).iter().chain(rules).filter(|callee| seen.insert(**callee)));
            next += 1;
        }
        found
    }
}
