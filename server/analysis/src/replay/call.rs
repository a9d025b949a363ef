//! Function calls, and the operations that the evaluator does for a replay.

use std::rc::Rc;

use xpa_eval::{Dialect, Evaluator, Value};
use xpa_program::RoutineKind;
use xpa_syntax::{Call, ItemType, Occurrence, functions, namespace};
use xpa_xml::NodeId;

use super::item::{Item, Items, Tree, truth};
use super::template::cast;
use super::{Focus, Replay};
use crate::flow::visit::pattern_of;
use crate::flow::{Space, Text, address};

impl<'p> Replay<'_, 'p> {
    pub(super) fn call(&mut self, call: &'p Call, text: Text<'p>) -> Items {
        if call.is_partial() {
            return self.gap();
        }
        let mut arguments: Vec<Items> = call.arguments.iter().map(|argument| self.expr(argument, text)).collect();
        match (self.flow.index.functions(self.program, &call.name, arguments.len()).as_slice(), call.standard_name()) {
            ([id], _)
                if self.program.routine(*id).content.select.is_some()
                    || self.program.language == xpa_program::Language::Xslt =>
            {
                let function = self.program.routine(*id);
                let named: Vec<_> =
                    function.parameters.iter().map(|parameter| parameter.name.clone()).zip(arguments).collect();
                let keeps_focus = matches!(function.kind, RoutineKind::Function { keeps_focus: true, .. });
                let focus = if keeps_focus { self.focus.clone() } else { Focus { item: Item::Hole, place: None } };
                let outer = (std::mem::replace(&mut self.keeps_values, true), std::mem::take(&mut self.frame.tunnel));
                let result = self.with_focus(focus, |replay| replay.run(*id, &named));
                (self.keeps_values, self.frame.tunnel) = outer;
                result
            }
            ([], Some(name)) => {
                self.contextual(name, &arguments, text).unwrap_or_else(|| self.standard(name, &arguments, text))
            }
            ([], None) if arguments.len() == 1 && call.name.is_in(namespace::XS) => {
                arguments[0].iter().map(|item| cast(item, &call.name.local)).collect()
            }
            ([], None)
                if arguments.len() == 1 && call.name.local == "node-set" && arguments[0].iter().all(Item::is_node) =>
            {
                arguments.remove(0)
            }
            _ => vec![Item::Hole],
        }
    }

    /// The functions that need more than their arguments' values, or that can do without some.
    fn contextual(&mut self, name: &str, arguments: &[Items], text: Text<'p>) -> Option<Items> {
        let number = |number: usize| Item::Number(number as f64);
        let is_counted = |items: &Items| !items.iter().any(Item::is_hole);
        Some(vec![match (name, arguments) {
            ("position", []) => self.focus.place.map_or(Item::Atom, |(position, _)| number(position)),
            ("last", []) => self.focus.place.map_or(Item::Atom, |(_, size)| number(size)),
            ("current", []) => self.current.clone(),
            ("current-group", []) => return self.frame.group.clone().map(|(members, _)| members),
            ("current-grouping-key", []) => return self.frame.group.clone().map(|(_, key)| key),
            ("boolean" | "not", [items]) => Item::Boolean(truth(items)? == (name == "boolean")),
            ("count", [items]) if is_counted(items) => number(items.len()),
            ("exists" | "empty", [items]) if is_counted(items) => Item::Boolean(items.is_empty() == (name == "empty")),
            ("exactly-one" | "zero-or-one" | "one-or-more" | "unordered" | "trace", [items, ..]) => {
                return Some(items.clone());
            }
            ("error", _) => return Some(self.stop()),
            ("generate-id", [] | [_]) => {
                match arguments.first().map_or(Some(&self.focus.item), |items| items.first()).cloned() {
                    Some(item) => self
                        .settled(&item)
                        .map(|(tree, id)| Item::string(format!("t{}n{}", tree.number, id.index())))?,
                    None => Item::string(""),
                }
            }
            ("function-available", [name]) => {
                name.first()?.text()?.ends_with(":node-set").then_some(Item::Boolean(true))?
            }
            ("document" | "doc", [uri]) if uri.len() == 1 && uri[0].text()?.is_empty() => {
                Item::Node(self.stylesheet(text)?, NodeId::DOCUMENT)
            }
            ("key", [name, values, scope @ ..]) => {
                let anchor = scope.first().map_or(Some(&self.focus.item), |scope| scope.first())?.clone();
                let (tree, _) = self.settled(&anchor).filter(|(_, id)| scope.is_empty() || *id == NodeId::DOCUMENT)?;
                return self.key(&name.first()?.text()?, values, &tree, text);
            }
            _ => return None,
        }])
    }

    fn stylesheet(&mut self, text: Text<'p>) -> Option<Rc<Tree>> {
        let document = self.program.module(&text.snippet.source.path)?.document.as_ref()?;
        let new = || {
            self.trees += 1;
            Tree::new(document.clone(), self.trees)
        };
        Some(self.stylesheets.entry(address(&**document)).or_insert_with(new).clone())
    }

    fn key(&mut self, name: &str, values: &Items, tree: &Rc<Tree>, text: Text<'p>) -> Option<Items> {
        let wanted: Vec<Rc<str>> = values.iter().map(Item::text).collect::<Option<_>>()?;
        let mut found = Vec::new();
        for id in self.flow.index.named_by(self.program, Space::Key, Some(name), &text.snippet.context) {
            let pattern = pattern_of(self.program.routine(id))?;
            for node in tree.document.nodes().map(|node| node.id()) {
                if self.matches_pattern(pattern, tree, node)? {
                    let item = Item::Node(tree.clone(), node);
                    let keys = self.with_focus(Focus::on(item.clone()), |replay| replay.run(id, &[]));
                    let keys: Vec<Rc<str>> = keys.iter().map(Item::text).collect::<Option<_>>()?;
                    found.extend(keys.iter().any(|key| wanted.contains(key)).then_some(item));
                }
            }
        }
        Some(self.in_document_order(found))
    }

    pub(super) fn standard(&mut self, name: &str, arguments: &[Items], text: Text<'p>) -> Items {
        let function = functions::find(namespace::FN, name, arguments.len());
        let mut operands = arguments.to_vec();
        if function.is_some_and(|function| function.focus_dependent) {
            operands.insert(0, vec![self.focus.item.clone()]);
        }
        let skipped = operands.len() - arguments.len();
        let result = self.compute(&operands, text, |evaluator, values, node| {
            evaluator.function(name, &values[skipped..], node.into()).ok()?
        });
        let gives_one = function.map(|function| function.result_type()).is_some_and(|result| {
            result.occurrence == Occurrence::One && matches!(result.item, Some(ItemType::Atomic(_)))
        });
        if gives_one && result.iter().any(Item::is_hole) { vec![Item::Atom] } else { result }
    }

    /// Lets the evaluator work in the tree of the first node among the operands. Nodes of other trees become strings.
    pub(super) fn compute(
        &mut self,
        operands: &[Items],
        text: Text<'p>,
        operation: impl FnOnce(&Evaluator, &[Value], NodeId) -> Option<Value>,
    ) -> Items {
        let first = operands.iter().flatten().find(|item| item.is_node()).cloned();
        let (tree, node) =
            first.and_then(|first| self.settled(&first)).unwrap_or_else(|| (self.input.clone(), NodeId::DOCUMENT));
        let mut value_of = |item: &Item| match item {
            Item::Number(number) => Some(Value::Number(*number)),
            Item::Boolean(value) => Some(Value::Boolean(*value)),
            Item::String(string) => Some(Value::String(string.to_string())),
            _ => match self.settled(item)? {
                (own, id) if own.number == tree.number => Some(Value::Nodes(vec![id])),
                _ => item.text().map(|text| Value::String(text.to_string())),
            },
        };
        let values = operands
            .iter()
            .map(|items| items.iter().map(&mut value_of).collect::<Option<Vec<_>>>().map(Value::sequence));
        let dialect = if text.snippet.context.backwards_compatible { Dialect::Xpath1 } else { Dialect::Xpath2 };
        let result = values
            .collect::<Option<Vec<_>>>()
            .and_then(|values| operation(&Evaluator::new(&tree.document, dialect), &values, node));
        let Some(result) = result.filter(|_| !text.snippet.context.custom_collation) else { return vec![Item::Hole] };
        let item = |value: Value| match value {
            Value::Nodes(nodes) => nodes.first().map_or(Item::Hole, |id| Item::Node(tree.clone(), *id)),
            Value::String(string) => Item::string(string),
            Value::Number(number) => Item::Number(number),
            Value::Boolean(value) => Item::Boolean(value),
            Value::Sequence(_) => Item::Hole,
        };
        result.into_items().into_iter().map(item).collect()
    }
}
