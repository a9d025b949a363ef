//! The first tier: sets of types, moved along the graph of the grammar. It proves most emptiness.

mod axes;
mod catalogue;
mod describe;
mod distance;
mod evident;
mod node_types;
mod siblings;
mod simplify;
mod values;

use std::sync::Arc;

use xpa_schema::{Grammar, NameClass, Text, TypeSet};

pub(crate) use catalogue::Catalogue;
pub(crate) use distance::Level;
pub(crate) use node_types::LEAVES;
pub use node_types::{NodeType, NodeTypes};

use crate::cache::Cache;
use crate::formula::{Axis, Formula, Kinds, NodeTest, Proposition, Shape, ValueTest};

const CACHE_BYTES: usize = 24 << 20;

/// Which types of node are wanted for a formula.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Bound {
    /// At least those of which some node satisfies it.
    Upper,
    /// At most those of which every node does.
    Lower,
}

pub(crate) struct Flow {
    pub catalogue: Catalogue,
    cache: Cache<(u128, Kinds, Bound), Arc<NodeTypes>>,
    descriptions: Cache<NodeTypes, Formula>,
    /// By goal and banned types: the types at each distance.
    layers: Cache<(Level, TypeSet, TypeSet), Arc<[TypeSet]>>,
}

impl Flow {
    pub fn new(grammar: Arc<Grammar>, excluded: &TypeSet) -> Self {
        Flow {
            catalogue: Catalogue::new(grammar, excluded),
            cache: Cache::new(CACHE_BYTES),
            descriptions: Cache::new(CACHE_BYTES / 8),
            layers: Cache::new(CACHE_BYTES / 8),
        }
    }

    /// A bound on the types of the nodes of these kinds that satisfy `formula`.
    pub fn types(&self, bound: Bound, formula: &Formula, kinds: Kinds) -> Arc<NodeTypes> {
        let kinds = kinds & formula.kinds();
        let key = (formula.fingerprint(), kinds, bound);
        self.cache.get(&key).unwrap_or_else(|| {
            let mut types = if kinds.is_empty() { NodeTypes::default() } else { self.compute(bound, formula, kinds) };
            if self.catalogue.is_restricted {
                types = types.intersection(&self.catalogue.all);
            }
            if !kinds.contains(types.kinds()) {
                types = types.of_kinds(kinds);
            }
            let types = Arc::new(types);
            self.cache.insert(key, types.clone(), types.bytes());
            types
        })
    }

    fn compute(&self, bound: Bound, formula: &Formula, kinds: Kinds) -> NodeTypes {
        let all = || self.catalogue.all.of_kinds(kinds);
        let of = |operand: &Formula| self.types(bound, operand, kinds);
        let reach = |axis: Axis, goal: &Formula| {
            let goal = self.types(bound, goal, axis.targets());
            match bound {
                _ if goal.is_empty() => NodeTypes::default(),
                Bound::Upper => self.catalogue.may_reach(axis, &goal, kinds),
                Bound::Lower => self.catalogue.must_reach(axis, &goal, kinds),
            }
        };
        match (formula.shape(), bound) {
            _ if formula.certain_kinds().contains(kinds) => all(),
            (Shape::Test(test), _) => self.named(bound, test, kinds),
            (Shape::Types(types), _) => NodeTypes::of_elements(types.intersection(&self.catalogue.all.elements)),
            (Shape::Not(operand), Bound::Upper) => all().difference(&self.types(Bound::Lower, operand, kinds)),
            (Shape::Not(operand), Bound::Lower) => all().difference(&self.types(Bound::Upper, operand, kinds)),
            (Shape::And(operands), _) => {
                let mut types = of(&operands[0]).intersection(&of(&operands[1]));
                for operand in &operands[2..] {
                    if !types.is_empty() {
                        types = types.intersection(&of(operand));
                    }
                }
                if bound == Bound::Upper { self.under_their_parent(types, formula) } else { types }
            }
            (Shape::Or(operands), _) => operands.iter().fold(NodeTypes::default(), |mut types, operand| {
                types.union_with(&of(operand));
                types
            }),
            (Shape::Exists(Axis::Child, goal), Bound::Upper) => {
                NodeTypes::of_elements(self.with_siblings(reach(Axis::Child, goal).elements, goal))
            }
            (Shape::Exists(axis, goal), _) | (Shape::Until { axis, goal, .. }, Bound::Upper) => reach(*axis, goal),
            (Shape::Until { axis: Axis::Descendant, goal, .. }, Bound::Lower) => reach(Axis::Child, goal),
            (Shape::Until { axis: Axis::Ancestor, goal, .. }, Bound::Lower) => reach(Axis::Parent, goal),
            (Shape::Value(ValueTest::Equals(literal)), _) => self.valued(bound, literal, kinds),
            (Shape::Proposition(Proposition::Normalized(normal)), Bound::Lower) if normal.is_empty() => {
                self.blank_text()
            }
            (_, Bound::Upper) => all(),
            (_, Bound::Lower) => NodeTypes::default(),
        }
    }

    fn named(&self, bound: Bound, test: &NodeTest, kinds: Kinds) -> NodeTypes {
        let passes = |names: &NameClass| match (names.as_finite(), bound) {
            (Some(names), Bound::Upper) => names.iter().any(|name| test.accepts_name(name)),
            (Some(names), Bound::Lower) => names.iter().all(|name| test.accepts_name(name)),
            (None, Bound::Upper) => match (test.name(), &test.namespace) {
                (Some(name), _) => names.contains(&name),
                (None, Some(namespace)) => names.intersects(&NameClass::namespace(namespace)),
                (None, None) => true,
            },
            (None, Bound::Lower) => {
                test.local.is_none()
                    && test.namespace.as_ref().is_some_and(|uri| names.is_subset(&NameClass::namespace(uri)))
            }
        };
        let Catalogue { grammar, all, names, .. } = &self.catalogue;
        let mut types = NodeTypes::default();
        if kinds.contains(Kinds::ATTRIBUTE) {
            let passing = names.iter().filter(|(names, _)| passes(names));
            types = self.catalogue.attributes(passing.flat_map(|(_, numbers)| numbers.iter().copied()));
        }
        if kinds.contains(Kinds::ELEMENT) {
            let candidates = test.name().map_or_else(|| grammar.elements(), |name| grammar.named(&name));
            types.elements = candidates.iter().filter(|&id| passes(&grammar[id].names)).collect();
        }
        if bound == Bound::Upper {
            types.union_with(&all.of_kinds(kinds & Kinds::INSTRUCTION));
            types.parentless = all.parentless & kinds;
        }
        types
    }

    /// The nodes whose string value is `literal`.
    fn valued(&self, bound: Bound, literal: &str, kinds: Kinds) -> NodeTypes {
        let values = self.catalogue.values();
        match bound {
            Bound::Upper => self.catalogue.all.of_kinds(kinds).difference(&values.never(literal, kinds)),
            Bound::Lower => values.always(literal),
        }
    }

    fn blank_text(&self) -> NodeTypes {
        let types = self.catalogue.grammar.types().filter(|(_, element)| element.content.text == Text::Whitespace);
        self.catalogue.leaves_under(&types.map(|(id, _)| id).collect::<TypeSet>(), Kinds::TEXT)
    }
}
