//! The expressions of XPath and XQuery.

use xpa_engine::Formula;
use xpa_program::Expression;
use xpa_syntax::{ConstructedKind, Expr, ExprKind, If, InlineFunction, KindTest, NameTest, NodeTest, PathStart};

use super::call::has_effect;
use super::condition::Head;
use super::{Walker, converted};
use crate::flow::facts::{Definition, Evaluation, Text};
use crate::flow::tree::TreeId;
use crate::flow::value::{Cause, Site, Value};

/// A deeper formula is replaced by its types, so that a long chain of variables cannot build one without bound.
const DEEPEST: u32 = 24;

impl<'p> Walker<'_, 'p> {
    pub(super) fn expression(&mut self, expression: &'p Expression) -> Value {
        (self.current, self.at_current) = (self.focus.clone(), true);
        let value = self.expr(&expression.tree, Text::of(expression));
        if expression.broken { value.or(&Value::unknown(expression.span(), Cause::Gap)) } else { value }
    }

    /// Walks an expression whose value goes no further.
    pub(super) fn consume(&mut self, expression: &'p Expression) {
        if self.records() || has_effect(&expression.tree) || self.sees_fresh(&expression.tree) {
            self.expression(expression);
        }
    }

    pub(super) fn consume_expr(&mut self, expr: &'p Expr, text: Text<'p>) {
        if self.records() || has_effect(expr) || self.sees_fresh(expr) {
            self.expr(expr, text);
        }
    }

    /// Whether it may look into a built tree, which then needs a grammar.
    fn sees_fresh(&self, expr: &Expr) -> bool {
        self.flow.built.is_none()
            && expr.any(|part| match &part.kind {
                // `$rows/*` alone has no name that could be wrong.
                ExprKind::Path(path) => {
                    matches!(path.start, PathStart::Expr(_))
                        && path.steps.iter().any(|step| {
                            !step.predicates.is_empty()
                                || step.as_axis().is_none_or(|step| {
                                    !matches!(step.test, NodeTest::Name(NameTest::Any) | NodeTest::Kind(KindTest::Node))
                                })
                        })
                }
                ExprKind::Filter { .. } | ExprKind::SimpleMap(_) | ExprKind::Flwor(_) | ExprKind::Quantified(_) => true,
                _ => false,
            })
    }

    pub(super) fn expr(&mut self, expr: &'p Expr, text: Text<'p>) -> Value {
        if matches!(expr.kind, ExprKind::String(_) | ExprKind::Number(_)) {
            return Value::other();
        }
        let mut value = self.evaluate(expr, text);
        if value.all_nodes().any(|(_, formula)| formula.depth() > DEEPEST) {
            let trees = &self.flow.trees;
            value = value.redescribed(|tree, formula| trees[tree].solver.formula(&trees[tree].types(formula)));
        }
        if self.records() {
            let local = match &expr.kind {
                ExprKind::Variable(name) => self.local(name).map(|at| self.locals[at].definition),
                _ => None,
            };
            self.facts.expressions.push(Evaluation {
                expr,
                text,
                focus: self.focus.clone(),
                value: value.clone(),
                local,
            });
        }
        value
    }

    pub(super) fn union(&mut self, operands: impl IntoIterator<Item = &'p Expr>, text: Text<'p>) -> Value {
        let values: Vec<Value> = operands.into_iter().map(|operand| self.expr(operand, text)).collect();
        Value::any(&values)
    }

    fn operands(&mut self, expr: &'p Expr, text: Text<'p>) {
        expr.for_each_child(|operand| self.consume_expr(operand, text));
    }

    fn evaluate(&mut self, expr: &'p Expr, text: Text<'p>) -> Value {
        use ExprKind::*;
        let flow = self.flow;
        let unknown = || flow.alike(Value::unknown(text.span(expr.range), Cause::Opaque));
        match &expr.kind {
            Empty => Value::default(),
            Variable(name) => self.variable(name, text),
            ContextItem => self.focus.clone(),
            Parenthesized(inner) | Block { body: inner, .. } => self.expr(inner, text),
            Sequence(operands) | Union(operands) | Otherwise(operands) => self.union(operands, text),
            Path(path) => self.path(expr, path, text, false),
            Filter { base, predicates } => {
                let base = self.expr(base, text);
                let base = self.open(base);
                self.filter(expr, base, predicates, text)
            }
            Intersect(left, right) => self.intersect(left, right, text),
            Except(left, right) => {
                self.consume_expr(right, text);
                self.expr(left, text)
            }
            SimpleMap(operands) => {
                let Some((first, rest)) = operands.split_first() else { return Value::default() };
                let first = self.expr(first, text);
                rest.iter().fold(first, |items, operand| self.for_each(items, |walker| walker.expr(operand, text)))
            }
            Call(call) => self.call(expr, call, text),
            InlineFunction(function) => self.inline_function(function, text),
            If(conditional) => self.conditional(conditional, text),
            Flwor(flwor) => self.scoped(|walker| walker.flwor(flwor, text)),
            Quantified(quantified) => self.scoped(|walker| walker.quantified(quantified, text)),
            Treat(operand, declared) => converted(self.expr(operand, text), Some(declared)),
            Switch(switch) => {
                self.consume_expr(&switch.operand, text);
                switch.cases.iter().flat_map(|case| &case.values).for_each(|value| self.consume_expr(value, text));
                self.union(switch.cases.iter().map(|case| &case.result).chain([&switch.default]), text)
            }
            Typeswitch(switch) => self.typeswitch(switch, text),
            Try(attempt) => self.attempt(attempt, text),
            CopyModify(copy) => self.scoped(|walker| walker.copy_modify(copy, text)),
            TransformWith { source, modify } => {
                self.consume_expr(source, text);
                self.with_focus(unknown(), |walker| walker.consume_expr(modify, text));
                unknown()
            }
            DirectElement(_) => {
                self.operands(expr, text);
                self.built_at(&text.span(expr.range))
            }
            Computed(constructor) => {
                self.operands(expr, text);
                match constructor.kind {
                    ConstructedKind::Document | ConstructedKind::Element => self.built_at(&text.span(expr.range)),
                    ConstructedKind::Text => Value::built_at(Site::Text),
                    _ => Value::built_at(Site::Leaf),
                }
            }
            Update(_) => {
                self.operands(expr, text);
                Value::default()
            }
            Error | DynamicCall { .. } | Lookup { .. } | Validate { .. } | Vendor(_) => {
                self.operands(expr, text);
                unknown()
            }
            String(_)
            | Number(_)
            | Or(_)
            | And(_)
            | Comparison { .. }
            | Arithmetic { .. }
            | Unary { .. }
            | Range(..)
            | Concat(_)
            | Placeholder
            | FunctionReference { .. }
            | InstanceOf(..)
            | Castable(..)
            | Cast(..)
            | Map(_)
            | ContainsText { .. } => {
                self.operands(expr, text);
                Value::other()
            }
            // An array in a sequence of content, or under `apply-templates`, gives its members.
            Array { members, .. } => {
                let members = self.union(members, text);
                if members.nodes().next().is_some() || !members.fresh().is_empty() { unknown() } else { Value::other() }
            }
        }
    }

    fn intersect(&mut self, left: &'p Expr, right: &'p Expr, text: Text<'p>) -> Value {
        let (left, right) = (self.expr(left, text), self.expr(right, text));
        // A node of an unknown tree may be any of the others.
        if !right.is_described() || [&left, &right].iter().any(|side| side.on(TreeId::UNKNOWN).is_some()) {
            return left;
        }
        left.redescribed(|tree, formula| right.on(tree).map_or_else(Formula::falsity, |other| formula.and(other)))
    }

    fn conditional(&mut self, conditional: &'p If, text: Text<'p>) -> Value {
        let tests = conditional.branches.iter().map(|branch| Some((&branch.condition, text))).chain([None]);
        let bodies: Vec<&Expr> =
            conditional.branches.iter().map(|branch| &branch.then).chain([&conditional.otherwise]).collect();
        let heads = tests.zip(&bodies).map(|(test, body)| Head {
            test,
            conditional: false,
            element: None,
            body: Some((*body, text)),
        });
        self.choose(heads.collect(), |walker, at| walker.expr(bodies[at], text))
    }

    fn inline_function(&mut self, function: &'p InlineFunction, text: Text<'p>) -> Value {
        self.with_focus(Value::other(), |walker| {
            for parameter in &function.parameters {
                let value = walker.opaque(text.span(parameter.name.range));
                walker.bind(&parameter.name, converted(value, parameter.declared_type.as_ref()), Definition::Other);
            }
            walker.consume_expr(&function.body, text);
        });
        Value::other()
    }
}
