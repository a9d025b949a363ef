//! Function calls.

use xpa_engine::translate::root;
use xpa_engine::{Formula, Kinds};
use xpa_ir::ItemType;
use xpa_ir::functions::{self, Nodes};
use xpa_program::RoutineKind;
use xpa_syntax::{Call, Expr, ExprKind, namespace};

use super::Walker;
use crate::flow::cell::{Cell, Producer};
use crate::flow::facts::Text;
use crate::flow::index::Space;
use crate::flow::tree::TreeId;
use crate::flow::value::{Cause, Site, Value};
use crate::flow::visit::pattern_of;

const EXSLT_COMMON: &str = "http://exslt.org/common";

/// Whether evaluating the expression may contribute to a cell.
pub(super) fn has_effect(expr: &Expr) -> bool {
    expr.any(|part| match &part.kind {
        ExprKind::Call(call) => match call.standard_name() {
            Some(name) => name == "key" || name.starts_with("accumulator-"),
            None => !call.name.is_in(namespace::XS) && !call.name.is_in(EXSLT_COMMON),
        },
        _ => false,
    })
}

impl<'p> Walker<'_, 'p> {
    pub(super) fn call(&mut self, expr: &'p Expr, call: &'p Call, text: Text<'p>) -> Value {
        let (name, arity) = (&call.name, call.arguments.len());
        let callees = self.flow.index.functions(self.program, name, arity);
        let standard = name.namespace.as_ref().and_then(|uri| functions::find(uri, &name.local, arity));
        let atomises = standard.is_some_and(|function| {
            !matches!(function.result.item, ItemType::Item | ItemType::Node(_)) && !has_effect(expr)
        });
        if callees.is_empty() && (atomises || name.is_in(namespace::XS)) {
            call.arguments.iter().for_each(|argument| self.consume_expr(argument, text));
            return Value::other();
        }
        let mut arguments: Vec<Value> = call.arguments.iter().map(|argument| self.expr(argument, text)).collect();
        let span = || text.span(expr.range);
        if call.is_partial() {
            return Value::other();
        }
        if !callees.is_empty() {
            let mut result = self.overridden_by_gap();
            for id in callees {
                let function = self.program.routine(id);
                let keeps_focus = matches!(function.kind, RoutineKind::Function { keeps_focus: true, .. });
                self.write(Cell::Called(id), if keeps_focus { self.focus.clone() } else { Value::other() }, || {
                    Some(span())
                });
                for position in 0..function.parameters.len() {
                    match arguments.get(position) {
                        Some(value) => self.write(Cell::Argument(id, position), value.clone(), || Some(span())),
                        None => self.set(Cell::Omitted(id, position)),
                    }
                }
                result.add(&self.read(Cell::Result(Producer::Routine(id))));
            }
            return result;
        }
        match standard.map(|function| (function.nodes, &function.result.item)) {
            Some((Nodes::Among(places), _)) => Value::any(places.iter().map(|place| &arguments[*place])),
            Some((Nodes::NodeSet, _)) => {
                let mut nodes = arguments.swap_remove(0);
                if std::mem::take(&mut nodes.other) { nodes.or(&Value::built_at(Site::Text)) } else { nodes }
            }
            Some((Nodes::None, _) | (_, ItemType::Function)) => Value::other(),
            _ => (call.standard_name().and_then(|local| self.standard_call(local, call, &arguments, text)))
                .unwrap_or_else(|| self.opaque(span())),
        }
    }

    /// The functions whose nodes are followed.
    fn standard_call(&mut self, local: &str, call: &'p Call, arguments: &[Value], text: Text<'p>) -> Option<Value> {
        let mut node_at = |position: usize| {
            let value = arguments.get(position).unwrap_or(&self.focus).clone();
            self.open(value)
        };
        let name = call.arguments.first().and_then(Expr::as_string);
        Some(match local {
            "root" => node_at(0).map(|_, formula| {
                let top = !Formula::exists(xpa_engine::Axis::Parent, Formula::truth());
                root(formula).or(&top.and(&Formula::kind(!Kinds::DOCUMENT)))
            }),
            "id" | "element-with-id" => node_at(1).map(|_, _| Formula::kind(Kinds::ELEMENT)),
            "idref" => node_at(1).map(|_, _| Formula::kind(Kinds::ELEMENT | Kinds::ATTRIBUTE)),
            "key" => {
                let trees = node_at(2).map(|_, _| Formula::truth());
                let keys = self.use_on(Space::Key, name, &trees, text);
                trees.narrowed(&keys)
            }
            "accumulator-before" | "accumulator-after" => {
                self.use_on(Space::Accumulator, name, &self.focus.map(|_, _| Formula::truth()), text);
                return None;
            }
            "current" => self.current.clone(),
            "current-group" => self.group.clone()?,
            "doc" | "document" | "collection" => self.documents(local, call, text),
            _ => return None,
        })
    }

    /// Notes that keys or an accumulator are used on these trees, and gives what their patterns match.
    fn use_on(&mut self, space: Space, name: Option<&str>, trees: &Value, text: Text<'p>) -> Formula {
        let ids = self.flow.index.named_by(self.program, space, name, &text.snippet.context);
        ids.iter().for_each(|id| self.write(Cell::Called(*id), trees.clone(), || None));
        if ids.is_empty() || self.program.gap.is_some() {
            return Formula::truth();
        }
        let patterns = ids.iter().filter_map(|id| pattern_of(self.program.routine(*id)));
        Formula::any(patterns.map(|pattern| self.flow.translations.pattern(pattern)))
    }

    fn documents(&self, function: &str, call: &'p Call, text: Text<'p>) -> Value {
        let uri = call.arguments.first().and_then(Expr::as_string);
        // A fragment identifier may select any node.
        let nodes = match uri {
            Some(uri) if function == "document" && uri.contains('#') => Formula::truth(),
            None if function == "document" => Formula::kind(Kinds::PARENTS),
            _ => Formula::kind(Kinds::DOCUMENT),
        };
        let is_stylesheet = function != "collection" && uri == Some("");
        let configured = self.flow.schemas.documents.iter().find(|one| match (&one.uri, uri) {
            (None, _) => !is_stylesheet,
            (Some(glob), uri) => uri.is_some_and(|uri| glob.is_match(uri)),
        });
        let range = call.arguments.last().map_or(call.name.range, |last| call.name.range.cover(last.range));
        match configured {
            Some(one) => self.flow.incoming(self.flow.trees.of_schema(&one.schema), nodes, &text.span(range)),
            None if function == "collection" => {
                self.flow.alike(Value::unknown_nodes(Formula::truth(), text.span(range), Cause::Document))
            }
            None => self.with_lookup(Value::unknown_nodes(nodes, text.span(range), Cause::Document), call, text),
        }
    }

    /// Adds what is assumed of the document that a call opens: the grammar of its file, or else the input's names.
    fn with_lookup(&self, unknown: Value, call: &'p Call, text: Text<'p>) -> Value {
        let (flow, module) = (self.flow, &text.snippet.source.path);
        let argument = call.arguments.first().map_or("", |argument| text.snippet.slice(argument.range));
        let Some(place) = flow.schemas.lookups.iter().position(|lookup| lookup.is_opened_by(module, argument)) else {
            return flow.alike(unknown);
        };
        let tree = flow.trees.of_lookup(place);
        let (own, input) = (flow.trees[tree].grammar(), flow.trees[TreeId::ALIKE].grammar());
        let is_input_name = |name| input.named(name).iter().any(|id| !input[id].names.is_wildcard());
        let is_alike = own.types().filter_map(|(_, element)| element.names.as_single()).all(is_input_name);
        let value = unknown.or(&Value::of(tree, Formula::kind(Kinds::DOCUMENT)));
        // A document of the input's kind may come to hold any name of that schema.
        if is_alike { flow.alike(value) } else { value }
    }
}
