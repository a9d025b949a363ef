//! The grammar of the trees that a program builds and then reads.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use xpa_engine::{Axis, Formula, Kinds};
use xpa_schema::{
    AttributeUse, Attributes, Content, Datatype, ElementType, GrammarBuilder, Model, NameClass, Precision, Renumbering,
    Text, TypeId, TypeSet,
};
use xpa_xml::Name;

use super::{Item, ItemId, Key, Productions, Values};
use crate::Memory;
use crate::flow::{BuiltTrees, Flow, Site, Tree, TreeId};
use crate::memory::BuiltGrammar;

/// From a flow in which built trees are still unknown.
pub(crate) fn built_trees(flow: &Flow, sites: &[Site], memory: &Memory) -> (BuiltTrees, Tree) {
    let mut productions = Productions::new(flow, None);
    let calls: Vec<ItemId> = sites.iter().map(|site| productions.call(Key::Site(*site))).collect();
    productions.expand_all();

    let mut builder = GrammarBuilder::new();
    let anything = builder.any_element(Precision::Wildcard);
    builder.allow_leaf_tops();
    let mut lowering = Lowering {
        productions,
        builder,
        anything,
        types: FxHashMap::default(),
        imports: FxHashMap::default(),
        pending: Vec::new(),
        constructors: Vec::new(),
        attributes: FxHashMap::default(),
        declarations: FxHashMap::default(),
        fingerprint: DefaultHasher::new(),
    };
    let mut document = Content { model: Model::NotAllowed, text: Text::None };
    let mut tops = Vec::new();
    for (site, call) in sites.iter().zip(calls) {
        let model = lowering.productions.flat(&Model::element(call));
        // All documents share one type, so one that may hold anything would blur the others.
        if model.types().iter().any(|letter| matches!(lowering.productions.item(letter), Item::Unknown)) {
            continue;
        }
        let (content, is_document) = (lowering.content(&model), lowering.productions.documents.contains(call));
        if is_document {
            document.model = Model::choice([document.model, content.model.clone()]);
            document.text = Text::Mixed;
        }
        tops.push((site, content.model.types(), is_document, lowering.productions.elements.contains(call)));
    }
    while let Some((item, id)) = lowering.pending.pop() {
        lowering.define(item, id);
    }
    let Lowering { productions, constructors, mut builder, imports, mut fingerprint, .. } = lowering;
    let elements: TypeSet = tops.iter().filter(|(.., is_element)| *is_element).map(|(_, types, ..)| types).collect();
    (&document, &elements).hash(&mut fingerprint);
    let fingerprint = fingerprint.finish();
    let built = memory.built_grammar(fingerprint, || {
        builder.set_document(document);
        elements.iter().for_each(|top| builder.add_top(top));
        let (grammar, renumbering) = builder.finish_with_renumbering();
        let _imports = imports.keys().map(|tree| flow.trees[*tree].solver.grammar().clone()).collect();
        BuiltGrammar { fingerprint, _imports, tree: Tree::built(grammar), renumbering }
    });
    let (grammar, renumbering) = (built.tree.grammar(), &built.renumbering);

    let orphan = !Formula::exists(Axis::Parent, Formula::truth());
    let formulas = tops.into_iter().map(|(site, types, is_document, is_element)| {
        let types = renumbering.set(&types);
        let is_open = grammar.descendants_of(&types).union(&types).intersects(grammar.wildcards());
        let own = Formula::types(types);
        let formula = match site {
            Site::Text => Formula::kind(Kinds::TEXT).and(&orphan),
            Site::Leaf => Formula::kind(Kinds::ATTRIBUTE | Kinds::COMMENT | Kinds::INSTRUCTION).and(&orphan),
            Site::Parent(..) => {
                let is_own = Formula::every(Axis::Child, own.or(&!Formula::kind(Kinds::ELEMENT)));
                let document = Formula::all([Formula::constant(is_document), Formula::kind(Kinds::DOCUMENT), is_own]);
                document.or(&Formula::all([Formula::constant(is_element), own, orphan.clone()]))
            }
        };
        (*site, (formula, is_open))
    });
    let constructors = constructors.into_iter().filter_map(|(id, span)| Some((renumbering.get(id)?, span)));
    let routines = productions.facts.into_keys().collect();
    (BuiltTrees { sites: formulas.collect(), routines }, built.tree.with_constructors(constructors.collect()))
}

struct Lowering<'p> {
    productions: Productions<'p>,
    builder: GrammarBuilder,
    anything: TypeId,
    types: FxHashMap<ItemId, TypeId>,
    imports: FxHashMap<TreeId, Renumbering>,
    pending: Vec<(ItemId, TypeId)>,
    constructors: Vec<(TypeId, xpa_ir::Span)>,
    /// By the items that give them, with a hash of them.
    attributes: FxHashMap<Vec<ItemId>, (Attributes, u64)>,
    /// Copies of the input's elements share most of their attributes.
    declarations: FxHashMap<(Name, Option<Vec<SmolStr>>), Arc<AttributeUse>>,
    /// Of all that the builder is told.
    fingerprint: DefaultHasher,
}

