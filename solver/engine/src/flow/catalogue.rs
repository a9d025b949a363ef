//! The node types of a grammar, and tables about them.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use xpa_schema::{AttributeUse, Attributes, Grammar, Model, NameClass, Text, TypeId, TypeSet};
use xpa_xml::NodeKind;

use super::node_types::{LEAVES, NodeType, NodeTypes};
use super::values::Values;
use crate::formula::{Formula, Kinds};

/// Numbers each pair of an element type and one of its attribute declarations.
pub(crate) struct Catalogue {
    pub grammar: Arc<Grammar>,
    /// Every node type.
    pub all: NodeTypes,
    /// Some types of the grammar are excluded.
    pub is_restricted: bool,
    /// By number, in the order of their owners.
    pub declarations: Vec<(TypeId, Arc<AttributeUse>)>,
    /// By type: the number of its first declaration.
    firsts: Vec<usize>,
    /// The numbers of the declarations of each class of names.
    pub names: Vec<(NameClass, Vec<usize>)>,
    values: OnceLock<Values>,
    following: OnceLock<Vec<TypeSet>>,
    costs: OnceLock<Vec<u64>>,
    name_tests: OnceLock<Vec<Formula>>,
}

impl Catalogue {
    /// Only trees with no element of an `excluded` type count.
    pub fn new(grammar: Arc<Grammar>, excluded: &TypeSet) -> Self {
        let (mut declarations, mut firsts) = (Vec::new(), Vec::new());
        let mut all = NodeTypes::default();
        let inhabited = inhabited(&grammar, excluded);
        for (id, element) in grammar.types() {
            firsts.push(declarations.len());
            list(&element.attributes, &mut |declaration| declarations.push((id, declaration.clone())));
            if !inhabited.contains(id) {
                continue;
            }
            all.attributes.grow(declarations.len());
            all.attributes.insert_range(firsts[id.index()]..);
            let text = &element.content.text;
            let allowed = [!matches!(text, Text::Nothing | Text::None), *text != Text::Nothing, *text != Text::Nothing];
            all.leaves.iter_mut().zip(allowed).filter(|leaf| leaf.1).for_each(|leaf| _ = leaf.0.insert(id));
        }
        firsts.push(declarations.len());
        all.elements = inhabited;
        all.attributes.grow(declarations.len());
        all.parentless = if grammar.has_leaf_tops() { !Kinds::PARENTS } else { Kinds::NONE };
        let names = grouped(declarations.iter().enumerate().map(|(number, (_, declared))| (&declared.names, number)));
        Catalogue {
            is_restricted: !excluded.is_empty(),
            all: all.trimmed(),
            names,
            declarations,
            firsts,
            grammar,
            values: OnceLock::new(),
            following: OnceLock::new(),
            costs: OnceLock::new(),
            name_tests: OnceLock::new(),
        }
    }

    /// The numbers of the attribute declarations of a type.
    pub fn numbers(&self, owner: TypeId) -> Range<usize> {
        self.firsts[owner.index()]..self.firsts[owner.index() + 1]
    }

    pub fn attributes(&self, numbers: impl IntoIterator<Item = usize>) -> NodeTypes {
        let mut attributes = FixedBitSet::with_capacity(self.declarations.len());
        attributes.extend(numbers);
        NodeTypes::of_attributes(attributes)
    }

    /// The types with one of the attributes.
    pub fn owners(&self, types: &NodeTypes) -> TypeSet {
        if types.attributes.is_empty() {
            return TypeSet::new();
        }
        self.all.elements.iter().filter(|&id| types.attributes.contains_any_in_range(self.numbers(id))).collect()
    }

    /// The attributes and leaves of these kinds whose parent has one of the types.
    pub fn leaves_under(&self, parents: &TypeSet, kinds: Kinds) -> NodeTypes {
        let mut attributes = FixedBitSet::new();
        if kinds.contains(Kinds::ATTRIBUTE) {
            attributes.grow(self.declarations.len());
            parents.iter().for_each(|owner| attributes.insert_range(self.numbers(owner)));
        }
        let mut types = NodeTypes::of_attributes(attributes);
        for (index, _) in LEAVES.iter().enumerate().filter(|(_, kind)| kinds.contains(**kind)) {
            types.leaves[index] = self.all.leaves[index].intersection(parents);
        }
        types
    }

    pub fn values(&self) -> &Values {
        self.values.get_or_init(|| {
            let declared = self.declarations.iter().enumerate().map(|(number, (_, one))| (&one.datatype, number));
            let attributes =
                grouped(declared).into_iter().map(|(datatype, numbers)| (datatype, self.attributes(numbers)));
            let simple = grouped(self.grammar.types().filter_map(|(id, element)| match &element.content.text {
                Text::Value(datatype) => Some((datatype, id)),
                _ => None,
            }));
            let elements =
                simple.into_iter().map(|(datatype, ids)| (datatype, NodeTypes::of_elements(ids.into_iter().collect())));
            Values::new(attributes.chain(elements))
        })
    }

