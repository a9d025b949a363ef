//! XPath expressions, without prefixes, that each select one node.

use std::fmt::Write;

use super::{Document, Node, NodeId, NodeKind};

impl Document {
    /// An XPath 1.0 expression that selects just `node`, such as `/*[1]/*[2]/text()[1]`.
    pub fn path_of(&self, node: NodeId) -> String {
        let node = self.node(node);
        path(node, |step| {
            let siblings = step.parent().into_iter().flat_map(Node::children);
            siblings.take_while(|&sibling| sibling != step).filter(|sibling| sibling.kind() == step.kind()).count() + 1
        })
    }

    /// [`path_of`](Self::path_of) for many nodes, without counting the same siblings again for each.
    pub fn paths_of(&self, nodes: impl IntoIterator<Item = NodeId>) -> impl Iterator<Item = String> {
        let mut positions = vec![0_u32; self.node_count()];
        for parent in self.nodes() {
            let mut counts = [0; NodeKind::ProcessingInstruction as usize + 1];
            for child in parent.children() {
                counts[child.kind() as usize] += 1;
                positions[child.id().index()] = counts[child.kind() as usize];
            }
        }
        nodes.into_iter().map(move |node| path(self.node(node), |step| positions[step.id().index()] as usize))
    }
}

/// `position` gives a node's place among its siblings of the same kind.
fn path(node: Node<'_>, position: impl Fn(Node<'_>) -> usize) -> String {
    let steps: Vec<_> = std::iter::once(node).chain(node.ancestors()).collect();
    let mut path = String::new();
    for &step in steps.iter().rev() {
        let test = match step.kind() {
            NodeKind::Document => continue,
            NodeKind::Attribute => {
                path.push_str(&attribute_step(step));
                continue;
            }
            NodeKind::Element => "*",
            NodeKind::Text => "text()",
            NodeKind::Comment => "comment()",
            NodeKind::ProcessingInstruction => "processing-instruction()",
        };
        let _ = write!(path, "/{test}[{}]", position(step));
    }
    if path.is_empty() { "/".into() } else { path }
}

/// Attributes have no order that every processor agrees on, so they go by name.
fn attribute_step(attribute: Node<'_>) -> String {
    let name = attribute.name();
    if name.namespace.is_empty() {
        return format!("/@{}", name.local);
    }
    let uri = match name.namespace.contains('\'') {
        false => format!("'{}'", name.namespace),
        true => format!("concat('{}')", name.namespace.replace('\'', "',\"'\",'")),
    };
    format!("/@*[local-name()='{}' and namespace-uri()={uri}]", name.local)
}
