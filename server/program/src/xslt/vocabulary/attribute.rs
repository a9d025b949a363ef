//! The attributes of XSLT elements, and those that several elements share.

use super::Edition::{self, V1, V2, V3};

/// What an attribute holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Expression,
    Pattern,
    SequenceType,
    ItemType,
    /// One name, prefixed or written `Q{uri}local`.
    Name,
    /// Names separated by white space.
    Names,
    /// A name with no prefix.
    LocalName,
    /// Names and wildcards separated by white space.
    NameTests,
    /// `yes`, `no`, `true`, `false`, `1` or `0`.
    Boolean,
    /// A boolean or one of these words.
    BooleanOr(&'static [&'static str]),
    OneOf(&'static [&'static str]),
    /// One of these words, or a name in a namespace.
    OneOfOrName(&'static [&'static str]),
    /// A mode's name, or one of these tokens.
    Mode(&'static [&'static str]),
    /// The modes of a template rule.
    Modes,
    /// A namespace prefix or `#default`.
    Prefix,
    /// Namespace prefixes and `#` tokens separated by white space.
    Prefixes,
    Decimal,
    Integer,
    Character,
    /// A language tag such as `en-GB`.
    Language,
    /// A token of name characters.
    NameToken,
    Uri,
    Text,
}

impl Value {
    /// The fixed words to offer for it. Other spellings of a boolean are accepted but not listed.
    pub fn words(self) -> Vec<&'static str> {
        match self {
            Self::Boolean => vec!["yes", "no"],
            Self::BooleanOr(words) => [&["yes", "no"], words].concat(),
            Self::OneOf(words) | Self::OneOfOrName(words) | Self::Mode(words) => words.to_vec(),
            Self::Modes => vec!["#all", "#default", "#unnamed"],
            Self::Prefix => vec!["#default"],
            _ => Vec::new(),
        }
    }
}

/// An attribute of an XSLT element.
#[derive(Clone, Copy, Debug)]
pub struct Attribute {
    pub name: &'static str,
    pub value: Value,
    pub is_required: bool,
    /// Whether it is an attribute value template, whose result must be a `value`.
    pub is_template: bool,
    /// The first edition that has it, provided that it has the element.
    pub since: Edition,
    pub description: &'static str,
}

impl Attribute {
    pub(super) const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub(super) const fn template(self) -> Self {
        Self { is_template: true, ..self }
    }

    pub(super) const fn since(self, since: Edition) -> Self {
        Self { since, ..self }
    }
}

pub(super) const fn attribute(name: &'static str, value: Value, description: &'static str) -> Attribute {
    Attribute { name, value, is_required: false, is_template: false, since: V1, description }
}

pub(super) const fn select(description: &'static str) -> Attribute {
    attribute("select", Value::Expression, description)
}

/// Allowed on every XSLT element, and with the XSLT prefix on other elements.
pub const STANDARD_ATTRIBUTES: &[Attribute] = &[
    attribute("default-collation", Value::Text, "Collations to compare strings with; the first known one is used.")
        .since(V2),
    attribute("default-mode", Value::Mode(&["#unnamed"]), "The mode meant where none is given.").since(V3),
    attribute("default-validation", Value::OneOf(&["preserve", "strip"]), "The validation meant where none is given.")
        .since(V2),
    attribute(
        "exclude-result-prefixes",
        Value::Prefixes,
        "Namespaces that literal elements do not copy to the result.",
    ),
    attribute("expand-text", Value::Boolean, "Whether `{…}` in text is an expression.").since(V3),
    attribute("extension-element-prefixes", Value::Prefixes, "Namespaces whose elements are instructions."),
    attribute("use-when", Value::Expression, "Leaves the element out unless this holds at compile time.").since(V2),
    attribute("version", Value::Decimal, "The version of XSLT that the code is written for."),
    attribute("xpath-default-namespace", Value::Uri, "The namespace of unprefixed element and type names in XPath.")
        .since(V2),
];

/// Allowed with the XSLT prefix on a literal result element, beside the [`STANDARD_ATTRIBUTES`].
pub const LITERAL_ELEMENT_ATTRIBUTES: &[Attribute] = &[INHERIT_NAMESPACES, USE_ATTRIBUTE_SETS, TYPE, VALIDATION];

