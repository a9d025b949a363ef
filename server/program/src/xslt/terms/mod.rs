//! From a declaration's elements to a body in the core language.
//!
//! Each attribute and each part such as `xsl:sort` is noted when it is read. An element that has one that was not read,
//! and that is not [without effect](WITHOUT_EFFECT), becomes opaque. So nothing can be forgotten.

mod construction;
mod control;
mod declarations;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xpa_ir::{Body, ErrorCode, LocalId, Parameter, Role, Rule, SequenceType, Term, TermId};
use xpa_xml::{Name, NodeId, NodeKind};

pub(super) use declarations::declarations;

use super::element::{Attribute, Child, Element, Kind, is_yes};
use super::lower::Aliases;
use crate::terms::{Terms, sequence_type};
use crate::{DeclaredType, Expression, MatchPattern, RoutineKind, Span, TextTemplate};

/// The attributes, or attributes with one value, that change no item of a result. Namespace nodes are not modelled, so
/// those that only choose among them are here. So are the standard attributes, which the element's settings carry.
const WITHOUT_EFFECT: &str = "version use-when expand-text default-mode default-collation default-validation \
    xpath-default-namespace extension-element-prefixes exclude-result-prefixes copy-namespaces inherit-namespaces \
    validation=strip validation=preserve copy-accumulators streamable streamability cache new-each-time=yes override \
    override-extension-function visibility=public visibility=private visibility=final stable=yes composite=no \
    rollback-output=yes disable-output-escaping=no";

/// What the parser made of the attributes and the text of a declaration, by their nodes.
#[derive(Default)]
pub(super) struct Parsed {
    pub expressions: FxHashMap<NodeId, Arc<Expression>>,
    pub patterns: FxHashMap<NodeId, Arc<MatchPattern>>,
    pub templates: FxHashMap<NodeId, TextTemplate>,
    pub types: FxHashMap<NodeId, DeclaredType>,
}

struct Lowerer<'a> {
    terms: Terms,
    parsed: &'a Parsed,
    aliases: &'a Aliases,
    /// The attributes and parts that have been given their meaning.
    read: FxHashSet<NodeId>,
    /// The parameters of the innermost `xsl:iterate`.
    iteration: Vec<Parameter>,
}

/// The body of the routine that `element` declares, and that is named at `span`.
pub(super) fn body(
    element: &Element<'_>,
    kind: &RoutineKind,
    span: &Span,
    parsed: &Parsed,
    aliases: &Aliases,
) -> Arc<Body> {
    let terms = Terms::new(span, element.settings.context.clone());
    let mut lowerer = Lowerer { terms, parsed, aliases, read: FxHashSet::default(), iteration: Vec::new() };
    lowerer.terms.escapes.extend(shadowed_calls(element));
    let (role, parameters, result) = lowerer.routine(element, kind);
    let is_modelled = matches!(element.kind, Kind::Literal) || lowerer.is_accounted_for(element);
    let result = if is_modelled { result } else { lowerer.unmodelled(element, result) };
    lowerer.terms.finish(role, parameters, result)
}

impl<'a> Lowerer<'a> {
    fn routine(&mut self, element: &Element<'_>, kind: &RoutineKind) -> (Role, Vec<Parameter>, TermId) {
        // The first reading of the declaration has put these in `kind`.
        ["name", "mode", "priority"].iter().for_each(|name| _ = self.attribute(element, name));
        let mut parameters = Vec::new();
        let (role, result) = match kind {
            RoutineKind::Template { name, rule } => {
                self.attribute(element, "match");
                let mut rules = rule.as_ref().map_or_else(Vec::new, |rule| self.terms.pattern(&rule.pattern));
                if let Some(priority) = rule.as_ref().and_then(|rule| rule.priority) {
                    rules.iter_mut().for_each(|rule| rule.priority = priority.to_string().into());
                }
                parameters = self.parameters(element);
                let modes = rule.as_ref().map_or(Some(Vec::new()), |rule| rule.modes.clone());
                (Role::Template { name: name.clone(), modes, rules }, self.template_body(element))
            }
            RoutineKind::Function { name, keeps_focus } => {
                parameters = self.parameters(element);
                let body = self.body(element);
                (Role::Function { name: name.clone(), is_exslt: *keeps_focus }, self.typed(element, body, "XTTE0780"))
            }
            RoutineKind::Variable { name, external } => {
                let is_parameter = element.name() == "param";
                let value = if is_parameter { self.default(element) } else { Some(self.value(element, "XTTE0570")) };
                // A tunnel does not reach a global parameter.
                self.attribute(element, "tunnel");
                let is_assignable = element.node.attributes().any(|attribute| attribute.name().local == "assignable");
                // A static variable sees the static ones before it, where a run may see others of their names.
                let is_early = self.is_yes(element, "static") && self.terms.has(|term| matches!(term, Term::Global(_)));
                let value = match value {
                    Some(value) if is_assignable || is_early => self.terms.opaque_around(vec![value]),
                    Some(value) => value,
                    None => {
                        let given = self.unknown();
                        self.typed(element, given, "XTTE0590")
                    }
                };
                (Role::Variable { name: name.clone(), external: *external }, value)
            }
            RoutineKind::AttributeSet { name, .. } => {
                let parts = vec![self.attribute_sets(element), self.body(element)];
                (Role::AttributeSet(name.clone()), self.terms.sequence(parts))
            }
            RoutineKind::Key { name, .. } => {
                let test = self.pattern(element, "match").unwrap_or_else(|| self.unknown());
                let values = self.expression(element, "use").unwrap_or_else(|| self.body(element));
                (Role::Key(name.clone(), test), values)
            }
            RoutineKind::AccumulatorRule { name, pattern } => {
                let test = pattern.as_ref().and_then(|_| self.pattern(element, "match"));
                let (local, previous) = (self.terms.declare(Name::local("value")), self.unknown());
                let bound = self.push(Term::Bind(local, previous));
                let value = match test {
                    Some(_) => self.content(element),
                    None => self.required(element, "initial-value"),
                };
                (Role::Accumulator(name.clone(), test), self.terms.sequence(vec![bound, value]))
            }
            RoutineKind::Main => (Role::Main, self.template_body(element)),
        };
        (role, parameters, result)
    }

