//! Between drafts and documents.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use xpa_schema::datatype::Demand;
use xpa_schema::{Sketch, SketchElement, SketchId, SketchNode, Text, TypeId};
use xpa_xml::{Document, DocumentBuilder, NodeId, NodeKind, XML_NAMESPACE};

use super::{Choice, Draft, Id, Node, Shapes};

/// A draft as a document, with the indentation that its file has, since a run sees that too.
pub struct Written {
    pub document: Arc<Document>,
    /// By node of the document.
    origins: Vec<Option<Id>>,
}

impl Written {
    pub fn origin(&self, node: NodeId) -> Option<Id> {
        self.origins.get(node.index()).copied().flatten()
    }

    pub fn text(&self) -> String {
        let tops = self.document.root().children().map(|top| top.to_xml() + "\n");
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}", tops.collect::<String>())
    }
}

struct Writer<'a> {
    draft: &'a Draft,
    shapes: &'a Shapes,
    builder: DocumentBuilder,
    origins: Vec<Option<Id>>,
    /// Those of the names in the document, and that of its element.
    namespaces: BTreeSet<&'a str>,
    default: &'a str,
}

impl Writer<'_> {
    fn note(&mut self, node: NodeId, id: Id) {
        self.origins.resize(self.origins.len().max(node.index() + 1), None);
        self.origins[node.index()] = Some(id);
    }

    /// `depth` is `None` inside text.
    fn node(&mut self, id: Id, depth: Option<usize>) {
        let node = &self.draft[id];
        let made = match node.kind {
            NodeKind::Element => return self.element(id, depth),
            NodeKind::Text if node.value.is_empty() => return,
            NodeKind::Text => self.builder.text(&node.value),
            NodeKind::Comment => self.builder.comment(&node.value),
            _ => self.builder.processing_instruction(&node.name.local, &node.value),
        };
        self.note(made, id);
    }

    fn element(&mut self, id: Id, depth: Option<usize>) {
        let (draft, shapes, node) = (self.draft, self.shapes, &self.draft[id]);
        let (declared, usual) = (&shapes.grammar[node.type_id], &shapes.usage.prefixes);
        let prefix = match &declared.spelling {
            Some(spelling) => spelling.prefix.as_ref(),
            None => usual.get(&node.name.namespace).filter(|_| node.name.namespace != self.default),
        };
        let made = match prefix {
            Some(prefix) => self.builder.start_prefixed_element(prefix, &node.name),
            None => self.builder.start_element(&node.name),
        };
        self.note(made, id);
        for declaration in declared.spelling.iter().flat_map(|spelling| &spelling.declarations) {
            if declaration.required || self.namespaces.contains(declaration.namespace.as_str()) {
                self.builder.namespace(&declaration.prefix, &declaration.namespace);
            }
        }
        if node.parent == Some(Id::DOCUMENT) && declared.spelling.is_none() {
            let others = self.namespaces.iter().filter(|it| ![self.default, XML_NAMESPACE].contains(it));
            others.filter_map(|uri| usual.get_key_value(*uri)).for_each(|(uri, it)| self.builder.namespace(it, uri));
        }
        node.namespaces.iter().for_each(|(prefix, uri)| self.builder.namespace(prefix, uri));
        for (id, Node { name, value, .. }) in node.attributes.iter().map(|id| (*id, &draft[*id])) {
            let uses = if name.namespace.is_empty() { Vec::new() } else { declared.attributes.uses() };
            let made = match uses.iter().find(|leaf| leaf.names.contains(name)).and_then(|leaf| leaf.prefix.as_ref()) {
                Some(prefix) => self.builder.prefixed_attribute(prefix, name, value),
                None => self.builder.attribute(name, value),
            };
            self.note(made, id);
        }
        let has_text = node.children.iter().any(|child| draft[*child].kind == NodeKind::Text);
        let is_spaced = matches!(declared.content.text, Text::Whitespace | Text::Mixed) && !has_text && !node.is_tight;
        let inner = if has_text && declared.content.text == Text::Mixed { depth } else { depth.map(|depth| depth + 1) };
        let line = |depth: Option<usize>| depth.filter(|_| is_spaced).map(|depth| format!("\n{}", "  ".repeat(depth)));
        for child in &node.children {
            line(inner).iter().for_each(|line| _ = self.builder.text(line));
            self.node(*child, inner);
        }
        line(depth).iter().filter(|_| !node.children.is_empty()).for_each(|line| _ = self.builder.text(line));
        self.builder.end_element();
    }
}

