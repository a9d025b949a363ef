//! The places where a value must have a type.

use xpa_program::{Binding, Content, DeclaredType, InstructionKind, Language, Span};
use xpa_syntax::{Clause, Comparison, Expr, ExprKind, ItemType, Occurrence, SequenceType, functions, namespace};

use super::atomic::{self, Family};
use crate::rules::check::Check;
use xpa_infer::flow::Evaluation;
use xpa_ir::Space;
use xpa_program::Text;
use xpa_program::visit::{Part, Visitor};

pub struct Requirement<'p> {
    pub supplier: Supplier<'p>,
    pub item: Wanted<'p>,
    pub occurrence: Occurrence,
    /// Who asks, as the subject of "takes" or "must be": "`upper-case`", "`$price`".
    pub asker: String,
    /// The type, as the user would write it.
    pub written: String,
    pub spec_code: &'static str,
    pub declaration: Option<Span>,
}

#[derive(Clone, Copy)]
pub enum Supplier<'p> {
    Expr(&'p Expr, Text<'p>),
    /// Instructions, in the declaration that is named at the span.
    Body(&'p Content, &'p Span),
}

#[derive(Clone, Copy)]
pub enum Wanted<'p> {
    Anything,
    /// Untyped nodes are converted to an atomic type only if `converts`.
    Type {
        item: &'p ItemType,
        converts: bool,
    },
    /// Whatever can be cast to the built-in type of this name.
    Castable(&'p str),
    /// A number, or an untyped node that spells one.
    Number,
    /// What a value comparison can compare with an operand of this family.
    Comparable(Family),
}

pub fn all<'p>(check: &Check<'_, 'p>) -> Vec<Requirement<'p>> {
    let mut all = Requirements { check, found: Vec::new() };
    let routine = check.routine;
    if let Some(declared) = routine.declared.as_ref().filter(|_| !check.facts.focus.is_nothing()) {
        let (asker, code) = match routine.kind {
            xpa_program::RoutineKind::Variable { .. } => (format!("`${}`", routine.span.text()), "XTTE0570"),
            xpa_program::RoutineKind::Function { .. } => {
                (format!("the result of `{}`", routine.span.text()), "XTTE0780")
            }
            _ => ("the result of the template".to_owned(), "XTTE0505"),
        };
        let has_no_default = matches!(routine.kind, xpa_program::RoutineKind::Variable { external: true, .. })
            && is_bare(&routine.content);
        if !has_no_default && (check.program.language == Language::Xslt || routine.content.select.is_some()) {
            all.declared(&routine.content, &routine.span, declared, asker, code);
        }
    }
    for binding in check.bindings() {
        let is_parameter = routine.parameters.iter().any(|parameter| std::ptr::eq(parameter, binding));
        if let Some(declared) = binding.declared.as_ref().filter(|_| !(is_parameter && is_bare(&binding.content))) {
            all.declared(
                &binding.content,
                &binding.span,
                declared,
                format!("`${}`", binding.span.text()),
                if is_parameter { "XTTE0600" } else { "XTTE0570" },
            );
        }
    }
    Visitor(&mut |part| {
        if let Part::Instruction(instruction) = part {
            all.instruction(&instruction.kind);
        }
    })
    .routine(routine);
    check
        .facts
        .expressions
        .iter()
        .filter(|one| !one.text.snippet.context.backwards_compatible)
        .for_each(|evaluation| all.expression(evaluation));
    all.found
}

fn is_bare(content: &Content) -> bool {
    content.select.is_none() && content.body.is_empty()
}

struct Requirements<'a, 'c, 'p> {
    check: &'a Check<'c, 'p>,
    found: Vec<Requirement<'p>>,
}

impl<'p> Requirements<'_, '_, 'p> {
    fn declared(
        &mut self,
        content: &'p Content,
        span: &'p Span,
        declared: &'p DeclaredType,
        asker: String,
        code: &'static str,
    ) {
        if declared.broken || declared.snippet.context.backwards_compatible {
            return;
        }
        let mut giving = content
            .body
            .iter()
            .filter(|one| !matches!(one.kind, InstructionKind::Variable(_) | InstructionKind::Message { .. }));
        let last = match (giving.next().map(|only| &only.kind), giving.next()) {
            (Some(InstructionKind::Sequence(only)), None) if only.body.is_empty() => only.select.as_ref(),
            _ => None,
        };
        let supplier = content
            .select
            .as_ref()
            .or(last)
            .map_or(Supplier::Body(content, span), |select| Supplier::Expr(&select.tree, Text::of(select)));
        let code = if self.check.program.language == Language::XQuery { "XPTY0004" } else { code };
        let converts = self.check.program.language == Language::Xslt || !asker.starts_with("`$");
        self.typed(supplier, &declared.tree, declared.snippet.slice(declared.tree.range), asker, code, converts);
        self.declared_at(declared.snippet.span(declared.tree.range));
    }

