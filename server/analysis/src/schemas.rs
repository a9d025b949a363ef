//! What is known of the documents that a program reads and writes.

use std::sync::Arc;

use globset::GlobMatcher;
use xpa_engine::Solver;
use xpa_schema::{Basis, Grammar};

/// A grammar with the answers found for it so far. Clones share those, so keep one while its files are unchanged.
#[derive(Clone)]
pub struct Schema {
    solver: Arc<Solver>,
    /// How messages name it, such as `shop.dtd`.
    pub name: String,
    /// Why it is only a guess that documents follow it, as a clause. Findings that rest on it are then unproved.
    pub guess: Option<String>,
}

impl Schema {
    pub fn new(grammar: Arc<Grammar>, name: impl Into<String>) -> Self {
        Self { solver: Arc::new(Solver::new(grammar)), name: name.into(), guess: None }
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        self.solver.grammar()
    }

    pub(crate) fn solver(&self) -> &Arc<Solver> {
        &self.solver
    }

    /// Why what holds under this schema may not hold of real documents.
    pub(crate) fn doubt(&self) -> Option<String> {
        match self.grammar().basis() {
            Basis::Samples(count) => Some(format!("other documents may differ from the {count} samples")),
            Basis::Partial(reason) => Some(format!("{} was read only in part: {reason}", self.name)),
            Basis::Schema => self.guess.clone(),
        }
    }
}

#[derive(Clone, Default)]
pub struct Schemas {
    /// Without one, the input is any well-formed document.
    pub input: Option<Schema>,
    pub output: Option<Schema>,
    /// The first that fits a call wins.
    pub documents: Vec<DocumentSchema>,
    /// The first that fits a parameter wins.
    pub parameters: Vec<ParameterSchema>,
}

/// The schema of what `document()`, `doc()` and `collection()` read.
#[derive(Clone)]
pub struct DocumentSchema {
    /// Matched against a URI that the call gives as a literal. `None` fits every call.
    pub uri: Option<GlobMatcher>,
    pub schema: Schema,
}

/// The schema of the tree whose nodes a stylesheet parameter or an external variable holds.
#[derive(Clone)]
pub struct ParameterSchema {
    /// Matched against the local name. `None` fits every parameter.
    pub name: Option<GlobMatcher>,
    pub schema: Schema,
}
