//! What is decided before a stylesheet is compiled: `use-when`, static variables and shadow attributes
//! (XSLT 3.0, 3.13 and 9.6).

mod value;

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpa_ir::TermId;
use xpa_syntax::{Expr, Parsed, TemplatePart};
use xpa_xml::{Name, Node, NodeId};

use self::value::StaticValue;
use super::element::is_yes;
use super::file::{is_stylesheet, xslt_name};
use super::graph::Level;
use super::vocabulary::NAMESPACE;
use crate::resolve::{Binder, Host, ImportedSchemas, undeclared};
use crate::terms::Terms;
use crate::{
    Declaration, Diagnostic, Located, Snippet, Span, StaticContext, Symbol, SymbolKind, TextPart, TextTemplate,
};

/// Whether an element is part of the stylesheet. What is inside it is at most as sure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Presence {
    Certain,
    /// It is, for an XSLT 3.0 processor and with the default values of static parameters.
    ByDefault,
    /// It may be. Its names count as declared, and its faults are not reported.
    Doubtful,
    Absent,
}

/// The outcome for one module.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Settled {
    presence: FxHashMap<NodeId, Presence>,
    /// The default value of each shadow attribute, if it is known.
    shadows: FxHashMap<NodeId, String>,
}

impl Settled {
    pub(super) fn presence(&self, element: Node<'_>) -> Presence {
        self.presence.get(&element.id()).copied().unwrap_or(Presence::Certain)
    }

    pub(super) fn shadow(&self, attribute: Node<'_>) -> Option<&str> {
        self.shadows.get(&attribute.id()).map(String::as_str)
    }

    /// The value of an XSLT element's attribute, or of its shadow.
    pub(super) fn value<'a>(&'a self, element: Node<'a>, name: &str) -> Option<&'a str> {
        match element.attributes().find(|attribute| shadowed_name(*attribute) == Some(name)) {
            Some(shadow) => self.shadow(shadow),
            None => element.attribute_value(name),
        }
    }
}

/// The name that a shadow attribute stands for.
pub(super) fn shadowed_name(attribute: Node<'_>) -> Option<&str> {
    attribute.name().local.strip_prefix('_').filter(|_| attribute.name().namespace.is_empty())
}

struct Variable {
    declaration: Declaration,
    value: StaticValue,
    level: usize,
    presence: Presence,
}

/// The static variables so far, in the order of the stylesheet tree.
#[derive(Default)]
pub(super) struct Statics {
    variables: Vec<Variable>,
    /// A module that is not found, or a shadow attribute that leaves a name, pattern or module open.
    pub gap: Option<Span>,
    diagnostics: Vec<Diagnostic>,
}

impl Statics {
    pub(super) fn settle_root(&mut self, root: Node<'_>, presence: Presence, settled: &mut Settled) {
        if is_stylesheet(root) {
            self.settle_element(root, presence, settled);
        } else {
            self.settle_tree(root, presence, settled);
        }
    }

    pub(super) fn settle_declaration(
        &mut self,
        element: Node<'_>,
        level: usize,
        outer: Presence,
        settled: &mut Settled,
    ) {
        // Other elements at the top are data, but for a vendor's functions.
        if xslt_name(element).is_none() && element.name().local != "function" {
            return;
        }
        self.settle_tree(element, outer, settled);
        let presence = outer.max(settled.presence(element));
        if presence != Presence::Absent
            && matches!(xslt_name(element), Some("variable" | "param"))
            && settled.value(element, "static").is_some_and(is_yes)
        {
            self.declare(element, level, presence, settled);
        }
    }

    fn settle_tree(&mut self, element: Node<'_>, outer: Presence, settled: &mut Settled) {
        let presence = self.settle_element(element, outer, settled);
        if presence != Presence::Absent {
            element.child_elements().for_each(|child| self.settle_tree(child, presence, settled));
        }
    }

