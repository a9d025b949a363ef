//! From a draft to a complete document, which is then checked.

mod check;
mod rewrite;

use smol_str::{SmolStr, format_smolstr};
use xpa_schema::datatype::Demand;
use xpa_schema::{NameClass, Sketch, SketchElement, SketchId, SketchNode, Text, TypeId};
use xpa_xml::{Document, Node, NodeId};

pub(crate) use check::Checker;

use crate::draft::{Draft, Fact, Sort};
use crate::flow::{Bound, Flow};
use crate::formula::{Formula, Kinds, Proposition, Shape};

/// A valid document, and a node of it at which a formula holds.
pub struct Witness {
    pub document: Document,
    pub node: NodeId,
    /// The nodes that are marked or chosen.
    pub marked: Vec<NodeId>,
    /// False if the document touches a widened part of the grammar, or if the formula holds only by an opaque
    /// proposition or once the node's tree is cut off from its parent.
    pub exact: bool,
    /// Why the schema itself may refuse the document.
    pub doubt: Option<String>,
}

/// Completes the draft, and keeps the document if the formula holds in it.
pub(crate) fn realise(flow: &Flow, draft: &Draft, formula: &Formula) -> Option<Witness> {
    let grammar = &flow.catalogue.grammar;
    let mut writer = Writer::new(flow, draft, formula);
    let sketch = writer.sketch()?;
    let mut completed = grammar.complete(&sketch).ok()?;
    if formula.uses().propositions {
        let written = |node: usize| Some((completed.node(writer.ids[node]?)?, &draft.nodes[node].facts));
        let wanted = (0..draft.nodes.len()).filter_map(written);
        let prefixes: Vec<_> =
            wanted.filter_map(|(id, facts)| Some((id, new_prefix(completed.document.node(id), facts)?))).collect();
        if !prefixes.is_empty() {
            completed.document = rewrite::with_prefixes(&completed.document, &prefixes);
            grammar.validate(&completed.document).is_valid().then_some(())?;
        }
    }
    let made = |node: usize| completed.node(writer.ids[node]?);
    let with = |atom: Formula| {
        let has = move |&node: &usize| draft.nodes[node].facts.iter().any(|fact| fact.holds && *fact.formula == atom);
        (0..draft.nodes.len()).filter(has).filter_map(made)
    };
    let mut checker = Checker {
        mark: with(Formula::mark()).next(),
        chosen: with(Formula::proposition(Proposition::Chosen)).collect(),
        top: made(draft.top).filter(|&top| top != NodeId::DOCUMENT),
        ..Checker::default()
    };
    if formula.uses().types {
        let validation = grammar.validate(&completed.document);
        let validated = completed.document.nodes().filter_map(|node| Some((node.id(), validation.type_of(node.id())?)));
        let drafted = draft.nodes.iter().enumerate().filter_map(|(index, node)| match node.sort {
            Sort::Parent(id) => Some((made(index)?, id)),
            _ => None,
        });
        checker.types = validated.chain(drafted).chain([(NodeId::DOCUMENT, TypeId::DOCUMENT)]).collect();
    }
    let target = completed.document.node(made(draft.target)?);
    let truth_at = |node: Node| (node.id(), checker.holds(node, formula));
    let (node, truth) =
        [target].into_iter().chain(target.attributes()).map(truth_at).find(|found| found.1 != Some(false))?;
    let exact = completed.exact && truth.is_some() && checker.top.is_none();
    let doubt = (!completed.exact)
        .then(|| grammar.validate(&completed.document).doubt(grammar).unwrap_or("it is incomplete").to_owned());
    checker.chosen.extend(checker.mark);
    Some(Witness { document: completed.document, node, marked: checker.chosen, exact, doubt })
}

/// The prefix that a name needs for its facts to hold, if it has another.
fn new_prefix(node: Node, facts: &[Fact]) -> Option<SmolStr> {
    let prefixes = facts.iter().filter_map(|fact| match fact.formula.shape() {
        Shape::Proposition(Proposition::Prefix(prefix)) => Some((prefix, fact.holds)),
        _ => None,
    });
    let fits = |chosen: &SmolStr| prefixes.clone().all(|(prefix, holds)| (prefix == chosen) == holds);
    let invented = (1..=facts.len() + 1).map(|number| format_smolstr!("p{number}"));
    let is_free = !node.name().namespace.is_empty() && !fits(&node.qname().prefix);
    prefixes.clone().map(|prefix| prefix.0.clone()).chain(invented).find(|prefix| is_free && fits(prefix))
}

struct Writer<'a, 'f> {
    flow: &'a Flow,
    draft: &'a Draft<'f>,
    /// An element that keeps completion away from the names that the formula tests.
    template: SketchElement,
    ids: Vec<Option<SketchId>>,
    /// By node: a string value that an ancestor needs it to supply.
    inherited: Vec<Option<String>>,
}

impl<'a, 'f> Writer<'a, 'f> {
    fn new(flow: &'a Flow, draft: &'a Draft<'f>, formula: &Formula) -> Self {
        let mut template = SketchElement::new(TypeId::DOCUMENT);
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
        Writer { flow, draft, template, ids: vec![None; draft.nodes.len()], inherited: vec![None; draft.nodes.len()] }
    }

    fn sketch(&mut self) -> Option<Sketch> {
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
        if !is_simple && self.inherited[node].is_none() && draft.allows_value(node, "") {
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
        Demand { equals: inherited.or_else(own), ..Demand::default() }
    }
}
