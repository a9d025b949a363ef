//! The value of an expression at one focus.

use xpa_syntax::{Arithmetic, BoundValue, Clause, Expr, ExprKind, ItemType, Predicate, QName, SequenceType};

use crate::comparison::any;
use crate::node_set::{compare, union};
use crate::node_test::Matcher;
use crate::{Dialect, Error, Evaluator, Focus, Result, Value};

/// The most numbers that `to` lists.
const RANGE_LIMIT: f64 = 1e7;

impl Evaluator<'_> {
    pub(crate) fn value(&self, expr: &Expr, focus: Focus) -> Result<Value> {
        self.compute(expr, focus).map_err(|error| error.at(expr.range))
    }

    fn compute(&self, expr: &Expr, focus: Focus) -> Result<Value> {
        let value = |operand: &Expr| self.value(operand, focus);
        let values = |operands: &[Expr]| operands.iter().map(value).collect::<Result<Vec<_>>>();
        let truth = |operand: &Expr| value(operand)?.boolean();
        let nodes = |operand: &Expr| self.nodes(value(operand)?).map_err(|error| error.at(operand.range));
        Ok(match &expr.kind {
            ExprKind::Empty => Value::EMPTY,
            ExprKind::String(string) => Value::String(string.to_string()),
            ExprKind::Number(number) => Value::Number(number.value),
            ExprKind::ContextItem => Value::Nodes(vec![focus.node]),
            ExprKind::Variable(name) => self.variable(name)?,
            ExprKind::Parenthesized(inner) => value(inner)?,
            ExprKind::Sequence(operands) => Value::sequence(values(operands)?),
            ExprKind::Path(path) => self.path_value(path, focus)?,
            ExprKind::Filter { base, predicates } => {
                predicates.iter().try_fold(value(base)?, |items, predicate| self.filter(items, predicate))?
            }
            ExprKind::Union(operands) => {
                Value::Nodes(operands.iter().try_fold(Vec::new(), |all, one| Ok::<_, Error>(union(all, nodes(one)?)))?)
            }
            ExprKind::Intersect(left, right) => Value::Nodes(compare(&nodes(left)?, &nodes(right)?, true)),
            ExprKind::Except(left, right) => Value::Nodes(compare(&nodes(left)?, &nodes(right)?, false)),
            ExprKind::Or(operands) => Value::Boolean(any(operands.iter().map(truth))?),
            ExprKind::And(operands) => Value::Boolean(!any(operands.iter().map(|operand| Ok(!truth(operand)?)))?),
            ExprKind::Comparison { operator, left, right } => self.compare(*operator, &value(left)?, &value(right)?)?,
            ExprKind::Arithmetic { operator, left, right } => {
                self.arithmetic(*operator, &value(left)?, &value(right)?)?
            }
            ExprKind::Unary { negative, operand } => {
                let sign = Value::Number(if *negative { -1.0 } else { 1.0 });
                self.arithmetic(Arithmetic::Multiply, &sign, &value(operand)?)?
            }
            ExprKind::Range(from, to) => self.range(&value(from)?, &value(to)?)?,
            ExprKind::Concat(operands) => {
                Value::String(values(operands)?.iter().map(|part| self.string(part)).collect::<Result<_>>()?)
            }
            ExprKind::SimpleMap(operands) => {
                operands[1..].iter().try_fold(value(&operands[0])?, |items, next| self.map(items, next))?
            }
            ExprKind::Call(call) => {
                let arguments = values(&call.arguments)?;
                match call.standard_name().and_then(|name| self.function(name, &arguments, focus).transpose()) {
                    Some(result) => result?,
                    None => {
                        let (name, count) = (&call.name, arguments.len());
                        return Err(Error::new(format!(
                            "cannot evaluate the function `{name}` with {count} arguments"
                        )));
                    }
                }
            }
            ExprKind::If(conditional) => {
                for branch in &conditional.branches {
                    if truth(&branch.condition)? {
                        return value(&branch.then);
                    }
                }
                value(&conditional.otherwise)?
            }
            ExprKind::Flwor(flwor) => self.clauses(&flwor.clauses, &flwor.result, focus)?,
            ExprKind::Quantified(quantified) => {
                let decides = || Ok(truth(&quantified.satisfies)? != quantified.every);
                Value::Boolean(self.some(&quantified.bindings, &decides, focus)? != quantified.every)
            }
            ExprKind::InstanceOf(operand, expected) => Value::Boolean(self.is_instance(value(operand)?, expected)?),
            _ => return Err(Error::new("cannot evaluate this kind of expression")),
        })
    }

    fn variable(&self, name: &QName) -> Result<Value> {
        let local = self.locals.borrow().iter().rev().find(|local| local.0.same_as(name)).map(|local| local.1.clone());
        local.ok_or_else(|| Error::new(format!("the variable `${name}` has no value")))
    }

    fn with_local<T>(&self, name: &QName, value: Value, work: impl FnOnce() -> T) -> T {
        self.locals.borrow_mut().push((name.clone(), value));
        let result = work();
        self.locals.borrow_mut().pop();
        result
    }

    fn filter(&self, items: Value, predicate: &Predicate) -> Result<Value> {
        if let Value::Nodes(nodes) = items {
            return self.filter_in_order(nodes, &predicate.expr).map(Value::Nodes);
        }
        let (size, mut kept) = (items.len(), Vec::new());
        for (item, position) in items.into_items().into_iter().zip(1..) {
            let holds = match predicate.expr.as_number() {
                Some(wanted) => wanted == position as f64,
                None => self.holds(&predicate.expr, focus_on(&item, position, size)?)?,
            };
            kept.extend(holds.then_some(item));
        }
        Ok(Value::sequence(kept))
    }

    fn map(&self, items: Value, next: &Expr) -> Result<Value> {
        let size = items.len();
        let each =
            items.into_items().into_iter().zip(1..).map(|(item, at)| self.value(next, focus_on(&item, at, size)?));
        Ok(Value::sequence(self.looping(|| each.collect::<Result<Vec<_>>>())?))
    }

    fn clauses(&self, clauses: &[Clause], result: &Expr, focus: Focus) -> Result<Value> {
        let Some((first, rest)) = clauses.split_first() else { return self.value(result, focus) };
        let go_on = || self.clauses(rest, result, focus);
        match first {
            Clause::Let(bound) => self.with_local(&bound.binding.name, self.value(&bound.value, focus)?, go_on),
            Clause::For(each) if each.position.is_none() && !each.allowing_empty => {
                let items = self.value(&each.value, focus)?.into_items().into_iter();
                let results = items.map(|item| self.with_local(&each.binding.name, item, go_on));
                Ok(Value::sequence(results.collect::<Result<Vec<_>>>()?))
            }
            Clause::Where(condition) if self.value(condition, focus)?.boolean()? => go_on(),
            Clause::Where(_) => Ok(Value::EMPTY),
            _ => Err(Error::new("cannot evaluate this kind of clause")),
        }
    }

    /// Whether the test holds for some values of the variables.
    fn some(&self, bindings: &[BoundValue], test: &dyn Fn() -> Result<bool>, focus: Focus) -> Result<bool> {
        let Some((first, rest)) = bindings.split_first() else { return test() };
        let items = self.value(&first.value, focus)?.into_items().into_iter();
        any(items.map(|item| self.with_local(&first.binding.name, item, || self.some(rest, test, focus))))
    }

    fn is_instance(&self, value: Value, expected: &SequenceType) -> Result<bool> {
        let test = match &expected.item {
            None => return Ok(value.is_empty()),
            Some(ItemType::Item) => None,
            Some(ItemType::Node(test)) => Some(Matcher::of_kind_test(test)?),
            Some(_) => return Err(Error::new("cannot evaluate a test for a type other than a kind of node")),
        };
        let fits = |item: Value| {
            test.as_ref().is_none_or(|test| item.as_node().is_some_and(|node| test.accepts(self.document.node(node))))
        };
        Ok((!value.is_empty() || expected.occurrence.allows_empty())
            && (value.len() <= 1 || expected.occurrence.allows_many())
            && value.into_items().into_iter().all(fits))
    }

    fn arithmetic(&self, operator: Arithmetic, left: &Value, right: &Value) -> Result<Value> {
        if self.dialect == Dialect::Xpath2 && (left.is_empty() || right.is_empty()) {
            return Ok(Value::EMPTY);
        }
        let (left, right) = (self.numeric(left)?, self.numeric(right)?);
        Ok(Value::Number(match operator {
            Arithmetic::Add => left + right,
            Arithmetic::Subtract => left - right,
            Arithmetic::Multiply => left * right,
            // Integers and decimals raise an error where doubles do not, and the two are not told apart here.
            _ if right == 0.0 && (self.dialect == Dialect::Xpath2 || operator == Arithmetic::IntegerDivide) => {
                return Err(Error::new("division by zero"));
            }
            Arithmetic::Divide => left / right,
            Arithmetic::IntegerDivide => (left / right).trunc(),
            Arithmetic::Modulo => left % right,
        }))
    }

    fn range(&self, from: &Value, to: &Value) -> Result<Value> {
        if from.is_empty() || to.is_empty() {
            return Ok(Value::EMPTY);
        }
        let (from, to) = (self.numeric(from)?, self.numeric(to)?);
        if from.fract() != 0.0 || to.fract() != 0.0 || to - from >= RANGE_LIMIT {
            return Err(Error::new(format!("a range needs two integers less than {RANGE_LIMIT} apart")));
        }
        Ok(Value::sequence((from as i64..=to as i64).map(|number| Value::Number(number as f64))))
    }
}

fn focus_on(item: &Value, position: usize, size: usize) -> Result<Focus> {
    let node = item.as_node().ok_or_else(|| Error::new("cannot evaluate with a context item that is not a node"))?;
    Ok(Focus { node, position, size })
}
