//! The built-in types of XSD 1.0 and 1.1 (part 2, section 3), and the attribute types of DTDs.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use xpa_xml::Name;
use xpa_xml::dtd::AttributeType;

use super::decimal::Decimal;
use super::facets::{Facets, Lexical, Limit, Literal, Whitespace};
use super::{Datatype, Definition, Primitive, Role, Value, Variety};

const PRIMITIVES: [(&str, Primitive); 21] = [
    ("anySimpleType", Primitive::String),
    ("anyAtomicType", Primitive::String),
    ("string", Primitive::String),
    ("boolean", Primitive::Boolean),
    ("decimal", Primitive::Decimal),
    ("float", Primitive::Float),
    ("double", Primitive::Double),
    ("duration", Primitive::Duration),
    ("dateTime", Primitive::DateTime),
    ("time", Primitive::Time),
    ("date", Primitive::Date),
    ("gYearMonth", Primitive::GYearMonth),
    ("gYear", Primitive::GYear),
    ("gMonthDay", Primitive::GMonthDay),
    ("gDay", Primitive::GDay),
    ("gMonth", Primitive::GMonth),
    ("hexBinary", Primitive::HexBinary),
    ("base64Binary", Primitive::Base64Binary),
    ("anyURI", Primitive::AnyUri),
    ("QName", Primitive::QName),
    ("NOTATION", Primitive::Notation),
];

/// How a derived type differs from its base.
enum Step {
    Whitespace(Whitespace),
    Lexical(Lexical),
    Role(Role),
    Range(Option<i128>, Option<i128>),
    TimeZone,
    /// A list of at least one item of the base.
    List,
}

const fn range(least: i128, most: i128) -> Step {
    Step::Range(Some(least), Some(most))
}

/// Name, base and step. A base comes before the types derived from it.
const DERIVED: [(&str, &str, Step); 28] = [
    ("normalizedString", "string", Step::Whitespace(Whitespace::Replace)),
    ("token", "normalizedString", Step::Whitespace(Whitespace::Collapse)),
    ("language", "token", Step::Lexical(Lexical::Language)),
    ("NMTOKEN", "token", Step::Lexical(Lexical::Nmtoken)),
    ("Name", "token", Step::Lexical(Lexical::Name)),
    ("NCName", "Name", Step::Lexical(Lexical::NcName)),
    ("ID", "NCName", Step::Role(Role::Id)),
    ("IDREF", "NCName", Step::Role(Role::Idref)),
    ("ENTITY", "NCName", Step::Role(Role::Entity)),
    ("NMTOKENS", "NMTOKEN", Step::List),
    ("IDREFS", "IDREF", Step::List),
    ("ENTITIES", "ENTITY", Step::List),
    ("integer", "decimal", Step::Lexical(Lexical::Integer)),
    ("nonPositiveInteger", "integer", Step::Range(None, Some(0))),
    ("negativeInteger", "nonPositiveInteger", Step::Range(None, Some(-1))),
    ("long", "integer", range(i64::MIN as i128, i64::MAX as i128)),
    ("int", "long", range(i32::MIN as i128, i32::MAX as i128)),
    ("short", "int", range(i16::MIN as i128, i16::MAX as i128)),
    ("byte", "short", range(i8::MIN as i128, i8::MAX as i128)),
    ("nonNegativeInteger", "integer", Step::Range(Some(0), None)),
    ("positiveInteger", "nonNegativeInteger", Step::Range(Some(1), None)),
    ("unsignedLong", "nonNegativeInteger", range(0, u64::MAX as i128)),
    ("unsignedInt", "unsignedLong", range(0, u32::MAX as i128)),
    ("unsignedShort", "unsignedInt", range(0, u16::MAX as i128)),
    ("unsignedByte", "unsignedShort", range(0, u8::MAX as i128)),
    ("yearMonthDuration", "duration", Step::Lexical(Lexical::YearMonth)),
    ("dayTimeDuration", "duration", Step::Lexical(Lexical::DayTime)),
    ("dateTimeStamp", "dateTime", Step::TimeZone),
];

