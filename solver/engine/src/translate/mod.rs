//! XPath to formulas.
//!
//! An expression that selects nodes becomes a relation between its context node and its result. What the logic
//! cannot express becomes [`Bounds`]. The bounds say nothing of a run that ends in a dynamic error. In a
//! pattern an error is no match, and the bounds allow for that.

mod comparison;
mod condition;
mod failure;
mod node_test;
mod opaque;
mod path;
mod position;
mod quantity;
mod relation;
mod route;
mod sets;
mod tally;

use smol_str::SmolStr;
use text_size::TextRange;
use xpa_syntax::{Alternative, Expr, Predicate, QName, Step};

pub use node_test::{kind_test, node_test};

use crate::formula::{Bounds, Formula};
use position::Rank;
use relation::{Relation, Way};

/// What is known of the value of a variable or of `current()`.
#[derive(Clone, Debug, Default)]
pub enum Known {
    #[default]
    Anything,
    /// Not a number, so that as a predicate it tests no position.
    NotNumeric,
    /// Nodes of trees of the grammar in question, each of which satisfies the formula.
    Nodes(Formula),
    String(SmolStr),
    Number(f64),
    Boolean(bool),
    /// The context node of the whole expression.
    Context,
}

/// The static context of an expression. The defaults know nothing, and follow XPath 3.1.
pub trait Environment {
    fn variable(&self, _name: &QName) -> Known {
        Known::Anything
    }

    fn current(&self) -> Known {
        Known::Anything
    }

    /// Whether comparisons follow XPath 1.0.
    fn is_xpath1(&self) -> bool {
        false
    }

    /// Whether strings are compared by their code points. Under another collation, a test is not the same everywhere.
    fn has_codepoint_collation(&self) -> bool {
        true
    }

    /// A number that stands for the variable's value in all formulas that are put together.
    /// With one, two equal tests of the variable are known to agree.
    fn identity(&self, _name: &QName) -> Option<u64> {
        None
    }
}

/// The environment of an expression that stands alone.
pub struct Standalone;

impl Environment for Standalone {}

/// What the node is at which a formula is to hold.
#[derive(Clone, Copy)]
enum Subject<'a> {
    /// The context node of the whole expression.
    Outermost,
    /// The context node of a predicate or a step.
    Inner,
    Variable(&'a QName),
}

/// Where in an expression the translation is.
#[derive(Clone, Copy)]
struct Focus<'a> {
    subject: Subject<'a>,
    rank: Rank<'a>,
    /// The subject is the marked node, so the result can be described as a set.
    marked: bool,
    /// Variables that the expression itself binds, which hide those of the environment.
    bound: Option<&'a Scope<'a>>,
}

struct Scope<'a> {
    name: &'a QName,
    outer: Option<&'a Scope<'a>>,
}

impl<'a> Focus<'a> {
    fn new(subject: Subject<'a>) -> Self {
        Focus { subject, rank: Rank::Unknown, marked: false, bound: None }
    }

    /// The focus of a step or a predicate inside this one.
    fn inner(self, rank: Rank<'a>) -> Self {
        Focus { subject: Subject::Inner, rank, marked: false, ..self }
    }

    fn binds(self, name: &QName) -> bool {
        std::iter::successors(self.bound, |scope| scope.outer).any(|scope| scope.name.same_as(name))
    }
}

/// Restrictions on the parts of one expression, which go by their ranges.
#[derive(Default)]
pub(crate) struct Pins {
    /// What the nodes of a step must satisfy, after its predicates.
    pub steps: Vec<(TextRange, Formula)>,
    pub left_out: Vec<TextRange>,
}

static NO_PINS: Pins = Pins { steps: Vec::new(), left_out: Vec::new() };

/// Translates the expressions of one environment.
#[derive(Clone, Copy)]
pub struct Translator<'a> {
    environment: &'a dyn Environment,
    pins: &'a Pins,
    in_pattern: bool,
}