    fn declared_at(&mut self, span: Span) {
        self.found.last_mut().into_iter().for_each(|last| last.declaration = Some(span.clone()));
    }

    fn typed(
        &mut self,
        supplier: Supplier<'p>,
        wanted: &'p SequenceType,
        written: &str,
        asker: String,
        spec_code: &'static str,
        converts: bool,
    ) {
        let item = wanted.item.as_ref().map_or(Wanted::Anything, |item| Wanted::Type { item, converts });
        self.found.push(Requirement {
            supplier,
            item,
            occurrence: wanted.occurrence,
            asker,
            written: written.trim().to_owned(),
            spec_code,
            declaration: None,
        });
    }

    fn at_most_one(
        &mut self,
        operand: &'p Expr,
        text: Text<'p>,
        item: Wanted<'p>,
        asker: String,
        spec_code: &'static str,
    ) {
        let written = match item {
            Wanted::Castable(name) => format!("xs:{name}?"),
            Wanted::Number => "one number".to_owned(),
            _ => "one item".to_owned(),
        };
        let supplier = Supplier::Expr(operand, text);
        self.found.push(Requirement {
            supplier,
            item,
            occurrence: Occurrence::Optional,
            asker,
            written,
            spec_code,
            declaration: None,
        });
    }

    fn with_occurrence(&mut self, occurrence: Occurrence) {
        self.found.last_mut().into_iter().for_each(|last| last.occurrence = occurrence);
    }

    fn instruction(&mut self, kind: &'p InstructionKind) {
        let (flow, program) = (self.check.flow, self.check.program);
        let (callees, arguments, sorts): (Vec<_>, &[Binding], &[Content]) = match kind {
            InstructionKind::CallTemplate { name, arguments } => {
                (flow.core.candidates(Space::Template, name).to_vec(), arguments, &[])
            }
            InstructionKind::ApplyTemplates { sorts, .. } | InstructionKind::ForEach { sorts, .. } => {
                (Vec::new(), &[], sorts)
            }
            _ => return,
        };
        for key in
            sorts.iter().filter_map(|sort| sort.select.as_ref()).filter(|key| !key.snippet.context.backwards_compatible)
        {
            self.at_most_one(&key.tree, Text::of(key), Wanted::Anything, "a sort key".into(), "XTTE1020");
        }
        for parameter in callees.iter().take(1).flat_map(|id| program.routine(*id).parameters.iter()) {
            let argument = arguments
                .iter()
                .find(|argument| argument.name == parameter.name && argument.tunnel == parameter.tunnel);
            if let Some((argument, declared)) =
                argument.filter(|argument| argument.content.select.is_some()).zip(parameter.declared.as_ref())
            {
                self.declared(
                    &argument.content,
                    &argument.span,
                    declared,
                    format!("the parameter `${}`", parameter.span.text()),
                    "XTTE0590",
                );
            }
        }
    }

