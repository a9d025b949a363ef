//! The instructions that build nodes.

use std::sync::Arc;

use xpa_ir::{ItemType, NodeName, SequenceType, Term, TermId};
use xpa_syntax::Occurrence;
use xpa_xml::{Name, Node, NodeKind, QName};

use super::Lowerer;
use crate::xslt::element::{Element, span_in};
use crate::xslt::lower::{fixed_name, is_function_result, writes_document};
use crate::xslt::vocabulary::NAMESPACE;

impl Lowerer<'_> {
    /// `None` if the element is no constructor.
    pub(super) fn construction(&mut self, element: &Element<'_>) -> Option<TermId> {
        let (kind, content) = match element.name() {
            "element" => {
                let parts = vec![self.attribute_sets(element), self.body(element)];
                (NodeKind::Element, self.terms.sequence(parts))
            }
            "attribute" => (NodeKind::Attribute, self.simple_content(element)),
            "comment" => (NodeKind::Comment, self.simple_content(element)),
            "processing-instruction" => (NodeKind::ProcessingInstruction, self.simple_content(element)),
            "document" if element.has("href") => return Some(self.extension(element)),
            "document" => (NodeKind::Document, self.body(element)),
            "text" | "value-of" => {
                let text = self.simple_content(element);
                let node = self.terms.construct(NodeKind::Text, None, text);
                let is_raw = self.is_yes(element, "disable-output-escaping");
                return Some(if is_raw { self.push(Term::Unescaped(node)) } else { node });
            }
            "number" => {
                let (mut operands, patterns) = self.attribute_code(element);
                // With a `select`, the patterns are tried in the tree of that node.
                let (own, refocused) =
                    if element.has("select") { (Vec::new(), patterns) } else { (patterns, Vec::new()) };
                operands.extend(own.into_iter().map(|pattern| self.terms.perhaps(pattern)));
                let number = self.push(Term::Opaque { operands, refocused });
                (NodeKind::Text, self.terms.join(number, ""))
            }
            "namespace" => {
                let prefix = self.template(element, "name").unwrap_or_else(|| self.unknown());
                let uri = self.simple_content(element);
                return Some(self.push(Term::Namespace(prefix, uri)));
            }
            "copy" => return Some(self.copy(element)),
            "copy-of" => {
                let items = self.required(element, "select");
                return Some(self.terms.call("copy-of", &[items]));
            }
            "result-document" => return Some(self.result_document(element)),
            _ => return None,
        };
        let name = element.has("name").then(|| self.node_name(element));
        // A computed name without a prefix is in the default namespace, not in that of `xpath-default-namespace`.
        if matches!(name, Some(NodeName::Computed { .. })) {
            let default = element.node.lookup_namespace("").cloned().unwrap_or_default();
            Arc::make_mut(&mut self.terms.context).default_element_namespace = default;
        }
        Some(self.terms.construct(kind, name, content))
    }

    fn node_name(&mut self, element: &Element<'_>) -> NodeName {
        let written = |name| self.parsed.templates.get(&element.attribute(name)?.node.id());
        let lexical = written("name").filter(|_| element.name() != "processing-instruction");
        let fixed = lexical.and_then(|lexical| {
            let prefix = lexical.as_fixed()?.trim().rsplit_once(':').map_or("", |(prefix, _)| prefix);
            let name = fixed_name(element, lexical, written("namespace"))?;
            (prefix.is_empty() || xpa_xml::is_ncname(prefix)).then(|| QName { prefix: prefix.into(), name })
        });
        let name = self.template(element, "name").unwrap_or_else(|| self.unknown());
        let namespace = self.template(element, "namespace");
        fixed.map_or(NodeName::Computed { name, namespace }, NodeName::Fixed)
    }

    /// The string that an attribute, a text node or the like gets (XSLT 3.0, 5.7.2).
    fn simple_content(&mut self, element: &Element<'_>) -> TermId {
        let items = self.content(element);
        if let Some(separator) = self.template(element, "separator") {
            return self.push(Term::Join { items, separator });
        }
        match (element.name(), element.has("select")) {
            ("value-of", true) => {
                let items = self.terms.first_if_compatible(items);
                self.terms.join(items, " ")
            }
            ("value-of" | "attribute" | "text", false) => self.terms.join(items, ""),
            _ => self.terms.join(items, " "),
        }
    }

    pub(super) fn attribute_sets(&mut self, element: &Element<'_>) -> TermId {
        self.attribute(element, "use-attribute-sets");
        let names = element.names_in("use-attribute-sets").into_iter();
        let sets = names.map(|(name, _)| self.push(Term::AttributeSet(name))).collect();
        self.terms.sequence(sets)
    }

    fn copy(&mut self, element: &Element<'_>) -> TermId {
        let (select, attributes) = (self.expression(element, "select"), self.attribute_sets(element));
        let content = self.body(element);
        let copy = self.push(Term::ShallowCopy { attributes, content });
        let Some(select) = select else { return copy };
        let at_most_one = SequenceType { item: ItemType::Item, occurrence: Occurrence::Optional };
        let item = self.terms.require(select, at_most_one, false, "XTTE3180");
        self.push(Term::ForEach(item, copy))
    }

    fn literal_name(&self, node: Node<'_>) -> Option<NodeName> {
        let name = node.name();
        // An attribute without a prefix stays in no namespace.
        Some(match self.aliases.get(&name.namespace).filter(|_| node.is_element() || !name.namespace.is_empty()) {
            Some(alias) => NodeName::Aliased(Name::new(alias.clone(), name.local.clone())),
            None => NodeName::Fixed(node.qname().clone()),
        })
    }

    pub(super) fn literal_element(&mut self, element: &Element<'_>) -> TermId {
        let mut parts = vec![self.attribute_sets(element)];
        for attribute in element.node.attributes().filter(|attribute| attribute.name().namespace != NAMESPACE) {
            parts.push(self.at(element, &span_in(attribute, attribute.name_range()), |lowerer| {
                let value = lowerer.template_at(attribute.id());
                lowerer.terms.construct(NodeKind::Attribute, lowerer.literal_name(attribute), value)
            }));
        }
        parts.push(self.body(element));
        let content = self.terms.sequence(parts);
        self.terms.construct(NodeKind::Element, self.literal_name(element.node), content)
    }

    /// Its attributes say where and how the document is written, which can fail.
    fn result_document(&mut self, element: &Element<'_>) -> TermId {
        let (mut operands, body) = (self.attribute_code(element).0, self.body(element));
        let document = self.terms.construct(NodeKind::Document, None, body);
        let changes_tree = ["item-separator", "build-tree", "use-character-maps", "format", "type", "validation"];
        let is_secondary =
            element.value("href").is_some_and(|href| !href.is_empty()) || element.name() != "result-document";
        operands.push(match is_secondary {
            true => document,
            false if changes_tree.iter().any(|name| element.has(name)) => {
                let changed = self.terms.opaque(vec![document]);
                self.push(Term::Principal(changed))
            }
            false => self.push(Term::Principal(document)),
        });
        let written = self.terms.opaque(operands);
        self.push(Term::Emit(written))
    }

    pub(super) fn extension(&mut self, element: &Element<'_>) -> TermId {
        if writes_document(element) {
            return self.result_document(element);
        } else if !is_function_result(element) {
            return self.opaque(element, false);
        }
        let content = self.content(element);
        if element.has("select") { content } else { self.terms.construct(NodeKind::Document, None, content) }
    }
}
