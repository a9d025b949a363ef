//! Function calls. The table of functions says what each does with nodes.

use xpa_engine::translate::root;
use xpa_engine::{Formula, Kinds};
use xpa_ir::functions::{self, Nodes};
use xpa_ir::{Role, RoutineId, Space, Term, TermId};
use xpa_xml::Name;

use super::Walker;
use crate::flow::cell::{Cell, Producer};
use crate::flow::tree::TreeId;
use crate::flow::value::{Cause, Site, Value};

impl<'p> Walker<'p> {
    pub(super) fn call(&mut self, id: TermId, name: &Name, terms: &[TermId]) -> Value {
        let callees = self.core.candidates(Space::Function(terms.len()), name);
        let function = functions::find(&name.namespace, &name.local, terms.len());
        let nodes = function.filter(|_| callees.is_empty()).map_or(Nodes::Unknown, |function| function.nodes);
        let arguments: Vec<Value> = terms.iter().map(|term| self.term(*term, nodes != Nodes::None)).collect();
        if !callees.is_empty() {
            return self.call_declared(id, callees, &arguments);
        }
        let trees_at = |position: usize| {
            let value = arguments.get(position).unwrap_or(&self.focus);
            let value = self.revealed(id, value);
            self.open(value)
        };
        match nodes {
            Nodes::None => Value::other(),
            Nodes::Among(positions) => Value::any(positions.iter().filter_map(|position| arguments.get(*position))),
            Nodes::Copies => self.copies(id, arguments.first().unwrap_or(&self.focus)),
            Nodes::NodeSet => self.derived(&Value::any(&arguments), |_, items| {
                let mut nodes = items.clone();
                if nodes.take_other() { nodes.or(&Value::built_at(Site::Text)) } else { nodes }
            }),
            Nodes::Root => self.derived(&trees_at(0), |_, items| {
                let top = !Formula::exists(xpa_engine::Axis::Parent, Formula::truth());
                items.map(|_, formula| root(formula).or(&top.and(&Formula::kind(!Kinds::DOCUMENT))))
            }),
            Nodes::Identified => self.narrowed(&self.trees_of(&trees_at(1)), &Formula::kind(Kinds::ELEMENT)),
            Nodes::Referring => {
                self.narrowed(&self.trees_of(&trees_at(1)), &Formula::kind(Kinds::ELEMENT | Kinds::ATTRIBUTE))
            }
            Nodes::Key => {
                let trees = self.trees_of(&trees_at(2));
                let matched = self.use_on(Space::Key, terms, &trees);
                self.narrowed(&trees, &matched)
            }
            Nodes::Accumulator => {
                // A copy may keep the values that were worked out in the tree of its original.
                let originals = self.flow.input(Kinds::ALL).or(&self.opaque(id));
                let trees = self.derived(&self.trees_of(&self.focus), move |_, trees| {
                    let has_copies = trees.nodes().any(|(tree, _)| tree.can_block());
                    if has_copies { trees.clone().or(&originals) } else { trees.clone() }
                });
                self.use_on(Space::Accumulator, terms, &trees);
                self.opaque(id)
            }
            Nodes::Group => self.group.as_deref().cloned().unwrap_or_else(|| self.opaque(id)),
            Nodes::Document | Nodes::Fragment | Nodes::Collection => self.documents(id, nodes, terms.first().copied()),
            Nodes::Unknown => self.opaque(id),
        }
    }

    fn call_declared(&mut self, id: TermId, callees: &[RoutineId], arguments: &[Value]) -> Value {
        let mut result = self.overridden_by_gap();
        for &callee in callees {
            let code = &self.flow.body(callee).code;
            let keeps_focus = matches!(code.role, Role::Function { is_exslt: true, .. });
            self.write(
                Cell::Called(callee),
                &if keeps_focus { Value::clone(&self.focus) } else { Value::other() },
                Some(id),
            );
            for position in 0..code.parameters.len() {
                match arguments.get(position) {
                    Some(value) => self.write(Cell::Argument(callee, position), value, Some(id)),
                    None => self.set(Cell::Omitted(callee, position)),
                }
            }
            result.add(&self.read(Cell::Result(Producer::Routine(callee))));
        }
        result
    }

    fn literal(&self, term: Option<TermId>) -> Option<&'p str> {
        if let Term::String(text) = &self.body[term?] { Some(text) } else { None }
    }

    /// Notes that the keys or the accumulator that the first argument names are used on these trees, and gives what
    /// their patterns match. A computed name may be that of any.
    fn use_on(&mut self, space: Space, arguments: &[TermId], trees: &Value) -> Formula {
        let (core, first) = (self.core, arguments.first().copied());
        let name =
            self.literal(first).zip(first).and_then(|(name, term)| self.body.context(term).expand(name.trim()).ok());
        let ids: Vec<RoutineId> = match name {
            Some(name) => core.named(space, &name).to_vec(),
            None => core
                .ids()
                .filter(|id| core.routine(*id).body.code.name().is_some_and(|(own, _)| own == space))
                .collect(),
        };
        ids.iter().for_each(|id| self.write(Cell::Called(*id), trees, None));
        if ids.is_empty() || core.gap.is_some() {
            return Formula::truth();
        }
        Formula::any(ids.iter().map(|id| self.flow.matched_by(*id)))
    }

    fn documents(&self, id: TermId, function: Nodes, argument: Option<TermId>) -> Value {
        let (flow, uri, span) = (self.flow, self.literal(argument), self.body.span(id));
        // A fragment identifier may select any node.
        let nodes = match uri {
            Some(uri) if function == Nodes::Fragment && uri.contains('#') => Formula::truth(),
            None if function == Nodes::Fragment => Formula::kind(Kinds::PARENTS),
            _ => Formula::kind(Kinds::DOCUMENT),
        };
        let is_stylesheet = function != Nodes::Collection && uri == Some("");
        let configured = flow.schemas.documents.iter().find(|one| match (&one.uri, uri) {
            (None, _) => !is_stylesheet,
            (Some(glob), uri) => uri.is_some_and(|uri| glob.is_match(uri)),
        });
        match configured {
            Some(one) => flow.incoming(flow.trees.of_schema(&one.schema), nodes, &span),
            None if function == Nodes::Collection => {
                flow.alike(Value::unknown_nodes(Formula::truth(), span, Cause::Document))
            }
            None => self.with_lookup(Value::unknown_nodes(nodes, span, Cause::Document), argument),
        }
    }

    /// Adds what is assumed of the document that a call opens: the grammar of its file, or else the input's names.
    fn with_lookup(&self, unknown: Value, argument: Option<TermId>) -> Value {
        let (flow, written) = (self.flow, argument.map(|term| self.body.span(term)));
        let place = written.and_then(|span| flow.schemas.lookups.iter().position(|lookup| lookup.is_opened_by(&span)));
        let Some(tree) = place.map(|place| flow.trees.of_lookup(place)) else { return flow.alike(unknown) };
        let (own, input) = (flow.trees[tree].grammar(), flow.trees[TreeId::ALIKE].grammar());
        let is_input_name = |name| input.named(name).iter().any(|id| !input[id].names.is_wildcard());
        let is_alike = own.types().filter_map(|(_, element)| element.names.as_single()).all(is_input_name);
        let value = unknown.or(&Value::of(tree, Formula::kind(Kinds::DOCUMENT)));
        // A document of the input's kind may come to hold any name of that schema.
        if is_alike { flow.alike(value) } else { value }
    }
}
