//! The faults in the output of a run. Whatever a hole could mend is none.

use xpa_interpret::{Hole, Item, Node};
use xpa_program::Span;
use xpa_schema::Grammar;
use xpa_xml::{NodeId, NodeKind};

use super::expected::Expected;
use super::fault::{Fault, Flaw, Subject};

/// Each with the input node that its constructor ran on.
pub fn faults(grammar: &Grammar, document: &Node) -> Vec<(Fault, Option<NodeId>)> {
    let (mut found, mut pending) = (Vec::new(), vec![(document.clone(), Expected::document(grammar))]);
    while let Some((node, expected)) = pending.pop() {
        pending.extend(check(&node, expected, &mut found).into_iter().rev());
    }
    found
}

fn span(node: &Node) -> Option<&Span> {
    node.maker().map(|maker| &maker.span)
}

fn of_kind(item: &Item, kind: NodeKind) -> Option<&Node> {
    item.as_node().filter(|node| node.kind() == kind)
}

/// Gives the children to check next.
fn check<'g>(
    node: &Node,
    expected: Expected<'g>,
    found: &mut Vec<(Fault, Option<NodeId>)>,
) -> Vec<(Node, Expected<'g>)> {
    let subject = Subject { expected, name: node.name().cloned(), maker: span(node).cloned() };
    let expected = &subject.expected;
    let mut add = |fault: Option<Fault>, at: &Node| {
        found.extend(fault.map(|fault| (fault, at.maker().or(node.maker()).and_then(|maker| maker.context))))
    };
    let content: Vec<Item> = node.content().collect();
    let all = |kind| content.iter().filter_map(move |item| of_kind(item, kind));
    let is_open = |item: &Item| matches!(item, Item::Hole(Hole::Items | Hole::Order));

    for (at, item) in content.iter().enumerate() {
        let Some(attribute) = of_kind(item, NodeKind::Attribute) else { continue };
        // Of attributes with one name the last counts, and a later hole may hold one.
        let value = attribute.string().filter(|_| !content[at..].iter().any(is_open));
        add(
            attribute.name().and_then(|name| subject.attribute_fault(name, value.as_deref(), span(attribute))),
            attribute,
        );
    }
    if !content.iter().take_while(|item| of_kind(item, NodeKind::Element).is_none()).any(|item| *item == Item::UNKNOWN)
    {
        let has = |names: &xpa_schema::NameClass| {
            all(NodeKind::Attribute).filter_map(Node::name).any(|name| names.contains(name))
        };
        add(expected.missing_attribute(has).map(|name| subject.fault(Flaw::MissingAttribute(name), None)), node);
    }

    let is_words = |text: &&Node| text.string().is_some_and(|value| !value.chars().all(xpa_xml::is_space));
    if let Some(text) = all(NodeKind::Text).find(is_words).filter(|_| !expected.allows_text()) {
        add(Some(subject.fault(Flaw::Text, span(text))), text);
    }
    if all(NodeKind::Element).next().is_none() {
        add(node.string().and_then(|value| subject.content_fault(&value, None)), node);
    }

    let mut progress = Some(expected.start());
    let mut children = Vec::new();
    for item in &content {
        if is_open(item) {
            progress = progress.filter(|_| *item == Item::UNKNOWN).map(|progress| expected.after_anything(&progress));
        }
        let Some((child, name)) = of_kind(item, NodeKind::Element).and_then(|child| Some((child, child.name()?)))
        else {
            continue;
        };
        let Some(own) = expected.child(name) else {
            add(Some(subject.fault(Flaw::Child(name.clone()), span(child))), child);
            // It may be meant for a child that is now missing.
            progress = progress.map(|progress| expected.after_anything(&progress));
            continue;
        };
        if let Some(before) = progress.take() {
            progress = expected.after(&before, &own);
            let next = expected.next_names(&before);
            let comes_later = expected.after(&expected.after_anything(&before), &own).is_some();
            let is_missing =
                comes_later && !all(NodeKind::Element).filter_map(Node::name).any(|name| next.contains(name));
            match progress {
                Some(_) => {}
                None if is_missing => {
                    add(Some(subject.fault(Flaw::MissingChild(next, Some(name.clone())), None)), node);
                    progress = expected.after(&expected.after_anything(&before), &own);
                }
                None => add(Some(subject.fault(Flaw::Order(name.clone(), next), span(child))), child),
            }
        }
        children.push((child.clone(), own));
    }
    let unfinished = progress.filter(|progress| !expected.may_end(progress));
    add(unfinished.map(|progress| subject.fault(Flaw::MissingChild(expected.next_names(&progress), None), None)), node);
    children
}
