//! Readings of the complete cells that carry paths and conditions into a routine.
//!
//! A cell knows only types. The formulas that its sources last contributed are as sound, and keep paths and
//! conditions: they stand in for the types where they are few and small.

use xpa_engine::{Formula, NodeTypes};
use xpa_ir::RoutineId;

use super::Flow;
use super::cell::{Cell, Contribution};
use super::dispatch::passed_on;
use super::index::ModeId;
use super::sets::SetId;
use super::tree::TreeId;
use super::value::Value;
use super::walk::Walker;

use crate::Cap;

/// The ways in which nodes of one kind of tree are sent to a mode.
#[derive(Clone)]
pub(super) struct Senders {
    /// The types of the writes, each once, the largest first.
    sets: Vec<SetId>,
    /// What the built-in rule sends.
    built_in: Formula,
}

impl Flow {
    pub fn carried_value(&self, cell: &Cell) -> Value {
        match self.readings(cell) {
            Some((items, _)) if items.all_nodes().next().is_none() => self.value(cell).clone(),
            Some((_, readings)) => readings.carried.get_or_init(|| self.carry(cell)).clone(),
            None => Value::default(),
        }
    }

    fn carry(&self, cell: &Cell) -> Value {
        self.value(cell).redescribed(|tree, types| {
            let writes = self.writes(cell).iter().filter(|write| write.on(tree).is_some());
            let sources = || self.sources_among(cell.clone(), writes.clone()).filter(|it| it.value.on(tree).is_some());
            let on_tree = |source: &Contribution| source.value.on(tree).cloned();
            // Nodes of different types have different formulas, which saves walking the writers.
            let plain = self.distinct(writes.clone().map(|write| write.on(tree)));
            let Some(plain) = plain.and_then(|_| self.few(sources().filter_map(on_tree))) else { return types.clone() };
            let callers = sources().map(|source| self.carrying_caller(source)).take(Cap::Callers.most() + 1);
            let callers = callers.collect::<Option<Vec<_>>>();
            let Some(callers) = callers.filter(|callers| !self.caps.exceeds(Cap::Callers, callers.len())) else {
                return plain;
            };
            let calls =
                |id: RoutineId| self.solution.carried_calls[id.0 as usize].get_or_init(|| Walker::calls(self, id));
            let calls = callers.into_iter().flat_map(calls);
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
        tree: TreeId,
        types: &'f NodeTypes,
    ) -> impl Iterator<Item = (Option<&'f Contribution>, Formula)> {
        let cell = Cell::Sent(mode);
        let fits = move |set: SetId| self.solution.types(set).intersects(types);
        let writes = self.writes(&cell).iter().filter(move |write| write.on(tree).is_some_and(fits));
        let written = writes.flat_map(move |write| {
            self.contributions(write.from).iter().filter(move |it| write.is(&Cell::Sent(mode), it))
        });
        let sent = self.seeds(&cell).chain(written).filter_map(move |it| Some((Some(it), it.value.on(tree)?.clone())));
        let all = sent.chain([(None, self.all_senders(mode, tree).built_in.clone())]);
        all.filter(move |(_, nodes)| self.trees[tree].types(nodes).intersects(types))
    }

    fn all_senders(&self, mode: ModeId, tree: TreeId) -> &Senders {
        self.senders[mode.index() * self.trees.len() + tree.index()].get_or_init(|| {
            let built_in = self.sent(mode, tree).map_or_else(Formula::falsity, |sent| {
                let unmatched = self.trees[tree].solver.formula(&sent.intersection(&self.table(mode, tree).unmatched));
                passed_on(self.index.mode(mode).built_in, &unmatched)
            });
            let mut sets: Vec<SetId> =
                self.writes(&Cell::Sent(mode)).iter().filter_map(|write| write.on(tree)).collect();
            sets.sort_unstable();
            sets.dedup();
            sets.sort_by_cached_key(|set| std::cmp::Reverse(self.solution.types(*set).elements().len()));
            Senders { sets, built_in }
        })
    }

    /// The rules that can be run on nodes of these types, of those that are sent to the mode. Strongest first.
    pub fn rules_run_on(&self, mode: ModeId, tree: TreeId, types: &NodeTypes) -> Vec<RoutineId> {
        let Some(sent) = self.sent(mode, tree).map(|sent| types.intersection(sent)) else { return Vec::new() };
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
        let sets = self.all_senders(mode, tree).sets.iter().filter(|set| self.solution.types(**set).intersects(&types));
        let senders = self.distinct(sets).and_then(|_| self.few(self.senders(mode, tree, &types).map(|(_, it)| it)));
        Formula::all([won, self.trees[tree].solver.formula(&types)].into_iter().chain(senders))
    }

    /// Each of the sources once, unless they are many.
    fn distinct<T: PartialEq>(&self, sources: impl Iterator<Item = T>) -> Option<Vec<T>> {
        let mut distinct = Vec::new();
        for source in sources {
            if !distinct.contains(&source) {
                distinct.push(source);
                (!self.caps.exceeds(Cap::Callers, distinct.len())).then_some(())?;
            }
        }
        Some(distinct)
    }

    /// The disjunction, unless it is large.
    fn few(&self, formulas: impl Iterator<Item = Formula>) -> Option<Formula> {
        let distinct = self.distinct(formulas)?;
        let is_deep = |formula: &Formula| self.caps.exceeds(Cap::CarriedDepth, formula.depth() as usize);
        (!distinct.iter().any(is_deep)).then(|| Formula::any(distinct))
    }
}
