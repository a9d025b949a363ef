//! What the grammar allows, in the form that edits ask for it.

use std::sync::Arc;

use xpa_ir::NodeTest;
use xpa_schema::datatype::Role;
use xpa_schema::{AttributeUse, Automaton, Grammar, NameClass, Precision, Text, TypeId, TypeSet};
use xpa_xml::{Name, NodeKind};

use super::Node;
use crate::usage::Usage;

/// A type whose smallest subtree costs this much has no known value, or needs an unparsed entity.
const UNUSABLE: u64 = 1_000_000;

pub struct Shapes {
    pub grammar: Arc<Grammar>,
    pub usage: Usage,
    /// Whether a new attribute gets the value that was chosen for another of its name, as rules on currencies and
    /// units ask.
    pub repeats_values: bool,
    pub(super) automaton: Arc<Automaton>,
    /// The element types that can be made, and those of them that are no wildcards.
    pub usable: TypeSet,
    pub declared: TypeSet,
    /// By type: the size of its smallest subtree, with ties going to what has text and what the program names.
    prices: Vec<u64>,
    /// By the sets of the automaton's edges.
    pub(super) cheapest: Vec<Option<TypeId>>,
}

/// A node that an edit is to find or make.
#[derive(Clone, Default)]
pub struct Wanted {
    pub test: NodeTest,
    /// For an element or the document: the types from which the rest of a path can go on.
    pub types: Option<TypeSet>,
    /// Whether a node that is there already will not do.
    pub is_new: bool,
    /// Whether it is worth giving a node another name.
    pub renames: bool,
}

impl Wanted {
    pub fn of_types(types: TypeSet) -> Self {
        Self { types: Some(types), ..Self::default() }
    }

    /// `None` if no node passes both tests.
    pub fn and(&self, test: &NodeTest) -> Option<Self> {
        fn both<T: Clone + PartialEq>(one: &Option<T>, other: &Option<T>) -> Option<Option<T>> {
            (one.is_none() || other.is_none() || one == other).then(|| one.clone().or(other.clone()))
        }
        let test = NodeTest {
            kind: both(&self.test.kind, &test.kind)?,
            namespace: both(&self.test.namespace, &test.namespace)?,
            local: both(&self.test.local, &test.local)?,
            ..NodeTest::default()
        };
        Some(Self { test, ..self.clone() })
    }

    pub fn narrow(&mut self, types: Option<TypeSet>) {
        match (&mut self.types, types) {
            (Some(own), Some(types)) => own.intersect_with(&types),
            (own, types) => *own = own.take().or(types),
        }
    }

    pub fn accepts(&self, node: &Node) -> bool {
        passes(node, &self.test)
            && self.types.as_ref().is_none_or(|types| node.is_parent() && types.contains(node.type_id))
    }

    /// A name of the class that passes the test.
    pub fn name_in(&self, names: &NameClass) -> Option<Name> {
        if let Some(listed) = names.as_finite() {
            return listed.iter().find(|name| self.test.accepts_name(name)).cloned();
        }
        let sample = match &self.test.namespace {
            Some(namespace) => names.intersection(&NameClass::namespace(namespace)).sample()?,
            None => names.sample()?,
        };
        let name = Name::new(sample.namespace, self.test.local.clone().unwrap_or(sample.local));
        names.contains(&name).then_some(name)
    }
}

fn passes(node: &Node, test: &NodeTest) -> bool {
    test.kind.is_none_or(|kind| kind == node.kind) && test.accepts_name(&node.name)
}

impl Shapes {
    pub fn new(grammar: Arc<Grammar>, usage: Usage, repeats_values: bool) -> Self {
        let automaton = grammar.automaton().clone();
        let price = |(id, element): (TypeId, &xpa_schema::ElementType)| {
            let mentions = element.names.as_single().map_or(0, |name| usage.mentions(&name.local));
            let is_mute = !matches!(element.content.text, Text::Mixed | Text::Value(_));
            grammar.cost(id).saturating_mul(100).saturating_add(u64::from(is_mute) * 10 + 9 - mentions.min(9) as u64)
        };
        let prices: Vec<u64> = grammar.types().map(price).collect();
        let usable: TypeSet = grammar.elements().iter().filter(|id| grammar.cost(*id) < UNUSABLE).collect();
        let is_declared =
            |id: &TypeId| grammar[*id].precision != Precision::Wildcard && !grammar.wildcards().contains(*id);
        let mut declared: TypeSet = usable.iter().filter(is_declared).collect();
        declared.union_with(&grammar.roots().intersection(&usable));
        let cheapest =
            |(_, types): (_, &TypeSet)| types.intersection(&usable).iter().min_by_key(|id| prices[id.index()]);
        let cheapest = automaton.sets().map(cheapest).collect();
        Self { grammar, usage, repeats_values, automaton, usable, declared, prices, cheapest }
    }

