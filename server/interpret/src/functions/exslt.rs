//! The functions of EXSLT's modules for sets, strings and numbers.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use xpa_xml::{Name, NodeKind};

use super::Answer;
use crate::item::{Outcome, Stop, known, provided};
use crate::number::Number;
use crate::path::in_order;
use crate::tree::{Record, Written};
use crate::{Interpreter, Item, Items, Node};

fn nodes(items: &[Item]) -> Outcome<Vec<Node>> {
    items.iter().map(|item| known(item.as_node().cloned())).collect()
}

fn text_node(text: Rc<str>) -> Node {
    Node::new(Record::new(NodeKind::Text, None, Some(text), None), Vec::new())
}

impl Interpreter<'_> {
    /// The functions that the table has, since they give nodes of their arguments.
    pub(super) fn on_sets(&mut self, name: &str, arguments: &[Items]) -> Answer {
        let found = match (name, arguments) {
            ("exsl:node-set", [value]) if matches!(value[..], [Item::Atomic(_)]) => {
                // Processors differ on the empty string.
                let text = self.text_of(value)?;
                provided(!text.is_empty() || self.host.guesses())?;
                vec![text_node(text)]
            }
            ("set:distinct", [all]) => {
                let (mut all, mut seen, mut firsts) = (nodes(all)?, FxHashSet::default(), Vec::new());
                all.sort();
                for node in all {
                    firsts.extend(seen.insert(self.text(&Item::Node(node.clone()))?).then_some(node));
                }
                firsts
            }
            ("set:difference" | "set:intersection" | "set:leading" | "set:trailing", [all, others]) => {
                let (mut all, mut others) = (nodes(all)?, nodes(others)?);
                others.sort();
                match (name, others.first()) {
                    ("set:difference", _) => all.retain(|node| others.binary_search(node).is_err()),
                    ("set:intersection", _) => all.retain(|node| others.binary_search(node).is_ok()),
                    (_, None) => {}
                    (_, Some(first)) if !all.contains(first) => all.clear(),
                    ("set:leading", Some(first)) => all.retain(|node| node < first),
                    (_, Some(first)) => all.retain(|node| node > first),
                }
                all
            }
            _ => return Ok(None),
        };
        // A processor need not have the function.
        self.doubt();
        Ok(Some(in_order(found)))
    }

    /// A function that neither the program nor the table has.
    pub(crate) fn extension(&mut self, name: &Name, arguments: Vec<Items>) -> Outcome<Items> {
        let module = known(name.namespace.strip_prefix("http://exslt.org/"))?;
        provided(self.is_compatible() && !arguments.iter().flatten().any(Item::is_hole))?;
        self.doubt();
        let mut number = |items: &Items| self.atomized(items.clone()).and_then(|values| self.double(&values));
        let double = |value: f64| vec![Number::Double(value).into()];
        Ok(match (module, name.local.as_str(), &arguments[..]) {
            ("math", "abs", [value]) => double(number(value)?.abs()),
            ("math", "sqrt", [value]) => double(number(value)?.sqrt()),
            ("math", "power", [base, power]) => double(number(base)?.powf(number(power)?)),
            ("math", "min" | "max", [all]) => {
                let values = all.iter().map(|one| number(&vec![one.clone()])).collect::<Outcome<Vec<_>>>()?;
                let best = values.iter().copied().reduce(if name.local == "min" { f64::min } else { f64::max });
                double(best.filter(|_| !values.iter().any(|value| value.is_nan())).unwrap_or(f64::NAN))
            }
            ("sets", "has-same-node", [one, other]) => {
                self.spend(one.len() * other.len() / 8)?;
                vec![Item::boolean(nodes(one)?.into_iter().any(|node| other.contains(&Item::Node(node))))]
            }
            ("strings", "concat", [all]) => self.join(all.clone(), "")?,
            ("strings", "split" | "tokenize", [text, rest @ ..]) if rest.len() < 2 => {
                let (text, given) = (self.text_of(text)?, rest.first().map(|it| self.text_of(it)).transpose()?);
                let tokens: Vec<&str> = match (name.local.as_str(), given.as_deref()) {
                    ("split", separator) | (_, separator @ Some("")) => text.split(separator.unwrap_or(" ")).collect(),
                    (_, delimiters) => text.split(|c| delimiters.unwrap_or(" \t\r\n").contains(c)).collect(),
                };
                self.tokens(tokens)?
            }
            _ => return Err(Stop::Unknown),
        })
    }

    /// A `token` element for each string that is not empty.
    fn tokens(&mut self, strings: Vec<&str>) -> Outcome<Items> {
        self.spend(strings.len())?;
        let name = Rc::new(Written { name: Name::local("token"), prefix: Some("".into()) });
        let token = |text: &str| {
            let element = Record::new(NodeKind::Element, Some(name.clone()), None, None);
            Node::new(element, vec![text_node(text.into()).subtree(None)]).subtree(None)
        };
        let tokens = strings.into_iter().filter(|text| !text.is_empty()).map(token).collect();
        Ok(Node::new(Record::new(NodeKind::Document, None, None, None), tokens).content().collect())
    }
}
