//! Turns components into element types.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::components::{Components, Methods, TypeRef};
use super::item::Item;
use super::particles::{Leaf, Process, Wildcard};
use super::substitution::Substitutions;
use super::symbols::Space;
use super::variants::{Occurrence, SimpleFamily, Variant};
use super::xsi;
use crate::datatype::Datatype;
use crate::grammar::{
    AttributeUse, Attributes, Content, ElementType, GrammarBuilder, Model, NameClass, Precision, Text, TypeId, TypeSet,
};

pub(super) struct Emitter<'a> {
    pub components: &'a Components<'a>,
    pub substitutions: Substitutions<'a>,
    /// The types that elements have through `xsi:type`, so far.
    pub variant_count: usize,
    pub families: FxHashMap<(TypeRef, Vec<TypeRef>), SimpleFamily>,
    /// By declared type and blocked methods.
    pub merged: FxHashMap<(TypeRef, Methods), Variant>,
    builder: GrammarBuilder,
    /// The types whose models still have the numbers of leaves.
    unresolved: Vec<TypeId>,
    attributes: FxHashMap<TypeRef, Attributes>,
}

pub(super) fn types<'a>(components: &'a Components<'a>) -> GrammarBuilder {
    let mut emitter = Emitter {
        components,
        substitutions: Substitutions::new(components),
        variant_count: 0,
        families: FxHashMap::default(),
        merged: FxHashMap::default(),
        builder: GrammarBuilder::new(),
        unresolved: Vec::new(),
        attributes: FxHashMap::default(),
    };
    let declared: FxHashMap<Item, TypeSet> = components
        .declarations
        .keys()
        .map(|&item| (item, emitter.add(&Occurrence::declared(item, components))))
        .collect();
    let globals: Vec<_> = components.symbols.all(Space::Element).map(|item| (item.name(), &declared[&item])).collect();
    let global_names = NameClass::names(globals.iter().map(|(name, _)| name.clone()));
    let skipped = emitter.builder.any_element(Precision::Wildcard);

    let types_of = |leaf: &Leaf<'a>| match leaf {
        Leaf::Element(item) => {
            emitter.substitutions.elements_for(*item).iter().map(|member| &declared[member]).collect()
        }
        Leaf::Wildcard(Wildcard { names, process: Process::Skip }) => {
            let element = ElementType { names: names.clone(), ..emitter.builder.get(skipped).clone() };
            TypeSet::single(if *names == NameClass::any() { skipped } else { emitter.builder.add(element) })
        }
        Leaf::Wildcard(Wildcard { names, process }) => {
            let undeclared = emitter.add(&Occurrence::undeclared(names.difference(&global_names), *process));
            undeclared
                .union(&globals.iter().filter(|(name, _)| names.contains(name)).map(|&(_, types)| types).collect())
        }
    };
    let leaves: Vec<TypeSet> = components.leaves.iter().map(types_of).collect();
    // A library of types has documents too: those whose element names its type with `xsi:type`.
    let mut roots: TypeSet = globals.iter().map(|&(_, types)| types).collect();
    if globals.is_empty() {
        roots = emitter.add(&Occurrence::undeclared(NameClass::any(), Process::Strict));
    }
    let Emitter { mut builder, unresolved, .. } = emitter;
    builder.resolve_leaves(unresolved.into_iter(), &leaves);
    roots.iter().for_each(|root| builder.add_root(root));
    builder
}

impl<'a> Emitter<'a> {
    fn add(&mut self, occurrence: &Occurrence<'a>) -> TypeSet {
        let types: TypeSet = self.variants(occurrence).into_iter().map(|element| self.builder.add(element)).collect();
        self.unresolved.extend(types.iter());
        types
    }

    /// The content of a type, still over the numbers of leaves.
    pub fn content(&self, id: TypeRef) -> Content {
        let definition = &self.components[id];
        if definition.open == Model::NotAllowed {
            return definition.content.clone();
        }
        let model = Model::interleave([definition.content.model.clone(), definition.open.clone().zero_or_more()]);
        if definition.content.text == Text::Mixed { Content::mixed(model) } else { Content::elements(model) }
    }

    /// The attributes of a type, without those of `xsi`.
    pub fn attributes(&mut self, id: TypeRef) -> Attributes {
        let (set, globals) = (&self.components[id].attributes, &self.components.global_attributes);
        let wildcard = |wildcard: &Wildcard| {
            let taken = set.uses.iter().fold(xsi::names(), |taken, (attribute, _)| taken.union(&attribute.names));
            let mut names = wildcard.names.intersection(&NameClass::any_attribute()).difference(&taken);
            let declared = globals
                .iter()
                .map(|(attribute, _)| attribute)
                .filter(|attribute| wildcard.process != Process::Skip && attribute.names.is_subset(&names));
            let mut uses: Vec<Arc<AttributeUse>> = declared.cloned().collect();
            names = names.difference(&NameClass::names(
                uses.iter().filter_map(|attribute| attribute.names.as_single().cloned()),
            ));
            if wildcard.process != Process::Strict && !names.is_empty() {
                uses.insert(0, Arc::new(AttributeUse::new(names, Datatype::any())));
            }
            Attributes::wildcard(uses)
        };
        let own = set
            .uses
            .iter()
            .map(|(attribute, required)| Attributes::One { attribute: attribute.clone(), required: *required });
        self.attributes
            .entry(id)
            .or_insert_with(|| Attributes::all(own.chain(set.wildcard.as_ref().map(wildcard))))
            .clone()
    }
}
