//! The `constant-test` of a variable with content. Its value is a document node, which is true even with no text.

use xpa_ir::{Body, Role, Space, Term, TermId};
use xpa_program::{Code, Diagnostic, Fix, FixKind, Sign, Span};
use xpa_xml::NodeKind;

use super::check::Check;
use super::nesting;

pub fn check(check: &mut Check) {
    let body = check.facts.body;
    for (id, term) in body.terms() {
        let tests: Vec<TermId> = match term {
            Term::If(arms, _) => arms.iter().map(|arm| arm.test).collect(),
            Term::And(tests) | Term::Or(tests) => tests.clone(),
            _ if let Some(("not" | "boolean" | "exists" | "empty", tests)) = term.standard_call() => tests.to_vec(),
            _ => continue,
        };
        for test in tests.into_iter().map(|test| body.unwrapped(test)) {
            let Some((declaration, content)) = tree_of(check, test) else { continue };
            let Some((text, expr)) = body.text(test).zip(body.syntax(test)) else { continue };
            if check.facts.focus_of(test).is_none() || check.is_explained(text, expr.range) {
                continue;
            }
            let written = text.snippet.slice(expr.range);
            let mut finding =
                Diagnostic::new(Code::ConstantTest, text.span(expr.range), format!("`{written}` is always true"))
                    .with_label("it holds a tree, which is true even if it is empty")
                    .with_related(declaration, "content makes it a tree")
                    .with_help(format!("test its text with `string({written})`, or give it a `select`"));
            if let Some(edit) =
                text.snippet.edit(expr.range, format!("string({written})")).filter(|_| content == Content::Text)
            {
                finding =
                    finding.with_fix(Fix { title: "Test its text".into(), kind: FixKind::Guess, edits: vec![edit] });
            }
            // `$title and $title != ''`
            let is_guard = matches!(term, Term::And(_))
                && nesting::inside(body, id).filter(|other| **other == body[test]).count() > 1;
            finding.sign = match content {
                _ if is_guard => Sign::Idiom,
                _ if only_writes(body, term, test) => {
                    Sign::intent("the branch only writes it, so the test changes nothing")
                }
                Content::Fixed => Sign::intent("its content is never empty"),
                Content::Text | Content::Other => Sign::Slip,
            };
            check.explain(text, expr.range);
            check.report(finding);
        }
    }
}

/// Whether the conditional gives the value of the variable that it tests, and else nothing.
fn only_writes(body: &Body, conditional: &Term, variable: TermId) -> bool {
    let Term::If(arms, otherwise) = conditional else { return false };
    let is_writing = |term: &Term| match term {
        Term::Sequence(_) | Term::Join { .. } | Term::Construct { kind: NodeKind::Text, .. } => true,
        Term::String(text) => text.trim().is_empty(),
        _ => *term == body[variable] || matches!(term.standard_call(), Some(("head" | "copy-of", _))),
    };
    matches!(arms[..], [only] if nesting::inside(body, only.body).all(is_writing))
        && nesting::inside(body, *otherwise).all(|term| matches!(term, Term::Sequence(_)))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    /// The same words or element every time, which do not spell falsity.
    Fixed,
    Text,
    Other,
}

/// Where the variable that the term refers to is declared, if its value is a new document.
fn tree_of(check: &Check, reference: TermId) -> Option<(Span, Content)> {
    let (core, own) = (&check.flow.core, check.facts.body);
    let (body, value): (&Body, _) = match &own[reference] {
        Term::Local(local) if !own.terms().any(|(_, term)| matches!(term, Term::NextIteration(_))) => {
            (own, nesting::definition(own, *local)?)
        }
        Term::Global(name) if !core.gap_overrides() => {
            let body = &core.routine(core.in_force(Space::Variable, name)?).body;
            matches!(body.code.role, Role::Variable { external: false, .. }).then_some((&**body, body.code.result))?
        }
        _ => return None,
    };
    let Term::Construct { kind: NodeKind::Document, content, .. } = body[value] else { return None };
    let builds_elements = |term: &Term| {
        matches!(term, Term::Construct { kind: NodeKind::Element, .. } | Term::ShallowCopy { .. })
            || matches!(term.standard_call(), Some(("copy-of", _)))
    };
    let kind = match &body[content] {
        Term::Construct { kind: NodeKind::Element, .. } => Content::Fixed,
        Term::Construct { content, .. } if matches!(&body[*content], Term::String(text) if !matches!(text.trim(), "" | "0" | "false" | "no")) => {
            Content::Fixed
        }
        _ if nesting::inside(body, content).any(builds_elements) => Content::Other,
        _ => Content::Text,
    };
    Some((body.span(value), kind))
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::ConstantTest;

    use crate::rules::testing::in_book;

    #[test]
    fn content_makes_a_tree_and_a_select_does_not() {
        let tested = |variable: &str| in_book(ConstantTest, &format!("{variable}<xsl:if test='$n'>x</xsl:if>"));
        assert_eq!(tested("<xsl:variable name='n'><xsl:value-of select='note'/></xsl:variable>"), ["$n"]);
        assert_eq!(tested("<xsl:variable name='n' select='note'/>"), [""; 0]);
        assert_eq!(tested("<xsl:variable name='n' as='node()*'><xsl:copy-of select='note'/></xsl:variable>"), [""; 0]);
    }
}
