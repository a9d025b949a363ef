//! Relations between a context node and the nodes that an expression selects from it.

use std::rc::Rc;

use smol_str::SmolStr;
use xpa_syntax::Axis as Step;

use super::route::Route;
use crate::formula::{Axis, Bounds, Formula, Kinds, Proposition, Shape};

/// Which end of a relation a formula describes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Way {
    /// From context nodes to the nodes that they select.
    Forward,
    /// From selected nodes to the context nodes that select them.
    Backward,
}

#[derive(Clone, PartialEq)]
pub(super) enum Relation {
    /// An axis other than `self` and `namespace`.
    Axis(Step),
    /// Stays at the node, if it has the property.
    Filter(Bounds),
    /// One after the other. With no part it stays at the node.
    Sequence(Vec<Relation>),
    Union(Vec<Relation>),
    Root,
    /// The nodes of the same tree that have the property.
    Jump(Bounds),
    /// Some nodes that satisfy the formula, in any tree of the grammar.
    Among(Formula),
    /// Items of which nothing is known, for this reason. The grammar does not apply to them.
    Foreign(SmolStr),
    /// The end of a route, where the condition for the count made on the way holds.
    Ranked(Rc<Route>, Vec<Bounds>),
}

impl Relation {
    pub const STAY: Relation = Relation::Sequence(Vec::new());

    pub fn axis(axis: Step) -> Relation {
        match axis {
            Step::SelfAxis => Relation::STAY,
            Step::Namespace => Relation::Foreign("the namespace axis".into()),
            _ => Relation::Axis(axis),
        }
    }

