//! Comparisons with strings that the schema's list of values lacks.

use text_size::{TextRange, TextSize};
use xpa_engine::{Formula, ValueTest};
use xpa_program::{Diagnostic, Sign};
use xpa_syntax::{Comparison, Expr, ExprKind, Relation};

use super::branch::vanishes;
use super::cause::suggest;
use super::check::Check;
use super::spelling::{self, Likeness};
use crate::describe;
use xpa_infer::flow::{Presence, Value};
use xpa_program::Text;

/// For a comparison of something with string literals: the relation, that operand, and the literals.
pub fn compared_literals(expr: &Expr) -> Option<(Relation, &Expr, &[Expr])> {
    let ExprKind::Comparison { operator: Comparison::General(relation) | Comparison::Value(relation), left, right } =
        &expr.kind
    else {
        return None;
    };
    [(left, right), (right, left)].into_iter().find_map(|(nodes, other)| {
        let other = other.unparenthesized();
        let literals = if let ExprKind::Sequence(items) = &other.kind { items } else { std::slice::from_ref(other) };
        literals.iter().all(|literal| literal.as_string().is_some()).then_some((*relation, &**nodes, literals))
    })
}

/// If the schema lists the values of the nodes and the literal is none of them: how sure that is, and for which nodes.
pub fn never_equal(check: &Check, nodes: &Expr, literal: &Expr, text: Text) -> Option<(Presence, Value)> {
    let (value, wanted) = (&check.facts.evaluation(nodes)?.value, literal.as_string()?);
    let lacks_it = |(tree, nodes)| {
        describe::enumeration(&check.flow.trees[tree], nodes)
            .is_some_and(|values| values.iter().all(|value| value != wanted))
    };
    let is_candidate =
        value.is_described() && !text.snippet.context.custom_collation && value.all_nodes().any(lacks_it);
    is_candidate.then(|| vanishes(check, value, &Formula::value(ValueTest::Equals(wanted.into())))).flatten()
}

/// If the test compares with a string that the schema's list of values lacks, says so.
pub fn explain_values(check: &Check, test: &Expr, text: Text, finding: Diagnostic) -> Diagnostic {
    let mut explained = None;
    test.walk(&mut |expr| {
        if let Some((_, nodes, literals)) = compared_literals(expr).filter(|_| explained.is_none()) {
            explained = literals.iter().find_map(|literal| with_values(check, nodes, literal, text, &finding));
        }
    });
    explained.unwrap_or(finding)
}

/// The finding with the values that the nodes can have, and a fix. `None` if the literal is one of them.
pub fn with_values(
    check: &Check,
    nodes: &Expr,
    literal: &Expr,
    text: Text,
    finding: &Diagnostic,
) -> Option<Diagnostic> {
    let (id, formula) = check.prover.main_tree(&check.facts.evaluation(nodes)?.value)?;
    let (tree, written) = (&check.flow.trees[id], literal.as_string()?);
    let values = describe::enumeration(tree, formula).filter(|values| values.iter().all(|value| value != written))?;
    let name = describe::excerpt(text.snippet.slice(nodes.range));
    let mut finding = finding.clone().with_label(format!("`{name}` can only be {}", describe::list(&values, "or")));
    if let Some(declaration) = describe::names(tree, formula).first().and_then(|one| one.location.clone()) {
        finding = finding.with_related(declaration, "the schema lists the values here");
    }
    let (range, quote) = (literal.unparenthesized().range, TextSize::new(1));
    let plain = values.iter().filter(|value| !value.contains(['\'', '"', '&', '<', '{', '}']));
    let near = spelling::likeliest(written, plain, |value| value, |_| 0).filter(|_| range.len() > quote);
    // A test for no value is a guard, and other values may be those of another version of the schema.
    finding.sign = match near {
        _ if written.is_empty() => Sign::intent("it guards against an empty value"),
        Some((_, likeness)) if likeness > Likeness::Short => Sign::Slip,
        _ if tree.schema.is_some() => check.lexicon().stray(&finding.span),
        _ => Sign::None,
    };
    Some(match near {
        Some((meant, _)) => {
            suggest(finding, text, TextRange::new(range.start() + quote, range.end() - quote), meant, meant)
        }
        None => finding,
    })
}
