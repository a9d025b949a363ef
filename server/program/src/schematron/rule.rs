//! One rule, with the abstract rules that it extends and the messages of its assertions.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use text_size::TextRange;
use xpa_ir::{Arm, Escape, Role, Term, TermId};
use xpa_xml::NodeKind;

use super::files::value_span;
use super::lowerer::{Lowerer, word, words};
use super::parts::Part;
use super::pattern::routine;
use super::{Assertion, Rule};
use crate::terms::{Terms, sequence_type};
use crate::{
    Binding, Branch, Content, Instruction, InstructionKind, ModeName, RoutineId, RoutineKind, SymbolKind, TemplateRule,
};

/// How long a chain of `extends` is followed.
const MAX_EXTENDS: usize = 64;

/// A rule that is being lowered, as it is written and as terms.
struct Draft {
    terms: Terms,
    instructions: Vec<Instruction>,
    assertions: Vec<Assertion>,
}

impl Draft {
    fn note(&mut self, part: &Part<'_>, kind: InstructionKind) {
        let (span, extent) = (part.span(), part.extent());
        self.instructions.push(Instruction { kind, span, extent, operands: Vec::new(), conditional: false });
    }
}

/// Content in place of an expression is not modelled.
pub(super) fn value(terms: &mut Terms, binding: &Binding, part: &Part<'_>) -> TermId {
    let value = match &binding.content.select {
        Some(select) => terms.expression(select),
        None => {
            terms.escapes.extend((!part.children.is_empty()).then_some(Escape::AnyFunction));
            terms.push(Term::UNKNOWN)
        }
    };
    terms.move_within(&binding.span, &part.extent());
    binding.declared.as_ref().map_or(value, |declared| terms.require(value, sequence_type(declared), true, "XTTE0570"))
}

fn is_variable(part: &Part<'_>) -> bool {
    part.name() == "let" || part.xslt_name() == "variable"
}