    fn expression(&mut self, evaluation: &Evaluation<'p>) {
        let text = evaluation.text;
        match &evaluation.expr.kind {
            ExprKind::Call(call) if !call.is_partial() => self.call(call, text),
            ExprKind::Treat(operand, wanted) => {
                self.typed(
                    Supplier::Expr(operand, text),
                    wanted,
                    text.snippet.slice(wanted.range),
                    "`treat as`".into(),
                    "XPDY0050",
                    false,
                );
            }
            ExprKind::Cast(operand, target) if target.name.is_in(namespace::XS) => {
                self.at_most_one(operand, text, Wanted::Castable(&target.name.local), "`cast as`".into(), "XPTY0004");
                self.with_occurrence(if target.optional { Occurrence::Optional } else { Occurrence::One });
            }
            ExprKind::Comparison { operator, left, right } => {
                for (side, other) in [(left, right), (right, left)] {
                    let family = atomic::family_of(self.check, other);
                    match operator {
                        Comparison::General(_) if family == Some(Family::Number) => {
                            self.at_most_one(
                                side,
                                text,
                                Wanted::Number,
                                "a comparison with a number".into(),
                                "XPTY0004",
                            );
                            self.with_occurrence(Occurrence::ZeroOrMore);
                        }
                        Comparison::General(_) => {}
                        // Of two atomic values, only one is at fault.
                        _ => {
                            let is_blamed = std::ptr::eq(side, left) || atomic::family_of(self.check, side).is_none();
                            let item = family
                                .filter(|_| is_blamed && matches!(operator, Comparison::Value(_)))
                                .map_or(Wanted::Anything, Wanted::Comparable);
                            let operator = text.snippet.slice(text_size::TextRange::new(
                                left.range.end(),
                                right.range.start().max(left.range.end()),
                            ));
                            self.at_most_one(side, text, item, format!("`{}`", operator.trim()), "XPTY0004");
                        }
                    }
                }
            }
            ExprKind::Arithmetic { left, right, .. } | ExprKind::Range(left, right) => {
                [left, right]
                    .into_iter()
                    .for_each(|side| self.at_most_one(side, text, Wanted::Number, "arithmetic".into(), "XPTY0004"));
            }
            ExprKind::Unary { operand, .. } => {
                self.at_most_one(operand, text, Wanted::Number, "arithmetic".into(), "XPTY0004")
            }
            ExprKind::Concat(operands) if !text.snippet.slice(evaluation.expr.range).starts_with("``") => {
                operands
                    .iter()
                    .for_each(|operand| self.at_most_one(operand, text, Wanted::Anything, "`||`".into(), "XPTY0004"));
            }
            ExprKind::Flwor(flwor) => flwor.clauses.iter().for_each(|clause| self.clause(clause, text)),
            _ => {}
        }
    }

    fn clause(&mut self, clause: &'p Clause, text: Text<'p>) {
        let (binding, value) = match clause {
            Clause::Let(bound) => (&bound.binding, &bound.value),
            Clause::For(each) => (&each.binding, &each.value),
            Clause::OrderBy(keys) => {
                return keys.iter().for_each(|key| {
                    self.at_most_one(&key.value, text, Wanted::Anything, "`order by`".into(), "XPTY0004")
                });
            }
            _ => return,
        };
        if let Some(wanted) = &binding.declared_type {
            self.typed(
                Supplier::Expr(value, text),
                wanted,
                text.snippet.slice(wanted.range),
                format!("`${}`", binding.name),
                "XPTY0004",
                false,
            );
            if matches!(clause, Clause::For(_)) {
                self.with_occurrence(Occurrence::ZeroOrMore);
            }
        }
    }

    fn call(&mut self, call: &'p xpa_syntax::Call, text: Text<'p>) {
        let (program, name) = (self.check.program, &call.name);
        let asker = || format!("`{name}`");
        if let [id] = self.check.callees(call) {
            for (argument, parameter) in call.arguments.iter().zip(program.routine(*id).parameters.iter()) {
                let Some(declared) = parameter.declared.as_ref().filter(|declared| !declared.broken) else { continue };
                let (asker, written) =
                    (format!("`${}` of `{name}`", parameter.span.text()), declared.snippet.slice(declared.tree.range));
                self.typed(Supplier::Expr(argument, text), &declared.tree, written, asker, "XPTY0004", true);
                self.declared_at(declared.snippet.span(declared.tree.range));
            }
        } else if let ([argument], true) = (call.arguments.as_slice(), name.is_in(namespace::XS)) {
            self.at_most_one(argument, text, Wanted::Castable(&name.local), asker(), "XPTY0004");
        } else if let Some(function) =
            name.namespace.as_ref().and_then(|uri| functions::find(uri, &name.local, call.arguments.len()))
        {
            for (argument, parameter) in
                call.arguments.iter().enumerate().filter_map(|(at, argument)| Some((argument, function.parameter(at)?)))
            {
                let (occurrence, code) = match function.local {
                    "zero-or-one" => (Occurrence::Optional, "FORG0003"),
                    "one-or-more" => (Occurrence::OneOrMore, "FORG0004"),
                    "exactly-one" => (Occurrence::One, "FORG0005"),
                    _ => (parameter.sequence_type().occurrence, "XPTY0004"),
                };
                self.typed(
                    Supplier::Expr(argument, text),
                    parameter.sequence_type(),
                    parameter.declared_type,
                    asker(),
                    code,
                    true,
                );
                self.with_occurrence(occurrence);
            }
        }
    }
}
