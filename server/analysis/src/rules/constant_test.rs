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

use xpa_engine::{Formula, ValueTest};
use xpa_program::{Code, Diagnostic};
use xpa_syntax::{Expr, Relation};

use super::branch::{is_settled, vanishes};
use super::cause;
use super::check::Check;
use crate::describe;
use crate::flow::{Presence, Selection, Text};

fn finding(check: &Check, test: &Expr, text: Text, outcome: bool) -> Diagnostic {
    let message = format!("`{}` is always {outcome}", describe::excerpt(text.snippet.slice(test.range)));
    let label = if outcome {
        "it holds in every valid document that gets here"
    } else {
        "it holds in no valid document that gets here"
    };
    cause::explain_values(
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
        let Some((Relation::Equal, nodes, literal)) = cause::compared_literal(test) else { continue };
        let (Some(nodes), Some(literal)) = (check.facts.evaluation(nodes), literal.as_string()) else { continue };
        let lacks_it = nodes.value.nodes().any(|(tree, formula)| {
            describe::enumeration(&check.flow.trees[tree], formula)
                .is_some_and(|values| values.iter().all(|value| value != literal))
        });
        if lacks_it
            && nodes.value.is_described()
            && !text.snippet.context.custom_collation
            && !check.is_explained(text, test.range)
            && let Some((presence, left)) =
                vanishes(check, &nodes.value, &Formula::value(ValueTest::Equals(literal.into())))
        {
            check.explain(text, test.range);
            check.report_absence(finding(check, test, text, false), presence, &left);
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