impl Lowering<'_> {
    fn content(&mut self, model: &Model) -> Content {
        let mut text = Text::None;
        let model = model.substitute(&mut |letters| {
            let (mut types, mut other) = (TypeSet::new(), false);
            for letter in letters.iter() {
                if matches!(self.productions.item(letter), Item::Text(..) | Item::Unknown) {
                    text = Text::Mixed;
                }
                match self.type_of(letter) {
                    Some(id) => _ = types.insert(id),
                    None => other = true,
                }
            }
            let is_open = letters.iter().any(|letter| matches!(self.productions.item(letter), Item::Unknown));
            Model::elements(types).repeat(u32::from(!other && !is_open), (!is_open).then_some(1))
        });
        Content { model, text }
    }

    fn type_of(&mut self, item: ItemId) -> Option<TypeId> {
        match self.productions.item(item) {
            Item::Unknown => Some(self.anything),
            Item::Copy(tree, id) => {
                let grammar = self.productions.flow.trees[*tree].grammar();
                let import = || {
                    (std::ptr::from_ref(grammar), self.types.len()).hash(&mut self.fingerprint);
                    self.builder.import(grammar)
                };
                self.imports.entry(*tree).or_insert_with(import).get(*id)
            }
            Item::Element { .. } => Some(*self.types.entry(item).or_insert_with(|| {
                let id = self.builder.declare();
                self.pending.push((item, id));
                id
            })),
            _ => None,
        }
    }

    fn define(&mut self, item: ItemId, id: TypeId) {
        let Item::Element { names, content, origin } = self.productions.item(item) else { return };
        let (names, content) = (names.clone(), content.clone());
        self.constructors.push((id, origin.span.clone()));
        let model = self.productions.flat(&content);
        let precision = if names.is_wildcard() { Precision::Wildcard } else { Precision::Exact };
        let ((attributes, hash), content) = (self.attributes(&model), self.content(&model));
        (id, &names, hash, &content).hash(&mut self.fingerprint);
        let element = ElementType::new(names, attributes, content);
        self.builder.define(id, ElementType { precision, ..element });
    }

    fn attributes(&mut self, model: &Model) -> (Attributes, u64) {
        let gives = |letter: &ItemId| matches!(self.productions.item(*letter), Item::Unknown | Item::Attribute { .. });
        let letters: Vec<ItemId> = model.types().iter().filter(gives).collect();
        if let Some(known) = self.attributes.get(&letters) {
            return known.clone();
        }
        let attributes = self.given_by(&letters);
        self.attributes.entry(letters).or_insert(attributes).clone()
    }

    /// Each is optional, and has any value unless all its constructors give fixed ones.
    fn given_by(&mut self, letters: &[ItemId]) -> (Attributes, u64) {
        let mut open = NameClass::none();
        let (mut places, mut named) = (FxHashMap::default(), Vec::<(Name, Option<Vec<SmolStr>>)>::new());
        for letter in letters {
            match self.productions.item(*letter) {
                Item::Attribute { names, values, .. } => match names.as_single() {
                    None => open = open.union(names),
                    Some(name) => {
                        let place = *places.entry(name).or_insert(named.len());
                        named.extend((place == named.len()).then(|| (name.clone(), Some(Vec::new()))));
                        match (&mut named[place].1, values) {
                            (Some(known), Values::Fixed(value)) if xpa_xml::is_nmtoken(value) => {
                                known.push(value.clone())
                            }
                            (known, _) => *known = None,
                        }
                    }
                },
                _ => open = NameClass::any_attribute(),
            }
        }
        let mut hash = DefaultHasher::new();
        (&open, &named).hash(&mut hash);
        let others = (!open.is_empty()).then(|| open.difference(&NameClass::names(places.into_keys().cloned())));
        let declared = named.into_iter().map(|(name, values)| {
            let values = values.filter(|_| !open.contains(&name));
            let declaration = self.declarations.entry((name, values)).or_insert_with_key(|(name, values)| {
                let datatype = values.as_ref().map_or_else(Datatype::any, |it| {
                    Datatype::dtd_enumeration(it.iter().map(SmolStr::as_str).collect::<Vec<_>>())
                });
                AttributeUse::new(NameClass::name(name.clone()), datatype).into()
            });
            Attributes::optional(declaration.clone())
        });
        let others = others.filter(|others| !others.is_empty());
        let wildcard = others.map(|others| Attributes::wildcard([AttributeUse::new(others, Datatype::any())]));
        (Attributes::all(declared.chain(wildcard)), hash.finish())
    }
}