impl<'d> Lowerer<'d> {
    /// `siblings` are the other elements of its pattern.
    pub(super) fn rule(&mut self, rule: &'d Part<'d>, siblings: &'d [Part<'d>], mode: ModeName, priority: usize) {
        self.written.clear();
        let Some((pattern, context)) = self.context_of(rule).zip(rule.node.attribute("context")) else { return };
        let span = value_span(context);
        let terms = Terms::new(&span, pattern.snippet.context.clone());
        let mut draft = Draft { terms, instructions: Vec::new(), assertions: Vec::new() };
        let mut rules = draft.terms.pattern(&pattern);
        rules.iter_mut().for_each(|rule| rule.priority = priority.to_string().into());
        let visited = self.expression(rule, "visit-each").map(|select| (draft.terms.expression(&select), select));
        let mut result = self.content(rule, siblings, &mut draft);
        if let Some((items, select)) = visited {
            let body = std::mem::take(&mut draft.instructions);
            draft.note(rule, InstructionKind::ForEach { select, sorts: Vec::new(), body });
            draft.terms.move_within(&rule.span(), &rule.extent());
            result = draft.terms.push(Term::ForEach(items, result));
        }
        self.binder.locals.truncate(0);
        let modes = Some(vec![mode]);
        let body = draft.terms.finish(Role::Template { name: None, modes: modes.clone(), rules }, Vec::new(), result);
        let kind = RoutineKind::Template {
            name: None,
            rule: Some(TemplateRule { pattern, modes, priority: Some(priority as f64) }),
        };
        let id = RoutineId(self.routines.len() as u32);
        self.rules.push(Rule { routine: id, written: std::mem::take(&mut self.written), assertions: draft.assertions });
        self.routines.push(routine(
            kind,
            [span, rule.extent()],
            Content { select: None, body: draft.instructions },
            body,
        ));
    }

    fn content(&mut self, rule: &'d Part<'d>, siblings: &'d [Part<'d>], draft: &mut Draft) -> TermId {
        let (mut parts, mut steps, mut names) = (Vec::new(), Vec::new(), FxHashSet::default());
        self.flatten(rule, siblings, &mut vec![rule], &mut parts);
        // Some processors let an assertion see the variables after it.
        if parts.iter().filter(|part| is_variable(part)).all(|part| names.insert(part.value("name"))) {
            parts.sort_by_key(|part| !is_variable(part));
        }
        for part in parts {
            draft.terms.move_within(&part.span(), &part.extent());
            match part.name() {
                _ if is_variable(part) => steps.extend(self.local(part, draft)),
                "assert" | "report" => steps.extend(self.assertion(part, draft)),
                "key" => _ = self.gap.get_or_insert_with(|| part.span()),
                "" => self.foreign(part, draft),
                _ => {}
            }
        }
        self.mention(&Part { node: rule.node, children: Vec::new() });
        draft.terms.move_within(&rule.span(), &rule.extent());
        draft.terms.sequence(steps)
    }

    /// Puts the content of abstract rules in the place of each `extends`. One of the same pattern goes first.
    fn flatten(
        &mut self,
        rule: &'d Part<'d>,
        siblings: &'d [Part<'d>],
        open: &mut Vec<&'d Part<'d>>,
        parts: &mut Vec<&'d Part<'d>>,
    ) {
        for part in &rule.children {
            let Some((id, span)) = word(part, "rule").filter(|_| part.name() == "extends") else {
                parts.push(part);
                continue;
            };
            let found = self.find(SymbolKind::Rule, (id, span.clone()));
            let near = found.iter().find(|rule| siblings.iter().any(|sibling| sibling.node == rule.node));
            let Some(&extended) = near.or(found.first()) else {
                self.excused.push(rule.extent());
                continue;
            };
            if open.iter().any(|outer| outer.node == extended.node) {
                self.error(span, format!("the rule `{id}` extends itself, directly or through others"));
            } else if open.len() > MAX_EXTENDS {
                self.error(span, format!("`extends` passes the limit of {MAX_EXTENDS} levels"));
            } else if self.expand(extended) {
                open.push(extended);
                self.flatten(extended, siblings, open, parts);
                open.pop();
            }
        }
    }

    pub(super) fn binding(&mut self, part: &Part<'d>) -> Option<Binding> {
        let (written, span) = word(part, "name")?;
        let name = self.as_written(part.node.attribute("name")?).context.expand(written).ok();
        let select = self.expression(part, if part.name().is_empty() { "select" } else { "value" });
        part.children.iter().for_each(|child| self.mention(child));
        let (declared, content) = (self.declared_type(part), Content { select, body: Vec::new() });
        // With no content, the type would be held against the empty sequence.
        let declared = declared.filter(|_| content.select.is_some());
        Some(Binding { name: name?, span, declared, content, tunnel: false, required: false })
    }

    fn local(&mut self, part: &Part<'d>, draft: &mut Draft) -> Option<TermId> {
        let binding = self.binding(part)?;
        let value = value(&mut draft.terms, &binding, part);
        let (local, after) = (draft.terms.declare(binding.name.clone()), part.node.range().end());
        let end = part.node.parent().map_or(after, |parent| parent.range().end().max(after));
        let scope = binding.span.with_range(TextRange::new(after, end));
        let declaration =
            self.binder.declare_local(SymbolKind::Variable, binding.name.clone(), binding.span.clone(), scope);
        (declaration.extent, declaration.detail) = (part.extent(), part.value("as").map(Into::into));
        draft.note(part, InstructionKind::Variable(binding.into()));
        Some(draft.terms.push(Term::Bind(local, value)))
    }

    /// The message is not tied to the test, so that it is checked even where the grammar keeps the test from failing.
    fn assertion(&mut self, part: &'d Part<'d>, draft: &mut Draft) -> Option<TermId> {
        let test = self.expression(part, "test")?;
        let (term, body, otherwise) = (draft.terms.expression(&test), draft.terms.empty(), draft.terms.empty());
        let choice = draft.terms.push(Term::If(vec![Arm { test: term, body }], otherwise));
        let (span, extent) = (part.span(), part.extent());
        let branch =
            Branch { test: Some(Arc::clone(&test)), body: Vec::new(), span: span.clone(), extent, conditional: false };
        draft.note(part, InstructionKind::Choose(vec![branch]));
        draft.assertions.push(Assertion { test, term, is_report: part.name() == "report", span });
        let mut values = Vec::from_iter(self.shown(part, "subject", draft));
        self.message(part, draft, &mut values);
        for (attribute, kind) in [("diagnostics", SymbolKind::Diagnostic), ("properties", SymbolKind::Property)] {
            for id in part.node.attribute(attribute).into_iter().flat_map(words) {
                for found in self.find(kind, id) {
                    if self.expand(found) {
                        self.message(found, draft, &mut values);
                    }
                }
            }
        }
        if ["flag", "role", "severity"].iter().any(|name| part.value(name).is_some_and(|it| it.starts_with('$'))) {
            self.mention(&Part { node: part.node, children: Vec::new() });
        }
        if values.is_empty() {
            return Some(choice);
        }
        let message = draft.terms.sequence(values);
        let message = draft.terms.perhaps(message);
        Some(draft.terms.sequence(vec![choice, message]))
    }

    fn message(&mut self, parent: &Part<'d>, draft: &mut Draft, values: &mut Vec<TermId>) {
        for part in &parent.children {
            match (part.name(), part.xslt_name()) {
                ("value-of", _) | (_, "value-of" | "copy-of") => values.extend(self.shown(part, "select", draft)),
                ("name", _) => values.extend(self.shown(part, "path", draft)),
                (_, "") => self.message(part, draft, values),
                _ => self.foreign(part, draft),
            }
        }
    }

    fn shown(&mut self, part: &Part<'d>, attribute: &str, draft: &mut Draft) -> Option<TermId> {
        let select = self.expression(part, attribute)?;
        let items = draft.terms.expression(&select);
        draft.note(part, InstructionKind::ValueOf(Content { select: Some(select), body: Vec::new() }));
        let text = draft.terms.join(items, " ");
        Some(draft.terms.construct(NodeKind::Text, None, text))
    }

    /// Such as a quick fix, whose code may call any function.
    fn foreign(&mut self, part: &Part<'d>, draft: &mut Draft) {
        self.mention(part);
        let escapes = [Escape::AnyFunction, Escape::AnyTemplate];
        let missing: Vec<_> = escapes.into_iter().filter(|escape| !draft.terms.escapes.contains(escape)).collect();
        draft.terms.escapes.extend(missing);
    }
}
