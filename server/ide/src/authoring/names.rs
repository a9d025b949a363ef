//! Names for new variables and parameters.

use xpa_syntax::{Expr, ExprKind, NameTest, NodeTest, Step};

/// `title` for `item/title`, and `count` for `count(item)`.
pub(super) fn suggested(expr: &Expr) -> &str {
    match &expr.unparenthesized().kind {
        ExprKind::Path(path) => of_steps(&path.steps),
        ExprKind::Filter { base, .. } => suggested(base),
        ExprKind::Variable(name) => &name.local,
        ExprKind::Call(call) => &call.name.local,
        ExprKind::DirectElement(element) => &element.name.local,
        ExprKind::Comparison { .. } | ExprKind::And(_) | ExprKind::Or(_) => "condition",
        _ => "value",
    }
}

pub(super) fn of_steps(steps: &[Step]) -> &str {
    let named = steps.iter().rev().find_map(|step| match &step.as_axis()?.test {
        NodeTest::Name(NameTest::Name(name)) => Some(&*name.local),
        _ => None,
    });
    named.unwrap_or("nodes")
}

/// `name`, or else `name2`, `name3` and so on.
pub(super) fn unused(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let numbered = (2usize..).map(|number| format!("{name}{number}"));
    std::iter::once(name.to_owned()).chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}
