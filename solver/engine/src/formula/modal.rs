//! Steps along the axes, and how they simplify.

use super::{Formula, Kinds, Shape};

/// The primitive axes, with their meaning in XPath: an attribute has a parent and ancestors but no siblings, and is
/// no child or descendant. The other axes of XPath are built from these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axis {
    Child,
    Parent,
    Attribute,
    Descendant,
    Ancestor,
    FollowingSibling,
    PrecedingSibling,
}

impl Axis {
    /// The kinds of node that stand on the axis.
    pub fn targets(self) -> Kinds {
        match self {
            Self::Parent | Self::Ancestor => Kinds::PARENTS,
            Self::Attribute => Kinds::ATTRIBUTE,
            Self::Child | Self::Descendant | Self::FollowingSibling | Self::PrecedingSibling => Kinds::CHILDREN,
        }
    }

    /// The kinds of node from which the axis can reach one of `targets`.
    pub(super) fn sources(self, targets: Kinds) -> Kinds {
        match self {
            Self::Child | Self::Descendant => Kinds::PARENTS,
            Self::Attribute => Kinds::ELEMENT,
            Self::Parent if !targets.contains(Kinds::ELEMENT) => Kinds::CHILDREN,
            Self::Parent | Self::Ancestor => !Kinds::DOCUMENT,
            Self::FollowingSibling | Self::PrecedingSibling => Kinds::CHILDREN,
        }
    }
}

impl Formula {
    /// Some node on the axis satisfies `goal`.
    pub fn exists(axis: Axis, goal: Self) -> Self {
        let goal = goal.among(axis.targets());
        if goal.is_false() {
            return goal;
        }
        match axis {
            Axis::Descendant if goal.is_true() => Self::exists(Axis::Child, goal),
            Axis::Ancestor if goal.is_true() => Self::exists(Axis::Parent, goal),
            Axis::Child | Axis::Descendant => match goal.reflexive_goal(Axis::Descendant) {
                Some(inner) => Self::exists(Axis::Descendant, inner),
                None => Self::verbatim(Shape::Exists(axis, goal)),
            },
            Axis::Parent | Axis::Ancestor => match goal.reflexive_goal(Axis::Ancestor) {
                Some(inner) => Self::exists(Axis::Ancestor, inner),
                None => Self::verbatim(Shape::Exists(axis, goal)),
            },
            _ => Self::verbatim(Shape::Exists(axis, goal)),
        }
    }

    /// Every node on the axis satisfies `goal`.
    pub fn every(axis: Axis, goal: Self) -> Self {
        !Self::exists(axis, !goal)
    }

    /// The node itself or some node on the axis satisfies `goal`.
    pub fn exists_or_self(axis: Axis, goal: Self) -> Self {
        goal.or(&Self::exists(axis, goal.clone()))
    }

    /// Some node on the axis satisfies `goal`, and every node on the way there satisfies `between`.
    pub fn until(axis: Axis, between: Self, goal: Self) -> Self {
        let (passed, single_step) = match axis {
            Axis::Child | Axis::Parent | Axis::Attribute => return Self::exists(axis, goal),
            Axis::Descendant => (Kinds::ELEMENT, Some(Axis::Child)),
            Axis::Ancestor => (Kinds::ELEMENT, Some(Axis::Parent)),
            Axis::FollowingSibling | Axis::PrecedingSibling => (Kinds::CHILDREN, None),
        };
        let (between, goal) = (between.among(passed), goal.among(axis.targets()));
        // The nearest node that satisfies the goal has none that does on the way.
        if between.is_true() || goal.is_false() || between == (!&goal).among(passed) {
            return Self::exists(axis, goal);
        }
        match single_step {
            Some(step) if between.is_false() => Self::exists(step, goal),
            _ => Self::verbatim(Shape::Until { axis, between, goal }),
        }
    }

    /// The root of the node's tree is a document node that satisfies `root`.
    pub fn under_document(root: &Self) -> Self {
        Self::exists_or_self(Axis::Ancestor, Self::kind(Kinds::DOCUMENT).and(root))
    }

    /// The node, a descendant, or an attribute of either satisfies `goal`.
    pub fn inside(goal: &Self) -> Self {
        Self::exists_or_self(Axis::Descendant, goal.or(&Self::exists(Axis::Attribute, goal.clone())))
    }

    /// Some node of the same tree satisfies `goal`.
    pub fn somewhere(goal: &Self) -> Self {
        Self::exists_or_self(Axis::Ancestor, Self::inside(goal))
    }

    /// A formula that agrees with this one at the nodes of these kinds, and is no larger.
    pub(crate) fn among(&self, kinds: Kinds) -> Self {
        let settled = |part: &Self| part.certain_kinds().contains(kinds) || !part.kinds().intersects(kinds);
        if settled(self) {
            return Self::constant(self.certain_kinds().contains(kinds));
        }
        match self.shape() {
            Shape::And(parts) | Shape::Or(parts) if parts.iter().any(settled) => {
                self.map_operands(|part| if settled(part) { part.among(kinds) } else { part.clone() })
            }
            _ => self.clone(),
        }
    }

    /// `f`, when this formula is `f or exists(axis, f)`.
    pub(crate) fn reflexive_goal(&self, axis: Axis) -> Option<Self> {
        let Shape::Or(parts) = self.shape() else { return None };
        parts.iter().find_map(|part| match part.shape() {
            Shape::Exists(found, goal) if *found == axis => {
                let others = Self::any(parts.iter().filter(|other| *other != part).cloned());
                (others.among(axis.targets()) == *goal).then(|| goal.clone())
            }
            _ => None,
        })
    }
}
