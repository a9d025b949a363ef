//! Paths, steps and node tests.

use std::fmt;

use smol_str::SmolStr;
use text_size::TextRange;

use super::{Expr, NameTest, QName};

/// A flat path. A lone axis step such as `title` is a path too, and `/` is a path with no steps.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub start: PathStart,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum PathStart {
    /// The path begins with an axis step.
    Context,
    /// The path begins with `/` or `//`.
    Root,
    /// The path begins with another expression: `$x/a`, `./a`, `(a | b)[1]/c`.
    Expr(Box<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub kind: StepKind,
    /// Always empty after `StepKind::Expr`, whose predicates are an `ExprKind::Filter`.
    pub predicates: Vec<Predicate>,
    /// The step with its predicates, without the slash before it.
    pub range: TextRange,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StepKind {
    Axis(AxisStep),
    /// Any other expression after a slash: `a/(b | c)`, `a/string()`, `a/.`.
    Expr(Box<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct AxisStep {
    pub axis: Axis,
    pub test: NodeTest,
    /// No `axis::` is written: `a`, `@a`, `..`, or the `descendant-or-self::node()` that `//` stands for.
    pub abbreviated: bool,
    /// The axis and the test, without predicates.
    pub range: TextRange,
    /// The test alone.
    pub test_range: TextRange,
}

impl Step {
    pub fn as_axis(&self) -> Option<&AxisStep> {
        match &self.kind {
            StepKind::Axis(step) => Some(step),
            StepKind::Expr(_) => None,
        }
    }

    /// Whether this is the step that `//` stands for. Its range is the two slashes.
    pub fn is_double_slash(&self) -> bool {
        self.as_axis().is_some_and(|step| step.abbreviated && step.axis == Axis::DescendantOrSelf)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Predicate {
    pub expr: Expr,
    /// From `[` to `]`, both included.
    pub range: TextRange,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Axis {
    Child,
    Descendant,
    Attribute,
    SelfAxis,
    DescendantOrSelf,
    FollowingSibling,
    Following,
    Namespace,
    Parent,
    Ancestor,
    PrecedingSibling,
    Preceding,
    AncestorOrSelf,
}

impl Axis {
    pub const ALL: [Axis; 13] = [
        Axis::Child,
        Axis::Descendant,
        Axis::Attribute,
        Axis::SelfAxis,
        Axis::DescendantOrSelf,
        Axis::FollowingSibling,
        Axis::Following,
        Axis::Namespace,
        Axis::Parent,
        Axis::Ancestor,
        Axis::PrecedingSibling,
        Axis::Preceding,
        Axis::AncestorOrSelf,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Axis::Child => "child",
            Axis::Descendant => "descendant",
            Axis::Attribute => "attribute",
            Axis::SelfAxis => "self",
            Axis::DescendantOrSelf => "descendant-or-self",
            Axis::FollowingSibling => "following-sibling",
            Axis::Following => "following",
            Axis::Namespace => "namespace",
            Axis::Parent => "parent",
            Axis::Ancestor => "ancestor",
            Axis::PrecedingSibling => "preceding-sibling",
            Axis::Preceding => "preceding",
            Axis::AncestorOrSelf => "ancestor-or-self",
        }
    }

    pub fn from_name(name: &str) -> Option<Axis> {
        Axis::ALL.into_iter().find(|axis| axis.name() == name)
    }

    /// Whether positions on this axis count backwards in document order.
    pub fn is_reverse(self) -> bool {
        matches!(self, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf | Axis::Preceding | Axis::PrecedingSibling)
    }
}

impl fmt::Display for Axis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum NodeTest {
    /// Tests nodes of the principal kind of the axis.
    Name(NameTest),
    Kind(KindTest),
}

#[derive(Clone, Debug, PartialEq)]
pub enum KindTest {
    /// `node()`
    Node,
    Text,
    Comment,
    NamespaceNode,
    /// With the target, if one is given.
    ProcessingInstruction(Option<SmolStr>),
    /// With the `Element` or `SchemaElement` test of the document element, if one is given.
    Document(Option<Box<KindTest>>),
    Element(Box<NamedKindTest>),
    Attribute(Box<NamedKindTest>),
    SchemaElement(Box<QName>),
    SchemaAttribute(Box<QName>),
    /// A test that the data model cannot express, such as MarkLogic's `object-node()`. It may match any node.
    Vendor(SmolStr),
}

/// The arguments of `element(…)` or `attribute(…)`.
#[derive(Clone, Debug, PartialEq)]
pub struct NamedKindTest {
    /// `NameTest::Any` when no name is given.
    pub name: NameTest,
    pub type_name: Option<QName>,
    /// The type name is followed by `?`.
    pub nillable: bool,
}
