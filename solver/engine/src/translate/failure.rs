//! Where a predicate may raise a dynamic error. In a pattern that means no match, and elsewhere it ends the run.

use xpa_syntax::{Axis, Comparison, Expr, ExprKind, NameTest, NodeTest, PathStart, Relation as Operator, StepKind};

use super::comparison::{Check, Constant};
use super::condition::Sort;
use super::relation::Way;
use super::{Focus, Scope, Subject, Translator};
use crate::formula::{Formula, Kinds};

impl Translator<'_> {
    /// An upper bound on the context nodes at which taking the truth of `expr` fails.
    pub(super) fn failure(&self, expr: &Expr, focus: Focus) -> Formula {
        let expr = expr.unparenthesized();
        match &expr.kind {
            // A processor may evaluate the operands in any order.
            ExprKind::Or(operands) | ExprKind::And(operands) => {
                Formula::any(operands.iter().map(|operand| self.failure(operand, focus)))
            }
            ExprKind::Comparison { operator, left, right } => {
                self.failure_of_comparison(*operator, left, right, focus).unwrap_or_else(Formula::truth)
            }
            ExprKind::InstanceOf(operand, _) => self.failure_of_value(operand, focus),
            ExprKind::If(conditional) => {
                let parts = conditional.branches.iter().flat_map(|branch| [&branch.condition, &branch.then]);
                Formula::any(parts.chain([&conditional.otherwise]).map(|part| self.failure(part, focus)))
            }
            ExprKind::Quantified(quantified) => {
                let [bound] = quantified.bindings.as_slice() else { return Formula::truth() };
                let scope = Scope { name: &bound.binding.name, outer: focus.bound };
                let inner = Focus { bound: Some(&scope), ..Focus::new(Subject::Variable(scope.name)) };
                let is_safe =
                    bound.binding.declared_type.is_none() && self.failure(&quantified.satisfies, inner).is_false();
                if is_safe { self.failure_as(&bound.value, &[Sort::Nodes], focus) } else { Formula::truth() }
            }
            _ if let Some(("not" | "boolean", [operand])) = expr.as_standard_call() => self.failure(operand, focus),
            _ => self.failure_of_value(expr, focus),
        }
    }

    /// The same for evaluating it. What does not fail gives nodes, or one string, number or boolean.
    fn failure_of_value(&self, expr: &Expr, focus: Focus) -> Formula {
        let expr = expr.unparenthesized();
        let each = |operands: &[Expr], wanted: &[Sort]| {
            Formula::any(operands.iter().map(|operand| self.failure_as(operand, wanted, focus)))
        };
        let inner = focus.inner(super::Rank::Unknown);
        let is_safe = |predicate: &xpa_syntax::Predicate| self.failure(&predicate.expr, inner).is_false();
        let is_safe_step = |step: &xpa_syntax::Step| match &step.kind {
            StepKind::Axis(_) => step.predicates.iter().all(is_safe),
            StepKind::Expr(nodes) => self.failure_as(nodes, &[Sort::Nodes], inner).is_false(),
        };
        match &expr.kind {
            ExprKind::String(_) | ExprKind::Number(_) | ExprKind::Empty | ExprKind::ContextItem => Formula::falsity(),
            _ if self.constant(expr, focus).is_some() => Formula::falsity(),
            ExprKind::Variable(_) if !matches!(self.sort(expr, focus), Sort::Anything | Sort::NotNumeric) => {
                Formula::falsity()
            }
            ExprKind::Or(_)
            | ExprKind::And(_)
            | ExprKind::Comparison { .. }
            | ExprKind::InstanceOf(..)
            | ExprKind::Quantified(_) => self.failure(expr, focus),
            ExprKind::Union(operands) | ExprKind::Sequence(operands) => each(operands, &[Sort::Nodes]),
            ExprKind::Intersect(left, right) | ExprKind::Except(left, right) => {
                self.failure_as(left, &[Sort::Nodes], focus).or(&self.failure_as(right, &[Sort::Nodes], focus))
            }
            ExprKind::Filter { base, predicates } if predicates.iter().all(is_safe) => {
                self.failure_as(base, &[Sort::Nodes], focus)
            }
            ExprKind::Path(path) if path.steps.iter().all(is_safe_step) => match &path.start {
                PathStart::Context => Formula::falsity(),
                PathStart::Root if self.environment.is_xpath1() => Formula::falsity(),
                PathStart::Root => !Formula::under_document(&Formula::kind(Kinds::DOCUMENT)),
                PathStart::Expr(start) => self.failure_as(start, &[Sort::Nodes], focus),
            },
            ExprKind::Arithmetic { operator, left, right } if is_total(*operator, right) => {
                self.failure_as(left, &[Sort::Number], focus).or(&self.failure_as(right, &[Sort::Number], focus))
            }
            _ => match expr.as_standard_call() {
                Some(("position" | "last", [])) => Formula::falsity(),
                Some(("not" | "boolean", [_])) => self.failure(expr, focus),
                Some(("exists" | "empty" | "count", [operand])) => self.failure_of_value(operand, focus),
                Some(("name" | "local-name" | "namespace-uri" | "generate-id", operands @ ([] | [_]))) => {
                    each(operands, &[Sort::Nodes]).or(&self.several(operands, focus))
                }
                Some(("string" | "normalize-space" | "string-length" | "number", operands @ ([] | [_])))
                | Some(("contains" | "starts-with" | "ends-with", operands @ [_, _]))
                | Some(("concat", operands)) => {
                    each(operands, &[Sort::Nodes, Sort::String]).or(&self.several(operands, focus))
                }
                _ => Formula::truth(),
            },
        }
    }

    fn failure_as(&self, expr: &Expr, wanted: &[Sort], focus: Focus) -> Formula {
        if let (ExprKind::If(conditional), [Sort::Nodes]) = (&expr.unparenthesized().kind, wanted) {
            let tests = conditional.branches.iter().map(|branch| self.failure(&branch.condition, focus));
            let values = conditional.branches.iter().map(|branch| &branch.then).chain([&conditional.otherwise]);
            return Formula::any(tests.chain(values.map(|value| self.failure_as(value, wanted, focus))));
        }
        if wanted.contains(&self.sort(expr, focus)) { self.failure_of_value(expr, focus) } else { Formula::truth() }
    }

    /// Where one of the operands may be several nodes, of which XPath 1.0 takes the first.
    fn several(&self, operands: &[Expr], focus: Focus) -> Formula {
        let is_checked = |operand: &&Expr| !self.environment.is_xpath1() && self.sort(operand, focus) != Sort::String;
        Formula::any(operands.iter().filter(is_checked).map(|operand| match super::position::may_repeat(operand) {
            true => Formula::truth(),
            false if is_one_attribute(operand) => Formula::falsity(),
            false => self.relation(operand, focus).selects_at_least(2).upper,
        }))
    }

    fn failure_of_comparison(&self, kind: Comparison, left: &Expr, right: &Expr, focus: Focus) -> Option<Formula> {
        let operand = |expr: &Expr| match &expr.unparenthesized().kind {
            ExprKind::Sequence(items)
                if matches!(kind, Comparison::General(_))
                    && items.iter().all(|item| matches!(item.kind, ExprKind::String(_))) =>
            {
                (Sort::String, Formula::falsity())
            }
            _ => (self.sort(expr, focus), self.failure_of_value(expr, focus)),
        };
        let ((one, in_left), (other, in_right)) = (operand(left), operand(right));
        let own = match (kind, one, other) {
            (Comparison::General(_), ..) if self.environment.is_xpath1() => Formula::falsity(),
            (Comparison::General(_), Sort::Nodes | Sort::String, Sort::Nodes | Sort::String) => Formula::falsity(),
            (Comparison::General(_), Sort::Nodes, Sort::Number) => self.has_no_number(left, right, focus),
            (Comparison::General(_), Sort::Number, Sort::Nodes) => self.has_no_number(right, left, focus),
            (Comparison::Value(_), Sort::Nodes | Sort::String, Sort::Nodes | Sort::String)
                if !self.environment.is_xpath1() =>
            {
                Formula::any([left, right].map(|side| self.several(std::slice::from_ref(side), focus)))
            }
            (Comparison::General(_) | Comparison::Value(_), Sort::Number | Sort::Boolean, _) if one == other => {
                Formula::falsity()
            }
            _ => return None,
        };
        Some(Formula::any([in_left, in_right, own]))
    }

    /// Where `nodes` selects one whose value cannot be cast to a number. Any value can be compared with `number`.
    fn has_no_number(&self, nodes: &Expr, number: &Expr, focus: Focus) -> Formula {
        let known = if let Some(Constant::Number(known)) = self.constant(number, focus) { known } else { 0.0 };
        let [below, above] = [Operator::Less, Operator::GreaterOrEqual].map(|it| Check::Number(it, known).on_value());
        self.relation(nodes, focus).travel(Way::Backward, &(!below.or(&above)).into()).upper
    }
}

/// Whether the operator gives a number for any two numbers of a size that counts have.
fn is_total(operator: xpa_syntax::Arithmetic, right: &Expr) -> bool {
    use xpa_syntax::Arithmetic::{Add, Subtract};
    matches!(operator, Add | Subtract) || right.as_number().is_some_and(|number| number != 0.0)
}

fn is_one_attribute(expr: &Expr) -> bool {
    let ExprKind::Path(path) = &expr.unparenthesized().kind else { return false };
    matches!(path.steps.as_slice(), [step] if path.start == PathStart::Context && matches!(&step.kind,
        StepKind::Axis(own) if own.axis == Axis::Attribute && matches!(own.test, NodeTest::Name(NameTest::Name(_)))))
}
