//! Predicates on steps and filters, and the positions that they test.

use std::cell::Cell;
use std::rc::Rc;

use xpa_syntax::{Axis as Step, AxisStep, Expr, ExprKind, Predicate};

use super::relation::Relation;
use super::route::Route;
use super::tally::Tally;
use super::{Focus, Translator, node_test};
use crate::formula::{Bounds, Kinds};

/// A side of the context item in its sequence.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Before,
    After,
}

/// What is known of the context position and size.
#[derive(Clone, Copy)]
pub(super) enum Rank<'a> {
    Unknown,
    /// The context item is the only one.
    Only,
    /// Says where there are at least so many items on a side.
    Counted(&'a dyn Fn(Side, usize) -> Bounds),
}

impl Rank<'_> {
    pub fn at_least(self, side: Side, count: usize) -> Bounds {
        match self {
            _ if count == 0 => Bounds::constant(true),
            Rank::Unknown => Bounds::unknown("a position in a sequence that is not a single step"),
            Rank::Only => Bounds::constant(false),
            Rank::Counted(at_least) => at_least(side, count),
        }
    }
}

/// The nodes on an axis that have passed the predicates so far.
struct Candidates {
    axis: Step,
    passed: Bounds,
    /// Positions count against the direction of the axis.
    reversed: bool,
}

impl Candidates {
    fn on_axis(&self, side: Side) -> Side {
        match (side, self.reversed) {
            (Side::Before, false) | (Side::After, true) => Side::Before,
            _ => Side::After,
        }
    }

    /// Where at least `count` candidates stand on a side, if the context node makes no difference to that.
    fn beside(&self, side: Side, count: usize) -> Option<Bounds> {
        let sum = |axis| Tally::of(&self.passed, count).sum(axis);
        let tally = match (self.axis, self.on_axis(side)) {
            (Step::SelfAxis | Step::Parent, _) => return Some(Bounds::constant(false)),
            (Step::Attribute, _) if self.passed.upper.fixed_name().is_some() => return Some(Bounds::constant(false)),
            (Step::Attribute, _) => return Some(Bounds::unknown("the order of attributes")),
            (Step::Child, Side::Before) | (Step::PrecedingSibling, Side::After) => sum(Step::PrecedingSibling),
            (Step::Child | Step::FollowingSibling, Side::After) => sum(Step::FollowingSibling),
            (Step::Ancestor | Step::AncestorOrSelf, Side::After) => sum(Step::Ancestor),
            (Step::Following, Side::After) => sum(Step::Descendant).plus(&sum(Step::Following)),
            _ => return None,
        };
        Some(tally.at_least(count))
    }
}

