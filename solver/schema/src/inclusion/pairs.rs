//! Which types of the new grammar an element of an old type can be asked to have.

use std::collections::VecDeque;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use xpa_xml::{Name, XSI_NAMESPACE};

use super::{Question, add_minimal};
use crate::datatype::Primitive;
use crate::grammar::{ElementType, NameClass, TypeId, TypeSet};

/// What a type says about `xsi:type`. An element of XSD can have hundreds of types that differ in it.
struct Tag {
    is_required: bool,
    /// The local names that it can give, unless they are not listed.
    names: Option<FxHashSet<String>>,
}

impl Tag {
    fn of(element: &ElementType) -> Tag {
        let attribute = Name::new(XSI_NAMESPACE, "type");
        let leaves = element.attributes.uses().into_iter().filter(|leaf| leaf.names.contains(&attribute));
        let listed = leaves
            .map(|leaf| leaf.datatype.enumeration().filter(|_| leaf.datatype.primitive() == Some(Primitive::QName)));
        let local = |name: &String| name.rsplit(':').next().unwrap_or_default().to_owned();
        let names = listed.collect::<Option<Vec<_>>>().map(|lists| lists.iter().flatten().map(local).collect());
        Tag { is_required: element.attributes.requires(&attribute), names }
    }

    fn excludes(&self, other: &Tag) -> bool {
        (self.is_required || other.is_required)
            && self.names.as_ref().zip(other.names.as_ref()).is_some_and(|(own, theirs)| own.is_disjoint(theirs))
    }
}

/// By old type: the new types that share a name with it, between DTDs the prefix too, and in XSD the `xsi:type`.
pub(super) fn by_name(question: &Question) -> Vec<TypeSet> {
    let Question { old, new, .. } = *question;
    let prefix = |element: &ElementType| element.spelling.as_ref().map(|spelling| spelling.prefix.clone());
    let tags: Vec<Tag> = new.types().map(|(_, element)| Tag::of(element)).collect();
    let mut named: FxHashMap<&NameClass, TypeSet> = FxHashMap::default();
    let mut pairs = vec![TypeSet::single(TypeId::DOCUMENT)];
    for (_, element) in old.types().skip(1) {
        let tag = Tag::of(element);
        let is_alike = |&other: &TypeId| {
            prefix(element).zip(prefix(&new[other])).is_none_or(|(own, theirs)| own == theirs)
                && !tag.excludes(&tags[other.index()])
        };
        pairs.push(
            named
                .entry(&element.names)
                .or_insert_with(|| new.matching(&element.names))
                .iter()
                .filter(is_alike)
                .collect(),
        );
    }
    pairs
}

/// Those of the `possible` pairs whose parents are pairs, and the old types below the tops, the nearest first.
pub(super) fn from_the_tops(question: &Question, possible: &[TypeSet]) -> (Vec<TypeSet>, Vec<TypeId>) {
    let Question { old, new, tops, wanted, .. } = *question;
    let mut pairs = vec![TypeSet::new(); possible.len()];
    tops.iter().for_each(|top| pairs[top.index()] = possible[top.index()].intersection(wanted));
    let (mut order, mut reached): (Vec<TypeId>, _) = (tops.iter().collect(), tops.clone());
    let (mut pending, mut waiting) = (VecDeque::from(order.clone()), tops.clone());
    while let Some(parent) = pending.pop_front() {
        waiting.remove(parent);
        let children = new.children_of(&pairs[parent.index()]);
        for child in old.children(parent).iter() {
            let is_new = reached.insert(child);
            order.extend(is_new.then_some(child));
            let has_grown = pairs[child.index()].union_with(&possible[child.index()].intersection(&children));
            if (has_grown || is_new) && waiting.insert(child) {
                pending.push_back(child);
            }
        }
    }
    (pairs, order)
}

/// The minimal sets of candidates that a name of the type leaves, each with such names.
pub(super) fn name_classes(question: &Question, id: TypeId, candidates: &TypeSet) -> Vec<(TypeSet, NameClass)> {
    let names = &question.old[id].names;
    if id == TypeId::DOCUMENT || names.as_single().is_some() {
        return vec![(candidates.clone(), names.clone())];
    }
    let mut alike: IndexMap<&NameClass, TypeSet> = IndexMap::new();
    candidates.iter().for_each(|other| alike.entry(&question.new[other].names).or_default().extend([other]));
    // Single names are many, so they are taken out all at once.
    let singles = NameClass::names(alike.keys().filter_map(|names| names.as_single().cloned()));
    let mut classes = vec![(TypeSet::new(), names.difference(&singles))];
    for (theirs, more) in alike.iter().filter(|(theirs, _)| theirs.as_single().is_none()) {
        let split = |(types, names): (TypeSet, NameClass)| {
            [(types.union(more), names.intersection(theirs)), (types, names.difference(theirs))]
        };
        classes = classes.into_iter().flat_map(split).filter(|(_, names)| !names.is_empty()).collect();
    }
    classes.extend(
        singles
            .mentioned_names()
            .iter()
            .map(|name| (question.new.named(name).intersection(candidates), name.clone().into())),
    );
    let mut minimal = Vec::new();
    for (types, names) in classes.into_iter().filter(|(_, names)| !names.is_empty()) {
        add_minimal(&mut minimal, types, || names);
    }
    minimal
}
