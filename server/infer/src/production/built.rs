//! The grammar of the trees that a program builds and then reads.

use rustc_hash::FxHashMap;
use xpa_engine::{Axis, Formula, Kinds};
use xpa_schema::{
    AttributeUse, Attributes, Content, Datatype, ElementType, GrammarBuilder, Model, NameClass, Precision, Renumbering,
    Text, TypeId, TypeSet,
};

use super::{Item, ItemId, Key, Productions, Values};
use crate::flow::{BuiltTrees, Flow, Site, Tree, TreeId};

/// From a flow in which built trees are still unknown.
pub(crate) fn built_trees(flow: &Flow, sites: &[Site]) -> (BuiltTrees, Tree) {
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
    let mut builder = lowering.builder;
    builder.set_document(document);
    tops.iter()
        .filter(|(.., is_element)| *is_element)
        .flat_map(|(_, types, ..)| types.iter())
        .for_each(|top| builder.add_top(top));
    let (grammar, renumbering) = builder.finish_with_renumbering();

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
    (BuiltTrees { sites: formulas.collect() }, Tree::built(grammar))
}

struct Lowering<'p> {
    productions: Productions<'p>,
    builder: GrammarBuilder,
    anything: TypeId,
    types: FxHashMap<ItemId, TypeId>,
    imports: FxHashMap<TreeId, Renumbering>,
    pending: Vec<(ItemId, TypeId)>,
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
                self.imports.entry(*tree).or_insert_with(|| self.builder.import(grammar)).get(*id)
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
        let (names, content, location) =
            (names.clone(), content.clone(), origin.span.source.location(origin.span.range));
        let model = self.productions.flat(&content);
        let precision = if names.is_wildcard() { Precision::Wildcard } else { Precision::Exact };
        let element = ElementType::new(names, self.attributes(&model), self.content(&model));
        self.builder.define(id, ElementType { precision, location: Some(location), ..element });
    }

    /// Each is optional, and has any value unless all its constructors give fixed ones.
    fn attributes(&self, model: &Model) -> Attributes {
        let mut open = NameClass::none();
        let mut named: Vec<(&xpa_xml::Name, Option<Vec<&str>>)> = Vec::new();
        for letter in model.types().iter() {
            match self.productions.item(letter) {
                Item::Unknown => open = NameClass::any_attribute(),
                Item::Attribute { names, values, .. } => match names.as_single() {
                    None => open = open.union(names),
                    Some(name) => {
                        let own = if let Values::Fixed(value) = values { Some(vec![value.as_str()]) } else { None };
                        match named.iter_mut().find(|(known, _)| *known == name) {
                            Some((_, values)) => {
                                *values = values.take().zip(own).map(|(known, own)| [known, own].concat())
                            }
                            None => named.push((name, own)),
                        }
                    }
                },
                _ => {}
            }
        }
        let others = open.difference(&NameClass::names(named.iter().map(|(name, _)| (*name).clone())));
        let declared = named.into_iter().map(|(name, values)| {
            let tokens =
                values.filter(|values| !open.contains(name) && values.iter().all(|value| xpa_xml::is_nmtoken(value)));
            Attributes::optional(AttributeUse::new(
                NameClass::name(name.clone()),
                tokens.map_or_else(Datatype::any, Datatype::dtd_enumeration),
            ))
        });
        let wildcard = (!others.is_empty()).then(|| Attributes::wildcard([AttributeUse::new(others, Datatype::any())]));
        Attributes::all(declared.chain(wildcard))
    }
}
