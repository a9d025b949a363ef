//! The expressions that bind variables.

use xpa_engine::Bounds;
use xpa_engine::translate::kind_test;
use xpa_syntax::{
    Binding, Clause, CopyModify, Expr, ExprKind, Flwor, ItemType, Quantified, TryCatch, Typeswitch, TypeswitchCase,
    WindowClause,
};

use super::condition::Slot;
use super::{Walker, converted, is_single};
use crate::flow::facts::{Arm, Choice, Definition, Subject, Text};
use crate::flow::value::{Cause, Value};

impl<'p> Walker<'_, 'p> {
    pub(super) fn flwor(&mut self, flwor: &'p Flwor, text: Text<'p>) -> Value {
        let first_local = self.locals.len();
        for clause in &flwor.clauses {
            let goes_on = match clause {
                Clause::For(clause) => {
                    let has_items = self.bind_each(&clause.binding, &clause.value, text);
                    if let Some(local) = self.locals.last_mut().filter(|_| clause.allowing_empty) {
                        local.definition = Definition::Other;
                    }
                    clause
                        .position
                        .iter()
                        .chain(&clause.score)
                        .for_each(|name| self.bind(name, Value::other(), Definition::Other));
                    has_items || clause.allowing_empty
                }
                Clause::Let(bound) => {
                    let declared = bound.binding.declared_type.as_ref();
                    let value = converted(self.expr(&bound.value, text), declared);
                    let is_item = is_single(declared) || bound.value.kind == ExprKind::ContextItem;
                    self.bind(
                        &bound.binding.name,
                        value,
                        if is_item { Definition::Item } else { Definition::Expr(&bound.value) },
                    );
                    true
                }
                Clause::Window(window) => self.window(window, text),
                Clause::Where(condition) => self.require(condition, text),
                Clause::GroupBy(keys) => {
                    for key in keys {
                        key.value.iter().for_each(|value| self.consume_expr(value, text));
                        self.bind(&key.binding.name, Value::other(), Definition::Other);
                    }
                    self.locals[first_local..].iter_mut().for_each(|local| local.definition = Definition::Other);
                    true
                }
                Clause::OrderBy(keys) => {
                    keys.iter().for_each(|key| self.consume_expr(&key.value, text));
                    true
                }
                Clause::Count(name) => {
                    self.bind(name, Value::other(), Definition::Other);
                    true
                }
            };
            if !goes_on {
                return Value::default();
            }
        }
        self.expr(&flwor.result, text)
    }

    /// Binds a variable to one item of `items`, and tells whether there can be one.
    fn bind_each(&mut self, binding: &'p Binding, items: &'p Expr, text: Text<'p>) -> bool {
        let items = converted(self.expr(items, text), binding.declared_type.as_ref());
        let has_items = self.explores() || !self.is_empty(&items);
        self.bind(&binding.name, items, Definition::Item);
        has_items
    }

    fn window(&mut self, window: &'p WindowClause, text: Text<'p>) -> bool {
        let items = self.expr(&window.value, text);
        for condition in &window.conditions {
            condition.items.iter().for_each(|name| self.bind(name, items.clone(), Definition::Other));
            condition.position.iter().for_each(|name| self.bind(name, Value::other(), Definition::Other));
            self.consume_expr(&condition.when, text);
        }
        self.bind(&window.binding.name, items, Definition::Other);
        true
    }

    pub(super) fn quantified(&mut self, quantified: &'p Quantified, text: Text<'p>) -> Value {
        if quantified.bindings.iter().all(|bound| self.bind_each(&bound.binding, &bound.value, text)) {
            self.consume_expr(&quantified.satisfies, text);
        }
        Value::other()
    }

    pub(super) fn typeswitch(&mut self, switch: &'p Typeswitch, text: Text<'p>) -> Value {
        let operand = self.expr(&switch.operand, text);
        let variable = match &switch.operand.unparenthesized().kind {
            ExprKind::Variable(name) => self.local(name),
            _ => None,
        };
        let is_item = variable.is_some_and(|at| matches!(self.locals[at].definition, Definition::Item))
            || switch.operand.kind == ExprKind::ContextItem;
        // What is left if the operand is one item.
        let mut remaining = operand.clone();
        let (mut value, mut arms) = (Value::default(), Vec::new());
        for case in switch.cases.iter().chain([&switch.default]) {
            let bounds = case_bounds(case);
            let takes_one = !case.types.is_empty() && case.types.iter().all(|one| is_single(Some(one)));
            let is_item = is_item || takes_one;
            let candidates = if is_item { &remaining } else { &operand };
            let taken = candidates.narrowed(&bounds.upper);
            if self.records() && takes_one {
                let subject =
                    Subject { initially: operand.clone(), remaining: remaining.clone(), bounds: bounds.clone() };
                let (span, extent) = (text.span(case.head_range), text.span(case.head_range.cover(case.result.range)));
                arms.push(Arm {
                    test: None,
                    span,
                    extent,
                    is_element: false,
                    conditional: false,
                    subjects: vec![subject],
                });
            }
            if !is_item || self.explores() || !self.is_empty(&taken) {
                value.add(&self.scoped(|walker| {
                    if let Some(at) = variable {
                        let failed =
                            switch.cases.iter().take_while(|earlier| !std::ptr::eq(*earlier, case)).filter(|_| is_item);
                        let property =
                            failed.fold(bounds.upper.clone(), |all, earlier| all.and(&!case_bounds(earlier).lower));
                        walker.narrow(Slot::Local(at), &property, false);
                    }
                    let definition = if is_item { Definition::Item } else { Definition::Other };
                    case.variable.iter().for_each(|name| walker.bind(name, taken.clone(), definition));
                    walker.expr(&case.result, text)
                }));
            }
            remaining = remaining.narrowed(&!&bounds.lower);
        }
        if self.records() && !text.broken {
            self.facts.choices.push(Choice { arms, falls_through: false, must_have_default: false });
        }
        value
    }

    pub(super) fn attempt(&mut self, attempt: &'p TryCatch, text: Text<'p>) -> Value {
        let mut value = self.expr(&attempt.body, text);
        for catch in &attempt.catches {
            value.add(&self.scoped(|walker| {
                for name in &catch.variables {
                    walker.bind(name, Value::unknown(text.span(name.range), Cause::Opaque), Definition::Other);
                }
                walker.expr(&catch.body, text)
            }));
        }
        value
    }

    pub(super) fn copy_modify(&mut self, copy: &'p CopyModify, text: Text<'p>) -> Value {
        for bound in &copy.copies {
            self.consume_expr(&bound.value, text);
            let name = &bound.binding.name;
            self.bind(name, self.opaque(text.span(name.range)), Definition::Other);
        }
        self.consume_expr(&copy.modify, text);
        self.expr(&copy.result, text)
    }
}

/// What a case says of each node of an operand that it takes.
fn case_bounds(case: &TypeswitchCase) -> Bounds {
    let of_type = |declared: &xpa_syntax::SequenceType| match &declared.item {
        Some(ItemType::Node(test)) => kind_test(test),
        Some(ItemType::Item) => Bounds::unknown("any item"),
        _ => Bounds::constant(false),
    };
    case.types.iter().map(of_type).reduce(|all, one| all.or(&one)).unwrap_or_else(|| Bounds::constant(true))
}
