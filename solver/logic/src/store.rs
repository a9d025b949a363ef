//! Interned BDDs with memoised, metered operations.
//!
//! Most states of an automaton hold the same few BDDs, so most operations are a look-up by id.

use std::rc::Rc;

use biodivine_lib_bdd::{Bdd, BddNode, BddPointer, BddVariable, op_function};
use rustc_hash::FxHashMap;

use crate::budget::{Exhausted, Fuse, Meter};

/// The BDD nodes that a search may keep, at 12 bytes each.
const STORED_NODES: usize = 16_000_000;

/// What an interned BDD or a memoised result takes beside its nodes, counted in nodes.
const ENTRY_OVERHEAD: usize = 8;

/// The cost of starting an operation, in steps.
const OPERATION_OVERHEAD: usize = 16;

/// An interned BDD. Equal ids mean equal functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct BddId(u32);

impl BddId {
    pub const FALSE: BddId = BddId(0);
    pub const TRUE: BddId = BddId(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of BDD variables, as a flag for each.
pub(crate) type VariableSet = Vec<bool>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Connective {
    And,
    Or,
    Implies,
    Iff,
}

type Table = fn(Option<bool>, Option<bool>) -> Option<bool>;

/// `table`, until the fuse blows. After that every branch is false, which ends the operation.
#[inline]
fn fused(fuse: &Fuse, table: Table) -> impl Fn(Option<bool>, Option<bool>) -> Option<bool> {
    move |left, right| if fuse.blown() { Some(false) } else { table(left, right) }
}

pub(crate) struct Store<'a> {
    pub meter: &'a Meter<'a>,
    variables: u16,
    bdds: Vec<Rc<Bdd>>,
    ids: FxHashMap<Rc<Bdd>, BddId>,
    results: FxHashMap<(Connective, BddId, BddId), BddId>,
    nodes: usize,
}

impl<'a> Store<'a> {
    pub fn new(variables: u16, meter: &'a Meter<'a>) -> Self {
        let terminals = [BddNode::mk_zero(variables), BddNode::mk_one(variables)];
        let bdds = vec![Rc::new(assemble(&terminals[..1])), Rc::new(assemble(&terminals))];
        let ids = bdds.iter().cloned().zip([BddId::FALSE, BddId::TRUE]).collect();
        Store { meter, variables, bdds, ids, results: FxHashMap::default(), nodes: 0 }
    }

    pub fn get(&self, id: BddId) -> &Bdd {
        &self.bdds[id.index()]
    }

    /// The number of nodes in all BDDs.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    pub fn intern(&mut self, bdd: Bdd) -> Result<BddId, Exhausted> {
        self.meter.charge(OPERATION_OVERHEAD + bdd.size() / 4)?;
        if self.nodes + (self.bdds.len() + self.results.len()) * ENTRY_OVERHEAD > STORED_NODES {
            return Err(Exhausted::Memory);
        }
        Ok(*self.ids.entry(Rc::new(bdd)).or_insert_with_key(|bdd| {
            self.nodes += bdd.size();
            self.bdds.push(bdd.clone());
            BddId(self.bdds.len() as u32 - 1)
        }))
    }

    pub fn literal(&mut self, variable: BddVariable, value: bool) -> Result<BddId, Exhausted> {
        self.cube([(variable, value)].into_iter())
    }

    /// The conjunction of `literals`, which come in the order of their variables.
    pub fn cube(&mut self, literals: impl DoubleEndedIterator<Item = (BddVariable, bool)>) -> Result<BddId, Exhausted> {
        let mut nodes = self.get(BddId::TRUE).clone().to_nodes();
        for (variable, value) in literals.rev() {
            let (rest, zero) = (BddPointer::from_index(nodes.len() - 1), BddPointer::zero());
            nodes.push(if value {
                BddNode::mk_node(variable, zero, rest)
            } else {
                BddNode::mk_node(variable, rest, zero)
            });
        }
        self.intern(assemble(&nodes))
    }

    /// The function of `bits` adjacent variables, most significant `first`, that has this truth table.
    pub fn table(&mut self, first: usize, bits: usize, holds: impl Fn(usize) -> bool) -> Result<BddId, Exhausted> {
        self.meter.charge(1 << bits)?;
        let mut builder = TableBuilder {
            nodes: vec![BddNode::mk_zero(self.variables), BddNode::mk_one(self.variables)],
            pointers: FxHashMap::default(),
        };
        match builder.branch(first, bits, 0, &holds).as_bool() {
            Some(value) => Ok(if value { BddId::TRUE } else { BddId::FALSE }),
            None => self.intern(assemble(&builder.nodes)),
        }
    }

    pub fn and(&mut self, left: BddId, right: BddId) -> Result<BddId, Exhausted> {
        match (left.min(right), left.max(right)) {
            (BddId::FALSE, _) => Ok(BddId::FALSE),
            (left, right) if left == BddId::TRUE || left == right => Ok(right),
            (left, right) => self.apply(Connective::And, left, right),
        }
    }

    pub fn or(&mut self, left: BddId, right: BddId) -> Result<BddId, Exhausted> {
        match (left.min(right), left.max(right)) {
            (left, right) if left == BddId::FALSE || left == right => Ok(right),
            (BddId::TRUE, _) => Ok(BddId::TRUE),
            (left, right) => self.apply(Connective::Or, left, right),
        }
    }

