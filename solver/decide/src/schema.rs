use std::fmt;
use std::path::Path;
use std::sync::Arc;

use xpa_engine::Solver;
use xpa_engine::problem::{Claim, Question, Typecheck};
use xpa_schema::Grammar;
use xpa_xml::Resolver;

use crate::{Answer, Decision, Error, Expression};

/// The documents that questions are about. Threads can share it, and a clone is cheap.
///
/// ```
/// use xpath_analyzer_decide::{Answer, Expression, Schema};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("shop.dtd");
/// std::fs::write(&path, "
///     <!ELEMENT shop (item*)> <!ELEMENT item (price | free)>
///     <!ELEMENT price (#PCDATA)> <!ELEMENT free EMPTY>")?;
/// let shop = Schema::load(&path)?.with_roots(&["shop"])?;
///
/// assert_eq!(shop.satisfiable(&Expression::parse("//price/../free")?).answer(), Answer::No);
///
/// let items = Expression::parse("//item")?;
/// let kinds = [Expression::parse("//item[price]")?, Expression::parse("//item[free]")?];
/// assert_eq!(shop.covers(&items, &kinds).answer(), Answer::Yes);
/// assert_eq!(shop.overlap(&kinds[0], &kinds[1]).answer(), Answer::No);
/// assert_eq!(shop.typecheck(&items, &Schema::load(&path)?).answer(), Answer::Yes);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Schema(Arc<Solver>);

impl Schema {
    fn new(grammar: Arc<Grammar>) -> Self {
        Schema(Arc::new(Solver::new(grammar)))
    }

    /// All well-formed documents.
    pub fn any() -> Self {
        Schema::new(Grammar::any())
    }

    /// Loads a DTD, an XSD or a RELAX NG schema from local files. A part that cannot be read is an error.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let loaded = xpa_schema::load(path.as_ref(), &Resolver::disk()).map_err(Error::in_schema)?;
        loaded
            .problems
            .first()
            .map_or_else(|| Ok(Schema::new(loaded.grammar.clone())), |first| Err(Error::in_schema(first)))
    }

    /// Only the documents whose element has one of these names, each a local name or `Q{uri}name`.
    pub fn with_roots(&self, roots: &[&str]) -> Result<Self, Error> {
        self.0.grammar().with_roots(roots).map(Schema::new).map_err(Error::in_schema)
    }

    /// Can the expression select a node?
    pub fn satisfiable(&self, expression: &Expression) -> Decision {
        self.ask(Claim::All, [expression])
    }

    /// Can the two select the same node?
    pub fn overlap(&self, first: &Expression, second: &Expression) -> Decision {
        self.ask(Claim::All, [first, second])
    }

    /// Is every node of `inner` also one of `outer`?
    pub fn contains(&self, inner: &Expression, outer: &Expression) -> Decision {
        self.ask(Claim::OnlyFirst, [inner, outer])
    }

    /// Do the two select the same nodes?
    pub fn equivalent(&self, first: &Expression, second: &Expression) -> Decision {
        self.ask(Claim::OnlyOne, [first, second])
    }

    /// Is every node of `inner` selected by one of `others`?
    pub fn covers(&self, inner: &Expression, others: &[Expression]) -> Decision {
        self.ask(Claim::OnlyFirst, [inner].into_iter().chain(others))
    }

    /// Is every subtree that the expression selects valid under `expected`?
    pub fn typecheck(&self, expression: &Expression, expected: &Schema) -> Decision {
        let question = Typecheck { expression: &expression.0, expected: expected.0.grammar() };
        Decision::new(question.decide(&self.0).outcome, Answer::No)
    }

    fn ask<'e>(&self, claim: Claim, expressions: impl IntoIterator<Item = &'e Expression>) -> Decision {
        let question =
            Question { claim, expressions: expressions.into_iter().map(|expression| &expression.0).collect() };
        Decision::new(question.decide(&self.0).outcome, if claim == Claim::All { Answer::Yes } else { Answer::No })
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Schema").finish_non_exhaustive()
    }
}
