//! Edits to the elements of a stylesheet.

use text_size::{TextRange, TextSize};
use xpa_program::{Edit, Program, Routine, Span};
use xpa_xml::{Name, Node};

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

/// The value of an attribute of the element that has the span in its start tag.
pub fn value_of(program: &Program, span: &Span, name: &str) -> Option<Span> {
    Some(span.with_range(element_at(program, span)?.attribute(name)?.value_range()))
}

/// Makes a tunnel parameter of the parameter or argument that is named at `span`.
pub fn set_tunnel(program: &Program, span: &Span) -> Option<Edit> {
    Some(set_attribute(element_at(program, span)?, span, "tunnel", "yes"))
}

/// Adds an argument with the value of the variable of its name to the instruction that is named at `span`.
pub fn hand_on(program: &Program, span: &Span, name: &Name) -> Option<Edit> {
    let whole = span.with_range(element_at(program, span).filter(|_| name.namespace.is_empty())?.range());
    let (tag, local) = (span.text(), &name.local);
    let prefix = &tag[..tag.find(':').map_or(0, |colon| colon + 1)];
    let argument = format!("<{prefix}with-param name=\"{local}\" select=\"${local}\"/>");
    let (kept, replaced, text) = match whole.text().strip_suffix("/>") {
        Some(kept) => (kept, "/>", format!(">{argument}</{tag}>")),
        None => (&whole.text()[..whole.text().rfind("</")?], "", argument),
    };
    Some(Edit {
        span: span.with_range(TextRange::at(whole.range.start() + TextSize::of(kept), TextSize::of(replaced))),
        text,
    })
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
