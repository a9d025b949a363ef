//! Trees back to text: exactly, or laid out for people.

use std::borrow::Cow;
use std::fmt::Write;

use super::{Binding, Document, Node, NodeId, NodeKind};

const TEXT_ESCAPES: &[(char, &str)] = &[('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('\r', "&#13;")];
const ATTRIBUTE_ESCAPES: &[(char, &str)] =
    &[('&', "&amp;"), ('<', "&lt;"), ('"', "&quot;"), ('\t', "&#9;"), ('\n', "&#10;"), ('\r', "&#13;")];

/// `text` as character data.
pub fn escape_text(text: &str) -> Cow<'_, str> {
    escape(text, TEXT_ESCAPES)
}

/// `value` as it stands between double quotes.
pub fn escape_attribute(value: &str) -> Cow<'_, str> {
    escape(value, ATTRIBUTE_ESCAPES)
}

fn escape<'t>(text: &'t str, escapes: &[(char, &str)]) -> Cow<'t, str> {
    let escape_of = |c: char| escapes.iter().find(|escape| escape.0 == c).map(|escape| escape.1);
    if text.chars().all(|c| escape_of(c).is_none()) {
        return text.into();
    }
    let mut escaped = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        escaped.push_str(escape_of(c).unwrap_or(c.encode_utf8(&mut [0; 4])));
    }
    escaped.into()
}

/// One step of a walk over a subtree.
#[derive(Clone, Copy)]
enum Event<'d> {
    Enter(Node<'d>),
    /// The end of an element that has children.
    Leave(Node<'d>),
}

fn walk(top: Node<'_>) -> impl Iterator<Item = Event<'_>> {
    let after = move |node| match node == top {
        true => None,
        false => Node::next_sibling(node).map(Event::Enter).or(Node::parent(node).map(Event::Leave)),
    };
    std::iter::successors(Some(Event::Enter(top)), move |&event| match event {
        Event::Enter(node) => node.first_child().map(Event::Enter).or_else(|| after(node)),
        Event::Leave(node) => after(node),
    })
}

impl Node<'_> {
    /// The exact text of this subtree, with the namespaces in scope declared on its top.
    pub fn to_xml(self) -> String {
        let mut out = String::new();
        self.write_xml(&mut out);
        out
    }

    /// Appends [`to_xml`](Self::to_xml) to `out`.
    pub fn write_xml(self, out: &mut String) {
        walk(self).for_each(|event| write_event(out, event, self));
    }
}

impl Document {
    /// The exact text, unindented, with no XML declaration and no DOCTYPE.
    pub fn to_xml(&self) -> String {
        self.root().to_xml()
    }

    /// The text with one node a line, for people. A comment such as `<!-- target -->` or `<!-- target: @id -->`
    /// ends the line of each node of `marks`.
    pub fn to_indented(&self, marks: &[(NodeId, &str)]) -> String {
        let is_marked = |node: Node<'_>| marks.iter().any(|mark| mark.0 == node.id());
        let is_one_line = |element: Node<'_>| {
            let only = element.first_child().filter(|child| child.next_sibling().is_none());
            element.is_element() && only.is_some_and(|child| child.is_text() && !is_marked(child))
        };
        let mut lines = Vec::new();
        let mut depth = 0;
        let mut events = walk(self.root());
        while let Some(event) = events.next() {
            let mut line = String::new();
            write_event(&mut line, event, self.root());
            match event {
                Event::Leave(node) if node.is_element() => {
                    depth -= 1;
                    lines.push("  ".repeat(depth) + &line);
                }
                Event::Leave(_) => {}
                Event::Enter(node) => {
                    let indent = "  ".repeat(depth);
                    if is_one_line(node) {
                        events.by_ref().take(2).for_each(|event| write_event(&mut line, event, self.root()));
                    } else if node.is_element() && node.first_child().is_some() {
                        depth += 1;
                    } else if node.is_whitespace() {
                        line = node.value().chars().map(|c| format!("&#{};", u32::from(c))).collect();
                    }
                    let labels = labels(node, marks);
                    if !labels.is_empty() {
                        let _ =
                            write!(line, "{}<!-- {} -->", if line.is_empty() { "" } else { " " }, labels.join(", "));
                    }
                    if !line.is_empty() {
                        lines.push(indent + &line);
                    }
                }
            }
        }
        lines.join("\n")
    }
}

/// The marks on `node` and on its attributes.
fn labels(node: Node<'_>, marks: &[(NodeId, &str)]) -> Vec<String> {
    let label = |&(id, label): &(NodeId, &str)| {
        let marked = node.document().node(id);
        match marked.kind() {
            NodeKind::Attribute if marked.parent() == Some(node) => Some(format!("{label}: @{}", marked.qname())),
            _ if marked != node => None,
            NodeKind::Document => Some(format!("{label}: the document node")),
            NodeKind::Text => Some(format!("{label}: this text")),
            _ => Some(label.to_owned()),
        }
    };
    marks.iter().filter_map(label).collect()
}

fn write_event(out: &mut String, event: Event<'_>, top: Node<'_>) {
    let _ = match event {
        Event::Leave(node) if node.is_element() => write!(out, "</{}>", node.qname()),
        Event::Leave(_) => Ok(()),
        Event::Enter(node) => match node.kind() {
            NodeKind::Document => Ok(()),
            NodeKind::Element => write_start_tag(out, node, node == top),
            NodeKind::Attribute => write!(out, "{}=\"{}\"", node.qname(), escape_attribute(node.value())),
            NodeKind::Text => out.write_str(&escape_text(node.value())),
            NodeKind::Comment => write!(out, "<!--{}-->", node.value()),
            NodeKind::ProcessingInstruction if node.value().is_empty() => write!(out, "<?{}?>", node.qname()),
            NodeKind::ProcessingInstruction => write!(out, "<?{} {}?>", node.qname(), node.value()),
        },
    };
}

fn write_start_tag(out: &mut String, element: Node<'_>, is_top: bool) -> std::fmt::Result {
    write!(out, "<{}", element.qname())?;
    let mut declare = |binding: &Binding| {
        let colon = if binding.prefix.is_empty() { "" } else { ":" };
        write!(out, " xmlns{colon}{}=\"{}\"", binding.prefix, escape_attribute(&binding.uri))
    };
    if is_top {
        element.namespaces().collect::<Vec<_>>().into_iter().rev().try_for_each(&mut declare)?;
    } else {
        element.declared_namespaces().iter().try_for_each(&mut declare)?;
    }
    for attribute in element.attributes() {
        out.push(' ');
        write_event(out, Event::Enter(attribute), element);
    }
    out.write_str(if element.first_child().is_some() { ">" } else { "/>" })
}
