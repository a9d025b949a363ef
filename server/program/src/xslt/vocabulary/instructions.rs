//! The instructions that direct the flow of a transformation, and their parts.

use super::Category::{Instruction, Part};
use super::Edition::{V1, V2, V3};
use super::Occurs::{Any, AtLeastOne, One, Optional};
use super::Slot::{Elements, SequenceConstructor};
use super::attribute::ValueKind::{
    Boolean, Expression, Language, LocalName, Mode, Name, NameTests, OneOf, OneOfOrName, Pattern, Text, Uri,
};
use super::attribute::{AS, Attribute, COLLATION, STREAMABLE, TYPE, USE_ACCUMULATORS, VALIDATION, attribute, select};
use super::{BODY, Element, element};

const TEST: Attribute = attribute("test", Expression, "The condition.").required();
const VALUE: Attribute = select("The value, instead of content.");
const LANG: Attribute = attribute("lang", Language, "The language whose alphabet orders text.").template();
const ORDER: Attribute = attribute("order", OneOf(&["ascending", "descending"]), "The direction.").template();
const CASE_ORDER: Attribute =
    attribute("case-order", OneOf(&["upper-first", "lower-first"]), "Which case comes first.").template();
const DATA_TYPE: Attribute =
    attribute("data-type", OneOfOrName(&["text", "number"]), "What the keys are compared as.").template();
const ERROR_CODE: Attribute = attribute("error-code", Text, "The name of the error to raise.").template().since(V3);