    fn template_body(&mut self, element: &Element<'_>) -> TermId {
        if matches!(element.kind, Kind::Literal) {
            return self.instruction(element);
        }
        let mut parts = Vec::new();
        // Such a demand can stop the run, and does nothing else.
        for demand in element.parts("context-item").filter(|demand| demand.value("use") != Some("absent")) {
            self.accept(demand);
            let check = self.unknown();
            parts.push(self.push(Term::Emit(check)));
        }
        parts.push(self.body(element));
        let body = self.terms.sequence(parts);
        self.typed(element, body, "XTTE0505")
    }

    fn is_accounted_for(&self, element: &Element<'_>) -> bool {
        let has_no_effect = |attribute: &Attribute<'_>| {
            let is_listed = |entry: &str| match entry.split_once('=') {
                Some((name, value)) => name == attribute.name && attribute.value.map(str::trim) == Some(value),
                None => entry == attribute.name,
            };
            (!attribute.is_shadow || attribute.name == "use-when") && WITHOUT_EFFECT.split(' ').any(is_listed)
        };
        let is_read = |part: &Element<'_>| self.read.contains(&part.node.id()) && self.is_accounted_for(part);
        element.attributes.iter().all(|attribute| self.read.contains(&attribute.node.id()) || has_no_effect(attribute))
            && element.elements().filter(|child| is_part(child)).all(is_read)
    }

    fn push(&mut self, term: Term) -> TermId {
        self.terms.push(term)
    }

    fn unknown(&mut self) -> TermId {
        self.push(Term::UNKNOWN)
    }

    /// Places the terms that `build` makes at `span`, under the settings of `element`.
    fn at<T>(&mut self, element: &Element<'_>, span: &Span, build: impl FnOnce(&mut Self) -> T) -> T {
        let context = std::mem::replace(&mut self.terms.context, element.settings.context.clone());
        // The name of an element or of a variable stands for the whole element.
        let is_head = *span == element.span() || element.attribute("name").is_some_and(|name| name.span() == *span);
        let range = self.terms.move_to((span.range, if is_head { element.extent().range } else { span.range }));
        let built = build(self);
        self.terms.move_to(range);
        self.terms.context = context;
        built
    }

    /// Reads the children with this name. One that may be absent is left to make its parent opaque.
    fn parts<T>(
        &mut self,
        element: &Element<'_>,
        name: &'static str,
        read: impl Fn(&mut Self, &Element<'_>) -> T,
    ) -> Vec<T> {
        let one = |part: &Element<'_>| {
            self.read.extend((!part.is_conditional).then(|| part.node.id()));
            self.at(part, &part.span(), |lowerer| read(lowerer, part))
        };
        element.parts(name).map(one).collect()
    }

    /// Notes that all of the element's attributes have been given their meaning.
    fn accept(&mut self, element: &Element<'_>) {
        self.read.extend(element.attributes.iter().map(|attribute| attribute.node.id()).chain([element.node.id()]));
    }

    /// A shadow attribute is never read, since its value depends on the processor or on static parameters.
    fn attribute<'d>(&mut self, element: &Element<'d>, name: &str) -> Option<Attribute<'d>> {
        let attribute = element.attribute(name).filter(|attribute| !attribute.is_shadow)?;
        self.read.insert(attribute.node.id());
        Some(*attribute)
    }

    fn is_yes(&mut self, element: &Element<'_>, name: &str) -> bool {
        self.attribute(element, name).and_then(|attribute| attribute.value).is_some_and(is_yes)
    }

    fn name(&mut self, element: &Element<'_>) -> Name {
        self.attribute(element, "name").and(element.name_in("name")).map(|(name, _)| name).unwrap_or_default()
    }

    fn expression(&mut self, element: &Element<'_>, name: &str) -> Option<TermId> {
        let expression = self.parsed.expressions.get(&self.attribute(element, name)?.node.id());
        Some(if let Some(expression) = expression { self.terms.expression(expression) } else { self.unknown() })
    }

    fn required(&mut self, element: &Element<'_>, name: &str) -> TermId {
        self.expression(element, name).unwrap_or_else(|| self.unknown())
    }

    /// Whether the context item matches the pattern.
    fn pattern(&mut self, element: &Element<'_>, name: &str) -> Option<TermId> {
        let pattern = self.parsed.patterns.get(&self.attribute(element, name)?.node.id());
        let rules = pattern.map(|pattern| self.terms.pattern(pattern));
        Some(
            self.push(
                rules.map_or(Term::UNKNOWN, |rules| Term::Or(rules.iter().map(|rule: &Rule| rule.test).collect())),
            ),
        )
    }

    fn template(&mut self, element: &Element<'_>, name: &str) -> Option<TermId> {
        let node = self.attribute(element, name)?.node;
        Some(self.template_at(node.id()))
    }

    fn template_at(&mut self, node: NodeId) -> TermId {
        if let Some(template) = self.parsed.templates.get(&node) {
            self.terms.template(template)
        } else {
            self.unknown()
        }
    }

    /// The value of a value template, which is read only if it has no expression.
    fn fixed(&mut self, element: &Element<'_>, name: &str) -> Option<&'a str> {
        let text = self.parsed.templates.get(&element.attribute(name)?.node.id())?.as_fixed()?;
        self.attribute(element, name).map(|_| text.trim())
    }

    fn declared(&mut self, element: &Element<'_>) -> Option<SequenceType> {
        self.parsed.types.get(&self.attribute(element, "as")?.node.id()).map(sequence_type)
    }

    /// The items, converted to the element's `as`.
    fn typed(&mut self, element: &Element<'_>, items: TermId, error: ErrorCode) -> TermId {
        self.declared(element).map_or(items, |required| self.terms.require(items, required, true, error))
    }

    /// The instructions among the children.
    fn body(&mut self, element: &Element<'_>) -> TermId {
        let (scope, mut parts) = (self.terms.scope.len(), Vec::new());
        for child in &element.children {
            match child {
                Child::Element(part) if is_part(part) => {}
                Child::Element(instruction) => parts.push(self.instruction(instruction)),
                Child::Text(nodes) => parts.push(self.at(element, &child.span(), |lowerer| {
                    let text = lowerer.template_at(nodes[0].id());
                    lowerer.terms.construct(NodeKind::Text, None, text)
                })),
            }
        }
        self.terms.scope.truncate(scope);
        self.terms.sequence(parts)
    }

    /// `select`, and then the instructions.
    fn content(&mut self, element: &Element<'_>) -> TermId {
        let mut parts = Vec::from_iter(self.expression(element, "select"));
        parts.extend(has_body(element).then(|| self.body(element)));
        self.terms.sequence(parts)
    }

    /// The value of a variable, an argument or a default (XSLT 3.0, 9.3), placed at its name.
    fn value(&mut self, element: &Element<'_>, error: ErrorCode) -> TermId {
        let span = element.attribute("name").map_or_else(|| element.span(), Attribute::span);
        self.at(element, &span, |lowerer| {
            match (lowerer.content(element), element.has("as") || element.has("select")) {
                (content, true) => lowerer.typed(element, content, error),
                (content, false) if has_body(element) => lowerer.terms.construct(NodeKind::Document, None, content),
                _ => lowerer.terms.string(""),
            }
        })
    }

    /// `None` if the parameter is required, by saying so or by a type that the empty sequence does not have.
    fn default(&mut self, element: &Element<'_>) -> Option<TermId> {
        let needs_item = self.declared(element).is_some_and(|declared| !declared.occurrence.allows_empty());
        let is_required =
            self.is_yes(element, "required") || (needs_item && !element.has("select") && !has_body(element));
        (!is_required).then(|| self.value(element, "XTTE0600"))
    }

    fn parameters(&mut self, element: &Element<'_>) -> Vec<Parameter> {
        self.parts(element, "param", |lowerer, parameter| {
            let (name, default) = (lowerer.name(parameter), lowerer.default(parameter));
            let (tunnel, declared) = (lowerer.is_yes(parameter, "tunnel"), lowerer.declared(parameter));
            Parameter { local: lowerer.terms.declare(name.clone()), name, tunnel, declared, default }
        })
    }

    fn instruction(&mut self, element: &Element<'_>) -> TermId {
        self.at(element, &element.span(), |lowerer| {
            let is_variable = element.name() == "variable";
            let (name, mut term) = match element.kind {
                Kind::Xslt(_) if is_variable => (Some(lowerer.name(element)), lowerer.value(element, "XTTE0570")),
                Kind::Xslt(_) => (None, lowerer.construction(element).unwrap_or_else(|| lowerer.control(element))),
                Kind::Literal => (None, lowerer.literal_element(element)),
                Kind::Extension | Kind::Unknown | Kind::Data => (None, lowerer.extension(element)),
            };
            if !lowerer.is_accounted_for(element) || (is_variable && element.is_conditional) {
                term = lowerer.unmodelled(element, term);
            } else if element.is_conditional {
                term = lowerer.terms.perhaps(term);
            }
            let local: Option<LocalId> = name.map(|name| lowerer.terms.declare(name));
            local.map_or(term, |local| lowerer.push(Term::Bind(local, term)))
        })
    }

    /// What stands for an element of which only some attributes are modelled, by `term`.
    fn unmodelled(&mut self, element: &Element<'_>, term: TermId) -> TermId {
        let (mut parts, patterns) = self.attribute_code(element);
        parts.extend(patterns.into_iter().chain([term]));
        self.terms.opaque_around(parts)
    }

    /// An element that is not modelled, with all the code in it. With `keeps_focus`, its content has its own focus.
    fn opaque(&mut self, element: &Element<'_>, keeps_focus: bool) -> TermId {
        let local = &element.node.name().local;
        self.terms.escapes.extend((local == "evaluate").then_some(xpa_ir::Escape::AnyFunction));
        self.terms.escapes.extend((local == "call-template").then_some(xpa_ir::Escape::AnyTemplate));
        let (mut operands, mut refocused) = self.attribute_code(element);
        for part in element.elements().filter(|child| is_part(child)) {
            refocused.push(self.at(part, &part.span(), |lowerer| lowerer.opaque(part, false)));
        }
        if keeps_focus { &mut operands } else { &mut refocused }.push(self.body(element));
        let operands = operands.into_iter().map(|operand| self.terms.perhaps(operand)).collect();
        self.push(Term::Opaque { operands, refocused })
    }

    /// Reads the attributes that are left, and gives the expressions and the patterns in them.
    fn attribute_code(&mut self, element: &Element<'_>) -> (Vec<TermId>, Vec<TermId>) {
        let (mut operands, mut patterns) = (Vec::new(), Vec::new());
        let left = element.attributes.iter().filter(|it| !it.is_shadow && !self.read.contains(&it.node.id()));
        for attribute in left.collect::<Vec<_>>() {
            let node = attribute.node.id();
            operands.extend(self.parsed.expressions.get(&node).map(|expression| self.terms.expression(expression)));
            operands.extend(self.parsed.templates.get(&node).map(|template| self.terms.template(template)));
            if self.parsed.patterns.contains_key(&node) {
                patterns.extend(self.pattern(element, attribute.name));
            }
        }
        self.accept(element);
        (operands, patterns)
    }
}

/// What the shadow attributes in the element may call. Their values are not read as code.
fn shadowed_calls(element: &Element<'_>) -> Vec<xpa_ir::Escape> {
    let shadows = element.attributes.iter().filter(|attribute| attribute.is_shadow);
    let own = shadows.filter_map(|attribute| match attribute.name {
        "use-when" | "streamable" | "static" | "terminate" | "disable-output-escaping" => None,
        "name" | "mode" | "tunnel" | "as" | "use-attribute-sets" => Some(xpa_ir::Escape::Anything),
        _ => Some(xpa_ir::Escape::AnyFunction),
    });
    own.chain(element.elements().flat_map(shadowed_calls)).collect()
}

/// Whether it is an element such as `xsl:sort`, which only its parent gives a meaning.
fn is_part(element: &Element<'_>) -> bool {
    matches!(element.kind, Kind::Xslt(definition) if !definition.is_instruction())
}

fn has_body(element: &Element<'_>) -> bool {
    element.children.iter().any(|child| !child.as_element().is_some_and(is_part))
}
