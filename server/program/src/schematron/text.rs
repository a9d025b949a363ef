//! The expressions and patterns in attributes, with the parameters of an abstract pattern put in.

use std::sync::Arc;

use text_size::{TextRange, TextSize};
use xpa_ir::Splice;
use xpa_syntax::{Parsed, namespace};
use xpa_xml::Node;

use super::files::value_span;
use super::lowerer::{Lowerer, parameter};
use super::parts::Part;
use crate::resolve::Host;
use crate::{DeclaredType, Expression, Located, MatchPattern, Snippet, StaticContext};

/// The attributes that hold code, in Schematron, in XSLT and in quick fixes.
const CODE: [&str; 8] = ["context", "test", "select", "value", "path", "match", "use-when", "use-for-each"];

impl<'d> Lowerer<'d> {
    /// The standard binds prefixes by `ns` alone. Processors also know `xs`, and some those of the file.
    fn context_at(&mut self, node: Node<'d>) -> Arc<StaticContext> {
        let is_same =
            |known: Node<'_>| known.scope() == node.scope() && std::ptr::eq(known.document(), node.document());
        if let Some((_, context)) = self.last_context.as_ref().filter(|(known, _)| is_same(*known)) {
            return context.clone();
        }
        let mut context = StaticContext::clone(&self.context);
        let implied = ["xs", "xsd"].map(|prefix| (prefix.into(), namespace::XS.into()));
        for binding in StaticContext::of(node).prefixes.into_iter().chain(implied) {
            if context.namespace(&binding.0).is_none() {
                context.prefixes.push(binding);
            }
        }
        self.last_context.insert((node, context.into())).1.clone()
    }

    pub(super) fn as_written(&mut self, attribute: Node<'d>) -> Snippet {
        let (source, context) = (attribute.document().source().clone(), self.context_at(attribute));
        Snippet { source, value: Some((attribute.value().into(), attribute.value_map())), context, splices: None }
    }

    /// Parameters are replaced as text, even inside a string.
    fn snippet(&mut self, attribute: Node<'d>) -> Snippet {
        let (own, written) = (self.as_written(attribute), attribute.value());
        self.written.push(value_span(attribute));
        let Some((pattern, values)) = &self.instance else { return own };
        let (mut text, mut splices, mut copied) = (String::new(), Vec::new(), 0);
        for (at, _) in written.match_indices('$') {
            let rest = &written[at + 1..];
            let name = &rest[..rest.find(|c: char| !c.is_alphanumeric() && !"-_.".contains(c)).unwrap_or(rest.len())];
            let Some(value) = values.get(name) else { continue };
            let reference = TextRange::at(TextSize::new(at as u32), TextSize::of(name) + TextSize::of('$'));
            let name_range = TextRange::new(reference.start() + TextSize::of('$'), reference.end());
            self.binder.refer(parameter(pattern, name), own.span(name_range));
            self.written.push(value.span(TextRange::up_to(TextSize::of(value.text()))));
            text.push_str(&written[copied..at]);
            let range = TextRange::at(TextSize::of(&text), TextSize::of(value.text()));
            splices.push(Splice { range, reference, value: value.clone() });
            text.push_str(value.text());
            copied = reference.end().into();
        }
        text.push_str(&written[copied..]);
        match &splices[..] {
            [] => own,
            [only] if own.slice(only.reference) == written.trim() => only.value.clone(),
            _ => Snippet { value: Some((text.into(), attribute.value_map())), splices: Some(splices.into()), ..own },
        }
    }

    /// Reports the errors of a parse, and binds the names of a tree that is no guess.
    fn located<T>(
        &mut self,
        attribute: Node<'_>,
        (parsed, snippet): (Parsed<T>, Snippet),
        bind: impl FnOnce(&mut Self, &T, &Snippet),
    ) -> Located<T> {
        let was_muted = self.binder.muted;
        let has_xml_error =
            attribute.document().errors().iter().any(|it| it.range.intersect(attribute.range()).is_some());
        self.binder.muted |= has_xml_error;
        let broken = self.binder.parse_errors(&parsed, &snippet) || has_xml_error;
        self.binder.muted |= broken;
        bind(self, &parsed.tree, &snippet);
        self.binder.muted = was_muted;
        Located { tree: parsed.tree, snippet, broken }
    }

    pub(super) fn expression(&mut self, part: &Part<'d>, name: &str) -> Option<Arc<Expression>> {
        let attribute = part.node.attribute(name)?;
        let snippet = self.snippet(attribute);
        let parsed = xpa_syntax::parse_xpath(snippet.text(), &*snippet.context);
        let expression =
            self.located(attribute, (parsed, snippet), |this, tree, snippet| this.binder.expr(tree, snippet));
        Some(self.expressions.push_mut(expression.into()).clone())
    }

    pub(super) fn context_of(&mut self, rule: &Part<'d>) -> Option<Arc<MatchPattern>> {
        let attribute = rule.node.attribute("context")?;
        let snippet = self.snippet(attribute);
        let parsed = xpa_syntax::parse_pattern(snippet.text(), &*snippet.context);
        self.binder.host = Host::Pattern;
        let pattern = self.located(attribute, (parsed, snippet), |this, tree, snippet| {
            tree.alternatives.iter().for_each(|alternative| this.binder.expr(&alternative.expr, snippet));
        });
        self.binder.host = Host::Stylesheet;
        Some(self.patterns.push_mut(pattern.into()).clone())
    }

    pub(super) fn declared_type(&mut self, part: &Part<'d>) -> Option<DeclaredType> {
        let attribute = part.node.attribute("as")?;
        let snippet = self.snippet(attribute);
        let parsed = xpa_syntax::parse_sequence_type(snippet.text(), &*snippet.context);
        Some(self.located(attribute, (parsed, snippet), |this, tree, snippet| this.binder.sequence_type(tree, snippet)))
    }

    /// Notes what the code in an element that is not lowered refers to, and reports nothing about it.
    pub(super) fn mention(&mut self, part: &Part<'d>) {
        let (was_muted, written) = (std::mem::replace(&mut self.binder.muted, true), self.written.len());
        for attribute in part.node.attributes() {
            let snippet = self.snippet(attribute);
            if CODE.contains(&attribute.name().local.as_str()) || snippet.text().starts_with('$') {
                self.binder.expr(&xpa_syntax::parse_xpath(snippet.text(), &*snippet.context).tree, &snippet);
            } else if snippet.text().contains('{') {
                let template = xpa_syntax::parse_value_template(snippet.text(), &*snippet.context).tree;
                template.expressions().for_each(|expr| self.binder.expr(expr, &snippet));
            }
        }
        part.children.iter().for_each(|child| self.mention(child));
        self.binder.muted = was_muted;
        self.written.truncate(written);
    }
}
