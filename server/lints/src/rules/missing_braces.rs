manual! {
    /// An attribute's text is an expression of what is in scope, without its braces.
    ///
    /// The output then has the expression itself in place of its value.
    ///
    /// ```xml
    /// <xsl:template match="book">
    ///   <xsl:variable name="isbn" select="@isbn"/>
    ///   <a href="#$isbn"/>
    /// </xsl:template>
    /// ```
    ///
    /// It finds a variable that is in scope, an attribute that the context node can have, and a call or a path with
    /// one of those. It also finds `${name}`, and braces in the content of `xsl:attribute`, where they are only text.
    /// Attributes that hold code, such as `select`, `test` and `onclick`, are left alone. Text may be meant as it
    /// stands, so the finding is never proved.
}

use text_size::{TextRange, TextSize};
use xpa_engine::Formula;
use xpa_engine::translate::{along, node_test};
use xpa_infer::flow::Presence;
use xpa_ir::{NodeName, Space, Term, TermId};
use xpa_program::{Code, Diagnostic, Fix, FixKind, Sign, Span, SymbolKind};
use xpa_syntax::{Axis, Expr, ExprKind, PathStart, parse_xpath};
use xpa_xml::{NodeKind, is_ncname};

use super::check::Check;
use super::nesting::{self, Nesting};

/// The attributes in which XSLT, Schematron, XProc and XForms expect an expression.
const CODE: &str =
    "select test match context use value-of path xpath ref nodeset calculate relevant constraint count from group-by";

pub fn check(check: &mut Check) {
    let body = check.facts.body;
    for (id, term) in body.terms() {
        let Term::Construct { kind: NodeKind::Attribute, name: Some(NodeName::Fixed(name)), content } = term else {
            continue;
        };
        let local = name.name.local.as_str();
        if local.starts_with("on") || CODE.split(' ').any(|code| code == local) {
            continue;
        }
        let (parts, is_template) = match &body[*content] {
            Term::Join { items, .. } if let Term::Construct { content, .. } = body[*items] => (vec![content], false),
            term if let Some(("concat", parts)) = term.standard_call() => (parts.to_vec(), true),
            _ => (vec![*content], true),
        };
        for (at, part) in parts.iter().enumerate() {
            let Term::String(text) = &body[*part] else { continue };
            if !text.contains(['$', '@', '(']) || check.facts.focus_of(id).is_none() {
                continue;
            }
            let finding = match is_template {
                true => misplaced_dollar(check, id, text, parts.get(at + 1))
                    .or_else(|| unbraced(check, id, text, parts.len() == 1)),
                false => inert_braces(check, id, text),
            };
            if let Some(mut finding) = finding.filter(|_| !is_in_code(check, id)) {
                finding.assumes.push("the text is not meant as it stands; `allow` silences it".into());
                check.report(finding.with_sign(Sign::Slip).unproved("it is valid as text"));
            }
        }
    }
}

/// Whether the attribute is in a stylesheet, a schema or a build file that is being written.
fn is_in_code(check: &Check, attribute: TermId) -> bool {
    let body = check.facts.body;
    let nesting = Nesting::of(body);
    nesting.around(attribute).any(|(outer, _)| match &body[outer] {
        Term::Construct { name: Some(NodeName::Aliased(_)), .. } => true,
        Term::Construct { name: Some(NodeName::Fixed(name)), .. } => {
            name.name.namespace == xpa_syntax::namespace::XSLT || name.name.namespace.contains("schematron")
        }
        _ => false,
    })
}

/// Where this text first stands from the start of the attribute.
fn place(check: &Check, attribute: TermId, text: &str) -> Option<Span> {
    let start = check.facts.body.span(attribute);
    let rest = &start.source.text
        [TextRange::new(start.range.start(), check.routine.extent.range.end().max(start.range.end()))];
    let offset = TextSize::of(&rest[..rest.find(text)?]);
    Some(start.with_range(TextRange::at(start.range.start() + offset, TextSize::of(text))))
}

fn is_in_scope(check: &Check, attribute: TermId, written: &str) -> bool {
    let (body, span) = (check.facts.body, check.facts.body.span(attribute));
    let Ok(name) = body.context(attribute).expand(written) else { return false };
    let mut locals = check.program.module(span.path()).into_iter().flat_map(|module| &module.symbols.declarations);
    !check.flow.core.named(Space::Variable, &name).is_empty()
        || locals.any(|local| {
            matches!(local.kind, SymbolKind::Variable | SymbolKind::Parameter)
                && local.name == name
                && local.scope.as_ref().is_some_and(|scope| scope.contains(&span))
        })
}

