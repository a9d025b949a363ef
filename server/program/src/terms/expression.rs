//! The expressions and patterns of XPath.

use std::sync::Arc;

use text_size::TextRange;
use xpa_ir::{Arm, NodeTest, Origin, Rule, SetOperator, Syntax, Term, TermId, functions};
use xpa_syntax::{
    Arithmetic, Axis, BuiltInType, Call, Expr, ExprKind, NameTest, Occurrence, PathStart, Predicate, QName, Step,
    StepKind, Variety, namespace,
};
use xpa_xml::NodeKind;

use super::Terms;
use crate::resolve::expanded;
use crate::{Expression, MatchPattern, Snippet, TextPart, TextTemplate};

impl Terms {
    pub fn expression(&mut self, expression: &Arc<Expression>) -> TermId {
        self.trees.push(Syntax::Expression(expression.clone()));
        let mut value = self.expr(&expression.tree);
        if expression.broken {
            // What does not parse is only a guess, which is kept for the editor.
            value = self.at(expression.tree.range, |terms| terms.opaque_around(vec![value]));
        }
        // `current()` is a variable that holds the context item of the whole.
        let Some(current) = self.current.take() else { return value };
        let item = self.push(Term::ContextItem);
        let bound = self.push(Term::Bind(current, item));
        self.sequence(vec![bound, value])
    }

    /// One rule for each alternative, with its default priority.
    pub fn pattern(&mut self, pattern: &Arc<MatchPattern>) -> Vec<Rule> {
        let rule = |(at, alternative): (usize, &xpa_syntax::Alternative)| {
            self.trees.push(Syntax::Pattern(pattern.clone(), at));
            let (path, current) = (self.expr(&alternative.expr), self.current.take());
            let mut test = self.push(Term::Match(path, current));
            if pattern.broken {
                test = self.push(Term::Opaque { operands: Vec::new(), refocused: vec![test] });
            }
            let last = if let ExprKind::Path(path) = &alternative.expr.kind { path.steps.last() } else { None };
            let local = match last.and_then(Step::as_axis).map(|step| &step.test) {
                Some(xpa_syntax::NodeTest::Name(NameTest::Name(name))) if !pattern.broken => Some(name.local.clone()),
                _ => None,
            };
            Rule { test, priority: alternative.default_priority.to_string().into(), local }
        };
        pattern.tree.alternatives.iter().enumerate().map(rule).collect()
    }

    /// The string that `a{$b}c` gives.
    pub fn template(&mut self, template: &TextTemplate) -> TermId {
        let part = |part: &TextPart| match part {
            TextPart::Fixed(text) => self.string(text.clone()),
            TextPart::Computed(expression) => {
                let items = self.expression(expression);
                let items = self.first_if_compatible(items);
                self.join(items, " ")
            }
        };
        let strings = template.parts.iter().map(part).collect();
        self.concatenation(strings)
    }

    /// XSLT 1.0 takes the first item where later versions take all, or refuse several.
    pub fn first_if_compatible(&mut self, items: TermId) -> TermId {
        if self.context.backwards_compatible { self.call("head", &[items]) } else { items }
    }

    pub(super) fn snippet(&self) -> Option<&Snippet> {
        Some(match self.trees.last()? {
            Syntax::Expression(expression) => &expression.snippet,
            Syntax::Pattern(pattern, _) => &pattern.snippet,
        })
    }

