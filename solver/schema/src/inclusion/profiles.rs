//! The fixpoint of the minimal profiles.

use std::collections::VecDeque;
use std::rc::Rc;

use super::values::Comparisons;
use super::{Counterexample, Included, Question, add_minimal, attributes, identifiers};
use crate::complete::{Sketch, SketchElement, SketchId, SketchNode};
use crate::grammar::{ElementType, NameClass, TypeId, TypeSet};
use crate::terms::Terms;

/// The nodes that the sketch of a counterexample may have.
const NODES: usize = 20_000;

/// An element with as much as decides its profile. Whatever completion adds can only make the profile smaller.
pub(super) struct Tree {
    pub element: SketchElement,
    pub children: Vec<Child>,
}

#[derive(Clone)]
pub(super) enum Child {
    Leaf(Box<SketchNode>),
    Tree(Rc<Tree>),
}

impl From<SketchNode> for Child {
    fn from(node: SketchNode) -> Self {
        Child::Leaf(Box::new(node))
    }
}

impl Tree {
    /// Puts the tree in the place of a node. It fails if it is too large.
    pub fn write(&self, sketch: &mut Sketch, id: SketchId) -> Option<()> {
        sketch[id] = self.element.clone().into();
        for child in &self.children {
            match child {
                Child::Leaf(node) => drop(sketch.push(id, (**node).clone())),
                Child::Tree(tree) => {
                    let below = sketch.push(id, tree.element.type_id);
                    tree.write(sketch, below)?;
                }
            }
        }
        (sketch.node_count() <= NODES).then_some(())
    }
}

pub(super) struct Profiles<'a> {
    pub question: Question<'a>,
    /// By old type: the minimal profiles so far.
    pub minimal: Vec<Vec<(TypeSet, Rc<Tree>)>>,
    pub terms: Terms,
    pub comparisons: Comparisons,
    /// Why finding no counterexample proves nothing.
    pub doubt: Option<String>,
    /// By old type: the new types that an element of it can be asked to have.
    candidates: Vec<TypeSet>,
    /// The old types below the tops, the nearest first.
    order: Vec<TypeId>,
}

impl<'a> Profiles<'a> {
    pub fn new(question: Question<'a>) -> Self {
        let (candidates, order) = candidates(&question);
        // No tree has a larger profile than all its candidates, so any tree of a type will do to start with.
        let start = |(id, _)| {
            let tree = Tree { element: SketchElement::new(id), children: Vec::new() };
            vec![(candidates[TypeId::index(id)].clone(), Rc::new(tree))]
        };
        let minimal = question.old.types().map(start).collect();
        Profiles {
            question,
            minimal,
            terms: Terms::new(),
            comparisons: Comparisons::default(),
            doubt: None,
            candidates,
            order,
        }
    }

    pub fn decide(mut self) -> Included {
        let relevant: TypeSet = self.order.iter().copied().collect();
        let (mut pending, mut waiting) = (VecDeque::from(self.order.clone()), relevant.clone());
        while let Some(id) = pending.pop_front() {
            waiting.remove(id);
            match self.refine(id) {
                Err(counterexample) => return Included::No(counterexample),
                Ok(false) => {}
                Ok(true) => pending.extend(
                    self.question
                        .old
                        .parents(id)
                        .intersection(&relevant)
                        .iter()
                        .filter(|&parent| waiting.insert(parent)),
                ),
            }
        }
        let pairs = self.order.iter().flat_map(|&old| {
            let types: TypeSet = self.minimal[old.index()].iter().map(|(types, _)| types).collect();
            types.iter().map(|new| (old, new)).collect::<Vec<_>>()
        });
        match identifiers::compare(&self.question, &pairs.collect::<Vec<_>>()) {
            Included::Yes => self.doubt.or(self.comparisons.doubt).map_or(Included::Yes, Included::Unknown),
            other => other,
        }
    }

