//! The abstract meaning of each form of the core.

use std::rc::Rc;

use xpa_engine::{Formula, Kinds};
use xpa_ir::{Grouping, ItemType, LocalId, SetOperator, SortKey, Space, Term, TermId};
use xpa_xml::{Name, NodeKind};

use super::{Local, Walker, is_single};
use crate::Cap;
use crate::flow::cell::{Cell, Producer};
use crate::flow::facts::{Definition, Evaluation, Reached};
use crate::flow::tree::TreeId;
use crate::flow::value::{Site, Value};

impl Walker<'_> {
    pub(super) fn value(&mut self, id: TermId) -> Value {
        self.term(id, true)
    }

    /// Walks a term whose value goes no further.
    pub(super) fn consume(&mut self, id: TermId) {
        self.term(id, false);
    }

    /// The value is only right if it is `wanted`, or if it is that of an expression and facts are recorded.
    pub(super) fn term(&mut self, id: TermId, wanted: bool) -> Value {
        let term = &self.body[id];
        if !wanted && !self.records() && !self.matters(id) {
            return Value::default();
        }
        let expr = self.syntax.get(id.0 as usize).copied().flatten();
        let mut value = self.evaluate(id, term, wanted || expr.is_some());
        let (trees, deepest) = (&self.flow.trees, value.all_nodes().map(|(_, formula)| formula.depth()).max());
        if deepest.is_some_and(|depth| self.flow.caps.exceeds(Cap::FormulaDepth, depth as usize)) {
            let pending = std::mem::take(&mut value.pending);
            value = value.redescribed(|tree, formula| trees[tree].solver.formula(&trees[tree].types(formula)));
            value.pending = pending;
        }
        if self.records() {
            let (focus, value) = (self.focus.clone(), Rc::new(value.clone()));
            let written = expr.zip(self.body.text(id)).filter(|_| !matches!(term, Term::String(_) | Term::Number(_)));
            let evaluation = written.map(|(expr, text)| {
                let local =
                    if let Term::Local(local) = term { self.resolved(*local).map(|it| it.1.definition) } else { None };
                self.facts.expressions.push(Evaluation {
                    expr,
                    text,
                    focus: focus.clone(),
                    value: value.clone(),
                    local,
                });
                self.facts.expressions.len() - 1
            });
            self.facts.terms[id.0 as usize] = Some(Reached { focus, value, evaluation });
        }
        value
    }

    /// Whether the walk must go through a term although its value is not wanted.
    pub(super) fn matters(&self, id: TermId) -> bool {
        matches!(self.body[id], Term::Bind(..))
            || self.plan.has_effect(id, self.flow.redefines_library)
            || (self.plan.looks_inside(id) && self.summarises())
    }

    fn evaluate(&mut self, id: TermId, term: &Term, wanted: bool) -> Value {
        use Term::*;
        match term {
            Opaque { operands, refocused } => {
                let unknown = self.opaque(id);
                operands.iter().for_each(|operand| self.consume(*operand));
                if !refocused.is_empty() {
                    self.with_focus(unknown.clone(), |walker| refocused.iter().for_each(|part| walker.consume(*part)));
                }
                unknown
            }
            Sequence(parts) | Set(SetOperator::Union, parts) => self.union(parts.iter().copied(), wanted),
            Set(operator, operands) => self.set_operation(*operator, operands),
            Bind(local, value) => self.declare(*local, *value),
            Local(local) => {
                self.resolved(*local).map_or_else(|| self.opaque(id), |(_, local)| Value::clone(&local.value))
            }
            Global(name) => self.global(id, name),
            ContextItem => Value::clone(&self.focus),
            Root => self.derived(&self.revealed(id, &self.focus), |_, items| {
                let mut roots = items.map(|_, formula| xpa_engine::translate::root(formula));
                roots.other = items.other;
                roots
            }),
            Path(start, steps) => self.path(id, *start, steps, self.anchored.contains(&id)),
            Step(..) => self.along(id, &self.focus.clone(), false),
            Filter(base, predicates) => self.filter(id, *base, predicates),
            Or(tests) if tests.first().is_some_and(|first| self.body.alternative(*first).is_some()) => {
                self.tried_pattern(tests)
            }
            Match(..) => self.tried_pattern(&[id]),
            Call(name, arguments) => self.call(id, name, arguments),
            If(arms, otherwise) => self.conditional(id, arms, *otherwise, wanted),
            Exists { local, items, test } => {
                self.scoped(|walker| walker.bind_each(*local, *items).then(|| walker.consume(*test)));
                Value::other()
            }
            Flwor(clauses, result) => self.guarded(|walker| walker.flwor(clauses, *result, wanted)),
            ForEach(items, body) => {
                let items = self.value(*items);
                self.for_each(items, |walker| walker.term(*body, wanted))
            }
            Sort(items, keys) => {
                let items = self.value(*items);
                self.sort_orders(keys);
                self.for_each(items.clone(), |walker| walker.sort_keys(keys));
                items
            }
            ForEachGroup { items, grouping, keys, body } => {
                let (Grouping::By(by) | Grouping::Adjacent(by) | Grouping::StartingWith(by) | Grouping::EndingWith(by)) =
                    grouping;
                let items = self.value(*items);
                self.sort_orders(keys);
                self.for_each(items, |walker| {
                    walker.consume(*by);
                    let outer = walker.group.replace(walker.focus.clone());
                    walker.sort_keys(keys);
                    let value = walker.term(*body, wanted);
                    walker.group = outer;
                    value
                })
            }
            Iterate { items, body, on_completion } => {
                let items = self.value(*items);
                let last = self.with_focus(Value::other(), |walker| walker.term(*on_completion, wanted));
                self.for_each(items, |walker| walker.term(*body, wanted)).or(&last)
            }
            NextIteration(values) => {
                for (local, value) in values {
                    let value = self.value(*value);
                    self.write(Cell::Iteration(self.routine, *local), &value, None);
                }
                Value::default()
            }
            AnalyzeString { operands, matching, non_matching } => {
                operands.iter().for_each(|operand| self.consume(*operand));
                self.with_focus(Value::other(), |walker| walker.union([*matching, *non_matching], wanted))
            }
            Try(body, catches) => self.union([*body].into_iter().chain(catches.iter().map(|catch| catch.body)), wanted),
            Require { operand, required, .. } => {
                let keeps_items = !matches!(required.item, ItemType::Atomic(_) | ItemType::Function);
                let value = self.term(*operand, wanted && keeps_items);
                self.converted(value, Some(required))
            }
            Unescaped(text) => self.term(*text, wanted),
            Construct { kind, .. } => {
                self.consume_parts(term);
                match kind {
                    NodeKind::Document | NodeKind::Element => self.built_at(id),
                    NodeKind::Text => Value::built_at(Site::Text),
                    _ => Value::built_at(Site::Leaf),
                }
            }
            Namespace(..) => {
                self.consume_parts(term);
                Value::hiding()
            }
            Enclosed(items) => {
                let items = self.term(*items, wanted);
                self.copies(id, &self.revealed(id, &items))
            }
            ShallowCopy { .. } => {
                self.consume_parts(term);
                self.copies(id, &self.focus)
            }
            Break | Emit(_) | Principal(_) => {
                self.consume_parts(term);
                Value::default()
            }
            Apply { items, mode, arguments } => self.apply(id, *items, mode.as_ref(), arguments, wanted),
            NextMatch { arguments, .. } => {
                self.run_rules(id, self.flow.graph.current_modes(self.routine), arguments, wanted)
            }
            CallTemplate(name, arguments) => self.call_template(id, name, arguments, wanted),
            AttributeSet(name) => {
                for set in self.core.candidates(Space::AttributeSet, name) {
                    self.write(Cell::Called(*set), &self.focus.clone(), Some(id));
                }
                Value::built_at(Site::Leaf)
            }
            String(_) | Number(_) => Value::other(),
            And(_)
            | Or(_)
            | Compare(..)
            | Arithmetic(..)
            | Range(..)
            | InstanceOf(..)
            | Cast(..)
            | Castable(..)
            | Join { .. } => {
                self.consume_parts(term);
                Value::other()
            }
        }
    }

    fn consume_parts(&mut self, term: &Term) {
        term.parts().into_iter().for_each(|part| self.consume(part));
    }

    pub(super) fn union(&mut self, parts: impl IntoIterator<Item = TermId>, wanted: bool) -> Value {
        if !wanted {
            parts.into_iter().for_each(|part| self.consume(part));
            return Value::default();
        }
        let values = parts.into_iter().map(|part| self.value(part));
        Value::any(&values.filter(|value| !value.is_nothing()).collect::<Vec<_>>())
    }

    fn set_operation(&mut self, operator: SetOperator, operands: &[TermId]) -> Value {
        let [left, right] = operands else { return self.union(operands.iter().copied(), true) };
        let (left, right) = (self.value(*left), self.term(*right, operator == SetOperator::Intersect));
        match self.deferring(&left).or_else(|| self.deferring(&right)) {
            _ if operator == SetOperator::Except => left,
            Some(mut recorder) => recorder.derive(&[&left, &right], Box::new(|_, it| intersection(&it[0], &it[1]))),
            None => intersection(&left, &right),
        }
    }

    pub(super) fn declare(&mut self, local: LocalId, term: TermId) -> Value {
        let value = self.value(term);
        if self.plan.iterated.contains(&local) {
            let value = value.or(&self.read(Cell::Iteration(self.routine, local)));
            self.bind(local, value, Definition::default());
            return Value::default();
        }
        let written = &self.body[self.body.unwrapped(term)];
        let is_item = match written {
            Term::ContextItem => true,
            Term::Require { required, .. } => is_single(required),
            _ => false,
        };
        let alias = if let Term::Local(other) = written { self.resolved(*other).map(|(id, _)| id) } else { None };
        let definition =
            Definition { term: Some(term).filter(|_| std::ptr::eq(self.body, self.flow.body(self.routine))), is_item };
        self.locals[local.0 as usize] = Some(Local { value: self.shared(value), definition, alias });
        Value::default()
    }

    fn global(&mut self, id: TermId, name: &Name) -> Value {
        let ids = self.core.candidates(Space::Variable, name);
        let mut value = if ids.is_empty() { self.opaque(id) } else { self.overridden_by_gap() };
        ids.iter().for_each(|id| value.add(&self.read(Cell::Result(Producer::Routine(*id)))));
        value
    }

    pub(super) fn sort_keys(&mut self, keys: &[SortKey]) -> Value {
        keys.iter().for_each(|key| self.consume(key.value));
        Value::default()
    }

    /// These have the focus of the instruction that sorts, not that of an item.
    pub(super) fn sort_orders(&mut self, keys: &[SortKey]) {
        keys.iter().for_each(|key| self.consume(key.order));
    }

    /// Copies of the items, made by a term.
    pub(super) fn copies(&self, id: TermId, items: &Value) -> Value {
        let parents = self.built_at(id);
        self.derived(items, move |_, items| {
            let kinds = items.nodes().fold(Kinds::NONE, |kinds, (_, formula)| kinds | formula.kinds());
            let kinds = if items.fresh().is_empty() { kinds } else { Kinds::ALL };
            let mut copies = Value::default();
            (copies.other, copies.hides_nodes) = (items.other, items.hides_nodes);
            if kinds.intersects(Kinds::PARENTS) {
                copies.add(&parents);
            }
            if kinds.intersects(!Kinds::PARENTS) {
                copies.add(&Value::built_at(Site::Text).or(&Value::built_at(Site::Leaf)));
            }
            copies
        })
    }
}

fn intersection(left: &Value, right: &Value) -> Value {
    // A node of an unknown tree may be any of the others.
    if [left, right].iter().any(|side| side.on(TreeId::UNKNOWN).is_some()) || !right.is_described() {
        return left.clone();
    }
    left.redescribed(|tree, formula| right.on(tree).map_or_else(Formula::falsity, |other| formula.and(other)))
}
