//! The attributes that XSD allows on every element (part 1, section 3.2.7).

use std::any::Any;
use std::sync::{Arc, LazyLock};

use indexmap::IndexMap;
use xpa_xml::{Name, Node, XSI_NAMESPACE};

use super::XSD_NAMESPACE;
use crate::complete::{Remedy, Route};
use crate::datatype::{Datatype, Inclusion};
use crate::grammar::{AttributeUse, Attributes, ElementType, Grammar, NameClass};
use crate::validate::{Constraint, Validation, Violation, bad_value, prefixes_at};

fn attribute(local: &str, datatype: Datatype) -> AttributeUse {
    AttributeUse::new(Name::new(XSI_NAMESPACE, local), datatype)
}

fn built_in(name: &str) -> Datatype {
    Datatype::xsd(name).unwrap_or_else(Datatype::any)
}

/// No attribute wildcard has a say in these.
pub(super) fn names() -> NameClass {
    NameClass::names(
        ["type", "nil", "schemaLocation", "noNamespaceSchemaLocation"].map(|local| Name::new(XSI_NAMESPACE, local)),
    )
}

pub(super) fn locations() -> Attributes {
    static LOCATIONS: LazyLock<Attributes> = LazyLock::new(|| {
        let uses = [
            attribute("schemaLocation", Datatype::list(built_in("anyURI"))),
            attribute("noNamespaceSchemaLocation", built_in("anyURI")),
        ];
        Attributes::all(uses.map(Attributes::optional))
    });
    LOCATIONS.clone()
}

/// `xsi:nil` with this value, which is required if it is true. With no value, it is optional and means nothing.
pub(super) fn nil(value: Option<bool>) -> Attributes {
    let boolean = built_in("boolean");
    let datatype = value.and_then(|value| boolean.value(&value.to_string(), &|_| None).ok()).unwrap_or(boolean);
    Attributes::One { attribute: Arc::new(attribute("nil", datatype)), required: value == Some(true) }
}

/// `xsi:type` with one of these names.
pub(super) fn type_among<'a>(names: impl Iterator<Item = &'a Name>) -> Arc<AttributeUse> {
    let prefix = |name: &Name| match name.namespace.as_str() {
        "" => "",
        XSD_NAMESPACE => "xs",
        _ => "t",
    };
    Arc::new(attribute("type", Datatype::qualified_names(names.map(|name| (prefix(name), name)))))
}

/// `xsi:type` with any name.
pub(super) fn any_type() -> Arc<AttributeUse> {
    Arc::new(attribute("type", built_in("QName")))
}

/// An element's value must be valid for the simple type that its `xsi:type` names.
///
/// Such types differ only in their values, and every `xs:string` has ten of them, so they share one element type.
#[derive(Debug)]
pub(super) struct NamedSimpleTypes(pub IndexMap<Name, Datatype>);

impl NamedSimpleTypes {
    fn of(element: &ElementType) -> Option<&Self> {
        element.constraints.iter().find_map(|constraint| (&**constraint as &dyn Any).downcast_ref())
    }

    fn named_by(&self, node: Node<'_>) -> Option<&Datatype> {
        self.0.get(&node.resolve_qname(node.attribute_in(XSI_NAMESPACE, "type")?.value().trim())?)
    }
}

/// The type of an element's value, which `xsi:type` may choose.
pub(super) fn datatype_of<'a>(element: &'a ElementType, node: Node<'_>) -> Option<&'a Datatype> {
    NamedSimpleTypes::of(element).and_then(|types| types.named_by(node)).or(element.content.text.datatype())
}

impl Constraint for NamedSimpleTypes {
    fn check(&self, scope: Node<'_>, _: &Grammar, _: &Validation) -> Vec<Violation> {
        let refusal = || {
            let (datatype, value) = (self.named_by(scope)?, scope.string_value());
            let violation = bad_value(scope, &value, &datatype.check(&value, &prefixes_at(scope)).err()?);
            Some(violation.with_remedy(Remedy::Value(datatype.clone())))
        };
        refusal().into_iter().collect()
    }

    fn follows_from(&self, element: &ElementType) -> bool {
        let is_within = |narrow: &Datatype, wide| narrow.included_in(wide) == Inclusion::Yes;
        match Self::of(element) {
            Some(own) => own.0.iter().all(|(name, narrow)| self.0.get(name).is_none_or(|wide| is_within(narrow, wide))),
            None => {
                let xsi_type = Name::new(XSI_NAMESPACE, "type");
                let names_one = |datatype: &Datatype| {
                    self.0.keys().any(|name| {
                        datatype.check(&format!("t:{}", name.local), &|_| Some(name.namespace.to_string())).is_ok()
                    })
                };
                !element.attributes.any_use(&mut |leaf| leaf.names.contains(&xsi_type) && names_one(&leaf.datatype))
                    || element
                        .content
                        .text
                        .datatype()
                        .is_some_and(|narrow| self.0.values().all(|wide| is_within(narrow, wide)))
            }
        }
    }

    fn key(&self) -> Option<(&Route, Vec<&Route>)> {
        None
    }
}
