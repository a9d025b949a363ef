//! Expressions that select nodes.

use smol_str::format_smolstr;
use xpa_syntax::{Expr, ExprKind, If, Path, PathStart, Step, StepKind};

use super::position::Rank;
use super::relation::Relation;
use super::{Focus, Known, Subject, Translator};
use crate::formula::{Bounds, Formula, Kinds};

impl Translator<'_> {
    pub(super) fn relation(&self, expr: &Expr, focus: Focus) -> Relation {
        match &expr.kind {
            ExprKind::Parenthesized(inner) | ExprKind::Treat(inner, _) | ExprKind::Block { body: inner, .. } => {
                self.relation(inner, focus)
            }
            ExprKind::Empty => Relation::Filter(Bounds::constant(false)),
            ExprKind::ContextItem => context(focus),
            ExprKind::Path(path) => self.path(path, path.steps.len(), focus),
            ExprKind::Filter { base, predicates } => self.filtered_base(base, predicates, focus),
            ExprKind::Union(operands) | ExprKind::Sequence(operands) => {
                Relation::union(self.operands(operands).map(|operand| self.relation(operand, focus)))
            }
            ExprKind::Intersect(left, right) | ExprKind::Except(left, right) => {
                let keep_shared = matches!(expr.kind, ExprKind::Intersect(..));
                self.relation(left, focus).compared_with(&self.relation(right, focus), keep_shared, focus.marked)
            }
            ExprKind::SimpleMap(operands) => {
                let foci = std::iter::once(focus).chain(std::iter::repeat(focus.inner(Rank::Unknown)));
                operands.iter().zip(foci).fold(Relation::STAY, |all, (one, focus)| all.then(self.relation(one, focus)))
            }
            ExprKind::If(conditional) => self.conditional(conditional, focus),
            ExprKind::Variable(name) => match focus.subject {
                Subject::Variable(subject) if subject.same_as(name) => Relation::STAY,
                _ => value(self.known(name, focus), focus, &format!("the variable `${name}`")),
            },
            ExprKind::Call(call) => match expr.as_standard_call() {
                Some(("current", [])) => value(self.environment.current(), focus, "`current()`"),
                Some(("root", [])) => context(focus).then(top()),
                Some(("root", [node])) => self.relation(node, focus).then(top()),
                Some(("zero-or-one" | "one-or-more" | "exactly-one" | "reverse" | "unordered", [nodes])) => {
                    self.relation(nodes, focus)
                }
                _ => Relation::Foreign(format_smolstr!("the function `{}`", call.name)),
            },
            ExprKind::Flwor(_) => Relation::Foreign("a `for` or `let` expression".into()),
            _ => Relation::Foreign("an expression that computes a value".into()),
        }
    }

    /// The start of a path and its first `steps` steps.
    pub(super) fn path(&self, path: &Path, steps: usize, focus: Focus) -> Relation {
        let start = match &path.start {
            PathStart::Context => context(focus),
            PathStart::Root => context(focus).then(Relation::Root),
            PathStart::Expr(start) => self.relation(start, focus),
        };
        path.steps[..steps].iter().fold(start, |so_far, step| match so_far.foreign() {
            Some(_) => so_far,
            None => so_far.then(self.step_relation(step, step.predicates.len(), focus)),
        })
    }

    pub(super) fn step_relation(&self, step: &Step, predicates: usize, focus: Focus) -> Relation {
        match &step.kind {
            StepKind::Axis(axis_step) => {
                let pinned = self.pins.steps.iter().filter(|pin| pin.0 == axis_step.range).map(|pin| pin.1.clone());
                self.filtered_step(axis_step, &step.predicates[..predicates], focus)
                    .filtered(Formula::all(pinned).into())
            }
            StepKind::Expr(expr) => self.relation(expr, focus.inner(Rank::Unknown)),
        }
    }

    fn conditional(&self, conditional: &If, focus: Focus) -> Relation {
        let mut alternatives = Vec::new();
        let mut reached = Bounds::constant(true);
        for branch in &conditional.branches {
            let condition = self.truth(&branch.condition, focus);
            alternatives.push(Relation::Filter(reached.and(&condition)).then(self.relation(&branch.then, focus)));
            reached = reached.and(&!condition);
        }
        alternatives.push(Relation::Filter(reached).then(self.relation(&conditional.otherwise, focus)));
        Relation::union(alternatives)
    }
}

pub(super) fn context(focus: Focus) -> Relation {
    match focus.subject {
        Subject::Variable(_) => Relation::Foreign("the context item".into()),
        Subject::Outermost | Subject::Inner => Relation::STAY,
    }
}

fn value(known: Known, focus: Focus, what: &str) -> Relation {
    match (known, focus.subject) {
        (Known::Context, Subject::Outermost) => Relation::STAY,
        (Known::Nodes(formula), _) => Relation::Among(formula),
        _ => Relation::Foreign(what.into()),
    }
}

/// `root()`, which unlike `/` need not be a document.
fn top() -> Relation {
    let has_parent = Formula::exists(crate::Axis::Parent, Formula::kind(Kinds::PARENTS));
    Relation::Axis(xpa_syntax::Axis::AncestorOrSelf).filtered((!has_parent).into())
}
