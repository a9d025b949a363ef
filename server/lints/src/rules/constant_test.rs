manual! {
    /// A condition is always true or always false.
    ///
    /// Often it compares with a value that the schema's enumeration lacks, or tests for something that is required.
    ///
    /// ```xml
    /// <xsl:template match="copy">
    ///   <xsl:if test="@status = 'on loan'">Lent</xsl:if>
    /// </xsl:template>
    /// ```
    ///
    /// `true()` and `false()` are intended. A test that is false because a path in it is empty is an `empty-path`.
    /// "Always true" is reported only with a proof, and as information, since such a test is nearly always a guard.
    /// The exception is a variable with content and no `as`: it holds a tree, which is true even if it has no text.
    /// A string that is a typo for one with which the same variable is often compared is reported without a proof.
}

use xpa_engine::Formula;
use xpa_program::{Code, Diagnostic, Sign};
use xpa_syntax::{Expr, ExprKind, Relation};

use super::branch::{is_settled, vanishes};
use super::check::Check;
use super::spelling::{self, Likeness};
use super::{listed, tokens};
use crate::describe;
use xpa_infer::flow::assumed::TokenTest;
use xpa_infer::flow::{Presence, Selection, TreeId, Value};
use xpa_infer::vocabulary::Word;
use xpa_program::Text;

fn finding(check: &Check, test: &Expr, text: Text, outcome: bool) -> Diagnostic {
    let message = format!("`{}` is always {outcome}", describe::excerpt(text.snippet.slice(test.range)));
    let label = if outcome {
        "it holds in every valid document that gets here"
    } else {
        "it holds in no valid document that gets here"
    };
    let finding = Diagnostic::new(Code::ConstantTest, text.span(test.range), message).with_label(label);
    if outcome || matches!(test.as_standard_call(), Some(("not" | "empty", _))) {
        let guard = finding.with_sign(Sign::intent("it guards against what no valid document has"));
        let explained = listed::explain_values(check, test, text, guard.clone());
        return if explained.sign == Sign::Slip { explained } else { Diagnostic { sign: guard.sign, ..explained } };
    }
    let finding = finding.with_sign(sign_of_false(check, test));
    tokens::explain(check, test, text, listed::explain_values(check, test, text, finding))
}

/// Goes by the names in the test, be they steps or strings as in `local-name() = 'title'`.
fn sign_of_false(check: &Check, test: &Expr) -> Sign {
    let lexicon = check.lexicon();
    let mut signs = Vec::new();
    test.walk(&mut |expr| {
        if let ExprKind::Path(path) = &expr.kind {
            let has_twin = |word: &Word| {
                !lexicon.words().declares(word) && !lexicon.words().with_local(&word.name.local).is_empty()
            };
            let mut words = path.steps.iter().filter_map(|step| Word::of(step.as_axis()?));
            let is_slip = words.any(|word| {
                lexicon.near_miss(&word).is_some()
                    || (has_twin(&word) && lexicon.habit(lexicon.uses(&word)).is_none() && !lexicon.is_elsewhere(&word))
            });
            signs.extend(is_slip.then_some(Sign::Slip));
        }
        let Some((_, subject, literals)) = listed::compared_literals(expr) else { return };
        for written in literals.iter().filter_map(Expr::as_string) {
            let local = written.rsplit(':').next().unwrap_or(written);
            let is_typo = |known: &Word| spelling::likeness(local, &known.name.local) == Some(Likeness::Typo);
            signs.extend(match subject.as_standard_call() {
                Some(("name" | "local-name", _)) if !lexicon.words().with_local(local).is_empty() => {
                    Some(lexicon.dead_code())
                }
                Some(("name" | "local-name", _)) if lexicon.words().iter().any(is_typo) => Some(Sign::Slip),
                Some(("name" | "local-name" | "namespace-uri", _)) => Some(lexicon.dead_code()),
                _ => None,
            });
        }
    });
    signs.into_iter().min_by_key(|sign| *sign != Sign::Slip).unwrap_or_default()
}

