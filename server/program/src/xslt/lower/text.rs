//! The expressions, patterns, types and value templates in attributes and text.

use std::sync::Arc;

use text_size::{TextRange, TextSize};
use xpa_syntax::{Expr, ExprKind, Parsed, TemplatePart};
use xpa_xml::Node;

use super::Lowerer;
use crate::resolve::Host;
use crate::xslt::element::{Attribute, Element, Kind};
use crate::xslt::vocabulary::ValueKind;
use crate::{DeclaredType, Expression, Located, MatchPattern, Snippet, SymbolKind, TextPart, TextTemplate};

impl Lowerer<'_> {
    pub(super) fn snippet(&self, element: &Element<'_>, node: Node<'_>, text: &str) -> Snippet {
        let context = element.settings.context.clone();
        Snippet {
            splices: None,
            source: self.document.source().clone(),
            value: Some((text.into(), node.value_map())),
            context,
        }
    }

    /// Reports the errors of a parse, and tells whether its tree is a guess. If so, the binder is left muted.
    fn is_broken<T>(&mut self, element: &Element<'_>, node: Node<'_>, parsed: &Parsed<T>, snippet: &Snippet) -> bool {
        let is_muted = self.binder.muted;
        let has_xml_error = self.document.errors().iter().any(|error| error.range.intersect(node.range()).is_some());
        // A later version of XSLT comes with a later grammar.
        self.binder.muted |= has_xml_error || (element.is_forwards_compatible() && !parsed.errors.is_empty());
        let is_broken = self.binder.parse_errors(parsed, snippet) || has_xml_error;
        self.binder.muted = is_muted || is_broken;
        is_broken
    }

    pub(super) fn expression(&mut self, element: &Element<'_>, name: &str) -> Option<Arc<Expression>> {
        let attribute = element.attribute(name)?;
        self.enter(element);
        if attribute.is_shadow {
            return Some(self.computed(element, attribute.node, attribute.value, |parser, text| {
                parser.read_expression(element, attribute.node, text);
            }));
        }
        // The value of a static variable was checked when it was evaluated.
        self.binder.muted |= name == "select" && element.is_yes("static");
        Some(self.read_expression(element, attribute.node, attribute.node.value()))
    }

    /// An expression that the element must have. If it is missing, its value is unknown.
    pub(super) fn required(&mut self, element: &Element<'_>, name: &str) -> Arc<Expression> {
        self.expression(element, name).unwrap_or_else(|| self.unknown(element, element.node))
    }

    pub(super) fn read_expression(&mut self, element: &Element<'_>, node: Node<'_>, text: &str) -> Arc<Expression> {
        let snippet = self.snippet(element, node, text);
        let parsed = xpa_syntax::parse_xpath(text, &*snippet.context);
        let broken = self.is_broken(element, node, &parsed, &snippet);
        let expression = self.register(Located { tree: parsed.tree, snippet, broken });
        self.parsed.expressions.insert(node.id(), expression.clone());
        expression
    }

    fn register(&mut self, expression: Expression) -> Arc<Expression> {
        self.binder.expr(&expression.tree, &expression.snippet);
        self.module.expressions.push_mut(expression.into()).clone()
    }

    fn unknown(&self, element: &Element<'_>, node: Node<'_>) -> Arc<Expression> {
        let tree = Expr { kind: ExprKind::Vendor(Vec::new()), range: TextRange::up_to(TextSize::of(node.value())) };
        Arc::new(Located { tree, snippet: self.snippet(element, node, node.value()), broken: false })
    }

    /// Code whose text is put together, and so has no place in the file. `read` finds its errors, which are moved to
    /// the node. All else about it is unknown.
    fn computed(
        &mut self,
        element: &Element<'_>,
        node: Node<'_>,
        text: Option<&str>,
        read: impl FnOnce(&mut Self, &str),
    ) -> Arc<Expression> {
        let (binder, module) = (&self.binder, &self.module);
        let before = (binder.diagnostics.len(), binder.demands.len());
        let kept = (
            binder.symbols.declarations.len(),
            binder.symbols.references.len(),
            module.expressions.len(),
            module.patterns.len(),
        );
        if let Some(text) = text {
            read(self, text);
        }
        let unknown = self.unknown(element, node);
        for error in &mut self.binder.diagnostics[before.0..] {
            (error.span, error.fixes) = (unknown.span(), Vec::new());
        }
        self.binder.demands[before.1..].iter_mut().for_each(|demand| demand.span = unknown.span());
        self.binder.symbols.declarations.truncate(kept.0);
        self.binder.symbols.references.truncate(kept.1);
        self.module.expressions.truncate(kept.2);
        self.module.patterns.truncate(kept.3);
        self.binder.refer_to_any(&[SymbolKind::Variable, SymbolKind::Parameter, SymbolKind::Function, SymbolKind::Key]);
        unknown
    }

    pub(super) fn pattern(&mut self, element: &Element<'_>, name: &str) -> Option<Arc<MatchPattern>> {
        let attribute = element.attribute(name)?;
        self.enter(element);
        if attribute.is_shadow {
            self.computed(element, attribute.node, attribute.value, |parser, text| {
                parser.read_pattern(element, attribute.node, text);
            });
            return None;
        }
        Some(self.read_pattern(element, attribute.node, attribute.node.value()))
    }

    fn read_pattern(&mut self, element: &Element<'_>, node: Node<'_>, text: &str) -> Arc<MatchPattern> {
        let snippet = self.snippet(element, node, text);
        let parsed = xpa_syntax::parse_pattern(text, &*snippet.context);
        let broken = self.is_broken(element, node, &parsed, &snippet);
        self.binder.host = Host::Pattern;
        parsed.tree.alternatives.iter().for_each(|alternative| self.binder.expr(&alternative.expr, &snippet));
        self.binder.host = Host::Stylesheet;
        let pattern = self.module.patterns.push_mut(Arc::new(Located { tree: parsed.tree, snippet, broken }));
        self.parsed.patterns.insert(node.id(), pattern.clone());
        pattern.clone()
    }

    pub(super) fn declared_type(&mut self, element: &Element<'_>) -> Option<DeclaredType> {
        let attribute = element.attribute("as")?;
        // With a type, even an unknown one, content does not build a document.
        let text = if attribute.is_shadow { "item()*" } else { attribute.node.value() };
        self.enter(element);
        let snippet = self.snippet(element, attribute.node, text);
        let parsed = xpa_syntax::parse_sequence_type(text, &*snippet.context);
        let broken = self.is_broken(element, attribute.node, &parsed, &snippet);
        self.binder.sequence_type(&parsed.tree, &snippet);
        let is_item_type = element.name().ends_with("context-item") && !attribute.is_shadow;
        if is_item_type && parsed.tree.occurrence != xpa_syntax::Occurrence::One {
            self.binder.error(
                "XTSE0020",
                attribute.span(),
                "the context is one item, so its type has no `?`, `*` or `+`",
            );
        }
        let declared = Located { tree: parsed.tree, snippet, broken };
        self.parsed.types.insert(attribute.node.id(), declared.clone());
        Some(declared)
    }

    pub(super) fn attribute_template(&mut self, element: &Element<'_>, attribute: &Attribute<'_>) -> TextTemplate {
        self.enter(element);
        if !attribute.is_shadow {
            return self.template(element, attribute.node, attribute.node.value());
        }
        self.computed_template(element, attribute.node, attribute.value)
    }

    fn computed_template(&mut self, element: &Element<'_>, node: Node<'_>, text: Option<&str>) -> TextTemplate {
        let unknown = self.computed(element, node, text, |parser, text| drop(parser.template(element, node, text)));
        self.keep(node, TextTemplate { parts: vec![TextPart::Computed(unknown)] })
    }

    fn keep(&mut self, node: Node<'_>, template: TextTemplate) -> TextTemplate {
        self.parsed.templates.insert(node.id(), template.clone());
        template
    }

    pub(super) fn template(&mut self, element: &Element<'_>, node: Node<'_>, text: &str) -> TextTemplate {
        if !text.contains(['{', '}']) {
            return self.keep(node, TextTemplate::fixed(text));
        }
        let snippet = self.snippet(element, node, text);
        let parsed = xpa_syntax::parse_value_template(text, &*snippet.context);
        let broken = self.is_broken(element, node, &parsed, &snippet);
        let lower = |part| match part {
            TemplatePart::Text { value, .. } => TextPart::Fixed(value),
            TemplatePart::Expr(tree) => {
                TextPart::Computed(self.register(Located { tree, snippet: snippet.clone(), broken }))
            }
        };
        let parts = parsed.tree.parts.into_iter().map(lower).collect();
        self.keep(node, TextTemplate { parts })
    }

    /// The text that `nodes`, children of `parent`, make together.
    pub(super) fn text(&mut self, parent: &Element<'_>, nodes: &[Node<'_>]) -> TextTemplate {
        let whole = || nodes.iter().map(|node| node.value()).collect::<String>();
        if !parent.settings.expands_text {
            return self.keep(nodes[0], TextTemplate::fixed(whole()));
        }
        self.enter(parent);
        let is_whole = |node: &Node<'_>| {
            xpa_syntax::parse_value_template(node.value(), &*parent.settings.context).errors.is_empty()
        };
        if nodes.len() > 1 && !nodes.iter().all(is_whole) {
            return self.computed_template(parent, nodes[0], Some(&whole()));
        }
        let parts = nodes.iter().flat_map(|node| self.template(parent, *node, node.value()).parts).collect();
        self.keep(nodes[0], TextTemplate { parts })
    }

    /// The expressions in the element's attributes, other than those in `taken`.
    pub(super) fn operands(&mut self, element: &Element<'_>, taken: &[&str]) -> Vec<Arc<Expression>> {
        let Kind::Xslt(definition) = element.kind else { return Vec::new() };
        let mut operands = Vec::new();
        for attribute in element.attributes.iter().filter(|attribute| !taken.contains(&attribute.name)) {
            match definition.attributes.iter().find(|known| known.name == attribute.name) {
                Some(known) if known.value == ValueKind::Expression => {
                    operands.extend(self.expression(element, known.name))
                }
                Some(known) if known.is_template => {
                    operands.extend(self.attribute_template(element, attribute).expressions().cloned())
                }
                _ => {}
            }
        }
        operands
    }

    /// Notes what the static expressions of an element and its content refer to. They are checked elsewhere.
    pub(super) fn static_references(&mut self, element: &Element<'_>) {
        for attribute in
            element.attributes.iter().filter(|attribute| attribute.is_shadow || attribute.name == "use-when")
        {
            let (text, snippet) =
                (attribute.node.value(), self.snippet(element, attribute.node, attribute.node.value()));
            self.binder.muted = true;
            if attribute.is_shadow {
                let template = xpa_syntax::parse_value_template(text, &*snippet.context).tree;
                template.expressions().for_each(|expr| self.binder.expr(expr, &snippet));
            } else {
                self.binder.expr(&xpa_syntax::parse_xpath(text, &*snippet.context).tree, &snippet);
            }
        }
        element.elements().for_each(|child| self.static_references(child));
    }
}
