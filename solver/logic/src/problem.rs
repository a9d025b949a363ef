//! A satisfiability problem and its solution.

use crate::automaton::Automaton;
use crate::budget::{Budget, Exhausted, Meter};
use crate::cycle::Cycle;
use crate::formula::{Formula, Formulas};
use crate::lean::Lean;
use crate::model::{Model, Reader};
use crate::relation::Relation;
use crate::search::Search;
use crate::store::{BddId, Store};

/// Is there a forest of the automaton with a node where `goal` holds?
pub struct Problem<'a> {
    pub formulas: &'a mut Formulas,
    pub goal: Formula,
    /// Must hold at every node.
    pub invariant: Formula,
    pub automaton: &'a Automaton,
    /// By symbol: the labels that its nodes may have. These formulas have no modalities.
    pub labels: &'a [Formula],
}

#[derive(Clone, Debug)]
pub enum Outcome {
    Satisfiable(Model),
    Unsatisfiable,
    GaveUp(Exhausted),
}

/// What a search took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    /// Modal entries and label bits.
    pub lean_size: usize,
    pub rounds: usize,
    /// In all the distinct BDDs that were built.
    pub bdd_nodes: usize,
    /// In the steps of [`Budget::work`].
    pub work: u64,
}

#[derive(Clone, Debug)]
pub struct Solution {
    pub outcome: Outcome,
    pub stats: Stats,
}

impl Problem<'_> {
    /// Decides the problem, if its formulas are cycle-free.
    pub fn solve(self, budget: &Budget) -> Result<Solution, Cycle> {
        if let Some(cycle) = self.formulas.find_cycle(&[self.goal, self.invariant]) {
            return Err(cycle);
        }
        let plunging = self.formulas.onward(self.goal);
        let lean = match Lean::new(self.formulas, plunging, self.invariant) {
            Ok(lean) => lean,
            Err(reason) => return Ok(Solution { outcome: Outcome::GaveUp(reason), stats: Stats::default() }),
        };
        let meter = Meter::new(budget);
        let relation = Relation::new(self.formulas, &lean, Store::new(lean.variables() as u16, &meter));
        let mut search = Search::new(self.automaton, relation);
        let outcome = self.search(&mut search, plunging).unwrap_or_else(Outcome::GaveUp);
        let bdd_nodes = search.relation.store.nodes();
        Ok(Solution {
            outcome,
            stats: Stats { lean_size: lean.size(), rounds: search.rounds, bdd_nodes, work: meter.spent() },
        })
    }

    fn search(&self, search: &mut Search, plunging: Formula) -> Result<Outcome, Exhausted> {
        if self.goal == Formula::FALSE {
            return Ok(Outcome::Unsatisfiable);
        }
        let relation = &mut search.relation;
        relation.build(self.invariant)?;
        let labels = self.labels.iter().map(|&label| relation.status(label)).collect::<Result<Vec<_>, _>>()?;
        search.labels = tested_part(relation, &labels)?;
        let (wanted, goal) = (relation.top_forests(plunging)?, relation.status(self.goal)?);
        if !search.run(wanted)? {
            return Ok(Outcome::Unsatisfiable);
        }
        Reader::new(search, &labels).read(wanted, goal).map(Outcome::Satisfiable)
    }
}

/// Hides the fields that no formula tests, so that more symbols have the same labels.
fn tested_part(relation: &mut Relation, labels: &[BddId]) -> Result<Vec<BddId>, Exhausted> {
    let untested = relation.lean.fields.iter().filter(|field| !field.tested);
    let hidden = relation.lean.variable_set(untested.flat_map(|field| field.variables.clone()));
    if !hidden.contains(&true) {
        return Ok(labels.to_vec());
    }
    let mut parts = rustc_hash::FxHashMap::default();
    for &label in labels {
        if let std::collections::hash_map::Entry::Vacant(part) = parts.entry(label) {
            part.insert(relation.store.product(label, BddId::TRUE, &hidden)?);
        }
    }
    Ok(labels.iter().map(|label| parts[label]).collect())
}
