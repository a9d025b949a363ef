manual! {
    /// Removing a predicate changes no result: the schema, the context or the rest of the path already implies it.
    ///
    /// It misleads the reader about what the documents can hold, or was meant to test something else.
    ///
    /// ```xml
    /// <xsl:template match="shelf">
    ///   <xsl:apply-templates select="book[@isbn]"/>
    /// </xsl:template>
    /// ```
    ///
    /// It is reported only with a proof, and `--fix` removes it. The fix keeps the positions that later predicates
    /// count, and adds a `priority` where a pattern's default priority would change.
}

use xpa_engine::Formula;
use xpa_engine::translate::along;
use xpa_program::{Code, Diagnostic, Fix, FixKind};
use xpa_syntax::{Axis, Expr, ExprKind, ItemType, Predicate, functions};

use super::branch::is_switch;
use super::check::Check;
use super::removal;
use crate::describe;
use xpa_infer::flow::{Presence, Selection, StageKind, Value, failure_of};

pub fn check(check: &mut Check) {
    for selection in &check.facts.selections {
        // From the end, and each on the assumption that those reported are gone, so that two never justify each other.
        let mut reported: Vec<usize> = Vec::new();
        for (at, stage) in selection.stages.iter().enumerate().rev() {
            let StageKind::Predicate(predicate, bounds) = &stage.kind else { continue };
            let before = selection.before(at);
            if bounds.lower.is_false()
                || !before.is_described()
                || is_switch(&predicate.expr)
                || may_count(&predicate.expr)
            {
                continue;
            }
            if check.is_explained(selection.text, predicate.range)
                || check.prover.presence(selection.end()) == Presence::Absent
            {
                continue;
            }
            let fails = before.narrowed(&failure_of(predicate, &selection.text.snippet.context));
            let may_fail = !check.prover.is_empty(&fails);
            // In a pattern, a node at which it fails does not match.
            if may_fail && removal::pattern_around(check, selection).is_some() {
                continue;
            }
            let dropped = before.narrowed(&!&bounds.lower);
            let label = if check.prover.is_empty(&dropped) {
                "it holds for every node that gets here"
            } else if rest_of(selection, at, &reported, dropped, check).is_some_and(|rest| check.prover.is_empty(&rest))
            {
                "the rest of the path selects nothing from a node that fails it"
            } else {
                continue;
            };
            reported.push(at);
            report(check, selection, predicate, label, may_fail);
        }
    }
}

/// What the later stages would select from the nodes that the predicate at `at` drops. `None` if there are none, or if
/// it guards one of them from an error.
fn rest_of(selection: &Selection, at: usize, gone: &[usize], mut nodes: Value, check: &Check) -> Option<Value> {
    let mut same_step = true;
    let later = selection.stages.iter().enumerate().skip(at + 1).filter(|(at, _)| !gone.contains(at));
    let mut passed = 0;
    for (_, stage) in later {
        let fails = |predicate| nodes.narrowed(&failure_of(predicate, &selection.text.snippet.context));
        nodes = match &stage.kind {
            StageKind::Predicate(predicate, _) if !check.prover.is_empty(&fails(predicate)) => return None,
            StageKind::Predicate(predicate, _) if same_step && may_count(&predicate.expr) => return None,
            StageKind::Predicate(predicate, _) if check.is_explained(selection.text, predicate.range) => nodes,
            StageKind::Predicate(_, bounds) => nodes.narrowed(&bounds.upper),
            StageKind::Axis(step) if step.axis != Axis::Namespace => {
                same_step = false;
                let test: Formula = xpa_engine::translate::node_test(step).upper;
                nodes.map(|_, formula| along(step.axis, formula).and(&test))
            }
            _ => break,
        };
        passed += 1;
    }
    (passed > 0).then_some(nodes)
}

/// Whether a predicate may depend on the position of its node.
fn may_count(predicate: &Expr) -> bool {
    let is_boolean_or_nodes = match &predicate.unparenthesized().kind {
        ExprKind::Path(path) => path.steps.last().is_none_or(|step| step.as_axis().is_some()),
        ExprKind::Call(call) => {
            let function = call
                .name
                .namespace
                .as_ref()
                .and_then(|uri| functions::find(uri, &call.name.local, call.arguments.len()));
            function.is_some_and(|function| {
                matches!(function.result_type().item, Some(ItemType::Node(_)))
                    || function.result.starts_with("xs:boolean")
                    || function.result.starts_with("xs:string")
            })
        }
        ExprKind::Or(_)
        | ExprKind::And(_)
        | ExprKind::Comparison { .. }
        | ExprKind::Union(_)
        | ExprKind::Quantified(_)
        | ExprKind::InstanceOf(..) => true,
        _ => false,
    };
    !is_boolean_or_nodes || predicate.any(|part| matches!(part.as_standard_call(), Some(("position" | "last", []))))
}

fn report<'p>(
    check: &mut Check<'_, 'p>,
    selection: &Selection<'p>,
    predicate: &Predicate,
    label: &str,
    may_fail: bool,
) {
    let text = selection.text;
    // Text from an entity serves other places too.
    let Some(removal) = text.snippet.edit(predicate.range, "") else { return };
    let written = describe::excerpt(text.snippet.slice(predicate.range));
    let mut finding =
        Diagnostic::new(Code::RedundantPredicate, removal.span.clone(), format!("`{written}` changes nothing"))
            .with_label(label);
    let edits = removal::edits(check, selection, predicate.range);
    // It is there for the priority that it gives.
    if edits.is_none() && removal::pattern_around(check, selection).is_some() {
        return;
    }
    if let Some(edits) = edits {
        // Without it, a run that would stop goes on.
        let kind = if may_fail { FixKind::Guess } else { FixKind::Equivalent };
        finding = finding.with_fix(Fix { title: format!("Remove `{written}`"), kind, edits });
    }
    check.explain(text, predicate.range);
    check.report(finding);
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::RedundantPredicate;

    use crate::rules::testing::in_query;

    #[test]
    fn a_predicate_that_every_node_passes() {
        assert_eq!(in_query(RedundantPredicate, "/shelf/book[title]"), ["[title]"]);
        assert_eq!(in_query(RedundantPredicate, "/shelf/book[note]"), [""; 0]);
    }
}
