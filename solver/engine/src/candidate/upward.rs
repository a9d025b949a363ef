//! Giving the top of a draft a parent.

use xpa_schema::{TypeId, TypeSet};

use super::assume::{Step, looks_outward};
use super::{Builder, Change};
use crate::draft::{Fact, Sort};
use crate::flow::{Bound, Level};
use crate::formula::{Axis, Kinds};

impl<'f> Builder<'_, 'f> {
    /// The facts of the top that wait for its parent.
    pub(super) fn waiting(&self) -> impl Iterator<Item = Fact<'f>> {
        self.draft.nodes[self.draft.top].facts.iter().copied().filter(|fact| looks_outward(fact.formula))
    }

    /// Chooses a parent for the top, or none, and finishes the draft.
    pub(super) fn attach(&mut self) -> bool {
        let top = self.draft.top;
        let mut waiting: Vec<Fact> = self.waiting().collect();
        waiting.sort_by_key(|&fact| (Step::of(fact).is_none(), fact.holds));
        let mut parents: Vec<Option<TypeId>> = self.parent_types(&waiting).into_iter().map(Some).collect();
        if self.flow.catalogue.grammar.tops().contains(self.draft.type_at(top)) {
            parents.insert(if self.whole { parents.len() } else { 0 }, None);
        }
        self.first_of(parents, |this, parent| {
            if let Some(id) = parent {
                this.draft.top = this.create(Sort::Parent(id));
                this.trail.push(Change::Top(top));
                this.link(this.draft.top, 0, top);
            }
            if parent.is_none_or(|id| id == TypeId::DOCUMENT) {
                this.root();
            }
            let fits = parent.is_none() || this.can_be_filled(this.draft.top);
            fits && waiting.iter().all(|&fact| this.meet(top, fact)) && this.finish()
        })
    }

    /// A few types that the facts allow, nearest to an ancestor that they ask for, or else to the root.
    fn parent_types(&mut self, waiting: &[Fact<'f>]) -> Vec<TypeId> {
        let flow = self.flow;
        let grammar = &flow.catalogue.grammar;
        let mut allowed =
            grammar.parents(self.draft.type_at(self.draft.top)).intersection(&flow.catalogue.all.elements);
        waiting.iter().for_each(|&fact| self.narrow(&mut allowed, fact));
        if allowed.iter().nth(1).is_none() {
            return allowed.iter().collect();
        }
        let (mut goal, mut banned) = (None, TypeSet::new());
        for step in waiting.iter().filter_map(|&fact| Step::of(fact)).filter(|step| step.axis == Axis::Ancestor) {
            if step.fact.holds {
                goal = goal.or_else(|| Some(flow.types(Bound::Upper, step.goal, Kinds::PARENTS)));
            } else if step.between.is_none() {
                banned.union_with(&flow.types(Bound::Lower, step.goal, Kinds::PARENTS).elements);
            }
        }
        let goal = goal.as_ref().map_or(grammar.tops(), |goal| &goal.elements);
        let nearest = flow.nearest(&allowed, Level::Below, goal.clone(), banned);
        let mut types: Vec<TypeId> = self.some_of(&nearest).collect();
        types.extend(self.some_of(&allowed.difference(&nearest)).take(1));
        types
    }

    /// Leaves out the types of parent under which the fact cannot hold at the top.
    fn narrow(&self, allowed: &mut TypeSet, fact: Fact<'f>) {
        let types = |bound, formula| self.flow.types(bound, formula, Kinds::PARENTS);
        let Some(step) = Step::of(fact) else {
            if fact.is_conjunction() {
                fact.parts().for_each(|part| self.narrow(allowed, part));
            } else if looks_outward(fact.formula) {
                let whole = std::mem::take(allowed);
                for part in fact.parts().filter(|&part| self.verdict(self.draft.top, part) != Some(false)) {
                    let mut possible = whole.clone();
                    self.narrow(&mut possible, part);
                    allowed.union_with(&possible);
                }
            }
            return;
        };
        match (step.axis, fact.holds) {
            (Axis::Parent, true) => allowed.intersect_with(&types(Bound::Upper, step.goal).elements),
            (Axis::Ancestor, true) => {
                let onward = types(Bound::Upper, fact.formula);
                allowed.intersect_with(&types(Bound::Upper, step.goal).elements.union(&onward.elements));
            }
            (Axis::Parent | Axis::Ancestor, false) => {
                allowed.difference_with(&types(Bound::Lower, step.goal).elements);
                if step.is_transitive() && step.between.is_none() {
                    allowed.difference_with(&types(Bound::Lower, fact.formula).elements);
                }
            }
            (Axis::FollowingSibling | Axis::PrecedingSibling, true) => {
                let goal = self.flow.types(Bound::Upper, step.goal, Kinds::CHILDREN);
                let grammar = &self.flow.catalogue.grammar;
                let has_goal = |&id: &TypeId| {
                    grammar.children(id).intersects(&goal.elements)
                        || goal.leaves.iter().any(|parents| parents.contains(id))
                };
                *allowed = allowed.iter().filter(has_goal).collect();
            }
            _ => {}
        }
    }
}
