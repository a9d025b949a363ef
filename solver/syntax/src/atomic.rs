//! The built-in types of XML Schema and of the data model (XDM 3.1, 2.7), by local name in the `xs` namespace.

use crate::{QName, namespace};

#[derive(Debug, PartialEq, Eq)]
pub struct BuiltInType {
    pub local: &'static str,
    pub variety: Variety,
    base: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variety {
    Atomic,
    /// `xs:numeric` and `xs:error`.
    Union,
    List,
    /// `xs:anySimpleType`
    AnySimple,
    /// `xs:anyType` and `xs:untyped`.
    Complex,
}

impl BuiltInType {
    pub fn all() -> &'static [BuiltInType] {
        TYPES
    }

    pub fn find(local: &str) -> Option<&'static BuiltInType> {
        TYPES.iter().find(|known| known.local == local)
    }

    pub fn named(name: &QName) -> Option<&'static BuiltInType> {
        name.is_in(namespace::XS).then(|| BuiltInType::find(&name.local)).flatten()
    }

    pub fn base(&self) -> Option<&'static BuiltInType> {
        BuiltInType::find(self.base)
    }

    /// Whether this is the type `ancestor`, is derived from it, or is derived from a member of it.
    pub fn derives_from(&self, ancestor: &str) -> bool {
        self.local == ancestor
            || (ancestor == "numeric" && matches!(self.local, "decimal" | "float" | "double"))
            || (ancestor == "anyAtomicType" && self.variety == Variety::Union)
            || self.base().is_some_and(|base| base.derives_from(ancestor))
    }

    /// The ancestor just below `xs:anyAtomicType`, if this type is atomic.
    pub fn primitive(&'static self) -> Option<&'static BuiltInType> {
        if self.base == "anyAtomicType" { Some(self) } else { self.base()?.primitive() }
    }

    /// Whether it can be the item type of a sequence type.
    pub fn is_item_type(&self) -> bool {
        matches!(self.variety, Variety::Atomic | Variety::Union)
    }

    /// Whether it is a target for `cast as`, and so has a constructor function.
    pub fn is_cast_target(&self) -> bool {
        !matches!(self.variety, Variety::AnySimple | Variety::Complex)
            && !matches!(self.local, "anyAtomicType" | "NOTATION")
    }
}

const fn built_in(local: &'static str, base: &'static str, variety: Variety) -> BuiltInType {
    BuiltInType { local, variety, base }
}

const fn atomic(local: &'static str, base: &'static str) -> BuiltInType {
    built_in(local, base, Variety::Atomic)
}

const TYPES: &[BuiltInType] = &[
    built_in("anyType", "", Variety::Complex),
    built_in("untyped", "anyType", Variety::Complex),
    built_in("anySimpleType", "anyType", Variety::AnySimple),
    built_in("IDREFS", "anySimpleType", Variety::List),
    built_in("NMTOKENS", "anySimpleType", Variety::List),
    built_in("ENTITIES", "anySimpleType", Variety::List),
    built_in("numeric", "anySimpleType", Variety::Union),
    built_in("error", "anySimpleType", Variety::Union),
    atomic("anyAtomicType", "anySimpleType"),
    atomic("untypedAtomic", "anyAtomicType"),
    atomic("string", "anyAtomicType"),
    atomic("boolean", "anyAtomicType"),
    atomic("decimal", "anyAtomicType"),
    atomic("float", "anyAtomicType"),
    atomic("double", "anyAtomicType"),
    atomic("duration", "anyAtomicType"),
    atomic("dateTime", "anyAtomicType"),
    atomic("time", "anyAtomicType"),
    atomic("date", "anyAtomicType"),
    atomic("gYearMonth", "anyAtomicType"),
    atomic("gYear", "anyAtomicType"),
    atomic("gMonthDay", "anyAtomicType"),
    atomic("gDay", "anyAtomicType"),
    atomic("gMonth", "anyAtomicType"),
    atomic("hexBinary", "anyAtomicType"),
    atomic("base64Binary", "anyAtomicType"),
    atomic("anyURI", "anyAtomicType"),
    atomic("QName", "anyAtomicType"),
    atomic("NOTATION", "anyAtomicType"),
    atomic("normalizedString", "string"),
    atomic("token", "normalizedString"),
    atomic("language", "token"),
    atomic("NMTOKEN", "token"),
    atomic("Name", "token"),
    atomic("NCName", "Name"),
    atomic("ID", "NCName"),
    atomic("IDREF", "NCName"),
    atomic("ENTITY", "NCName"),
    atomic("integer", "decimal"),
    atomic("nonPositiveInteger", "integer"),
    atomic("negativeInteger", "nonPositiveInteger"),
    atomic("long", "integer"),
    atomic("int", "long"),
    atomic("short", "int"),
    atomic("byte", "short"),
    atomic("nonNegativeInteger", "integer"),
    atomic("positiveInteger", "nonNegativeInteger"),
    atomic("unsignedLong", "nonNegativeInteger"),
    atomic("unsignedInt", "unsignedLong"),
    atomic("unsignedShort", "unsignedInt"),
    atomic("unsignedByte", "unsignedShort"),
    atomic("yearMonthDuration", "duration"),
    atomic("dayTimeDuration", "duration"),
    atomic("dateTimeStamp", "dateTime"),
];