impl Draft {
    pub fn write(&self, shapes: &Shapes) -> Written {
        let named = self
            .all()
            .into_iter()
            .map(|id| &self[id])
            .filter(|node| node.is_parent() || !node.name.namespace.is_empty());
        let mut writer = Writer {
            draft: self,
            shapes,
            builder: DocumentBuilder::new(),
            origins: vec![Some(Id::DOCUMENT)],
            namespaces: named.map(|node| node.name.namespace.as_str()).filter(|it| !it.is_empty()).collect(),
            default: self.root().map_or("", |root| &self[root].name.namespace),
        };
        self[Id::DOCUMENT].children.iter().for_each(|top| writer.node(*top, Some(0)));
        Written { document: Arc::new(writer.builder.finish()), origins: writer.origins }
    }

    /// `None` unless the document is valid.
    pub fn read(shapes: &Shapes, document: &Document) -> Option<Self> {
        let validation = Some(shapes.grammar.validate(document)).filter(|validation| validation.is_valid())?;
        let (mut draft, mut ids) = (Self::default(), vec![Id::DOCUMENT]);
        for node in document.nodes().skip(1) {
            let (parent, type_id) = (ids[node.parent()?.id().index()], validation.type_of(node.id()));
            let owner = &shapes.grammar[draft[parent].type_id];
            let datatype = match node.kind() {
                NodeKind::Attribute => {
                    owner.attributes.uses().into_iter().find(|it| it.names.contains(node.name())).map(|it| &it.datatype)
                }
                NodeKind::Text => owner.content.text.datatype(),
                _ => None,
            };
            let is_needed = |prefix: &str| {
                let mut holders = node.attributes().chain(node.children());
                !prefix.is_empty() && holders.any(|it| it.value().split_once(':').is_some_and(|it| it.0 == prefix))
            };
            let bindings = node.is_element().then(|| node.namespaces().filter(|it| is_needed(&it.prefix)));
            ids.push(draft.push(Node {
                type_id: if node.is_element() { type_id? } else { TypeId::DOCUMENT },
                value: node.value().into(),
                choice: Choice::Chosen,
                role: datatype.and_then(|datatype| datatype.role()),
                namespaces: bindings.into_iter().flatten().map(|it| (it.prefix.clone(), it.uri.clone())).collect(),
                ..Node::new(node.kind(), node.name().clone())
            }));
            if !node.is_whitespace() || datatype.is_some() {
                draft.attach(parent, ids[ids.len() - 1]);
            }
        }
        Some(draft)
    }

    pub fn is_valid(&self, shapes: &Shapes) -> bool {
        shapes.grammar.validate(&self.write(shapes).document).is_valid()
    }

    /// A valid document like this one, by the completion that witnesses get. It knows the keys of a schema, and the
    /// content models that the automaton relaxes.
    pub fn completed(&self, shapes: &Shapes) -> Option<Self> {
        let written = self.write(shapes);
        let violations = shapes.grammar.validate(&written.document).violations;
        let faulty: FxHashSet<Id> = violations.iter().filter_map(|violation| written.origin(violation.node)).collect();
        let (mut sketch, mut made) = (Sketch::new(TypeId::DOCUMENT), Vec::new());
        self.sketch(Id::DOCUMENT, Sketch::TOP, &faulty, &mut sketch, &mut made);
        let completed = shapes.grammar.complete(&sketch).ok()?;
        let mut draft = Self { serial: self.serial, ..Self::read(shapes, &completed.document)? };
        for (old, new) in made.into_iter().filter_map(|(id, made)| Some((&self[id], completed.node(made)?))) {
            let new = &mut draft.nodes[new.index()];
            if matches!(old.kind, NodeKind::Comment | NodeKind::ProcessingInstruction) {
                new.value = old.value.clone();
            }
            new.is_tight = old.is_tight;
            new.choice = if new.value == old.value { old.choice } else { Choice::Chosen };
        }
        draft.is_valid(shapes).then_some(draft)
    }

    fn sketch(
        &self,
        parent: Id,
        into: SketchId,
        faulty: &FxHashSet<Id>,
        sketch: &mut Sketch,
        made: &mut Vec<(Id, SketchId)>,
    ) {
        for id in self[parent].attributes.iter().chain(&self[parent].children).copied() {
            let node = &self[id];
            let is_free = faulty.contains(&id) || (faulty.contains(&parent) && node.choice == Choice::Free);
            let value = if is_free { Demand::default() } else { Demand::exactly(node.value.as_str()) };
            let sketched = match node.kind {
                NodeKind::Attribute => SketchNode::Attribute { names: node.name.clone().into(), value },
                NodeKind::Text if node.value.is_empty() => continue,
                NodeKind::Text => SketchNode::Text(value),
                NodeKind::Comment => SketchNode::Comment,
                NodeKind::ProcessingInstruction => SketchNode::ProcessingInstruction(Some(node.name.local.clone())),
                _ => SketchElement { names: node.name.clone().into(), ..SketchElement::new(node.type_id) }.into(),
            };
            let own = sketch.push(into, sketched);
            made.push((id, own));
            self.sketch(id, own, faulty, sketch, made);
        }
    }
}