    pub fn apply(&mut self, connective: Connective, left: BddId, right: BddId) -> Result<BddId, Exhausted> {
        if let Some(&result) = self.results.get(&(connective, left, right)) {
            return Ok(result);
        }
        let (first, second) = (self.get(left), self.get(right));
        let bdd = self.meter.operation(|fuse| match connective {
            Connective::And => Bdd::binary_op(first, second, fused(fuse, op_function::and)),
            Connective::Or => Bdd::binary_op(first, second, fused(fuse, op_function::or)),
            Connective::Implies => Bdd::binary_op(first, second, fused(fuse, op_function::imp)),
            Connective::Iff => Bdd::binary_op(first, second, fused(fuse, op_function::iff)),
        })?;
        let result = self.intern(bdd)?;
        self.results.insert((connective, left, right), result);
        Ok(result)
    }

    /// `left ∧ right`, unless that has more than `limit` nodes.
    pub fn and_within(&mut self, limit: usize, left: BddId, right: BddId) -> Result<Option<BddId>, Exhausted> {
        let (left, right) = (self.get(left), self.get(right));
        let bdd = self
            .meter
            .operation(|fuse| Bdd::binary_op_with_limit(limit, left, right, fused(fuse, op_function::and)))?;
        bdd.map(|bdd| self.intern(bdd)).transpose()
    }

    /// The relational product `∃ hidden. left ∧ right`.
    pub fn product(&mut self, left: BddId, right: BddId, hidden: &VariableSet) -> Result<BddId, Exhausted> {
        if left == BddId::FALSE || right == BddId::FALSE {
            return Ok(BddId::FALSE);
        }
        let (left, right) = (self.get(left), self.get(right));
        let is_hidden = |variable: BddVariable| hidden.get(variable.to_index()) == Some(&true);
        let bdd = self.meter.operation(|fuse| {
            Bdd::binary_op_nested(left, right, is_hidden, fused(fuse, op_function::and), fused(fuse, op_function::or))
        })?;
        self.intern(bdd)
    }

    /// Replaces each variable by the one `distance` places later.
    pub fn shift(&mut self, id: BddId, distance: usize) -> Result<BddId, Exhausted> {
        let mut nodes = self.get(id).clone().to_nodes();
        for node in nodes.iter_mut().skip(2) {
            node.var = BddVariable::from_index(node.var.to_index() + distance);
        }
        self.intern(assemble(&nodes))
    }

    /// The variables that `id` tests, with repeats.
    pub fn support(&self, id: BddId) -> impl Iterator<Item = BddVariable> {
        let bdd = self.get(id);
        bdd.pointers().skip(2).map(|pointer| bdd.var_of(pointer))
    }

    pub fn holds(&self, id: BddId, values: &[bool]) -> bool {
        let bdd = self.get(id);
        let mut node = bdd.root_pointer();
        while !node.is_terminal() {
            node = if values[bdd.var_of(node).to_index()] { bdd.high_link_of(node) } else { bdd.low_link_of(node) };
        }
        node.is_one()
    }

    /// Values that satisfy `id`, which is not false, and differ from `preferred` in fewest places.
    pub fn nearest(&self, id: BddId, preferred: &[bool]) -> Vec<bool> {
        let bdd = self.get(id);
        let mut distances = vec![usize::MAX, 0];
        let branches = |node: BddPointer, distances: &[usize]| {
            let wanted = preferred[bdd.var_of(node).to_index()];
            [(false, bdd.low_link_of(node)), (true, bdd.high_link_of(node))]
                .map(|(value, to)| (distances[to.to_index()].saturating_add(usize::from(value != wanted)), value, to))
        };
        for node in bdd.pointers().skip(2) {
            let [low, high] = branches(node, &distances);
            distances.push(low.0.min(high.0));
        }
        let mut values = preferred.to_vec();
        let mut node = bdd.root_pointer();
        while !node.is_terminal() {
            let [low, high] = branches(node, &distances);
            let (_, value, next) = if low.0 <= high.0 { low } else { high };
            values[bdd.var_of(node).to_index()] = value;
            node = next;
        }
        values
    }
}

fn assemble(nodes: &[BddNode]) -> Bdd {
    Bdd::from_nodes(nodes).expect("the nodes follow the order of variables")
}

/// Lists the nodes of a truth table in the library's order: depth first, high branch first.
struct TableBuilder {
    nodes: Vec<BddNode>,
    pointers: FxHashMap<BddNode, BddPointer>,
}

impl TableBuilder {
    fn branch(&mut self, variable: usize, bits: usize, prefix: usize, holds: &impl Fn(usize) -> bool) -> BddPointer {
        if bits == 0 {
            return BddPointer::from_bool(holds(prefix));
        }
        let high = self.branch(variable + 1, bits - 1, prefix * 2 + 1, holds);
        let low = self.branch(variable + 1, bits - 1, prefix * 2, holds);
        if low == high {
            return low;
        }
        let node = BddNode::mk_node(BddVariable::from_index(variable), low, high);
        *self.pointers.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            BddPointer::from_index(self.nodes.len() - 1)
        })
    }
}