static TYPES: LazyLock<FxHashMap<&'static str, Datatype>> = LazyLock::new(|| {
    let mut types = FxHashMap::default();
    for (name, primitive) in PRIMITIVES {
        types.insert(
            name,
            Datatype::new(Definition { built_in: Some(name), ..Definition::of(Variety::Atomic(primitive)) }),
        );
    }
    for (name, base, step) in &DERIVED {
        let derived = step.apply(&types[base]).changed(|definition| definition.built_in = Some(name));
        types.insert(name, derived);
    }
    types
});

impl Step {
    fn apply(&self, base: &Datatype) -> Datatype {
        let limit = |bound: Option<i128>| {
            let literal = Literal { text: bound?.to_string(), value: Value::Decimal(Decimal::from(bound?)) };
            Some(Limit { literal, inclusive: true })
        };
        base.changed(|definition| match *self {
            Step::Whitespace(whitespace) => definition.facets.whitespace = whitespace,
            Step::Lexical(lexical) => {
                definition.facets.lexical = Some(lexical);
                definition.facets.fraction_digits = (lexical == Lexical::Integer).then_some(0);
            }
            Step::Role(role) => definition.role = Some(role),
            Step::Range(least, most) => {
                (definition.facets.lower, definition.facets.upper) = (limit(least), limit(most))
            }
            Step::TimeZone => definition.facets.time_zone = Some(true),
            Step::List => {
                let list = Definition::of(Variety::List(base.clone()));
                *definition = Definition { facets: Facets { min_length: 1, ..list.facets }, ..list };
            }
        })
    }
}

pub(super) fn named(local: &str) -> Option<Datatype> {
    TYPES.get(local).cloned()
}

pub(super) fn string() -> Datatype {
    TYPES["string"].clone()
}

pub(super) fn token() -> Datatype {
    TYPES["token"].clone()
}

impl Datatype {
    /// An attribute type of XML 1.0, section 3.3.1.
    pub(crate) fn dtd(kind: &AttributeType) -> Self {
        // A DTD knows no namespaces, so its names may have colons.
        let name = |role, label| {
            Step::Role(role).apply(&TYPES["Name"]).changed(|definition| definition.built_in = Some(label))
        };
        let list =
            |item, label| Step::List.apply(&Self::dtd(item)).changed(|definition| definition.built_in = Some(label));
        match kind {
            AttributeType::Cdata => string(),
            AttributeType::Id => name(Role::Id, "ID"),
            AttributeType::Idref => name(Role::Idref, "IDREF"),
            AttributeType::Entity => name(Role::Entity, "ENTITY"),
            AttributeType::Idrefs => list(&AttributeType::Idref, "IDREFS"),
            AttributeType::Entities => list(&AttributeType::Entity, "ENTITIES"),
            AttributeType::Nmtoken => TYPES["NMTOKEN"].clone(),
            AttributeType::Nmtokens => TYPES["NMTOKENS"].clone(),
            AttributeType::Notation(values) | AttributeType::Enumeration(values) => Self::dtd_enumeration(values),
        }
    }

    /// Each built-in simple type of XSD, with its name and that of its base. A base comes before the types derived from it.
    pub(crate) fn xsd_hierarchy() -> impl Iterator<Item = (&'static str, &'static str, Datatype)> {
        let primitives = PRIMITIVES.iter().map(|&(name, _)| match name {
            "anySimpleType" => (name, "anyType"),
            "anyAtomicType" => (name, "anySimpleType"),
            _ => (name, "anyAtomicType"),
        });
        let derived = DERIVED
            .iter()
            .map(|(name, base, step)| (*name, if matches!(step, Step::List) { "anySimpleType" } else { base }));
        primitives.chain(derived).map(|(name, base)| (name, base, TYPES[name].clone()))
    }

    /// The qualified names that expand to one of these, each with the prefix to write it with.
    pub(crate) fn qualified_names<'a>(names: impl Iterator<Item = (&'a str, &'a Name)>) -> Self {
        let literal = |(prefix, name): (&str, &Name)| Literal {
            text: if prefix.is_empty() { name.local.to_string() } else { format!("{prefix}:{}", name.local) },
            value: Value::Name { namespace: Some(name.namespace.to_string()), local: name.local.to_string() },
        };
        TYPES["QName"].changed(|definition| definition.facets.enumeration = Some(names.map(literal).collect()))
    }
}
