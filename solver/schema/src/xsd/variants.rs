//! The element types of one declaration: its own, one for each type that `xsi:type` can name, and those with `xsi:nil`.

use std::sync::Arc;

use indexmap::IndexMap;

use super::components::{Components, Methods, TypeRef, Widened};
use super::elements::Declaration;
use super::emit::Emitter;
use super::item::Item;
use super::particles::{Leaf, Process, Wildcard};
use super::xsi::{self, NamedSimpleTypes};
use crate::datatype::Datatype;
use crate::grammar::{AttributeUse, Attributes, Content, ElementType, Model, NameClass, Precision, Text, TypeId};
use crate::validate::{Constraint, prefixes_at};

/// An element has a type for each complex type that `xsi:type` can name, if they are this few.
const FEW: usize = 8;
/// It also has if they are this many and the schema has fewer than `VARIANTS` so far. Otherwise they are merged.
const MANY: usize = 200;
const VARIANTS: usize = 1_000;

/// A declared element, or the undeclared elements of a wildcard.
pub(super) struct Occurrence<'a> {
    names: NameClass,
    declared: Option<(Item<'a>, &'a Declaration<'a>)>,
    /// Whether it can do without `xsi:type`.
    has_own_type: bool,
}

/// What the simple types that `xsi:type` can name have in common.
#[derive(Clone)]
pub(super) struct SimpleFamily {
    attribute: Arc<AttributeUse>,
    constraint: Arc<NamedSimpleTypes>,
    datatype: Datatype,
}

/// An element type without what its declaration adds.
#[derive(Clone)]
pub(super) struct Variant {
    attributes: Attributes,
    content: Content,
    simple_types: Option<Arc<NamedSimpleTypes>>,
    widened: Widened,
}

impl<'a> Occurrence<'a> {
    pub fn declared(item: Item<'a>, components: &'a Components<'a>) -> Self {
        let names = if item.flag("abstract") == Some(true) { NameClass::none() } else { item.name().into() };
        Occurrence { names, declared: Some((item, &components.declarations[&item])), has_own_type: true }
    }

    pub fn undeclared(names: NameClass, process: Process) -> Self {
        Occurrence { names, declared: None, has_own_type: process == Process::Lax }
    }

    /// The content under the declaration's fixed or default value, which an empty element takes.
    fn constrain(&self, content: Content) -> Option<Content> {
        let Some((item, declaration)) = self.declared else { return Some(content) };
        let fixed = item.node.attribute_value("fixed").filter(|_| declaration.widened.is_none());
        let Some(value) = item.node.attribute_value("fixed").or(item.node.attribute_value("default")) else {
            return Some(content);
        };
        let datatype = match &content.text {
            Text::Value(datatype) => datatype.clone(),
            Text::Mixed if fixed.is_some() && content.model.is_nullable() => Datatype::any(),
            _ => return fixed.is_none().then_some(content),
        };
        match datatype.value(value, &prefixes_at(item.node)) {
            Ok(only) if fixed.is_some() => Some(Content::value(or_empty(only))),
            Ok(_) => Some(Content::value(or_empty(datatype))),
            Err(_) => fixed.is_none().then_some(content),
        }
    }
}

fn or_empty(datatype: Datatype) -> Datatype {
    if datatype.accepts("") { datatype } else { Datatype::choice([datatype, Datatype::empty()]) }
}

/// The attributes of all these patterns, in any combination.
fn any_of(patterns: &[Attributes]) -> Attributes {
    let mut named: IndexMap<&NameClass, Vec<&AttributeUse>> = IndexMap::new();
    patterns.iter().flat_map(Attributes::uses).for_each(|leaf| named.entry(&leaf.names).or_default().push(leaf));
    let merged = |leaves: &Vec<&AttributeUse>| AttributeUse {
        datatype: Datatype::choice(leaves.iter().map(|leaf| leaf.datatype.clone())),
        default: None,
        ..leaves[0].clone()
    };
    Attributes::wildcard(named.values().map(merged))
}

