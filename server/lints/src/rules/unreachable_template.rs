manual! {
    /// A template matches nodes, but none of them is ever sent to its mode.
    ///
    /// Usually a rule for an ancestor does not apply templates to them, or applies them in another mode.
    ///
    /// ```xml
    /// <xsl:template match="book"><xsl:apply-templates select="title"/></xsl:template>
    /// <xsl:template match="subtitle"><h4><xsl:apply-templates/></h4></xsl:template>
    /// ```
    ///
    /// It is reported only if no tree can bring the rule a node, unknown ones included. A mode that nothing applies is taken for an entry point, which any node can be sent to,
    /// unless its name is a slip for that of a mode that is applied.
}

use xpa_engine::{Formula, Kinds};
use xpa_program::{Code, Diagnostic, Sign};

use super::check::Check;
use super::dead_pattern::is_boilerplate;
use crate::describe;
use xpa_infer::Cap;
use xpa_infer::flow::{Cause, Cell, ModeId, Presence, TreeId, Value};
use xpa_program::Text;

pub fn check(check: &mut Check) {
    let Some(rule) =
        check.routine.rule().filter(|rule| !rule.pattern.broken && !check.flow.matches_other_items(check.id))
    else {
        return;
    };
    if check.routine.name().is_none() && check.prover.presence(&check.facts.focus) > Presence::Unknown {
        return;
    }
    let (flow, modes) = (check.flow, check.flow.index.modes_of(check.id));
    let gets_known = |mode: &ModeId| flow.value(&Cell::Sent(*mode)).nodes().any(|(tree, _)| tree != TreeId::UNKNOWN);
    let has_other_cause =
        check.program.gap.is_some() || modes.iter().any(|mode| flow.value(&Cell::Mistyped(*mode)).other);
    let matched = flow.matched_by(check.id);
    if has_other_cause
        || !modes.iter().any(gets_known)
        || check.prover.presence(&flow.input(Kinds::ALL).narrowed(&matched)) != Presence::Present
    {
        return;
    }
    let mut unknown = Value::default();
    for &mode in modes {
        for (tree, _) in flow.value(&Cell::Sent(mode)).nodes() {
            let types = flow.trees[tree].types(&matched);
            let mut senders = flow.senders(mode, tree, &types).zip(1..);
            match senders
                .find(|((_, sent), tried)| {
                    flow.caps.exceeds(Cap::Senders, *tried) || check.prover.may_hold(tree, &sent.and(&matched))
                })
                .map(|(sender, _)| sender)
            {
                None => {}
                Some(_) if tree != TreeId::UNKNOWN => return,
                Some((source, _)) => unknown.add(source.map_or(flow.value(&Cell::Sent(mode)), |source| &source.value)),
            }
        }
    }
    // Any unknown tree can bring it a node. An input that only may not follow its schema is assumed to.
    if unknown.blocker.as_ref().is_some_and(|blocker| !matches!(blocker.cause, Cause::Guess(_))) {
        return;
    }
    let pattern = &rule.pattern;
    let Some(range) = pattern
        .tree
        .range()
        .filter(|range| !check.is_explained(Text::of(pattern), *range) || pattern.tree.alternatives.len() > 1)
    else {
        return;
    };
    let mode = if let [only] = modes { describe::mode(&flow.index.mode(*only).name) } else { "its modes".into() };
    let message = format!("the rule for `{}` is never run", describe::excerpt(pattern.snippet.slice(range)));
    let mut finding = Diagnostic::new(Code::UnreachableTemplate, pattern.snippet.span(range), message)
        .with_label(format!("no such node is sent to {mode}"));
    let is_boilerplate = pattern.tree.alternatives.iter().all(|one| is_boilerplate(check, &one.expr));
    finding.sign = if is_boilerplate { Sign::Idiom } else { check.lexicon().dead_code() };
    for span in stoppers(check, modes, &matched).into_iter().take(3) {
        finding = finding.with_related(span, "this rule is run on an ancestor, and does not send the node on");
    }
    let sources =
        modes.iter().flat_map(|mode| flow.sources(&Cell::Sent(*mode))).filter_map(|source| source.span.as_ref());
    for span in sources.take(3) {
        finding = finding.with_related(span.clone(), "other nodes are sent to the mode here");
    }
    finding.unnecessary = check.routine.name().is_none().then(|| check.routine.extent.clone());
    let presence = if unknown.is_nothing() { Presence::Absent } else { Presence::Unknown };
    check.report_absence(finding, presence, &unknown);
    if presence == Presence::Absent {
        check.never_matches();
    }
}

/// The rules that are run on the parents of the matched nodes.
fn stoppers(check: &Check, modes: &[ModeId], matched: &Formula) -> Vec<xpa_program::Span> {
    let parents = xpa_engine::translate::along(xpa_syntax::Axis::Parent, matched);
    let parents = check.flow.trees[TreeId::INPUT].types(&parents);
    let rules = modes.iter().flat_map(|mode| check.flow.rules_run_on(*mode, TreeId::INPUT, &parents));
    rules.filter(|rule| *rule != check.id).map(|rule| check.program.routine(rule).span.clone()).collect()
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::UnreachableTemplate;

    use crate::rules::testing::in_stylesheet;

    #[test]
    fn nothing_sends_its_nodes() {
        assert_eq!(
            in_stylesheet(
                UnreachableTemplate,
                "<xsl:template match='book'><xsl:apply-templates select='title'/></xsl:template><xsl:template match='note'/>"
            ),
            ["note"]
        );
        assert_eq!(
            in_stylesheet(
                UnreachableTemplate,
                "<xsl:template match='book'><xsl:apply-templates/></xsl:template><xsl:template match='note'/>"
            ),
            [""; 0]
        );
    }
}
