manual! {
    /// Rules of a higher priority win on every node that a template matches, alone or together.
    ///
    /// ```xml
    /// <xsl:template match="book">Anonymous</xsl:template>
    /// <xsl:template match="book[author]">Written</xsl:template>
    /// <xsl:template match="book[editor]">Edited</xsl:template>
    /// ```
    ///
    /// To override an imported rule is intended, and a winner that uses `xsl:next-match` keeps the loser alive.
}

use xpa_engine::{Formula, NodeTypes};
use xpa_program::{Code, Diagnostic, Fix, FixKind, Sign};

use super::check::Check;
use super::dead_pattern::is_boilerplate;
use super::edit;
use crate::describe;
use xpa_infer::Cap;
use xpa_infer::flow::{Cell, Contender, ModeId, Presence, TreeId, Value};
use xpa_program::Text;

pub fn check(check: &mut Check) {
    let Some(rule) =
        check.routine.rule().filter(|rule| !rule.pattern.broken && !check.flow.matches_other_items(check.id))
    else {
        return;
    };
    let (mut left, mut winners) = (Value::default(), Vec::new());
    for &mode in check.flow.index.modes_of(check.id) {
        let sent = check.flow.value(&Cell::Sent(mode)).map(|_, _| Formula::truth());
        let trees = if sent.is_nothing() { Value::of(TreeId::INPUT, Formula::truth()) } else { sent };
        left.add(&trees.map(|tree, _| unbeaten(check, mode, tree, &mut winners)));
    }
    let presence = if winners.is_empty() { Presence::Present } else { check.prover.presence(&left) };
    let matches_known = |used: &xpa_infer::flow::PatternUse| {
        used.is_rule && check.prover.presence(&Value::any(&used.matches)) > presence
    };
    if presence > Presence::Unknown || !check.facts.patterns.iter().any(matches_known) {
        return;
    }
    let pattern = &rule.pattern;
    let Some(range) = pattern.tree.range() else { return };
    let message = format!("the rule for `{}` never wins", describe::excerpt(pattern.snippet.slice(range)));
    let places: Vec<String> =
        winners.iter().map(|winner| describe::place(&check.program.routine(winner.rule).span)).collect();
    let label = match places.as_slice() {
        [only] => format!("the rule at {only} has a higher priority and matches all its nodes"),
        _ => format!("{} rules of a higher priority match all its nodes between them", places.len()),
    };
    let mut finding = Diagnostic::new(Code::ShadowedTemplate, pattern.snippet.span(range), message).with_label(label);
    let is_fallback = rule.priority.is_some_and(|priority| priority < 0.0)
        || pattern.tree.alternatives.iter().all(|one| is_boilerplate(check, &one.expr));
    finding.sign = if is_fallback { Sign::intent("it is a rule of last resort") } else { check.lexicon().dead_code() };
    for winner in &winners {
        let note = format!("this rule wins, with priority {}", winner.priority);
        finding = finding.with_related(check.program.routine(winner.rule).span.clone(), note);
    }
    let above = winners.iter().map(|winner| winner.priority.floor() + 1.0).fold(f64::MIN, f64::max);
    if let Some(edit) = edit::set_priority(check.program, check.routine, above).filter(|_| winners.len() == 1) {
        finding = finding.with_fix(Fix {
            title: format!("Give this rule priority {above}"),
            kind: FixKind::Guess,
            edits: vec![edit],
        });
    }
    finding.unnecessary = check.routine.name().is_none().then(|| check.routine.extent.clone());
    check.explain(Text::of(pattern), range);
    check.report_absence(finding, presence, &left);
    if presence == Presence::Absent {
        check.never_matches();
    }
}

/// The nodes that the rule matches and no rule of the same precedence takes from it.
fn unbeaten<'c>(check: &Check<'c, '_>, mode: ModeId, tree: TreeId, winners: &mut Vec<&'c Contender>) -> Formula {
    let (ranking, table) = (check.flow.ranking(mode), check.flow.table(mode, tree));
    Formula::any(ranking.places_of(check.id).iter().map(|&place| {
        let own = &ranking.contenders[place];
        let mut rivals = ranking.rivals(place, table);
        rivals.retain(|at| {
            let rival = &ranking.contenders[*at];
            rival.rank == own.rank && rival.blocks(own) && !rival.bounds.lower.is_false()
        });
        let is_costly = |at: &usize| {
            let uses = ranking.contenders[*at].bounds.lower.uses();
            uses.axes || uses.propositions
        };
        if check.flow.caps.exceeds(Cap::ShadowingRules, rivals.iter().filter(|at| is_costly(at)).count()) {
            rivals.retain(|at| !is_costly(at) || ranking.contenders[*at].bounds.lower == own.bounds.upper);
        }
        let mut contested = NodeTypes::default();
        rivals.iter().for_each(|at| _ = contested.union_with(&table.matches[*at]));
        if !table.matches[place].is_subset(&contested) {
            return own.bounds.upper.clone();
        }
        let rivals: Vec<&Contender> = rivals.iter().map(|at| &ranking.contenders[*at]).collect();
        for rival in &rivals {
            if winners.iter().all(|known| known.rule != rival.rule) {
                winners.push(rival);
            }
        }
        own.bounds.upper.and(&Formula::all(rivals.iter().map(|rival| !&rival.bounds.lower)))
    }))
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::ShadowedTemplate;

    use crate::rules::testing::in_stylesheet;

    #[test]
    fn stronger_rules_match_every_node() {
        assert_eq!(
            in_stylesheet(
                ShadowedTemplate,
                "<xsl:template match='book'/><xsl:template match='book[price]'/><xsl:template match='book[gift]'/>"
            ),
            ["book"]
        );
        assert_eq!(
            in_stylesheet(
                ShadowedTemplate,
                "<xsl:template match='book'/><xsl:template match='book[price]'/><xsl:template match='book[note]'/>"
            ),
            [""; 0]
        );
    }

    #[test]
    fn next_match_gets_to_a_weaker_rule() {
        assert_eq!(
            in_stylesheet(
                ShadowedTemplate,
                "<xsl:template match='book'/><xsl:template match='book[title]'><xsl:next-match/></xsl:template>"
            ),
            [""; 0]
        );
    }
}
