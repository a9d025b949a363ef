//! Edits to the elements of a stylesheet.

use text_size::{TextRange, TextSize};
use xpa_program::{Edit, Program, Routine, Span};
use xpa_xml::Node;

/// The element that has the span in its start tag, unless an entity gives it.
fn element_at<'p>(program: &'p Program, span: &Span) -> Option<Node<'p>> {
    let node = program.module(span.path())?.document.as_ref()?.node_at(span.range.start());
    (if node.is_element() { Some(node) } else { node.parent() }).filter(|element| !element.is_generated())
}

/// Sets an attribute of the element to a value that needs no escaping.
fn set_attribute(element: Node, file: &Span, name: &str, value: &str) -> Edit {
    if let Some(attribute) = element.attribute(name) {
        return Edit { span: file.with_range(attribute.value_range()), text: value.into() };
    }
    let end = element.attributes().map(|attribute| attribute.range().end()).max().unwrap_or(element.name_range().end());
    Edit { span: file.with_range(TextRange::empty(end)), text: format!(" {name}=\"{value}\"") }
}

pub fn set_priority(program: &Program, rule: &Routine, priority: f64) -> Option<Edit> {
    Some(set_attribute(element_at(program, &rule.span)?, &rule.span, "priority", &priority.to_string()))
}

/// Makes `uri` the namespace of the unprefixed element names in the file of `span`.
pub fn set_default_namespace(program: &Program, span: &Span, uri: &str) -> Option<Edit> {
    let uri = xpa_xml::escape_attribute(uri);
    match &program.module(span.path())?.document {
        Some(document) => Some(set_attribute(document.root_element()?, span, "xpath-default-namespace", &uri)),
        None => {
            let text = format!("declare default element namespace \"{uri}\";\n");
            Some(Edit { span: span.with_range(TextRange::empty(prolog_start(&span.source.text))), text })
        }
    }
}

/// Binds a prefix in the file of `span`.
pub fn declare_prefix(program: &Program, span: &Span, prefix: &str, uri: &str) -> Option<Edit> {
    let root = program.module(span.path())?.document.as_ref()?.root_element()?;
    Some(set_attribute(root, span, &format!("xmlns:{prefix}"), &xpa_xml::escape_attribute(uri)))
}

/// The start of the line after a query's version and module declarations.
fn prolog_start(query: &str) -> TextSize {
    let mut offset = 0;
    let mut start = 0;
    for line in query.split_inclusive('\n') {
        offset += line.len();
        if ["xquery version", "xquery encoding", "module namespace"]
            .iter()
            .any(|head| line.trim_start().starts_with(head))
        {
            start = offset;
        }
    }
    TextSize::new(start as u32)
}