/// Whether the text parses, and is more than a word that happens to.
fn is_expression(check: &Check, attribute: TermId, text: &str) -> bool {
    let parsed = parse_xpath(text, check.facts.body.context(attribute));
    let is_known = |expr: &Expr| match &expr.kind {
        ExprKind::Variable(name) => Some(is_in_scope(check, attribute, &name.to_string())),
        ExprKind::Path(path) if path.start == PathStart::Context => {
            let step = path.steps.first()?.as_axis()?;
            let test: Formula = node_test(step).upper;
            let nodes = check.facts.focus_of(attribute)?.map(|_, nodes| along(step.axis, nodes).and(&test));
            Some(check.flow.schemas.input.is_some() && check.prover.presence(&nodes) == Presence::Present)
        }
        ExprKind::Call(call) => {
            let is_standard =
                |uri: &str| xpa_ir::functions::find(uri, &call.name.local, call.arguments.len()).is_some();
            let exists = call.name.namespace.as_deref().is_some_and(is_standard) || !check.callees(call).is_empty();
            // CSS and SVG have `translate(1, 2, 3)` and `round(2)` too.
            let has_only_numbers =
                !call.arguments.is_empty() && call.arguments.iter().all(|it| it.as_number().is_some());
            Some(exists && !has_only_numbers)
        }
        _ => None,
    };
    let mut verdicts = Vec::new();
    parsed.tree.walk(&mut |expr| verdicts.extend(is_known(expr)));
    parsed.errors.is_empty() && !verdicts.is_empty() && !verdicts.contains(&false)
}

/// `$size`, `concat('#', @id)`, or the `$id` of `#$id`.
fn unbraced(check: &Check, attribute: TermId, text: &str, is_whole: bool) -> Option<Diagnostic> {
    let variable = |(at, _): (usize, _)| {
        let is_name = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '.');
        let word = text[at + 1..].split(|c| !is_name(c)).next()?;
        // `$name.html` may end at any dot.
        let mut ends = std::iter::once(word.len()).chain(word.rmatch_indices('.').map(|(end, _)| end));
        ends.find(|end| is_in_scope(check, attribute, &word[..*end])).map(|end| &text[at..=at + end])
    };
    let whole = Some(text.trim()).filter(|text| is_whole && is_expression(check, attribute, text));
    let code = whole.or_else(|| text.match_indices('$').find_map(variable))?;
    let span = place(check, attribute, code)?;
    let fix = Fix::replace(FixKind::Guess, "Add braces", span.clone(), format!("{{{code}}}"));
    let finding = Diagnostic::new(Code::MissingBraces, span, format!("`{code}` is written out as it stands"));
    Some(finding.with_label("only what is in braces is evaluated").with_fix(fix))
}

/// `${size}`, which is a dollar sign and the child `size`.
fn misplaced_dollar(check: &Check, attribute: TermId, text: &str, next: Option<&TermId>) -> Option<Diagnostic> {
    let body = check.facts.body;
    let name = nesting::inside(body, *next.filter(|_| text.ends_with('$'))?).find_map(|term| match term {
        Term::Step(Axis::Child, test, _) => test.local.as_deref(),
        _ => None,
    });
    let name = name.filter(|name| is_ncname(name) && is_in_scope(check, attribute, name))?;
    let span = place(check, attribute, &format!("${{{name}}}"))?;
    // `empty-path` may have said that the name lacks its `$`.
    if check.found.iter().any(|known| span.contains(&known.span)) {
        return None;
    }
    let fix = Fix::replace(FixKind::Guess, "Move `$` into the braces", span.clone(), format!("{{${name}}}"));
    let finding = Diagnostic::new(Code::MissingBraces, span, format!("`${{{name}}}` does not read `${name}`"));
    Some(finding.with_label(format!("it is a dollar sign and the child `{name}`")).with_fix(fix))
}

/// `<xsl:attribute name="max">{$size}</xsl:attribute>` without `expand-text`.
fn inert_braces(check: &Check, attribute: TermId, text: &str) -> Option<Diagnostic> {
    let code = text.split_once('{')?.1.split_once('}')?.0;
    let span = place(check, attribute, &format!("{{{code}}}")).filter(|_| is_expression(check, attribute, code))?;
    let value_of = check.facts.body.span(attribute).text().replace("attribute", "value-of");
    let fix = Fix::replace(
        FixKind::Guess,
        format!("Use `{value_of}`"),
        span.clone(),
        format!("<{value_of} select=\"{code}\"/>"),
    );
    let finding = Diagnostic::new(Code::MissingBraces, span, format!("`{{{code}}}` is written out as it stands"))
        .with_label("braces in content are only text");
    Some(if code.contains('"') { finding } else { finding.with_fix(fix) })
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::MissingBraces;

    use crate::rules::testing::{in_book, in_query};

    #[test]
    fn what_is_in_scope() {
        assert_eq!(in_query(MissingBraces, "let $n := 1 return <a b='$n' c='#$n.html'/>"), ["$n?", "$n?"]);
        assert_eq!(in_query(MissingBraces, "let $n := 1 return <a b='{$n}' c='$5' d='$m' test='$n'/>"), [""; 0]);
        assert_eq!(in_book(MissingBraces, "<a b='@id' c='@home' d='position()' e='url(x)'/>"), ["@id?", "position()?"]);
    }

    #[test]
    fn braces_in_content() {
        assert_eq!(in_book(MissingBraces, "<a><xsl:attribute name='b'>{@id}</xsl:attribute></a>"), ["{@id}?"]);
    }
}
