//! The instructions that build nodes and maps.

use super::Category::Instruction;
use super::Edition::{V1, V2, V3};
use super::Slot;
use super::attribute::ValueKind::{
    Boolean, Character, Expression, Integer, Language, Name, NameToken, OneOf, Pattern, Text, Uri,
};
use super::attribute::{
    Attribute, INHERIT_NAMESPACES, TYPE, USE_ATTRIBUTE_SETS, USE_CHARACTER_MAPS, VALIDATION, attribute, select,
    with_serialization,
};
use super::{BODY, EMPTY, Element, element};

const VALUE: Attribute = select("The value, instead of content.").since(V2);
const NAME: Attribute = attribute("name", Text, "The name of the new node.").required().template();
const NAMESPACE: Attribute = attribute("namespace", Uri, "Its namespace, instead of that of the prefix.").template();
const SEPARATOR: Attribute = attribute("separator", Text, "What stands between the items.").template().since(V2);
const UNESCAPED: Attribute =
    attribute("disable-output-escaping", Boolean, "Whether `<` and `&` are written as they are.");
const COPY_NAMESPACES: Attribute =
    attribute("copy-namespaces", Boolean, "Whether unused namespaces are copied too.").since(V2);
const RESULT_DOCUMENT: [Attribute; 27] = with_serialization(
    &[
        attribute("href", Uri, "Where the document goes.").template(),
        attribute("format", Name, "The `xsl:output` to start from.").template(),
        attribute("output-version", NameToken, "The version of the output format.").template(),
        USE_CHARACTER_MAPS,
        VALIDATION,
        TYPE,
    ],
    true,
);

#[rustfmt::skip]
pub(super) static ELEMENTS: &[Element] = &[
    element("element", V1, Instruction, "Builds an element whose name is computed.", BODY, &[
        NAME,
        NAMESPACE,
        USE_ATTRIBUTE_SETS,
        INHERIT_NAMESPACES,
        TYPE,
        VALIDATION,
    ]),
    element("attribute", V1, Instruction, "Builds an attribute.", BODY, &[
        NAME,
        NAMESPACE,
        VALUE,
        SEPARATOR,
        TYPE,
        VALIDATION,
    ]),
    element("text", V1, Instruction, "Writes text, white space included.", &[Slot::Text], &[UNESCAPED]),
    element("value-of", V1, Instruction, "Writes a value as text.",
        BODY, &[select("The value, instead of content."), SEPARATOR, UNESCAPED]),
    element("document", V2, Instruction, "Builds a document node.", BODY, &[VALIDATION, TYPE]),
    element("processing-instruction", V1, Instruction, "Builds a processing instruction.", BODY, &[NAME, VALUE]),
    element("namespace", V2, Instruction, "Builds a namespace node.", BODY, &[NAME, VALUE]),
    element("comment", V1, Instruction, "Builds a comment.", BODY, &[VALUE]),
    element("copy", V1, Instruction, "Copies a node without its attributes and children.", BODY, &[
        select("The item; the context item if left out.").since(V3),
        USE_ATTRIBUTE_SETS,
        COPY_NAMESPACES,
        INHERIT_NAMESPACES,
        TYPE,
        VALIDATION,
    ]),
    element("copy-of", V1, Instruction, "Copies nodes with all that they contain.", EMPTY, &[
        select("The items.").required(),
        COPY_NAMESPACES,
        attribute("copy-accumulators", Boolean, "Whether the copies keep their accumulator values.").since(V3),
        TYPE,
        VALIDATION,
    ]),
    element("number", V1, Instruction, "Writes a number, by default a node's position, in a given format.", EMPTY, &[
        attribute("value", Expression, "The number, instead of a position."),
        select("The node to number; the context node if left out.").since(V2),
        attribute("level", OneOf(&["single", "multiple", "any"]),
            "Count siblings, siblings at each level, or all earlier nodes."),
        attribute("count", Pattern, "The nodes that count."),
        attribute("from", Pattern, "The nodes at which counting restarts."),
        attribute("format", Text, "A sample such as `1.1`, `a)` or `I`.").template(),
        attribute("lang", Language, "The language of words and letters.").template(),
        attribute("letter-value", OneOf(&["alphabetic", "traditional"]),
            "Which sequence of letters is meant.").template(),
        attribute("ordinal", Text, "Asks for ordinal numbers.").template().since(V2),
        attribute("start-at", Text, "The first number at each level.").template().since(V3),
        attribute("grouping-separator", Character, "Stands between groups of digits.").template(),
        attribute("grouping-size", Integer, "The number of digits in a group.").template(),
    ]),
    element("map", V3, Instruction, "Merges the maps that its content gives into one.", BODY, &[]),
    element("map-entry", V3, Instruction, "Builds a map with one entry.",
        BODY, &[attribute("key", Expression, "The key.").required(), VALUE]),
    element("result-document", V2, Instruction, "Writes a further result.", BODY, &RESULT_DOCUMENT),
];
