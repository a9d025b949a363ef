manual! {
    /// A pattern of a key, of `xsl:number`, of a grouping or of an accumulator matches nothing, or one of its
    /// alternatives does not.
    ///
    /// The key then finds nothing, the number counts nothing, or no group starts.
    ///
    /// ```xml
    /// <xsl:key name="by-barcode" match="shelf/copy" use="@barcode"/>
    /// ```
}

use text_size::TextRange;
use xpa_program::{Code, Diagnostic, MatchPattern, Sign};
use xpa_syntax::{Expr, ExprKind};

use super::cause;
use super::check::Check;
use crate::describe;
use xpa_infer::flow::{PatternUse, Presence, TreeId};
use xpa_program::Text;

pub fn check(check: &mut Check) {
    for pattern in check.facts.patterns.iter().filter(|pattern| !pattern.is_rule) {
        report_dead(check, pattern, Code::DeadPattern);
    }
}

/// Reports each alternative that matches nothing, and tells whether that is all of them.
pub fn report_dead<'p>(check: &mut Check<'_, 'p>, used: &PatternUse<'p>, code: Code) -> bool {
    let (pattern, text) = (used.pattern, Text::of(used.pattern));
    if pattern.broken
        || (used.is_rule && check.flow.matches_other_items(check.id))
        || used.matches.iter().any(|it| it.hides_nodes)
    {
        return false;
    }
    let first_finding = check.found.len();
    let mut all_dead = true;
    for (at, (alternative, matches)) in pattern.tree.alternatives.iter().zip(&used.matches).enumerate() {
        let (range, presence) = (alternative.expr.range, check.prover.presence(matches));
        let selection = check.facts.selections.iter().find(|selection| std::ptr::eq(selection.expr, &alternative.expr));
        let losses =
            selection.filter(|_| presence != Presence::Present).map(|it| cause::losses(check, it)).unwrap_or_default();
        let loss = losses.first().copied();
        // A rule that fits the input, in a mode that only gets other trees, is unreachable rather than dead.
        let fits_input = || {
            let upper = &used.bounds[at].upper;
            used.is_rule
                && matches.on(TreeId::INPUT).is_none()
                && !check.reaches_modes(TreeId::INPUT)
                && check.prover.may_hold(TreeId::INPUT, upper)
        };
        let is_dead = (presence == Presence::Absent || loss.is_some()) && !fits_input();
        all_dead &= is_dead && presence == Presence::Absent;
        if !is_dead {
            continue;
        }
        check.explain(text, range);
        if alternative.expr.any(super::branch::is_switch) {
            continue;
        }
        let message = format!("`{}` matches nothing", describe::excerpt(text.snippet.slice(range)));
        let mut finding = Diagnostic::new(code, text.span(range), message).with_sign(check.lexicon().dead_code());
        let mut tree = None;
        finding.unnecessary = with_bar(pattern, at).map(|range| text.span(range));
        if let Some((selection, loss)) = selection.zip(loss) {
            // The cause of a predicate's failure is often a path inside it.
            let stage_range = selection.stages[loss.stage].step.map_or(range, |step| step.range);
            let inner = (check.facts.selections.iter())
                .filter(|inner| {
                    inner.text.is(text)
                        && !std::ptr::eq(*inner, selection)
                        && stage_range.contains_range(inner.expr.range)
                })
                .find_map(|inner| Some((inner, cause::first_loss(check, inner)?)));
            let causes =
                [inner.unwrap_or((selection, loss))].into_iter().chain(losses[1..].iter().map(|it| (selection, *it)));
            let explained = causes
                .map(|(within, loss)| (cause::explain(check, within, loss, finding.clone()), loss.tree(check, within)));
            (finding, tree) = explained.min_by_key(|(one, _)| one.sign != Sign::Slip).unwrap_or((finding, None));
        }
        if finding.sign == Sign::None && is_boilerplate(check, &alternative.expr) {
            finding.sign = Sign::Idiom;
        }
        check.report_absence_in(finding, presence, matches, tree);
    }
    if all_dead && used.is_rule && check.routine.name().is_none() {
        let whole = Some(check.routine.extent.clone());
        check.found[first_finding..]
            .iter_mut()
            .filter(|finding| finding.proved)
            .for_each(|finding| finding.unnecessary.clone_from(&whole));
    }
    all_dead
}

/// Whether a pattern has no name to misspell, as `text()` and `@*|node()` have not, and its rule does nothing or is
/// a rule for all such nodes.
pub fn is_boilerplate(check: &Check, pattern: &Expr) -> bool {
    let ExprKind::Path(path) = &pattern.kind else { return false };
    let is_general = |step: &xpa_syntax::Step| step.as_axis().is_some_and(|step| cause::name_of(step).is_none());
    let is_idle = check.routine.content.body.is_empty() || path.steps.iter().all(|step| step.predicates.is_empty());
    check.routine.rule().is_some() && !path.steps.is_empty() && path.steps.iter().all(is_general) && is_idle
}

/// An alternative with the `|` that would have to go with it, if there are others.
fn with_bar(pattern: &MatchPattern, at: usize) -> Option<TextRange> {
    let range = |at: usize| pattern.tree.alternatives.get(at).map(|alternative| alternative.expr.range);
    let own = range(at)?;
    let both = match at.checked_sub(1).and_then(range) {
        Some(previous) => TextRange::new(previous.end(), own.end()),
        None => TextRange::new(own.start(), range(at + 1)?.start()),
    };
    pattern.snippet.edit(both, "").map(|_| both)
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::DeadPattern;

    use crate::rules::testing::in_stylesheet;

    #[test]
    fn one_dead_alternative() {
        let key = |pattern| format!("<xsl:key name='k' match='{pattern}' use='.'/>");
        assert_eq!(in_stylesheet(DeadPattern, &key("book | shelf/title")), ["shelf/title"]);
        assert_eq!(in_stylesheet(DeadPattern, &key("book | book/title")), [""; 0]);
    }

    #[test]
    fn the_pattern_of_a_key() {
        assert_eq!(in_stylesheet(DeadPattern, "<xsl:key name='k' match='boook' use='@id'/>"), ["boook"]);
    }
}
