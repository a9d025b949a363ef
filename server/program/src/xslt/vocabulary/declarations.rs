//! The outermost elements, the declarations and their parts.

use super::Category::{Declaration, DeclarationOrInstruction, Part, Root};
use super::Edition::{V1, V2, V3};
use super::Occurs::{Any, AtLeastOne, Optional};
use super::Slot::{Declarations, Elements, Schema, SequenceConstructor};
use super::attribute::ValueKind::{
    Boolean, BooleanOr, Character, Decimal, Expression, ItemType, Modes, Name, NameTests, NameToken, OneOf,
    OneOfOrName, Pattern, Prefix, Text, Uri,
};
use super::attribute::{
    AS, Attribute, COLLATION, STREAMABLE, USE_ACCUMULATORS, USE_ATTRIBUTE_SETS, USE_CHARACTER_MAPS, attribute, select,
    with_serialization,
};
use super::{BODY, EMPTY, Element, element};

const VERSION: Attribute =
    attribute("version", Decimal, "The version of XSLT that the code is written for.").required();
const ID: Attribute = attribute("id", Text, "Identifies a stylesheet that is embedded in another document.");
const INPUT_TYPE_ANNOTATIONS: Attribute = attribute(
    "input-type-annotations",
    OneOf(&["preserve", "strip", "unspecified"]),
    "Whether input keeps its schema types.",
)
.since(V2);
const VISIBILITY: Attribute =
    attribute("visibility", OneOf(&["public", "private", "final", "abstract"]), "What other packages may do with it.")
        .since(V3);
const COMPONENT: Attribute = attribute(
    "component",
    OneOf(&["template", "function", "attribute-set", "variable", "mode", "*"]),
    "The kind of component.",
)
.required();
const COMPONENT_NAMES: Attribute =
    attribute("names", Text, "Names, wildcards, or functions as `name#arity`.").required();
const STATIC: Attribute = attribute("static", Boolean, "Whether the value is known at compile time.").since(V3);
const CONTEXT_ITEM: &[Attribute] = &[
    attribute("as", ItemType, "The type that the item must have."),
    attribute("use", OneOf(&["required", "optional", "absent"]), "Whether there must be such an item."),
];
const OUTPUT: [Attribute; 24] = with_serialization(
    &[
        attribute("name", Name, "The name that `xsl:result-document` refers to.").since(V2),
        attribute("version", NameToken, "The version of the output format."),
        USE_CHARACTER_MAPS,
    ],
    false,
);

