//! The compatibility relation Δ between a node and the forests at the end of its two links
//! (*Logics for XML*, sections 6.2 and 6.5), and the products that build forests with it.

use rustc_hash::FxHashMap;

use crate::budget::Exhausted;
use crate::formula::{Direction, Formula, Formulas, Operator};
use crate::lean::{Entry, Lean, Meaning, distance};
use crate::store::{BddId, Connective, Store, VariableSet};

/// Conjuncts of Δ are merged up to this many nodes.
const CLUSTER_NODES: usize = 2000;

/// A part of Δ, and the variables that no later part reads.
struct Cluster {
    bdd: BddId,
    last_use: VariableSet,
}

pub(crate) struct Relation<'a> {
    pub store: Store<'a>,
    pub lean: &'a Lean,
    formulas: &'a Formulas,
    /// By formula: where it holds, as a function of the variables of one node.
    statuses: FxHashMap<Formula, BddId>,
    clusters: Vec<Cluster>,
    sibling_variables: VariableSet,
    shifted: FxHashMap<(BddId, Direction), BddId>,
    trees: FxHashMap<(BddId, BddId), BddId>,
    forests: FxHashMap<(BddId, BddId), BddId>,
}

impl<'a> Relation<'a> {
    pub fn new(formulas: &'a Formulas, lean: &'a Lean, store: Store<'a>) -> Self {
        Relation {
            store,
            lean,
            formulas,
            statuses: [(Formula::TRUE, BddId::TRUE), (Formula::FALSE, BddId::FALSE)].into_iter().collect(),
            clusters: Vec::new(),
            sibling_variables: lean.variable_set(lean.linked_variables(Direction::Sibling)),
            shifted: FxHashMap::default(),
            trees: FxHashMap::default(),
            forests: FxHashMap::default(),
        }
    }

    /// Builds Δ for trees in which `invariant` holds at every node.
    pub fn build(&mut self, invariant: Formula) -> Result<(), Exhausted> {
        let mut conjuncts = vec![self.status(invariant)?];
        for entry in &self.lean.entries {
            conjuncts.push(match entry.meaning {
                Meaning::Reported(body) => self.tie(entry, None, body)?,
                Meaning::Told([at_parent, at_previous]) => {
                    let children = self.tie(entry, Some(Direction::Child), at_parent)?;
                    let siblings = self.tie(entry, Some(Direction::Sibling), at_previous)?;
                    self.store.and(children, siblings)?
                }
            });
        }
        let mut pending = self.lean.variable_set(
            (self.lean.fields.iter().flat_map(|field| field.variables.clone()))
                .chain(self.lean.linked_variables(Direction::Child)),
        );
        for (position, bdd) in self.merge(conjuncts)?.into_iter().enumerate().rev() {
            self.store.meter.charge(self.lean.variables() / 8)?;
            let last_use = if position == 0 {
                std::mem::take(&mut pending)
            } else {
                let read = self.store.support(bdd).map(|variable| variable.to_index());
                self.lean.variable_set(read.filter(|&variable| std::mem::take(&mut pending[variable])))
            };
            self.clusters.push(Cluster { bdd, last_use });
        }
        self.clusters.reverse();
        Ok(())
    }

    /// Merges neighbours in pairs, which keeps operands small, for as long as results are small.
    fn merge(&mut self, conjuncts: Vec<BddId>) -> Result<Vec<BddId>, Exhausted> {
        let mut parts = conjuncts;
        loop {
            let mut merged = Vec::new();
            let mut rest = parts.as_slice();
            while let [first, others @ ..] = rest {
                let both = match others.first() {
                    Some(&second) => self.store.and_within(CLUSTER_NODES, *first, second)?,
                    None => None,
                };
                merged.push(both.unwrap_or(*first));
                rest = &others[usize::from(both.is_some())..];
            }
            if merged.len() == parts.len() {
                return Ok(merged);
            }
            parts = merged;
        }
    }

    /// Ties a variable of `entry` to `body`, as tightly as its polarity needs.
    fn tie(&mut self, entry: &Entry, link: Option<Direction>, body: Formula) -> Result<BddId, Exhausted> {
        let claim = self.store.literal(link.map_or(entry.own(), |direction| entry.linked(direction)), true)?;
        let fact = self.status(body)?;
        match (entry.polarity.positive, entry.polarity.negative) {
            (true, false) => self.store.apply(Connective::Implies, claim, fact),
            (false, true) => self.store.apply(Connective::Implies, fact, claim),
            _ => self.store.apply(Connective::Iff, claim, fact),
        }
    }

