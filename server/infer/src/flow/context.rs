//! Readings of the complete cells that carry paths and conditions into a routine.
//!
//! A cell knows only types. The formulas that its sources last contributed are as sound, and keep paths and
//! conditions: they stand in for the types where they are few and small.

use std::sync::Arc;

use xpa_engine::{Formula, NodeTypes};
use xpa_ir::RoutineId;

use super::Flow;
use super::cell::{Cell, Contribution};
use super::dispatch::passed_on;
use super::index::ModeId;
use super::tree::TreeId;
use super::value::Value;
use super::walk::Walker;

use crate::Cap;

/// One way in which nodes of one kind of tree are sent to a mode.
#[derive(Clone)]
pub(super) struct Sender {
    /// Its place among the sources of the mode's cell.
    source: Option<usize>,
    nodes: Formula,
    types: Arc<NodeTypes>,
}

impl Flow {
    pub fn sources(&self, cell: &Cell) -> &[Contribution] {
        self.sources.get(cell).map_or(&[], |sources| sources)
    }

    pub fn carried_value(&self, cell: &Cell) -> Value {
        self.value(cell).redescribed(|tree, types| {
            let sources = self.sources(cell).iter().filter(|source| source.value.on(tree).is_some());
            let on_tree = |source: &Contribution| source.value.on(tree).cloned();
            let Some(plain) = self.few(sources.clone().filter_map(on_tree)) else { return types.clone() };
            let callers = sources
                .map(|source| self.carrying_caller(source))
                .take(Cap::Callers.most() + 1)
                .collect::<Option<Vec<_>>>();
            let Some(callers) = callers.filter(|callers| !self.caps.exceeds(Cap::Callers, callers.len())) else {
                return plain;
            };
            let calls = callers
                .into_iter()
                .flat_map(|id| self.carried_calls[id.0 as usize].get_or_init(|| Walker::calls(self, id)));
            self.few(calls.filter(|call| call.cell == *cell).filter_map(on_tree)).unwrap_or(plain)
        })
    }

    /// The caller, if it can be walked again with what is carried into it. Levels keep that from going in circles.
    fn carrying_caller(&self, call: &Contribution) -> Option<RoutineId> {
        let (Cell::Called(callee) | Cell::Argument(callee, _)) = call.cell else { return None };
        call.from.filter(|caller| self.graph.level(*caller) < self.graph.level(callee))
    }

    /// The ways in which nodes of these types are sent to a mode: by an instruction, from outside, or with no source by
    /// a built-in rule.
    pub fn senders<'f>(
        &'f self,
        mode: ModeId,
        id: TreeId,
        types: &'f NodeTypes,
    ) -> impl Iterator<Item = (Option<&'f Contribution>, Formula)> {
        let all = self.senders[mode.index() * self.trees.len() + id.index()].get_or_init(|| self.all_senders(mode, id));
        let sources = self.sources(&Cell::Sent(mode));
        let fitting = all.iter().filter(move |sender| sender.types.intersects(types));
        fitting.map(|sender| (sender.source.map(|at| &sources[at]), sender.nodes.clone()))
    }

    fn all_senders(&self, mode: ModeId, id: TreeId) -> Vec<Sender> {
        let tree = &self.trees[id];
        let built_in = self.sent(mode, id).map(|sent| {
            let unmatched = tree.solver.formula(&sent.intersection(&self.table(mode, id).unmatched));
            (None, passed_on(self.index.mode(mode).built_in, &unmatched))
        });
        let sources = self.sources(&Cell::Sent(mode)).iter().enumerate();
        let sent = sources.filter_map(|(at, source)| Some((Some(at), source.value.on(id)?.clone())));
        sent.chain(built_in).map(|(source, nodes)| Sender { source, types: tree.types(&nodes), nodes }).collect()
    }

    /// The rules that can be run on nodes of these types, of those that are sent to the mode. Strongest first.
    pub fn rules_run_on(&self, mode: ModeId, tree: TreeId, types: &NodeTypes) -> Vec<RoutineId> {
        let Some(sent) = self.sent(mode, tree).map(|sent| sent.intersection(types)) else { return Vec::new() };
        let mut rules = Vec::new();
        for (contender, wins) in self.ranking(mode).contenders.iter().zip(&self.table(mode, tree).wins) {
            if wins.intersects(&sent) && !rules.contains(&contender.rule) {
                rules.push(contender.rule);
            }
        }
        rules
    }

    /// The nodes that a template rule is run on.
    pub fn carried_matches(&self, rule: RoutineId) -> Value {
        self.value(&Cell::Matched(rule)).redescribed(|tree, _| {
            Formula::any(self.index.modes_of(rule).iter().map(|mode| self.matches_in(rule, *mode, tree)))
        })
    }

    fn matches_in(&self, rule: RoutineId, mode: ModeId, tree: TreeId) -> Formula {
        let Some(sent) = self.sent(mode, tree) else { return Formula::falsity() };
        let (ranking, table) = (self.ranking(mode), self.table(mode, tree));
        let places = ranking.places_of(rule);
        let mut types = NodeTypes::default();
        places.iter().for_each(|place| _ = types.union_with(&table.wins[*place].intersection(sent)));
        let mut rivals = 0;
        let won = places.iter().filter(|place| table.wins[**place].intersects(sent)).map(|&place| {
            let own = &ranking.contenders[place];
            let stronger = ranking.rivals(place, table).into_iter().filter(|at| table.matches[*at].intersects(&types));
            let beaten: Vec<Formula> = (stronger.map(|at| &ranking.contenders[at]))
                .filter(|rival| {
                    rival.blocks(own) && !rival.bounds.lower.is_false() && !rival.bounds.lower.uses().propositions
                })
                .map(|rival| !&rival.bounds.lower)
                .filter(|unmatched| unmatched.uses().axes)
                .take_while(|_| {
                    rivals += 1;
                    !self.caps.exceeds(Cap::StrongerRules, rivals)
                })
                .collect();
            own.bounds.upper.and(&Formula::all(beaten))
        });
        let won = Formula::any(won);
        let senders = self.few(self.senders(mode, tree, &types).map(|(_, formula)| formula));
        Formula::all([won, self.trees[tree].solver.formula(&types)].into_iter().chain(senders))
    }

    /// The disjunction, unless it is large.
    fn few(&self, formulas: impl Iterator<Item = Formula>) -> Option<Formula> {
        let mut distinct: Vec<Formula> = Vec::new();
        for formula in formulas {
            if !distinct.contains(&formula) {
                if self.caps.exceeds(Cap::Callers, distinct.len() + 1)
                    || self.caps.exceeds(Cap::CarriedDepth, formula.depth() as usize)
                {
                    return None;
                }
                distinct.push(formula);
            }
        }
        Some(Formula::any(distinct))
    }
}