pub(super) const AS: Attribute = attribute("as", Value::SequenceType, "The type that the value must have.").since(V2);
pub(super) const INHERIT_NAMESPACES: Attribute =
    attribute("inherit-namespaces", Value::Boolean, "Whether the children get this element's namespaces.").since(V2);
pub(super) const USE_ATTRIBUTE_SETS: Attribute =
    attribute("use-attribute-sets", Value::Names, "Attribute sets whose attributes are added first.");
pub(super) const TYPE: Attribute = attribute("type", Value::Name, "The schema type to validate against.").since(V2);
pub(super) const VALIDATION: Attribute =
    attribute("validation", Value::OneOf(&["strict", "lax", "preserve", "strip"]), "How new nodes get their types.")
        .since(V2);
pub(super) const STREAMABLE: Attribute =
    attribute("streamable", Value::Boolean, "Whether the input is read as a stream.").since(V3);
pub(super) const USE_ACCUMULATORS: Attribute =
    attribute("use-accumulators", Value::Text, "The accumulators that apply to the input, or `#all`.");
pub(super) const USE_CHARACTER_MAPS: Attribute =
    attribute("use-character-maps", Value::Names, "Character maps to apply.").since(V2);
pub(super) const COLLATION: Attribute = attribute("collation", Value::Uri, "How strings are compared.").since(V2);

const SERIALIZATION: [Attribute; 21] = [
    attribute(
        "method",
        Value::OneOfOrName(&["xml", "html", "xhtml", "text", "json", "adaptive"]),
        "The output format.",
    ),
    attribute("allow-duplicate-names", Value::Boolean, "Whether a JSON object may repeat a key.").since(V3),
    attribute("build-tree", Value::Boolean, "Whether the result is wrapped in a document node.").since(V3),
    attribute("byte-order-mark", Value::Boolean, "Whether the file starts with a byte order mark.").since(V2),
    attribute("cdata-section-elements", Value::Names, "Elements whose text is written as CDATA."),
    attribute("doctype-public", Value::Text, "The public identifier of the DOCTYPE."),
    attribute("doctype-system", Value::Text, "The system identifier of the DOCTYPE."),
    attribute("encoding", Value::Text, "The character encoding."),
    attribute("escape-uri-attributes", Value::Boolean, "Whether URIs in HTML attributes are escaped.").since(V2),
    attribute("html-version", Value::Decimal, "The version of HTML.").since(V3),
    attribute("include-content-type", Value::Boolean, "Whether a `meta` element names the encoding.").since(V2),
    attribute("indent", Value::Boolean, "Whether white space is added for reading."),
    attribute("item-separator", Value::Text, "What is written between the items of the result.").since(V3),
    attribute(
        "json-node-output-method",
        Value::OneOfOrName(&["xml", "html", "xhtml", "text"]),
        "The format of nodes inside JSON.",
    )
    .since(V3),
    attribute("media-type", Value::Text, "The media type."),
    attribute("normalization-form", Value::NameToken, "The Unicode normalisation, such as `NFC`.").since(V2),
    attribute("omit-xml-declaration", Value::Boolean, "Whether the XML declaration is left out."),
    attribute("parameter-document", Value::Uri, "A file with further output settings.").since(V3),
    attribute("standalone", Value::BooleanOr(&["omit"]), "The `standalone` of the XML declaration."),
    attribute("suppress-indentation", Value::Names, "Elements inside which nothing is indented.").since(V3),
    attribute("undeclare-prefixes", Value::Boolean, "Whether XML 1.1 undeclarations are written.").since(V2),
];

/// `own` followed by the serialization parameters. `N` is the sum of their lengths.
pub(super) const fn with_serialization<const N: usize>(own: &[Attribute], are_templates: bool) -> [Attribute; N] {
    assert!(own.len() + SERIALIZATION.len() == N);
    let mut all = [SERIALIZATION[0]; N];
    let mut index = 0;
    while index < N {
        all[index] = if index < own.len() {
            own[index]
        } else {
            Attribute { is_template: are_templates, ..SERIALIZATION[index - own.len()] }
        };
        index += 1;
    }
    all
}
