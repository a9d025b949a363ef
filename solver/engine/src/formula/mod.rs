//! Properties of one node of a tree.
//!
//! The language is conditional XPath: Boolean operators, steps along an axis, and steps that put a condition on the
//! nodes passed over. That is as expressive as first-order logic on ordered trees, so it can count up to a constant
//! along every axis.

mod atom;
mod bounds;
mod connectives;
mod display;
mod modal;
mod survey;

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock, OnceLock};

use siphasher::sip128::{Hasher128, SipHasher13};
use smol_str::SmolStr;
use xpa_schema::{NameClass, TypeSet};
use xpa_xml::Name;

pub(crate) use atom::number;
pub use atom::{Kinds, NodeTest, Proposition, Threshold, ValueTest};
pub use bounds::Bounds;
pub(crate) use connectives::junction;
pub use modal::Axis;
pub use survey::Uses;
pub(crate) use survey::atoms;

/// An immutable property of one node. Cloning, comparing and hashing take constant time.
///
/// Subformulas are shared, so a walk over a formula must memoise on them. The constructors simplify, and `!`
/// negates.
#[derive(Clone)]
pub struct Formula(Arc<Shared>);

/// The outermost operator of a [`Formula`].
#[derive(Clone, Debug, Hash)]
pub enum Shape {
    True,
    False,
    Test(NodeTest),
    /// A test of the node's string value, whatever its kind.
    Value(ValueTest),
    /// The node is the marked one. A tree has at most one, of any kind.
    Mark,
    Proposition(Proposition),
    /// The node is an element or a document of one of these types of the grammar.
    Types(TypeSet),
    Not(Formula),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    /// Some node on the axis satisfies the formula.
    Exists(Axis, Formula),
    /// Some node on a transitive axis satisfies `goal`, and every node strictly between the two satisfies `between`:
    /// the siblings between them, or the nodes on the way up or down.
    Until {
        axis: Axis,
        between: Formula,
        goal: Formula,
    },
}

struct Shared {
    shape: Shape,
    fingerprint: u128,
    /// The formula is false at every node of another kind.
    possible: Kinds,
    /// The formula is true at every node of these kinds.
    certain: Kinds,
    uses: Uses,
    depth: u32,
    steps: u32,
}

impl Shape {
    /// The direct subformulas.
    pub fn operands(&self) -> impl Iterator<Item = &Formula> {
        let (first, rest): (Option<&Formula>, &[Formula]) = match self {
            Self::Not(operand) | Self::Exists(_, operand) => (Some(operand), &[]),
            Self::And(operands) | Self::Or(operands) => (None, operands),
            Self::Until { between, goal, .. } => (Some(between), std::slice::from_ref(goal)),
            _ => (None, &[]),
        };
        first.into_iter().chain(rest)
    }

    /// The kinds at which the formula can hold, and those at which it must.
    fn kinds(&self) -> (Kinds, Kinds) {
        let both = |formula: &Formula| (formula.0.possible, formula.0.certain);
        match self {
            Self::True => (Kinds::ALL, Kinds::ALL),
            Self::False => (Kinds::NONE, Kinds::NONE),
            Self::Test(test) => (test.kinds, if test.tests_name() { Kinds::NONE } else { test.kinds }),
            Self::Value(_) | Self::Mark | Self::Proposition(_) => (Kinds::ALL, Kinds::NONE),
            Self::Types(_) => (Kinds::PARENTS, Kinds::NONE),
            Self::Not(operand) => (!operand.0.certain, !operand.0.possible),
            Self::And(all) => all.iter().map(both).fold((Kinds::ALL, Kinds::ALL), |a, b| (a.0 & b.0, a.1 & b.1)),
            Self::Or(any) => any.iter().map(both).fold((Kinds::NONE, Kinds::NONE), |a, b| (a.0 | b.0, a.1 | b.1)),
            Self::Exists(axis, goal) | Self::Until { axis, goal, .. } => (axis.sources(goal.kinds()), Kinds::NONE),
        }
    }
}

static TRUE: LazyLock<Formula> = LazyLock::new(|| Formula::verbatim(Shape::True));
static FALSE: LazyLock<Formula> = LazyLock::new(|| Formula::verbatim(Shape::False));

impl Formula {
    fn verbatim(shape: Shape) -> Self {
        let mut hasher = SipHasher13::new();
        shape.hash(&mut hasher);
        let (possible, certain) = shape.kinds();
        let depth = shape.operands().map(|operand| operand.depth() + 1).max().unwrap_or(0);
        let own = u32::from(matches!(shape, Shape::Exists(..) | Shape::Until { .. }));
        let steps = shape.operands().map(Self::steps).fold(own, u32::saturating_add);
        let uses = Uses::of(&shape);
        Self(Arc::new(Shared {
            fingerprint: hasher.finish128().as_u128(),
            possible,
            certain,
            uses,
            depth,
            steps,
            shape,
        }))
    }