    /// By type: the types of the elements that can be among its later siblings.
    pub fn following(&self) -> &[TypeSet] {
        self.following.get_or_init(|| {
            let mut following = vec![TypeSet::new(); self.grammar.type_count()];
            let models: rustc_hash::FxHashSet<&Model> =
                self.grammar.types().map(|(_, one)| &one.content.model).collect();
            models.into_iter().for_each(|model| add_following(model, &TypeSet::new(), &mut following));
            following
        })
    }

    /// By type: the size of its smallest subtree.
    pub fn costs(&self) -> &[u64] {
        self.costs.get_or_init(|| self.grammar.types().map(|(id, _)| self.grammar.cost(id)).collect())
    }

    /// For each class of [`names`](Self::names), the test for an attribute of it.
    pub fn name_tests(&self) -> &[Formula] {
        self.name_tests
            .get_or_init(|| self.names.iter().map(|group| Formula::in_class(Kinds::ATTRIBUTE, &group.0)).collect())
    }

    pub fn members<'a>(&'a self, types: &NodeTypes) -> impl Iterator<Item = NodeType<'a>> {
        let elements = types
            .elements
            .iter()
            .map(|id| if id == TypeId::DOCUMENT { NodeType::Document } else { NodeType::Element(id) });
        let attributes = types.attributes.ones().map(|number| {
            let (owner, declaration) = &self.declarations[number];
            NodeType::Attribute { owner: *owner, declaration }
        });
        let variants = [NodeType::Text, NodeType::Comment, NodeType::Instruction];
        let leaves = types.leaves.iter().zip(variants).flat_map(|(parents, variant)| parents.iter().map(variant));
        let alone = [NodeKind::Attribute, NodeKind::Text, NodeKind::Comment, NodeKind::ProcessingInstruction];
        let alone = alone.into_iter().filter(|&kind| types.parentless.contains(Kinds::of(kind)));
        elements.chain(attributes).chain(leaves).chain(alone.map(NodeType::Parentless))
    }
}

/// The types that occur in some tree without the `excluded` ones.
fn inhabited(grammar: &Grammar, excluded: &TypeSet) -> TypeSet {
    if excluded.is_empty() {
        return grammar.descendants_of(grammar.tops()).union(grammar.tops());
    }
    let (mut finite, mut open) =
        (TypeSet::new(), grammar.types().map(|(id, _)| id).collect::<TypeSet>().difference(excluded));
    while finite.union_with(&open.iter().filter(|&id| grammar[id].content.model.is_possible_with(&finite)).collect()) {
        open.difference_with(&finite);
    }
    let mut reached = grammar.tops().intersection(&finite);
    let mut pending: Vec<TypeId> = reached.iter().collect();
    while let Some(id) = pending.pop() {
        let children = match grammar.children(id) {
            children if children.is_subset(&finite) => children.clone(),
            _ => {
                grammar[id].content.model.substitute(&mut |types| Model::elements(types.intersection(&finite))).types()
            }
        };
        pending.extend(children.difference(&reached).iter());
        reached.union_with(&children);
    }
    reached
}

fn list(pattern: &Attributes, found: &mut impl FnMut(&Arc<AttributeUse>)) {
    match pattern {
        Attributes::One { attribute, .. } => found(attribute),
        Attributes::Many { uses, .. } => uses.iter().for_each(found),
        Attributes::All(parts) | Attributes::Choice(parts) => parts.iter().for_each(|part| list(part, found)),
    }
}

/// The values of each key, with keys in the order of their first occurrence.
fn grouped<'k, K: Clone + Eq + std::hash::Hash + 'k, V>(pairs: impl Iterator<Item = (&'k K, V)>) -> Vec<(K, Vec<V>)> {
    // Declarations are shared between types, and their addresses are quicker to look up.
    let (mut positions, mut by_address) = (FxHashMap::default(), FxHashMap::default());
    let mut groups: Vec<(K, Vec<V>)> = Vec::new();
    for (key, value) in pairs {
        let position = *by_address.entry(std::ptr::from_ref(key)).or_insert_with(|| {
            *positions.entry(key).or_insert_with(|| {
                groups.push((key.clone(), Vec::new()));
                groups.len() - 1
            })
        });
        groups[position].1.push(value);
    }
    groups
}

/// Records that the elements of `model` can be followed by those of `after`, and by each other.
fn add_following(model: &Model, after: &TypeSet, following: &mut [TypeSet]) {
    match model {
        Model::Elements(types) => types.iter().for_each(|id| _ = following[id.index()].union_with(after)),
        Model::Sequence(parts) => {
            let mut after = after.clone();
            for part in parts.iter().rev() {
                add_following(part, &after, following);
                after.union_with(&part.types());
            }
        }
        Model::Choice(_) | Model::Repeat { max: Some(1), .. } => {
            model.parts().iter().for_each(|part| add_following(part, after, following));
        }
        _ => {
            let after = after.union(&model.types());
            model.parts().iter().for_each(|part| add_following(part, &after, following));
        }
    }
}
