//! Comparisons (XPath 1.0, section 3.4; XPath 3.1, section 3.7).

use std::borrow::Cow;
use std::cmp::Ordering;

use rustc_hash::FxHashSet;
use xpa_syntax::{Comparison, Relation};
use xpa_xml::{NodeId, is_space};

use crate::{Dialect, Error, Evaluator, Result, Value};

/// An item after atomisation.
#[derive(Clone)]
enum Atom<'a> {
    /// The value of a node.
    Untyped(Cow<'a, str>),
    String(String),
    Number(f64),
    Boolean(bool),
}

/// The right operand of a general comparison, ready for many left ones.
pub(crate) struct Comparand<'a> {
    atoms: Vec<Atom<'a>>,
    /// Its strings, if it has many and nothing else.
    strings: Option<FxHashSet<String>>,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn compare(&self, comparison: Comparison, left: &Value, right: &Value) -> Result<Value> {
        let relation = match comparison {
            Comparison::General(relation) => return self.compare_all(relation, left, right).map(Value::Boolean),
            _ if left.is_empty() || right.is_empty() => return Ok(Value::EMPTY),
            Comparison::Value(relation) => relation,
            Comparison::Is | Comparison::Precedes | Comparison::Follows => {
                let nodes = left.as_node().zip(right.as_node());
                let (left, right) = nodes.ok_or_else(|| Error::new("expected one node on each side"))?;
                let wanted = [(Comparison::Precedes, Ordering::Less), (Comparison::Follows, Ordering::Greater)];
                let wanted = wanted.iter().find(|known| known.0 == comparison).map_or(Ordering::Equal, |known| known.1);
                return Ok(Value::Boolean(left.cmp(&right) == wanted));
            }
        };
        let typed = |atom: &Atom<'a>| {
            if let Atom::Untyped(text) = atom { Atom::String(text.to_string()) } else { atom.clone() }
        };
        match (&self.atoms(left)[..], &self.atoms(right)[..]) {
            ([left], [right]) => {
                self.typed_order(&typed(left), &typed(right)).map(|order| Value::Boolean(holds(relation, order)))
            }
            _ => Err(Error::new("a value comparison expects one item on each side")),
        }
    }

    fn compare_all(&self, relation: Relation, left: &Value, right: &Value) -> Result<bool> {
        if self.dialect == Dialect::Xpath1
            && let (Value::Boolean(_), Value::Nodes(_)) | (Value::Nodes(_), Value::Boolean(_)) = (left, right)
        {
            return Ok(holds(relation, Some(left.boolean()?.cmp(&right.boolean()?))));
        }
        let right = self.comparand(right);
        any(self.atoms(left).iter().map(|left| self.compare_atom(left, relation, &right)))
    }

    pub(crate) fn comparand(&self, value: &Value) -> Comparand<'a> {
        let atoms = self.atoms(value);
        let strings = (atoms.len() > 8).then(|| atoms.iter().map(|atom| atom.text().map(str::to_owned)).collect());
        Comparand { strings: strings.flatten(), atoms }
    }

    pub(crate) fn compare_node(&self, node: NodeId, relation: Relation, right: &Comparand) -> Result<bool> {
        self.compare_atom(&Atom::Untyped(self.document.node(node).string_value()), relation, right)
    }

    fn compare_atom(&self, left: &Atom, relation: Relation, right: &Comparand) -> Result<bool> {
        if let (Relation::Equal, Some(text), Some(strings)) = (relation, left.text(), &right.strings) {
            return Ok(strings.contains(text));
        }
        any(right.atoms.iter().map(|right| {
            let order = match self.dialect {
                Dialect::Xpath1 => self.converted_order(left, right, relation),
                Dialect::Xpath2 => self.typed_order(left, right),
            };
            Ok(holds(relation, order?))
        }))
    }

    fn atoms(&self, value: &Value) -> Vec<Atom<'a>> {
        match value {
            Value::Nodes(nodes) => {
                nodes.iter().map(|&node| Atom::Untyped(self.document.node(node).string_value())).collect()
            }
            Value::String(string) => vec![Atom::String(string.clone())],
            Value::Number(number) => vec![Atom::Number(*number)],
            Value::Boolean(value) => vec![Atom::Boolean(*value)],
            Value::Sequence(items) => items.iter().flat_map(|item| self.atoms(item)).collect(),
        }
    }

    fn converted_order(&self, left: &Atom, right: &Atom, relation: Relation) -> Result<Option<Ordering>> {
        let number = |atom: &Atom| match atom {
            Atom::Number(number) => Ok(*number),
            Atom::Boolean(value) => Ok(f64::from(*value)),
            _ => self.cast_to_number(atom.text().unwrap_or_default()),
        };
        let truth = |atom: &Atom| match atom.text() {
            Some(text) => Ok(!text.is_empty()),
            None => number(atom).and_then(|number| Value::Number(number).boolean()),
        };
        let is_equality = matches!(relation, Relation::Equal | Relation::NotEqual);
        Ok(match (left, right, left.text().zip(right.text())) {
            (Atom::Boolean(_), ..) | (_, Atom::Boolean(_), _) if is_equality => Some(truth(left)?.cmp(&truth(right)?)),
            (.., Some((left, right))) if is_equality => Some(left.cmp(right)),
            _ => number(left)?.partial_cmp(&number(right)?),
        })
    }

    fn typed_order(&self, left: &Atom, right: &Atom) -> Result<Option<Ordering>> {
        match (left, right) {
            (Atom::Untyped(_) | Atom::String(_), Atom::Untyped(_) | Atom::String(_)) => {
                Ok(Some(left.text().cmp(&right.text())))
            }
            (Atom::Number(left), Atom::Number(right)) => Ok(left.partial_cmp(right)),
            (Atom::Boolean(left), Atom::Boolean(right)) => Ok(Some(left.cmp(right))),
            (Atom::Untyped(text), Atom::Number(right)) => Ok(self.cast_to_number(text)?.partial_cmp(right)),
            (Atom::Untyped(text), Atom::Boolean(right)) => match text.trim_matches(is_space) {
                truth @ ("true" | "1" | "false" | "0") => Ok(Some(matches!(truth, "true" | "1").cmp(right))),
                _ => Err(Error::new(format!("`{text}` is not a boolean"))),
            },
            (_, Atom::Untyped(_)) => Ok(self.typed_order(right, left)?.map(Ordering::reverse)),
            _ => Err(Error::new("cannot compare values of different types")),
        }
    }
}

impl Atom<'_> {
    fn text(&self) -> Option<&str> {
        match self {
            Atom::Untyped(text) => Some(text),
            Atom::String(text) => Some(text),
            Atom::Number(_) | Atom::Boolean(_) => None,
        }
    }
}

/// There is no order where a number is NaN.
fn holds(relation: Relation, order: Option<Ordering>) -> bool {
    match relation {
        Relation::Equal => order.is_some_and(Ordering::is_eq),
        Relation::NotEqual => order.is_none_or(Ordering::is_ne),
        Relation::Less => order.is_some_and(Ordering::is_lt),
        Relation::LessOrEqual => order.is_some_and(Ordering::is_le),
        Relation::Greater => order.is_some_and(Ordering::is_gt),
        Relation::GreaterOrEqual => order.is_some_and(Ordering::is_ge),
    }
}

/// The first result that is true or an error.
pub(crate) fn any(mut results: impl Iterator<Item = Result<bool>>) -> Result<bool> {
    results.find(|result| *result != Ok(false)).unwrap_or(Ok(false))
}
