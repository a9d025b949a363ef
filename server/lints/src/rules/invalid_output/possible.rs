//! The faults that the grammar of the output allows: where the output schema does not include it.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use xpa_engine::{Formula, Kinds, ValueTest};

use xpa_schema::{Grammar, Model, NameClass, TypeSet};
use xpa_xml::Name;

use super::expected::{Expected, Progress};
use super::fault::{Fault, Flaw, Subject};
use xpa_infer::Cap;
use xpa_infer::flow::TreeId;
use xpa_infer::production::{Item, ItemId, Origin, Productions, Values};

pub struct Suspicion {
    pub fault: Fault,
    pub parent: Option<Rc<Origin>>,
    pub culprit: Option<Rc<Origin>>,
    /// The input nodes that would be copied, or that have the value.
    pub source: Option<Formula>,
    /// The input elements that the invalid one is a copy of.
    pub copied: Option<Formula>,
}

struct Element<'g> {
    subject: Subject<'g>,
    origin: Option<Rc<Origin>>,
    copied: Option<Formula>,
    content: Model,
}

pub fn suspicions(productions: &mut Productions, grammar: &Grammar) -> Vec<Suspicion> {
    let subject = Subject { expected: Expected::document(grammar), name: None, maker: None };
    let mut pending = VecDeque::from([Element { subject, origin: None, copied: None, content: productions.result() }]);
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let mut contents: FxHashMap<ItemId, Model> = FxHashMap::default();
    let mut memories: FxHashMap<TypeSet, Memory> = FxHashMap::default();
    while let Some(element) = pending.pop_front() {
        let memory = memories.entry(element.subject.expected.types.clone()).or_default();
        let children = Checker { productions, element: &element, found: &mut found, memory }.check();
        for (id, name, expected) in
            children.into_iter().filter(|(id, _, expected)| seen.insert((*id, expected.types.clone())))
        {
            let (origin, copied) = match productions.item(id) {
                Item::Element { origin, .. } => (Some(origin.clone()), None),
                Item::Copy(tree, of) => {
                    (element.origin.clone(), (*tree == TreeId::INPUT).then(|| Formula::types(TypeSet::single(*of))))
                }
                _ => continue,
            };
            let content = contents.entry(id).or_insert_with(|| productions.content_of(id)).clone();
            let subject =
                Subject { expected, name: Some(name), maker: origin.as_ref().map(|origin| origin.span.clone()) };
            pending.push_back(Element { subject, origin, copied, content });
        }
    }
    found
}

struct Checker<'a, 'g> {
    productions: &'a Productions<'a>,
    element: &'a Element<'g>,
    found: &'a mut Vec<Suspicion>,
    memory: &'a mut Memory<'g>,
}