    fn settle_element(&mut self, element: Node<'_>, outer: Presence, settled: &mut Settled) -> Presence {
        let is_xslt = xslt_name(element).is_some();
        let shadows = || element.attributes().filter(move |attribute| is_xslt && shadowed_name(*attribute).is_some());
        let condition = match shadows().find(|shadow| shadowed_name(*shadow) == Some("use-when")) {
            Some(shadow) => Some(self.shadowed_expression(shadow, outer)),
            None => {
                let written = element.attribute_in(standard_namespace(element), "use-when");
                written.map(|condition| self.expression(condition, condition.value(), outer))
            }
        };
        let own = match condition.map(|value| (value.truth(), value.is_fixed)) {
            None | Some((Some(true), true)) => Presence::Certain,
            Some((Some(true), false)) => Presence::ByDefault,
            Some((Some(false), true)) => Presence::Absent,
            Some(_) => Presence::Doubtful,
        };
        if own != Presence::Certain {
            settled.presence.insert(element.id(), own);
        }
        for shadow in shadows().filter(|_| own != Presence::Absent) {
            let value = self.template(shadow, outer.max(own));
            let leaves_open = match shadowed_name(shadow) {
                Some("match") => true,
                Some(
                    "name" | "href" | "mode" | "priority" | "default-mode" | "xpath-default-namespace" | "expand-text",
                ) => !value.is_fixed,
                _ => false,
            };
            if leaves_open {
                self.gap.get_or_insert(Span::new(element.document().source(), shadow.range()));
            }
            settled.shadows.extend(value.string().map(|text| (shadow.id(), text)));
        }
        outer.max(own)
    }

    fn declare(&mut self, element: Node<'_>, level: usize, presence: Presence, settled: &Settled) {
        let name = settled.value(element, "name").and_then(|name| StaticContext::of(element).expand(name.trim()).ok());
        let Some(name) = name else { return };
        let mut value = match (element.attribute("_select"), element.attribute("select")) {
            (Some(shadow), _) => self.shadowed_expression(shadow, presence),
            (None, Some(select)) => self.expression(select, select.value(), presence),
            (None, None) if settled.value(element, "required").is_some_and(is_yes) => StaticValue::UNKNOWN,
            (None, None) if settled.value(element, "as").is_some() => StaticValue::EMPTY,
            (None, None) => StaticValue::of_string(""),
        };
        if let Some(declared) = settled.value(element, "as") {
            value = value
                .declared_as(&(&xpa_syntax::parse_sequence_type(declared, &StaticContext::of(element)).tree).into());
        }
        let is_parameter = element.name().local == "param";
        value.is_fixed &= !is_parameter && presence == Presence::Certain;
        let kind = if is_parameter { SymbolKind::Parameter } else { SymbolKind::Variable };
        let written = element.attribute("name").map_or(element.name_range(), Node::value_range);
        let span = Span::new(element.document().source(), written);
        let declaration = Declaration::new(Symbol::global(SymbolKind::Variable, name.clone()), kind, name, span);
        self.variables.push(Variable { declaration, value, level, presence });
    }

    /// The value of a static variable. Which of several declarations counts is not yet known if they differ.
    fn lookup(&self, name: &Name) -> StaticValue {
        let mut declared = self.variables.iter().filter(|variable| variable.declaration.name == *name);
        let first = declared.next().map_or(StaticValue::UNKNOWN, |variable| variable.value.clone());
        if declared.all(|other| other.value == first) { first } else { StaticValue::UNKNOWN }
    }

    fn shadowed_expression(&mut self, shadow: Node<'_>, presence: Presence) -> StaticValue {
        let text = self.template(shadow, presence);
        let mut value = text.string().map_or(StaticValue::UNKNOWN, |text| self.expression(shadow, &text, presence));
        value.is_fixed &= text.is_fixed;
        value
    }

    fn expression(&mut self, attribute: Node<'_>, text: &str, presence: Presence) -> StaticValue {
        let snippet = snippet(attribute, text);
        let parsed = xpa_syntax::parse_xpath(text, &*snippet.context);
        self.checked(&parsed, &[&parsed.tree], &snippet, presence, |terms| {
            terms.expression(&located(&parsed.tree, &snippet))
        })
    }

