//! The formulas for the pieces of a program. They do not depend on the flow, so each is made once.

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;
use xpa_engine::translate::{self, Environment, Known, Translator};
use xpa_engine::{Bounds, Formula};
use xpa_program::{MatchPattern, StaticContext};
use xpa_syntax::{Alternative, Axis, AxisStep, Expr, ExprKind, Predicate, QName, Step};

/// Pieces are known by their addresses, so it must not outlive the program.
#[derive(Default)]
pub struct Translations(DashMap<(usize, Role), Bounds, FxBuildHasher>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Test,
    Predicate,
    Condition,
    /// With the address of the variable's name.
    ConditionOn(usize),
    Pattern,
}

struct Settings<'p> {
    context: &'p StaticContext,
    current_is_subject: bool,
}

impl Environment for Settings<'_> {
    fn variable(&self, _: &QName) -> Known {
        Known::Anything
    }

    fn current(&self) -> Known {
        if self.current_is_subject { Known::Context } else { Known::Anything }
    }

    fn is_xpath1(&self) -> bool {
        self.context.backwards_compatible
    }
}

pub fn address<T>(piece: &T) -> usize {
    std::ptr::from_ref(piece).addr()
}

impl Translations {
    fn of<T>(&self, piece: &T, role: Role, translate: impl FnOnce() -> Bounds) -> Bounds {
        let key = (address(piece), role);
        let known = self.0.get(&key).map(|bounds| bounds.clone());
        known.unwrap_or_else(|| self.0.entry(key).insert(translate()).clone())
    }

    pub fn test(&self, step: &AxisStep) -> Bounds {
        self.of(step, Role::Test, || translate::node_test(step))
    }

    /// What a node that the step selects satisfies if it passes this predicate.
    pub fn step_predicate(&self, step: &Step, index: usize, context: &StaticContext) -> Bounds {
        let predicate = &step.predicates[index];
        self.of(predicate, Role::Predicate, || {
            with(&predicate.expr, context, false, |translator| translator.step_predicate(step, index))
        })
    }

    pub fn filter_predicate(&self, predicate: &Predicate, context: &StaticContext) -> Bounds {
        self.of(predicate, Role::Predicate, || {
            with(&predicate.expr, context, false, |translator| translator.filter_predicate(predicate))
        })
    }

    /// `outermost` says that the condition is a whole XSLT expression, whose context item is `current()`.
    pub fn condition(&self, test: &Expr, context: &StaticContext, outermost: bool) -> Bounds {
        self.of(test, Role::Condition, || with(test, context, outermost, |translator| translator.condition(test)))
    }

    pub fn condition_on(&self, variable: &QName, test: &Expr, context: &StaticContext) -> Bounds {
        self.of(test, Role::ConditionOn(address(variable)), || {
            with(test, context, false, |translator| translator.condition_on(variable, test))
        })
    }

    pub fn alternative(&self, alternative: &Alternative, pattern: &MatchPattern) -> Bounds {
        if pattern.broken {
            return Bounds::unknown("a pattern that does not parse");
        }
        self.of(alternative, Role::Pattern, || {
            with(&alternative.expr, &pattern.snippet.context, false, |translator| translator.pattern(alternative))
        })
    }

    /// A property of every node that the pattern matches.
    pub fn pattern(&self, pattern: &MatchPattern) -> Formula {
        if pattern.broken {
            return Formula::truth();
        }
        Formula::any(pattern.tree.alternatives.iter().map(|alternative| self.alternative(alternative, pattern).upper))
    }
}

/// The nodes that a step with `predicates` of its predicates selects from `from`, where a position among them depends
/// on where the step starts. `None` if it does not.
pub fn counted_step(from: &Formula, step: &Step, predicates: usize, context: &StaticContext) -> Option<Formula> {
    let axis = step.as_axis()?.axis;
    let relative = !matches!(axis, Axis::Child | Axis::Attribute | Axis::SelfAxis | Axis::Parent);
    (relative && !context.custom_collation && step.predicates[predicates - 1].expr.as_number().is_some())
        .then(|| Translator::new(&Settings { context, current_is_subject: false }).step(from, step, predicates).upper)
}

pub fn with(
    expr: &Expr,
    context: &StaticContext,
    current_is_subject: bool,
    translate: impl FnOnce(&mut Translator) -> Bounds,
) -> Bounds {
    if context.custom_collation && expr.any(|part| matches!(part.kind, ExprKind::String(_))) {
        return Bounds::unknown("a comparison under a collation");
    }
    translate(&mut Translator::new(&Settings { context, current_is_subject }))
}
