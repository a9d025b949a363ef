manual! {
    /// `key()` names no key.
    ///
    /// The call fails when it is evaluated, or in some processors of XSLT 1.0 selects nothing.
    ///
    /// ```xml
    /// <xsl:key name="members" match="member" use="@card"/>
    /// <xsl:template match="loan"><xsl:value-of select="key('member', @member)/name"/></xsl:template>
    /// ```
    ///
    /// A key that is declared, but used on a tree in which it matches nothing, is an `empty-path`.
}

use text_size::{TextRange, TextSize};
use xpa_engine::{Formula, Kinds};
use xpa_infer::flow::{Presence, TreeId};
use xpa_ir::{Role, RoutineId, Space, Term, TermId};
use xpa_program::{Code, Diagnostic, Sign};
use xpa_xml::Name;

use super::cause::suggest;
use super::check::Check;
use crate::describe;

pub fn check(check: &mut Check) {
    let body = check.facts.body;
    for (call, term) in body.terms() {
        let Some(("key", [first, _, rest @ ..])) = term.standard_call() else { continue };
        let Term::String(written) = &body[*first] else { continue };
        let Ok(name) = body.context(call).expand(written.trim()) else { continue };
        if body.text(call).is_none_or(|text| text.broken) || check.facts.focus_of(call).is_none() {
            continue;
        }
        match check.flow.core.named(Space::Key, &name) {
            [] => undeclared(check, *first, &name).into_iter().for_each(|finding| check.report(finding)),
            keys => _ = in_wrong_tree(check, call, rest.first().copied(), keys),
        }
    }
}

fn undeclared(check: &Check, literal: TermId, name: &Name) -> Option<Diagnostic> {
    let (core, body, quote) = (&check.flow.core, check.facts.body, TextSize::new(1));
    let (text, range) = (body.text(literal)?, body.syntax(literal)?.range);
    let range = TextRange::new(range.start() + quote, range.end() - quote);
    let keys = core.routines.iter().filter(|routine| matches!(routine.body.code.role, Role::Key(..)));
    let declared: Vec<&str> = keys.map(|key| key.span.text()).collect();
    let written = text.snippet.slice(range);
    let meant = describe::closest(written, declared.iter().copied(), |known| known).or_else(|| {
        let has_prefix = |known: &&str| {
            known.strip_suffix(name.local.as_str()).is_some_and(|rest| rest.ends_with(['-', '_', '.', ':']))
        };
        declared.iter().copied().find(has_prefix)
    });
    let mut finding = Diagnostic::new(Code::UndeclaredKey, text.span(range), format!("there is no key `{written}`"))
        .with_label("no `xsl:key` has that name")
        .with_spec_code("XTDE1260");
    if let Some(meant) = meant {
        finding = suggest(finding, text, range, meant, meant).with_sign(Sign::Slip);
    }
    Some(match &core.gap {
        Some(gap) => {
            finding.assumes.push("the code that cannot be read does not declare it; `catalogs` can supply it".into());
            finding.unproved(format!("the code that cannot be read at {} may declare it", describe::place(gap)))
        }
        None => finding,
    })
}

/// A key for nodes of the input, used while the context is in a table or a temporary tree.
fn in_wrong_tree(check: &mut Check, call: TermId, top: Option<TermId>, keys: &[RoutineId]) -> Option<()> {
    let (flow, facts) = (check.flow, check.facts);
    let (text, expr, found) = (facts.body.text(call)?, facts.body.syntax(call)?, facts.value_of(call)?);
    let searched = top.map_or(facts.focus_of(call), |top| facts.value_of(top))?;
    if searched.on(TreeId::INPUT).is_some() || check.is_explained(text, expr.range) {
        return None;
    }
    let (left, (tree, _)) = (check.prover.presence(found), check.prover.main_tree(searched)?);
    let is_lookup = tree.is_assumed() && tree != TreeId::ALIKE;
    let matched = Formula::any(keys.iter().map(|key| flow.matched_by(*key)));
    if !(left == Presence::Absent || (left == Presence::Unknown && is_lookup))
        || check.prover.presence(&flow.input(Kinds::ALL).narrowed(&matched)) != Presence::Present
    {
        return None;
    }
    let message = format!("`{}` selects nothing", describe::excerpt(text.snippet.slice(expr.range)));
    let finding = Diagnostic::new(Code::EmptyPath, text.span(expr.range), message)
        .with_label("the key matches no node of the tree that is searched here")
        .with_related(flow.core.routine(keys[0]).span.clone(), "the key is declared here")
        .with_help("`key()` searches the tree of the context node, unless a third argument gives another")
        .with_sign(Sign::Slip);
    check.explain(text, expr.range);
    check.report_absence_in(finding, left, found, Some(tree));
    Some(())
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::{self, EmptyPath, UndeclaredKey};

    use crate::rules::testing::in_stylesheet;

    fn with_key(code: Code, select: &str) -> Vec<String> {
        let rules = format!(
            "<xsl:key name='books' match='book' use='@id'/><xsl:variable name='table'><row/></xsl:variable>\
            <xsl:template match='/'><xsl:copy-of select=\"{select}\"/></xsl:template>"
        );
        in_stylesheet(code, &rules)
    }

    #[test]
    fn a_name_that_no_key_has() {
        assert_eq!(with_key(UndeclaredKey, "key('book', 'a')"), ["book"]);
        assert_eq!(with_key(UndeclaredKey, "key('books', 'a')"), [""; 0]);
    }

    #[test]
    fn a_tree_in_which_it_matches_nothing() {
        assert_eq!(with_key(EmptyPath, "$table/row/key('books', 'a')"), ["key('books', 'a')"]);
        assert_eq!(with_key(EmptyPath, "$table/row/key('books', 'a', current())"), [""; 0]);
    }
}
