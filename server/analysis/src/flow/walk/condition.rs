//! Conditionals, and what their tests say about the context item and about variables of one item.

use smallvec::SmallVec;
use xpa_engine::{Bounds, Formula};
use xpa_program::Branch;
use xpa_syntax::{Expr, ExprKind};

use super::Walker;
use crate::flow::facts::{Arm, Choice, Definition, Subject, Text};
use crate::flow::value::Value;

/// How many failed tests that look at other nodes are kept in mind. Each makes every later question harder.
const MOST_FAILED_TESTS: usize = 6;

/// The start of a branch: an XSLT element, or an expression with its `body`.
pub struct Head<'p> {
    pub test: Option<(&'p Expr, Text<'p>)>,
    pub conditional: bool,
    pub element: Option<&'p Branch>,
    pub body: Option<(&'p Expr, Text<'p>)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    Focus,
    Local(usize),
}

pub struct Replaced {
    slot: Slot,
    value: Value,
    is_costly_failure: bool,
}

type Claims = SmallVec<[(Slot, Bounds); 1]>;

impl<'p> Walker<'_, 'p> {
    /// Runs `body` on the position of each branch that can be taken, assuming that it is.
    pub(super) fn choose(&mut self, heads: Vec<Head<'p>>, mut body: impl FnMut(&mut Self, usize) -> Value) -> Value {
        // The tests are walked before anything is assumed: one that fails only because of an earlier one is then
        // reported as an unreachable branch, and not as an empty path.
        let claims: Vec<Claims> =
            heads.iter().map(|head| head.test.map_or_else(Claims::new, |test| self.test(test))).collect();
        let slots = self.initial_values(&claims);
        let mut value = Value::default();
        let mut arms = Vec::new();
        let falls_through = self.scoped(|walker| {
            let mut open = true;
            for (at, (head, claims)) in heads.iter().zip(&claims).enumerate() {
                if walker.records() {
                    arms.extend(walker.arm(head, claims, &slots));
                }
                walker.scoped(|walker| {
                    if open && walker.assume(claims) {
                        value.add(&body(walker, at));
                    }
                });
                if open && !head.conditional && (at + 1 < heads.len() || walker.records()) {
                    open = head.test.is_some() && walker.assume_failed(claims);
                }
            }
            open
        });
        if self.records() {
            self.facts.choices.push(Choice {
                arms,
                falls_through,
                must_have_default: heads.iter().all(|head| head.element.is_none()),
            });
        }
        value
    }

    /// Assumes for the rest of the scope that a test holds, and tells whether it can.
    pub(super) fn require(&mut self, test: &'p Expr, text: Text<'p>) -> bool {
        let claims = [self.test((test, text))];
        if self.records() {
            let head = Head { test: Some((test, text)), conditional: false, element: None, body: None };
            let arms = self.arm(&head, &claims[0], &self.initial_values(&claims)).into_iter().collect();
            self.facts.choices.push(Choice { arms, falls_through: true, must_have_default: false });
        }
        self.assume(&claims[0])
    }

    fn test(&mut self, (test, text): (&'p Expr, Text<'p>)) -> Claims {
        self.consume_expr(test, text);
        let mut claims = Claims::new();
        if text.broken {
            return claims;
        }
        let (translations, context) = (&self.flow.translations, &*text.snippet.context);
        if self.focus.nodes().next().is_some() {
            claims.push((Slot::Focus, translations.condition(test, context, self.at_current)));
        }
        if self.locals.iter().any(|local| matches!(local.definition, Definition::Item)) {
            test.walk(&mut |expr| {
                if let ExprKind::Variable(name) = &expr.kind
                    && let Some(at) = self.local(name)
                    && matches!(self.locals[at].definition, Definition::Item)
                    && claims.iter().all(|(slot, _)| *slot != Slot::Local(at))
                {
                    claims.push((Slot::Local(at), translations.condition_on(name, test, context)));
                }
            });
        }
        claims.retain(|(_, bounds)| !bounds.lower.is_false() || !bounds.upper.is_true());
        claims
    }

    fn initial_values(&self, claims: &[Claims]) -> Vec<(Slot, Value)> {
        let mut slots: Vec<(Slot, Value)> = Vec::new();
        for (slot, _) in claims.iter().flatten().filter(|_| self.records()) {
            if slots.iter().all(|(known, _)| known != slot) {
                slots.push((*slot, self.slot(*slot).clone()));
            }
        }
        slots
    }

    fn arm(&self, head: &Head<'p>, claims: &Claims, slots: &[(Slot, Value)]) -> Option<Arm<'p>> {
        let of = |part: Option<(&Expr, Text)>| part.map(|(expr, text)| text.span(expr.range));
        let (span, extent) = match head.element {
            Some(branch) => (branch.span.clone(), branch.extent.clone()),
            None => (of(head.test).or_else(|| of(head.body))?, of(head.body).or_else(|| of(head.test))?),
        };
        let subjects = slots.iter().map(|(slot, initially)| {
            let own = claims.iter().find(|(claimed, _)| claimed == slot).map(|(_, bounds)| bounds.clone());
            let bounds = own.unwrap_or_else(|| {
                if head.test.is_some() { Bounds::unknown("a test") } else { Bounds::constant(true) }
            });
            Subject { initially: initially.clone(), remaining: self.slot(*slot).clone(), bounds }
        });
        let (test, conditional) = (head.test, head.conditional);
        Some(Arm { test, span, extent, is_element: head.element.is_some(), conditional, subjects: subjects.collect() })
    }

    fn assume(&mut self, claims: &Claims) -> bool {
        claims.iter().all(|(slot, bounds)| self.narrow(*slot, &bounds.upper, false))
    }

    fn assume_failed(&mut self, claims: &Claims) -> bool {
        claims.iter().all(|(slot, bounds)| {
            let costly = bounds.lower.uses().axes;
            let spent = self.trail.iter().filter(|replaced| replaced.is_costly_failure).count() >= MOST_FAILED_TESTS;
            (costly && spent) || self.narrow(*slot, &!&bounds.lower, costly)
        })
    }

    /// Tells whether the code that follows can run.
    pub(super) fn narrow(&mut self, slot: Slot, property: &Formula, is_costly_failure: bool) -> bool {
        if property.is_true() || self.slot(slot).is_nothing() {
            return true;
        }
        let narrowed = self.slot(slot).narrowed(property);
        let is_possible = !self.is_empty(&narrowed);
        if !is_possible && self.explores() {
            return true;
        }
        let value = std::mem::replace(self.slot_mut(slot), narrowed);
        self.trail.push(Replaced { slot, value, is_costly_failure });
        is_possible
    }

    /// Undoes all but the first `kept` assumptions.
    pub(super) fn retract(&mut self, kept: usize) {
        while let Some(replaced) = (self.trail.len() > kept).then(|| self.trail.pop()).flatten() {
            *self.slot_mut(replaced.slot) = replaced.value;
        }
    }

    fn slot(&self, slot: Slot) -> &Value {
        match slot {
            Slot::Focus => &self.focus,
            Slot::Local(at) => &self.locals[at].value,
        }
    }

    fn slot_mut(&mut self, slot: Slot) -> &mut Value {
        match slot {
            Slot::Focus => &mut self.focus,
            Slot::Local(at) => &mut self.locals[at].value,
        }
    }
}
