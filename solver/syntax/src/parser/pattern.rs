//! Patterns: expressions of a restricted form (XSLT 3.0, 5.5.2), with their default priorities (6.5).

use super::Parser;
use crate::{
    Alternative, Axis, Expr, ExprKind, KindTest, NameTest, NodeTest, Path, PathStart, Pattern, Step, StepKind,
};

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Pattern {
        let expr = self.whole_expr();
        if !is_predicate_pattern(&expr) {
            self.check_pattern(&expr);
        }
        for error in self.errors.iter_mut().filter(|error| error.code == "XPST0003") {
            error.code = "XTSE0340";
        }
        let mut alternatives = Vec::new();
        split(expr, &mut alternatives);
        Pattern { alternatives }
    }

    fn check_pattern(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Union(operands) => operands.iter().for_each(|operand| self.check_pattern(operand)),
            ExprKind::Intersect(left, right) | ExprKind::Except(left, right) => {
                self.check_pattern(left);
                self.check_pattern(right);
            }
            ExprKind::Path(path) => {
                if let PathStart::Expr(start) = &path.start {
                    self.check_start(start);
                }
                path.steps.iter().for_each(|step| self.check_step(step));
            }
            _ => self.check_start(expr),
        }
    }

    fn check_start(&mut self, expr: &Expr) {
        match &unfiltered(expr).kind {
            ExprKind::Parenthesized(inner) => self.check_pattern(inner),
            ExprKind::Variable(_) => {}
            ExprKind::Call(call) if !call.arrow => {
                let is_simple = |argument: &&Expr| {
                    matches!(argument.kind, ExprKind::String(_) | ExprKind::Number(_) | ExprKind::Variable(_))
                };
                if !matches!(call.standard_name(), Some("doc" | "id" | "element-with-id" | "key" | "root")) {
                    let message = "a pattern can start with no other call than `id`, `key`, `doc` or `root`";
                    self.error(call.name.range, message);
                } else if let Some(argument) = call.arguments.iter().find(|argument| !is_simple(argument)) {
                    self.error(argument.range, "in a pattern, this argument must be a literal or a variable");
                }
            }
            _ => self.error(expr.range, "this expression is not a pattern"),
        }
    }

    fn check_step(&mut self, step: &Step) {
        use Axis::*;
        match &step.kind {
            StepKind::Axis(step) => {
                if !matches!(step.axis, Child | Descendant | Attribute | SelfAxis | DescendantOrSelf | Namespace) {
                    let message = format!("a pattern can use the axis `{}` only inside a predicate", step.axis);
                    self.error(step.range, message);
                }
            }
            StepKind::Expr(expr) => match &unfiltered(expr).kind {
                ExprKind::Parenthesized(inner) => self.check_pattern(inner),
                _ => self.error(expr.range, "this expression cannot be a step of a pattern"),
            },
        }
    }
}

fn unfiltered(expr: &Expr) -> &Expr {
    match &expr.kind {
        ExprKind::Filter { base, .. } => base,
        _ => expr,
    }
}

fn is_predicate_pattern(expr: &Expr) -> bool {
    unfiltered(expr).kind == ExprKind::ContextItem
}

fn split(mut expr: Expr, alternatives: &mut Vec<Alternative>) {
    match expr.kind {
        ExprKind::Union(operands) => operands.into_iter().for_each(|operand| split(operand, alternatives)),
        ExprKind::Parenthesized(inner) => split(*inner, alternatives),
        _ => {
            let default_priority = default_priority(&expr);
            if let ExprKind::Path(Path { start: PathStart::Context, steps }) = &mut expr.kind
                && let Some(Step { kind: StepKind::Axis(step), .. }) = steps.first_mut()
                && step.abbreviated
                && step.axis == Axis::Child
                && matches!(step.test, NodeTest::Kind(KindTest::Document(_)))
            {
                step.axis = Axis::SelfAxis;
            }
            alternatives.push(Alternative { expr, default_priority });
        }
    }
}

fn default_priority(expr: &Expr) -> f64 {
    match &expr.kind {
        ExprKind::ContextItem => -1.0,
        _ if is_predicate_pattern(expr) => 1.0,
        ExprKind::Intersect(first, _) | ExprKind::Except(first, _) => default_priority(first),
        ExprKind::Path(Path { start: PathStart::Root, steps }) if steps.is_empty() => -0.5,
        ExprKind::Path(Path { start: PathStart::Context, steps }) => match steps.as_slice() {
            [Step { kind: StepKind::Axis(step), predicates, .. }] if predicates.is_empty() => match &step.test {
                NodeTest::Name(NameTest::Name(_)) => 0.0,
                NodeTest::Name(NameTest::Namespace(_) | NameTest::Local(_)) => -0.25,
                NodeTest::Name(NameTest::Any) => -0.5,
                NodeTest::Kind(test) => kind_priority(test),
            },
            _ => 0.5,
        },
        _ => 0.5,
    }
}

fn kind_priority(test: &KindTest) -> f64 {
    match test {
        KindTest::ProcessingInstruction(Some(_)) => 0.0,
        KindTest::Document(Some(element)) => kind_priority(element),
        KindTest::SchemaElement(_) | KindTest::SchemaAttribute(_) => 0.25,
        KindTest::Element(named) | KindTest::Attribute(named) => match (&named.name, &named.type_name) {
            (NameTest::Any, None) => -0.5,
            (NameTest::Any, Some(_)) | (_, None) => 0.0,
            (_, Some(_)) => 0.25,
        },
        _ => -0.5,
    }
}
