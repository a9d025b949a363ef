//! The messages of validation.

use xpa_xml::{Name, Node, NodeKind, XML_NAMESPACE, XSI_NAMESPACE};

use super::Violation;
use crate::datatype::DatatypeError;
use crate::grammar::{Grammar, TypeSet};

/// How many items of a list are spelt out.
const SHOWN: usize = 8;
/// How many characters of a value are quoted.
const QUOTED: usize = 60;

/// `a, b or c`, with each item once and a long list cut short.
pub(crate) fn listed(items: Vec<String>, conjunction: &str) -> String {
    let mut items: Vec<String> = indexmap::IndexSet::<String>::from_iter(items).into_iter().collect();
    if items.len() > SHOWN {
        let hidden = items.drain(SHOWN - 1..).count();
        items.push(format!("{hidden} others"));
    }
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} {conjunction} {last}", items.join(", ")),
        only => only.unwrap_or_default(),
    }
}

/// The start of a value, on one line.
pub(crate) fn excerpt(text: &str) -> String {
    let shown: String =
        text.chars().take(QUOTED).map(|character| if character.is_control() { ' ' } else { character }).collect();
    if text.chars().nth(QUOTED).is_some() { shown + "…" } else { shown }
}

/// A hint at the name that was probably meant.
pub(super) fn nearest<'a>(written: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let (distance, name) = known.map(|name| (strsim::damerau_levenshtein(name, written), name)).min()?;
    (1..=2.min(written.len() / 3)).contains(&distance).then(|| format!("; did you mean `{name}`?"))
}

pub(super) fn attribute_name(name: &Name) -> String {
    match name.namespace.as_str() {
        XML_NAMESPACE => format!("xml:{}", name.local),
        XSI_NAMESPACE => format!("xsi:{}", name.local),
        _ => name.to_string(),
    }
}

fn container(node: Node<'_>) -> String {
    if node.is_element() { format!("`{}`", node.qname()) } else { "the document".to_owned() }
}

fn namespace(uri: &str) -> String {
    if uri.is_empty() { "no namespace".to_owned() } else { format!("the namespace `{uri}`") }
}

fn labels(grammar: &Grammar, types: &TypeSet) -> Vec<String> {
    types.iter().map(|id| format!("`{}`", grammar[id].label())).collect()
}

/// An element that cannot stand where it does.
pub(super) fn unexpected(
    grammar: &Grammar,
    node: Node<'_>,
    parent: Option<Node<'_>>,
    expected: &TypeSet,
    may_end: bool,
) -> Violation {
    let parent = parent.filter(|parent| parent.is_element());
    let place = parent.map_or("as the top element".to_owned(), |parent| format!("here in {}", container(parent)));
    let names = || expected.iter().flat_map(|id| grammar[id].names.as_finite().unwrap_or_default());
    let own = node.name();
    let advice = match names().find(|name| name.local == own.local && name.namespace != own.namespace) {
        Some(name) => {
            format!("; it is in {}, and must be in {}", namespace(&own.namespace), namespace(&name.namespace))
        }
        None => nearest(&own.local, names().map(|name| name.local.as_str())).unwrap_or_else(|| {
            let end = parent.filter(|_| may_end).map(|parent| format!("the end of {}", container(parent)));
            let options: Vec<String> = labels(grammar, expected).into_iter().chain(end).collect();
            if options.is_empty() { String::new() } else { format!("; expected {}", listed(options, "or")) }
        }),
    };
    Violation::new(node, format!("`{}` is not allowed {place}{advice}", node.qname()))
}

pub(super) fn incomplete(grammar: &Grammar, node: Node<'_>, expected: &TypeSet) -> Violation {
    let message = match listed(labels(grammar, expected), "or") {
        none if none.is_empty() => "the schema allows no document".to_owned(),
        options => format!("{} ends too early; expected {options}", container(node)),
    };
    Violation::new(node, message)
}

/// Text, a comment or a processing instruction where none can stand.
pub(super) fn stray(node: Node<'_>, parent: Node<'_>) -> Violation {
    let what = match node.kind() {
        NodeKind::Text if node.is_whitespace() => "white space".to_owned(),
        NodeKind::Text => format!("the text `{}`", excerpt(node.value().trim())),
        NodeKind::Comment => "a comment".to_owned(),
        _ => "a processing instruction".to_owned(),
    };
    Violation::new(node, format!("{what} is not allowed here in {}", container(parent)))
}

pub(crate) fn bad_value(node: Node<'_>, value: &str, refusal: &DatatypeError) -> Violation {
    let value = if value.is_empty() { "the empty string".to_owned() } else { format!("`{}`", excerpt(value)) };
    Violation::new(node, format!("{value} is not a valid value of `{}`: {refusal}", node.qname()))
}
