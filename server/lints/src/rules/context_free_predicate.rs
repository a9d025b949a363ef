manual! {
    /// A predicate starts at the root, and so does not depend on the node that it filters.
    ///
    /// `//` at the start of a path searches the whole document. `.//` searches below the node.
    ///
    /// ```xml
    /// <xsl:template match="/"><xsl:value-of select="count(library/shelf[//loan])"/></xsl:template>
    /// ```
    ///
    /// It is reported where the path is the whole test, or an operand of `not`, `and` or `or`, and could select
    /// something below the filtered node. A path with a variable or `current()` in it is a lookup, and is left alone.
}

use text_size::TextRange;
use xpa_engine::translate::{along, node_test};
use xpa_engine::{Axis as Relation, Formula, Kinds};
use xpa_infer::flow::{Presence, StageKind, Value};
use xpa_program::{Code, Diagnostic, Fix, FixKind, Sign};
use xpa_syntax::{Axis, Expr, ExprKind, PathStart};

use super::check::Check;
use crate::describe;

pub fn check(check: &mut Check) {
    for selection in &check.facts.selections {
        for (at, stage) in selection.stages.iter().enumerate() {
            let StageKind::Predicate(predicate, _) = &stage.kind else { continue };
            for test in tests(&predicate.expr) {
                let text = selection.text;
                if !could_be_relative(check, test, selection.before(at)) || text.broken {
                    continue;
                }
                let written = describe::excerpt(text.snippet.slice(test.range));
                let message = format!("`{written}` does not depend on the node that it filters");
                let mut finding = Diagnostic::new(Code::ContextFreePredicate, text.span(test.range), message)
                    .with_label("it searches the whole document")
                    .with_help(format!("did you mean `.{written}`?"));
                if let Some(edit) = text.snippet.edit(TextRange::empty(test.range.start()), ".") {
                    let title = "Search below the node".into();
                    finding = finding.with_fix(Fix { title, kind: FixKind::Guess, edits: vec![edit] });
                }
                if !std::ptr::eq(test, predicate.expr.unparenthesized()) {
                    finding.sign = Sign::intent("it may be a condition on the whole document");
                }
                check.report(finding);
            }
        }
    }
}

/// The operands that are taken for true or false.
fn tests(expr: &Expr) -> Vec<&Expr> {
    let expr = expr.unparenthesized();
    match (&expr.kind, expr.as_standard_call()) {
        (ExprKind::And(operands) | ExprKind::Or(operands), _) => operands.iter().flat_map(tests).collect(),
        (_, Some(("not" | "exists" | "empty" | "boolean", [operand]))) => tests(operand),
        _ => vec![expr],
    }
}

/// Whether the test is `//name…`, and `.//name` would tell the filtered nodes apart in another way.
fn could_be_relative(check: &Check, test: &Expr, filtered: &Value) -> bool {
    let ExprKind::Path(path) = &test.kind else { return false };
    let (PathStart::Root, [first, second, ..]) = (&path.start, &path.steps[..]) else { return false };
    let Some(step) = second.as_axis().filter(|_| first.as_axis().is_some_and(|it| it.axis == Axis::DescendantOrSelf))
    else {
        return false;
    };
    let mut is_lookup = false;
    test.walk(&mut |expr| {
        is_lookup |=
            matches!(expr.kind, ExprKind::Variable(_)) || matches!(expr.as_standard_call(), Some(("current", _)));
    });
    if is_lookup {
        return false;
    }
    // Below the document element, a search finds what one from the root does.
    let inner = filtered.narrowed(&Formula::exists(Relation::Parent, Formula::kind(Kinds::ELEMENT)));
    let below =
        inner.map(|_, nodes| along(step.axis, &along(Axis::DescendantOrSelf, nodes)).and(&node_test(step).upper));
    match check.prover.main_tree(filtered) {
        Some(_) => check.prover.presence(&below) == Presence::Present,
        None => !below.is_nothing(),
    }
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::ContextFreePredicate;

    use crate::rules::testing::in_query;

    #[test]
    fn a_search_from_the_root() {
        assert_eq!(in_query(ContextFreePredicate, "/shelf/book[//note]"), ["//note"]);
        for query in ["/shelf/book[.//note]", "/shelf[//note]", "//title[//note]", "//book[title = //note]"] {
            assert_eq!(in_query(ContextFreePredicate, query), [""; 0], "{query}");
        }
    }
}
