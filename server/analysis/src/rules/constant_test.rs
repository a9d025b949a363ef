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
    /// "Always true" is reported only with a proof.
}

use xpa_program::{Code, Diagnostic};
use xpa_syntax::{Expr, Relation};

use super::branch::{is_settled, vanishes};
use super::check::Check;
use super::listed;
use crate::describe;
use crate::flow::{Presence, Selection, Text};

fn finding(check: &Check, test: &Expr, text: Text, outcome: bool) -> Diagnostic {
    let message = format!("`{}` is always {outcome}", describe::excerpt(text.snippet.slice(test.range)));
    let label = if outcome {
        "it holds in every valid document that gets here"
    } else {
        "it holds in no valid document that gets here"
    };
    listed::explain_values(
        check,
        test,
        text,
        Diagnostic::new(Code::ConstantTest, text.span(test.range), message).with_label(label),
    )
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
