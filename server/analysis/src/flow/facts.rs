//! What a walk over one routine saw, for the rules and the editor to read.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use text_size::TextRange;
use xpa_engine::Bounds;
use xpa_program::{Binding, Instruction, Located, MatchPattern, Snippet, Span};
use xpa_syntax::{AxisStep, Expr, Predicate, Step};

use super::translation::address;
use super::value::Value;

/// The text that an expression is part of.
#[derive(Clone, Copy)]
pub struct Text<'p> {
    pub snippet: &'p Snippet,
    pub broken: bool,
}

impl<'p> Text<'p> {
    pub fn of<T>(located: &'p Located<T>) -> Self {
        Self { snippet: &located.snippet, broken: located.broken }
    }

    pub fn span(self, range: TextRange) -> Span {
        self.snippet.span(range)
    }

    pub fn is(self, other: Text) -> bool {
        std::ptr::eq(self.snippet, other.snippet)
    }
}

/// Each list has inner things before outer ones. Code that cannot run is absent.
#[derive(Default)]
pub struct Facts<'p> {
    /// All but literals.
    pub expressions: Vec<Evaluation<'p>>,
    pub selections: Vec<Selection<'p>>,
    pub choices: Vec<Choice<'p>>,
    pub patterns: Vec<PatternUse<'p>>,
    /// Each with its context item.
    pub instructions: Vec<(&'p Instruction, Value)>,
    /// Variables, arguments and the defaults of parameters, each with its context item.
    pub bindings: Vec<(&'p Binding, Value)>,
    /// The context item of the routine's body.
    pub focus: Value,
    by_address: OnceLock<FxHashMap<usize, usize>>,
    instructions_by_address: OnceLock<FxHashMap<usize, usize>>,
}

impl<'p> Facts<'p> {
    pub fn evaluation(&self, expr: &Expr) -> Option<&Evaluation<'p>> {
        let places =
            self.by_address.get_or_init(|| self.expressions.iter().map(|one| address(one.expr)).zip(0..).collect());
        places.get(&address(expr)).map(|at| &self.expressions[*at])
    }

    /// `None` if the instruction cannot run.
    pub fn focus_of(&self, instruction: &Instruction) -> Option<&Value> {
        let all = || self.instructions.iter().map(|(instruction, _)| address(*instruction)).zip(0..).collect();
        self.instructions_by_address.get_or_init(all).get(&address(instruction)).map(|at| &self.instructions[*at].1)
    }
}

pub struct Evaluation<'p> {
    pub expr: &'p Expr,
    pub text: Text<'p>,
    pub focus: Value,
    pub value: Value,
    /// Set for a reference to a local variable.
    pub local: Option<Definition<'p>>,
}

#[derive(Clone, Copy)]
pub enum Definition<'p> {
    /// It has the value of this expression.
    Expr(&'p Expr),
    /// It is the document that its body builds.
    Document,
    /// It has the items of its content, converted to its declared type.
    Typed(&'p Binding),
    /// It is one item.
    Item,
    Other,
}

/// A path or a filter, stage by stage.
pub struct Selection<'p> {
    pub expr: &'p Expr,
    pub text: Text<'p>,
    pub start: Value,
    pub stages: Vec<Stage<'p>>,
    /// Whether it begins with a bare name that is also that of a variable.
    pub names_variable: bool,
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
    /// Whether it can be that no branch is taken.
    pub falls_through: bool,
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
    /// For each alternative, the nodes that it matches in the trees that it is used on.
    pub matches: Vec<Value>,
    /// Whether it is the `match` of a template.
    pub is_rule: bool,
}
