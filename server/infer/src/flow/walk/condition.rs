//! Conditionals, and what their tests say about the context item and about variables of one item.

use std::rc::Rc;

use smallvec::SmallVec;
use xpa_engine::{Bounds, Formula};
use xpa_ir::{ItemType, LocalId, SequenceType, Term, TermId};
use xpa_syntax::ExprKind;

use super::{Walker, is_single};
use crate::Cap;
use crate::flow::facts::{Arm, Choice, Subject};
use crate::flow::plan::node_test;
use crate::flow::value::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Slot {
    Focus,
    Local(LocalId),
}

pub struct Replaced {
    slot: Slot,
    value: Rc<Value>,
    is_costly_failure: bool,
}

type Claims = SmallVec<[(Slot, Bounds); 1]>;

/// A branch, with its test unless it is the last.
struct Branch {
    test: Option<TermId>,
    body: Option<TermId>,
    /// Whether it is part of the program only for some processors or static parameters.
    conditional: bool,
    claims: Claims,
}

impl<'p> Walker<'p> {
    pub(super) fn conditional(&mut self, id: TermId, arms: &[xpa_ir::Arm], otherwise: TermId, wanted: bool) -> Value {
        if let Some(operand) = arms.first().and_then(|arm| Some(self.type_tests(arm.test)?.0)) {
            return self.cases(operand, arms, otherwise, wanted);
        }
        // The tests are walked before anything is assumed: one that fails only because of an earlier one is then
        // reported as an unreachable branch, and not as an empty path.
        let mut branches: Vec<Branch> = arms.iter().map(|arm| self.branch(arm.test, Some(arm.body))).collect();
        branches.push(Branch { test: None, body: Some(otherwise), conditional: false, claims: Claims::new() });
        let slots = self.initial_values(&branches);
        let (mut value, mut recorded) = (Value::default(), Vec::new());
        self.scoped(|walker| {
            let mut open = true;
            for (at, branch) in branches.iter().enumerate() {
                if walker.records() {
                    recorded.extend(walker.arm(Some((id, at)), branch, &slots));
                }
                let Some(body) = branch.body.filter(|_| open) else { continue };
                if wanted || walker.records() || walker.matters(body) {
                    value.add(&walker.guarded(|walker| match walker.assume(&branch.claims) {
                        true => walker.term(body, wanted),
                        false => Value::default(),
                    }));
                }
                let is_last = at + 2 == branches.len() && walker.body[otherwise] == Term::EMPTY && !walker.records();
                open = !is_last && (branch.conditional || walker.assume_failed(&branch.claims));
            }
        });
        if recorded.iter().any(|arm| arm.test.is_some()) {
            self.facts.choices.push(Choice { arms: recorded, must_have_default: self.body.tree(id).is_some() });
        }
        value
    }

    /// Assumes for the rest of the scope that a test holds, and tells whether it can.
    pub(super) fn require(&mut self, test: TermId) -> bool {
        let branch = [self.branch(test, None)];
        if self.records() {
            let arms = self.arm(None, &branch[0], &self.initial_values(&branch)).into_iter().collect();
            self.facts.choices.push(Choice { arms, must_have_default: false });
        }
        self.assume(&branch[0].claims)
    }

    fn branch(&mut self, whole: TermId, body: Option<TermId>) -> Branch {
        let (test, conditional) = match &self.body[whole] {
            Term::And(parts) if self.body.tree(whole).is_none() && parts.len() == 2 => (parts[1], true),
            _ => (whole, false),
        };
        let test = self.body.unwrapped(test);
        // The variables that the test binds itself are not bound yet.
        let claims = self.claims(test);
        self.consume(whole);
        Branch { test: Some(test), body, conditional, claims }
    }

    fn claims(&self, test: TermId) -> Claims {
        let mut claims = Claims::new();
        if self.body.text(test).is_none_or(|text| text.broken) {
            return claims;
        }
        if self.focus.nodes().next().is_some() || self.focus.is_pending() {
            claims.push((Slot::Focus, self.plan.condition(test)));
        }
        for (reference, term) in self.plan.within(test) {
            if let Term::Local(local) = term
                && let Some((id, known)) = self.resolved(*local)
                && known.definition.is_item
                && claims.iter().all(|(slot, _)| *slot != Slot::Local(id))
            {
                claims.extend(self.plan.condition_on(test, *local, reference).map(|bounds| (Slot::Local(id), bounds)));
            }
        }
        claims.retain(|(_, bounds)| !bounds.lower.is_false() || !bounds.upper.is_true());
        claims
    }

