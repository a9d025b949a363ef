//! The axes, from one node and from a set. Each operation on sets visits a node at most a few times.

use std::iter::{once, successors};

use rustc_hash::{FxHashMap, FxHashSet};
use xpa_syntax::Axis;
use xpa_xml::{Document, Node, NodeId};

use crate::node_set::{compare, normalise, skip_to, union};
use crate::node_test::Matcher;

fn range(document: &Document, from: usize, to: usize) -> impl DoubleEndedIterator<Item = Node<'_>> {
    (from..to).map(|index| document.node(NodeId::from_index(index))).filter(|node| !node.is_attribute())
}

fn following(document: &Document, from: NodeId) -> impl Iterator<Item = Node<'_>> {
    range(document, from.index(), document.node_count())
}

fn preceding(node: Node<'_>) -> impl DoubleEndedIterator<Item = Node<'_>> {
    range(node.document(), 0, node.id().index()).filter(move |before| before.subtree_end() <= node.id())
}

fn previous_sibling(node: Node<'_>) -> Option<Node<'_>> {
    node.previous_sibling().filter(|_| !node.is_attribute())
}

/// The nodes on the axis of one node, nearest first.
pub(crate) fn walk<'d>(axis: Axis, node: Node<'d>) -> Box<dyn Iterator<Item = Node<'d>> + 'd> {
    match axis {
        Axis::SelfAxis | Axis::Namespace => Box::new(once(node)),
        Axis::Child => Box::new(node.children()),
        Axis::Attribute => Box::new(node.attributes()),
        Axis::Parent => Box::new(node.parent().into_iter()),
        Axis::Descendant => Box::new(node.descendants()),
        Axis::DescendantOrSelf => Box::new(once(node).chain(node.descendants())),
        Axis::Ancestor => Box::new(node.ancestors()),
        Axis::AncestorOrSelf => Box::new(once(node).chain(node.ancestors())),
        Axis::FollowingSibling => Box::new(successors(node.next_sibling(), |node| node.next_sibling())),
        Axis::PrecedingSibling => Box::new(successors(previous_sibling(node), |&node| previous_sibling(node))),
        Axis::Following => Box::new(following(node.document(), node.subtree_end())),
        Axis::Preceding => Box::new(preceding(node).rev()),
    }
}

/// The nodes that pass the test and are on the axis of some source.
pub(crate) fn image(document: &Document, axis: Axis, sources: &[NodeId], test: &Matcher) -> Vec<NodeId> {
    let nodes = sources.iter().map(|&source| document.node(source));
    let mut found = Vec::new();
    let mut visit = |node: Node| {
        if test.accepts(node) {
            found.push(node.id());
        }
    };
    let mut parents = FxHashSet::default();
    let mut is_first_of_its_parent = |node: &Node| !node.is_attribute() && parents.insert(node.parent().map(Node::id));
    match axis {
        Axis::SelfAxis | Axis::Namespace => nodes.for_each(visit),
        Axis::Child => nodes.for_each(|node| node.children().for_each(&mut visit)),
        Axis::Attribute => nodes.for_each(|node| node.attributes().for_each(&mut visit)),
        Axis::Parent => nodes.filter_map(Node::parent).for_each(visit),
        Axis::Descendant | Axis::DescendantOrSelf => {
            let mut covered = NodeId::DOCUMENT;
            for node in nodes {
                let is_new = node.id() >= covered;
                if axis == Axis::DescendantOrSelf && (is_new || node.is_attribute()) {
                    visit(node);
                }
                if is_new {
                    node.descendants().for_each(&mut visit);
                    covered = node.subtree_end();
                }
            }
        }
        Axis::Ancestor | Axis::AncestorOrSelf => {
            // An ancestor that begins before the previous source is an ancestor of that one too.
            let mut previous = NodeId::DOCUMENT;
            for node in nodes {
                node.ancestors().take_while(|above| above.id() >= previous).for_each(&mut visit);
                if axis == Axis::AncestorOrSelf {
                    visit(node);
                }
                previous = node.id();
            }
        }
        Axis::FollowingSibling => {
            nodes.filter(is_first_of_its_parent).flat_map(|node| walk(axis, node)).for_each(visit)
        }
        Axis::PrecedingSibling => {
            for last in nodes.rev().filter(&mut is_first_of_its_parent) {
                let siblings = last.parent().into_iter().flat_map(Node::children);
                siblings.take_while(|&sibling| sibling != last).for_each(&mut visit);
            }
        }
        Axis::Following => nodes
            .map(Node::subtree_end)
            .min()
            .into_iter()
            .for_each(|from| following(document, from).for_each(&mut visit)),
        Axis::Preceding => nodes.rev().take(1).for_each(|last| preceding(last).for_each(&mut visit)),
    }
    normalise(found, document)
}

/// The sources that have a target on their axis. Each target is on the axis of some source.
pub(crate) fn origins(document: &Document, axis: Axis, sources: &[NodeId], targets: &[NodeId]) -> Vec<NodeId> {
    let node = |id: &NodeId| document.node(*id);
    let parent = |id: &NodeId| node(id).parent().map(Node::id);
    let keep = |test: &mut dyn FnMut(Node) -> bool| sources.iter().copied().filter(|id| test(node(id))).collect();
    let mut rest = targets;
    match axis {
        _ if targets.is_empty() => Vec::new(),
        Axis::SelfAxis | Axis::Namespace => targets.to_vec(),
        Axis::Child | Axis::Attribute => normalise(targets.iter().filter_map(parent).collect(), document),
        Axis::Parent => {
            let targets: FxHashSet<NodeId> = targets.iter().copied().collect();
            keep(&mut |source| source.parent().is_some_and(|parent| targets.contains(&parent.id())))
        }
        Axis::Descendant => keep(&mut |source| {
            rest = skip_to(rest, NodeId::from_index(source.id().index() + 1));
            rest.first().is_some_and(|&target| target < source.subtree_end())
        }),
        Axis::Ancestor => {
            let mut reach = NodeId::DOCUMENT;
            keep(&mut |source| {
                let (before, after) = rest.split_at(rest.len() - skip_to(rest, source.id()).len());
                (reach, rest) = (before.iter().map(|id| node(id).subtree_end()).fold(reach, NodeId::max), after);
                source.id() < reach
            })
        }
        Axis::DescendantOrSelf | Axis::AncestorOrSelf => {
            let others: Vec<NodeId> = targets.iter().copied().filter(|id| !node(id).is_attribute()).collect();
            let strict = if axis == Axis::DescendantOrSelf { Axis::Descendant } else { Axis::Ancestor };
            union(compare(sources, targets, true), origins(document, strict, sources, &others))
        }
        Axis::FollowingSibling => {
            let last: FxHashMap<_, _> = targets.iter().map(|id| (parent(id), *id)).collect();
            keep(&mut |source| {
                !source.is_attribute() && last.get(&parent(&source.id())).is_some_and(|&id| id > source.id())
            })
        }
        Axis::PrecedingSibling => {
            let first: FxHashMap<_, _> = targets.iter().rev().map(|id| (parent(id), *id)).collect();
            keep(&mut |source| first.get(&parent(&source.id())).is_some_and(|&id| id < source.id()))
        }
        Axis::Following => keep(&mut |source| source.subtree_end() <= targets[targets.len() - 1]),
        Axis::Preceding => {
            let first_end = targets.iter().map(|id| node(id).subtree_end()).min();
            keep(&mut |source| first_end <= Some(source.id()))
        }
    }
}
