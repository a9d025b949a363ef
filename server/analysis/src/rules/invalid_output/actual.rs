//! The faults in the output that a replay gives. Whatever a hole could mend is none.

use std::rc::Rc;

use xpa_program::Span;
use xpa_schema::Grammar;
use xpa_xml::{NodeId, NodeKind};

use super::expected::Expected;
use super::fault::{Fault, Flaw, Subject};
use crate::replay::New;

/// Each with the input node that its constructor ran on.
pub fn faults(grammar: &Grammar, document: &New) -> Vec<(Fault, Option<NodeId>)> {
    let mut found = Vec::new();
    check(document, Expected::document(grammar), &mut found);
    found
}

fn span(node: &New) -> Option<&Span> {
    node.maker.as_ref().map(|maker| &maker.span)
}

fn check(node: &New, expected: Expected, found: &mut Vec<(Fault, Option<NodeId>)>) {
    let subject = Subject { expected, name: node.name.clone(), maker: span(node).cloned() };
    let expected = &subject.expected;
    let mut add = |fault: Option<Fault>, at: &New| {
        found.extend(
            fault.map(|fault| (fault, at.maker.as_ref().or(node.maker.as_ref()).and_then(|maker| maker.context))),
        )
    };
    let known = || node.children.iter().flatten();
    let has_hole = node.children.iter().any(Option::is_none);

    // Of attributes with one name the last counts, and a later hole may hold one.
    let attributes: Vec<(usize, &Rc<New>)> = node
        .children
        .iter()
        .enumerate()
        .filter_map(|(at, child)| Some((at, child.as_ref()?)))
        .filter(|(_, child)| child.kind == NodeKind::Attribute)
        .collect();
    for (at, attribute) in &attributes {
        let is_last = node.children[at + 1..].iter().all(|later| {
            later.as_ref().is_some_and(|later| later.kind != NodeKind::Attribute || later.name != attribute.name)
        });
        let value = attribute.value.as_deref().filter(|_| is_last);
        add(attribute.name.as_ref().and_then(|name| subject.attribute_fault(name, value, span(attribute))), attribute);
    }
    let mut leading =
        node.children.iter().take_while(|child| child.as_ref().is_none_or(|child| child.kind != NodeKind::Element));
    if leading.all(Option::is_some) {
        let has = |names: &xpa_schema::NameClass| {
            attributes.iter().any(|(_, attribute)| attribute.name.as_ref().is_some_and(|name| names.contains(name)))
        };
        add(expected.missing_attribute(has).map(|name| subject.fault(Flaw::MissingAttribute(name), None)), node);
    }

    let is_words = |child: &&Rc<New>| {
        child.kind == NodeKind::Text && child.value.as_ref().is_some_and(|value| !value.chars().all(xpa_xml::is_space))
    };
    if let Some(text) = known().find(is_words).filter(|_| !expected.allows_text()) {
        add(Some(subject.fault(Flaw::Text, span(text))), text);
    }
    if !has_hole && known().all(|child| child.kind != NodeKind::Element) {
        add(node.string().and_then(|value| subject.content_fault(&value, None)), node);
    }

    let mut progress = Some(expected.start());
    let mut children = Vec::new();
    for child in &node.children {
        let Some(child) = child else {
            progress = progress.map(|progress| expected.after_anything(&progress));
            continue;
        };
        let Some(name) = child.name.as_ref().filter(|_| child.kind == NodeKind::Element) else { continue };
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
                comes_later && !known().any(|other| other.name.as_ref().is_some_and(|name| next.contains(name)));
            match progress {
                Some(_) => {}
                None if is_missing => {
                    add(Some(subject.fault(Flaw::MissingChild(next, Some(name.clone())), None)), node)
                }
                None => add(Some(subject.fault(Flaw::Order(name.clone(), next), span(child))), child),
            }
        }
        children.push((child, own));
    }
    let unfinished = progress.filter(|progress| !expected.may_end(progress));
    add(unfinished.map(|progress| subject.fault(Flaw::MissingChild(expected.next_names(&progress), None), None)), node);
    children.into_iter().for_each(|(child, own)| check(child, own, found));
}
