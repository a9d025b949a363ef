//! Names for conditions that the logic cannot express, so that two equal ones are still known to agree.

use std::fmt::Write;

use xpa_syntax::{AxisStep, Expr, ExprKind, PathStart, StepKind};

use super::{Focus, Subject, Translator, node_test};
use crate::formula::{Bounds, Formula, Proposition};

/// The functions whose result depends only on their arguments and the context node, wherever the call is written.
const PURE: &str = "abs avg boolean ceiling codepoints-to-string compare concat contains contains-token count data \
    deep-equal distinct-values empty encode-for-uri ends-with exists false floor generate-id has-children head id \
    index-of lang local-name lower-case matches max min name namespace-uri normalize-space normalize-unicode not \
    number remove replace reverse root round starts-with string string-join string-length string-to-codepoints \
    subsequence substring substring-after substring-before sum tail tokenize translate true upper-case";

impl Translator<'_> {
    /// Closes the gap between the bounds of a condition with a free proposition, if it depends on its node alone.
    pub(super) fn named(&self, bounds: Bounds, condition: &Expr, focus: Focus) -> Bounds {
        let is_portable = self.environment.has_codepoint_collation() && !matches!(focus.subject, Subject::Variable(_));
        if bounds.lower == bounds.upper || !is_portable {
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
            ExprKind::Number(number) if self.constant(expr, focus).is_some() => write!(text, "({number:?}"),
            ExprKind::Variable(name) if !focus.binds(name) => write!(text, "(${}", self.environment.identity(name)?),
            ExprKind::Comparison { operator, .. } => write!(text, "({operator:?}"),
            ExprKind::Arithmetic { operator, .. } => write!(text, "({operator:?}"),
            ExprKind::Unary { negative, .. } => write!(text, "(-{negative}"),
            ExprKind::Call(call) => {
                write!(text, "({}", call.standard_name().filter(|name| PURE.split(' ').any(|pure| pure == *name))?)
            }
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