    /// Places the terms that `build` makes at a range of the snippet, in a scope of their own.
    pub(super) fn at<T>(&mut self, range: TextRange, build: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, scope) = (self.origin, self.scope.len());
        let range = self.in_file(range);
        self.origin = Origin { range, extent: range, syntax: None };
        let built = build(self);
        self.origin = outer;
        self.scope.truncate(scope);
        built
    }

    pub(super) fn in_file(&self, range: TextRange) -> TextRange {
        match self.snippet() {
            None => range,
            Some(snippet) if Arc::ptr_eq(&snippet.source, &self.source) || snippet.source.path == self.source.path => {
                snippet.range_in_file(range)
            }
            // A Schematron rule takes code from other files.
            Some(_) => self.origin.range,
        }
    }

    pub(super) fn expr(&mut self, expr: &Expr) -> TermId {
        let expr = expr.unparenthesized();
        let id = self.at(expr.range, |terms| terms.form(expr));
        self.origins[id.0 as usize].syntax = Some((self.trees.len() as u32 - 1, expr.range));
        id
    }

    pub(super) fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<TermId> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    /// A new term with the value of the expression.
    fn form(&mut self, expr: &Expr) -> TermId {
        use ExprKind::*;
        let term = match &expr.kind {
            Empty => Term::EMPTY,
            String(text) => Term::String(text.clone()),
            Number(_) => Term::Number(self.snippet().map_or("", |snippet| snippet.slice(expr.range)).into()),
            ContextItem => Term::ContextItem,
            Variable(name) => self.variable(name),
            Sequence(parts) => Term::Sequence(self.exprs(parts)),
            Path(path) => {
                let start = match &path.start {
                    PathStart::Context => self.push(Term::ContextItem),
                    PathStart::Root => self.push(Term::Root),
                    PathStart::Expr(start) => self.expr(start),
                };
                Term::Path(start, path.steps.iter().map(|step| self.step(step)).collect())
            }
            Filter { base, predicates } => Term::Filter(self.expr(base), self.predicates(predicates)),
            Union(operands) => Term::Set(SetOperator::Union, self.exprs(operands)),
            Intersect(left, right) => Term::Set(SetOperator::Intersect, self.exprs([&**left, right])),
            Except(left, right) => Term::Set(SetOperator::Except, self.exprs([&**left, right])),
            Or(operands) => Term::Or(self.exprs(operands)),
            And(operands) => Term::And(self.exprs(operands)),
            Comparison { operator, left, right } => Term::Compare(*operator, self.expr(left), self.expr(right)),
            ExprKind::Arithmetic { operator, left, right } => {
                Term::Arithmetic(*operator, self.expr(left), self.expr(right))
            }
            Unary { negative, operand } => {
                let sign = self.push(Term::Number(if *negative { "-1" } else { "1" }.into()));
                Term::Arithmetic(self::Arithmetic::Multiply, self.expr(operand), sign)
            }
            Range(from, until) => Term::Range(self.expr(from), self.expr(until)),
            Concat(parts) => {
                let parts = [self.exprs(parts), vec![self.string(""), self.empty()]].concat();
                return self.call("concat", &parts);
            }
            SimpleMap(operands) => {
                let operands = self.exprs(operands).into_iter();
                let last = operands.reduce(|items, body| self.push(Term::ForEach(items, body)));
                return last.unwrap_or_else(|| self.push(Term::UNKNOWN));
            }
            ExprKind::Call(call) if !call.is_partial() => self.function_call(call),
            If(conditional) => {
                let arms = conditional.branches.iter();
                let arms =
                    arms.map(|arm| Arm { test: self.expr(&arm.condition), body: self.expr(&arm.then) }).collect();
                Term::If(arms, self.expr(&conditional.otherwise))
            }
            InstanceOf(operand, expected) => Term::InstanceOf(self.expr(operand), (&**expected).into()),
            Treat(operand, required) => {
                let operand = self.expr(operand);
                return self.require(operand, (&**required).into(), false, "XPDY0050");
            }
            Cast(operand, target) => {
                let operand = self.expr(operand);
                self.cast(operand, &target.name, if target.optional { Occurrence::Optional } else { Occurrence::One })
            }
            Castable(operand, target) if let Some(name) = cast_target(&target.name) => {
                let (operand, local) = (self.expr(operand), self.local());
                let (bound, value) = (self.push(Term::Bind(local, operand)), self.push(Term::Local(local)));
                let mut tests = vec![self.push(Term::Castable(value, name))];
                tests.extend(target.optional.then(|| self.call("empty", &[value])));
                Term::Sequence(vec![bound, self.push(Term::Or(tests))])
            }
            _ => return self.query_form(expr),
        };
        self.push(term)
    }

    fn variable(&self, name: &QName) -> Term {
        let Some(name) = expanded(name) else { return Term::UNKNOWN };
        self.scope.iter().rfind(|(own, _)| *own == name).map_or(Term::Global(name), |(_, local)| Term::Local(*local))
    }

    fn step(&mut self, step: &Step) -> TermId {
        let axis_step = match &step.kind {
            StepKind::Axis(axis_step) => axis_step,
            StepKind::Expr(expr) => return self.expr(expr),
        };
        let test = match (&axis_step.test, axis_step.axis) {
            (xpa_syntax::NodeTest::Kind(test), _) => test.into(),
            (xpa_syntax::NodeTest::Name(test), Axis::Attribute) => NodeTest::named(NodeKind::Attribute, test),
            (xpa_syntax::NodeTest::Name(test), _) => NodeTest::named(NodeKind::Element, test),
        };
        let predicates = self.predicates(&step.predicates);
        self.at(step.range, |terms| terms.push(Term::Step(axis_step.axis, test, predicates)))
    }

    fn predicates(&mut self, predicates: &[Predicate]) -> Vec<TermId> {
        self.exprs(predicates.iter().map(|predicate| &predicate.expr))
    }

    fn cast(&mut self, operand: TermId, target: &QName, occurrence: Occurrence) -> Term {
        match cast_target(target) {
            Some(name) => Term::Cast(self.atomized(operand, occurrence), name),
            None => Term::Opaque { operands: vec![operand], refocused: Vec::new() },
        }
    }

    /// A call that reads the focus is given it: `name()` becomes `name(.)`.
    fn function_call(&mut self, call: &Call) -> Term {
        let mut arguments = self.exprs(&call.arguments);
        let Some(name) = expanded(&call.name) else {
            return Term::Opaque { operands: arguments, refocused: Vec::new() };
        };
        if name.is(namespace::FN, "current") && arguments.is_empty() {
            let current = self.current.unwrap_or_else(|| self.local());
            return Term::Local(*self.current.insert(current));
        }
        if let ([argument], namespace::XS) = (&arguments[..], name.namespace.as_str()) {
            let argument = self.first_if_compatible(*argument);
            return self.cast(argument, &call.name, Occurrence::Optional);
        }
        if functions::find(&name.namespace, &name.local, arguments.len()).is_some_and(|function| function.takes_focus) {
            let focus = self.push(Term::ContextItem);
            let takes_string = matches!(name.local.as_str(), "string-length" | "normalize-space");
            arguments.push(if takes_string { self.call("string", &[focus]) } else { focus });
        }
        Term::Call(name, arguments)
    }
}

fn cast_target(name: &QName) -> Option<&'static str> {
    let known = BuiltInType::named(name).filter(|known| known.variety == Variety::Atomic && known.is_cast_target());
    Some(known?.local)
}
