//! Effective boolean values, and the truth of predicates.

use xpa_syntax::{Expr, ExprKind, If, ItemType, Occurrence, Quantified, SequenceType};

use super::comparison::{Check, Constant};
use super::relation::Way;
use super::{Focus, Known, Scope, Subject, Translator, kind_test};
use crate::formula::{Bounds, Proposition};

impl Translator<'_> {
    /// Where a predicate holds: a number tests the position, and anything else is a condition.
    pub(super) fn predicate(&self, expr: &Expr, focus: Focus) -> Bounds {
        if self.in_pattern {
            let plain = Translator { in_pattern: false, ..*self };
            let (holds, fails) = (plain.predicate(expr, focus), plain.failure(expr, focus));
            return holds.and(&!Bounds::at_most(fails, "a predicate that may raise an error"));
        }
        if let Some(holds) = self.is_position(expr, focus) {
            return holds;
        }
        match &expr.unparenthesized().kind {
            ExprKind::If(conditional) => self.choice(conditional, focus, |branch| self.predicate(branch, focus)),
            _ if self.may_be_number(expr, focus) => {
                self.relation(expr, focus).exists().loosened("a predicate that may be a position")
            }
            _ => self.truth(expr, focus),
        }
    }

    /// Where the effective boolean value is true.
    pub(super) fn truth(&self, expr: &Expr, focus: Focus) -> Bounds {
        let expr = expr.unparenthesized();
        match &expr.kind {
            ExprKind::Or(operands) => Bounds::any(self.operands(operands).map(|operand| self.truth(operand, focus))),
            ExprKind::And(operands) => Bounds::all(operands.iter().map(|operand| self.truth(operand, focus))),
            ExprKind::If(conditional) => self.choice(conditional, focus, |branch| self.truth(branch, focus)),
            _ => match expr.as_standard_call() {
                Some(("not", [operand])) => !self.truth(operand, focus),
                Some(("boolean", [operand])) => self.truth(operand, focus),
                _ => self.named(self.atom(expr, focus), expr, focus),
            },
        }
    }

    fn atom(&self, expr: &Expr, focus: Focus) -> Bounds {
        if let Some(constant) = self.constant(expr, focus) {
            return Bounds::constant(constant.is_true());
        }
        let found = match &expr.kind {
            ExprKind::Comparison { operator, left, right } => Some(self.comparison(*operator, left, right, focus)),
            ExprKind::Quantified(quantified) => self.quantified(quantified, focus),
            ExprKind::InstanceOf(operand, expected) => self.instance_of(operand, expected, focus),
            _ => self.call(expr, focus).or_else(|| self.is_not_zero(expr, focus)),
        };
        found.unwrap_or_else(|| self.relation(expr, focus).exists())
    }

    fn call(&self, expr: &Expr, focus: Focus) -> Option<Bounds> {
        let search = |within: &Expr, part: &Expr, proposition: fn(_) -> Proposition| match self.constant(part, focus)? {
            Constant::String(part) if part.is_empty() => Some(Bounds::constant(true)),
            Constant::String(part) => self.string_passes(within, &Check::Has(proposition(part)), focus),
            _ => None,
        };
        match expr.as_standard_call()? {
            ("exists", [operand]) => Some(self.relation(operand, focus).exists()),
            ("empty", [operand]) => Some(!self.relation(operand, focus).exists()),
            ("contains", [within, part]) => search(within, part, Proposition::Contains),
            ("starts-with", [within, part]) => search(within, part, Proposition::StartsWith),
            ("ends-with", [within, part]) => search(within, part, Proposition::EndsWith),
            ("string" | "normalize-space" | "name" | "local-name" | "namespace-uri", _) => {
                self.string_passes(expr, &Check::not_empty(), focus)
            }
            _ => None,
        }
    }

    fn choice(&self, conditional: &If, focus: Focus, branch_holds: impl Fn(&Expr) -> Bounds) -> Bounds {
        conditional.branches.iter().rfold(branch_holds(&conditional.otherwise), |otherwise, branch| {
            let condition = self.truth(&branch.condition, focus);
            condition.and(&branch_holds(&branch.then)).or(&(!condition).and(&otherwise))
        })
    }

    fn quantified(&self, quantified: &Quantified, focus: Focus) -> Option<Bounds> {
        let [bound] = quantified.bindings.as_slice() else { return None };
        let scope = Scope { name: &bound.binding.name, outer: focus.bound };
        let inner = Focus { bound: Some(&scope), ..Focus::new(Subject::Variable(scope.name)) };
        let holds = self.truth(&quantified.satisfies, inner);
        let range = self.relation(&bound.value, focus);
        Some(if quantified.every { !range.travel(Way::Backward, &!holds) } else { range.travel(Way::Backward, &holds) })
    }

    fn instance_of(&self, operand: &Expr, expected: &SequenceType, focus: Focus) -> Option<Bounds> {
        let Some(ItemType::Node(test)) = &expected.item else { return None };
        let nodes = self.relation(operand, focus);
        if !nodes.is_functional() || super::position::may_repeat(operand) {
            return None;
        }
        Some(match expected.occurrence {
            Occurrence::One | Occurrence::OneOrMore => nodes.travel(Way::Backward, &kind_test(test)),
            Occurrence::Optional | Occurrence::ZeroOrMore => !nodes.travel(Way::Backward, &!kind_test(test)),
        })
    }

    fn may_be_number(&self, expr: &Expr, focus: Focus) -> bool {
        match self.sort(expr, focus) {
            Sort::Nodes | Sort::String | Sort::Boolean | Sort::NotNumeric => false,
            Sort::Number | Sort::Anything => true,
        }
    }

    /// What sort of value an expression has, as far as its outermost operator says.
    pub(super) fn sort(&self, expr: &Expr, focus: Focus) -> Sort {
        match &expr.unparenthesized().kind {
            ExprKind::String(_) | ExprKind::Concat(_) => Sort::String,
            ExprKind::Number(_) | ExprKind::Arithmetic { .. } | ExprKind::Unary { .. } => Sort::Number,
            ExprKind::Or(_)
            | ExprKind::And(_)
            | ExprKind::Comparison { .. }
            | ExprKind::Quantified(_)
            | ExprKind::InstanceOf(..)
            | ExprKind::Castable(..) => Sort::Boolean,
            ExprKind::Empty | ExprKind::Union(_) | ExprKind::Intersect(..) | ExprKind::Except(..) => Sort::Nodes,
            ExprKind::ContextItem if !matches!(focus.subject, Subject::Variable(_)) => Sort::Nodes,
            ExprKind::Filter { base, .. } => {
                Some(self.sort(base, focus)).filter(|&sort| sort == Sort::Nodes).unwrap_or(Sort::Anything)
            }
            ExprKind::Path(path) => match path.steps.last().map(|step| &step.kind) {
                Some(xpa_syntax::StepKind::Expr(last)) => match self.sort(last, focus.inner(focus.rank)) {
                    Sort::Nodes => Sort::Nodes,
                    Sort::Number | Sort::Anything => Sort::Anything,
                    _ => Sort::NotNumeric,
                },
                _ => Sort::Nodes,
            },
            ExprKind::Sequence(parts) if parts.iter().all(|part| self.sort(part, focus) == Sort::Nodes) => Sort::Nodes,
            ExprKind::Variable(name) => match (self.known(name, focus), focus.subject) {
                (_, Subject::Variable(subject)) if subject.same_as(name) => Sort::Nodes,
                (Known::Anything, _) => Sort::Anything,
                (Known::NotNumeric, _) => Sort::NotNumeric,
                (Known::Nodes(_) | Known::Context, _) => Sort::Nodes,
                (Known::String(_), _) => Sort::String,
                (Known::Number(_), _) => Sort::Number,
                (Known::Boolean(_), _) => Sort::Boolean,
            },
            _ => expr.as_standard_call().map_or(Sort::Anything, |(name, arguments)| result_sort(name, arguments.len())),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Nodes,
    String,
    Number,
    Boolean,
    NotNumeric,
    Anything,
}

fn result_sort(name: &str, arity: usize) -> Sort {
    let function = xpa_syntax::functions::find(xpa_syntax::namespace::FN, name, arity);
    match function.map(|function| function.result.trim_end_matches(['?', '*', '+'])) {
        Some("xs:boolean") => Sort::Boolean,
        Some("xs:string" | "xs:anyURI") => Sort::String,
        Some("xs:integer" | "xs:double" | "xs:decimal" | "xs:numeric") => Sort::Number,
        Some("node()" | "element()" | "document-node()") => Sort::Nodes,
        _ => Sort::Anything,
    }
}