    /// Looks for smaller profiles of one type, and returns whether there are any.
    fn refine(&mut self, id: TypeId) -> Result<bool, Box<Counterexample>> {
        let mut is_smaller = false;
        for (names, named) in name_classes(&self.question, id, &self.candidates[id.index()]) {
            for (attributed, given) in attributes::choices(self, id, &named) {
                for (types, (value, children)) in self.contents(id, &attributed) {
                    let attributes = given.attributes.iter().cloned().map(Child::from);
                    let element = SketchElement {
                        names: names.clone(),
                        absent_attributes: given.absent.clone(),
                        value,
                        ..SketchElement::new(id)
                    };
                    is_smaller |=
                        self.record(types, Tree { element, children: attributes.chain(children).collect() })?;
                }
            }
        }
        Ok(is_smaller)
    }

    fn record(&mut self, types: TypeSet, tree: Tree) -> Result<bool, Box<Counterexample>> {
        let (question, id) = (self.question, tree.element.type_id);
        let is_refused_top = question.tops.contains(id) && !types.intersects(question.wanted);
        if is_refused_top || types.is_empty() {
            match question.confirm_tree(&tree) {
                Ok(counterexample) => return Err(counterexample),
                Err(reason) => self.doubt.get_or_insert(reason),
            };
            // It would hide the profiles that a document can show.
            return Ok(false);
        }
        Ok(add_minimal(&mut self.minimal[id.index()], types, || Rc::new(tree)))
    }
}

/// Pairs the types of both grammars from the tops down, by name.
fn candidates(question: &Question) -> (Vec<TypeSet>, Vec<TypeId>) {
    let Question { old, new, tops, wanted, .. } = *question;
    let prefix = |element: &ElementType| element.spelling.as_ref().map(|spelling| spelling.prefix.clone());
    let alike = |(id, element): (TypeId, &ElementType)| match id {
        TypeId::DOCUMENT => TypeSet::single(TypeId::DOCUMENT),
        _ => new
            .matching(&element.names)
            .iter()
            .filter(|&other| prefix(element).zip(prefix(&new[other])).is_none_or(|(own, theirs)| own == theirs))
            .collect(),
    };
    let named: Vec<TypeSet> = old.types().map(alike).collect();
    let mut candidates = vec![TypeSet::new(); named.len()];
    tops.iter().for_each(|top| candidates[top.index()] = named[top.index()].intersection(wanted));
    let (mut order, mut reached): (Vec<TypeId>, _) = (tops.iter().collect(), tops.clone());
    let (mut pending, mut waiting) = (VecDeque::from(order.clone()), tops.clone());
    while let Some(parent) = pending.pop_front() {
        waiting.remove(parent);
        let possible = new.children_of(&candidates[parent.index()]);
        for child in old.children(parent).iter() {
            let is_new = reached.insert(child);
            order.extend(is_new.then_some(child));
            if (candidates[child.index()].union_with(&named[child.index()].intersection(&possible)) || is_new)
                && waiting.insert(child)
            {
                pending.push_back(child);
            }
        }
    }
    (candidates, order)
}

/// Splits the names of a type by the candidates that allow them.
fn name_classes(question: &Question, id: TypeId, candidates: &TypeSet) -> Vec<(NameClass, TypeSet)> {
    let names = &question.old[id].names;
    if id == TypeId::DOCUMENT || names.as_single().is_some() {
        return vec![(names.clone(), candidates.clone())];
    }
    let mut classes = vec![(names.clone(), TypeSet::new())];
    for candidate in candidates.iter() {
        let theirs = &question.new[candidate].names;
        let split = |(names, types): (NameClass, TypeSet)| {
            [(names.intersection(theirs), types.union(&TypeSet::single(candidate))), (names.difference(theirs), types)]
        };
        classes = classes.into_iter().flat_map(split).filter(|(names, _)| !names.is_empty()).collect();
    }
    classes
}