#[rustfmt::skip]
pub(super) static ELEMENTS: &[Element] = &[
    element("apply-templates", V1, Instruction, "Runs the best template rule on each selected item.",
        &[Elements(&["sort", "with-param"], Any)], &[
        select("The items; the children if left out."),
        attribute("mode", Mode(&["#current", "#default", "#unnamed"]), "The set of rules to choose from."),
    ]),
    element("apply-imports", V1, Instruction, "Runs the best imported rule on the current node.",
        &[Elements(&["with-param"], Any)], &[]),
    element("next-match", V2, Instruction, "Runs the next best rule on the current node.",
        &[Elements(&["with-param", "fallback"], Any)], &[]),
    element("call-template", V1, Instruction, "Runs a named template in the current context.",
        &[Elements(&["with-param"], Any)], &[attribute("name", Name, "The template.").required()]),
    element("with-param", V1, Part, "Passes a value for a parameter.", BODY, &[
        attribute("name", Name, "The parameter, without `$`.").required(),
        VALUE,
        AS,
        attribute("tunnel", Boolean, "Whether it passes on through the templates in between.").since(V2),
    ]),
    element("for-each", V1, Instruction, "Runs its content once for each selected item.",
        &[Elements(&["sort"], Any), SequenceConstructor], &[select("The items.").required()]),
    element("for-each-group", V2, Instruction, "Runs its content once for each group of the selected items.",
        &[Elements(&["sort"], Any), SequenceConstructor], &[
        select("The items to group.").required(),
        attribute("group-by", Expression, "Items with the same value form a group."),
        attribute("group-adjacent", Expression, "Neighbours with the same value form a group."),
        attribute("group-starting-with", Pattern, "An item that matches starts a group."),
        attribute("group-ending-with", Pattern, "An item that matches ends a group."),
        attribute("composite", Boolean, "Whether the values together form one key.").since(V3),
        COLLATION.template(),
    ]),
    element("sort", V1, Part, "One key to order the items by.", BODY, &[
        select("The key; the item itself if there is no content either."),
        ORDER,
        DATA_TYPE,
        LANG,
        CASE_ORDER,
        COLLATION.template(),
        attribute("stable", Boolean, "Whether equal items keep their order.").template().since(V2),
    ]),
    element("perform-sort", V2, Instruction, "Returns items in sorted order.",
        &[Elements(&["sort"], AtLeastOne), SequenceConstructor], &[select("The items, instead of content.")]),
    element("iterate", V3, Instruction, "A loop over items that hands parameters from one round to the next.",
        &[Elements(&["param"], Any), Elements(&["on-completion"], Optional), SequenceConstructor], &[
        select("The items.").required(),
    ]),
    element("next-iteration", V3, Instruction, "Sets the parameters for the next round of `xsl:iterate`.",
        &[Elements(&["with-param"], Any)], &[]),
    element("break", V3, Instruction, "Ends `xsl:iterate` early.", BODY, &[VALUE]),
    element("on-completion", V3, Part, "Runs when `xsl:iterate` has run out of items.", BODY, &[VALUE]),
    element("if", V1, Instruction, "Runs its content if the test holds.", BODY, &[TEST]),
    element("choose", V1, Instruction, "Runs the first branch whose test holds.",
        &[Elements(&["when"], AtLeastOne), Elements(&["otherwise"], Optional)], &[]),
    element("when", V1, Part, "A branch of `xsl:choose`.", BODY, &[TEST]),
    element("otherwise", V1, Part, "The branch of `xsl:choose` for when no test holds.", BODY, &[]),
    element("try", V3, Instruction, "Runs its content, and a matching `xsl:catch` if that fails.",
        &[SequenceConstructor, Elements(&["catch"], One), Elements(&["catch", "fallback"], Any)], &[
        VALUE,
        attribute("rollback-output", Boolean, "Whether output written before the failure is withdrawn."),
    ]),
    element("catch", V3, Part, "Handles an error, described by `$err:code` and `$err:description`.",
        BODY, &[attribute("errors", NameTests, "The error codes to handle; all if left out."), VALUE]),
    element("sequence", V2, Instruction, "Returns items as they are, without copying nodes.", BODY, &[VALUE]),
    element("evaluate", V3, Instruction, "Evaluates an XPath expression that is given as a string.",
        &[Elements(&["with-param", "fallback"], Any)], &[
        attribute("xpath", Expression, "Gives the text of the expression.").required(),
        AS,
        attribute("context-item", Expression, "Its context item."),
        attribute("with-params", Expression, "A map from names to the values of its variables."),
        attribute("namespace-context", Expression, "The node whose namespaces it uses."),
        attribute("base-uri", Uri, "Its base URI.").template(),
        attribute("schema-aware", Boolean, "Whether it sees the imported schemas.").template(),
    ]),
    element("analyze-string", V2, Instruction, "Splits a string into the parts that match a regular expression and the rest.",
        &[Elements(&["matching-substring"], Optional), Elements(&["non-matching-substring"], Optional), Elements(&["fallback"], Any)], &[
        select("The string.").required(),
        attribute("regex", Text, "The regular expression; double its curly brackets.").required().template(),
        attribute("flags", Text, "Its flags, such as `i` or `x`.").template(),
    ]),
    element("matching-substring", V2, Part, "Runs for each part that matches.", BODY, &[]),
    element("non-matching-substring", V2, Part, "Runs for each part between the matches.", BODY, &[]),
    element("merge", V3, Instruction, "Merges sorted sequences.",
        &[Elements(&["merge-source"], AtLeastOne), Elements(&["merge-action"], One), Elements(&["fallback"], Any)], &[]),
    element("merge-source", V3, Part, "One kind of input to `xsl:merge`.", &[Elements(&["merge-key"], AtLeastOne)], &[
        select("The sorted items.").required(),
        attribute("name", LocalName, "The name that `current-merge-group()` refers to."),
        attribute("for-each-item", Expression, "Each of these items gives one sequence."),
        attribute("for-each-source", Expression, "Each document at these URIs gives one sequence."),
        attribute("sort-before-merge", Boolean, "Whether the items are sorted first."),
        STREAMABLE,
        USE_ACCUMULATORS,
        VALIDATION,
        TYPE,
    ]),
    element("merge-key", V3, Part, "One key that a merge source is sorted by.", BODY, &[
        select("The key, instead of content."),
        ORDER,
        DATA_TYPE,
        LANG,
        CASE_ORDER,
        COLLATION.template(),
    ]),
    element("merge-action", V3, Part, "Runs for each group of merged items with the same key.", BODY, &[]),
    element("fork", V3, Instruction, "Computes several results in one pass over a stream.",
        &[Elements(&["sequence", "for-each-group", "fallback"], Any)], &[]),
    element("source-document", V3, Instruction, "Runs its content on another document.", BODY, &[
        attribute("href", Uri, "The document.").required().template(),
        STREAMABLE,
        USE_ACCUMULATORS,
        VALIDATION,
        TYPE,
    ]),
    element("where-populated", V3, Instruction, "Drops the empty items from the result of its content.", BODY, &[]),
    element("on-empty", V3, Instruction, "Stands in when the instructions before it give nothing.", BODY, &[VALUE]),
    element("on-non-empty", V3, Instruction, "Runs only when its siblings give something.", BODY, &[VALUE]),
    element("message", V1, Instruction, "Writes a message, and can end the transformation.", BODY, &[
        select("The start of the message.").since(V2),
        attribute("terminate", Boolean, "Whether the transformation ends.").template(),
        ERROR_CODE,
    ]),
    element("assert", V3, Instruction, "Raises an error unless the test holds.",
        BODY, &[TEST, select("The start of the message."), ERROR_CODE]),
    element("fallback", V1, Instruction, "Runs in place of a parent that the processor does not know.", BODY, &[]),
];
