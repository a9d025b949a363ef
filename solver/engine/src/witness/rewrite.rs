//! Copies of a document with a change.

use smol_str::SmolStr;
use xpa_xml::{Document, DocumentBuilder, Node, NodeId, NodeKind};

/// A copy in which some names have other prefixes. Its nodes keep their ids.
pub(super) fn with_prefixes(document: &Document, prefixes: &[(NodeId, SmolStr)]) -> Document {
    let mut builder = DocumentBuilder::new();
    copy(&mut builder, document.root(), prefixes, None);
    builder.finish()
}

/// A copy in which `subtree` stands for the element `place`, and takes its id.
pub(crate) fn with_subtree(document: &Document, place: NodeId, subtree: Node) -> Document {
    let mut builder = DocumentBuilder::new();
    copy(&mut builder, document.root(), &[], Some((place, subtree)));
    builder.finish()
}

fn copy(builder: &mut DocumentBuilder, top: Node, prefixes: &[(NodeId, SmolStr)], graft: Option<(NodeId, Node)>) {
    let mut open: Vec<NodeId> = Vec::new();
    let mut next = top.id();
    while next < top.subtree_end() {
        let node = top.document().node(next);
        while open.pop_if(|end| *end <= next).is_some() {
            builder.end_element();
        }
        if let Some((_, subtree)) = graft.filter(|graft| graft.0 == next) {
            copy(builder, subtree, &[], None);
            next = node.subtree_end();
            continue;
        }
        let prefix = prefixes.iter().find(|given| given.0 == next).map_or(&node.qname().prefix, |given| &given.1);
        match node.kind() {
            NodeKind::Document => {}
            NodeKind::Element => {
                builder.start_prefixed_element(prefix, node.name());
                for other in node.namespaces().filter(|other| other.prefix != *prefix) {
                    builder.namespace(&other.prefix, &other.uri);
                }
                open.push(node.subtree_end());
            }
            NodeKind::Attribute => _ = builder.prefixed_attribute(prefix, node.name(), node.value()),
            NodeKind::Text => _ = builder.text(node.value()),
            NodeKind::Comment => _ = builder.comment(node.value()),
            NodeKind::ProcessingInstruction => _ = builder.processing_instruction(&node.name().local, node.value()),
        }
        next = NodeId::from_index(next.index() + 1);
    }
    open.iter().for_each(|_| builder.end_element());
}
