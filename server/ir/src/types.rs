//! Node tests and sequence types, without the ranges and prefixes that they are written with.

use smol_str::SmolStr;
use xpa_syntax::{BuiltInType, KindTest, NameTest, Occurrence};
use xpa_xml::{Name, NodeKind};

/// A part that is `None` tests nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct NodeTest {
    pub kind: Option<NodeKind>,
    pub namespace: Option<SmolStr>,
    pub local: Option<SmolStr>,
    /// The `element(…)` in `document-node(element(…))`.
    pub document_element: Option<Box<NodeTest>>,
    /// Whether it asks more than is modelled, as `element(a, xs:date)` does.
    pub is_partial: bool,
}

impl NodeTest {
    pub fn named(kind: NodeKind, test: &NameTest) -> Self {
        let (namespace, local, is_partial) = match test {
            NameTest::Any => (None, None, false),
            NameTest::Local(local) => (None, Some(local.clone()), false),
            NameTest::Name(name) => (name.namespace.clone(), Some(name.local.clone()), name.namespace.is_none()),
            NameTest::Namespace(name) => (name.namespace.clone(), None, name.namespace.is_none()),
        };
        Self { kind: Some(kind), namespace, local, document_element: None, is_partial }
    }

    /// The whole name, if both its parts are tested.
    pub fn name(&self) -> Option<Name> {
        Some(Name::new(self.namespace.clone()?, self.local.clone()?))
    }

    pub fn accepts_name(&self, name: &Name) -> bool {
        self.local.as_ref().is_none_or(|local| *local == name.local)
            && self.namespace.as_ref().is_none_or(|namespace| *namespace == name.namespace)
    }
}

impl From<&KindTest> for NodeTest {
    fn from(test: &KindTest) -> Self {
        let of = |kind| Self { kind: Some(kind), ..Self::default() };
        match test {
            KindTest::Node => Self::default(),
            KindTest::Text => of(NodeKind::Text),
            KindTest::Comment => of(NodeKind::Comment),
            KindTest::ProcessingInstruction(Some(target)) if !xpa_xml::is_ncname(target) => {
                Self { is_partial: true, ..of(NodeKind::ProcessingInstruction) }
            }
            KindTest::ProcessingInstruction(target) => {
                Self { local: target.clone(), ..of(NodeKind::ProcessingInstruction) }
            }
            KindTest::Document(element) => Self {
                document_element: element.as_deref().map(|element| Box::new(element.into())),
                ..of(NodeKind::Document)
            },
            KindTest::Element(named) | KindTest::Attribute(named) => {
                let kind = if matches!(test, KindTest::Element(_)) { NodeKind::Element } else { NodeKind::Attribute };
                let test = Self::named(kind, &named.name);
                Self { is_partial: test.is_partial || named.type_name.is_some(), ..test }
            }
            KindTest::SchemaElement(_) => Self { is_partial: true, ..of(NodeKind::Element) },
            KindTest::SchemaAttribute(_) => Self { is_partial: true, ..of(NodeKind::Attribute) },
            KindTest::NamespaceNode | KindTest::Vendor(_) => Self { is_partial: true, ..Self::default() },
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SequenceType {
    pub item: ItemType,
    pub occurrence: Occurrence,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ItemType {
    /// Of `empty-sequence()`.
    Nothing,
    Item,
    Node(NodeTest),
    /// A built-in atomic or union type, by its local name.
    Atomic(&'static str),
    /// Some functions, maps or arrays.
    Function,
    Unknown,
}

impl From<&xpa_syntax::SequenceType> for SequenceType {
    fn from(written: &xpa_syntax::SequenceType) -> Self {
        use xpa_syntax::ItemType::*;
        let item = match &written.item {
            None => ItemType::Nothing,
            Some(Item) => ItemType::Item,
            Some(Node(test)) => ItemType::Node(test.into()),
            Some(Atomic(name)) => {
                BuiltInType::named(name).map_or(ItemType::Unknown, |known| ItemType::Atomic(known.local))
            }
            Some(Function(_) | Map(_) | Array(_)) => ItemType::Function,
        };
        Self { item, occurrence: written.occurrence }
    }
}
