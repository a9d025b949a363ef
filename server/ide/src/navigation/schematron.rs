//! The outline of a Schematron schema: its patterns, with their rules and assertions.

use xpa_program::schematron::vocabulary::name_of;
use xpa_program::{Span, SymbolKind};
use xpa_xml::Node;

use super::outline::OutlineItem;

/// Elements that nest deeper are no part of a valid schema.
const MAX_DEPTH: usize = 6;

/// The outermost of Schematron's items in a file.
pub(super) fn items(root: Node<'_>) -> Vec<OutlineItem> {
    let is_outermost = |node: &Node<'_>| kind(*node).is_some() && node.ancestors().all(|outer| kind(outer).is_none());
    root.descendants().filter(is_outermost).filter_map(|node| item(node, 0)).collect()
}

/// With the attributes that can name it.
fn kind(node: Node<'_>) -> Option<(SymbolKind, &'static [&'static str])> {
    Some(match name_of(node) {
        "pattern" | "group" => (SymbolKind::Pattern, &["id", "name", "is-a"]),
        "rule" => (SymbolKind::Template, &["context", "id"]),
        "assert" | "report" => (SymbolKind::Rule, &["id", "test"]),
        "let" => (SymbolKind::Variable, &["name"]),
        "param" => (SymbolKind::Parameter, &["name"]),
        "phase" => (SymbolKind::Phase, &["id"]),
        "diagnostic" => (SymbolKind::Diagnostic, &["id"]),
        "property" => (SymbolKind::Property, &["id"]),
        _ => return None,
    })
}

fn item(node: Node<'_>, depth: usize) -> Option<OutlineItem> {
    let (kind, attributes) = kind(node).filter(|_| depth < MAX_DEPTH)?;
    let naming = attributes.iter().find_map(|name| node.attribute(name));
    let words: Vec<_> = naming.map_or(name_of(node), Node::value).split_whitespace().collect();
    let extent = Span::new(node.document().source(), node.range());
    let range = naming.map(Node::value_range).filter(|range| extent.range.contains_range(*range));
    Some(OutlineItem {
        name: words.join(" "),
        detail: naming.map(|_| name_of(node).into()),
        kind,
        span: extent.with_range(range.unwrap_or(node.name_range())),
        extent,
        children: node.child_elements().filter_map(|child| item(child, depth + 1)).collect(),
    })
}
