//! The core function library of XPath 1.0, and some later functions that need no types.

use std::borrow::Cow;
use std::iter::once;

use rustc_hash::FxHashMap;
use xpa_xml::dtd::AttributeType;
use xpa_xml::{Node, NodeId, XML_NAMESPACE, is_space};

use crate::node_set::normalise;
use crate::{Dialect, Error, Evaluator, Focus, Result, Value};

/// The functions whose one argument defaults to the context node.
const ON_CONTEXT: [&str; 8] =
    ["string", "number", "string-length", "normalize-space", "name", "local-name", "namespace-uri", "root"];

impl<'a> Evaluator<'a> {
    /// Calls a standard function by its local name, if the evaluator has it with that many arguments.
    pub(crate) fn function(&self, name: &str, arguments: &[Value], focus: Focus) -> Result<Option<Value>> {
        if arguments.is_empty() && ON_CONTEXT.contains(&name) {
            return self.function(name, &[Value::Nodes(vec![focus.node])], focus);
        }
        for family in [Self::on_sequences, Self::on_nodes, Self::on_strings, Self::on_numbers] {
            if let Some(value) = family(self, name, arguments, focus)? {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    fn on_sequences(&self, name: &str, arguments: &[Value], focus: Focus) -> Result<Option<Value>> {
        let items = |value: &Value| value.clone().into_items().into_iter();
        Ok(Some(match (name, arguments) {
            ("position", []) => Value::Number(focus.position as f64),
            ("last", []) => Value::Number(focus.size as f64),
            ("true" | "false", []) => Value::Boolean(name == "true"),
            ("boolean", [value]) => Value::Boolean(value.boolean()?),
            ("not", [value]) => Value::Boolean(!value.boolean()?),
            ("count", [value]) => Value::Number(value.len() as f64),
            ("exists", [value]) => Value::Boolean(!value.is_empty()),
            ("empty", [value]) => Value::Boolean(value.is_empty()),
            ("head", [value]) => Value::sequence(items(value).take(1)),
            ("tail", [value]) => Value::sequence(items(value).skip(1)),
            ("reverse", [value]) => Value::sequence(items(value).rev()),
            ("unordered" | "zero-or-one" | "one-or-more" | "exactly-one", [value]) => match (name, value.len()) {
                ("zero-or-one" | "exactly-one", count @ 2..) | ("one-or-more" | "exactly-one", count @ 0) => {
                    return Err(Error::new(format!("`{name}` does not accept {count} items")));
                }
                _ => value.clone(),
            },
            _ => return Ok(None),
        }))
    }

    fn on_nodes(&self, name: &str, arguments: &[Value], focus: Focus) -> Result<Option<Value>> {
        let node = |value: &Value| {
            let nodes = self.nodes(self.single(value)?.into_owned())?;
            Ok::<_, Error>(nodes.first().map(|&node| self.document.node(node)))
        };
        let describe =
            |value, part: fn(Node) -> String| Ok::<_, Error>(Value::String(node(value)?.map(part).unwrap_or_default()));
        Ok(Some(match (name, arguments) {
            ("name", [value]) => describe(value, |node| node.qname().to_string())?,
            ("local-name", [value]) => describe(value, |node| node.name().local.to_string())?,
            ("namespace-uri", [value]) => describe(value, |node| node.name().namespace.to_string())?,
            ("root", [value]) => Value::Nodes(Vec::from_iter(node(value)?.map(|_| NodeId::DOCUMENT))),
            ("id", [references]) => {
                let references = self.strings(references)?;
                let found = references.iter().flat_map(|list| words(list)).filter_map(|id| self.ids().get(id).copied());
                Value::Nodes(normalise(found.collect(), self.document))
            }
            ("lang", [wanted]) => {
                let (node, wanted) = (self.document.node(focus.node), self.text(wanted)?.to_lowercase());
                let declared =
                    once(node).chain(node.ancestors()).find_map(|node| node.attribute_in(XML_NAMESPACE, "lang"));
                let language = declared.map(|declared| declared.value().to_lowercase());
                let rest = language.as_ref().and_then(|language| language.strip_prefix(&wanted));
                Value::Boolean(rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('-')))
            }
            _ => return Ok(None),
        }))
    }

    fn on_strings(&self, name: &str, arguments: &[Value], _: Focus) -> Result<Option<Value>> {
        let text = |value| self.text(value);
        let test = |holds| Ok(Some(Value::Boolean(holds)));
        Ok(Some(Value::String(match (name, arguments) {
            ("contains", [within, part]) => return test(text(within)?.contains(&*text(part)?)),
            ("starts-with", [within, part]) => return test(text(within)?.starts_with(&*text(part)?)),
            ("ends-with", [within, part]) => return test(text(within)?.ends_with(&*text(part)?)),
            ("string", [value]) => self.string(value)?.into_owned(),
            ("concat", [_, _, ..]) => arguments.iter().map(|part| self.string(part)).collect::<Result<_>>()?,
            ("string-join", [parts]) => self.strings(parts)?.concat(),
            ("string-join", [parts, separator]) => self.strings(parts)?.join(&text(separator)?),
            ("normalize-space", [value]) => words(&text(value)?).collect::<Vec<_>>().join(" "),
            ("upper-case", [value]) => text(value)?.to_uppercase(),
            ("lower-case", [value]) => text(value)?.to_lowercase(),
            ("substring-before" | "substring-after", [within, part]) => {
                let within = text(within)?;
                let (before, after) = within.split_once(&*text(part)?).unwrap_or_default();
                (if name == "substring-before" { before } else { after }).to_owned()
            }
            ("substring", [within, start, length @ ..]) if length.len() <= 1 => {
                let start = round(self.numeric(start)?);
                let length = length.first().map(|length| self.numeric(length)).transpose()?;
                let wanted = start..length.map_or(f64::INFINITY, |length| start + round(length));
                text(within)?
                    .chars()
                    .zip(1_u32..)
                    .filter(|(_, at)| wanted.contains(&f64::from(*at)))
                    .map(|(kept, _)| kept)
                    .collect()
            }
            ("translate", [value, from, to]) => {
                let (from, to) = (text(from)?, text(to)?);
                let replace =
                    |old| from.chars().position(|listed| listed == old).map_or(Some(old), |at| to.chars().nth(at));
                text(value)?.chars().filter_map(replace).collect()
            }
            _ => return Ok(None),
        })))
    }

    fn on_numbers(&self, name: &str, arguments: &[Value], _: Focus) -> Result<Option<Value>> {
        Ok(Some(Value::Number(match (name, arguments) {
            ("floor" | "ceiling" | "round" | "abs", [value]) if value.is_empty() && self.dialect == Dialect::Xpath2 => {
                return Ok(Some(Value::EMPTY));
            }
            ("number", [value]) => self.number(value)?,
            ("string-length", [value]) => self.text(value)?.chars().count() as f64,
            ("sum", [values]) => values
                .clone()
                .into_items()
                .iter()
                .try_fold(0.0, |sum, item| self.numeric(item).map(|more| sum + more))?,
            ("floor", [value]) => self.numeric(value)?.floor(),
            ("ceiling", [value]) => self.numeric(value)?.ceil(),
            ("round", [value]) => round(self.numeric(value)?),
            ("abs", [value]) => self.numeric(value)?.abs(),
            _ => return Ok(None),
        })))
    }

    /// An argument that must be a string. Since XPath 2.0 a number or a boolean is not converted.
    fn text(&self, value: &Value) -> Result<Cow<'a, str>> {
        match value {
            Value::Number(_) | Value::Boolean(_) if self.dialect == Dialect::Xpath2 => {
                Err(Error::new("expected a string"))
            }
            _ => self.string(value),
        }
    }

    fn strings(&self, value: &Value) -> Result<Vec<Cow<'a, str>>> {
        value.clone().into_items().iter().map(|item| self.string(item)).collect()
    }

    /// The first element with each ID, which is an `xml:id` or an attribute that the DTD declares as one.
    fn ids(&self) -> &FxHashMap<&'a str, NodeId> {
        self.ids.get_or_init(|| {
            let is_declared = |attribute: Node, owner: Node| {
                let Some(doctype) = self.document.doctype() else { return false };
                let mut declared = doctype.dtd.attributes_of(&owner.qname().to_string()).iter();
                declared.any(|one| one.kind == AttributeType::Id && one.name == attribute.qname().to_string())
            };
            let attributes = self.document.nodes().rev().filter(|node| node.is_attribute());
            let owned = attributes.filter_map(|attribute| Some((attribute, attribute.parent()?)));
            let ids = owned.filter(|&(attribute, owner)| {
                attribute.name().is(XML_NAMESPACE, "id") || is_declared(attribute, owner)
            });
            ids.map(|(attribute, owner)| (attribute.value().trim_matches(is_space), owner.id())).collect()
        })
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|word| !word.is_empty())
}

/// Halves go towards positive infinity.
fn round(number: f64) -> f64 {
    if number - number.floor() == 0.5 { number.ceil() } else { number.round() }
}
