//! Tests for a token that no default of the attribute has, such as `contains(@class, ' topic/pp ')`.

use text_size::{TextRange, TextSize};
use xpa_program::{Diagnostic, Sign};
use xpa_syntax::Expr;

use super::cause::suggest;
use super::check::Check;
use super::spelling::{self, Likeness};
use xpa_infer::flow::assumed::TokenTest;
use xpa_program::Text;

/// If `condition` has such a test, says so, with the token that was meant. A slip goes before other tests.
pub fn explain(check: &Check, condition: &Expr, text: Text, finding: Diagnostic) -> Diagnostic {
    let mut explained: Vec<Diagnostic> = Vec::new();
    condition.walk(&mut |expr| explained.extend(with_token(check, expr, text, &finding)));
    explained.into_iter().min_by_key(|finding| finding.sign != Sign::Slip).unwrap_or(finding)
}

/// `None` unless the expression is such a test.
pub fn with_token(check: &Check, expr: &Expr, text: Text, finding: &Diagnostic) -> Option<Diagnostic> {
    let (tokens, lexicon) = (check.flow.tokens()?, check.lexicon());
    let test = TokenTest::of(expr).filter(|test| tokens.refutes(test))?;
    let (written, known) = (test.text.trim(), tokens.all());
    let uses = lexicon.token_uses(written);
    let label = format!("no element has `{written}` in the default of `@{}`", test.attribute.local);
    let mut finding = finding.clone().with_label(label);
    (finding.lacking, finding.cause) = (Some(written.into()), Some(format!("name {written}")));
    finding.sign = match () {
        () if lexicon.fits && !lexicon.reads_unknown => {
            lexicon.habit(uses).unwrap_or_else(|| lexicon.stray(&finding.span))
        }
        () => lexicon.habit(uses).unwrap_or_else(|| lexicon.dead_code()),
    };
    let near = spelling::likeliest(written, known.iter().copied(), |token| token, |token| lexicon.token_uses(token));
    let Some((meant, _)) = near.filter(|(_, likeness)| *likeness > Likeness::Short) else { return Some(finding) };
    if lexicon.is_exception(uses, lexicon.token_uses(meant)) {
        finding.sign = Sign::Slip;
    }
    let range = test.literal.unparenthesized().range;
    let offset = TextSize::try_from(text.snippet.slice(range).find(written)?).ok()?;
    Some(suggest(finding, text, TextRange::at(range.start() + offset, TextSize::of(written)), meant, meant))
}
