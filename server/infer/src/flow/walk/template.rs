//! Applying and calling templates.

use xpa_ir::{Argument, BuiltIn, ModeName, Space, Term, TermId};
use xpa_xml::{Name, NodeKind};

use super::Walker;
use crate::flow::cell::{Cell, Producer};
use crate::flow::index::ModeId;
use crate::flow::tree::TreeId;
use crate::flow::value::{Site, Value};

impl Walker<'_> {
    pub(super) fn apply(
        &mut self,
        id: TermId,
        select: TermId,
        mode: Option<&ModeName>,
        arguments: &[Argument],
        wanted: bool,
    ) -> Value {
        let (flow, items) = (self.flow, self.value(select));
        let named = mode.map(|mode| [flow.index.mode_id(mode)]);
        let modes = named.as_ref().map_or(flow.graph.current_modes(self.routine), |named| named);
        // The built-in rule for an array applies templates to its members.
        let items = if self.body.context(id).backwards_compatible { items } else { self.revealed(id, &items) };
        let items = self.open(items);
        let mistyped = !self.records() && self.plan.within(select).any(|(_, term)| self.names_nothing(term));
        for mode in modes {
            self.write(Cell::Sent(*mode), &items, Some(id));
            if mistyped {
                self.set(Cell::Mistyped(*mode));
            }
        }
        self.run_rules(id, modes, arguments, wanted)
    }

    /// Whether it is a step with an element name that the input schema lacks.
    fn names_nothing(&self, term: &Term) -> bool {
        let Term::Step(_, test, _) = term else { return false };
        let is_lacking = |name: Name| self.flow.trees[TreeId::INPUT].grammar().named(&name).is_empty();
        test.kind == Some(NodeKind::Element) && test.local.is_some() && test.name().map_or(test.is_partial, is_lacking)
    }

    /// Passes the arguments to the rules of these modes.
    pub(super) fn run_rules(&mut self, id: TermId, modes: &[ModeId], arguments: &[Argument], wanted: bool) -> Value {
        for argument in arguments {
            let value = self.value(argument.value);
            for mode in modes {
                let name = argument.name.clone();
                self.write(
                    if argument.tunnel { Cell::Tunnel(name) } else { Cell::ModeArgument(*mode, name) },
                    &value,
                    Some(id),
                );
            }
        }
        let mut result = Value::default();
        for mode in modes.iter().filter(|_| wanted) {
            result.add(&self.result(Producer::Mode(*mode)));
            result.add(&self.overridden_by_gap());
            result.add(&match self.flow.index.mode(*mode).built_in {
                BuiltIn::TextOnlyCopy => Value::built_at(Site::Text),
                BuiltIn::ShallowSkip | BuiltIn::DeepSkip | BuiltIn::Fail => Value::default(),
                BuiltIn::ShallowCopy | BuiltIn::DeepCopy | BuiltIn::Unknown => self.opaque(id),
            });
        }
        result
    }

    pub(super) fn call_template(&mut self, id: TermId, name: &Name, arguments: &[Argument], wanted: bool) -> Value {
        let values: Vec<Value> = arguments.iter().map(|argument| self.value(argument.value)).collect();
        let given = || arguments.iter().zip(&values);
        for (argument, value) in given().filter(|(argument, _)| argument.tunnel) {
            self.write(Cell::Tunnel(argument.name.clone()), value, Some(id));
        }
        let callees = self.core.candidates(Space::Template, name);
        let mut result = if callees.is_empty() { self.opaque(id) } else { self.overridden_by_gap() };
        for &callee in callees {
            self.write(Cell::Called(callee), &self.focus.clone(), Some(id));
            for (position, parameter) in self.flow.body(callee).code.parameters.iter().enumerate() {
                match given().find(|(argument, _)| !argument.tunnel && argument.name == parameter.name) {
                    Some((_, value)) => self.write(Cell::Argument(callee, position), value, Some(id)),
                    None => self.set(Cell::Omitted(callee, position)),
                }
            }
            if wanted {
                result.add(&self.result(Producer::Routine(callee)));
            }
        }
        result
    }
}