    /// Where `formula` holds (*Logics for XML*, figure 6.1). Its modalities must be in the Lean.
    pub fn status(&mut self, formula: Formula) -> Result<BddId, Exhausted> {
        let mut pending = vec![formula];
        while let Some(&top) = pending.last() {
            if self.statuses.contains_key(&top) {
                pending.pop();
            } else {
                match self.combine(top)? {
                    Ok(status) => _ = self.statuses.insert(top, status),
                    Err(missing) => pending.push(missing),
                }
            }
        }
        Ok(self.statuses[&formula])
    }

    /// The status of `formula` from those of its operands, or an operand that has none yet.
    fn combine(&mut self, formula: Formula) -> Result<Result<BddId, Formula>, Exhausted> {
        let positive = !formula.is_negated();
        let signed = |operand: Formula| if positive { operand } else { !operand };
        let known = |operand: Formula| self.statuses.get(&signed(operand)).copied().ok_or(signed(operand));
        Ok(Ok(match *self.formulas.operator(formula) {
            Operator::True => return Ok(known(Formula::TRUE)),
            Operator::Variable(variable) => return Ok(known(self.formulas.definition(variable))),
            Operator::And(left, right) => match (known(left), known(right)) {
                (Ok(left), Ok(right)) if positive => self.store.and(left, right)?,
                (Ok(left), Ok(right)) => self.store.or(left, right)?,
                (Err(missing), _) | (_, Err(missing)) => return Ok(Err(missing)),
            },
            Operator::Is(field, ref values) => {
                let field = &self.lean.fields[field.index()];
                let holds = |code: usize| values.contains(code.min(field.size - 1)) == positive;
                self.store.table(field.variables.start, field.variables.len(), holds)?
            }
            Operator::Forward(direction, body) => {
                self.store.literal(self.lean.entry(Meaning::Reported(body)).linked(direction), positive)?
            }
            Operator::Backward(bodies) => self.store.literal(self.lean.entry(Meaning::Told(bodies)).own(), positive)?,
        }))
    }

    /// The empty forest: nothing holds at its first node, whatever it is told.
    pub fn empty_forest(&mut self) -> Result<BddId, Exhausted> {
        let reported = |entry: &&Entry| matches!(entry.meaning, Meaning::Reported(_)) && entry.polarity.positive;
        self.store.cube(self.lean.entries.iter().filter(reported).map(|entry| (entry.own(), false)))
    }

    /// The forests that nothing is above or before, and that report `goal`.
    pub fn top_forests(&mut self, goal: Formula) -> Result<BddId, Exhausted> {
        self.store.cube(self.lean.entries.iter().filter_map(|entry| match entry.meaning {
            Meaning::Told(_) => Some((entry.own(), false)),
            Meaning::Reported(body) => (body == goal).then_some((entry.own(), true)),
        }))
    }

    /// `forests` as seen from the node whose link enters them.
    pub fn linked(&mut self, forests: BddId, direction: Direction) -> Result<BddId, Exhausted> {
        if let Some(&result) = self.shifted.get(&(forests, direction)) {
            return Ok(result);
        }
        let result = self.store.shift(forests, distance(direction))?;
        self.shifted.insert((forests, direction), result);
        Ok(result)
    }

    /// The trees with this `label` and these `children`, as a relation between the forest that
    /// follows such a tree and the forest that it begins: `label ∧ Pre₁(children)`.
    pub fn trees(&mut self, label: BddId, children: BddId) -> Result<BddId, Exhausted> {
        if let Some(&result) = self.trees.get(&(label, children)) {
            return Ok(result);
        }
        let linked = self.linked(children, Direction::Child)?;
        let mut result = self.store.and(label, linked)?;
        for cluster in &self.clusters {
            result = self.store.product(result, cluster.bdd, &cluster.last_use)?;
        }
        self.trees.insert((label, children), result);
        Ok(result)
    }

    /// The forests made of one of `trees` and then one of `siblings`: `trees ∧ Pre₂(siblings)`.
    pub fn forests(&mut self, trees: BddId, siblings: BddId) -> Result<BddId, Exhausted> {
        if let Some(&result) = self.forests.get(&(trees, siblings)) {
            return Ok(result);
        }
        let linked = self.linked(siblings, Direction::Sibling)?;
        let result = self.store.product(trees, linked, &self.sibling_variables)?;
        self.forests.insert((trees, siblings), result);
        Ok(result)
    }

    /// `condition ∧ Δ`.
    pub fn constrain(&mut self, condition: BddId) -> Result<BddId, Exhausted> {
        self.clusters.iter().try_fold(condition, |result, cluster| self.store.and(result, cluster.bdd))
    }
}