    fn template(&mut self, attribute: Node<'_>, presence: Presence) -> StaticValue {
        let snippet = snippet(attribute, attribute.value());
        let parsed = xpa_syntax::parse_value_template(attribute.value(), &*snippet.context);
        let expressions: Vec<_> = parsed.tree.expressions().collect();
        let part = |part: &TemplatePart| match part {
            TemplatePart::Text { value, .. } => TextPart::Fixed(value.clone()),
            TemplatePart::Expr(expr) => TextPart::Computed(located(expr, &snippet)),
        };
        let template = TextTemplate { parts: parsed.tree.parts.iter().map(part).collect() };
        self.checked(&parsed, &expressions, &snippet, presence, |terms| terms.template(&template))
    }

    /// Reports the errors in static expressions, and evaluates them if there is none.
    fn checked<T>(
        &mut self,
        parsed: &Parsed<T>,
        expressions: &[&Expr],
        snippet: &Snippet,
        presence: Presence,
        lower: impl FnOnce(&mut Terms) -> TermId,
    ) -> StaticValue {
        let mut binder = Binder { host: Host::StaticExpression, ..Binder::default() };
        if !binder.parse_errors(parsed, snippet) {
            expressions.iter().for_each(|expr| binder.expr(expr, snippet));
        }
        let mut errors = binder.diagnostics;
        errors.extend(binder.schema_demands.iter().filter_map(|demand| ImportedSchemas::default().check(demand)));
        for demand in binder.demands.iter().filter(|_| self.gap.is_none()) {
            let visible = || self.variables.iter().map(|variable| &variable.declaration);
            let is_extension = matches!(&demand.symbol, Symbol::Global { name, .. } if xpa_syntax::is_vendor_namespace(&name.namespace));
            if !is_extension && visible().all(|declaration| declaration.symbol != demand.symbol) {
                let note = "a static expression sees only the static variables before it, and no stylesheet function";
                errors.extend(undeclared(demand, visible(), self.diagnostics.len()).map(|error| error.with_note(note)));
            }
        }
        if errors.is_empty() {
            return StaticValue::of(snippet, &|name| self.lookup(name), lower);
        }
        errors.retain(|error| presence != Presence::Doubtful && !self.diagnostics.contains(error));
        self.diagnostics.extend(errors);
        StaticValue::UNKNOWN
    }

    /// The errors, with those of static variables that a later one of higher precedence contradicts.
    pub(super) fn finish(mut self, levels: &[Level]) -> Vec<Diagnostic> {
        self.variables.retain(|variable| variable.presence != Presence::Doubtful);
        for (index, later) in self.variables.iter().enumerate() {
            let contradicts = |earlier: &&Variable| {
                earlier.declaration.name == later.declaration.name
                    && levels[earlier.level].rank < levels[later.level].rank
                    && (earlier.declaration.kind != later.declaration.kind || earlier.value.differs_from(&later.value))
            };
            if let Some(earlier) = self.variables[..index].iter().find(contradicts) {
                let span = later.declaration.span.clone();
                let message =
                    format!("the static `${}` contradicts an imported one that is already in use", span.text());
                let error = Diagnostic::static_error("XTSE3450", span, message);
                self.diagnostics.push(error.with_related(earlier.declaration.span.clone(), "the imported one"));
            }
        }
        self.diagnostics
    }
}

fn located(tree: &Expr, snippet: &Snippet) -> Arc<Located<Expr>> {
    Arc::new(Located { tree: tree.clone(), snippet: snippet.clone(), broken: false })
}

/// The namespace that the standard attributes have on this element.
fn standard_namespace(element: Node<'_>) -> &'static str {
    if xslt_name(element).is_some() { "" } else { NAMESPACE }
}

fn snippet(attribute: Node<'_>, text: &str) -> Snippet {
    let source = attribute.document().source().clone();
    let default = attribute
        .ancestors()
        .find_map(|element| element.attribute_in(standard_namespace(element), "xpath-default-namespace"));
    let default_element_namespace = default.map_or("", Node::value).trim().into();
    let context = StaticContext { default_element_namespace, ..StaticContext::of(attribute) };
    Snippet { splices: None, source, value: Some((text.into(), attribute.value_map())), context: Arc::new(context) }
}
