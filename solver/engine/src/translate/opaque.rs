//! Names for conditions that the logic cannot express, so that two equal ones are still known to agree.

use std::fmt::Write;

use xpa_syntax::{AxisStep, Expr, ExprKind, PathStart, StepKind};

use super::{Focus, Subject, Translator, node_test};
use crate::formula::{Bounds, Formula, Proposition};

/// Functions whose result depends on more than their arguments and the context node.
const IMPURE: [&str; 12] = [
    "position",
    "last",
    "current",
    "current-group",
    "current-grouping-key",
    "current-merge-group",
    "current-merge-key",
    "regex-group",
    "document",
    "doc",
    "key",
    "random-number-generator",
];

impl Translator<'_> {
    /// Closes the gap between the bounds of a condition with a free proposition, if it depends on its node alone.
    pub(super) fn named(&self, bounds: Bounds, condition: &Expr, focus: Focus) -> Bounds {
        if bounds.lower == bounds.upper || matches!(focus.subject, Subject::Variable(_)) {
            return bounds;
        }
        let mut text = String::from(if self.environment.is_xpath1() { "1" } else { "3" });
        if self.spell(condition, focus, &mut text).is_none() {
            return bounds;
        }
        let formula = bounds.lower.or(&Formula::proposition(Proposition::Opaque(text.into())).and(&bounds.upper));
        Bounds::between(formula.clone(), formula, bounds.reason)
    }

    /// Writes a form of `expr` that is free of prefixes, white space and abbreviations.
    fn spell(&self, expr: &Expr, focus: Focus, text: &mut String) -> Option<()> {
        let expr = expr.unparenthesized();
        let written = match &expr.kind {
            ExprKind::String(string) => write!(text, "({string:?}"),
            ExprKind::Number(number) => write!(text, "({number:?}"),
            ExprKind::Variable(name) if !focus.binds(name) => write!(text, "(${}", self.environment.identity(name)?),
            ExprKind::Comparison { operator, .. } => write!(text, "({operator:?}"),
            ExprKind::Arithmetic { operator, .. } => write!(text, "({operator:?}"),
            ExprKind::Unary { negative, .. } => write!(text, "(-{negative}"),
            ExprKind::Call(call) => write!(text, "({}", call.standard_name().filter(|name| !IMPURE.contains(name))?),
            ExprKind::Path(path) => {
                let start = matches!(path.start, PathStart::Root);
                write!(text, "(/{start}{}", matches!(path.start, PathStart::Context)).ok()?;
                path.steps.iter().try_for_each(|step| match &step.kind {
                    StepKind::Axis(axis_step) => {
                        write!(text, "/{}[{}]", spelling(axis_step)?, step.predicates.len()).ok()
                    }
                    StepKind::Expr(_) => text.write_str("/()").ok(),
                })?;
                Ok(())
            }
            ExprKind::ContextItem
            | ExprKind::Empty
            | ExprKind::Sequence(_)
            | ExprKind::Filter { .. }
            | ExprKind::Union(_)
            | ExprKind::Intersect(..)
            | ExprKind::Except(..)
            | ExprKind::Or(_)
            | ExprKind::And(_) => write!(text, "({:?}", std::mem::discriminant(&expr.kind)),
            _ => return None,
        };
        let mut complete = written.ok();
        expr.for_each_child(|operand| complete = complete.and_then(|()| self.spell(operand, focus, text)));
        text.push(')');
        complete
    }
}

fn spelling(step: &AxisStep) -> Option<String> {
    let test = node_test(step);
    test.is_exact().then(|| format!("{}::{}", step.axis, test.upper))
}
