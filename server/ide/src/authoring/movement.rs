//! Whether an expression can be evaluated earlier, outside the expressions around it.

use text_size::TextRange;
use xpa_syntax::{Comparison, Expr, ExprKind, PathStart, StepKind};

/// How an operand is evaluated, compared with the expression that it is in.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Evaluation {
    Alike,
    /// Only under a condition, or for each of some items.
    Guarded,
    /// That, and with another focus.
    Refocused,
    /// In a way of its own: its errors are caught, or a pragma applies.
    Special,
}

/// The expressions around `range`, from `root` inwards.
pub(super) fn enclosing(root: &Expr, range: TextRange) -> Vec<&Expr> {
    let inner = std::iter::successors(Some(root), |outer| {
        let mut found = None;
        outer.for_each_child(|child| found = found.or(Some(child).filter(|it| it.range.contains_range(range))));
        found
    });
    inner.collect()
}

pub(super) fn evaluation(parent: &Expr, operand: &Expr) -> Evaluation {
    use ExprKind::*;
    let mut first = None;
    parent.for_each_child(|child| first = first.or(Some(child)));
    let is_first = first.is_some_and(|first| std::ptr::eq(first, operand));
    match &parent.kind {
        Path(path) if !matches!(path.start, PathStart::Expr(_)) => Evaluation::Refocused,
        InlineFunction(_) => Evaluation::Refocused,
        Try(_) | Block { .. } | Vendor(_) | Update(_) | CopyModify(_) | TransformWith { .. } => Evaluation::Special,
        ContainsText { .. } | Lookup { base: None, .. } => Evaluation::Special,
        DirectElement(element) if !element.namespaces.is_empty() => Evaluation::Special,
        _ if is_first => Evaluation::Alike,
        Lookup { .. } => Evaluation::Special,
        Path(_) | Filter { .. } | SimpleMap(_) => Evaluation::Refocused,
        And(_) | Or(_) | Otherwise(_) | If(_) | Flwor(_) | Quantified(_) | Switch(_) | Typeswitch(_) => {
            Evaluation::Guarded
        }
        _ => Evaluation::Alike,
    }
}

/// It errs towards yes.
pub(super) fn uses_focus(expr: &Expr) -> bool {
    expr.any(|expr| match &expr.kind {
        ExprKind::ContextItem => true,
        ExprKind::Path(path) => !matches!(path.start, PathStart::Expr(_)),
        ExprKind::Call(call) => {
            call.arguments.is_empty() && !matches!(call.standard_name(), Some("current" | "true" | "false"))
        }
        _ => false,
    })
}

/// Whether an expression gives a value wherever the focus is a node. XPath 1.0 converts what later versions reject.
pub(super) fn cannot_fail(expr: &Expr, is_version_1: bool) -> bool {
    let all = |operands: &[Expr]| operands.iter().all(|it| cannot_fail(it, is_version_1));
    let is_text = |operand: &Expr| operand.as_string().is_some() || gives_nodes(operand, is_version_1);
    match &expr.unparenthesized().kind {
        ExprKind::String(_) | ExprKind::Number(_) | ExprKind::Variable(_) | ExprKind::Empty => true,
        ExprKind::And(operands) | ExprKind::Or(operands) => operands.iter().all(|it| is_test(it, is_version_1)),
        ExprKind::Comparison { operator: Comparison::General(_), left, right } if is_text(left) && is_text(right) => {
            true
        }
        ExprKind::Comparison { operator: Comparison::General(_), left, right }
        | ExprKind::Arithmetic { left, right, .. } => {
            is_version_1 && cannot_fail(left, true) && cannot_fail(right, true)
        }
        ExprKind::Call(call) => match call.standard_name().unwrap_or_default() {
            "true" | "false" | "position" | "last" | "current" => true,
            "not" | "boolean" => call.arguments.iter().all(|it| is_test(it, is_version_1)),
            "exists" | "empty" => all(&call.arguments),
            "count" => call.arguments.iter().all(|it| gives_nodes(it, is_version_1)),
            "name" | "local-name" | "namespace-uri" | "generate-id" | "sum" => {
                call.arguments.iter().all(|it| is_version_1 && gives_nodes(it, true))
            }
            "string" | "concat" | "contains" | "starts-with" | "substring" | "substring-before" | "substring-after"
            | "string-length" | "normalize-space" | "translate" | "number" | "floor" | "ceiling" | "round" => {
                is_version_1 && all(&call.arguments)
            }
            _ => false,
        },
        _ => gives_nodes(expr, is_version_1),
    }
}

/// Whether it cannot fail and has an effective boolean value, which a variable with several strings lacks.
fn is_test(expr: &Expr, is_version_1: bool) -> bool {
    cannot_fail(expr, is_version_1) && (is_version_1 || !matches!(expr.unparenthesized().kind, ExprKind::Variable(_)))
}

fn gives_nodes(expr: &Expr, is_version_1: bool) -> bool {
    let are_tests = |predicates: &[xpa_syntax::Predicate]| predicates.iter().all(|it| is_test(&it.expr, is_version_1));
    match &expr.unparenthesized().kind {
        ExprKind::ContextItem => true,
        ExprKind::Call(call) => call.standard_name() == Some("current"),
        ExprKind::Union(operands) => operands.iter().all(|it| gives_nodes(it, is_version_1)),
        ExprKind::Filter { base, predicates } => gives_nodes(base, is_version_1) && are_tests(predicates),
        ExprKind::Path(path) => {
            let is_safe = |step: &xpa_syntax::Step| match &step.kind {
                StepKind::Axis(_) => are_tests(&step.predicates),
                StepKind::Expr(step) => gives_nodes(step, is_version_1),
            };
            !matches!(&path.start, PathStart::Expr(start) if !gives_nodes(start, is_version_1))
                && path.steps.iter().all(is_safe)
        }
        _ => false,
    }
}
