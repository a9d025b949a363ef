//! The start and the end of a routine: its context item, its parameters and its result.

use std::rc::Rc;

use xpa_engine::{Formula, Kinds};
use xpa_ir::{Parameter, Role, Term, TermId};

use super::{Walker, converted, is_single};
use crate::flow::cell::{Cell, Producer};
use crate::flow::facts::Definition;
use crate::flow::value::{Cause, Value};

impl Walker<'_> {
    pub(super) fn routine(&mut self) {
        let (flow, id, code) = (self.flow, self.routine, &self.body.code);
        let mut focus = self.initial_focus();
        if self.is_empty(&focus) {
            if !self.explores() {
                return;
            }
            let matched = self.body.pattern().map_or_else(Formula::truth, |_| flow.matched_by(id));
            focus = flow.input(Kinds::ALL).narrowed(&matched);
        }
        self.focus = Rc::new(self.open(focus));
        if self.records() {
            self.facts.focus = Value::clone(&self.focus);
        }
        code.parameters.iter().enumerate().for_each(|(position, parameter)| self.parameter(position, parameter));
        let mut producers = vec![Producer::Routine(id)];
        let result = match &code.role {
            Role::Variable { name, external: true } => {
                let (default, declared) = match &self.body[code.result] {
                    Term::Require { operand, required, .. } => (*operand, Some(required)),
                    _ => (code.result, None),
                };
                let given = flow.given_for(name, &self.core.routine(id).span, Cause::ExternalParameter);
                let own = Some(self.value(code.result)).filter(|_| self.body[default] != Term::UNKNOWN);
                own.unwrap_or_default().or(&converted(given, declared))
            }
            // One of EXSLT that gives no result gives the empty string.
            Role::Function { is_exslt: true, .. } => self.value(code.result).or(&Value::other()),
            Role::Variable { .. } | Role::Function { .. } => self.value(code.result),
            Role::Template { .. } => {
                producers.extend(flow.index.modes_of(id).iter().map(|mode| Producer::Mode(*mode)));
                producers.retain(|producer| self.is_set(Cell::Wanted(*producer)));
                self.term(code.result, !producers.is_empty())
            }
            Role::AttributeSet(_) | Role::Key(..) | Role::Accumulator(..) | Role::Main | Role::Anonymous => {
                return self.consume(code.result);
            }
        };
        producers.into_iter().for_each(|producer| self.write(Cell::Result(producer), &result, None));
    }

    fn initial_focus(&mut self) -> Value {
        let id = self.routine;
        match (&self.body.code.role, self.body.pattern()) {
            (Role::Template { .. }, Some(tests)) => self.matched(&tests).or(&self.read(Cell::Called(id))),
            (_, Some(tests)) => {
                let trees = self.read(Cell::Called(id)).map(|_, _| Formula::truth());
                self.pattern(&tests, if trees.is_nothing() { self.flow.input(Kinds::ALL) } else { trees }, false)
            }
            // An initial value is taken at the top of each tree that the accumulator runs on.
            (Role::Accumulator(..), None) => {
                let tops = !Formula::exists(xpa_engine::Axis::Parent, Formula::truth());
                self.read(Cell::Called(id)).map(|_, _| tops.clone()).or(&self.global_focus())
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
            self.reads.append(&mut walker.reads);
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
        if self.records() || tests.iter().any(|test| self.plan.has_effect(*test)) {
            let mut trees = Value::default();
            for mode in flow.index.modes_of(id) {
                if !self.records() {
                    self.reads.push(Cell::Sent(*mode));
                }
                trees.add(&flow.value(&Cell::Sent(*mode)).redescribed(|_, _| Formula::truth()));
            }
            trees.take_other();
            // A mode that is only applied from code that never runs may be meant for any tree.
            if trees.is_nothing() {
                let unapplied =
                    Value::unknown_nodes(Formula::truth(), self.core.routine(id).span.clone(), Cause::Unapplied);
                trees = if self.explores() { flow.input(Kinds::ALL) } else { flow.alike(unapplied) };
            }
            self.pattern(tests, trees, true);
        }
        if self.carries() {
            return flow.carried_matches(id);
        }
        self.read(Cell::Matched(id)).narrowed(&flow.matched_by(id))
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
        let may_default = parameter.tunnel || !modes.is_empty() || self.is_set(Cell::Omitted(id, position));
        // A default that is not used is still checked.
        if let Some(default) = parameter.default.map(|default| self.value(default)).filter(|_| may_default) {
            value.add(&default);
        }
        if self.explores() && value.is_nothing() {
            value = flow.input(Kinds::ALL);
        }
        let definition = Definition { term: None, is_item: parameter.declared.as_ref().is_some_and(is_single) };
        self.bind(parameter.local, converted(value, parameter.declared.as_ref()), definition);
    }
}
