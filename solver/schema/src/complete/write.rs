//! Writes a filled sketch as a document, with its values and namespace declarations.

use rustc_hash::FxHashSet;
use xpa_xml::{Document, DocumentBuilder, Name, NodeId, XML_NAMESPACE};

use super::values::{Values, not_empty};
use super::{Draft, Incomplete, Sketch, SketchElement, SketchId, SketchNode};
use crate::datatype::{Datatype, Demand};
use crate::grammar::{ElementType, TypeId};

/// For an element whose values need the default namespace to be none.
const ELEMENT_PREFIX: &str = "e";

struct Writer<'a> {
    draft: &'a Draft<'a>,
    builder: DocumentBuilder,
    values: Values<'a>,
    nodes: Vec<Option<NodeId>>,
    /// The prefixes that a DTD spells the names of the document with.
    prefixes: FxHashSet<&'a str>,
}

/// The strings of one element.
struct Strings {
    attributes: Vec<(SketchId, String)>,
    /// One for each text node of the sketch, or else the text to add.
    texts: Vec<String>,
    /// The prefixes and namespaces that qualified names among them need.
    bindings: Vec<(String, String)>,
}

impl Draft<'_> {
    /// The document, and the node made for each node of the sketch.
    pub(super) fn write(&self) -> Result<(Document, Vec<Option<NodeId>>), Incomplete> {
        let sketch = &self.sketch;
        let reserved = sketch.ids().filter_map(|id| sketch.demand(id)?.equals.clone());
        let spellings = sketch.ids().filter_map(|id| self.grammar[sketch.type_of(id)?].spelling.as_deref());
        let of_attributes = self.attributes.values().filter_map(|(_, leaf)| leaf.prefix.as_deref());
        let mut writer = Writer {
            draft: self,
            builder: DocumentBuilder::new(),
            values: Values::new(self.grammar, reserved),
            nodes: vec![None; sketch.node_count()],
            prefixes: spellings
                .map(|spelling| spelling.prefix.as_deref().unwrap_or_default())
                .chain(of_attributes)
                .collect(),
        };
        let text = sketch.demand(Sketch::TOP).and_then(|demand| Datatype::any().find(&not_empty(demand)).found());
        writer.node(Sketch::TOP, &mut text.into_iter(), false)?;
        Ok((writer.builder.finish(), writer.nodes))
    }
}

impl Writer<'_> {
    fn node(
        &mut self,
        id: SketchId,
        texts: &mut dyn Iterator<Item = String>,
        distinct: bool,
    ) -> Result<(), Incomplete> {
        self.nodes[id.index()] = Some(match &self.draft.sketch[id] {
            SketchNode::Element(element) => self.element(id, element, distinct)?,
            SketchNode::Text(_) => {
                self.builder.text(&texts.next().ok_or_else(|| Incomplete("there is no such text".to_owned()))?)
            }
            SketchNode::Comment => self.builder.comment("comment"),
            SketchNode::ProcessingInstruction(target) => {
                self.builder.processing_instruction(target.as_deref().unwrap_or("other"), "")
            }
            SketchNode::Attribute { .. } if id == Sketch::TOP => {
                return Err(Incomplete("an attribute is not a document".to_owned()));
            }
            SketchNode::Attribute { .. } => return Ok(()),
        });
        Ok(())
    }

    fn element(&mut self, id: SketchId, element: &SketchElement, distinct: bool) -> Result<NodeId, Incomplete> {
        let declared = &self.draft.grammar[element.type_id];
        let distinct = distinct || declared.constraints.iter().any(|constraint| constraint.key().is_some());
        let failure = |what| Incomplete(format!("no {what} was found for `{}`", declared.label()));
        let strings = self.strings(id, element, distinct).ok_or_else(|| failure("valid value"))?;
        let node = match element.type_id {
            TypeId::DOCUMENT => NodeId::DOCUMENT,
            _ => self.start_tag(
                declared,
                &declared.names.intersection(&element.names).sample().ok_or_else(|| failure("name"))?,
                &strings,
            ),
        };
        let mut texts = strings.texts.into_iter();
        for &child in self.draft.sketch.children(id) {
            self.node(child, &mut texts, distinct)?;
        }
        for text in texts.filter(|text| !text.is_empty()) {
            self.builder.text(&text);
        }
        if node != NodeId::DOCUMENT {
            self.builder.end_element();
        }
        Ok(node)
    }

    fn start_tag(&mut self, declared: &ElementType, name: &Name, strings: &Strings) -> NodeId {
        let clears_default = strings.bindings.iter().any(|(prefix, _)| prefix.is_empty());
        let node = match declared.spelling.as_ref().and_then(|spelling| spelling.prefix.as_deref()) {
            Some(prefix) => self.builder.start_prefixed_element(prefix, name),
            None if clears_default && !matches!(name.namespace.as_str(), "" | XML_NAMESPACE) => {
                self.builder.start_prefixed_element(ELEMENT_PREFIX, name)
            }
            None => self.builder.start_element(name),
        };
        // A DTD may let only an ancestor declare a prefix, so each is declared as far out as it can be.
        for declaration in declared.spelling.iter().flat_map(|spelling| &spelling.declarations) {
            if declaration.required || self.prefixes.contains(declaration.prefix.as_str()) {
                self.builder.namespace(&declaration.prefix, &declaration.namespace);
            }
        }
        strings.bindings.iter().for_each(|(prefix, namespace)| self.builder.namespace(prefix, namespace));
        for (id, value) in &strings.attributes {
            let (name, leaf) = &self.draft.attributes[id];
            self.nodes[id.index()] = Some(match &leaf.prefix {
                Some(prefix) => self.builder.prefixed_attribute(prefix, name, value),
                None => self.builder.attribute(name, value),
            });
        }
        node
    }

    fn strings(&mut self, id: SketchId, element: &SketchElement, distinct: bool) -> Option<Strings> {
        let Draft { grammar, sketch, attributes, blank } = self.draft;
        let mut strings = Strings { attributes: Vec::new(), texts: Vec::new(), bindings: Vec::new() };
        let mut texts: Vec<(SketchId, &Demand)> = Vec::new();
        for &child in sketch.children(id) {
            match &sketch[child] {
                SketchNode::Attribute { value, .. } => {
                    let datatype = &attributes.get(&child)?.1.datatype;
                    let value = self.values.choose(datatype, value, distinct)?;
                    strings.bindings.extend(datatype.namespace_for(&value));
                    strings.attributes.push((child, value));
                }
                SketchNode::Text(demand) => texts.push((child, demand)),
                _ => {}
            }
        }
        let free = |is_blank| if is_blank { Datatype::blank() } else { Datatype::any() };
        let simple = grammar[element.type_id].content.text.datatype();
        if simple.is_none() && element.value == Demand::default() {
            let each = texts.iter().map(|(text, demand)| free(blank.contains(text)).find(&not_empty(demand)).found());
            strings.texts = each.collect::<Option<_>>()?;
            return Some(strings);
        }
        let datatype = simple
            .cloned()
            .unwrap_or_else(|| free(!texts.is_empty() && texts.iter().all(|(text, _)| blank.contains(text))));
        let demands: Vec<&Demand> = texts.iter().map(|&(_, demand)| demand).collect();
        strings.texts = match demands[..] {
            [] => vec![self.values.whole(&datatype, &element.value, distinct)?],
            _ => self.values.pieces(&datatype, &element.value, &demands, distinct)?,
        };
        strings.bindings.extend(datatype.namespace_for(&strings.texts.concat()));
        Some(strings)
    }
}
