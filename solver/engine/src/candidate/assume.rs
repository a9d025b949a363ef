//! Making a fact true of a node.

use super::{Builder, Change};
use crate::draft::Fact;
use crate::formula::{Axis, Formula, Proposition, Shape};

/// A step, or with `holds` false a ban on one.
#[derive(Clone, Copy)]
pub(super) struct Step<'f> {
    pub fact: Fact<'f>,
    pub axis: Axis,
    pub between: Option<&'f Formula>,
    pub goal: &'f Formula,
}

impl<'f> Step<'f> {
    pub fn of(fact: Fact<'f>) -> Option<Self> {
        match fact.formula.shape() {
            Shape::Exists(axis, goal) => Some(Step { fact, axis: *axis, between: None, goal }),
            Shape::Until { axis, between, goal } => Some(Step { fact, axis: *axis, between: Some(between), goal }),
            _ => None,
        }
    }

    pub fn is_transitive(self) -> bool {
        matches!(self.axis, Axis::Ancestor | Axis::Descendant)
    }
}

/// Whether the parent or the siblings of a node have a say in the formula.
pub(super) fn looks_outward(formula: &Formula) -> bool {
    match formula.shape() {
        Shape::Exists(axis, _) | Shape::Until { axis, .. } => {
            !matches!(axis, Axis::Child | Axis::Descendant | Axis::Attribute)
        }
        shape => formula.uses().axes && shape.operands().any(looks_outward),
    }
}

/// Facts that add no node and leave no choice come first.
fn urgency(fact: Fact) -> u8 {
    match fact.formula.shape() {
        Shape::Exists(..) | Shape::Until { .. } => 1 + u8::from(fact.holds),
        Shape::And(_) | Shape::Or(_) if !fact.is_conjunction() => 3,
        Shape::And(_) | Shape::Or(_) => 1,
        _ => 0,
    }
}

impl<'f> Builder<'_, 'f> {
    pub(super) fn assume(&mut self, node: usize, fact: Fact<'f>) -> bool {
        if !self.spend() {
            return false;
        }
        if fact.is_conjunction() {
            return (0..=3)
                .all(|turn| fact.parts().filter(|&part| urgency(part) == turn).all(|part| self.assume(node, part)));
        }
        self.verdict(node, fact).unwrap_or_else(|| {
            self.draft.nodes[node].facts.push(fact);
            self.trail.push(Change::Fact(node));
            (node == self.draft.top && !self.rooted && looks_outward(fact.formula)) || self.meet(node, fact)
        })
    }

    /// Does what a fact of the node asks for.
    pub(super) fn meet(&mut self, node: usize, fact: Fact<'f>) -> bool {
        if let Some(step) = Step::of(fact) {
            return if fact.holds { self.take(node, step) } else { self.ban(node, step) };
        }
        let catalogue = &self.flow.catalogue;
        match fact.formula.shape() {
            Shape::Test(_) => self.draft.name(catalogue, node, &[]).is_some(),
            Shape::Mark => {
                self.draft.nodes.iter().filter(|node| node.facts.contains(&fact)).count() == 1 || !fact.holds
            }
            Shape::Proposition(Proposition::Opaque(_) | Proposition::Chosen) => true,
            Shape::Proposition(prefix @ Proposition::Prefix(_)) => self.draft.nodes[node].facts.iter().all(|other| {
                !(fact.holds
                    && other.holds
                    && matches!(other.formula.shape(), Shape::Proposition(it) if it.excludes(prefix)))
            }),
            Shape::Value(_) | Shape::Proposition(_) => self.draft.value(catalogue, node).is_some(),
            _ => {
                let mut options: Vec<Fact> =
                    fact.parts().filter(|&part| self.verdict(node, part) != Some(false)).collect();
                options.sort_by_key(|&option| (urgency(option), option.formula.steps()));
                self.first_of(options, |this, option| this.assume(node, option))
            }
        }
    }

    fn take(&mut self, node: usize, step: Step<'f>) -> bool {
        match (step.axis, self.draft.nodes[node].parent) {
            (Axis::Attribute, _) => self.take_attribute(node, step),
            (Axis::Child | Axis::Descendant, _) => self.take_child(node, step),
            (_, None) => false,
            (Axis::Parent | Axis::Ancestor, Some(parent)) => self.arrive(parent, step),
            (_, Some(parent)) => self.take_sibling(parent, node, step),
        }
    }

    /// Ends a step at `next`, or goes on from there.
    pub(super) fn arrive(&mut self, next: usize, step: Step<'f>) -> bool {
        let goal = Fact::new(step.goal, true);
        if !step.is_transitive() {
            return self.assume(next, goal);
        }
        let onward = |this: &mut Self| {
            step.between.is_none_or(|between| this.assume(next, Fact::new(between, true)))
                && this.assume(next, step.fact)
        };
        if self.verdict(next, goal) == Some(false) {
            return onward(self);
        }
        self.chose = true;
        let goes_on = self.random.as_mut().is_some_and(|random| random.u8(..4) == 0);
        (goes_on && self.attempt(onward)) || self.attempt(|this| this.assume(next, goal)) || onward(self)
    }

    /// Applies a ban to the nodes that are on its axis so far.
    pub(super) fn ban(&mut self, node: usize, step: Step<'f>) -> bool {
        let reached = match step.axis {
            Axis::Attribute => self.draft.nodes[node].attributes.clone(),
            Axis::Child | Axis::Descendant => self.draft.nodes[node].children.clone(),
            Axis::Parent | Axis::Ancestor => self.draft.nodes[node].parent.into_iter().collect(),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                let mut siblings = self.siblings(node, step.axis);
                let stop = siblings.iter().position(|&sibling| self.blocks(sibling, step));
                siblings.truncate(stop.map_or(usize::MAX, |stop| stop + 1));
                siblings
            }
        };
        reached.into_iter().all(|next| self.ban_at(next, step))
    }

    pub(super) fn ban_at(&mut self, next: usize, step: Step<'f>) -> bool {
        if !self.assume(next, Fact::new(step.goal, false)) {
            return false;
        }
        match step.between {
            _ if !step.is_transitive() || self.blocks(next, step) => true,
            Some(between) => {
                self.first_of(vec![step.fact, Fact::new(between, false)], |this, fact| this.assume(next, fact))
            }
            None => self.assume(next, step.fact),
        }
    }

    /// Whether a step cannot pass over this node.
    fn blocks(&self, node: usize, step: Step<'f>) -> bool {
        step.between.is_some_and(|between| self.verdict(node, Fact::new(between, false)) == Some(true))
    }

    /// The siblings on one side, nearest first.
    pub(super) fn siblings(&self, node: usize, side: Axis) -> Vec<usize> {
        let all = self.draft.nodes[node].parent.map_or(&[][..], |parent| &self.draft.nodes[parent].children);
        match (all.iter().position(|&sibling| sibling == node), side) {
            (Some(at), Axis::FollowingSibling) => all[at + 1..].to_vec(),
            (Some(at), _) => all[..at].iter().rev().copied().collect(),
            (None, _) => Vec::new(),
        }
    }

    /// The bans of a node along these axes.
    pub(super) fn bans(&self, node: usize, axes: &[Axis]) -> Vec<Step<'f>> {
        let steps = self.draft.nodes[node].facts.iter().filter(|fact| !fact.holds).filter_map(|&fact| Step::of(fact));
        steps.filter(|step| axes.contains(&step.axis)).collect()
    }
}