    pub fn parts(&self) -> &[Relation] {
        match self {
            Relation::Sequence(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn alternatives(&self) -> &[Relation] {
        match self {
            Relation::Union(alternatives) => alternatives,
            _ => std::slice::from_ref(self),
        }
    }

    fn into_parts(self) -> Vec<Relation> {
        match self {
            Relation::Sequence(parts) => parts,
            _ => vec![self],
        }
    }

    /// The moves, and the filter that ends them.
    pub fn split_filter(&self) -> (&[Relation], Bounds) {
        match self.parts() {
            [moves @ .., Relation::Filter(filter)] => (moves, filter.clone()),
            moves => (moves, Bounds::constant(true)),
        }
    }

    pub fn filtered(self, filter: Bounds) -> Relation {
        self.then(Relation::Filter(filter))
    }

    pub fn then(self, next: Relation) -> Relation {
        let mut parts = self.into_parts();
        for part in next.into_parts() {
            match (parts.last_mut(), part) {
                (Some(Relation::Foreign(_)), _) => break,
                (_, Relation::Filter(filter)) if filter.lower.is_true() => {}
                (Some(Relation::Filter(first)), Relation::Filter(second)) => *first = first.and(&second),
                (Some(Relation::Axis(first @ Step::DescendantOrSelf)), Relation::Axis(Step::Child)) => {
                    *first = Step::Descendant;
                }
                (_, part) => parts.push(part),
            }
        }
        if parts.len() == 1 { parts.swap_remove(0) } else { Relation::Sequence(parts) }
    }

    /// The union, in which alternatives that differ only in their last filter are one.
    pub fn union(alternatives: impl IntoIterator<Item = Relation>) -> Relation {
        let mut groups: Vec<(Vec<Relation>, Vec<Bounds>)> = Vec::new();
        for relation in alternatives {
            if let Some(reason) = relation.foreign() {
                return Relation::Foreign(reason.clone());
            }
            for (moves, filter) in relation.alternatives().iter().map(Relation::split_filter) {
                match groups.iter_mut().find(|group| group.0 == moves && moves.iter().all(Relation::is_exact)) {
                    Some(group) => group.1.push(filter),
                    None => groups.push((moves.to_vec(), vec![filter])),
                }
            }
        }
        let join = |(moves, filters)| Relation::Sequence(moves).filtered(Bounds::any(filters));
        let mut alternatives: Vec<Relation> = groups.into_iter().map(join).collect();
        if alternatives.len() == 1 { alternatives.swap_remove(0) } else { Relation::Union(alternatives) }
    }

    /// Why the result may hold something other than nodes of the grammar, if it may.
    pub fn foreign(&self) -> Option<&SmolStr> {
        match self.parts().last() {
            Some(Relation::Foreign(reason)) => Some(reason),
            _ => None,
        }
    }

    /// Whether two relations that are equal as values select the same nodes.
    pub fn is_exact(&self) -> bool {
        match self {
            Relation::Axis(_) | Relation::Root => true,
            Relation::Filter(bounds) | Relation::Jump(bounds) => bounds.lower == bounds.upper,
            Relation::Sequence(parts) | Relation::Union(parts) => parts.iter().all(Relation::is_exact),
            Relation::Among(_) | Relation::Foreign(_) | Relation::Ranked(..) => false,
        }
    }

    /// Whether all nodes of a tree select the same nodes.
    pub fn is_absolute(&self) -> bool {
        match self.parts().first() {
            Some(Relation::Root | Relation::Jump(_)) => true,
            Some(Relation::Union(alternatives)) => alternatives.iter().all(Relation::is_absolute),
            _ => false,
        }
    }

    /// Whether it selects at most one node.
    pub fn is_functional(&self) -> bool {
        let parts = self.parts();
        parts.iter().enumerate().all(|(index, part)| match (part, parts.get(index + 1)) {
            (Relation::Axis(Step::Attribute), Some(Relation::Filter(filter))) => filter.upper.fixed_name().is_some(),
            (Relation::Axis(Step::Child), Some(Relation::Filter(filter))) => is_first_of_its_kind(&filter.upper),
            (Relation::Ranked(_, cases), _) => {
                cases.iter().filter(|case| !case.upper.is_false()).count() <= 1
                    && cases.last().is_some_and(|open| open.upper.is_false())
            }
            _ => matches!(part, Relation::Filter(_) | Relation::Root | Relation::Axis(Step::Parent)),
        })
    }

    /// The context nodes that select something.
    pub fn exists(&self) -> Bounds {
        self.travel(Way::Backward, &Bounds::constant(true))
    }

    /// The nodes that some context node selects. A first step down also matches a node with no parent.
    pub fn matched(&self) -> Bounds {
        let Some((first, rest)) = self.parts().split_first() else { return Bounds::constant(true) };
        let start = match first {
            Relation::Axis(Step::Child) => Formula::kind(Kinds::CHILDREN).into(),
            Relation::Axis(Step::Attribute) => Formula::kind(Kinds::ATTRIBUTE).into(),
            Relation::Union(alternatives) => Bounds::any(alternatives.iter().map(Relation::matched)),
            _ => first.travel(Way::Forward, &Bounds::constant(true)),
        };
        rest.iter().fold(start, |nodes, part| part.travel(Way::Forward, &nodes))
    }

    /// The nodes that are related to some node of `nodes`.
    pub fn travel(&self, way: Way, nodes: &Bounds) -> Bounds {
        if nodes.upper.is_false() && (way == Way::Forward || self.foreign().is_none()) {
            return nodes.clone();
        }
        let next = |nodes: Bounds, part: &Relation| part.travel(way, &nodes);
        match (self, way) {
            (Relation::Axis(axis), _) => nodes.map(|nodes| follow(*axis, way, nodes)),
            (Relation::Filter(filter), _) => nodes.and(filter),
            (Relation::Sequence(parts), Way::Forward) => parts.iter().fold(nodes.clone(), next),
            (Relation::Sequence(parts), Way::Backward) => parts.iter().rfold(nodes.clone(), next),
            (Relation::Union(alternatives), _) => Bounds::any(alternatives.iter().map(|one| one.travel(way, nodes))),
            (Relation::Root, Way::Forward) => nodes.map(|nodes| match is_everywhere(nodes) {
                true => Formula::kind(Kinds::DOCUMENT),
                false => Formula::kind(Kinds::DOCUMENT).and(&Formula::inside(nodes)),
            }),
            (Relation::Root, Way::Backward) => nodes.map(Formula::under_document),
            (Relation::Jump(set), Way::Forward) if is_everywhere(&nodes.lower) => set.clone(),
            (Relation::Jump(set), Way::Forward) => set.and(&nodes.map(Formula::somewhere)),
            (Relation::Jump(set), Way::Backward) => set.and(nodes).map(Formula::somewhere),
            (Relation::Among(set), Way::Forward) => Bounds::at_most(set.clone(), "a variable"),
            (Relation::Among(_), Way::Backward) => Bounds::unknown("a variable"),
            (Relation::Foreign(reason), _) => Bounds::unknown(reason.clone()),
            (Relation::Ranked(route, cases), _) => route.select(way, nodes, cases),
        }
    }
}

/// Whether the formula says that no sibling on one side is like its own node, as `[1]` and `[last()]` do.
fn is_first_of_its_kind(formula: &Formula) -> bool {
    formula.conjuncts().iter().any(|part| match (!part).shape() {
        Shape::Exists(Axis::PrecedingSibling | Axis::FollowingSibling, like) => formula.and(&!like).is_false(),
        _ => false,
    })
}

/// Whether every tree has such a node. Whoever chooses nodes sees to it that one is chosen.
fn is_everywhere(formula: &Formula) -> bool {
    matches!(formula.shape(), Shape::True | Shape::Mark | Shape::Proposition(Proposition::Chosen))
}

fn follow(axis: Step, way: Way, nodes: &Formula) -> Formula {
    let go = |axis, nodes: &Formula| hop(axis, way, &Formula::truth(), nodes);
    let or_self = |axis, nodes: &Formula| nodes.or(&go(axis, nodes));
    let aside = |side| match way {
        Way::Forward => or_self(Axis::Descendant, &go(side, &or_self(Axis::Ancestor, nodes))),
        Way::Backward => or_self(Axis::Ancestor, &go(side, &or_self(Axis::Descendant, nodes))),
    };
    match axis {
        Step::SelfAxis | Step::Namespace => nodes.clone(),
        Step::Child => go(Axis::Child, nodes),
        Step::Attribute => go(Axis::Attribute, nodes),
        Step::Parent => go(Axis::Parent, nodes),
        Step::Descendant => go(Axis::Descendant, nodes),
        Step::Ancestor => go(Axis::Ancestor, nodes),
        Step::FollowingSibling => go(Axis::FollowingSibling, nodes),
        Step::PrecedingSibling => go(Axis::PrecedingSibling, nodes),
        Step::DescendantOrSelf => or_self(Axis::Descendant, nodes),
        Step::AncestorOrSelf => or_self(Axis::Ancestor, nodes),
        Step::Preceding => aside(Axis::PrecedingSibling),
        // The content of an element follows its attributes.
        Step::Following => aside(Axis::FollowingSibling).or(&match way {
            Way::Forward => go(Axis::Descendant, &Formula::exists(Axis::Attribute, nodes.clone())),
            Way::Backward => Formula::kind(Kinds::ATTRIBUTE).and(&go(Axis::Parent, &go(Axis::Descendant, nodes))),
        }),
    }
}

/// One move along a primitive axis, past nodes that satisfy `between`.
pub(super) fn hop(axis: Axis, way: Way, between: &Formula, nodes: &Formula) -> Formula {
    let until = |axis, goal: &Formula| Formula::until(axis, between.clone(), goal.clone());
    let owners = || Formula::exists(Axis::Attribute, nodes.clone());
    match (way, axis) {
        (Way::Backward, _) => until(axis, nodes),
        (_, Axis::Child | Axis::Attribute) => Formula::kind(axis.targets()).and(&until(Axis::Parent, nodes)),
        (_, Axis::Descendant) => Formula::kind(Kinds::CHILDREN).and(&until(Axis::Ancestor, nodes)),
        (_, Axis::Parent) => until(Axis::Child, nodes).or(&owners()),
        (_, Axis::Ancestor) => until(Axis::Descendant, &nodes.or(&between.and(&owners()))).or(&owners()),
        (_, Axis::FollowingSibling) => until(Axis::PrecedingSibling, nodes),
        (_, Axis::PrecedingSibling) => until(Axis::FollowingSibling, nodes),
    }
}
