//! Sets of nodes, as their ids in ascending order.

use fixedbitset::FixedBitSet;
use xpa_xml::{Document, NodeId};

/// Sorts and removes duplicates, in linear time for a large part of the document.
pub(crate) fn normalise(mut nodes: Vec<NodeId>, document: &Document) -> Vec<NodeId> {
    if nodes.is_sorted() || nodes.len() < document.node_count() / 512 {
        nodes.sort_unstable();
        nodes.dedup();
        return nodes;
    }
    let mut members = FixedBitSet::with_capacity(document.node_count());
    nodes.drain(..).for_each(|node| members.insert(node.index()));
    nodes.extend(members.ones().map(NodeId::from_index));
    nodes
}

pub(crate) fn union(left: Vec<NodeId>, right: Vec<NodeId>) -> Vec<NodeId> {
    if left.is_empty() {
        return right;
    }
    let mut all = left;
    all.extend(right);
    // The stable sort merges the two runs in one pass.
    all.sort();
    all.dedup();
    all
}

/// The nodes that are in `others`, or with `shared` false those that are not.
pub(crate) fn compare(nodes: &[NodeId], others: &[NodeId], shared: bool) -> Vec<NodeId> {
    let mut rest = others;
    let is_kept = |node: &NodeId| {
        rest = skip_to(rest, *node);
        (rest.first() == Some(node)) == shared
    };
    nodes.iter().copied().filter(is_kept).collect()
}

/// The nodes from `first` on. It gallops, so a short skip is cheap and a long one logarithmic.
pub(crate) fn skip_to(nodes: &[NodeId], first: NodeId) -> &[NodeId] {
    let mut reach = 1;
    while reach < nodes.len() && nodes[reach - 1] < first {
        reach *= 2;
    }
    &nodes[nodes[..reach.min(nodes.len())].partition_point(|&node| node < first)..]
}