/// Misspelt tokens that no empty path or pattern has shown, as in one operand of an `or`.
pub fn check_tokens(check: &mut Check) {
    let flow = check.flow;
    for evaluation in check.facts.expressions.iter().filter(|_| flow.tokens().is_some()) {
        let (test, text) = (evaluation.expr, evaluation.text);
        if TokenTest::of(test).is_none() || check.is_explained(text, test.range) {
            continue;
        }
        let message = format!("`{}` is always false", describe::excerpt(text.snippet.slice(test.range)));
        let finding = Diagnostic::new(Code::ConstantTest, text.span(test.range), message);
        if let Some(finding) = tokens::with_token(check, test, text, &finding).filter(|one| one.sign == Sign::Slip) {
            check.explain(text, test.range);
            check.report_absence(finding, Presence::Unknown, &Value::of(TreeId::INPUT, Formula::truth()));
        }
    }
}

/// Comparisons with a value that an enumeration lacks, wherever they stand.
pub fn check_comparisons(check: &mut Check) {
    for comparison in &check.facts.expressions {
        let (test, text) = (comparison.expr, comparison.text);
        let Some((Relation::Equal, nodes, literals)) = listed::compared_literals(test) else { continue };
        for literal in literals {
            if check.is_explained(text, literal.range) {
                continue;
            }
            let Some((presence, left)) = listed::never_equal(check, nodes, literal, text) else { continue };
            let (range, finding) = match literals {
                [_] => (test.range, finding(check, test, text, false)),
                _ => {
                    let message =
                        format!("the comparison with `{}` is always false", text.snippet.slice(literal.range));
                    let finding = Diagnostic::new(Code::ConstantTest, text.span(literal.range), message);
                    (literal.range, listed::with_values(check, nodes, literal, text, &finding).unwrap_or(finding))
                }
            };
            check.explain(text, range);
            check.report_absence(finding, presence, &left);
        }
    }
}

pub fn check(check: &mut Check) {
    for choice in &check.facts.choices {
        for (at, arm) in choice.arms.iter().enumerate() {
            let Some((test, text)) = arm.test.filter(|_| !is_settled(check, arm)) else { continue };
            // Where a later branch is lost to this test, that branch is reported.
            let is_last = at + 1 + usize::from(choice.must_have_default) == choice.arms.len();
            let outcome = arm.subjects.iter().find_map(|subject| {
                let never = vanishes(check, &subject.initially, &subject.bounds.upper).map(|absence| (false, absence));
                never.or_else(|| {
                    let failing = vanishes(check, &subject.initially, &!&subject.bounds.lower).filter(|_| is_last);
                    failing.filter(|(presence, _)| *presence == Presence::Absent).map(|absence| (true, absence))
                })
            });
            // A path that was left alone as meant for other trees is no reason either.
            let is_foreign = |inner: &Selection| {
                inner.text.is(text)
                    && test.range.contains_range(inner.expr.range)
                    && check.prover.presence(inner.end()) == Presence::Unknown
            };
            let outcome = outcome.filter(|(_, (presence, _))| {
                *presence == Presence::Absent || !check.facts.selections.iter().any(is_foreign)
            });
            if let Some((outcome, (presence, left))) = outcome {
                let mut finding = finding(check, test, text, outcome);
                finding.unnecessary =
                    (arm.is_element && !outcome && choice.arms.iter().filter(|arm| arm.test.is_some()).count() > 1)
                        .then(|| arm.extent.clone());
                check.explain(text, test.range);
                check.report_absence(finding, presence, &left);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::ConstantTest;

    use crate::rules::testing::in_book;

    #[test]
    fn a_value_that_the_schema_does_not_list() {
        assert_eq!(in_book(ConstantTest, r#"<xsl:if test="@state = 'old'">x</xsl:if>"#), ["@state = 'old'"]);
        assert_eq!(in_book(ConstantTest, r#"<xsl:if test="@state = 'new'">x</xsl:if>"#), [""; 0]);
    }

    #[test]
    fn children_that_exclude_one_another() {
        assert_eq!(in_book(ConstantTest, r#"<xsl:if test="price and gift">x</xsl:if>"#), ["price and gift"]);
        assert_eq!(in_book(ConstantTest, r#"<xsl:if test="price and note">x</xsl:if>"#), [""; 0]);
    }
}
