//! The fixpoint of the minimal profiles.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::values::Comparisons;
use super::{Counterexample, Included, Question, add_minimal, attributes, identifiers, pairs};
use crate::complete::{Sketch, SketchElement, SketchId, SketchNode};
use crate::grammar::{TypeId, TypeSet};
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

/// The minimal sets of candidates that a name and attributes can leave, each with those.
type StartTags = Rc<[(TypeSet, (SketchElement, Vec<SketchNode>))]>;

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
    start_tags: FxHashMap<TypeId, StartTags>,
    /// The old types below the tops, the nearest first.
    order: Vec<TypeId>,
}

impl<'a> Profiles<'a> {
    pub fn new(question: Question<'a>) -> Self {
        let (candidates, order) = pairs::from_the_tops(&question, &pairs::by_name(&question));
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
            start_tags: FxHashMap::default(),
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
        let kept: Vec<TypeSet> =
            self.minimal.iter().map(|profiles| profiles.iter().map(|(types, _)| types).collect()).collect();
        let (paired, order) = pairs::from_the_tops(&self.question, &kept);
        let pairs = order.iter().flat_map(|&old| paired[old.index()].iter().map(move |new| (old, new)));
        match identifiers::compare(&self.question, &pairs.collect::<Vec<_>>()) {
            Included::Yes => self.doubt.or(self.comparisons.doubt).map_or(Included::Yes, Included::Unknown),
            other => other,
        }
    }

    /// Looks for smaller profiles of one type, and returns whether there are any.
    fn refine(&mut self, id: TypeId) -> Result<bool, Box<Counterexample>> {
        let mut is_smaller = false;
        for (tagged, (element, attributes)) in self.start_tags(id).iter() {
            for (types, (value, children)) in self.contents(id, tagged) {
                let children = attributes.iter().cloned().map(Child::from).chain(children).collect();
                is_smaller |=
                    self.record(types, Tree { element: SketchElement { value, ..element.clone() }, children })?;
            }
        }
        Ok(is_smaller)
    }

    fn start_tags(&mut self, id: TypeId) -> StartTags {
        if let Some(known) = self.start_tags.get(&id) {
            return known.clone();
        }
        let mut tags = Vec::new();
        for (named, names) in pairs::name_classes(&self.question, id, &self.candidates[id.index()]) {
            for (types, given) in attributes::choices(self, id, &named) {
                let element =
                    SketchElement { names: names.clone(), absent_attributes: given.absent, ..SketchElement::new(id) };
                add_minimal(&mut tags, types, || (element, given.attributes));
            }
        }
        self.start_tags.entry(id).or_insert(tags.into()).clone()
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