    fn initial_values(&self, branches: &[Branch]) -> Vec<(Slot, Rc<Value>)> {
        let mut slots: Vec<(Slot, Rc<Value>)> = Vec::new();
        for (slot, _) in branches.iter().filter(|_| self.records()).flat_map(|branch| &branch.claims) {
            if slots.iter().all(|(known, _)| known != slot) {
                slots.push((*slot, self.slot(*slot)));
            }
        }
        slots
    }

    /// `place` is the conditional and the number of the branch. `None` for a branch that is not written.
    fn arm(&self, place: Option<(TermId, usize)>, branch: &Branch, slots: &[(Slot, Rc<Value>)]) -> Option<Arm<'p>> {
        let body = self.body;
        let test = branch.test.and_then(|test| body.whole(test).or(self.syntax[test.0 as usize]).zip(body.text(test)));
        let written = place.and_then(|(id, at)| Some((&self.syntax[id.0 as usize]?.kind, body.text(id)?, at)));
        let (span, extent, is_element) = match (written, place, branch.body) {
            (Some((ExprKind::If(conditional), text, at)), ..) => {
                let own = conditional.branches.get(at);
                let result = text.span(own.map_or(conditional.otherwise.range, |own| own.then.range));
                (own.map_or_else(|| result.clone(), |own| text.span(own.condition.range)), result, false)
            }
            (_, Some((id, _)), Some(content)) if test.is_some() || body.span(content) != body.span(id) => {
                (body.span(content), body.extent(content), true)
            }
            _ => test.map(|(expr, text)| (text.span(expr.range), text.span(expr.range), false))?,
        };
        let subjects = slots.iter().map(|(slot, initially)| {
            let own = branch.claims.iter().find(|(claimed, _)| claimed == slot).map(|(_, bounds)| bounds.clone());
            let bounds = own.unwrap_or_else(|| {
                if branch.test.is_some() { Bounds::unknown("a test") } else { Bounds::constant(true) }
            });
            Subject { initially: Value::clone(initially), remaining: Value::clone(&self.slot(*slot)), bounds }
        });
        let arm = Arm { test, span, extent, is_element, conditional: branch.conditional, subjects: subjects.collect() };
        // A test that is no expression would look like a last branch.
        Some(arm).filter(|_| test.is_some() || branch.test.is_none())
    }

    /// The variable and the types of a case of `typeswitch`.
    fn type_tests(&self, test: TermId) -> Option<(LocalId, Vec<&'p SequenceType>)> {
        let body = self.body;
        let Term::Or(tests) = &body[test] else { return None };
        let one = |test: &TermId| match &body[*test] {
            Term::InstanceOf(operand, expected) if let Term::Local(local) = body[*operand] => Some((local, expected)),
            _ => None,
        };
        let tests: Vec<_> = tests.iter().map(one).collect::<Option<_>>().filter(|_| body.tree(test).is_none())?;
        Some((self.resolved(tests.first()?.0)?.0, tests.into_iter().map(|(_, expected)| expected).collect()))
    }

    /// A case that takes one item knows that the item has failed the earlier ones, whatever is known of the operand.
    fn cases(&mut self, operand: LocalId, arms: &[xpa_ir::Arm], otherwise: TermId, wanted: bool) -> Value {
        let (slot, is_item) = (Slot::Local(operand), self.resolved(operand).is_some_and(|it| it.1.definition.is_item));
        let (initially, mut failed) = (self.slot(slot), Formula::truth());
        let (mut value, mut recorded) = (Value::default(), Vec::new());
        for (test, body) in arms.iter().map(|arm| (Some(arm.test), arm.body)).chain([(None, otherwise)]) {
            let types = test.and_then(|test| self.type_tests(test)).map(|(_, types)| types).unwrap_or_default();
            let bounds = if types.is_empty() {
                Bounds::constant(true)
            } else {
                Bounds::any(types.iter().copied().map(each_node))
            };
            let takes_one = !types.is_empty() && types.iter().copied().all(is_single);
            if let Some(test) = test.filter(|_| self.records() && takes_one) {
                let subject = Subject {
                    initially: Value::clone(&initially),
                    remaining: initially.narrowed(&failed),
                    bounds: bounds.clone(),
                };
                let span = self.body.span(test);
                let extent = span.with_range(span.range.cover(self.body.span(body).range));
                recorded.push(Arm {
                    test: None,
                    span,
                    extent,
                    is_element: false,
                    conditional: false,
                    subjects: vec![subject],
                });
            }
            let is_one = is_item || takes_one;
            let taken =
                self.narrowed(&initially, &if is_one { bounds.upper.and(&failed) } else { bounds.upper.clone() });
            value.add(&self.guarded(|walker| {
                if (!is_one && !walker.explores()) || walker.enters(&taken) {
                    walker.replace(slot, taken, false);
                } else if !walker.explores() {
                    return Value::default();
                }
                walker.term(body, wanted)
            }));
            failed = failed.and(&!&bounds.lower);
        }
        if self.records() && self.body.text(otherwise).is_none_or(|text| !text.broken) {
            self.facts.choices.push(Choice { arms: recorded, must_have_default: false });
        }
        value
    }

    fn assume(&mut self, claims: &Claims) -> bool {
        claims.iter().all(|(slot, bounds)| self.narrow(*slot, &bounds.upper, false))
    }

    fn assume_failed(&mut self, claims: &Claims) -> bool {
        claims.iter().all(|(slot, bounds)| {
            let costly = bounds.lower.uses().axes;
            let kept = self.trail.iter().filter(|replaced| replaced.is_costly_failure).count();
            (costly && self.flow.caps.exceeds(Cap::FailedTests, kept + 1))
                || self.narrow(*slot, &!&bounds.lower, costly)
        })
    }

    /// Tells whether the code that follows can run.
    fn narrow(&mut self, slot: Slot, property: &Formula, is_costly_failure: bool) -> bool {
        let before = self.slot(slot);
        if property.is_true() || before.is_nothing() {
            return true;
        }
        let narrowed = self.narrowed(&before, property);
        let is_possible = self.enters_unless_none(&narrowed, Some(&before));
        if is_possible || !self.explores() {
            self.replace(slot, narrowed, is_costly_failure);
        }
        is_possible || self.explores()
    }

    fn replace(&mut self, slot: Slot, value: Value, is_costly_failure: bool) {
        if let Some(value) = self.slot_mut(slot).map(|held| std::mem::replace(held, Rc::new(value))) {
            self.trail.push(Replaced { slot, value, is_costly_failure });
        }
    }

    /// Undoes all but the first `kept` assumptions.
    pub(super) fn retract(&mut self, kept: usize) {
        while let Some(Replaced { slot, value, .. }) = (self.trail.len() > kept).then(|| self.trail.pop()).flatten() {
            self.slot_mut(slot).into_iter().for_each(|held| *held = value.clone());
        }
    }

    fn slot(&self, slot: Slot) -> Rc<Value> {
        match slot {
            Slot::Focus => self.focus.clone(),
            Slot::Local(id) => self.resolved(id).map(|(_, local)| local.value.clone()).unwrap_or_default(),
        }
    }

    fn slot_mut(&mut self, slot: Slot) -> Option<&mut Rc<Value>> {
        match slot {
            Slot::Focus => Some(&mut self.focus),
            Slot::Local(id) => self.locals[id.0 as usize].as_mut().map(|local| &mut local.value),
        }
    }
}

/// What a sequence of this type says of each node in it.
fn each_node(expected: &SequenceType) -> Bounds {
    match &expected.item {
        ItemType::Node(test) => node_test(test),
        ItemType::Item | ItemType::Unknown => Bounds::unknown("any item"),
        ItemType::Nothing | ItemType::Atomic(_) | ItemType::Function => Bounds::constant(false),
    }
}
