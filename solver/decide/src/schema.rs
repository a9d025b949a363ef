use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use xpa_engine::Solver;
use xpa_engine::problem::{Typing, WORK};
use xpa_schema::Grammar;
use xpa_xml::Resolver;

use crate::question::Problem;
use crate::stack::with_room;
use crate::{Decision, Error, ErrorKind, Expression, Measurement, Question, Types};

/// The languages that a schema can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// The declarations of an external subset.
    Dtd,
    /// W3C XML Schema.
    Xsd,
    /// RELAX NG in XML.
    RelaxNg,
    /// The compact syntax of RELAX NG.
    RelaxNgCompact,
}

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
pub struct Schema {
    grammar: Arc<Grammar>,
    solver: Arc<OnceLock<Solver>>,
    budget: u64,
}

impl Schema {
    /// For the `xpath-analyzer` command, which loads schemas with the catalogs of a project. No part of the interface.
    #[doc(hidden)]
    pub fn of_grammar(grammar: Arc<Grammar>) -> Self {
        Schema { grammar, solver: Arc::default(), budget: WORK }
    }

    /// All well-formed documents.
    pub fn any() -> Self {
        Schema::of_grammar(Grammar::any())
    }

    /// Loads a DTD, an XSD or a RELAX NG schema from local files. A part that cannot be read is an error.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(path.as_ref(), &Resolver::disk())
    }

    /// Reads a schema that is all in one text. It opens no file, so a reference to another one is an error.
    ///
    /// ```
    /// use xpath_analyzer_decide::{Answer, Expression, Language, Schema};
    ///
    /// let list = Schema::parse("element list { element entry { text }+ }", Language::RelaxNgCompact)?;
    /// assert_eq!(list.satisfiable(&Expression::parse("/list[not(entry)]")?).answer(), Answer::No);
    /// # Ok::<(), xpath_analyzer_decide::Error>(())
    /// ```
    pub fn parse(text: &str, language: Language) -> Result<Self, Error> {
        let path = Path::new(match language {
            Language::Dtd => "schema.dtd",
            Language::Xsd => "schema.xsd",
            Language::RelaxNg => "schema.rng",
            Language::RelaxNgCompact => "schema.rnc",
        });
        Self::read(path, &Resolver::memory([(path, text)]))
    }

    fn read(path: &Path, resolver: &Resolver) -> Result<Self, Error> {
        let kind = || if resolver.read(path).is_ok() { ErrorKind::Schema } else { ErrorKind::Unreadable };
        let loaded = with_room(|| xpa_schema::load(path, resolver)).map_err(|error| Error::new(kind(), error))?;
        match loaded.problems.first() {
            Some(first) => Err(Error::new(ErrorKind::Schema, first)),
            None => Ok(Schema::of_grammar(loaded.grammar)),
        }
    }

    /// The documents of this schema and those of the others.
    pub fn or(&self, others: &[Schema]) -> Self {
        let grammars: Vec<_> = [self].into_iter().chain(others).map(|schema| schema.grammar.clone()).collect();
        Schema::of_grammar(with_room(|| Grammar::union(&grammars))).with_budget(self.budget)
    }

    /// Only the documents whose element has one of these names, each a local name or `Q{uri}name`.
    pub fn with_roots(&self, roots: &[&str]) -> Result<Self, Error> {
        let grammar =
            with_room(|| self.grammar.with_roots(roots)).map_err(|error| Error::new(ErrorKind::Root, error))?;
        Ok(Schema::of_grammar(grammar).with_budget(self.budget))
    }

    /// The same documents, where one search of the fixpoint may take this many steps. Past them the answer is unknown.
    /// The default is 200 million, which is some seconds. Steps are not time, so answers are the same on every machine.
    pub fn with_budget(&self, steps: u64) -> Self {
        Schema { budget: steps, ..self.clone() }
    }

    /// Builds the tables that questions share, which is otherwise done when the first one needs them.
    pub fn prepare(&self) {
        with_room(|| self.solver().prepare())
    }

    /// Can the expression select a node?
    pub fn satisfiable(&self, expression: &Expression) -> Decision {
        self.decide(Question::Satisfiable(expression))
    }

    /// Can the two select the same node?
    pub fn overlap(&self, first: &Expression, second: &Expression) -> Decision {
        self.decide(Question::Overlap(first, second))
    }

    /// Is every node of `inner` also one of `outer`?
    pub fn contains(&self, inner: &Expression, outer: &Expression) -> Decision {
        self.covers(inner, std::slice::from_ref(outer))
    }

    /// Do the two select the same nodes?
    pub fn equivalent(&self, first: &Expression, second: &Expression) -> Decision {
        self.decide(Question::Equivalent(first, second))
    }

    /// Is every node of `inner` selected by one of `others`?
    pub fn covers(&self, inner: &Expression, others: &[Expression]) -> Decision {
        self.decide(Question::Covers(inner, others))
    }

    /// Is every subtree that the expression selects valid under `expected`?
    pub fn typecheck(&self, expression: &Expression, expected: &Schema) -> Decision {
        self.decide(Question::Typecheck(expression, expected))
    }

    /// Answers any question.
    pub fn decide(&self, question: Question<'_>) -> Decision {
        with_room(|| {
            let decision = match question.problem() {
                Problem::Selection(selection) => selection.decide(self.solver(), self.budget),
                Problem::Typecheck(typecheck) => typecheck.decide(self.solver(), self.budget),
                Problem::Formula(formula) => formula.decide(self.solver(), self.budget).0,
            };
            Decision::new(decision, question.is_existential())
        })
    }

    /// Runs the fixpoint by itself on a question.
    pub fn measure(&self, question: Question<'_>) -> Measurement {
        Measurement::new(with_room(|| match question.problem() {
            Problem::Selection(selection) => selection.measure(self.solver(), self.budget),
            Problem::Typecheck(typecheck) => typecheck.measure(self.solver(), self.budget),
            Problem::Formula(formula) => formula.decide(self.solver(), self.budget).1,
        }))
    }

    /// A WS2S program for MONA that is satisfiable exactly when the question has a witness. There is none for a type
    /// check, a formula, or an expression outside the exact fragment.
    pub fn to_mona(&self, question: Question<'_>) -> Result<String, Error> {
        let Problem::Selection(selection) = question.problem() else {
            return Err(Error::new(
                ErrorKind::Unsupported,
                "only a question about what expressions select can be written for MONA",
            ));
        };
        with_room(|| selection.mona(&self.grammar)).map_err(|reason| Error::new(ErrorKind::Unsupported, reason))
    }

    /// Which types can the steps of the expression have? At most `limit` combinations are listed.
    pub fn types(&self, expression: &Expression, limit: usize) -> Types {
        with_room(|| Types::new(&Typing::new(self.solver(), &expression.0, self.budget), limit))
    }

    pub(crate) fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    fn solver(&self) -> &Solver {
        self.solver.get_or_init(|| Solver::new(self.grammar.clone()))
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Schema").finish_non_exhaustive()
    }
}
