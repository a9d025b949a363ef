//! The children that leave the fewest candidates, by a search of the product of the content models.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::add_minimal;
use super::containment::Containment;
use super::profiles::{Child, Profiles};
use crate::complete::SketchNode;
use crate::datatype::{Datatype, Demand};
use crate::grammar::{Content, Text, TypeId, TypeSet};
use crate::terms::Term;

/// The states that one search may visit. The first half goes to short sequences, the second to long ones.
const STATES: usize = 20_000;

/// Minimal sets of candidates, each with the string value and the children that only they accept.
type Contents = Vec<(TypeSet, (Demand, Vec<Child>))>;

struct Step {
    old: Term,
    /// One for each candidate in the search.
    new: Vec<Term>,
    has_element: bool,
    previous: Option<(usize, Child)>,
}

impl Profiles<'_> {
    pub(super) fn contents(&mut self, id: TypeId, candidates: &TypeSet) -> Contents {
        let mut found = vec![(candidates.clone(), Default::default())];
        if !candidates.is_empty() {
            self.add_strings(id, candidates, &mut found);
            self.add_sequences(id, candidates, &mut found);
        }
        found
    }

    /// The strings that the content allows with no child element.
    fn strings(&mut self, content: &Content) -> Option<Datatype> {
        let start = self.terms.content(content);
        let after_text = self.terms.after_text(start);
        match &content.text {
            Text::Value(datatype) => Some(datatype.clone()),
            _ if self.terms.is_nullable(after_text) => Some(Datatype::any()),
            text => self
                .terms
                .is_nullable(start)
                .then(|| if text.allows_whitespace() { Datatype::blank() } else { Datatype::empty() }),
        }
    }

    fn add_strings(&mut self, id: TypeId, candidates: &TypeSet, found: &mut Contents) {
        let question = self.question;
        let content = &question.old[id].content;
        let Some(own) = self.strings(content) else { return };
        let own = if own == Datatype::blank() && !question.is_strict { Datatype::empty() } else { own };
        let theirs: Vec<(TypeId, Datatype)> =
            candidates.iter().filter_map(|id| Some((id, self.strings(&question.new[id].content)?))).collect();
        for probe in self.comparisons.probes(&own, &theirs.iter().map(|(_, datatype)| datatype).collect::<Vec<_>>()) {
            let types: TypeSet =
                theirs.iter().filter(|(_, datatype)| probe.suits(datatype)).map(|&(id, _)| id).collect();
            let with_comment = types.iter().filter(|&id| question.new[id].content.text.allows_comments()).collect();
            add_minimal(found, types, || (Demand::exactly(&probe.text), Vec::new()));
            if question.is_strict && content.text.allows_comments() {
                add_minimal(found, with_comment, || (Demand::exactly(&probe.text), vec![SketchNode::Comment.into()]));
            }
        }
    }

    fn add_sequences(&mut self, id: TypeId, candidates: &TypeSet, found: &mut Contents) {
        let question = self.question;
        let content = &question.old[id].content;
        let containment = Containment { minimal: &self.minimal };
        let searched: Vec<TypeId> =
            candidates.iter().filter(|&new| !containment.of_contents(content, &question.new[new].content)).collect();
        if searched.is_empty() || question.old.children(id).is_empty() {
            return;
        }
        let certain = candidates.difference(&searched.iter().copied().collect());
        let new = searched.iter().map(|&id| self.terms.content(&question.new[id].content)).collect();
        let mut steps = vec![Step { old: self.terms.content(content), new, has_element: false, previous: None }];
        let (mut pending, mut seen) = (VecDeque::from([0]), FxHashSet::default());
        for count in 0..STATES {
            let Some(index) = (if count < STATES / 2 { pending.pop_front() } else { pending.pop_back() }) else {
                return;
            };
            let step = &steps[index];
            // Where the children cannot end, completion goes on, and that brings no candidate back.
            let may_end = self.terms.is_nullable(step.old);
            let is_left = |&(_, &rest): &(&TypeId, &Term)| {
                if may_end { self.terms.is_nullable(rest) } else { rest != Term::NOT_ALLOWED }
            };
            let left: TypeSet = searched.iter().zip(&step.new).filter(is_left).map(|(&id, _)| id).collect();
            if step.has_element || !may_end {
                add_minimal(found, left.union(&certain), || (Demand::default(), children_at(&steps, index)));
                if left.is_empty() {
                    return;
                }
            }
            for next in self.successors(&steps[index], index) {
                if seen.insert((next.old, next.new.clone(), next.has_element)) {
                    pending.push_back(steps.len());
                    steps.push(next);
                }
            }
            if steps.len() > 10 * STATES {
                break;
            }
        }
        self.doubt
            .get_or_insert_with(|| format!("the content of `{}` is too large to compare", question.old[id].label()));
    }

    fn successors(&mut self, step: &Step, index: usize) -> Vec<Step> {
        let mut next = Vec::new();
        for (letters, old) in self.terms.transitions(step.old) {
            let mut types: Vec<TypeId> = self.terms[letters].iter().collect();
            types.sort_by_key(|&id| self.question.old.cost(id));
            for (profile, tree) in types.into_iter().flat_map(|id| &self.minimal[id.index()]) {
                let new: Vec<Term> = step.new.iter().map(|&rest| self.terms.after(rest, profile)).collect();
                next.push(Step { old, new, has_element: true, previous: Some((index, Child::Tree(tree.clone()))) });
            }
        }
        let old = self.terms.after_text(step.old);
        if old != Term::NOT_ALLOWED {
            let new = step.new.iter().map(|&rest| self.terms.after_text(rest)).collect();
            let text = SketchNode::Text(Demand::exactly("x"));
            next.push(Step { old, new, has_element: step.has_element, previous: Some((index, text.into())) });
        }
        next
    }
}

fn children_at(steps: &[Step], index: usize) -> Vec<Child> {
    let links = std::iter::successors(steps[index].previous.as_ref(), |(before, _)| steps[*before].previous.as_ref());
    let mut children: Vec<Child> = links.map(|(_, child)| child.clone()).collect();
    children.reverse();
    children
}
