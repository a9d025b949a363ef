//! Walks along an axis that count the nodes passed on the way, for positions that depend on the context node.

use xpa_syntax::Axis as Step;

use super::position::Side;
use super::relation::{Relation, Way, hop};
use super::tally::Tally;
use crate::formula::{Axis, Bounds, Formula, Kinds};

/// A relation with a counter.
#[derive(Clone, PartialEq)]
pub(super) enum Route {
    Plain(Relation),
    /// Adds the number at this node.
    Add(Tally),
    /// Moves along a transitive axis, and adds the numbers at the nodes in between.
    Walk(Axis, Tally),
    Sequence(Vec<Route>),
    Union(Vec<Route>),
}

impl Route {
    /// The route along `axis` that counts the nodes of `counted` on one side of its end, in the order of the axis.
    /// There is none where that count does not depend on the context node.
    pub fn along(axis: Step, side: Side, counted: &Tally) -> Option<Route> {
        use Route::{Add, Plain, Sequence, Union, Walk};
        let own = || counted.clone();
        let below = || counted.sum(Step::Descendant);
        let subtree = || counted.sum(Step::DescendantOrSelf);
        let [earlier, later] = [Step::PrecedingSibling, Step::FollowingSibling].map(|side| move || subtree().sum(side));
        let or_stay = |added: Tally, route| Union(vec![Plain(Relation::STAY), Sequence(vec![Add(added), route])]);
        let down = || Sequence(vec![Walk(Axis::Descendant, counted.plus(&earlier())), Add(earlier())]);
        let down_from_end = || Sequence(vec![Walk(Axis::Descendant, later()), Add(later().plus(&below()))]);
        let inside_from_end = || Union(vec![Add(below()), down_from_end()]);
        let up = |beside: Tally| or_stay(beside.clone(), Walk(Axis::Ancestor, beside));
        let only = |kinds| Relation::Filter(Formula::kind(kinds).into());
        Some(match (axis, side) {
            (Step::FollowingSibling, Side::Before) => Walk(Axis::FollowingSibling, own()),
            (Step::PrecedingSibling, Side::Before) => Walk(Axis::PrecedingSibling, own()),
            (Step::Ancestor, Side::Before) => Walk(Axis::Ancestor, own()),
            (Step::AncestorOrSelf, Side::Before) => up(own()),
            (Step::Descendant, Side::Before) => down(),
            (Step::Descendant, Side::After) => down_from_end(),
            (Step::DescendantOrSelf, Side::Before) => or_stay(own(), down()),
            (Step::DescendantOrSelf, Side::After) => inside_from_end(),
            (Step::Following, Side::Before) => {
                let owner = || Plain(only(Kinds::ATTRIBUTE).then(Relation::Axis(Step::Parent)));
                let start = Union(vec![Plain(only(!Kinds::ATTRIBUTE)), Sequence(vec![owner(), Add(below())])]);
                let across = Walk(Axis::FollowingSibling, subtree());
                Union(vec![
                    Sequence(vec![start, up(later()), across, or_stay(own(), down())]),
                    Sequence(vec![owner(), down()]),
                ])
            }
            (Step::Preceding, Side::Before) => {
                Sequence(vec![up(earlier()), Walk(Axis::PrecedingSibling, subtree()), inside_from_end()])
            }
            (Step::Preceding, Side::After) => Sequence(vec![
                Plain(Relation::Axis(Step::AncestorOrSelf).then(Relation::Axis(Step::PrecedingSibling))),
                or_stay(own(), Walk(Axis::Descendant, own())),
                Add(counted.sum(Step::Preceding)),
            ]),
            _ => return None,
        })
    }

    /// The nodes related to `nodes`, where the end of the route must satisfy the case for its count.
    /// The last case is for its own count and all greater ones.
    pub fn select(&self, way: Way, nodes: &Bounds, cases: &[Bounds]) -> Bounds {
        let reach = |start: Bounds| {
            let mut counts = vec![Bounds::constant(false); cases.len()];
            counts[0] = start;
            self.travel(way, counts)
        };
        match way {
            Way::Forward => Bounds::any(reach(nodes.clone()).iter().zip(cases).map(|(ends, case)| ends.and(case))),
            Way::Backward => {
                let possible = cases.iter().enumerate().filter(|(_, case)| !case.upper.is_false());
                Bounds::any(possible.map(|(count, case)| reach(nodes.and(case)).swap_remove(count)))
            }
        }
    }

    /// Takes the nodes reached with each count one part further. Sums are the same in either direction.
    fn travel(&self, way: Way, counts: Vec<Bounds>) -> Vec<Bounds> {
        let limit = counts.len() - 1;
        let next = |counts, part: &Route| part.travel(way, counts);
        match self {
            Route::Plain(relation) => counts.iter().map(|nodes| relation.travel(way, nodes)).collect(),
            Route::Add(tally) => (0..=limit).map(|total| add(&counts[..=total], tally, total, limit)).collect(),
            Route::Walk(axis, tally) => {
                let mut reached: Vec<Bounds> = Vec::new();
                for (total, start) in counts.iter().enumerate() {
                    let between = if total == limit { Bounds::constant(true) } else { tally.equals(0) };
                    let sources = start.or(&add(&reached, tally, total, limit));
                    reached.push(between.zip(&sources, |between, sources| hop(*axis, way, between, sources)));
                }
                reached
            }
            Route::Sequence(parts) if way == Way::Forward => parts.iter().fold(counts, next),
            Route::Sequence(parts) => parts.iter().rfold(counts, next),
            Route::Union(alternatives) => {
                let each: Vec<_> = alternatives.iter().map(|route| route.travel(way, counts.clone())).collect();
                (0..=limit).map(|count| Bounds::any(each.iter().map(|one| one[count].clone()))).collect()
            }
        }
    }
}

/// The nodes at which the count so far and the node's own number make `total`.
fn add(counts: &[Bounds], tally: &Tally, total: usize, limit: usize) -> Bounds {
    let reached = counts.iter().enumerate().filter(|(_, nodes)| !nodes.upper.is_false());
    Bounds::any(reached.map(|(count, nodes)| {
        nodes.and(&if total == limit { tally.at_least(total - count) } else { tally.equals(total - count) })
    }))
}
