//! The instructions that build nodes.

use xpa_xml::{Name, Node, is_ncname};

use super::Lowerer;
use super::instruction::Lowering;
use crate::resolve::SchemaUse;
use crate::xslt::element::{Child, Element, span_in};
use crate::xslt::vocabulary::NAMESPACE;
use crate::{Content, Instruction, InstructionKind, NodeName, Symbol, SymbolKind, TextTemplate};

impl Lowerer<'_> {
    /// `None` if the element is no constructor.
    pub(super) fn construction(&mut self, element: &Element<'_>) -> Option<Lowering> {
        use InstructionKind::*;
        let kind = match element.name() {
            "element" | "attribute" => return Some(self.named_node(element)),
            "document" if element.has("href") => return Some(self.extension(element)),
            "result-document" => return Some(self.result_document(element)),
            "number" => {
                let kind = Number { count: self.pattern(element, "count"), from: self.pattern(element, "from") };
                return Some((kind, self.operands(element, &[])));
            }
            "text" => Text(match element.children.first() {
                Some(Child::Text(nodes)) => self.text(element, nodes),
                _ => TextTemplate::default(),
            }),
            "value-of" => ValueOf(self.content(element)),
            "comment" => Comment(self.content(element)),
            "processing-instruction" => ProcessingInstruction(self.content(element)),
            "namespace" => Namespace(self.content(element)),
            "document" => Document(self.body(element)),
            "copy" => Copy {
                select: self.expression(element, "select"),
                attribute_sets: self.attribute_sets(element),
                body: self.body(element),
            },
            "copy-of" => CopyOf(self.required(element, "select")),
            _ => return None,
        };
        Some((kind, self.operands(element, &["select"])))
    }

    fn attribute_sets(&mut self, element: &Element<'_>) -> Vec<Name> {
        self.demand_all(element, "use-attribute-sets", SymbolKind::AttributeSet)
    }

    fn aliased(&self, node: Node<'_>) -> NodeName {
        let name = node.name();
        // An attribute without a prefix stays in no namespace.
        let alias = self.aliases.get(&name.namespace).filter(|_| node.is_element() || !name.namespace.is_empty());
        NodeName::Fixed(Name::new(alias.unwrap_or(&name.namespace).clone(), name.local.clone()))
    }

    pub(super) fn literal_element(&mut self, element: &Element<'_>) -> InstructionKind {
        let mut body = Vec::new();
        for attribute in element.node.attributes().filter(|attribute| attribute.name().namespace != NAMESPACE) {
            self.enter(element);
            let text = InstructionKind::Text(self.template(element, attribute, attribute.value()));
            let value = Content {
                select: None,
                body: vec![Instruction::at(span_in(attribute, attribute.value_range()), text)],
            };
            let kind = InstructionKind::Attribute { name: self.aliased(attribute), value };
            let extent = span_in(attribute, attribute.range());
            body.push(Instruction { extent, ..Instruction::at(span_in(attribute, attribute.name_range()), kind) });
        }
        body.extend(self.body(element));
        InstructionKind::Element {
            name: self.aliased(element.node),
            attribute_sets: self.attribute_sets(element),
            body,
        }
    }

    fn named_node(&mut self, element: &Element<'_>) -> Lowering {
        let mut template = |name| element.attribute(name).map(|attribute| self.attribute_template(element, attribute));
        let (name, namespace) = (template("name").unwrap_or_default(), template("namespace"));
        let mut operands = self.operands(element, &["name", "namespace", "select"]);
        operands.extend(namespace.iter().chain([&name]).flat_map(TextTemplate::expressions).cloned());
        let name = fixed_name(element, &name, namespace.as_ref())
            .map_or(NodeName::Computed { name, namespace }, NodeName::Fixed);
        let kind = match element.name() {
            "element" => InstructionKind::Element {
                name,
                attribute_sets: self.attribute_sets(element),
                body: self.body(element),
            },
            _ => InstructionKind::Attribute { name, value: self.content(element) },
        };
        (kind, operands)
    }

    fn result_document(&mut self, element: &Element<'_>) -> Lowering {
        self.demand_all(element, "use-character-maps", SymbolKind::CharacterMap);
        match element.name_in("format") {
            Some((name, span)) => self.binder.refer(Symbol::global(SymbolKind::Output, name), span),
            None if element.has("format") => self.binder.refer_to_any(&[SymbolKind::Output]),
            None => {}
        }
        let (operands, body) = (self.operands(element, &[]), self.body(element));
        let is_principal = !element.has("href") || element.value("href") == Some("");
        (if is_principal { InstructionKind::Document(body) } else { InstructionKind::SecondaryResult(body) }, operands)
    }

    /// Looks up the schema type that a constructor validates against.
    pub(super) fn validation_type(&mut self, element: &Element<'_>) {
        let Some((mut name, span)) = element.name_in("type") else { return };
        if matches!(element.kind, crate::xslt::element::Kind::Extension) {
            return;
        }
        if element.value("type").is_some_and(is_ncname) {
            name.namespace = element.settings.context.default_element_namespace.clone();
        }
        self.enter(element);
        let usage = if element.name() == "attribute" { SchemaUse::AttributeType } else { SchemaUse::ValidationType };
        self.binder.demand_of_schema(name, usage, span);
    }
}

/// The name that `xsl:element` or `xsl:attribute` always gives.
pub(in crate::xslt) fn fixed_name(
    element: &Element<'_>,
    name: &TextTemplate,
    namespace: Option<&TextTemplate>,
) -> Option<Name> {
    let written = name.as_fixed()?.trim();
    let local = written.rsplit(':').next().filter(|local| is_ncname(local))?;
    match namespace {
        Some(namespace) => Some(Name::new(namespace.as_fixed()?, local)),
        None if element.name() == "attribute" && local == written => Some(Name::local(local)),
        None => element.node.resolve_qname(written),
    }
}
