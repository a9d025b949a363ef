//! The attributes of XSLT elements, and those that several elements share.

use super::Edition::{self, V1, V2, V3};

/// What an attribute holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueKind {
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

impl ValueKind {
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
    pub value: ValueKind,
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

pub(super) const fn attribute(name: &'static str, value: ValueKind, description: &'static str) -> Attribute {
    Attribute { name, value, is_required: false, is_template: false, since: V1, description }
}

pub(super) const fn select(description: &'static str) -> Attribute {
    attribute("select", ValueKind::Expression, description)
}

/// Allowed on every XSLT element, and with the XSLT prefix on other elements.
pub const STANDARD_ATTRIBUTES: &[Attribute] = &[
    attribute("default-collation", ValueKind::Text, "Collations to compare strings with; the first known one is used.")
        .since(V2),
    attribute("default-mode", ValueKind::Mode(&["#unnamed"]), "The mode meant where none is given.").since(V3),
    attribute(
        "default-validation",
        ValueKind::OneOf(&["preserve", "strip"]),
        "The validation meant where none is given.",
    )
    .since(V2),
    attribute(
        "exclude-result-prefixes",
        ValueKind::Prefixes,
        "Namespaces that literal elements do not copy to the result.",
    ),
    attribute("expand-text", ValueKind::Boolean, "Whether `{…}` in text is an expression.").since(V3),
    attribute("extension-element-prefixes", ValueKind::Prefixes, "Namespaces whose elements are instructions."),
    attribute("use-when", ValueKind::Expression, "Leaves the element out unless this holds at compile time.").since(V2),
    attribute("version", ValueKind::Decimal, "The version of XSLT that the code is written for."),
    attribute(
        "xpath-default-namespace",
        ValueKind::Uri,
        "The namespace of unprefixed element and type names in XPath.",
    )
    .since(V2),
];

/// Allowed with the XSLT prefix on a literal result element, beside the [`STANDARD_ATTRIBUTES`].
pub const LITERAL_ELEMENT_ATTRIBUTES: &[Attribute] = &[INHERIT_NAMESPACES, USE_ATTRIBUTE_SETS, TYPE, VALIDATION];

pub(super) const AS: Attribute =
    attribute("as", ValueKind::SequenceType, "The type that the value must have.").since(V2);
pub(super) const INHERIT_NAMESPACES: Attribute =
    attribute("inherit-namespaces", ValueKind::Boolean, "Whether the children get this element's namespaces.")
        .since(V2);
pub(super) const USE_ATTRIBUTE_SETS: Attribute =
    attribute("use-attribute-sets", ValueKind::Names, "Attribute sets whose attributes are added first.");
pub(super) const TYPE: Attribute = attribute("type", ValueKind::Name, "The schema type to validate against.").since(V2);
pub(super) const VALIDATION: Attribute = attribute(
    "validation",
    ValueKind::OneOf(&["strict", "lax", "preserve", "strip"]),
    "How new nodes get their types.",
)
.since(V2);
pub(super) const STREAMABLE: Attribute =
    attribute("streamable", ValueKind::Boolean, "Whether the input is read as a stream.").since(V3);
pub(super) const USE_ACCUMULATORS: Attribute =
    attribute("use-accumulators", ValueKind::Text, "The accumulators that apply to the input, or `#all`.");
pub(super) const USE_CHARACTER_MAPS: Attribute =
    attribute("use-character-maps", ValueKind::Names, "Character maps to apply.").since(V2);
pub(super) const COLLATION: Attribute = attribute("collation", ValueKind::Uri, "How strings are compared.").since(V2);

const SERIALIZATION: [Attribute; 21] = [
    attribute(
        "method",
        ValueKind::OneOfOrName(&["xml", "html", "xhtml", "text", "json", "adaptive"]),
        "The output format.",
    ),
    attribute("allow-duplicate-names", ValueKind::Boolean, "Whether a JSON object may repeat a key.").since(V3),
    attribute("build-tree", ValueKind::Boolean, "Whether the result is wrapped in a document node.").since(V3),
    attribute("byte-order-mark", ValueKind::Boolean, "Whether the file starts with a byte order mark.").since(V2),
    attribute("cdata-section-elements", ValueKind::Names, "Elements whose text is written as CDATA."),
    attribute("doctype-public", ValueKind::Text, "The public identifier of the DOCTYPE."),
    attribute("doctype-system", ValueKind::Text, "The system identifier of the DOCTYPE."),
    attribute("encoding", ValueKind::Text, "The character encoding."),
    attribute("escape-uri-attributes", ValueKind::Boolean, "Whether URIs in HTML attributes are escaped.").since(V2),
    attribute("html-version", ValueKind::Decimal, "The version of HTML.").since(V3),
    attribute("include-content-type", ValueKind::Boolean, "Whether a `meta` element names the encoding.").since(V2),
    attribute("indent", ValueKind::Boolean, "Whether white space is added for reading."),
    attribute("item-separator", ValueKind::Text, "What is written between the items of the result.").since(V3),
    attribute(
        "json-node-output-method",
        ValueKind::OneOfOrName(&["xml", "html", "xhtml", "text"]),
        "The format of nodes inside JSON.",
    )
    .since(V3),
    attribute("media-type", ValueKind::Text, "The media type."),
    attribute("normalization-form", ValueKind::NameToken, "The Unicode normalisation, such as `NFC`.").since(V2),
    attribute("omit-xml-declaration", ValueKind::Boolean, "Whether the XML declaration is left out."),
    attribute("parameter-document", ValueKind::Uri, "A file with further output settings.").since(V3),
    attribute("standalone", ValueKind::BooleanOr(&["omit"]), "The `standalone` of the XML declaration."),
    attribute("suppress-indentation", ValueKind::Names, "Elements inside which nothing is indented.").since(V3),
    attribute("undeclare-prefixes", ValueKind::Boolean, "Whether XML 1.1 undeclarations are written.").since(V2),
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
