manual! {
    /// Two rules of the same precedence and priority match one node, which the witness shows.
    ///
    /// A processor may stop with an error, or take the later rule. Give one of them a `priority`.
    ///
    /// ```xml
    /// <xsl:template match="copy[loan]">Lent</xsl:template>
    /// <xsl:template match="copy[@status = 'missing']">Lost</xsl:template>
    /// ```
    ///
    /// Ties are intended in a mode that says `on-multiple-match="use-last"`, and where the later rule uses
    /// `xsl:next-match`. A tie is a warning where the patterns are the same and the rules are not. Two different string tests, such as `contains(@class, …)`, are taken to exclude each other.
}

use std::sync::Arc;

use xpa_engine::Formula;
use xpa_program::{Code, Diagnostic, Fix, FixKind, Sign};

use super::check::Check;
use super::edit;
use crate::{confirmation, describe};
use xpa_infer::Cap;
use xpa_infer::flow::{Contender, ModeId, Passing, TreeId};

pub fn check(check: &mut Check) {
    let flow = check.flow;
    for &mode in flow.index.modes_of(check.id).iter().filter(|mode| !flow.index.mode(**mode).uses_last) {
        for &place in flow.ranking(mode).places_of(check.id) {
            if let Some(finding) = tie(check, mode, place) {
                return check.report(finding);
            }
        }
    }
}

fn tie(check: &Check, mode: ModeId, place: usize) -> Option<Diagnostic> {
    let flow = check.flow;
    let sent = flow.sent(mode, TreeId::INPUT)?;
    let (ranking, table) = (flow.ranking(mode), flow.table(mode, TreeId::INPUT));
    let own = &ranking.contenders[place];
    if own.bounds.lower.is_false() || !table.wins[place].intersects(sent) {
        return None;
    }
    let rivals = ranking.rivals(place, table);
    let blockers: Vec<usize> = rivals.iter().copied().filter(|at| ranking.contenders[*at].blocks(own)).collect();
    let is_partner = |at: &&usize| {
        let other = &ranking.contenders[**at];
        let is_plain = |contender: &Contender| !contender.bounds.lower.uses().propositions;
        other.ties_with(own)
            && other.rule != own.rule
            && other.passing != Passing::ToNext
            && ((is_plain(own) && is_plain(other)) || own.bounds.lower == other.bounds.lower)
    };
    flow.caps.take(Cap::TiedRules, rivals.iter().filter(is_partner)).find_map(|&at| {
        let other = &ranking.contenders[at];
        let both = own.bounds.lower.and(&other.bounds.lower);
        let types = flow.trees[TreeId::INPUT].types(&both).intersection(sent).intersection(&table.wins[place]);
        let stronger = blockers.iter().filter(|at| table.matches[**at].intersects(&types));
        let unmatched: Vec<Formula> = stronger.map(|at| !&ranking.contenders[*at].bounds.upper).collect();
        if types.is_empty()
            || flow.caps.exceeds(Cap::RulesAboveTie, unmatched.len())
            || !check.prover.may_hold(TreeId::INPUT, &both)
        {
            return None;
        }
        let tied = both.and(&Formula::all(unmatched));
        let mut senders =
            flow.caps.take(Cap::TiedRules, flow.senders(mode, TreeId::INPUT, &types)).map(|(_, sent)| sent.and(&tied));
        let reached = senders.find(|nodes| check.prover.may_hold(TreeId::INPUT, nodes))?;
        let witness = flow.trees[TreeId::INPUT].documents().witness(&reached)?;
        let (mut finding, document) = (describe_tie(check, own, other)?, Arc::new(witness.document));
        finding.witness = Some(describe::witness(&document, document.root().id(), witness.node, "both rules match"));
        if !witness.exact {
            return Some(finding.unproved(confirmation::INEXACT));
        }
        let body = (other.rule, flow.body(other.rule).code.result);
        let (seen, note) = confirmation::observe(flow, check.program, &document, body, witness.node, false);
        let mut nodes = seen.observations.iter().filter_map(|it| it.context.as_ref()?.as_node()?.in_input());
        if !nodes.any(|node| node == witness.node) {
            return Some(finding.unproved("it is not known whether a run gets to the node that both rules match"));
        }
        finding.notes.extend(note.map(String::from));
        Some(finding)
    })
}

fn describe_tie(check: &Check, own: &Contender, other: &Contender) -> Option<Diagnostic> {
    let written = |contender: &Contender| {
        let pattern = &check.program.routine(contender.rule).rule()?.pattern;
        let range = pattern.tree.alternatives[contender.alternative].expr.range;
        Some((pattern.snippet.span(range), describe::excerpt(pattern.snippet.slice(range))))
    };
    let ((span, text), (other_span, other_text)) = (written(own)?, written(other)?);
    let message = format!("`{text}` ties with `{other_text}` at {}", describe::place(&other_span));
    let mut finding = Diagnostic::new(Code::AmbiguousMatch, span, message)
        .with_label(format!("both can match one node, with priority {}", own.priority))
        .with_related(other_span, "the later rule, which most processors take")
        .with_help("give the rule that should win a higher `priority`");
    let body = |contender: &Contender| {
        let instructions = &check.program.routine(contender.rule).content.body;
        instructions.iter().flat_map(|one| one.extent.text().split_whitespace()).collect::<Vec<_>>()
    };
    finding.sign = match () {
        () if body(own) == body(other) => Sign::intent("both rules do the same"),
        () if own.bounds.upper == other.bounds.upper => Sign::Slip,
        () => Sign::intent("the patterns differ, and documents seldom have a node that fits both"),
    };
    let above = own.priority.floor() + 1.0;
    for (winner, title) in [(own, "Let this rule win"), (other, "Let the later rule win")] {
        if let Some(edit) = edit::set_priority(check.program, check.program.routine(winner.rule), above) {
            finding = finding.with_fix(Fix {
                title: format!("{title}, with priority {above}"),
                kind: FixKind::Guess,
                edits: vec![edit],
            });
        }
    }
    Some(finding)
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::AmbiguousMatch;

    use crate::rules::testing::in_stylesheet;

    #[test]
    fn rules_tie_only_on_a_node_that_both_match() {
        assert_eq!(
            in_stylesheet(
                AmbiguousMatch,
                "<xsl:template match='book[price]'>a</xsl:template><xsl:template match='book[note]'>b</xsl:template>"
            ),
            ["book[price]"]
        );
        assert_eq!(
            in_stylesheet(
                AmbiguousMatch,
                "<xsl:template match='book[price]'>a</xsl:template><xsl:template match='book[gift]'>b</xsl:template>"
            ),
            [""; 0]
        );
    }

    #[test]
    fn a_priority_settles_a_tie() {
        assert_eq!(
            in_stylesheet(
                AmbiguousMatch,
                "<xsl:template match='book[price]' priority='1'>a</xsl:template><xsl:template match='book[note]'>b</xsl:template>"
            ),
            [""; 0]
        );
    }
}
