//! What the rules about conditionals share.

use xpa_engine::Formula;
use xpa_syntax::{Expr, ExprKind};

use super::check::Check;
use xpa_infer::flow::{Arm, Presence, Value};

/// Whether a test is switched on or off on purpose, as with `true()`, `1 = 0` or `… and false()`.
pub fn is_switch(test: &Expr) -> bool {
    match &test.unparenthesized().kind {
        ExprKind::And(operands) | ExprKind::Or(operands) => operands.iter().any(is_switch),
        ExprKind::Comparison { left, right, .. } => {
            [left, right].iter().all(|side| side.as_number().is_some() || side.as_string().is_some())
        }
        ExprKind::Empty => true,
        _ => matches!(test.as_standard_call(), Some(("true" | "false", []))),
    }
}

/// Whether the test is switched on purpose, or its outcome follows from something that is reported.
pub fn is_settled(check: &Check, arm: &Arm) -> bool {
    arm.test.is_some_and(|(test, text)| {
        is_switch(test)
            || test.as_number().is_some()
            || test.as_string().is_some()
            || check.is_explained(text, test.range)
    })
}

/// The items of `before` with a property, and how sure their absence is, if all the known ones lack it.
pub fn vanishes(check: &Check, before: &Value, property: &Formula) -> Option<(Presence, Value)> {
    if property.is_true() {
        return None;
    }
    let after = before.narrowed(property);
    let left = check.prover.presence(&after);
    is_lost(check, before, left).then_some((left, after))
}

/// Whether it is worth a finding that of `before` only so much is `left`. Code that gets both built and unknown trees
/// is mostly written for the unknown ones.
pub fn is_lost(check: &Check, before: &Value, left: Presence) -> bool {
    match left {
        Presence::Absent => check.prover.presence(before) > left,
        Presence::Unknown => {
            check.prover.main_tree(before).is_some_and(|(tree, nodes)| check.flow.speaks_for_all(tree, nodes))
        }
        Presence::Wildcard | Presence::Present => false,
    }
}
