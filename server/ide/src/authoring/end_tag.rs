//! Closes an element.

use text_size::{TextRange, TextSize};
use xpa_format::{indent_at, line_end, starts_line};
use xpa_program::{Diagnostic, Edit, Fix, Module, Span};
use xpa_syntax::{DirectElement, Expr, ExprKind, TemplatePart};
use xpa_xml::{Node, Source, is_space};

use super::markup::{elements_around, xslt_name};
use super::{guess, insertion, movement};

/// An element without its end tag, as the parser read it.
struct Unclosed {
    name: String,
    start_tag: TextRange,
    /// What the parser took for its children. Some may be its siblings.
    children: Vec<TextRange>,
    /// The document element has no siblings, however it is indented.
    is_outermost: bool,
}

pub(super) fn fixes(module: &Module, finding: &Diagnostic) -> Option<Vec<Fix>> {
    let (span, is_mismatch) = (&finding.span, finding.message.starts_with("expected `</"));
    if !is_mismatch && !finding.message.ends_with(">` is never closed") {
        return None;
    }
    let Some(document) = &module.document else { return in_query(module, span, is_mismatch) };
    let element = elements_around(document.node_at(span.range.start())).next().filter(|it| !it.is_generated())?;
    if is_mismatch {
        let name = element.qname().to_string();
        return Some(vec![guess(format!("Change to `</{name}>`"), [Edit { span: span.clone(), text: name }])]);
    }
    let element = robber(element).unwrap_or(element);
    let children = element.children().filter(|child| !child.is_whitespace()).map(Node::range).collect();
    let is_outermost = element.document().root_element() == Some(element);
    let unclosed =
        Unclosed { name: element.qname().to_string(), start_tag: element.start_tag_range(), children, is_outermost };
    let mut fixes = unclosed.fixes(span);
    if xslt_name(element).is_empty() || element.attribute("select").is_none() || xslt_name(element).starts_with("for-")
    {
        fixes.reverse();
    }
    Some(fixes)
}

/// An inner element of the same name that has taken the end tag, which shows in that tag's indentation.
fn robber(element: Node<'_>) -> Option<Node<'_>> {
    let source = element.document().source();
    element.descendants().rfind(|inner| {
        let end_tag = source.text[inner.range()].rfind("</").map(|at| inner.range().start() + TextSize::new(at as u32));
        let is_shallow = |at| {
            starts_line(source, at) && indent_at(source, at).len() < indent_at(source, inner.range().start()).len()
        };
        inner.is_element() && inner.qname() == element.qname() && end_tag.is_some_and(is_shallow)
    })
}

/// The parser of queries gives each end tag to the innermost element, so a mismatch may be a missing one.
fn in_query(module: &Module, span: &Span, is_mismatch: bool) -> Option<Vec<Fix>> {
    let root = &module.expressions.iter().find(|it| it.tree.range.contains_range(span.range))?.tree;
    let mut elements = movement::enclosing(root, span.range).into_iter().rev().filter_map(|expr| match &expr.kind {
        ExprKind::DirectElement(element) => Some((expr, &**element)),
        _ => None,
    });
    let (expr, element) = elements.next()?;
    let closes_outer = elements.any(|(_, outer)| span.text().strip_prefix("</") == Some(&outer.name.to_string()));
    if is_mismatch && !closes_outer {
        let edit = Edit { span: span.clone(), text: format!("</{}", element.name) };
        return Some(vec![guess(format!("Change to `</{}>`", element.name), [edit])]);
    }
    let end = if is_mismatch { span.range.start() } else { expr.range.end() };
    let mut fixes = Unclosed::constructor(expr, element, end, &module.source)?.fixes(span);
    fixes.reverse();
    Some(fixes)
}

impl Unclosed {
    fn constructor(expr: &Expr, element: &DirectElement, end: TextSize, source: &Source) -> Option<Self> {
        let after = |from: TextSize, c| Some(from + TextSize::new(source.text[from.into()..].find(c)? as u32 + 1));
        let attributes =
            element.attributes.iter().map(|it| it.range).chain(element.namespaces.iter().map(|it| it.range));
        let start_tag_end = after(attributes.map(TextRange::end).max().unwrap_or(element.name.range.end()), '>')?;
        let children = element.content.parts.iter().filter_map(|part| match part {
            TemplatePart::Text { range, .. } => Some(*range),
            TemplatePart::Expr(inner) if super::query::is_bare_content(expr, inner, source) => Some(inner.range),
            TemplatePart::Expr(inner) => {
                let brace = source.text[..inner.range.start().into()].rfind('{')?;
                Some(TextRange::new(TextSize::new(brace as u32), after(inner.range.end(), '}')?))
            }
        });
        let children = children.filter(|child| child.end() <= end).collect();
        Some(Self {
            name: element.name.to_string(),
            start_tag: TextRange::new(expr.range.start(), start_tag_end),
            children,
            is_outermost: false,
        })
    }

    /// The end of the content: of what follows on the line of the start tag, and of the lines that are indented more.
    fn content_end(&self, source: &Source) -> TextSize {
        let depth = indent_at(source, self.start_tag.start()).len();
        let mut end = self.start_tag.end();
        for &child in &self.children {
            let text = &source.text[child];
            let pieces = if text.starts_with(['<', '{']) { vec![text] } else { text.split_inclusive('\n').collect() };
            let mut at = child.start();
            for piece in pieces {
                let start = at + TextSize::of(piece) - TextSize::of(piece.trim_start_matches(is_space));
                let written = TextSize::of(piece.trim_matches(is_space));
                if written > 0.into() {
                    let is_outside = source.line(start) > source.line(end) && indent_at(source, start).len() <= depth;
                    if is_outside && !self.is_outermost {
                        return end;
                    }
                    end = start + written;
                }
                at += TextSize::of(piece);
            }
        }
        end
    }

    /// To make it an empty-element tag if it has no content, and to add the end tag.
    fn fixes(&self, finding: &Span) -> Vec<Fix> {
        let (source, tag) = (&finding.source, self.start_tag);
        let end = self.content_end(source);
        let first = source.text[TextRange::new(tag.end(), end)].trim_start_matches([' ', '\t']);
        let is_block = first.starts_with(['\n', '\r']);
        let gap = if is_block { [line_end(source), indent_at(source, tag.start())].concat() } else { String::new() };
        let closing =
            guess(format!("Add `</{}>`", self.name), [insertion(source, end, format!("{gap}</{}>", self.name))]);
        let slash = insertion(source, tag.end() - TextSize::of('>'), "/".into());
        let emptying = (end == tag.end()).then(|| guess(format!("Close `<{}>` with `/>`", self.name), [slash]));
        emptying.into_iter().chain([closing]).collect()
    }
}
