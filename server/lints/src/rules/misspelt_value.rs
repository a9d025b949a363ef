//! The `constant-test` that needs no list of values: a variable is compared with `'compcat'` once, and with
//! `'compact'` again and again.

use std::path::Path;

use rustc_hash::FxHashMap;
use xpa_infer::flow::Flow;
use xpa_program::{Code, Diagnostic, Expression, Program, Sign, Text};
use xpa_syntax::{Expr, ExprKind};

use super::cause::suggest;
use super::listed::compared_literals;
use super::spelling::{self, Likeness};

/// A string that is written more often than this is meant. The one that it is a typo for must be.
const RARE: usize = 2;
/// Shorter strings are often codes, which differ by a letter on purpose.
const SHORTEST: usize = 6;

pub fn check(program: &Program, flow: &Flow, wanted: &dyn Fn(&Path) -> bool) -> Vec<Diagnostic> {
    if !may_have_typo(program, flow, wanted) {
        return Vec::new();
    }
    let mut written = FxHashMap::<&str, usize>::default();
    let mut compared = FxHashMap::<&str, Vec<(&Expression, &Expr, &str)>>::default();
    for expression in program.modules.iter().flat_map(|module| &module.expressions).filter(|it| !it.broken) {
        expression.tree.walk(&mut |expr| {
            if let ExprKind::String(text) = &expr.kind {
                *written.entry(text).or_default() += 1;
            } else if let Some((variable, literals)) = comparison(expr) {
                let strings = literals.iter().filter_map(|it| Some((&**expression, it, it.as_string()?)));
                compared.entry(variable).or_default().extend(strings.filter(|(.., text)| text.len() >= SHORTEST));
            }
        });
    }
    let mut found = Vec::new();
    for (variable, all) in &compared {
        let is_rare = |text: &str| written.get(text).is_some_and(|count| *count <= RARE);
        for &(expression, literal, text) in all.iter().filter(|(it, _, text)| is_rare(text) && wanted(it.span().path()))
        {
            let uses = |meant: &str| all.iter().filter(|(.., other)| *other == meant).count();
            let meant = all.iter().map(|(.., meant)| *meant).find(|meant| is_typo(text, meant) && uses(meant) > RARE);
            // Code that takes both spellings has them side by side.
            let is_beside =
                |meant: &str| all.iter().any(|(other, _, it)| std::ptr::eq(*other, expression) && *it == meant);
            if let Some(meant) = meant.filter(|meant| !is_beside(meant)) {
                found.push(finding(Text::of(expression), literal, variable, meant, uses(meant)));
            }
        }
    }
    found
}

/// Whether a rare string that is compared looks like a common one. That is seldom so, and quick to tell.
fn may_have_typo(program: &Program, flow: &Flow, wanted: &dyn Fn(&Path) -> bool) -> bool {
    let mut counts = FxHashMap::<&str, usize>::default();
    let strings = flow.core.ids().flat_map(|id| &flow.plan(id).mentions().strings);
    strings.filter(|text| text.len() >= SHORTEST).for_each(|text| *counts.entry(text).or_default() += 1);
    let common = Vec::from_iter(counts.iter().filter(|(_, count)| **count > RARE).map(|(text, _)| *text));
    let is_suspect = |text: &str| {
        counts.get(text).is_some_and(|count| *count <= RARE) && common.iter().any(|meant| is_typo(text, meant))
    };
    let has_one =
        |expr: &Expr| comparison(expr).is_some_and(|(_, all)| all.iter().filter_map(Expr::as_string).any(is_suspect));
    let modules = program.modules.iter().filter(|module| wanted(&module.source.path));
    modules.flat_map(|module| &module.expressions).any(|expression| expression.tree.any(has_one))
}

/// A variable that is compared with strings, of which one is long enough.
fn comparison(expr: &Expr) -> Option<(&str, &[Expr])> {
    let (_, Expr { kind: ExprKind::Variable(name), .. }, literals) = compared_literals(expr)? else { return None };
    literals.iter().filter_map(Expr::as_string).any(|text| text.len() >= SHORTEST).then_some((&name.local, literals))
}

/// Values that differ in case or punctuation are often both in use.
fn is_typo(written: &str, meant: &str) -> bool {
    let letters = |text: &str| text.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    spelling::likeness(written, meant) == Some(Likeness::Typo)
        && letters(written) != letters(meant)
        && xpa_xml::is_ncname(meant)
}

fn finding(text: Text, literal: &Expr, variable: &str, meant: &str, uses: usize) -> Diagnostic {
    let (range, quote) = (literal.unparenthesized().range, text_size::TextSize::new(1));
    let message = format!("`${variable}` is never `{}`", text.snippet.slice(range));
    let mut finding = Diagnostic::new(Code::ConstantTest, text.span(range), message)
        .with_label(format!("in {uses} other places it is compared with `'{meant}'`"))
        .with_sign(Sign::Slip);
    finding.assumes.push("the two spellings stand for one value; `allow` silences it".into());
    let inner = text_size::TextRange::new(range.start() + quote, range.end() - quote);
    suggest(finding, text, inner, meant, meant).unproved("the values of the variable are not known")
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::ConstantTest;

    use crate::rules::testing::in_stylesheet;

    #[test]
    fn a_rare_spelling_of_a_usual_value() {
        let with = |last: &str| {
            let tests =
                ["'compact'", "'compact'", "'compact'", last].map(|it| format!("<xsl:if test=\"$style = {it}\"/>"));
            in_stylesheet(
                ConstantTest,
                &format!("<xsl:param name='style'/><xsl:template match='/'>{}</xsl:template>", tests.concat()),
            )
        };
        assert_eq!(with("'compcat'"), ["'compcat'?"]);
        for last in ["'verbose'", "'Compact'", "('compcat', 'compact')"] {
            assert_eq!(with(last), [""; 0], "{last}");
        }
    }
}