impl<'a> Translator<'a> {
    pub fn new(environment: &'a dyn Environment) -> Self {
        Translator { environment, pins: &NO_PINS, in_pattern: false }
    }

    pub(crate) fn pinned(self, pins: &'a Pins) -> Self {
        Translator { pins, ..self }
    }

    /// The operands of a union or an `or` that are not left out.
    fn operands<'e>(&self, operands: &'e [Expr]) -> impl Iterator<Item = &'e Expr> {
        operands.iter().filter(|operand| !self.pins.left_out.contains(&operand.range))
    }

    /// The nodes that `expr` selects from some node that satisfies `from`.
    ///
    /// If `from` is the mark, positions and set operators on the whole selection are exact too.
    pub fn selection(&self, from: &Formula, expr: &Expr) -> Bounds {
        let focus = Focus { marked: *from == Formula::mark(), ..Focus::new(Subject::Outermost) };
        self.relation(expr, focus).travel(Way::Forward, &from.clone().into())
    }

    /// The nodes that `step`, with its first `predicates` predicates, selects from some node that satisfies `from`.
    pub fn step(&self, from: &Formula, step: &Step, predicates: usize) -> Bounds {
        self.step_relation(step, predicates, Focus::new(Subject::Inner)).travel(Way::Forward, &from.clone().into())
    }

    /// Where a predicate of an axis step holds, among the nodes that reach it, whatever the context node.
    pub fn step_predicate(&self, step: &Step, index: usize) -> Bounds {
        match step.as_axis() {
            Some(axis_step) => self.last_predicate(axis_step, &step.predicates[..=index], Focus::new(Subject::Inner)),
            None => self.filter_predicate(&step.predicates[index]),
        }
    }

    /// Where a predicate holds, at an unknown position in a sequence of nodes.
    pub fn filter_predicate(&self, predicate: &Predicate) -> Bounds {
        self.predicate(&predicate.expr, Focus::new(Subject::Inner))
    }

    /// The context nodes at which the effective boolean value of `expr` is true.
    pub fn condition(&self, expr: &Expr) -> Bounds {
        self.truth(expr, Focus::new(Subject::Outermost))
    }

    /// The values of `variable`, which holds one node, for which `expr` is true.
    pub fn condition_on(&self, variable: &QName, expr: &Expr) -> Bounds {
        self.truth(expr, Focus::new(Subject::Variable(variable)))
    }

    /// The nodes that match.
    pub fn pattern(&self, alternative: &Alternative) -> Bounds {
        Translator { in_pattern: true, ..*self }.relation(&alternative.expr, Focus::new(Subject::Inner)).matched()
    }

    /// An upper bound on the nodes at which a predicate raises a dynamic error.
    pub fn failure_of(&self, predicate: &Predicate) -> Formula {
        self.failure(&predicate.expr, Focus::new(Subject::Inner))
    }

    fn known(&self, name: &QName, focus: Focus) -> Known {
        if focus.binds(name) { Known::Anything } else { self.environment.variable(name) }
    }
}

/// Whether the form of an expression shows that it gives strings, numbers or booleans.
pub(crate) fn is_atomic(expr: &Expr) -> bool {
    let sort = Translator::new(&Standalone).sort(expr, Focus::new(Subject::Outermost));
    !matches!(sort, condition::Sort::Nodes | condition::Sort::Anything)
}

/// The nodes on `axis` of some node that satisfies `from`. Namespace nodes are not modelled: that axis gives truth.
pub fn along(axis: xpa_syntax::Axis, from: &Formula) -> Formula {
    Relation::axis(axis).travel(Way::Forward, &from.clone().into()).upper
}

/// What `/` selects from some node that satisfies `from`.
pub fn root(from: &Formula) -> Formula {
    Relation::Root.travel(Way::Forward, &from.clone().into()).upper
}