impl Translator<'_> {
    /// An axis step with these predicates.
    pub(super) fn filtered_step(&self, step: &AxisStep, predicates: &[Predicate], focus: Focus) -> Relation {
        self.filtered_axis(Candidates { axis: step.axis, passed: node_test(step), reversed: false }, predicates, focus)
    }

    /// The last of these predicates of a step, as a property of the node alone.
    pub(super) fn last_predicate(&self, step: &AxisStep, predicates: &[Predicate], focus: Focus) -> Bounds {
        let mut candidates = Candidates { axis: step.axis, passed: node_test(step), reversed: false };
        let mut last = Bounds::unknown("the namespace axis");
        let mut single = false;
        for predicate in predicates.iter().filter(|_| step.axis != Step::Namespace) {
            last = match single {
                true => self.predicate(&predicate.expr, focus.inner(Rank::Only)),
                false => self.context_free(&candidates, &predicate.expr, focus).0,
            };
            candidates.passed = candidates.passed.and(&last);
            single |= picks_one(&predicate.expr);
        }
        last
    }

    /// `base[…]`, where positions count in document order if the base is a path or a set operation.
    pub(super) fn filtered_base(&self, base: &Expr, predicates: &[Predicate], focus: Focus) -> Relation {
        let relation = self.relation(base, focus);
        if may_repeat(base) {
            let passes = predicates.iter().map(|predicate| self.predicate(&predicate.expr, focus.inner(Rank::Unknown)));
            return relation.filtered(Bounds::all(passes));
        }
        if !is_in_document_order(base) || relation.is_functional() {
            return self.filtered_relation(relation, predicates, focus);
        }
        if let ([Relation::Axis(axis)], passed) = relation.split_filter() {
            let candidates = Candidates { axis: *axis, passed, reversed: axis.is_reverse() };
            return self.filtered_axis(candidates, predicates, focus);
        }
        let Some(mut set) = relation.as_set(focus.marked).filter(|set| !set.upper.kinds().intersects(Kinds::ATTRIBUTE))
        else {
            return self.filtered_relation(relation, predicates, focus);
        };
        let (mut filter, ranked) = (Bounds::constant(true), Cell::new(false));
        for predicate in predicates {
            let beside = |side, count| {
                ranked.set(true);
                let [within, beyond] = match side {
                    Side::Before => [Step::Ancestor, Step::Preceding],
                    Side::After => [Step::Descendant, Step::Following],
                };
                let members = Tally::of(&set, count);
                members.sum(within).plus(&members.sum(beyond)).at_least(count)
            };
            let holds = self.predicate(&predicate.expr, focus.inner(Rank::Counted(&beside)));
            (set, filter) = (set.and(&holds), filter.and(&holds));
        }
        if ranked.get() { Relation::Jump(set) } else { relation.filtered(filter) }
    }

    fn filtered_relation(&self, mut relation: Relation, predicates: &[Predicate], focus: Focus) -> Relation {
        let mut single = false;
        for predicate in predicates {
            let rank = if single || relation.is_functional() { Rank::Only } else { Rank::Unknown };
            relation = relation.filtered(self.predicate(&predicate.expr, focus.inner(rank)));
            single |= picks_one(&predicate.expr);
        }
        relation
    }

    fn filtered_axis(&self, mut candidates: Candidates, predicates: &[Predicate], focus: Focus) -> Relation {
        for (index, predicate) in predicates.iter().enumerate() {
            let (holds, wanted) = self.context_free(&candidates, &predicate.expr, focus);
            if let Some(ranked) = wanted.and_then(|wanted| self.ranked(&candidates, wanted, &predicate.expr, focus)) {
                return self.filtered_relation(ranked.filtered(candidates.passed), &predicates[index + 1..], focus);
            }
            candidates.passed = candidates.passed.and(&holds);
        }
        Relation::axis(candidates.axis).filtered(candidates.passed)
    }

    /// A predicate as a property of the node alone. If it needs a count that depends on the context node, also the
    /// side of that count and the greatest number that it is compared with.
    fn context_free(&self, candidates: &Candidates, predicate: &Expr, focus: Focus) -> (Bounds, Option<(Side, usize)>) {
        let wanted = Cell::new(None);
        let beside = |side, count: usize| {
            candidates.beside(side, count).unwrap_or_else(|| {
                let (first, most) = wanted.get().unwrap_or((side, 0));
                wanted.set(Some((first, if first == side { most.max(count) } else { most })));
                Bounds::unknown("a position that depends on the context node")
            })
        };
        (self.predicate(predicate, focus.inner(Rank::Counted(&beside))), wanted.get())
    }

    /// The step that counts its way to each candidate, and applies the predicate for that count.
    fn ranked(
        &self,
        candidates: &Candidates,
        wanted: (Side, usize),
        predicate: &Expr,
        focus: Focus,
    ) -> Option<Relation> {
        let (counted, limit) = wanted;
        let route = Route::along(candidates.axis, candidates.on_axis(counted), &Tally::of(&candidates.passed, limit))?;
        let case = |found: usize| {
            let beside = |side, count| match side == counted {
                true => Bounds::constant(found >= count),
                false => candidates.beside(side, count).unwrap_or_else(|| Bounds::unknown("a position from both ends")),
            };
            self.predicate(predicate, focus.inner(Rank::Counted(&beside)))
        };
        Some(Relation::Ranked(Rc::new(route), (0..=limit).map(case).collect()))
    }
}

/// Whether a predicate keeps at most one item.
fn picks_one(predicate: &Expr) -> bool {
    predicate.as_number().is_some() || matches!(predicate.as_standard_call(), Some(("last", [])))
}

/// Whether it may give one node twice, as `(@a, @a)` does, which a relation takes for once.
pub(super) fn may_repeat(expr: &Expr) -> bool {
    !is_in_document_order(expr) && expr.any(|part| matches!(part.kind, ExprKind::Sequence(_) | ExprKind::SimpleMap(_)))
}

pub(super) fn is_in_document_order(expr: &Expr) -> bool {
    match &expr.unparenthesized().kind {
        ExprKind::Path(_) | ExprKind::Union(_) | ExprKind::Intersect(..) | ExprKind::Except(..) => true,
        ExprKind::Filter { base, .. } => is_in_document_order(base),
        _ => false,
    }
}
