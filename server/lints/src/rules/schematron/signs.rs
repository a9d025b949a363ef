//! Whether a finding in a rule is meant. Rules often repeat what the grammar demands, or forbid what it forbids.

use xpa_program::schematron::Rule;
use xpa_program::{Code, Diagnostic, Routine, Sign, Snippet, Span};
use xpa_syntax::{Comparison, Expr, ExprKind, Relation};

use crate::rules::Lexicon;
use xpa_infer::vocabulary::Word;

const REPEATS: &str = "it forbids what the grammar forbids too";

pub fn weigh(rule: &Rule, finding: &mut Diagnostic) {
    // A slip that has no repair is only the guess that code which fits its schema means all its names.
    let is_unexplained = finding.sign == Sign::None || (finding.sign == Sign::Slip && finding.help.is_none());
    match finding.code {
        Code::ShadowedTemplate if !matches!(finding.sign, Sign::Intent(_)) => finding.sign = Sign::Slip,
        Code::DeadTemplate if is_unexplained && forbids_context(rule) => finding.sign = Sign::intent(REPEATS),
        Code::EmptyPath | Code::ConstantTest if is_unexplained => {
            let mut places = rule.assertions.iter();
            if places.find_map(|it| is_forbidden(&it.test.tree, &it.test.snippet, &finding.span, it.is_report))
                == Some(true)
            {
                finding.sign = Sign::intent(REPEATS);
            }
        }
        _ => {}
    }
}

/// A grammar of common parts has rules for the elements of the grammars that import it.
pub fn weigh_embedded(rule: &Routine, lexicon: &Lexicon, finding: &mut Diagnostic) {
    let words = lexicon.words();
    let is_foreign = |word: Word| {
        !word.name.namespace.is_empty()
            && !words.covers(&word.name.namespace)
            && words.with_local(&word.name.local).is_empty()
    };
    let has_foreign = |expr: &Expr| matches!(&expr.kind, ExprKind::Path(path) if path.steps.iter().filter_map(|step| Word::of(step.as_axis()?)).any(is_foreign));
    if rule.rule().is_some_and(|rule| rule.pattern.tree.alternatives.iter().any(|it| has_foreign(&it.expr))) {
        finding.sign = Sign::intent("it is for a vocabulary that uses this grammar");
    }
}

/// Whether the rule fails on every node, as with `<report test="true()">`.
fn forbids_context(rule: &Rule) -> bool {
    rule.assertions.iter().any(|assertion| match assertion.test.tree.as_standard_call() {
        Some(("true", [])) => assertion.is_report,
        Some(("false", [])) => !assertion.is_report,
        _ => match assertion.test.tree.as_number() {
            Some(number) => (number != 0.0) == assertion.is_report,
            None => assertion.is_report && matches!(assertion.test.tree.kind, ExprKind::ContextItem),
        },
    })
}

/// Whether the code at `span` makes the assertion fail by being there or true. `None` if it is not in `expr`.
fn is_forbidden(expr: &Expr, snippet: &Snippet, span: &Span, is_negated: bool) -> Option<bool> {
    let negates = match &expr.kind {
        ExprKind::Comparison { operator: Comparison::General(relation) | Comparison::Value(relation), left, right }
            if matches!(left.as_standard_call(), Some(("count", _))) =>
        {
            matches!(relation, Relation::Less | Relation::LessOrEqual)
                || (*relation == Relation::Equal && right.as_number() == Some(0.0))
        }
        _ => matches!(expr.as_standard_call(), Some(("not" | "empty", _))),
    };
    let mut inner = None;
    expr.for_each_child(|child| inner = inner.or_else(|| is_forbidden(child, snippet, span, is_negated != negates)));
    inner.or_else(|| snippet.span(expr.range).contains(span).then_some(is_negated))
}
