//! Which attributes and children the elements of XSD 1.0 and 1.1 have. A misspelt one would change a schema silently.

use std::sync::Arc;

use super::XSD_NAMESPACE;
use super::files::File;
use super::item::Item;
use crate::load::SchemaError;

pub(super) const FACETS: &str = "enumeration pattern length minLength maxLength minInclusive minExclusive maxInclusive \
    maxExclusive totalDigits fractionDigits whiteSpace explicitTimezone";
const DEFINITIONS: &str = "simpleType complexType group attributeGroup";
const DECLARATIONS: &str = "element attribute notation";
const PARTICLES: &str = "openContent group all choice sequence";
const ATTRIBUTES: &str = "attribute attributeGroup anyAttribute assert";
const OCCURS: &str = "minOccurs maxOccurs";
const WILDCARD: &str = "namespace notNamespace notQName processContents";
const DECLARATION: &str = "name ref type default fixed form targetNamespace";

pub(super) fn has_word(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|listed| listed == word)
}

/// The attributes beside `id`, and the children beside `annotation`.
fn allowed(kind: &str) -> (&'static [&'static str], &'static [&'static str]) {
    match kind {
        "element" => (
            &[DECLARATION, OCCURS, "nillable abstract substitutionGroup block final"],
            &["complexType simpleType alternative unique key keyref"],
        ),
        "attribute" => (&[DECLARATION, "use inheritable"], &["simpleType"]),
        "complexType" => (
            &["name mixed abstract block final defaultAttributesApply"],
            &["simpleContent complexContent", PARTICLES, ATTRIBUTES],
        ),
        "simpleContent" => (&[], &["extension restriction"]),
        "complexContent" => (&["mixed"], &["extension restriction"]),
        "extension" => (&["base"], &[PARTICLES, ATTRIBUTES]),
        "restriction" => (&["base"], &[FACETS, "simpleType assertion", PARTICLES, ATTRIBUTES]),
        "sequence" | "choice" => (&[OCCURS], &["element group choice sequence any"]),
        "all" => (&[OCCURS], &["element group any"]),
        "group" => (&["name ref", OCCURS], &["all choice sequence"]),
        "attributeGroup" => (&["name ref"], &[ATTRIBUTES]),
        "any" => (&[WILDCARD, OCCURS], &[]),
        "anyAttribute" => (&[WILDCARD], &[]),
        "simpleType" => (&["name final"], &["restriction list union"]),
        "list" => (&["itemType"], &["simpleType"]),
        "union" => (&["memberTypes"], &["simpleType"]),
        "unique" | "key" | "keyref" => (&["name ref refer"], &["selector field"]),
        "selector" | "field" => (&["xpath xpathDefaultNamespace"], &[]),
        "assert" | "assertion" => (&["test xpathDefaultNamespace"], &[]),
        "alternative" => (&["test type xpathDefaultNamespace"], &["simpleType complexType"]),
        "openContent" | "defaultOpenContent" => (&["mode appliesToEmpty"], &["any"]),
        "notation" => (&["name public system"], &[]),
        "include" => (&["schemaLocation"], &[]),
        "import" => (&["schemaLocation namespace"], &[]),
        "redefine" => (&["schemaLocation"], &[DEFINITIONS]),
        "override" => (&["schemaLocation"], &[DEFINITIONS, DECLARATIONS]),
        "schema" => (
            &[
                "targetNamespace version elementFormDefault attributeFormDefault blockDefault finalDefault",
                "defaultAttributes xpathDefaultNamespace",
            ],
            &[DECLARATIONS, DEFINITIONS, "include import redefine override defaultOpenContent"],
        ),
        _ => (&["value fixed"], &[]),
    }
}

/// The values of an attribute that has few.
fn values(kind: &str, attribute: &str) -> Option<&'static str> {
    match attribute {
        "use" => Some("optional required prohibited"),
        "form" | "elementFormDefault" | "attributeFormDefault" => Some("qualified unqualified"),
        "processContents" => Some("strict lax skip"),
        "fixed" if matches!(kind, "element" | "attribute") => None,
        "mixed" | "nillable" | "abstract" | "fixed" => Some("true false 1 0"),
        _ => None,
    }
}

/// The attributes of which an element needs one.
fn needed(item: Item<'_>) -> &'static [&'static str] {
    match item.kind() {
        "element" | "attribute" | "group" | "attributeGroup" | "complexType" | "simpleType" if item.is_global() => {
            &["name"]
        }
        "element" | "attribute" | "unique" | "key" | "keyref" => &["name", "ref"],
        "group" | "attributeGroup" => &["ref"],
        "extension" => &["base"],
        "include" | "redefine" | "override" => &["schemaLocation"],
        "selector" | "field" => &["xpath"],
        kind if has_word(FACETS, kind) => &["value"],
        _ => &[],
    }
}

/// Reports the faults of a file, and returns the types, global elements and groups that hold one, each with the reason.
pub(super) fn check<'a>(file: &'a File, problems: &mut Vec<SchemaError>) -> Vec<(Item<'a>, Arc<str>)> {
    let mut faulty = Vec::new();
    let mut pending = vec![Item::schema(file)];
    while let Some(item) = pending.pop() {
        let before = problems.len();
        let (written, (attributes, children)) = (item.node.qname(), allowed(item.kind()));
        for attribute in item.node.attributes().filter(|attribute| attribute.name().namespace.is_empty()) {
            let (name, value) = (&attribute.name().local, attribute.value().trim());
            if name != "id" && !attributes.iter().any(|words| has_word(words, name)) {
                problems.push(SchemaError::new(format!("`{written}` has no attribute `{name}`"), attribute.location()));
            } else if values(item.kind(), name).is_some_and(|words| !has_word(words, value)) {
                problems.push(SchemaError::new(
                    format!("`{value}` is not a valid value of `{name}`"),
                    attribute.location(),
                ));
            }
        }
        if let names @ [first, ..] = needed(item)
            && names.iter().all(|name| item.token(name).is_none())
        {
            problems.push(item.error(format!("`{written}` needs the attribute `{first}`")));
        }
        if item.children().filter(|child| matches!(child.kind(), "group" | "all" | "choice" | "sequence")).count() > 1
            && matches!(item.kind(), "complexType" | "extension" | "restriction" | "group")
        {
            problems.push(item.error(format!("`{written}` can have only one content model")));
        }
        let foreign = item
            .node
            .child_elements()
            .filter(|child| child.name().namespace != XSD_NAMESPACE)
            .map(|node| Item { node, file });
        let (known, unknown): (Vec<_>, Vec<_>) =
            item.children().partition(|child| children.iter().any(|words| has_word(words, child.kind())));
        problems.extend(
            unknown
                .into_iter()
                .chain(foreign)
                .map(|child| child.error(format!("`{}` is not allowed in `{written}`", child.node.qname()))),
        );
        if let Some(problem) = problems.get(before).cloned() {
            let owner = std::iter::successors(Some(item), |item| item.parent()).find(|&item| is_definition(item));
            faulty.extend(owner.map(|owner| (owner, problem.add_to(problems))));
        }
        pending.extend(known.into_iter().rev());
    }
    faulty
}

fn is_definition(item: Item<'_>) -> bool {
    match item.kind() {
        "complexType" | "simpleType" => true,
        "element" | "group" => item.is_global(),
        _ => false,
    }
}
