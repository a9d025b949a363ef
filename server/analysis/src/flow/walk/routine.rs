//! The start and the end of a routine: its context item, its parameters and its result.

use xpa_engine::{Formula, Kinds};
use xpa_program::{Binding, Content, DeclaredType, MatchPattern, RoutineKind, Span};
use xpa_xml::Name;

use super::{Walker, converted, is_single};
use crate::flow::cell::{Cell, Producer};

use crate::flow::facts::Definition;
use crate::flow::value::{Cause, Value};

impl<'p> Walker<'_, 'p> {
    pub(super) fn routine(&mut self) {
        let (id, routine) = (self.routine, self.program.routine(self.routine));
        let mut focus = self.initial_focus();
        if self.is_empty(&focus) {
            if !self.explores() {
                return;
            }
            let matched =
                crate::flow::visit::pattern_of(routine).map(|pattern| self.flow.translations.pattern(pattern));
            focus = self.flow.input(self.program, Kinds::ALL).narrowed(&matched.unwrap_or_else(Formula::truth));
        }
        self.focus = self.open(focus);
        if self.records() {
            self.facts.focus = self.focus.clone();
        }
        for (position, parameter) in routine.parameters.iter().enumerate() {
            self.parameter(position, parameter);
        }

        let (flow, declared) = (self.flow, routine.declared.as_ref());
        let mut producers = vec![Producer::Routine(id)];
        let result = match &routine.kind {
            RoutineKind::Variable { name, external } => {
                let value = self.bound_value(&routine.content, declared, &routine.span);
                if *external { value.or(&flow.given_for(name, &routine.span, Cause::ExternalParameter)) } else { value }
            }
            RoutineKind::Function { keeps_focus: true, .. } => self.content(&routine.content, true).or(&Value::other()),
            RoutineKind::Function { .. } => self.content(&routine.content, true).or(&self.unless_defined()),
            RoutineKind::Template { .. } => {
                producers.extend(flow.index.modes_of(id).iter().map(|mode| Producer::Mode(*mode)));
                producers.retain(|producer| self.is_set(Cell::Wanted(*producer)));
                self.content(&routine.content, !producers.is_empty())
            }
            RoutineKind::AttributeSet { uses, .. } => {
                self.use_attribute_sets(uses, &routine.span);
                self.content(&routine.content, false)
            }
            RoutineKind::AccumulatorRule { .. } => {
                self.bind_name(
                    &Name::local("value"),
                    Value::unknown(routine.span.clone(), Cause::Opaque),
                    Definition::Other,
                );
                self.content(&routine.content, false)
            }
            RoutineKind::Key { .. } | RoutineKind::Main => self.content(&routine.content, false),
        };
        let result = converted(result, type_of(declared));
        for producer in producers {
            self.write(Cell::Result(producer), result.clone(), || None);
        }
    }

    fn initial_focus(&mut self) -> Value {
        let id = self.routine;
        match &self.program.routine(id).kind {
            RoutineKind::Template { rule: Some(rule), .. } => {
                self.matched(&rule.pattern).or(&self.read(Cell::Called(id)))
            }
            RoutineKind::Key { pattern, .. } | RoutineKind::AccumulatorRule { pattern: Some(pattern), .. } => {
                let mut trees = self.read(Cell::Called(id)).map(|_, _| Formula::truth());
                if trees.is_nothing() {
                    trees = self.flow.input(self.program, Kinds::ALL);
                }
                self.pattern(pattern, trees, false)
            }
            RoutineKind::Variable { .. } if !self.flow.index.is_in_force(self.program, id) => Value::default(),
            RoutineKind::Variable { .. } | RoutineKind::AccumulatorRule { .. } | RoutineKind::Main => {
                match &self.program.context_item {
                    Some(item) => self.expression(item).or(&Value::other()),
                    None => self.flow.input(self.program, Kinds::DOCUMENT),
                }
            }
            RoutineKind::Function { keeps_focus: false, .. } if self.explores() => Value::other(),
            _ => self.read(Cell::Called(id)),
        }
    }

    /// The nodes that a template rule is run on. Its pattern is tried on every tree that reaches one of its modes.
    fn matched(&mut self, pattern: &'p MatchPattern) -> Value {
        let (flow, id) = (self.flow, self.routine);
        if self.records() || pattern.tree.alternatives.iter().any(|one| super::call::has_effect(&one.expr)) {
            let mut trees = Value::default();
            for mode in flow.index.modes_of(id) {
                if !self.records() {
                    self.reads.push(Cell::Sent(*mode));
                }
                trees.add(&flow.value(&Cell::Sent(*mode)).redescribed(|_, _| Formula::truth()));
            }
            trees.other = false;
            // A mode that is only applied from code that never runs may be meant for any tree.
            if trees.is_nothing() {
                trees = match self.explores() {
                    true => flow.input(self.program, Kinds::ALL),
                    false => {
                        let span = self.program.routine(id).span.clone();
                        flow.alike(Value::unknown_nodes(Formula::truth(), span, Cause::Unapplied))
                    }
                };
            }
            self.pattern(pattern, trees, true);
        }
        if self.is_sharp() {
            return flow.sharp_matches(self.program, id);
        }
        self.read(Cell::Matched(id)).narrowed(&flow.translations.pattern(pattern))
    }

    fn parameter(&mut self, position: usize, parameter: &'p Binding) {
        let (flow, id) = (self.flow, self.routine);
        let modes = flow.index.modes_of(id);
        let mut value = Value::default();
        if parameter.tunnel {
            value = self.read(Cell::Tunnel(parameter.name.clone()));
        } else {
            value.add(&self.read(Cell::Argument(id, position)));
            modes.iter().for_each(|mode| value.add(&self.read(Cell::ModeArgument(*mode, parameter.name.clone()))));
        }
        // A default that is not used is still checked.
        let may_default = parameter.tunnel || !modes.is_empty() || self.is_set(Cell::Omitted(id, position));
        let default = self.binding(parameter);
        if may_default && !parameter.required {
            value.add(&default);
        }
        if self.explores() && value.is_nothing() {
            value = self.flow.input(self.program, Kinds::ALL);
        }
        let declared = type_of(parameter.declared.as_ref());
        let definition = if is_single(declared) { Definition::Item } else { Definition::Other };
        self.bind_name(&parameter.name, converted(value, declared), definition);
    }

    /// The value of a variable or an argument, or the default of a parameter.
    pub(super) fn binding(&mut self, binding: &'p Binding) -> Value {
        if self.records() {
            self.facts.bindings.push((binding, self.focus.clone()));
        }
        self.bound_value(&binding.content, binding.declared.as_ref(), &binding.span)
    }

    fn bound_value(&mut self, content: &'p Content, declared: Option<&'p DeclaredType>, span: &Span) -> Value {
        match (declared, &content.select) {
            (None, None) if content.body.is_empty() => Value::other(),
            (None, None) => {
                self.content(content, false);
                self.built_at(span)
            }
            _ => converted(self.content(content, true), type_of(declared)),
        }
    }

    /// What an external function gives.
    fn unless_defined(&self) -> Value {
        let routine = self.program.routine(self.routine);
        let external = self.program.language == xpa_program::Language::XQuery && routine.content.select.is_none();
        if external { Value::unknown(routine.span.clone(), Cause::Opaque) } else { Value::default() }
    }
}

pub(super) fn type_of(declared: Option<&DeclaredType>) -> Option<&xpa_syntax::SequenceType> {
    declared.filter(|declared| !declared.broken).map(|declared| &declared.tree)
}
