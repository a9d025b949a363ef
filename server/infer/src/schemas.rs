//! What is known of the documents that a program reads and writes.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use globset::{Glob, GlobMatcher};
use xpa_engine::Solver;
use xpa_schema::{Basis, Grammar, UnknownRoot};

use crate::vocabulary::{Vocabulary, Words};

/// A grammar with the answers found for it so far. Clones share those, so keep one while its files are unchanged.
#[derive(Clone)]
pub struct Schema {
    solver: Arc<Solver>,
    /// `None` if stripping white space changes nothing that the grammar says.
    stripped: Arc<OnceLock<Option<Arc<Solver>>>>,
    vocabulary: Arc<Vocabulary>,
    rooted: Arc<OnceLock<Words>>,
    /// How messages name it, such as `shop.dtd`.
    pub name: String,
    /// Why it is only a guess that documents follow it, as a clause. Findings that rest on it are then unproved.
    pub guess: Option<String>,
}

impl Schema {
    pub fn new(grammar: Arc<Grammar>, name: impl Into<String>) -> Self {
        let vocabulary = Arc::new(Vocabulary::new(grammar.clone()));
        Self {
            solver: Arc::new(Solver::new(grammar)),
            stripped: Arc::default(),
            vocabulary,
            rooted: Arc::default(),
            name: name.into(),
            guess: None,
        }
    }

    /// The documents whose element is one of `roots`. Other trees may still have any name that the schema declares.
    pub fn with_roots(self, roots: &[String]) -> Result<Self, UnknownRoot> {
        if roots.is_empty() {
            return Ok(self);
        }
        let solver = Arc::new(Solver::new(self.grammar().with_roots(roots)?));
        Ok(Self { solver, stripped: Arc::default(), rooted: Arc::default(), ..self })
    }

    /// The names that can occur under the chosen roots.
    pub fn rooted_words(&self) -> &Words {
        self.rooted.get_or_init(|| Words::of(self.grammar()))
    }

    pub fn vocabulary(&self) -> &Vocabulary {
        &self.vocabulary
    }

    pub fn is_sampled(&self) -> bool {
        matches!(self.grammar().basis(), Basis::Samples(_))
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        self.solver.grammar()
    }

    pub fn solver(&self) -> &Arc<Solver> {
        &self.solver
    }

    /// The solver for its documents once `xsl:strip-space` has been at them.
    pub fn stripped(&self) -> &Arc<Solver> {
        let solver = || Some(Arc::new(Solver::new(self.grammar().stripped()?)));
        self.stripped.get_or_init(solver).as_ref().unwrap_or(&self.solver)
    }

    /// Why what holds under this schema may not hold of real documents.
    pub fn doubt(&self) -> Option<String> {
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
    pub lookups: Vec<Lookup>,
}

impl Schemas {
    /// Whether the same calls and parameters get the same documents.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        fn choices(all: &Schemas) -> impl Iterator<Item = (Option<&Glob>, *const Solver, &Option<String>)> {
            let documents = all.documents.iter().map(|it| (&it.uri, &it.schema));
            let chosen = documents.chain(all.parameters.iter().map(|it| (&it.name, &it.schema)));
            let plain = all.input.iter().chain(all.lookups.iter().map(|it| &it.schema)).map(|schema| (&None, schema));
            plain
                .chain(chosen)
                .map(|(glob, it)| (glob.as_ref().map(GlobMatcher::glob), Arc::as_ptr(&it.solver), &it.guess))
        }
        (self.input.is_some(), self.documents.len()) == (other.input.is_some(), other.documents.len())
            && self.lookups.iter().map(|it| &it.calls).eq(other.lookups.iter().map(|it| &it.calls))
            && choices(self).eq(choices(other))
    }
}

/// A local file that the code opens, with the grammar that it is assumed to keep.
#[derive(Clone)]
pub struct Lookup {
    /// The calls that open it, each as its module and the text of its argument.
    pub calls: Vec<(PathBuf, String)>,
    /// Named as the file is.
    pub schema: Schema,
}

impl Lookup {
    pub(crate) fn is_opened_by(&self, argument: &xpa_ir::Span) -> bool {
        self.calls.iter().any(|(path, text)| text == argument.text() && path == argument.path())
    }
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
