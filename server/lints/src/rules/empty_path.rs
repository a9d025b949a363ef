manual! {
    /// A path selects nothing, in every document that the schema allows.
    ///
    /// XPath raises no error for a name that does not occur, so the output just lacks something. The finding is at the
    /// first step that loses every node, and names the likely cause: a misspelling, a missing `$`, `@` or prefix, or a
    /// child that is really a descendant.
    ///
    /// ```xml
    /// <xsl:template match="book">
    ///   <xsl:value-of select="subtitel"/>
    /// </xsl:template>
    /// ```
    ///
    /// `/..` and `[false()]` are empty on purpose, and are not reported. On a tree of which nothing is known, a name that
    /// the schema lacks is reported if it is in the schema's namespace, or is a typo for one of its names. With no
    /// schema, so is a name that lacks the prefix which it has everywhere else, and which the names beside it have.
}

use xpa_engine::Formula;
use xpa_engine::translate::along;
use xpa_program::{Code, Diagnostic};
use xpa_syntax::{Axis, Expr, ExprKind, PathStart};

use super::cause::{self, Loss};
use super::check::Check;
use super::signs::binding_of;
use crate::describe;
use xpa_infer::flow::{Selection, StageKind, TreeId};
use xpa_infer::vocabulary::Word;

pub fn check(check: &mut Check) {
    for selection in check.facts.selections.iter().filter(|selection| !selection.text.broken) {
        for loss in cause::losses(check, selection) {
            if !is_needless_denial(check, selection, loss) {
                report(check, selection, loss);
            }
        }
    }
}

fn report<'p>(check: &mut Check<'_, 'p>, selection: &Selection<'p>, loss: Loss) {
    let (stage, text) = (&selection.stages[loss.stage], selection.text);
    let range = stage.step.map_or(selection.expr.range, |step| step.range);
    let (culprit, shown) = match &stage.kind {
        StageKind::Predicate(predicate, _) => (predicate.range, range),
        _ => stage.axis_step().map_or((range, range), |step| (step.range, step.range)),
    };
    let is_known = check.is_explained(text, culprit) || is_intended(check, selection, loss);
    check.explain(text, culprit);
    if !is_known {
        // The step that `//` stands for has no text.
        let shown = if text.snippet.slice(shown).trim().is_empty() { selection.expr.range } else { shown };
        let message = format!("`{}` selects nothing", describe::excerpt(text.snippet.slice(shown)));
        let finding =
            cause::explain(check, selection, loss, Diagnostic::new(Code::EmptyPath, text.span(range), message));
        let tree = loss.tree(check, selection);
        check.report_absence_in(with_quotes(check, selection, finding), loss.left, &stage.value, tree);
    }
}

/// A bare name as the value of a parameter is often meant as a string, or as no nodes.
fn with_quotes(check: &Check, selection: &Selection, finding: Diagnostic) -> Diagnostic {
    let written = selection.text.snippet.slice(selection.expr.range);
    match written.strip_prefix('/') {
        _ if binding_of(check, selection).is_none() || finding.help.is_some() => finding,
        None if xpa_xml::is_ncname(written) => {
            finding.with_help(format!("for a string write `'{written}'`, and for no nodes `/..`"))
        }
        Some(name) if xpa_xml::is_ncname(name) => finding.with_help("for no nodes, write `/..`"),
        _ => finding,
    }
}

/// `not(editor)` beside `[author]` has no wrong name in it. It is a redundant predicate or a constant test.
fn is_needless_denial(check: &Check, selection: &Selection, loss: Loss) -> bool {
    let denies = |expr: &Expr| matches!(expr.as_standard_call(), Some(("not" | "empty", [path])) if std::ptr::eq(path, selection.expr));
    let fits_names = |(id, before): (TreeId, &Formula)| {
        let tree = &check.flow.trees[id];
        let before = tree.solver.formula(&tree.types(before));
        let step = selection.stages[loss.stage].axis_step();
        step.is_some_and(|step| {
            !tree.types(&along(step.axis, &before).and(&xpa_engine::translate::node_test(step).upper)).is_empty()
        })
    };
    check.facts.expressions.iter().any(|evaluation| denies(evaluation.expr))
        && check.prover.main_tree(selection.before(loss.stage)).is_some_and(fits_names)
}

fn is_intended(check: &Check, selection: &Selection, loss: Loss) -> bool {
    let stage = &selection.stages[loss.stage];
    if let StageKind::Predicate(predicate, _) = &stage.kind {
        return super::branch::is_switch(&predicate.expr) || predicate.expr.as_number() == Some(0.0);
    }
    let Some(step) = stage.axis_step() else { return false };
    let name = cause::name_of(step);
    let from_root =
        loss.stage == 0 && matches!(&selection.expr.kind, ExprKind::Path(path) if path.start == PathStart::Root);
    // An entity serves many places, and need not fit each in full.
    let is_shared = selection.text.snippet.edit(step.range, "").is_none()
        && Word::of(step).is_none_or(|word| check.lexicon().words().declares(&word));
    let is_unbound = name.is_some_and(|name| name.namespace.is_none());
    (from_root && name.is_none() && matches!(step.axis, Axis::Parent | Axis::SelfAxis | Axis::Attribute))
        || is_shared
        || is_unbound
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::EmptyPath;

    use crate::rules::testing::{in_book, in_query};

    #[test]
    fn the_first_empty_step_is_reported() {
        assert_eq!(in_book(EmptyPath, r#"<xsl:value-of select="titel/text()"/>"#), ["titel"]);
        assert_eq!(in_query(EmptyPath, "/shelf/book/@idd/string()"), ["@idd"]);
    }

    #[test]
    fn a_condition_narrows_the_context() {
        assert_eq!(in_book(EmptyPath, r#"<xsl:if test='gift'><xsl:value-of select="price"/></xsl:if>"#), ["price"]);
        assert_eq!(in_book(EmptyPath, r#"<xsl:if test='note'><xsl:value-of select="price"/></xsl:if>"#), [""; 0]);
    }
}