    /// The document elements to start from: all if they are few, or else the fewest that have all types below them.
    pub fn roots(&self) -> Vec<TypeId> {
        const FEW: usize = 4;
        let (grammar, roots) = (&self.grammar, self.grammar.roots().intersection(&self.usable));
        if roots.len() <= FEW {
            return roots.iter().collect();
        }
        let below = |id| TypeSet::single(id).union(&grammar.descendants_of(&TypeSet::single(id)));
        let mut all: Vec<_> = roots.iter().map(|id| (id, below(id))).collect();
        all.sort_by_key(|(id, below)| (std::cmp::Reverse(below.len()), grammar.parents(*id).len()));
        let mut reached = TypeSet::new();
        all.into_iter().filter(|(_, below)| reached.union_with(below)).map(|(id, _)| id).collect()
    }

    pub fn price(&self, id: TypeId) -> u64 {
        self.prices[id.index()]
    }

    /// The types that a wanted element can have, wildcards only if there are no others.
    pub fn types_of(&self, wanted: &Wanted) -> TypeSet {
        let mut types = match (wanted.test.kind, wanted.test.name()) {
            (Some(NodeKind::Document), _) => return TypeSet::single(TypeId::DOCUMENT),
            (Some(NodeKind::Element) | None, Some(name)) => self.grammar.named(&name).intersection(&self.usable),
            (Some(NodeKind::Element) | None, None) => self.usable.clone(),
            _ => return TypeSet::new(),
        };
        wanted.types.iter().for_each(|narrower| types.intersect_with(narrower));
        if wanted.test.local.is_some() || wanted.test.namespace.is_some() {
            types = types.iter().filter(|id| wanted.name_in(&self.grammar[*id].names).is_some()).collect();
        }
        if types.intersects(&self.declared) { types.intersection(&self.declared) } else { types }
    }

    /// The declarations of a type's attributes that can be wanted, those with one name first.
    pub fn attributes_of(&self, id: TypeId, wanted: &Wanted) -> Vec<(Name, &AttributeUse)> {
        let mut uses = self.grammar[id].attributes.uses();
        uses.retain(|leaf| leaf.datatype.role() != Some(Role::Entity));
        let mut named: Vec<_> =
            uses.into_iter().filter_map(|leaf| Some((wanted.name_in(&leaf.names)?, leaf))).collect();
        if named.iter().any(|(_, leaf)| !leaf.names.is_wildcard()) {
            named.retain(|(_, leaf)| !leaf.names.is_wildcard());
        }
        named
    }

    pub fn takes_text(&self, id: TypeId) -> bool {
        matches!(self.grammar[id].content.text, Text::Mixed | Text::Value(_))
    }

    /// The types of the parents that a wanted node can have.
    pub fn holders_of(&self, wanted: &Wanted) -> TypeSet {
        let those = |test: &dyn Fn(TypeId) -> bool| self.usable.iter().filter(|id| test(*id)).collect();
        match wanted.test.kind {
            Some(NodeKind::Attribute) => {
                those(&|id| self.grammar[id].attributes.any_use(&mut |leaf| wanted.name_in(&leaf.names).is_some()))
            }
            Some(NodeKind::Text) => those(&|id| self.takes_text(id)),
            Some(NodeKind::Comment | NodeKind::ProcessingInstruction) => {
                those(&|id| self.grammar[id].content.text != Text::Nothing).union(&TypeSet::single(TypeId::DOCUMENT))
            }
            _ => self.grammar.parents_of(&self.types_of(wanted)),
        }
    }

    /// By distance: the types from which an element of the goals lies that many levels down, and no fewer.
    pub(super) fn levels_above(&self, goals: &TypeSet) -> Vec<TypeSet> {
        let (mut levels, mut seen) = (vec![goals.clone()], TypeSet::new());
        let passable = self.declared.union(&TypeSet::single(TypeId::DOCUMENT));
        loop {
            let next = self.grammar.parents_of(&levels[levels.len() - 1]).intersection(&passable).difference(&seen);
            if next.is_empty() {
                return levels;
            }
            seen.union_with(&next);
            levels.push(next);
        }
    }
}
