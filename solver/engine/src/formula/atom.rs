//! The properties that a node has by itself: kind, name, value and free propositions.

use std::hash::{Hash, Hasher};
use std::ops::{BitAnd, BitOr, Not};

use smol_str::SmolStr;
use xpa_xml::{Name, NodeKind, is_space};

/// A set of node kinds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Kinds(u8);

impl Kinds {
    pub const NONE: Self = Self(0);
    pub const DOCUMENT: Self = Self(1);
    pub const ELEMENT: Self = Self(2);
    pub const ATTRIBUTE: Self = Self(4);
    pub const TEXT: Self = Self(8);
    pub const COMMENT: Self = Self(16);
    pub const INSTRUCTION: Self = Self(32);
    pub const ALL: Self = Self(63);
    /// The kinds that have children, and a type in a grammar.
    pub const PARENTS: Self = Self(1 | 2);
    /// The kinds that stand on the child axis.
    pub const CHILDREN: Self = Self(2 | 8 | 16 | 32);
    /// The kinds that have a name.
    pub const NAMED: Self = Self(2 | 4 | 32);

    pub fn of(kind: NodeKind) -> Self {
        match kind {
            NodeKind::Document => Self::DOCUMENT,
            NodeKind::Element => Self::ELEMENT,
            NodeKind::Attribute => Self::ATTRIBUTE,
            NodeKind::Text => Self::TEXT,
            NodeKind::Comment => Self::COMMENT,
            NodeKind::ProcessingInstruction => Self::INSTRUCTION,
        }
    }

    pub(super) const fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether every kind of `other` is in this set.
    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Kinds {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Kinds {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Not for Kinds {
    type Output = Self;
    fn not(self) -> Self {
        Self(!self.0 & Self::ALL.0)
    }
}

/// A test of kind and expanded name. A part that is `None` is not tested.
///
/// The name of a processing instruction is its target, in no namespace. No namespace is `""`.
/// In a formula, a test that has a part of a name has only [`Kinds::NAMED`] kinds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NodeTest {
    pub kinds: Kinds,
    pub namespace: Option<SmolStr>,
    pub local: Option<SmolStr>,
}

impl NodeTest {
    pub fn tests_name(&self) -> bool {
        self.namespace.is_some() || self.local.is_some()
    }

    pub fn accepts_name(&self, name: &Name) -> bool {
        self.local.as_ref().is_none_or(|local| *local == name.local)
            && self.namespace.as_ref().is_none_or(|namespace| *namespace == name.namespace)
    }

    /// The whole name, when both of its parts are tested.
    pub fn name(&self) -> Option<Name> {
        Some(Name { namespace: self.namespace.clone()?, local: self.local.clone()? })
    }

    /// Whether no node passes both.
    pub(crate) fn excludes(&self, other: &Self) -> bool {
        let differ =
            |left: &Option<SmolStr>, right: &Option<SmolStr>| left.is_some() && right.is_some() && left != right;
        !self.kinds.intersects(other.kinds)
            || differ(&self.local, &other.local)
            || differ(&self.namespace, &other.namespace)
    }

    /// The test that both pass, or `None` when no node does.
    pub(crate) fn meet(&self, other: &Self) -> Option<Self> {
        (!self.excludes(other)).then(|| Self {
            kinds: self.kinds & other.kinds,
            local: self.local.clone().or_else(|| other.local.clone()),
            namespace: self.namespace.clone().or_else(|| other.namespace.clone()),
        })
    }

    /// Whether every node that passes this test passes `other`.
    pub(crate) fn implies(&self, other: &Self) -> bool {
        other.kinds.contains(self.kinds)
            && (other.local.is_none() || other.local == self.local)
            && (other.namespace.is_none() || other.namespace == self.namespace)
    }
}

/// A numeric literal. It is never NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Threshold(pub f64);

impl Eq for Threshold {}

impl Hash for Threshold {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Adding zero turns -0 into 0, which it equals.
        (self.0 + 0.0).to_bits().hash(state);
    }
}

/// A test of a node's string value. The numeric ones are false of a value that is not a number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ValueTest {
    Equals(SmolStr),
    NumberEquals(Threshold),
    Less(Threshold),
    Greater(Threshold),
}

impl ValueTest {
    pub fn holds(&self, value: &str) -> bool {
        match self {
            Self::Equals(literal) => literal == value,
            _ => self.holds_of_number(number(value)),
        }
    }

    /// Its truth for a string with this number that is none of the literals.
    pub(crate) fn holds_of_number(&self, number: f64) -> bool {
        match self {
            Self::Equals(_) => false,
            Self::NumberEquals(threshold) => number == threshold.0,
            Self::Less(threshold) => number < threshold.0,
            Self::Greater(threshold) => number > threshold.0,
        }
    }
}

/// The value of `number()` for a string: NaN unless it spells a finite `xs:double`.
pub(crate) fn number(value: &str) -> f64 {
    let spelling = value.trim_matches(is_space);
    let numeric = spelling.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    spelling.parse().ok().filter(|_| numeric).unwrap_or(f64::NAN)
}

/// A property that depends on the node alone and that the logic does not look into.
///
/// A decision procedure may let each one be true or false freely at each node, attributes included. That keeps
/// "unsatisfiable" a proof, while a model has to be checked.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Proposition {
    /// A predicate, identified by a normal form of its text.
    Opaque(SmolStr),
    /// The node is one of a set that may be chosen freely: a mark that need not be unique.
    Chosen,
    /// The node's name is written with this prefix.
    Prefix(SmolStr),
    Contains(SmolStr),
    StartsWith(SmolStr),
    EndsWith(SmolStr),
    /// `normalize-space()` of the value is this string.
    Normalized(SmolStr),
}

impl Proposition {
    /// Whether no node can have both.
    pub fn excludes(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Prefix(left), Self::Prefix(right)) | (Self::Normalized(left), Self::Normalized(right)) => {
                left != right
            }
            (Self::StartsWith(left), Self::StartsWith(right)) => {
                !left.starts_with(right.as_str()) && !right.starts_with(left.as_str())
            }
            (Self::EndsWith(left), Self::EndsWith(right)) => {
                !left.ends_with(right.as_str()) && !right.ends_with(left.as_str())
            }
            _ => false,
        }
    }

    /// Its truth at a node with this string value, for those that the value decides.
    pub fn on_value(&self, value: &str) -> Option<bool> {
        match self {
            Self::Opaque(_) | Self::Chosen | Self::Prefix(_) => None,
            Self::Contains(part) => Some(value.contains(part.as_str())),
            Self::StartsWith(part) => Some(value.starts_with(part.as_str())),
            Self::EndsWith(part) => Some(value.ends_with(part.as_str())),
            Self::Normalized(normal) => {
                let words = value.split(is_space).filter(|word| !word.is_empty());
                Some(words.collect::<Vec<_>>().join(" ") == *normal)
            }
        }
    }
}
