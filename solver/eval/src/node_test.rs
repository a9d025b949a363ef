//! Name tests and kind tests.

use xpa_syntax::{Axis, AxisStep, KindTest, NameTest, NodeTest};
use xpa_xml::{Document, Name, Node, NodeKind};

use crate::{Error, Result};

/// Up to this many names in the document, a test is worked out for each beforehand.
const FEW_NAMES: usize = 512;

/// A test of one node.
pub(crate) struct Matcher<'t> {
    kind: Option<NodeKind>,
    namespace: Option<&'t str>,
    local: Option<&'t str>,
    /// By name of the document: whether it passes.
    passing: Option<Vec<bool>>,
    document_element: Option<Box<Matcher<'t>>>,
}

impl<'t> Matcher<'t> {
    pub fn of_step(step: &'t AxisStep) -> Result<Self> {
        match (&step.test, step.axis) {
            (_, Axis::Namespace) => Err(Error::new("cannot evaluate the namespace axis")),
            (NodeTest::Kind(test), _) => Self::of_kind_test(test),
            (NodeTest::Name(test), Axis::Attribute) => Self::named(NodeKind::Attribute, test),
            (NodeTest::Name(test), _) => Self::named(NodeKind::Element, test),
        }
        .map_err(|error| error.at(step.range))
    }

    pub fn of_kind_test(test: &'t KindTest) -> Result<Self> {
        Ok(match test {
            KindTest::Node => Self::new(None),
            KindTest::Text => Self::new(Some(NodeKind::Text)),
            KindTest::Comment => Self::new(Some(NodeKind::Comment)),
            KindTest::ProcessingInstruction(target) => {
                Matcher { local: target.as_deref(), ..Self::new(Some(NodeKind::ProcessingInstruction)) }
            }
            KindTest::Document(element) => Matcher {
                document_element: element.as_deref().map(Self::of_kind_test).transpose()?.map(Box::new),
                ..Self::new(Some(NodeKind::Document))
            },
            KindTest::Element(test) if test.type_name.is_none() => Self::named(NodeKind::Element, &test.name)?,
            KindTest::Attribute(test) if test.type_name.is_none() => Self::named(NodeKind::Attribute, &test.name)?,
            _ => return Err(Error::new("cannot evaluate a test that needs a schema or namespace nodes")),
        })
    }

    fn new(kind: Option<NodeKind>) -> Self {
        Matcher { kind, namespace: None, local: None, passing: None, document_element: None }
    }

    fn named(kind: NodeKind, test: &'t NameTest) -> Result<Self> {
        let (namespace, local) = match test {
            NameTest::Any => (None, None),
            NameTest::Local(local) => (None, Some(local.as_str())),
            NameTest::Name(name) | NameTest::Namespace(name) if name.namespace.is_none() => {
                return Err(Error::new(format!("the prefix `{}` is not declared", name.prefix)));
            }
            NameTest::Name(name) => (name.namespace.as_deref(), Some(name.local.as_str())),
            NameTest::Namespace(name) => (name.namespace.as_deref(), None),
        };
        Ok(Matcher { namespace, local, ..Self::new(Some(kind)) })
    }

    /// Spares the comparison of strings, for a test that many nodes will take.
    pub fn prepare(&mut self, document: &Document, expected_nodes: usize) {
        let names = document.names();
        if (self.local.is_some() || self.namespace.is_some()) && names.len() <= FEW_NAMES.max(expected_nodes) {
            self.passing = Some(names.iter().map(|name| self.accepts_name(&name.name)).collect());
        }
    }

    fn accepts_name(&self, name: &Name) -> bool {
        self.local.is_none_or(|local| name.local == local) && self.namespace.is_none_or(|uri| name.namespace == uri)
    }

    #[inline]
    pub fn accepts(&self, node: Node) -> bool {
        self.kind.is_none_or(|kind| node.kind() == kind)
            && match (&self.passing, &self.document_element) {
                (Some(passing), _) => passing[node.name_id().index()],
                (None, None) => self.accepts_name(node.name()),
                (None, Some(element)) => {
                    let mut content = node.children().filter(|child| child.is_element() || child.is_text());
                    content.next().is_some_and(|first| element.accepts(first)) && content.next().is_none()
                }
            }
    }
}
