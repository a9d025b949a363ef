//! Sequence types.

use text_size::TextRange;

use super::{Annotation, KindTest, QName};

#[derive(Clone, Debug, PartialEq)]
pub struct SequenceType {
    /// `None` for `empty-sequence()`.
    pub item: Option<ItemType>,
    pub occurrence: Occurrence,
    pub range: TextRange,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Occurrence {
    One,
    /// `?`, and the occurrence of `empty-sequence()`.
    Optional,
    /// `*`
    ZeroOrMore,
    /// `+`
    OneOrMore,
}

impl Occurrence {
    pub fn allows_empty(self) -> bool {
        matches!(self, Occurrence::Optional | Occurrence::ZeroOrMore)
    }

    pub fn allows_many(self) -> bool {
        matches!(self, Occurrence::ZeroOrMore | Occurrence::OneOrMore)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum ItemType {
    /// `item()`, and what stands for a type that does not parse.
    Item,
    Node(KindTest),
    /// An atomic or union type.
    Atomic(QName),
    Function(Box<FunctionTest>),
    /// The key and value types, or `None` for `map(*)`.
    Map(Option<Box<(QName, SequenceType)>>),
    /// The member type, or `None` for `array(*)`.
    Array(Option<Box<SequenceType>>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct FunctionTest {
    pub annotations: Vec<Annotation>,
    /// The parameter and result types, or `None` for `function(*)`.
    pub signature: Option<(Vec<SequenceType>, SequenceType)>,
}

/// The target of `cast as` and `castable as`.
#[derive(Clone, Debug, PartialEq)]
pub struct SingleType {
    pub name: QName,
    pub optional: bool,
}
