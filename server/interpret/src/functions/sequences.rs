//! Functions on any items.

use xpa_ir::NodeTest;
use xpa_syntax::{Axis, namespace};
use xpa_xml::{Name, NodeKind};

use super::{Answer, Origin, one};
use crate::item::{Error, Outcome, Stop, effective_boolean, error, known, provided};
use crate::{Atomic, Interpreter, Item, Items, Node};

impl Interpreter<'_> {
    /// The functions that can do without knowing all of their arguments.
    pub(super) fn despite_holes(&mut self, name: &str, arguments: &[Items], span: Origin<'_>) -> Answer {
        let counted = |items: &Items| known(items.iter().all(Item::is_one).then_some(items.len()));
        Ok(Some(match (name, arguments) {
            ("boolean" | "not", [items]) => {
                return one(Item::boolean(effective_boolean(items)? == (name == "boolean")));
            }
            ("count", [items]) => return one(Item::integer(counted(items)?)),
            ("exists" | "empty", [items]) => {
                let exists = items.iter().any(Item::is_one) || counted(items)? > 0;
                return one(Item::boolean(exists == (name == "exists")));
            }
            ("head", [items]) if items.first().is_none_or(Item::is_one) => Vec::from_iter(items.first().cloned()),
            ("data", [items]) => self.atomized(items.clone())?,
            ("unordered" | "trace", [items, ..]) => items.clone(),
            ("exsl:node-set", [items]) if items.iter().all(|item| item.as_node().is_some()) => items.clone(),
            ("copy-of", [items]) => self.copies(items.clone(), self.maker(span).as_ref())?,
            ("zero-or-one" | "one-or-more" | "exactly-one", [items]) => match (name, counted(items)?) {
                ("zero-or-one", 2..) => return error("FORG0003", "there are several items"),
                ("one-or-more", 0) => return error("FORG0004", "there is no item"),
                ("exactly-one", 0 | 2..) => return error("FORG0005", "there is not exactly one item"),
                _ => items.clone(),
            },
            ("error", _) => {
                let code = match arguments.first().and_then(|code| code.first()) {
                    Some(Item::Atomic(Atomic::QName(code))) => code.name.clone(),
                    Some(_) => {
                        self.doubt();
                        Name::default()
                    }
                    None => Name::new(namespace::ERR, "FOER0000"),
                };
                let message = arguments.get(1).and_then(|message| message.first()?.text());
                let message = message.as_deref().unwrap_or("the code stops the run").to_owned();
                return Err(Stop::Error(Box::new(Error { code, message, is_deliberate: true })));
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn on_sequences(&mut self, name: &str, arguments: &[Items]) -> Answer {
        Ok(Some(match (name, arguments) {
            ("true" | "false", []) => return one(Item::boolean(name == "true")),
            ("position", []) => return one(Item::integer(known(self.focus()?.position)?)),
            ("last", []) => return one(Item::integer(known(self.focus()?.size)?)),
            ("current-group", []) => known(self.inherited.group.as_ref())?.items.clone(),
            ("current-grouping-key", []) => return one(known(known(self.inherited.group.as_ref())?.key.clone())?),
            ("tail", [items]) => items.iter().skip(1).cloned().collect(),
            ("reverse", [items]) => items.iter().rev().cloned().collect(),
            ("insert-before", [items, position, inserted]) => {
                let (before, after) = items.split_at(((self.double(position)? - 1.0) as usize).min(items.len()));
                [before, inserted, after].concat()
            }
            ("remove", [items, position]) => {
                let position = self.double(position)?;
                items
                    .iter()
                    .zip(1..)
                    .filter(|(_, at)| f64::from(*at) != position)
                    .map(|(item, _)| item.clone())
                    .collect()
            }
            ("subsequence", [items, start, length @ ..]) => {
                let kept = self.positions(start, length)?;
                items
                    .iter()
                    .zip(1..)
                    .filter(|(_, at)| kept.contains(&f64::from(*at)))
                    .map(|(item, _)| item.clone())
                    .collect()
            }
            ("distinct-values", [values]) => self.distinct(values.clone())?,
            ("index-of", [values, wanted]) => {
                let mut found = Vec::new();
                for (value, at) in values.iter().zip(1..) {
                    found.extend(self.is_equal(value, &wanted[0])?.then(|| Item::integer(at)));
                }
                found
            }
            ("deep-equal", [left, right]) => return one(Item::boolean(self.is_deep_equal(left, right)?)),
            _ => return Ok(None),
        }))
    }

    /// The first of each value, as processors keep it.
    pub(crate) fn distinct(&mut self, values: Items) -> Outcome<Items> {
        let mut kept: Items = Vec::new();
        for value in values {
            value.atomic()?;
            if !kept.iter().try_fold(false, |found, other| Ok(found || self.is_same(other, &value)?))? {
                kept.push(value);
            }
        }
        Ok(kept)
    }

    fn is_deep_equal(&mut self, left: &[Item], right: &[Item]) -> Outcome<bool> {
        let mut pending: Vec<(Item, Item)> = left.iter().cloned().zip(right.iter().cloned()).collect();
        let mut is_equal = left.len() == right.len();
        while let Some(pair) = pending.pop().filter(|_| is_equal) {
            is_equal = match &pair {
                (Item::Node(one), Item::Node(other)) if one.kind() == other.kind() && one.name() == other.name() => {
                    provided(!self.core.declarations.is_schema_aware)?;
                    let (own, others) = (compared_parts(one)?, compared_parts(other)?);
                    self.spend(own.len())?;
                    let is_leaf = !matches!(one.kind(), NodeKind::Document | NodeKind::Element);
                    let is_alike =
                        own.len() == others.len() && (!is_leaf || self.text(&pair.0)? == self.text(&pair.1)?);
                    pending.extend(own.into_iter().zip(others));
                    is_alike
                }
                (Item::Atomic(_), Item::Atomic(_)) => self.is_same(&pair.0, &pair.1)?,
                _ => false,
            };
        }
        Ok(is_equal)
    }
}

/// The attributes by name, and then the children that `deep-equal` looks at.
fn compared_parts(node: &Node) -> Outcome<Items> {
    let mut parts = known(node.along(Axis::Attribute, &NodeTest::default()))?;
    parts.sort_by_key(|attribute| attribute.name().cloned());
    let children = known(node.along(Axis::Child, &NodeTest::default()))?;
    parts.extend(children.into_iter().filter(|child| matches!(child.kind(), NodeKind::Element | NodeKind::Text)));
    Ok(parts.into_iter().map(Item::Node).collect())
}
