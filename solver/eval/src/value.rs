//! Values, and conversions between them.

use std::borrow::Cow;

use xpa_xml::{NodeId, is_space};

use crate::node_set::normalise;
use crate::{Dialect, Error, Evaluator, Result};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// Distinct nodes in document order. With none it is the empty sequence.
    Nodes(Vec<NodeId>),
    String(String),
    Number(f64),
    Boolean(bool),
    /// Any other sequence: two or more values of one item each.
    Sequence(Vec<Value>),
}

impl Value {
    pub const EMPTY: Value = Value::Nodes(Vec::new());

    /// The concatenation of sequences.
    pub fn sequence(parts: impl IntoIterator<Item = Value>) -> Value {
        let mut items: Vec<Value> = parts.into_iter().flat_map(Value::into_items).collect();
        match items.iter().map(Value::as_node).collect::<Option<Vec<_>>>() {
            Some(nodes) if nodes.is_sorted_by(|first, second| first < second) => Value::Nodes(nodes),
            _ if items.len() == 1 => items.swap_remove(0),
            _ => Value::Sequence(items),
        }
    }

    /// One value for each item.
    pub fn into_items(self) -> Vec<Value> {
        match self {
            Value::Nodes(nodes) => nodes.into_iter().map(|node| Value::Nodes(vec![node])).collect(),
            Value::Sequence(items) => items,
            item => vec![item],
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Value::Nodes(nodes) => nodes.len(),
            Value::Sequence(items) => items.len(),
            _ => 1,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn as_node(&self) -> Option<NodeId> {
        match self {
            Value::Nodes(nodes) if nodes.len() == 1 => Some(nodes[0]),
            _ => None,
        }
    }

    /// The effective boolean value.
    pub fn boolean(&self) -> Result<bool> {
        match self {
            Value::Nodes(nodes) => Ok(!nodes.is_empty()),
            Value::String(string) => Ok(!string.is_empty()),
            Value::Number(number) => Ok(*number != 0.0 && !number.is_nan()),
            Value::Boolean(value) => Ok(*value),
            Value::Sequence(items) if items[0].as_node().is_some() => Ok(true),
            Value::Sequence(_) => Err(Error::new("a sequence of several values is neither true nor false")),
        }
    }
}

impl<'a> Evaluator<'a> {
    /// The nodes of a value that has nothing else, in document order.
    pub fn nodes(&self, value: Value) -> Result<Vec<NodeId>> {
        let found = match value {
            Value::Nodes(nodes) => return Ok(nodes),
            Value::Sequence(items) => match items.iter().map(Value::as_node).collect() {
                Some(nodes) => return Ok(normalise(nodes, self.document)),
                None => "a sequence with other values",
            },
            Value::String(_) => "a string",
            Value::Number(_) => "a number",
            Value::Boolean(_) => "a boolean",
        };
        Err(Error::new(format!("expected nodes, found {found}")))
    }

    /// The item that stands for a value where one is expected: in XPath 1.0 the first, and later the only one.
    pub(crate) fn single<'v>(&self, value: &'v Value) -> Result<Cow<'v, Value>> {
        match value {
            _ if value.len() <= 1 => Ok(Cow::Borrowed(value)),
            Value::Nodes(nodes) if self.dialect == Dialect::Xpath1 => Ok(Cow::Owned(Value::Nodes(vec![nodes[0]]))),
            Value::Sequence(items) if self.dialect == Dialect::Xpath1 => Ok(Cow::Borrowed(&items[0])),
            _ => Err(Error::new(format!("expected one item, found {}", value.len()))),
        }
    }

    /// What `string()` makes of a value.
    pub fn string(&self, value: &Value) -> Result<Cow<'a, str>> {
        Ok(match &*self.single(value)? {
            Value::Nodes(nodes) => {
                nodes.first().map(|&node| self.document.node(node).string_value()).unwrap_or_default()
            }
            Value::String(string) => string.clone().into(),
            Value::Number(number) => self.spell(*number).into(),
            Value::Boolean(value) => value.to_string().into(),
            Value::Sequence(_) => Cow::default(),
        })
    }

    /// What `number()` makes of a value.
    pub(crate) fn number(&self, value: &Value) -> Result<f64> {
        Ok(match &*self.single(value)? {
            Value::Number(number) => *number,
            Value::Boolean(value) => f64::from(*value),
            other => self.read_number(&self.string(other)?).unwrap_or(f64::NAN),
        })
    }

    /// An operand that must be a number. Since XPath 2.0 only a node that spells one is converted.
    pub(crate) fn numeric(&self, value: &Value) -> Result<f64> {
        match &*self.single(value)? {
            Value::Number(number) => Ok(*number),
            other if self.dialect == Dialect::Xpath1 => self.number(other),
            node @ Value::Nodes(_) => self.cast_to_number(&self.string(node)?),
            _ => Err(Error::new("expected a number")),
        }
    }

    pub(crate) fn cast_to_number(&self, text: &str) -> Result<f64> {
        match self.read_number(text) {
            None if self.dialect == Dialect::Xpath2 => Err(Error::new(format!("`{text}` is not a number"))),
            number => Ok(number.unwrap_or(f64::NAN)),
        }
    }

    fn read_number(&self, text: &str) -> Option<f64> {
        let text = text.trim_matches(is_space);
        let allowed: &[u8] = match (self.dialect, text) {
            (Dialect::Xpath1, _) => b"-.",
            (Dialect::Xpath2, "INF" | "+INF" | "-INF" | "NaN") => return text.parse().ok(),
            (Dialect::Xpath2, _) => b"+-.eE",
        };
        text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit() || allowed.contains(&byte)))
    }

    fn spell(&self, number: f64) -> String {
        let infinity = if self.dialect == Dialect::Xpath1 { "Infinity" } else { "INF" };
        match number {
            f64::INFINITY => infinity.to_owned(),
            f64::NEG_INFINITY => format!("-{infinity}"),
            // Adding zero turns -0 into 0.
            _ => (number + 0.0).to_string(),
        }
    }
}