impl<'a> Emitter<'a> {
    pub fn variants(&mut self, occurrence: &Occurrence<'a>) -> Vec<ElementType> {
        if occurrence.names.is_empty() {
            return Vec::new();
        }
        let (item, declaration) = occurrence.declared.unzip();
        let block = declaration.map_or(Methods::default(), |declaration| declaration.block);
        let mut variants = Vec::new();
        let own = declaration.map_or(TypeRef::ANY, |declaration| declaration.type_ref);
        for &id in [own].iter().chain(declaration.iter().flat_map(|declaration| &declaration.alternatives)) {
            variants.extend(self.variants_of(id, block, occurrence));
        }
        let is_nillable = item.is_some_and(|item| item.flag("nillable") == Some(true));
        let nil = if item.is_none() { Some(xsi::nil(None)) } else { is_nillable.then(|| xsi::nil(Some(false))) };
        let (location, documentation) = (item.and_then(Item::location), item.and_then(Item::documentation));
        let mut types = Vec::new();
        for Variant { attributes, content, simple_types, widened } in variants {
            let precision = match widened.or_else(|| declaration?.widened.clone()) {
                Some(reason) => Precision::Widened(reason),
                None if item.is_none() => Precision::Wildcard,
                None => Precision::Exact,
            };
            let element = |nil: Option<Attributes>, content, simple_types: Option<Arc<NamedSimpleTypes>>| {
                let keys = declaration.into_iter().flat_map(|declaration| declaration.constraints.clone());
                let attributes = Attributes::all([attributes.clone(), xsi::locations()].into_iter().chain(nil));
                ElementType {
                    precision: precision.clone(),
                    location: location.clone(),
                    documentation: documentation.clone(),
                    constraints: keys.chain(simple_types.map(|it| it as Arc<dyn Constraint>)).collect(),
                    ..ElementType::new(occurrence.names.clone(), attributes, content)
                }
            };
            types.extend(occurrence.constrain(content).map(|content| element(nil.clone(), content, simple_types)));
            if is_nillable && item.is_some_and(|item| item.token("fixed").is_none()) {
                types.push(element(
                    Some(xsi::nil(Some(true))),
                    Content { model: Model::Empty, text: Text::None },
                    None,
                ));
            }
        }
        types
    }

    fn variants_of(&mut self, id: TypeRef, block: Methods, occurrence: &Occurrence<'a>) -> Vec<Variant> {
        let components = self.components;
        let definition = &components[id];
        let (simple, complex): (Vec<TypeRef>, Vec<TypeRef>) =
            self.substitutions.types_for(id, block).iter().partition(|&&id| components[id].is_simple);
        let mut variants = Vec::new();
        if !definition.is_abstract && (simple.is_empty() || !definition.is_simple) {
            let own_name = definition.name.as_ref().map(|name| xsi::type_among([name].into_iter()));
            // The types derived from an unknown one are not known either.
            let xsi_type = own_name.or_else(|| components.is_unknown(id).then(xsi::any_type));
            variants.push(self.variant(
                id,
                xsi_type.map(|attribute| Attributes::One { attribute, required: !occurrence.has_own_type }),
            ));
        }
        if !simple.is_empty() {
            let widened = simple.iter().chain([&id]).find_map(|&id| components[id].widened.clone());
            let SimpleFamily { attribute, constraint, datatype } = self.family(id, simple, occurrence);
            let attributes = Attributes::One { attribute, required: !definition.is_simple };
            variants.push(Variant {
                attributes,
                content: Content::value(datatype),
                simple_types: Some(constraint),
                widened,
            });
        }
        if complex.len() > FEW && (complex.len() > MANY || self.variant_count > VARIANTS) {
            if !self.merged.contains_key(&(id, block)) {
                let merged = self.merge(id, &complex);
                self.merged.insert((id, block), merged);
            }
            variants.push(self.merged[&(id, block)].clone());
        } else {
            self.variant_count += complex.len();
            let named = |id: TypeRef| Attributes::required(xsi::type_among(components[id].name.iter()));
            variants.extend(complex.iter().map(|&id| self.variant(id, Some(named(id)))));
        }
        variants
    }

