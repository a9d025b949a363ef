manual! {
    /// A branch can never be taken, because the earlier ones take every case that it could.
    ///
    /// ```xml
    /// <xsl:template match="book">
    ///   <xsl:choose>
    ///     <xsl:when test="author">Written</xsl:when>
    ///     <xsl:when test="author[2]">Written together</xsl:when>
    ///   </xsl:choose>
    /// </xsl:template>
    /// ```
    ///
    /// It also covers `else if` and the cases of `switch` and `typeswitch`.
    /// A test that fails by itself is a `constant-test`.
}

use xpa_program::{Code, Diagnostic, Sign};
use xpa_syntax::{Expr, ExprKind};

use super::branch::{is_lost, is_settled, vanishes};
use super::check::Check;
use super::listed;
use crate::describe;
use xpa_infer::flow::{Arm, Choice, Presence, Value};
use xpa_program::Text;

pub fn check(check: &mut Check) {
    check_switches(check);
    for choice in &check.facts.choices {
        for (at, arm) in choice.arms.iter().enumerate() {
            if is_settled(check, arm) {
                let always_holds = |subject: &xpa_infer::flow::Subject| {
                    vanishes(check, &subject.initially, &!&subject.bounds.lower).is_some()
                };
                if arm.subjects.iter().any(always_holds) {
                    break;
                }
            } else if let Some((finding, presence, left)) = judge(check, choice, at) {
                arm.test.iter().for_each(|(test, text)| check.explain(*text, test.range));
                check.report_absence(finding, presence, &left);
            }
        }
    }
}

fn check_switches(check: &mut Check) {
    for evaluation in check.facts.expressions.iter().filter(|evaluation| !evaluation.text.broken) {
        let (ExprKind::Switch(switch), text) = (&evaluation.expr.kind, evaluation.text) else { continue };
        for value in switch.cases.iter().flat_map(|case| &case.values) {
            if let Some((presence, left)) = listed::never_equal(check, &switch.operand, value, text) {
                let finding =
                    Diagnostic::new(Code::UnreachableBranch, text.span(value.range), "this case never matches");
                check.report_absence(
                    listed::with_values(check, &switch.operand, value, text, &finding).unwrap_or(finding),
                    presence,
                    &left,
                );
            }
        }
    }
}

fn judge(check: &Check, choice: &Choice, at: usize) -> Option<(Diagnostic, Presence, Value)> {
    let (earlier, arm) = (&choice.arms[..at], &choice.arms[at]);
    let mut finding = Diagnostic::new(Code::UnreachableBranch, arm.span.clone(), "this branch is never taken");
    finding.cause = Some(format!("branch at {}", describe::place(&arm.span)));
    finding.unnecessary = arm.is_element.then(|| arm.extent.clone());
    if let Some(twin) = earlier.iter().find(|other| !other.conditional && repeats(arm, other)) {
        let finding = finding.with_label(format!("the branch at {} has the same test", describe::place(&twin.span)));
        return Some((
            finding.with_related(twin.span.clone(), "the earlier branch").with_sign(Sign::Slip),
            Presence::Absent,
            Value::default(),
        ));
    }
    let is_default = arm.test.is_none() && at + 1 == choice.arms.len();
    if is_default && choice.must_have_default {
        return None;
    }
    arm.subjects.iter().find_map(|subject| {
        let is_case = arm.test.is_none() && !arm.is_element;
        if is_case && let Some((presence, left)) = vanishes(check, &subject.initially, &subject.bounds.upper) {
            return Some((
                finding.clone().with_label("the operand is never such a node").with_sign(check.lexicon().dead_code()),
                presence,
                left,
            ));
        }
        let left = subject.remaining.narrowed(&subject.bounds.upper);
        let presence = if at == 0 { Presence::Present } else { check.prover.presence(&left) };
        if presence > Presence::Unknown || !is_lost(check, &subject.initially.narrowed(&subject.bounds.upper), presence)
        {
            return None;
        }
        let (label, sign) = match is_default {
            true => ("one of the earlier tests always holds", Sign::intent("a last branch is a common guard")),
            false => ("whenever its test holds, an earlier one does", Sign::Slip),
        };
        let related = earlier.iter().rev().take(3).rev();
        let finding = related.fold(finding.clone().with_label(label).with_sign(sign), |finding, other| {
            finding.with_related(other.span.clone(), "an earlier branch")
        });
        Some((finding, presence, left))
    })
}

/// Whether two tests are the same, and give the same result each time.
fn repeats(arm: &Arm, other: &Arm) -> bool {
    let (Some((test, text)), Some((other_test, other_text))) = (arm.test, other.test) else { return false };
    let written = |test: &Expr, text: Text<'_>| text.snippet.slice(test.range).trim().to_owned();
    let is_pure = !test.any(|part| match &part.kind {
        ExprKind::Call(call) => call.standard_name().is_none(),
        kind => matches!(kind, ExprKind::DynamicCall { .. }),
    });
    test.range.len() == other_test.range.len()
        && written(test, text) == written(other_test, other_text)
        && text.snippet.context == other_text.snippet.context
        && !text.snippet.context.custom_collation
        && is_pure
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::UnreachableBranch;

    use crate::rules::testing::in_book;

    #[test]
    fn an_earlier_test_takes_every_case() {
        assert_eq!(
            in_book(UnreachableBranch, "<xsl:choose><xsl:when test='note'/><xsl:when test='note[1]'/></xsl:choose>"),
            ["xsl:when"]
        );
        assert_eq!(
            in_book(UnreachableBranch, "<xsl:choose><xsl:when test='note'/><xsl:when test='price'/></xsl:choose>"),
            [""; 0]
        );
    }
}
