//! The expressions of XPath and XQuery.

use xpa_program::Expression;
use xpa_syntax::{Arithmetic, BoundValue, Clause, Expr, ExprKind, QName, SequenceType, Typeswitch};

use super::Replay;
use super::item::{Item, Items, truth};
use super::template::cast;
use crate::flow::{Space, Text, expanded};

fn boolean(value: Option<bool>) -> Items {
    vec![value.map_or(Item::Atom, Item::Boolean)]
}

impl<'p> Replay<'_, 'p> {
    pub(super) fn expression(&mut self, expression: &'p Expression) -> Items {
        if expression.broken {
            return self.gap();
        }
        let outer = std::mem::replace(&mut self.current, self.focus.item.clone());
        let items = self.expr(&expression.tree, Text::of(expression));
        self.current = outer;
        items
    }

    pub(super) fn expr(&mut self, expr: &'p Expr, text: Text<'p>) -> Items {
        if !self.step() {
            return self.gap();
        }
        let items = self.evaluate(expr, text);
        self.note(expr, &items);
        items
    }

    fn evaluate(&mut self, expr: &'p Expr, text: Text<'p>) -> Items {
        use ExprKind::*;
        match &expr.kind {
            Empty => Vec::new(),
            String(string) => vec![Item::string(string.as_str())],
            Number(number) => vec![Item::Number(number.value)],
            ContextItem => vec![self.focus.item.clone()],
            Variable(name) => self.variable(name),
            Parenthesized(inner) | Block { body: inner, .. } | Treat(inner, _) => self.expr(inner, text),
            Sequence(operands) => operands.iter().flat_map(|operand| self.expr(operand, text)).collect(),
            Path(path) => self.path(path, text),
            Filter { base, predicates } => {
                let items = self.expr(base, text);
                predicates.iter().fold(items, |items, predicate| self.filter(items, &predicate.expr, text))
            }
            Union(operands) => {
                let items = operands.iter().flat_map(|operand| self.expr(operand, text)).collect();
                self.in_document_order(items)
            }
            Intersect(left, right) | Except(left, right) => {
                let [left, right] = [left, right].map(|side| {
                    let items = self.expr(side, text);
                    self.in_document_order(items)
                });
                if left.iter().chain(&right).any(Item::is_hole) {
                    return vec![Item::Hole];
                }
                let is_kept = |item: &Item| {
                    right.iter().any(|other| other.order() == item.order()) == matches!(expr.kind, Intersect(..))
                };
                left.into_iter().filter(is_kept).collect()
            }
            Or(operands) | And(operands) => {
                let decisive = matches!(expr.kind, Or(_));
                boolean(
                    self.some(operands, |replay, operand| {
                        truth(&replay.expr(operand, text)).map(|value| value == decisive)
                    })
                    .map(|found| found == decisive),
                )
            }
            Comparison { operator, left, right } => {
                let sides = [self.expr(left, text), self.expr(right, text)];
                self.compute(&sides, text, |evaluator, sides, _| {
                    evaluator.compare(*operator, &sides[0], &sides[1]).ok()
                })
            }
            ExprKind::Arithmetic { operator, left, right } => {
                let sides = [self.expr(left, text), self.expr(right, text)];
                self.compute(&sides, text, |evaluator, sides, _| {
                    evaluator.arithmetic(*operator, &sides[0], &sides[1]).ok()
                })
            }
            Unary { negative, operand } => {
                let sides = [vec![Item::Number(if *negative { -1.0 } else { 1.0 })], self.expr(operand, text)];
                self.compute(&sides, text, |evaluator, sides, _| {
                    evaluator.arithmetic(self::Arithmetic::Multiply, &sides[0], &sides[1]).ok()
                })
            }
            Concat(operands) => {
                let parts: Vec<Items> = operands.iter().map(|operand| self.expr(operand, text)).collect();
                self.standard("concat", &parts, text)
            }
            SimpleMap(operands) => {
                let first = operands.first().map(|first| self.expr(first, text)).unwrap_or_default();
                operands
                    .iter()
                    .skip(1)
                    .fold(first, |items, next| self.for_each(items, true, |replay| replay.expr(next, text)))
            }
            Call(call) => self.call(call, text),
            If(conditional) => {
                for branch in &conditional.branches {
                    match truth(&self.expr(&branch.condition, text)) {
                        Some(false) => {}
                        Some(true) => return self.expr(&branch.then, text),
                        None => return self.gap(),
                    }
                }
                self.expr(&conditional.otherwise, text)
            }
            Flwor(flwor) => self.clauses(&flwor.clauses, &flwor.result, text),
            Quantified(quantified) => boolean(
                self.quantify(&quantified.bindings, &quantified.satisfies, !quantified.every, text)
                    .map(|found| found != quantified.every),
            ),
            InstanceOf(operand, expected) => boolean(is_instance(&self.expr(operand, text), expected)),
            Cast(operand, target) => {
                self.expr(operand, text).iter().map(|item| cast(item, &target.name.local)).collect()
            }
            Typeswitch(switch) => self.typeswitch(switch, text),
            DirectElement(element) => self.direct_element(element, text),
            Computed(constructor) => self.computed(expr, constructor, text),
            Range(..) | Castable(..) | Map(_) | Array { .. } | Lookup { .. } => {
                expr.for_each_child(|operand| _ = self.expr(operand, text));
                vec![Item::Hole]
            }
            _ => self.gap(),
        }
    }

    fn variable(&mut self, name: &QName) -> Items {
        let Some(name) = expanded(name) else { return vec![Item::Hole] };
        if let Some((.., value)) =
            self.locals.iter().rfind(|(namespace, local, _)| *local == name.local && *namespace == name.namespace)
        {
            return value.clone();
        }
        match self.flow.index.named(Space::Variable, &name) {
            [id] => self.global(*id),
            _ => vec![Item::Hole],
        }
    }

    fn bind(&mut self, name: &QName, value: Items) {
        self.locals.push((name.namespace.clone().unwrap_or_default(), name.local.clone(), value));
    }

    /// Whether the test holds for one of them. After one that is not known, the later ones may not be evaluated.
    fn some<T>(
        &mut self,
        all: impl IntoIterator<Item = T>,
        mut test: impl FnMut(&mut Self, T) -> Option<bool>,
    ) -> Option<bool> {
        let (mut is_known, attempts) = (true, self.attempts);
        let found = all.into_iter().any(|one| {
            let outcome = test(self, one);
            if outcome.is_none() && std::mem::take(&mut is_known) {
                self.attempts += 1;
            }
            outcome == Some(true)
        });
        self.attempts = attempts;
        (found || is_known).then_some(found)
    }

    fn quantify(&mut self, bindings: &'p [BoundValue], test: &'p Expr, wanted: bool, text: Text<'p>) -> Option<bool> {
        let Some((first, rest)) = bindings.split_first() else {
            return truth(&self.expr(test, text)).map(|value| value == wanted);
        };
        let items = self.expr(&first.value, text);
        self.some(items, |replay, item| {
            replay.scoped(|replay| {
                replay.bind(&first.binding.name, vec![Some(item).filter(|item| !item.is_hole())?]);
                replay.quantify(rest, test, wanted, text)
            })
        })
    }

    fn clauses(&mut self, clauses: &'p [Clause], result: &'p Expr, text: Text<'p>) -> Items {
        let Some((first, rest)) = clauses.split_first() else { return self.expr(result, text) };
        self.scoped(|replay| match first {
            Clause::Let(bound) => {
                let value = replay.expr(&bound.value, text);
                replay.bind(&bound.binding.name, value);
                replay.clauses(rest, result, text)
            }
            Clause::For(each) if !each.allowing_empty => {
                let (items, focus) = (replay.expr(&each.value, text), replay.focus.clone());
                let is_ordered = !rest.iter().any(|clause| matches!(clause, Clause::OrderBy(_)));
                let mut position = 0.0;
                let is_counted = !items.iter().any(Item::is_hole);
                replay.for_each(items, is_ordered, |replay| {
                    position += 1.0;
                    let item = std::mem::replace(&mut replay.focus, focus.clone()).item;
                    replay.scoped(|replay| {
                        replay.bind(&each.binding.name, vec![item]);
                        each.position.iter().for_each(|name| {
                            replay.bind(name, vec![if is_counted { Item::Number(position) } else { Item::Atom }])
                        });
                        replay.clauses(rest, result, text)
                    })
                })
            }
            Clause::Where(condition) => match truth(&replay.expr(condition, text)) {
                Some(true) => replay.clauses(rest, result, text),
                Some(false) => Vec::new(),
                None => replay.gap(),
            },
            Clause::OrderBy(keys) => {
                keys.iter().for_each(|key| _ = replay.expr(&key.value, text));
                replay.clauses(rest, result, text)
            }
            _ => replay.gap(),
        })
    }

    fn typeswitch(&mut self, switch: &'p Typeswitch, text: Text<'p>) -> Items {
        let operand = self.expr(&switch.operand, text);
        for case in switch.cases.iter().chain([&switch.default]) {
            match self.some(&case.types, |_, expected| is_instance(&operand, expected)) {
                None => break,
                Some(false) if !case.types.is_empty() => {}
                Some(_) => {
                    return self.scoped(|replay| {
                        case.variable.iter().for_each(|name| replay.bind(name, operand.clone()));
                        replay.expr(&case.result, text)
                    });
                }
            }
        }
        self.gap()
    }
}

fn is_instance(items: &[Item], expected: &SequenceType) -> Option<bool> {
    if items.iter().any(Item::is_hole) {
        return None;
    }
    let Some(item_type) = &expected.item else { return Some(items.is_empty()) };
    let fits_count = (!items.is_empty() || expected.occurrence.allows_empty())
        && (items.len() <= 1 || expected.occurrence.allows_many());
    items.iter().try_fold(fits_count, |all, item| Some(all && item.is_of(item_type)?))
}
