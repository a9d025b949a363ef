//! An XPath evaluator that works a set at a time. Internal to xpath-analyzer, with no stable interface.
//!
//! A step is applied to all its context nodes at once. A path in a predicate is followed forward from all candidates,
//! and what it reaches is traced back, which is how a model checker labels states. So a navigational expression takes
//! time linear in the size of the document times its own, however deeply its predicates nest.
//!
//! It covers XPath 1.0 without the namespace axis, and the parts of later versions that need no types.

mod axes;
mod comparison;
mod expression;
mod functions;
mod node_set;
mod node_test;
mod path;
mod predicate;
mod value;

use std::cell::{Cell, OnceCell, RefCell};

use rustc_hash::FxHashMap;
use text_size::TextRange;
use xpa_syntax::{Expr, QName};
use xpa_xml::{Document, NodeId};

pub use value::Value;

/// Why an expression has no value.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub message: String,
    /// The innermost expression at fault.
    pub range: Option<TextRange>,
}

impl Error {
    pub fn new(message: impl Into<String>) -> Self {
        Error { message: message.into(), range: None }
    }

    fn at(mut self, range: TextRange) -> Self {
        self.range.get_or_insert(range);
        self
    }
}

type Result<T> = std::result::Result<T, Error>;

/// The context node, position and size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Focus {
    pub node: NodeId,
    pub position: usize,
    pub size: usize,
}

impl From<NodeId> for Focus {
    fn from(node: NodeId) -> Self {
        Focus { node, position: 1, size: 1 }
    }
}

/// The rules for conversions and comparisons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Xpath1,
    /// XPath 2.0 and later, on untyped nodes. All numbers are doubles.
    Xpath2,
}

/// Evaluates expressions on one document.
pub struct Evaluator<'a> {
    document: &'a Document,
    dialect: Dialect,
    /// The variables that the expression binds, innermost last.
    locals: RefCell<Vec<(QName, Value)>>,
    /// How many loops over single nodes are running. Only inside one can the same work come up again.
    loops: Cell<usize>,
    /// By the address of a predicate and a node: whether it holds.
    verdicts: RefCell<FxHashMap<(usize, NodeId), bool>>,
    /// By the address of an absolute path: its nodes.
    selections: RefCell<FxHashMap<usize, Vec<NodeId>>>,
    ids: OnceCell<FxHashMap<&'a str, NodeId>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(document: &'a Document, dialect: Dialect) -> Self {
        Evaluator {
            document,
            dialect,
            locals: RefCell::default(),
            loops: Cell::new(0),
            verdicts: RefCell::default(),
            selections: RefCell::default(),
            ids: OnceCell::new(),
        }
    }

    pub fn evaluate(&self, expr: &Expr, focus: impl Into<Focus>) -> Result<Value> {
        self.verdicts.take();
        self.selections.take();
        self.value(expr, focus.into())
    }

    /// Runs `work`, which evaluates something for each of some nodes.
    fn looping<T>(&self, work: impl FnOnce() -> T) -> T {
        self.loops.set(self.loops.get() + 1);
        let result = work();
        self.loops.set(self.loops.get() - 1);
        result
    }

    /// Whether a result may be needed again, and would be the same.
    fn is_worth_keeping(&self) -> bool {
        self.loops.get() > 0 && self.locals.borrow().is_empty()
    }
}
