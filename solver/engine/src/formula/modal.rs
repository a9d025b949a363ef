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
        if let Some(hoisted) = Self::hoisted(axis, &goal, |rest| Self::exists(axis, rest)) {
            return hoisted;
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
        if single_step.is_none()
            && let Some(hoisted) = Self::hoisted(axis, &goal, |rest| Self::until(axis, between.clone(), rest))
        {
            return hoisted;
        }
        match single_step {
            Some(step) if between.is_false() => Self::exists(step, goal),
            _ => Self::verbatim(Shape::Until { axis, between, goal }),
        }
    }

    /// What a goal asks of its ancestors is the same for all its siblings, so it can be asked of the parent instead.
    /// `step` makes the step for another goal.
    fn hoisted(axis: Axis, goal: &Self, step: impl FnOnce(Self) -> Self) -> Option<Self> {
        if matches!(axis, Axis::Parent | Axis::Ancestor) || !goal.conjuncts().iter().any(Self::looks_only_up) {
            return None;
        }
        let (above, rest): (Vec<Self>, Vec<Self>) = goal.conjuncts().iter().cloned().partition(Self::looks_only_up);
        let (at_parent, rest) = (|| Self::all(above.iter().map(Self::at_parent)), Self::all(rest));
        match axis {
            Axis::Child | Axis::Attribute => Some(at_parent().and(&step(rest))),
            Axis::Descendant => {
                let depth = goal.parent_depth()?;
                let parent = at_parent().and(&Self::exists(Axis::Child, rest));
                // The new goal is hoisted in turn, which ends because it asks less of its own parent.
                (parent.parent_depth() < Some(depth)).then(|| Self::exists_or_self(axis, parent))
            }
            _ => Some(Self::all(above.iter().cloned().chain([step(rest)]))),
        }
    }

    /// The depth of the deepest conjunct that is a step to the parent.
    pub(crate) fn parent_depth(&self) -> Option<u32> {
        self.conjuncts()
            .iter()
            .filter(|part| matches!(part.shape(), Shape::Exists(Axis::Parent, _)))
            .map(Self::depth)
            .max()
    }

    /// Whether the formula is made of steps to the parent and the ancestors alone.
    pub(crate) fn looks_only_up(&self) -> bool {
        match self.shape() {
            Shape::Exists(axis, _) | Shape::Until { axis, .. } => matches!(axis, Axis::Parent | Axis::Ancestor),
            Shape::Not(_) | Shape::And(_) | Shape::Or(_) => self.shape().operands().all(Self::looks_only_up),
            _ => false,
        }
    }

    /// For a formula that [`looks_only_up`](Self::looks_only_up), what it asks of the parent.
    pub(crate) fn at_parent(&self) -> Self {
        match self.shape() {
            Shape::Exists(Axis::Parent, goal) => goal.clone(),
            Shape::Exists(_, goal) => goal.or(self),
            Shape::Until { between, goal, .. } => goal.or(&between.and(self)),
            _ => self.map_operands(Self::at_parent),
        }
    }

    /// The root of the node's tree is a document node that satisfies `root`.
    pub fn under_document(root: &Self) -> Self {
        Self::exists_or_self(Axis::Ancestor, Self::kind(Kinds::DOCUMENT).and(root))
    }

    /// The node, a descendant, or an attribute of either satisfies `goal`.
    pub(crate) fn inside(goal: &Self) -> Self {
        Self::exists_or_self(Axis::Descendant, goal.or(&Self::exists(Axis::Attribute, goal.clone())))
    }

    /// Some node of the same tree satisfies `goal`.
    pub(crate) fn somewhere(goal: &Self) -> Self {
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
