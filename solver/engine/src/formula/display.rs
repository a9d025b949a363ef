//! Formulas as text in the style of an XPath predicate, for tests and diagnosis.

use std::fmt::{self, Debug, Display, Formatter};

use super::{Formula, Kinds, NodeTest, Shape};

const KIND_NAMES: [(Kinds, &str); 6] = [
    (Kinds::DOCUMENT, "document"),
    (Kinds::ELEMENT, "element"),
    (Kinds::ATTRIBUTE, "attribute"),
    (Kinds::TEXT, "text"),
    (Kinds::COMMENT, "comment"),
    (Kinds::INSTRUCTION, "instruction"),
];

impl Display for NodeTest {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let kinds = KIND_NAMES.iter().filter(|(kind, _)| self.kinds.contains(*kind)).map(|(_, name)| *name);
        write!(f, "{}(", kinds.collect::<Vec<_>>().join("|"))?;
        match self.namespace.as_deref() {
            None if self.local.is_some() => f.write_str("*:")?,
            None | Some("") => {}
            Some(namespace) => write!(f, "Q{{{namespace}}}")?,
        }
        write!(f, "{})", self.local.as_deref().unwrap_or(if self.tests_name() { "*" } else { "" }))
    }
}

impl Display for Formula {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let joined = |parts: &[Self], operator| parts.iter().map(Self::to_string).collect::<Vec<_>>().join(operator);
        match self.shape() {
            Shape::True => f.write_str("true"),
            Shape::False => f.write_str("false"),
            Shape::Test(test) => Display::fmt(test, f),
            Shape::Value(test) => test.fmt(f),
            Shape::Mark => f.write_str("mark"),
            Shape::Proposition(proposition) => proposition.fmt(f),
            Shape::Types(types) => write!(f, "types({})", types.iter().count()),
            Shape::Not(operand) => write!(f, "not {operand}"),
            Shape::And(parts) => write!(f, "({})", joined(parts, " and ")),
            Shape::Or(parts) => write!(f, "({})", joined(parts, " or ")),
            Shape::Exists(axis, goal) => write!(f, "{axis:?}[{goal}]"),
            Shape::Until { axis, between, goal } => write!(f, "{axis:?}[{between} until {goal}]"),
        }
    }
}

impl Debug for Formula {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}
