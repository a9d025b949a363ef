//! Name tests and kind tests.

use xpa_syntax::{AxisStep, KindTest, NameTest, NamedKindTest};

use crate::formula::{Axis, Bounds, Formula, Kinds, NodeTest};

/// The nodes that pass the test of a step, if they are on its axis.
pub fn node_test(step: &AxisStep) -> Bounds {
    match (&step.test, step.axis) {
        (_, xpa_syntax::Axis::Namespace) => Bounds::unknown("the namespace axis"),
        (xpa_syntax::NodeTest::Kind(test), _) => kind_test(test),
        (xpa_syntax::NodeTest::Name(test), xpa_syntax::Axis::Attribute) => name_test(Kinds::ATTRIBUTE, test),
        (xpa_syntax::NodeTest::Name(test), _) => name_test(Kinds::ELEMENT, test),
    }
}

/// The nodes that pass a kind test.
pub fn kind_test(test: &KindTest) -> Bounds {
    let of_kind = |kinds| Bounds::exact(Formula::kind(kinds));
    match test {
        KindTest::Node => Bounds::constant(true),
        KindTest::Text => of_kind(Kinds::TEXT),
        KindTest::Comment => of_kind(Kinds::COMMENT),
        KindTest::ProcessingInstruction(local) => {
            Formula::test(NodeTest { kinds: Kinds::INSTRUCTION, namespace: None, local: local.clone() }).into()
        }
        KindTest::Document(None) => of_kind(Kinds::DOCUMENT),
        KindTest::Document(Some(element)) => kind_test(element).map(only_element),
        KindTest::Element(test) => named_kind_test(Kinds::ELEMENT, test),
        KindTest::Attribute(test) => named_kind_test(Kinds::ATTRIBUTE, test),
        KindTest::SchemaElement(_) => Bounds::at_most(Formula::kind(Kinds::ELEMENT), "`schema-element()`"),
        KindTest::SchemaAttribute(_) => Bounds::at_most(Formula::kind(Kinds::ATTRIBUTE), "`schema-attribute()`"),
        KindTest::NamespaceNode | KindTest::Vendor(_) => Bounds::unknown("a kind of node that is not modelled"),
    }
}

/// A document with one element, which satisfies `element`, and no text (XPath 3.1, section 2.5.5.2).
fn only_element(element: &Formula) -> Formula {
    let content = Formula::kind(Kinds::ELEMENT | Kinds::TEXT);
    let alone = [Axis::PrecedingSibling, Axis::FollowingSibling].map(|axis| !Formula::exists(axis, content.clone()));
    Formula::kind(Kinds::DOCUMENT).and(&Formula::exists(Axis::Child, element.and(&Formula::all(alone))))
}

fn named_kind_test(kinds: Kinds, test: &NamedKindTest) -> Bounds {
    let named = name_test(kinds, &test.name);
    if test.type_name.is_some() { named.loosened("a test of the type annotation") } else { named }
}

fn name_test(kinds: Kinds, test: &NameTest) -> Bounds {
    let (namespace, local) = match test {
        NameTest::Any => (None, None),
        NameTest::Local(local) => (None, Some(local.clone())),
        NameTest::Name(name) | NameTest::Namespace(name) if name.is_missing() || name.namespace.is_none() => {
            return Bounds::at_most(Formula::kind(kinds), "a name that does not resolve");
        }
        NameTest::Name(name) => (name.namespace.clone(), Some(name.local.clone())),
        NameTest::Namespace(name) => (name.namespace.clone(), None),
    };
    Formula::test(NodeTest { kinds, namespace, local }).into()
}
