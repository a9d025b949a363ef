//! Hands the parser's expressions to the solver's translation, under their static context.

use xpa_engine::translate::{Environment, Known, Translator};
use xpa_engine::{Bounds, Formula};
use xpa_ir::StaticContext;
use xpa_syntax::{Axis, Expr, ExprKind, Predicate, Step};

struct Settings<'p> {
    context: &'p StaticContext,
    current_is_subject: bool,
}

impl Environment for Settings<'_> {
    fn current(&self) -> Known {
        if self.current_is_subject { Known::Context } else { Known::Anything }
    }

    fn is_xpath1(&self) -> bool {
        self.context.backwards_compatible
    }

    fn has_codepoint_collation(&self) -> bool {
        !self.context.custom_collation
    }
}

/// The nodes that a step with `predicates` of its predicates selects from `from`, where a position among them depends
/// on where the step starts, as in `ancestor::*[1]`. `None` if it does not.
pub fn counted_step(from: &Formula, step: &Step, predicates: usize, context: &StaticContext) -> Option<Formula> {
    let axis = step.as_axis()?.axis;
    let relative = !matches!(axis, Axis::Child | Axis::Attribute | Axis::SelfAxis | Axis::Parent);
    (relative && !context.custom_collation && step.predicates[predicates - 1].expr.as_number().is_some())
        .then(|| Translator::new(&Settings { context, current_is_subject: false }).step(from, step, predicates).upper)
}

/// An upper bound on the nodes at which a predicate raises a dynamic error.
pub fn failure_of(predicate: &Predicate, context: &StaticContext) -> Formula {
    Translator::new(&Settings { context, current_is_subject: false }).failure_of(predicate)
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