    fn variant(&mut self, id: TypeRef, xsi_type: Option<Attributes>) -> Variant {
        let attributes = Attributes::all([self.attributes(id)].into_iter().chain(xsi_type));
        let definition = &self.components[id];
        let is_checked =
            definition.attributes.wildcard.as_ref().is_some_and(|wildcard| wildcard.process != Process::Skip);
        let of_globals =
            || self.components.global_attributes.iter().find_map(|(_, widened)| widened.clone()).filter(|_| is_checked);
        Variant {
            attributes,
            content: self.content(id),
            simple_types: None,
            widened: definition.widened.clone().or_else(of_globals),
        }
    }

    fn family(&mut self, declared: TypeRef, derived: Vec<TypeRef>, occurrence: &Occurrence<'a>) -> SimpleFamily {
        let components = self.components;
        let datatype_of = |id: TypeRef| components[id].content.text.datatype().cloned().unwrap_or_else(Datatype::any);
        let family = self.families.entry((declared, derived)).or_insert_with_key(|(_, derived)| {
            let own = components[declared].is_simple.then_some(declared);
            let named =
                own.iter().chain(derived).filter_map(|&id| Some((components[id].name.clone()?, datatype_of(id))));
            let constraint = Arc::new(NamedSimpleTypes(named.collect()));
            let base = datatype_of(declared);
            let wider = constraint.0.values().filter(|datatype| datatype.normalises_more_than(&base)).cloned();
            SimpleFamily {
                attribute: xsi::type_among(constraint.0.keys()),
                datatype: Datatype::choice([base.clone()].into_iter().chain(wider)),
                constraint,
            }
        });
        let has_default =
            occurrence.declared.is_some_and(|(item, _)| item.token("fixed").or(item.token("default")).is_some());
        if !has_default {
            return family.clone();
        }
        let constrained = |datatype: &Datatype| {
            let content = occurrence.constrain(Content::value(datatype.clone()));
            content.and_then(|content| content.text.datatype().cloned()).unwrap_or_else(|| Datatype::choice([]))
        };
        let types = family.constraint.0.iter().map(|(name, datatype)| (name.clone(), constrained(datatype)));
        SimpleFamily { constraint: Arc::new(NamedSimpleTypes(types.collect())), ..family.clone() }
    }

    /// One type that allows what any of these allow.
    fn merge(&mut self, declared: TypeRef, types: &[TypeRef]) -> Variant {
        let components = self.components;
        let xsi_type =
            Attributes::required(xsi::type_among(types.iter().filter_map(|&id| components[id].name.as_ref())));
        let (attributes, content) = if declared == TypeRef::ANY {
            let anything = AttributeUse::new(NameClass::any_attribute().difference(&xsi::names()), Datatype::any());
            let skipped = components.leaves.get_index_of(&Leaf::Wildcard(Wildcard::skip())).map(TypeId::from_index);
            (
                Attributes::wildcard([anything]),
                Content::mixed(Model::elements(skipped.into_iter().collect()).zero_or_more()),
            )
        } else {
            let contents: Vec<Content> = types.iter().map(|&id| self.content(id)).collect();
            let has_text = contents.iter().any(|content| matches!(content.text, Text::Mixed | Text::Value(_)));
            let model = Model::choice(contents.into_iter().map(|content| content.model));
            let attributes: Vec<Attributes> = types.iter().map(|&id| self.attributes(id)).collect();
            (any_of(&attributes), if has_text { Content::mixed(model) } else { Content::elements(model) })
        };
        let widened = Some(format!("the {} types that `xsi:type` can name are treated as one", types.len()).into());
        Variant { attributes: Attributes::all([attributes, xsi_type]), content, simple_types: None, widened }
    }
}
