//! Counting up to a constant.

use xpa_syntax::Axis as Step;

use super::relation::{Relation, Way};
use crate::formula::{Axis, Bounds, Formula, Kinds};

/// A number at each node, up to a limit: entry `i` says that the number is greater than `i`.
#[derive(Clone, PartialEq)]
pub(super) struct Tally(Vec<Bounds>);

impl Tally {
    /// One at the nodes that have the property, and zero elsewhere.
    pub fn of(counted: &Bounds, limit: usize) -> Tally {
        Tally((0..limit).map(|index| if index == 0 { counted.clone() } else { Bounds::constant(false) }).collect())
    }

    /// `count` is at most the limit.
    pub fn at_least(&self, count: usize) -> Bounds {
        count.checked_sub(1).map_or_else(|| Bounds::constant(true), |index| self.0[index].clone())
    }

    /// The number is `count`, where the limit stands for all greater numbers too.
    pub fn equals(&self, count: usize) -> Bounds {
        self.0.get(count).map_or_else(|| self.at_least(count), |greater| self.at_least(count).and(&!greater))
    }

    pub fn plus(&self, other: &Tally) -> Tally {
        Tally((0..self.0.len()).map(|index| split(&self.0, &other.0, index).or(&other.0[index])).collect())
    }

    fn map(&self, change: impl Fn(&Bounds) -> Bounds) -> Tally {
        Tally(self.0.iter().map(change).collect())
    }

    /// The sum over the nodes on an axis.
    pub fn sum(&self, axis: Step) -> Tally {
        let over_subtrees = |side| self.sum(Step::DescendantOrSelf).sum(side).sum(Step::AncestorOrSelf);
        match axis {
            Step::SelfAxis | Step::Namespace => self.clone(),
            Step::Parent => self.map(|entry| step(Axis::Parent, entry)),
            Step::Attribute => self.over_attributes(),
            Step::Child => self.chain(Axis::FollowingSibling, Axis::Child),
            Step::FollowingSibling => self.chain(Axis::FollowingSibling, Axis::FollowingSibling),
            Step::PrecedingSibling => self.chain(Axis::PrecedingSibling, Axis::PrecedingSibling),
            Step::Ancestor => self.chain(Axis::Ancestor, Axis::Ancestor),
            Step::Descendant => self.over_descendants(),
            Step::AncestorOrSelf => self.plus(&self.sum(Step::Ancestor)),
            Step::DescendantOrSelf => self.plus(&self.sum(Step::Descendant)),
            Step::Preceding => over_subtrees(Step::PrecedingSibling),
            Step::Following => {
                let attribute = Formula::kind(Kinds::ATTRIBUTE).into();
                let content = self.sum(Step::Descendant).sum(Step::Parent).map(|entry| entry.and(&attribute));
                over_subtrees(Step::FollowingSibling).plus(&content)
            }
        }
    }

    /// The sum over nodes in a row: `entry` leads to the first that counts, and `onward` to the others.
    fn chain(&self, onward: Axis, entry: Axis) -> Tally {
        let (mut rest, mut sums) = (Vec::new(), Vec::new());
        for index in 0..self.0.len() {
            let first = split(&self.0, &rest, index);
            rest.push(step(onward, &first));
            sums.push(step(entry, &first));
        }
        Tally(sums)
    }

    /// Some lowest node has enough in itself, its descendants and the subtrees of its later siblings.
    fn over_descendants(&self) -> Tally {
        let (mut below, mut subtree, mut later) = (Vec::new(), Vec::new(), Vec::new());
        for index in 0..self.0.len() {
            subtree.push(split(&self.0, &below, index));
            let lowest = split(&subtree, &later, index);
            below.push(step(Axis::Descendant, &lowest));
            subtree[index] = subtree[index].or(&below[index]);
            later.push(step(Axis::FollowingSibling, &lowest.or(&below[index])));
        }
        Tally(below)
    }

    fn over_attributes(&self) -> Tally {
        let mut sums = self.map(|entry| step(Axis::Attribute, entry));
        if self.0.first().is_some_and(|counted| counted.upper.fixed_name().is_none()) {
            let several = sums.0[0].loosened("a count of attributes");
            sums.0[1..].iter_mut().for_each(|entry| *entry = entry.or(&several));
        }
        sums
    }
}

/// The sum of two numbers is greater than `index`, and the first is not zero.
fn split(first: &[Bounds], second: &[Bounds], index: usize) -> Bounds {
    let shared = (0..index).map(|part| first[part].and(&second[index - 1 - part]));
    Bounds::any(shared.chain([first[index].clone()]))
}

fn step(axis: Axis, goal: &Bounds) -> Bounds {
    goal.map(|goal| Formula::exists(axis, goal.clone()))
}

impl Relation {
    /// The context nodes that select at least `count` nodes.
    pub(super) fn selects_at_least(&self, count: usize) -> Bounds {
        if count <= 1 {
            return if count == 0 { Bounds::constant(true) } else { self.exists() };
        }
        if self.is_functional() {
            return Bounds::constant(false);
        }
        match self.walks(Tally::of(&Bounds::constant(true), count)) {
            Some(walks) if self.has_unique_walks() => walks.at_least(count),
            Some(walks) => walks.at_least(count).loosened("a count of nodes that several ways lead to"),
            None => self.exists().loosened("a count of the result of a complex expression"),
        }
    }

    /// The sum of `tally` over all walks, in which a node counts once for each way to it.
    fn walks(&self, tally: Tally) -> Option<Tally> {
        match self {
            Relation::Axis(axis) => Some(tally.sum(*axis)),
            Relation::Sequence(parts) => parts.iter().rev().try_fold(tally, |tally, part| part.walks(tally)),
            Relation::Union(alternatives) => {
                let none = Tally::of(&Bounds::constant(false), tally.0.len());
                alternatives.iter().try_fold(none, |sum, one| Some(sum.plus(&one.walks(tally.clone())?)))
            }
            _ if self.is_functional() => Some(tally.map(|entry| self.travel(Way::Backward, entry))),
            _ => None,
        }
    }

    fn has_unique_walks(&self) -> bool {
        if let Relation::Union(alternatives) = self {
            let mut ends: Vec<_> = alternatives.iter().map(Relation::descent).collect();
            ends.sort_unstable();
            ends.dedup();
            return ends.len() == alternatives.len()
                && !ends.contains(&None)
                && alternatives.iter().all(Relation::has_unique_walks);
        }
        let moves = self.parts().iter().filter(|part| !matches!(part, Relation::Filter(_)));
        let moves: Vec<&Relation> = moves.skip_while(|part| part.is_functional()).collect();
        let is_down = |part: &&&Relation| matches!(part, Relation::Axis(Step::Child | Step::Attribute));
        let is_deep = |part: &Relation| matches!(part, Relation::Axis(Step::Descendant | Step::DescendantOrSelf));
        match moves.iter().filter(|part| !is_down(part)).collect::<Vec<_>>()[..] {
            [] => true,
            [only] => is_deep(only) || (matches!(only, Relation::Axis(_)) && std::ptr::eq(*only, moves[0])),
            _ => false,
        }
    }
}
