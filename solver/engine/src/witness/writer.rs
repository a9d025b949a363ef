//! A draft as a sketch, with names and values that agree with its facts.

use xpa_schema::datatype::Demand;
use xpa_schema::{NameClass, Sketch, SketchElement, SketchId, SketchNode, Text, TypeId};

use crate::draft::{Draft, Sort};
use crate::flow::{Bound, Flow};
use crate::formula::{Formula, Kinds, Shape};

/// The values of attributes and of elements with only text, where no fact speaks of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FreeValues {
    /// What completion gives them, which is mostly the same for all.
    Usual,
    /// Distinct numbers, which may make a comparison true that the logic does not look into.
    Rising,
    Falling,
}

pub(super) struct Writer<'a, 'f> {
    flow: &'a Flow,
    draft: &'a Draft<'f>,
    values: FreeValues,
    /// An element that keeps completion away from the names that the formula tests.
    template: SketchElement,
    /// By node of the draft.
    pub ids: Vec<Option<SketchId>>,
    /// By node: a string value that an ancestor needs it to supply.
    inherited: Vec<Option<String>>,
}

impl<'a, 'f> Writer<'a, 'f> {
    pub fn new(flow: &'a Flow, draft: &'a Draft<'f>, formula: &Formula, values: FreeValues) -> Self {
        let mut template = SketchElement::new(TypeId::DOCUMENT);
        template.avoided_children = flow.catalogue.grammar.elements().difference(&flow.catalogue.all.elements);
        for part in formula.subformulas() {
            if let Shape::Test(test) = part.shape()
                && test.local.is_some()
            {
                template.avoided_children.union_with(&flow.types(Bound::Upper, part, Kinds::ELEMENT).elements);
                if let Some(name) = test.name().filter(|_| test.kinds.contains(Kinds::ATTRIBUTE)) {
                    template.absent_attributes = template.absent_attributes.union(&name.into());
                }
            }
        }
        Writer {
            flow,
            draft,
            values,
            template,
            ids: vec![None; draft.nodes.len()],
            inherited: vec![None; draft.nodes.len()],
        }
    }

    pub fn sketch(&mut self) -> Option<Sketch> {
        let (catalogue, draft) = (&self.flow.catalogue, self.draft);
        let mut sketch = Sketch::new(self.node(draft.top)?);
        let mut pending = vec![(draft.top, Sketch::TOP)];
        while let Some((node, id)) = pending.pop() {
            self.ids[node] = Some(id);
            for (&attribute, name) in draft.nodes[node].attributes.iter().zip(draft.attribute_names(catalogue, node)?) {
                let value = self.demand(attribute);
                self.ids[attribute] = Some(sketch.push(id, SketchNode::Attribute { names: name.into(), value }));
            }
            for &child in &draft.nodes[node].children {
                pending.push((child, sketch.push(id, self.node(child)?)));
            }
            if let Some(text) = self.inherited[node].take() {
                sketch.push(id, SketchNode::Text(Demand { equals: Some(text), ..Demand::default() }));
            }
        }
        Some(sketch)
    }

    fn node(&mut self, node: usize) -> Option<SketchNode> {
        let (catalogue, draft) = (&self.flow.catalogue, self.draft);
        let id = match draft.nodes[node].sort {
            Sort::Parent(id) => id,
            Sort::TEXT => return Some(SketchNode::Text(self.demand(node))),
            Sort::COMMENT => return Some(SketchNode::Comment),
            _ => return Some(SketchNode::ProcessingInstruction(Some(draft.name(catalogue, node, &[])?.local))),
        };
        let declared = &catalogue.grammar[id];
        let mut element = SketchElement { type_id: id, ..self.template.clone() };
        if id != TypeId::DOCUMENT {
            element.names = draft.name(catalogue, node, &[])?.into();
        }
        let is_avoidable = |name: &xpa_xml::Name| {
            let is_present = draft.attribute_names(catalogue, node).is_some_and(|names| names.contains(name));
            !is_present && declared.attributes.is_possible_with(&|declared| declared.names.as_single() != Some(name))
        };
        let avoidable = element.absent_attributes.mentioned_names().iter().filter(|name| is_avoidable(name));
        element.absent_attributes = NameClass::names(avoidable.cloned());
        let is_simple = matches!(declared.content.text, Text::Value(_));
        if !is_simple
            && self.inherited[node].is_none()
            && self.free_value(node).is_none()
            && draft.allows_value(node, "")
        {
            return Some(element.into());
        }
        let demand = self.demand(node);
        // The value goes to a text child, to a new one, or else down to a child element.
        let children = &draft.nodes[node].children;
        let child_of = |kind| children.iter().copied().find(|&child| draft.nodes[child].sort.kind() == kind);
        match child_of(Kinds::TEXT) {
            Some(text) => self.inherited[text] = demand.equals,
            None if is_simple => element.value = demand,
            None if declared.content.text == Text::Mixed => {
                self.inherited[node] = demand.equals.filter(|text| !text.is_empty())
            }
            None => {
                child_of(Kinds::ELEMENT).into_iter().for_each(|child| self.inherited[child] = demand.equals.clone())
            }
        }
        Some(element.into())
    }

    fn demand(&mut self, node: usize) -> Demand {
        let inherited = self.inherited[node].take().filter(|value| self.draft.allows_value(node, value));
        let own = || self.draft.constrains_value(node).then(|| self.draft.value(&self.flow.catalogue, node)).flatten();
        Demand { equals: inherited.or_else(|| self.free_value(node)).or_else(own), ..Demand::default() }
    }

    fn free_value(&self, node: usize) -> Option<String> {
        let (catalogue, nodes) = (&self.flow.catalogue, &self.draft.nodes);
        let number = match self.values {
            FreeValues::Usual => return None,
            FreeValues::Rising => node + 1,
            FreeValues::Falling => nodes.len() - node,
        };
        let value = number.to_string();
        let fits = match nodes[node].sort {
            Sort::Attribute(number) => catalogue.declarations[number].1.datatype.accepts(&value),
            Sort::Parent(id) if nodes[node].children.is_empty() => match &catalogue.grammar[id].content.text {
                Text::Value(datatype) => datatype.accepts(&value),
                text => *text == Text::Mixed,
            },
            _ => false,
        };
        (fits && self.draft.allows_value(node, &value)).then_some(value)
    }
}