/// What the elements that are expected to have the same types share.
#[derive(Default)]
struct Memory<'g> {
    checked: TypeSet,
    /// The letters that are elements, by what is expected of them. That is `None` if they are unknown or not allowed.
    children: Vec<(Option<(Name, Expected<'g>)>, TypeSet)>,
    elements: TypeSet,
}

impl<'g> Memory<'g> {
    fn add_child(&mut self, id: ItemId, child: Option<(Name, Expected<'g>)>) {
        let name = |child: &Option<(Name, Expected)>| child.as_ref().map(|(name, _)| name.clone());
        self.elements.insert(id);
        match self.children.iter_mut().find(|(known, _)| name(known) == name(&child)) {
            Some((_, letters)) => _ = letters.insert(id),
            None => self.children.push((child, TypeSet::single(id))),
        }
    }
}

impl<'g> Checker<'_, 'g> {
    /// Gives the children to check next.
    fn check(mut self) -> Vec<(ItemId, Name, Expected<'g>)> {
        let (element, letters) = (self.element, self.element.content.types());
        let new = letters.difference(&self.memory.checked);
        self.memory.checked.union_with(&new);
        new.iter().for_each(|id| self.letter(id, letters.len() == 1));
        let is_sure = |names: &NameClass| {
            let gives = |id: &ItemId| match self.productions.item(*id) {
                Item::Attribute { names: own, .. } => own.intersects(names),
                item => matches!(item, Item::Unknown),
            };
            let givers: TypeSet = letters.iter().filter(gives).collect();
            !element.content.is_possible_with(&letters.difference(&givers))
                || givers.iter().any(|id| matches!(self.productions.item(id), Item::Unknown))
        };
        if let Some(name) = element.subject.expected.missing_attribute(is_sure) {
            self.add(element.subject.fault(Flaw::MissingAttribute(name), None), None, None);
        }
        let expected = &element.subject.expected;
        if let Some(ways) = self.follow(&element.content, BTreeSet::from([expected.start()]))
            && let Some(unfinished) = ways.iter().find(|way| !expected.may_end(way))
        {
            self.add(
                element.subject.fault(Flaw::MissingChild(expected.next_names(unfinished), None), None),
                None,
                None,
            );
        }
        let allowed =
            self.memory.children.iter().filter_map(|(child, ids)| Some((child.as_ref()?, ids.intersection(&new))));
        allowed
            .flat_map(|((name, expected), ids)| {
                ids.iter().map(|id| (id, name.clone(), expected.clone())).collect::<Vec<_>>()
            })
            .collect()
    }

    fn add(&mut self, fault: Fault, culprit: Option<&Rc<Origin>>, source: Option<Formula>) {
        let (parent, copied) = (self.element.origin.clone(), self.element.copied.clone());
        self.found.push(Suspicion { fault, parent, culprit: culprit.cloned(), source, copied });
    }

    /// Checks what does not depend on the order.
    fn letter(&mut self, id: ItemId, is_alone: bool) {
        let subject = &self.element.subject;
        let span = |origin: Option<&Rc<Origin>>| origin.map(|origin| origin.span.clone());
        match self.productions.item(id) {
            Item::Attribute { names, values, origin } => {
                let Some(name) = names.as_single() else { return };
                let source = origin.is_none().then(|| Formula::named(Kinds::ATTRIBUTE, name));
                let tried =
                    known_values(values).into_iter().map(|(value, nodes)| (Some(value), nodes)).chain([(None, source)]);
                let mut faults = tried.filter_map(|(value, nodes)| {
                    Some((subject.attribute_fault(name, value, span(origin.as_ref()).as_ref())?, nodes))
                });
                faults.next().into_iter().for_each(|(fault, nodes)| self.add(fault, origin.as_ref(), nodes));
            }
            Item::Text(values, origin) => {
                let is_blank = matches!(values, Values::Fixed(text) if text.chars().all(xpa_xml::is_space));
                if !is_blank && !subject.expected.allows_text() {
                    let source = origin
                        .is_none()
                        .then(|| Formula::kind(Kinds::TEXT).and(&Formula::value(ValueTest::Equals("x".into()))));
                    self.add(subject.fault(Flaw::Text, span(origin.as_ref()).as_ref()), origin.as_ref(), source);
                }
                let mut faults = known_values(values)
                    .into_iter()
                    .filter_map(|(value, nodes)| Some((subject.content_fault(value, None)?, nodes)));
                faults
                    .next()
                    .filter(|_| is_alone)
                    .into_iter()
                    .for_each(|(fault, nodes)| self.add(fault, origin.as_ref(), nodes));
            }
            Item::Element { .. } | Item::Copy(..) => {
                let (names, origin, source) = self.productions.element(id);
                let child = names.as_single().map(|name| (name, subject.expected.child(name)));
                if let Some((name, None)) = &child {
                    self.add(subject.fault(Flaw::Child((*name).clone()), span(origin).as_ref()), origin, source);
                }
                self.memory.add_child(id, child.and_then(|(name, expected)| Some((name.clone(), expected?))));
            }
            Item::Unknown | Item::Call(_) | Item::Blank(_) | Item::Shuffled(_) => self.memory.add_child(id, None),
        }
    }

    /// Where the children in `model` can lead from each of `ways`. `None` once a fault has ended them all.
    fn follow(&mut self, model: &Model, ways: BTreeSet<Progress>) -> Option<BTreeSet<Progress>> {
        let mut next = BTreeSet::new();
        match model {
            Model::NotAllowed => {}
            Model::Empty | Model::Text => return Some(ways),
            Model::Elements(letters) => return self.read(letters, &ways),
            Model::Sequence(parts) => return parts.iter().try_fold(ways, |ways, part| self.follow(part, ways)),
            Model::Choice(parts) => {
                for part in parts.iter() {
                    next.extend(self.follow(part, ways.clone())?);
                }
            }
            // Two of its orders stand for all. That can miss a fault, but invents none.
            Model::Interleave(parts) => {
                next = parts.iter().try_fold(ways.clone(), |ways, part| self.follow(part, ways))?;
                next.extend(parts.iter().rev().try_fold(ways, |ways, part| self.follow(part, ways))?);
            }
            Model::Repeat { model, min, max } => {
                let mut last = ways;
                let most = Cap::Ways.most() as u32;
                for count in 0..=max.unwrap_or(u32::MAX).min(most) {
                    if count >= (*min).min(most) {
                        last.retain(|way| next.insert(way.clone()));
                    }
                    if last.is_empty() || Some(count) == *max {
                        break;
                    }
                    last = self.follow(model, last)?;
                }
            }
        }
        Some(self.productions.flow.caps.take(Cap::Ways, next).collect())
    }

    fn read(&mut self, letters: &TypeSet, ways: &BTreeSet<Progress>) -> Option<BTreeSet<Progress>> {
        let subject = &self.element.subject;
        let mut next = if letters.is_subset(&self.memory.elements) { BTreeSet::new() } else { ways.clone() };
        let mut stuck = None;
        let children = self.memory.children.iter().filter(|(_, ids)| ids.intersects(letters));
        for ((child, ids), way) in children.flat_map(|child| ways.iter().map(move |way| (child, way))) {
            let Some((name, own)) = child else {
                next.insert(subject.expected.after_anything(way));
                continue;
            };
            let Some(after) = subject.expected.after(way, own) else {
                stuck = stuck.or(ids.intersection(letters).first().map(|id| (id, name.clone(), way)));
                continue;
            };
            next.insert(after);
        }
        let Some((id, name, way)) = stuck else { return Some(next) };
        let (_, origin, source) = self.productions.element(id);
        let flaw = Flaw::Order(name, subject.expected.next_names(way));
        self.add(subject.fault(flaw, origin.map(|origin| &origin.span)), origin, source);
        // The ways that do get past it may have a fault of their own.
        Some(next).filter(|next| !next.is_empty())
    }
}

/// Each with the input nodes that have it.
fn known_values(values: &Values) -> Vec<(&str, Option<Formula>)> {
    match values {
        Values::Any => Vec::new(),
        Values::Fixed(value) => vec![(value, None)],
        Values::Listed(values, nodes) => values
            .iter()
            .map(|value| (value.as_str(), Some(nodes.and(&Formula::value(ValueTest::Equals(value.into()))))))
            .collect(),
    }
}