#[rustfmt::skip]
pub(super) static ELEMENTS: &[Element] = &[
    element("stylesheet", V1, Root, "A stylesheet module.",
        &[Declarations(&[])], &[VERSION, ID, INPUT_TYPE_ANNOTATIONS]),
    element("transform", V1, Root, "Another name for `xsl:stylesheet`.",
        &[Declarations(&[])], &[VERSION, ID, INPUT_TYPE_ANNOTATIONS]),
    element("package", V3, Root, "A library or stylesheet that is compiled on its own.",
        &[Declarations(&["expose"])], &[
        VERSION,
        ID,
        INPUT_TYPE_ANNOTATIONS,
        attribute("name", Uri, "The name that `xsl:use-package` refers to."),
        attribute("package-version", Text, "Its version, such as `2.1.0-beta`."),
        attribute("declared-modes", Boolean, "Whether every mode needs an `xsl:mode`."),
    ]),
    element("use-package", V3, Declaration, "Makes the public components of another package available.",
        &[Elements(&["accept", "override"], Any)], &[
        attribute("name", Uri, "The package's name.").required(),
        attribute("package-version", Text, "The versions that will do, such as `2.*` or `1.3+`."),
    ]),
    element("expose", V3, Part, "Sets the visibility of this package's components.",
        EMPTY, &[COMPONENT, COMPONENT_NAMES, VISIBILITY.required()]),
    element("accept", V3, Part, "Sets the visibility of a used package's components.", EMPTY, &[
        COMPONENT,
        COMPONENT_NAMES,
        attribute("visibility", OneOf(&["public", "private", "final", "abstract", "hidden"]),
            "Their visibility in this package.").required(),
    ]),
    element("override", V3, Part, "Replaces components of a used package.",
        &[Elements(&["template", "function", "variable", "param", "attribute-set"], Any)], &[]),
    element("include", V1, Declaration, "Adds the declarations of another module, with the same precedence.",
        EMPTY, &[attribute("href", Uri, "The module.").required()]),
    element("import", V1, Declaration, "Adds the declarations of another module, with a lower precedence.",
        EMPTY, &[attribute("href", Uri, "The module.").required()]),
    element("import-schema", V2, Declaration, "Makes the types and declarations of an XML Schema available.",
        &[Schema], &[
        attribute("namespace", Uri, "The schema's target namespace."),
        attribute("schema-location", Uri, "The schema document."),
    ]),
    element("strip-space", V1, Declaration, "Removes white-space-only text from these input elements.",
        EMPTY, &[attribute("elements", NameTests, "Element names and wildcards.").required()]),
    element("preserve-space", V1, Declaration, "Keeps white-space-only text in these input elements.",
        EMPTY, &[attribute("elements", NameTests, "Element names and wildcards.").required()]),
    element("decimal-format", V1, Declaration, "The symbols that `format-number()` reads and writes.", EMPTY, &[
        attribute("name", Name, "The name that `format-number()` refers to."),
        attribute("decimal-separator", Character, "Stands before the fraction."),
        attribute("grouping-separator", Character, "Stands between groups of digits."),
        attribute("infinity", Text, "Written for infinity."),
        attribute("minus-sign", Character, "Stands before a negative number."),
        attribute("exponent-separator", Character, "Stands before the exponent.").since(V3),
        attribute("NaN", Text, "Written for what is not a number."),
        attribute("percent", Character, "Marks hundredths."),
        attribute("per-mille", Character, "Marks thousandths."),
        attribute("zero-digit", Character, "The zero of the digits to use."),
        attribute("digit", Character, "Marks an optional digit in a picture."),
        attribute("pattern-separator", Character, "Stands before the picture for negative numbers."),
    ]),
    element("template", V1, Declaration, "A rule for the nodes that it matches, or code to call by name.",
        &[Elements(&["context-item"], Optional), Elements(&["param"], Any), SequenceConstructor], &[
        attribute("match", Pattern, "The nodes that the rule is for."),
        attribute("name", Name, "The name that `xsl:call-template` refers to."),
        attribute("priority", Decimal, "Among the rules that match a node, the highest priority wins."),
        attribute("mode", Modes, "The modes that the rule belongs to."),
        AS,
        VISIBILITY,
    ]),
    element("mode", V3, Declaration, "Declares a mode and what it does when no rule, or several, match.", EMPTY, &[
        attribute("name", Name, "The mode; the unnamed one if left out."),
        attribute("on-no-match", OneOf(&["deep-copy", "shallow-copy", "deep-skip", "shallow-skip", "text-only-copy", "fail"]),
            "What happens to a node that no rule matches."),
        attribute("on-multiple-match", OneOf(&["use-last", "fail"]), "What happens when rules tie."),
        attribute("warning-on-no-match", Boolean, "Whether to warn when no rule matches."),
        attribute("warning-on-multiple-match", Boolean, "Whether to warn when rules tie."),
        attribute("typed", BooleanOr(&["strict", "lax", "unspecified"]), "Whether the nodes must have been validated."),
        attribute("visibility", OneOf(&["public", "private", "final"]), "What other packages may do with it."),
        STREAMABLE,
        USE_ACCUMULATORS,
    ]),
    element("context-item", V3, Part, "What a template expects of its context item.", EMPTY, CONTEXT_ITEM),
    element("global-context-item", V3, Declaration, "What global variables expect of their context item.",
        EMPTY, CONTEXT_ITEM),
    element("variable", V1, DeclarationOrInstruction, "Gives a name to a value.", BODY, &[
        attribute("name", Name, "The name, without `$`.").required(),
        select("The value, instead of content."),
        AS,
        STATIC,
        VISIBILITY,
    ]),
    element("param", V1, Declaration, "A variable whose value the caller may supply.", BODY, &[
        attribute("name", Name, "The name, without `$`.").required(),
        select("The default value, instead of content."),
        AS,
        attribute("required", Boolean, "Whether the caller must supply it.").since(V2),
        attribute("tunnel", Boolean, "Whether it arrives through the templates in between.").since(V2),
        STATIC,
    ]),
    element("attribute-set", V1, Declaration, "A named group of attributes for new elements.",
        &[Elements(&["attribute"], Any)], &[
        attribute("name", Name, "The name that `use-attribute-sets` refers to.").required(),
        USE_ATTRIBUTE_SETS,
        VISIBILITY,
        STREAMABLE,
    ]),
    element("function", V2, Declaration, "A function that XPath expressions can call.",
        &[Elements(&["param"], Any), SequenceConstructor], &[
        attribute("name", Name, "The name, which needs a namespace.").required(),
        AS,
        VISIBILITY,
        attribute("streamability", OneOfOrName(&["unclassified", "absorbing", "inspection", "filter", "shallow-descent", "deep-descent", "ascent"]),
            "How it uses a streamed first argument.").since(V3),
        attribute("override-extension-function", Boolean, "Whether it wins over the processor's function.").since(V3),
        attribute("override", Boolean, "The older name of `override-extension-function`."),
        attribute("new-each-time", BooleanOr(&["maybe"]), "Whether equal calls must build distinct nodes.").since(V3),
        attribute("cache", Boolean, "Whether results are remembered.").since(V3),
    ]),
    element("namespace-alias", V1, Declaration, "Writes literal elements of one namespace in another.", EMPTY, &[
        attribute("stylesheet-prefix", Prefix, "The namespace as written in the stylesheet.").required(),
        attribute("result-prefix", Prefix, "The namespace that the result gets.").required(),
    ]),
    element("accumulator", V3, Declaration, "A value that is updated while a document is read from start to end.",
        &[Elements(&["accumulator-rule"], AtLeastOne)], &[
        attribute("name", Name, "The name that `accumulator-before()` and `accumulator-after()` refer to.").required(),
        attribute("initial-value", Expression, "The value at the start of a document.").required(),
        AS,
        STREAMABLE,
    ]),
    element("accumulator-rule", V3, Part, "Computes an accumulator's next value from `$value`.", BODY, &[
        attribute("match", Pattern, "The nodes at which the value changes.").required(),
        attribute("phase", OneOf(&["start", "end"]), "Whether it runs before or after the node's descendants."),
        select("The new value, instead of content."),
    ]),
    element("key", V1, Declaration, "An index that `key()` looks nodes up in.", BODY, &[
        attribute("name", Name, "The name that `key()` refers to.").required(),
        attribute("match", Pattern, "The nodes to index.").required(),
        attribute("use", Expression, "The values that a node is found by, instead of content."),
        attribute("composite", Boolean, "Whether the values together form one key.").since(V3),
        COLLATION,
    ]),
    element("output", V1, Declaration, "How a result is written as a file.", EMPTY, &OUTPUT),
    element("character-map", V2, Declaration, "Replaces characters when the result is written.",
        &[Elements(&["output-character"], Any)], &[
        attribute("name", Name, "The name that `use-character-maps` refers to.").required(),
        USE_CHARACTER_MAPS,
    ]),
    element("output-character", V2, Part, "One replacement of a character map.", EMPTY, &[
        attribute("character", Character, "The character to replace.").required(),
        attribute("string", Text, "What is written instead, unescaped.").required(),
    ]),
];
