//! What a walk does with values that may come from cells. While a routine is summarised they are not known, and each
//! of these leaves an operation in the summary instead.

use std::cell::RefMut;
use std::rc::Rc;

use xpa_engine::Formula;
use xpa_ir::TermId;

use super::{Purpose, Walker};
use crate::flow::Flow;
use crate::flow::cell::{Cell, Contribution};
use crate::flow::summary::Recorder;
use crate::flow::value::Value;

impl<'p> Walker<'p> {
    pub(super) fn recorder(&self) -> Option<RefMut<'p, Recorder>> {
        if let Purpose::Summarise(recorder, _) = self.purpose { Some(recorder.borrow_mut()) } else { None }
    }

    /// The recorder, if the value is not known yet.
    pub(super) fn deferring(&self, value: &Value) -> Option<RefMut<'p, Recorder>> {
        if value.is_pending() { self.recorder() } else { None }
    }

    pub(super) fn read(&self, cell: Cell) -> Value {
        if self.carries() { self.flow.carried_value(&cell) } else { self.read_types(cell) }
    }

    pub(super) fn read_types(&self, cell: Cell) -> Value {
        let Some(mut recorder) = self.recorder() else { return self.flow.value(&cell).clone() };
        let is_open = matches!(cell, Cell::Called(_) | Cell::Matched(_) | Cell::Sent(_));
        self.flow.layout.id(&cell).map_or_else(Value::default, |cell| recorder.read(cell, is_open))
    }

    /// `from` is the call or instruction.
    pub(super) fn write(&mut self, cell: Cell, value: &Value, from: Option<TermId>) {
        if self.records() || value.is_nothing() {
            return;
        }
        if let Some(mut recorder) = self.recorder() {
            self.flow.layout.id(&cell).into_iter().for_each(|cell| recorder.write(cell, value, from));
        } else if !matches!(cell, Cell::Omitted(..) | Cell::Wanted(_)) {
            let span = from.map(|term| self.body.span(term));
            self.contributions.push(Contribution {
                cell,
                value: value.clone(),
                span,
                term: from,
                from: Some(self.routine),
            });
        }
    }

    /// What `work` gives, if a cell that only says whether something happens is set.
    pub(super) fn if_set(&mut self, cell: Cell, work: impl FnOnce(&mut Self) -> Value) -> Value {
        self.guarded(|walker| {
            let is_set = match walker.summarises() {
                true => walker.enters(&walker.read_types(cell)),
                false => walker.flow.is_set(&cell),
            };
            if is_set { work(walker) } else { Value::default() }
        })
    }

    /// Whether the rest of the scope, which needs one of the items, can run.
    pub(super) fn enters(&self, items: &Value) -> bool {
        self.enters_unless_none(items, None)
    }

    /// The same, where it runs in any case if the items are taken from an empty value.
    pub(super) fn enters_unless_none(&self, items: &Value, among: Option<&Value>) -> bool {
        if let Some(mut recorder) = self.deferring(items) {
            recorder.guard(items, among);
            return true;
        }
        among.is_some_and(Value::is_nothing)
            || match self.purpose {
                Purpose::Judge(prover) | Purpose::Explore(prover) => !prover.is_empty(items),
                _ => !self.flow.trees.rule_out(items),
            }
    }

    /// A scope that gives nothing if it is not [entered](Self::enters).
    pub(super) fn guarded(&mut self, work: impl FnOnce(&mut Self) -> Value) -> Value {
        self.scoped(|walker| {
            let value = work(walker);
            match walker.recorder() {
                Some(mut recorder) => recorder.guarded(value),
                None => value,
            }
        })
    }

    /// A value that a variable or the focus is to hold.
    pub(super) fn shared(&self, value: Value) -> Rc<Value> {
        Rc::new(self.deferring(&value).map(|mut recorder| recorder.joined(&value)).unwrap_or(value))
    }

    pub(super) fn narrowed(&self, value: &Value, property: &Formula) -> Value {
        match self.deferring(value) {
            Some(mut recorder) => recorder.narrow(value, property),
            None => value.narrowed(property),
        }
    }

    pub(super) fn if_hiding(&self, items: &Value, hidden: impl FnOnce() -> Value) -> Value {
        match self.deferring(items) {
            Some(mut recorder) => recorder.if_hiding(items, hidden),
            None if items.hides_nodes => hidden(),
            None => Value::default(),
        }
    }

    /// The same items, with the new nodes among them described by the grammar of built trees.
    pub(super) fn open(&self, mut value: Value) -> Value {
        if value.fresh().is_empty() && !value.is_pending() {
            return value;
        }
        if let Some(mut recorder) = self.recorder() {
            return recorder.open(&value);
        }
        let opened: Vec<Value> =
            value.take_fresh().iter().map(|site| self.flow.nodes_of(*site, self.routine)).collect();
        Value::any([&value].into_iter().chain(&opened))
    }

    pub(super) fn derived(
        &self,
        value: &Value,
        derive: impl Fn(&Flow, &Value) -> Value + Send + Sync + 'static,
    ) -> Value {
        match self.deferring(value) {
            Some(mut recorder) => recorder.derive(&[value], Box::new(move |flow, values| derive(flow, &values[0]))),
            None => derive(self.flow, value),
        }
    }

    /// Any node at all of the trees that the nodes among the items are in.
    pub(super) fn trees_of(&self, items: &Value) -> Value {
        self.derived(items, |_, items| items.map(|_, _| Formula::truth()))
    }

    /// The same, with the other items.
    pub(super) fn widened(&self, items: &Value) -> Value {
        self.derived(items, |_, items| items.redescribed(|_, _| Formula::truth()))
    }
}
