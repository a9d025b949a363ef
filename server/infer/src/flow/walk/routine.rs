//! The start and the end of a routine: its context item, its parameters and its result.

use std::rc::Rc;

use xpa_engine::{Formula, Kinds};
use xpa_ir::{Parameter, Role, Term, TermId};

use super::{Purpose, Walker, is_single};
use crate::flow::cell::{Cell, Producer};
use crate::flow::facts::Definition;
use crate::flow::value::{Cause, Value};

impl Walker<'_> {
    pub(super) fn routine(&mut self) {
        let (flow, id, code) = (self.flow, self.routine, &self.body.code);
        let initial = self.initial_focus();
        let mut focus = self.open(initial);
        if !self.enters(&focus) {
            if !self.explores() {
                return;
            }
            let matched = self.body.pattern().map_or_else(Formula::truth, |_| flow.matched_by(id));
            focus = flow.input(Kinds::ALL).narrowed(&matched);
        }
        self.focus = Rc::new(focus);
        if self.records() {
            self.facts.focus = Value::clone(&self.focus);
        }
        code.parameters.iter().enumerate().for_each(|(position, parameter)| self.parameter(position, parameter));
        let result = match &code.role {
            Role::Variable { name, external: true } => {
                let (default, declared) = match &self.body[code.result] {
                    Term::Require { operand, required, .. } => (*operand, Some(required)),
                    _ => (code.result, None),
                };
                let given = flow.given_for(name, &self.core.routine(id).span, Cause::ExternalParameter);
                let own = Some(self.value(code.result)).filter(|_| self.body[default] != Term::UNKNOWN);
                own.unwrap_or_default().or(&self.converted(given, declared))
            }
            // One of EXSLT that gives no result gives the empty string.
            Role::Function { is_exslt: true, .. } => self.value(code.result).or(&Value::other()),
            Role::Variable { .. } | Role::Function { .. } => self.value(code.result),
            Role::Template { .. } => return self.template(),
            Role::AttributeSet(_) | Role::Key(..) | Role::Accumulator(..) | Role::Main | Role::Anonymous => {
                return self.consume(code.result);
            }
        };
        self.write(Cell::Result(Producer::Routine(id)), &result, None);
    }

    /// The result of a template is only followed once something reads it.
    fn template(&mut self) {
        let (flow, id) = (self.flow, self.routine);
        let is_wanted = match self.purpose {
            Purpose::Summarise(_, is_wanted) => is_wanted,
            _ => flow.producers(id).any(|producer| flow.is_set(&Cell::Wanted(producer))),
        };
        let result = self.term(self.body.code.result, is_wanted);
        let result = self.shared(result);
        for producer in flow.producers(id).filter(|_| is_wanted) {
            self.if_set(Cell::Wanted(producer), |walker| {
                walker.write(Cell::Result(producer), &result, None);
                Value::default()
            });
        }
    }

    fn initial_focus(&mut self) -> Value {
        let id = self.routine;
        match (&self.body.code.role, self.body.pattern()) {
            (Role::Template { name: None, .. }, Some(tests)) if self.summarises() => self.matched(&tests),
            (Role::Template { .. }, Some(tests)) => self.matched(&tests).or(&self.read(Cell::Called(id))),
            (_, Some(tests)) => {
                let trees = self.derived(&self.trees_of(&self.read_types(Cell::Called(id))), |flow, trees| {
                    if trees.is_nothing() { flow.input(Kinds::ALL) } else { trees.clone() }
                });
                self.pattern(&tests, trees, false)
            }
            // An initial value is taken at the top of each tree that the accumulator runs on.
            (Role::Accumulator(..), None) => {
                let tops = !Formula::exists(xpa_engine::Axis::Parent, Formula::truth());
                self.narrowed(&self.trees_of(&self.read_types(Cell::Called(id))), &tops).or(&self.global_focus())
            }
            (Role::Variable { .. }, _) if !self.core.is_candidate(id) => Value::default(),
            (Role::Variable { .. } | Role::Main | Role::Anonymous, _) => self.global_focus(),
            (Role::Function { is_exslt: false, .. }, _) if self.explores() => Value::other(),
            _ => self.read(Cell::Called(id)),
        }
    }

    /// The input, or what `declare context item` makes of it.
    fn global_focus(&mut self) -> Value {
        let mut focus = self.flow.input(Kinds::DOCUMENT);
        if self.core.declarations.has_other_global_item {
            let given = Value::unknown(self.core.routine(self.routine).span.clone(), Cause::EntryParameter);
            focus = self.flow.input(Kinds::ALL).or(&self.flow.alike(given));
        }
        for (body, plan) in self.core.context_item.iter().zip(&self.flow.context_plans) {
            let mut walker = Walker::new(self.flow, self.routine, body, plan, self.purpose);
            walker.focus = Rc::new(focus);
            focus = walker.value(body.code.result);
            self.contributions.append(&mut walker.contributions);
            self.facts.expressions.append(&mut walker.facts.expressions);
            self.facts.selections.append(&mut walker.facts.selections);
        }
        // A query runs without a context item too.
        if self.core.context_item.is_empty() { focus } else { focus.or(&Value::other()) }
    }

    /// The nodes that a template rule is run on. Its pattern is tried on every tree that reaches one of its modes.
    fn matched(&mut self, tests: &[TermId]) -> Value {
        let (flow, id) = (self.flow, self.routine);
        if self.records() || tests.iter().any(|test| self.plan.has_effect(*test, flow.redefines_library)) {
            let mut trees = Value::default();
            for mode in flow.index.modes_of(id) {
                trees.add(&self.trees_of(&self.read_types(Cell::Sent(*mode))));
            }
            // A mode that is only applied from code that never runs may be meant for any tree.
            let explores = self.explores();
            let trees = self.derived(&trees, move |flow, trees| match () {
                () if !trees.is_nothing() => trees.clone(),
                () if explores => flow.input(Kinds::ALL),
                () => {
                    let span = flow.core.routine(id).span.clone();
                    flow.alike(Value::unknown_nodes(Formula::truth(), span, Cause::Unapplied))
                }
            });
            self.pattern(tests, trees, true);
        }
        if self.carries() {
            return flow.carried_matches(id);
        }
        self.narrowed(&self.read(Cell::Matched(id)), self.plan.matched())
    }

    fn parameter(&mut self, position: usize, parameter: &Parameter) {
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
        match parameter.default.map(|default| self.value(default)) {
            Some(default) if parameter.tunnel || !modes.is_empty() => value.add(&default),
            Some(default) => value.add(&self.if_set(Cell::Omitted(id, position), |_| default)),
            None => {}
        }
        if self.explores() && value.is_nothing() {
            value = flow.input(Kinds::ALL);
        }
        let definition = Definition { term: None, is_item: parameter.declared.as_ref().is_some_and(is_single) };
        self.bind(parameter.local, self.converted(value, parameter.declared.as_ref()), definition);
    }
}
