//! The ways in which an element can be invalid, and their messages.

use xpa_program::{Code, Diagnostic, Span};
use xpa_schema::Datatype;
use xpa_xml::Name;

use super::expected::Expected;
use crate::describe;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    Child(Name),
    Attribute(Name),
    MissingAttribute(Name),
    /// Of an attribute, or of the content.
    Value(Option<Name>, String),
    Text,
    /// One of these children is needed, at the end or before the child that is named.
    MissingChild(Vec<Name>, Option<Name>),
    /// A child that cannot come where it does, and those that can.
    Order(Name, Vec<Name>),
}

#[derive(Clone)]
pub struct Fault {
    pub flaw: Flaw,
    /// The name of the element that is invalid. The document has none.
    pub element: Option<Name>,
    /// The constructors of that element, and of the node in it that is at fault.
    pub parent: Option<Span>,
    pub culprit: Option<Span>,
    allowed: Vec<String>,
    declaration: Option<xpa_xml::Location>,
}

/// An element under check.
pub struct Subject<'g> {
    pub expected: Expected<'g>,
    pub name: Option<Name>,
    pub maker: Option<Span>,
}

impl Subject<'_> {
    pub fn fault(&self, flaw: Flaw, culprit: Option<&Span>) -> Fault {
        let values = |datatypes: Vec<&Datatype>| {
            datatypes
                .iter()
                .map(|datatype| datatype.enumeration())
                .collect::<Option<Vec<_>>>()
                .unwrap_or_default()
                .concat()
        };
        let mut allowed = match &flaw {
            Flaw::Child(name) => {
                let names = self.expected.child_names();
                let twin = names
                    .iter()
                    .find(|known| known.local == name.local)
                    .map(|known| vec![format!("Q{{{}}}{}", known.namespace, known.local)]);
                twin.unwrap_or_else(|| locals(&names))
            }
            Flaw::Value(Some(name), _) => values(self.expected.attribute(name)),
            Flaw::Value(None, _) => values(self.expected.datatypes().unwrap_or_default()),
            _ => Vec::new(),
        };
        allowed.dedup();
        Fault {
            flaw,
            element: self.name.clone(),
            parent: self.maker.clone(),
            culprit: culprit.cloned(),
            allowed,
            declaration: self.expected.location(),
        }
    }

    /// The fault of an attribute, if it has one. `value` is its value where that is known.
    pub fn attribute_fault(&self, name: &Name, value: Option<&str>, culprit: Option<&Span>) -> Option<Fault> {
        let datatypes = self.expected.attribute(name);
        if datatypes.is_empty() {
            return Some(self.fault(Flaw::Attribute(name.clone()), culprit));
        }
        value
            .filter(|value| refuse(&datatypes, value))
            .map(|value| self.fault(Flaw::Value(Some(name.clone()), value.into()), culprit))
    }

    pub fn content_fault(&self, value: &str, culprit: Option<&Span>) -> Option<Fault> {
        refuse(&self.expected.datatypes()?, value).then(|| self.fault(Flaw::Value(None, value.into()), culprit))
    }
}

/// A prefix in a value may be bound in the output, so such values pass.
fn refuse(datatypes: &[&Datatype], value: &str) -> bool {
    let is_qualified =
        |datatype: &Datatype| value.contains(':') && matches!(datatype.built_in_name(), Some("QName" | "NOTATION"));
    !datatypes.iter().any(|datatype| datatype.accepts(value) || is_qualified(datatype))
}

fn locals(names: &[Name]) -> Vec<String> {
    names.iter().map(|name| name.local.to_string()).collect()
}

impl Fault {
    pub fn span(&self) -> Option<&Span> {
        self.culprit.as_ref().or(self.parent.as_ref())
    }

    /// The constructor and the name of the element, if the fault is in the order or the number of its children.
    pub fn disordered(&self) -> Option<(Option<Span>, Option<Name>)> {
        matches!(self.flaw, Flaw::MissingChild(..) | Flaw::Order(..))
            .then(|| (self.parent.clone(), self.element.clone()))
    }

    /// Whether the two need only one finding.
    pub fn is_like(&self, other: &Fault) -> bool {
        let (same_parent, same_place) =
            (self.parent == other.parent && self.element == other.element, self.span() == other.span());
        match (&self.flaw, &other.flaw) {
            (
                Flaw::MissingChild(next, _) | Flaw::Order(_, next),
                Flaw::MissingChild(other_next, _) | Flaw::Order(_, other_next),
            ) => (same_parent && next == other_next) || (same_place && self.element == other.element),
            (Flaw::Value(name, _), Flaw::Value(other, _)) => name == other && (same_place || same_parent),
            // A copy has no constructor until a run finds the instruction.
            (flaw, other_flaw) => {
                flaw == other_flaw
                    && (same_place || (same_parent && (self.culprit.is_none() || other.culprit.is_none())))
            }
        }
    }

    pub fn finding(&self, span: Span) -> Diagnostic {
        let element =
            self.element.as_ref().map_or("the result document".to_owned(), |name| format!("`{}`", name.local));
        let any_of = |names: &[Name]| describe::list(&locals(names), "or");
        let allowed = (!self.allowed.is_empty())
            .then(|| format!("the output schema allows {}", describe::list(&self.allowed, "and")));
        let (message, label) = match &self.flaw {
            Flaw::Child(name) => (
                format!("`{}` is not allowed in {element}", name.local),
                allowed.or(Some("it takes no such child".into())),
            ),
            Flaw::Attribute(name) => (format!("the attribute `{}` is not allowed on {element}", name.local), None),
            Flaw::MissingAttribute(name) => (
                format!("{element} can lack the attribute `{}`", name.local),
                Some("the output schema requires it".into()),
            ),
            Flaw::Value(Some(name), value) => {
                (format!("`{}` is not a valid `{}` of {element}", describe::excerpt(value), name.local), allowed)
            }
            Flaw::Value(None, value) => {
                (format!("`{}` is not valid content of {element}", describe::excerpt(value)), allowed)
            }
            Flaw::Text => (
                format!("text is not allowed in {element}"),
                self.culprit.is_none().then(|| "it may come from a built-in rule or a copy".into()),
            ),
            Flaw::MissingChild(names, before) => {
                let place = before.as_ref().map(|name| format!(" before `{}`", name.local)).unwrap_or_default();
                let child = if names.is_empty() { "a child".to_owned() } else { any_of(names) };
                (format!("{element} can lack {child}{place}"), Some("the output schema requires one".into()))
            }
            Flaw::Order(name, next) => {
                let label = if next.is_empty() {
                    "nothing more is allowed there".to_owned()
                } else {
                    format!("the output schema expects {}", any_of(next))
                };
                (format!("`{}` can come at the wrong place in {element}", name.local), Some(label))
            }
        };
        let mut finding = Diagnostic { label, ..Diagnostic::new(Code::InvalidOutput, span, message) };
        if let Some(parent) = self.parent.clone().filter(|parent| *parent != finding.span) {
            finding = finding.with_related(parent, format!("{element} is built here"));
        }
        if let Some(culprit) = self.culprit.clone().filter(|culprit| *culprit != finding.span) {
            finding = finding.with_related(culprit, "the node at fault is built here");
        }
        self.declaration.iter().fold(finding, |finding, at| {
            finding.with_related(at.clone(), format!("the output schema declares {element} here"))
        })
    }
}
