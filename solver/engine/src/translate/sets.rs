//! `intersect` and `except`, which ask whether one particular node is in a result.

use xpa_syntax::Axis as Step;

use super::relation::{Relation, Way};
use crate::formula::{Bounds, Formula};

impl Relation {
    /// The nodes of this relation that `other` also selects, or else those that it does not select.
    /// `marked` says that the context node is the mark.
    pub(super) fn compared_with(self, other: &Relation, keep_shared: bool, marked: bool) -> Relation {
        let membership = |alternative: &Relation| match other.as_set(marked) {
            Some(set) if !alternative.leaves_tree() => set,
            _ => Bounds::any(other.alternatives().iter().map(|theirs| alternative.is_also_in(theirs))),
        };
        let filter =
            |alternative: &Relation| if keep_shared { membership(alternative) } else { !membership(alternative) };
        // The filter may speak of the mark, which is sound only because the mark is the one context node.
        Relation::union(self.alternatives().iter().map(|ours| ours.clone().filtered(filter(ours))))
    }

    /// The result as a property of its nodes, if the context node is the mark or makes no difference.
    pub(super) fn as_set(&self, marked: bool) -> Option<Bounds> {
        let context = if self.is_absolute() { Some(Formula::truth()) } else { marked.then(Formula::mark) };
        context.filter(|_| !self.leaves_tree()).map(|context| self.travel(Way::Forward, &context.into()))
    }

    /// Among the nodes that this relation selects, those that `other` selects from the same context node.
    fn is_also_in(&self, other: &Relation) -> Bounds {
        let reason = "`intersect` or `except` between paths of different shapes";
        if self.leaves_tree() || other.leaves_tree() {
            return Bounds::unknown(reason);
        }
        let (moves, filter) = other.split_filter();
        if includes(moves, self.split_filter().0) {
            return filter;
        }
        match (self.descent(), other.descent()) {
            (Some(ours), Some(theirs)) if ours == theirs => other.matched(),
            (Some(_), Some(_)) => Bounds::constant(false),
            _ if other.is_absolute() => other.matched(),
            _ => other.matched().loosened(reason),
        }
    }

    /// For steps to children and attributes only: their number, and whether the last is to an attribute.
    /// The selected node then determines the context node.
    pub(super) fn descent(&self) -> Option<(usize, bool)> {
        self.parts().iter().try_fold((0, false), |(depth, attribute), part| match part {
            Relation::Filter(_) => Some((depth, attribute)),
            Relation::Axis(axis @ (Step::Child | Step::Attribute)) => Some((depth + 1, *axis == Step::Attribute)),
            _ => None,
        })
    }

    fn leaves_tree(&self) -> bool {
        match self {
            Relation::Among(_) | Relation::Foreign(_) => true,
            Relation::Sequence(parts) | Relation::Union(parts) => parts.iter().any(Relation::leaves_tree),
            _ => false,
        }
    }
}

/// Whether the moves `wide` plainly reach all that the moves `narrow` do.
fn includes(wide: &[Relation], narrow: &[Relation]) -> bool {
    let is_down =
        |part: &Relation| matches!(part, Relation::Filter(_) | Relation::Axis(Step::Child | Step::Descendant));
    let is_up = |part: &Relation| matches!(part, Relation::Filter(_) | Relation::Axis(Step::Parent | Step::Ancestor));
    let moves = narrow.iter().any(|part| matches!(part, Relation::Axis(_)));
    match wide {
        _ if wide == narrow => wide.iter().all(Relation::is_exact),
        [Relation::Axis(Step::Descendant)] => moves && narrow.iter().all(is_down),
        [Relation::Axis(Step::DescendantOrSelf)] => narrow.iter().all(is_down),
        [Relation::Axis(Step::Ancestor)] => moves && narrow.iter().all(is_up),
        [Relation::Axis(Step::AncestorOrSelf)] => narrow.iter().all(is_up),
        _ => false,
    }
}
