//! What a walk over one routine saw, for the rules and the editor to read.

use std::rc::Rc;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use xpa_engine::Bounds;
use xpa_ir::{Body, MatchPattern, Span, TermId, Text};
use xpa_syntax::{AxisStep, Expr, Predicate, Step};

use super::Value;

/// Each list has inner things before outer ones. Code that cannot run is absent.
pub struct Facts<'p> {
    pub body: &'p Body,
    /// The terms that are written as expressions, literals aside.
    pub expressions: Vec<Evaluation<'p>>,
    pub selections: Vec<Selection<'p>>,
    pub choices: Vec<Choice<'p>>,
    pub patterns: Vec<PatternUse<'p>>,
    /// The context item of the routine's body.
    pub focus: Value,
    /// By term.
    pub(super) terms: Vec<Option<Reached>>,
    by_address: OnceLock<FxHashMap<*const Expr, usize>>,
}

/// A term that can be evaluated.
#[derive(Clone)]
pub(super) struct Reached {
    pub focus: Rc<Value>,
    pub value: Rc<Value>,
    /// Its place among the expressions.
    pub evaluation: Option<usize>,
}

impl<'p> Facts<'p> {
    pub(super) fn new(body: &'p Body) -> Self {
        let (expressions, selections, choices, patterns, focus, terms, by_address) = Default::default();
        Self { body, expressions, selections, choices, patterns, focus, terms, by_address }
    }

    pub fn evaluation(&self, expr: &Expr) -> Option<&Evaluation<'p>> {
        let all = || self.expressions.iter().map(|one| std::ptr::from_ref(one.expr)).zip(0..).collect();
        self.by_address
            .get_or_init(all)
            .get(&std::ptr::from_ref(expr.unparenthesized()))
            .map(|at| &self.expressions[*at])
    }

    fn reached(&self, id: TermId) -> Option<&Reached> {
        self.terms.get(id.0 as usize)?.as_ref()
    }

    /// `None` unless the term is written as an expression.
    pub fn evaluation_of(&self, id: TermId) -> Option<&Evaluation<'p>> {
        Some(&self.expressions[self.reached(self.body.unwrapped(id))?.evaluation?])
    }

    /// `None` if the term cannot be evaluated.
    pub fn focus_of(&self, id: TermId) -> Option<&Value> {
        Some(&self.reached(id)?.focus)
    }

    /// Of a term that gives what templates do, it is only right where something reads that.
    pub fn value_of(&self, id: TermId) -> Option<&Value> {
        Some(&self.reached(id)?.value)
    }

    /// The terms that stand for instructions or are implied by them, each with its context item.
    pub fn instructions(&self) -> impl DoubleEndedIterator<Item = (TermId, &Value)> {
        let unwritten = self.body.terms().filter(|(id, _)| self.body.tree(*id).is_none());
        unwritten.filter_map(|(id, _)| Some((id, self.focus_of(id)?)))
    }

    /// The expression that a variable has the value of.
    pub fn definition(&self, reference: &Evaluation) -> Option<&'p Expr> {
        self.body.syntax(self.body.unwrapped(reference.local?.term?))
    }
}

pub struct Evaluation<'p> {
    pub expr: &'p Expr,
    pub text: Text<'p>,
    pub focus: Rc<Value>,
    pub value: Rc<Value>,
    /// Set for a reference to a local variable.
    pub local: Option<Definition>,
}

#[derive(Clone, Copy, Default)]
pub struct Definition {
    /// The variable has the value of this term.
    pub term: Option<TermId>,
    /// It is exactly one item.
    pub is_item: bool,
}

/// A path or a filter, stage by stage: a stage is one step without its predicates, or one predicate.
pub struct Selection<'p> {
    pub expr: &'p Expr,
    pub text: Text<'p>,
    pub start: Value,
    pub stages: Vec<Stage<'p>>,
}

impl Selection<'_> {
    pub fn before(&self, stage: usize) -> &Value {
        stage.checked_sub(1).map_or(&self.start, |previous| &self.stages[previous].value)
    }

    pub fn end(&self) -> &Value {
        self.before(self.stages.len())
    }
}

pub struct Stage<'p> {
    pub kind: StageKind<'p>,
    /// The step that it is part of. A filter has none.
    pub step: Option<&'p Step>,
    /// The items after it.
    pub value: Value,
}

pub enum StageKind<'p> {
    Axis(&'p AxisStep),
    /// The first step of a pattern, which tests the node itself.
    Anchor(&'p AxisStep),
    Predicate(&'p Predicate, Bounds),
    /// Any other step.
    Expr,
}

impl<'p> Stage<'p> {
    pub fn axis_step(&self) -> Option<&'p AxisStep> {
        match self.kind {
            StageKind::Axis(step) | StageKind::Anchor(step) => Some(step),
            _ => None,
        }
    }
}

/// The branches of a conditional, in order. A `where` clause has one.
pub struct Choice<'p> {
    pub arms: Vec<Arm<'p>>,
    /// Whether the language demands its last branch, which has no test.
    pub must_have_default: bool,
}

pub struct Arm<'p> {
    pub test: Option<(&'p Expr, Text<'p>)>,
    /// The name of its element, its test, or the head of its case.
    pub span: Span,
    pub extent: Span,
    /// Whether it is an element, which can be removed.
    pub is_element: bool,
    /// Whether it is part of the program only for some processors or static parameters.
    pub conditional: bool,
    pub subjects: Vec<Subject>,
}

/// The context item or a variable that a conditional tests.
pub struct Subject {
    /// Before the conditional, and when the earlier tests have failed.
    pub initially: Value,
    pub remaining: Value,
    /// What the branch's own test says of it.
    pub bounds: Bounds,
}

pub struct PatternUse<'p> {
    pub pattern: &'p MatchPattern,
    /// For each alternative, what its nodes satisfy, and those nodes in the trees that it is used on.
    pub bounds: Vec<Bounds>,
    pub matches: Vec<Value>,
    /// Whether it is the `match` of a template.
    pub is_rule: bool,
}
