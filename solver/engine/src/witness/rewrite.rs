//! Copies of a document with a change.

use smol_str::SmolStr;
use xpa_xml::{Document, DocumentBuilder, Node, NodeId, NodeKind};

/// A copy in which some names have other prefixes. Its nodes keep their ids.
pub(super) fn with_prefixes(document: &Document, prefixes: &[(NodeId, SmolStr)]) -> Document {
    let mut builder = DocumentBuilder::new();
    copy(&mut builder, document.root(), &|node| {
        prefixes.iter().find(|given| given.0 == node.id()).map(|given| &given.1)
    });
    builder.finish()
}

fn copy<'p>(builder: &mut DocumentBuilder, top: Node, prefix_of: &dyn Fn(Node) -> Option<&'p SmolStr>) {
    let mut open: Vec<NodeId> = Vec::new();
    for node in
        (top.id().index()..top.subtree_end().index()).map(|index| top.document().node(NodeId::from_index(index)))
    {
        while open.pop_if(|end| *end <= node.id()).is_some() {
            builder.end_element();
        }
        let prefix = prefix_of(node).map_or(node.qname().prefix.as_str(), SmolStr::as_str);
        match node.kind() {
            NodeKind::Document => {}
            NodeKind::Element => {
                builder.start_prefixed_element(prefix, node.name());
                let declared: Vec<_> =
                    if node == top { node.namespaces().collect() } else { node.declared_namespaces().iter().collect() };
                declared
                    .iter()
                    .filter(|other| other.prefix != prefix)
                    .for_each(|other| builder.namespace(&other.prefix, &other.uri));
                open.push(node.subtree_end());
            }
            NodeKind::Attribute => _ = builder.prefixed_attribute(prefix, node.name(), node.value()),
            NodeKind::Text => _ = builder.text(node.value()),
            NodeKind::Comment => _ = builder.comment(node.value()),
            NodeKind::ProcessingInstruction => _ = builder.processing_instruction(&node.name().local, node.value()),
        }
    }
    open.iter().for_each(|_| builder.end_element());
}