    pub fn truth() -> Self {
        TRUE.clone()
    }

    pub fn falsity() -> Self {
        FALSE.clone()
    }

    pub fn constant(value: bool) -> Self {
        if value { Self::truth() } else { Self::falsity() }
    }

    pub fn test(mut test: NodeTest) -> Self {
        if test.tests_name() {
            let in_namespace = test.namespace.as_ref().is_some_and(|namespace| !namespace.is_empty());
            test.kinds = test.kinds & if in_namespace { Kinds::ELEMENT | Kinds::ATTRIBUTE } else { Kinds::NAMED };
        }
        match test.kinds {
            Kinds::NONE => Self::falsity(),
            Kinds::ALL => Self::truth(),
            _ => Self::verbatim(Shape::Test(test)),
        }
    }

    /// The node is of one of these kinds.
    pub fn kind(kinds: Kinds) -> Self {
        static KNOWN: [OnceLock<Formula>; Kinds::ALL.index() + 1] = [const { OnceLock::new() }; _];
        KNOWN[kinds.index()].get_or_init(|| Self::test(NodeTest { kinds, namespace: None, local: None })).clone()
    }

    /// The node is of one of these kinds and has this name.
    pub fn named(kinds: Kinds, name: &Name) -> Self {
        Self::test(NodeTest { kinds, namespace: Some(name.namespace.clone()), local: Some(name.local.clone()) })
    }

    /// The node is of one of these kinds and has a name of the class.
    pub fn in_class(kinds: Kinds, names: &NameClass) -> Self {
        let flipped = |formula: Self, exceptions: Self| formula.and(&!&exceptions).or(&exceptions.and(&!formula));
        let in_namespace = |uri: &SmolStr| Self::test(NodeTest { kinds, namespace: Some(uri.clone()), local: None });
        let namespaces = Self::any(names.mentioned_namespaces().iter().map(in_namespace));
        let listed = Self::any(names.mentioned_names().iter().map(|name| Self::named(kinds, name)));
        Self::kind(kinds)
            .and(&flipped(flipped(Self::constant(names.is_open_in_other_namespaces()), namespaces), listed))
    }

    pub fn value(test: ValueTest) -> Self {
        Self::verbatim(Shape::Value(test))
    }

    pub fn mark() -> Self {
        Self::verbatim(Shape::Mark)
    }

    pub fn proposition(proposition: Proposition) -> Self {
        Self::verbatim(Shape::Proposition(proposition))
    }

    pub fn types(types: TypeSet) -> Self {
        if types.is_empty() { Self::falsity() } else { Self::verbatim(Shape::Types(types)) }
    }

    pub fn shape(&self) -> &Shape {
        &self.0.shape
    }

    /// A hash of the structure, wide enough to stand for it.
    pub fn fingerprint(&self) -> u128 {
        self.0.fingerprint
    }

    /// The kinds of node at which the formula can hold.
    pub fn kinds(&self) -> Kinds {
        self.0.possible
    }

    /// The kinds of node at which the formula always holds.
    pub(crate) fn certain_kinds(&self) -> Kinds {
        self.0.certain
    }

    pub fn uses(&self) -> Uses {
        self.0.uses
    }

    /// The length of the longest chain of subformulas.
    pub fn depth(&self) -> u32 {
        self.0.depth
    }

    /// The number of steps along an axis, where a shared one counts each time.
    pub(crate) fn steps(&self) -> u32 {
        self.0.steps
    }

    pub fn is_true(&self) -> bool {
        matches!(self.shape(), Shape::True)
    }

    pub fn is_false(&self) -> bool {
        matches!(self.shape(), Shape::False)
    }

    /// The name that the formula asks its node to have, if it asks for one outright.
    pub(crate) fn fixed_name(&self) -> Option<Name> {
        self.conjuncts().iter().find_map(|part| match part.shape() {
            Shape::Test(test) => test.name(),
            _ => None,
        })
    }

    /// The same operator over other operands, simplified.
    pub(crate) fn map_operands(&self, mut change: impl FnMut(&Self) -> Self) -> Self {
        match self.shape() {
            Shape::Not(operand) => !change(operand),
            Shape::And(operands) => Self::all(operands.iter().map(change)),
            Shape::Or(operands) => Self::any(operands.iter().map(change)),
            Shape::Exists(axis, goal) => Self::exists(*axis, change(goal)),
            Shape::Until { axis, between, goal } => Self::until(*axis, change(between), change(goal)),
            _ => self.clone(),
        }
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint() == other.fingerprint()
    }
}

impl Eq for Formula {}

impl Hash for Formula {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u128(self.fingerprint());
    }
}

impl PartialOrd for Formula {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Formula {
    fn cmp(&self, other: &Self) -> Ordering {
        self.fingerprint().cmp(&other.fingerprint())
    }
}
