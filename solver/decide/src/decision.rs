use std::time::Duration;

use xpa_engine::problem::{self, Example, Outcome};

/// The answer to a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Answer {
    /// It is so.
    Yes,
    /// It is not so.
    No,
    /// Neither could be shown. [`Decision::reason`] says why.
    Unknown,
}

/// An answer, with its evidence.
///
/// ```
/// use xpath_analyzer_decide::{Answer, Expression, Schema};
///
/// let decision = Schema::any().satisfiable(&Expression::parse("doc('a.xml')//b")?);
/// assert_eq!(decision.answer(), Answer::Unknown);
/// assert!(decision.reason().unwrap().contains("the function `doc`"));
/// # Ok::<(), xpath_analyzer_decide::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Decision {
    answer: Answer,
    witness: Option<Witness>,
    reason: Option<String>,
    tier: Tier,
}

/// The ways of deciding, from the cheapest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tier {
    /// Sets of types were moved along the graph of the schema.
    TypeFlow,
    /// A short search built a tree.
    CandidateTree,
    /// The logic was decided on BDDs.
    Fixpoint,
}

/// What the fixpoint takes for a question by itself, with no help from the other tiers.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// The modal entries and label bits of the Lean.
    pub lean_size: usize,
    /// The rounds of the fixpoint.
    pub rounds: usize,
    /// The nodes of all the distinct BDDs that were built.
    pub bdd_nodes: usize,
    /// The time on the clock.
    pub time: Duration,
}

impl Measurement {
    pub(crate) fn new(problem::Measurement { stats, time }: problem::Measurement) -> Self {
        Measurement { lean_size: stats.lean_size, rounds: stats.rounds, bdd_nodes: stats.bdd_nodes, time }
    }
}

impl Decision {
    pub(crate) fn new(decision: problem::Decision, witness_shows_yes: bool) -> Self {
        let yes_if = |is_yes| if is_yes { Answer::Yes } else { Answer::No };
        let (answer, witness, reason) = match decision.outcome {
            Outcome::Example(example) => (yes_if(witness_shows_yes), Some(Witness::new(*example)), None),
            Outcome::NoExample => (yes_if(!witness_shows_yes), None, None),
            Outcome::Unknown(reason) => (Answer::Unknown, None, Some(reason)),
        };
        let tier = match decision.tier {
            xpa_engine::Tier::Flow => Tier::TypeFlow,
            xpa_engine::Tier::Candidate => Tier::CandidateTree,
            xpa_engine::Tier::Fixpoint => Tier::Fixpoint,
        };
        Decision { answer, witness, reason, tier }
    }

    /// The last tier that worked on the question.
    pub fn tier(&self) -> Tier {
        self.tier
    }

    /// Yes, no or unknown.
    pub fn answer(&self) -> Answer {
        self.answer
    }

    /// The document that shows the answer: a yes for satisfiability and overlap, and a no for the other questions.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }

    /// Why the answer is unknown, for people to read.
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }
}

/// A valid document, with a context node and a target in it.
#[derive(Clone, Debug)]
pub struct Witness {
    xml: String,
    context: String,
    target: String,
    indented: String,
    violation: Option<String>,
    propositions: Vec<(String, Vec<String>)>,
}

impl Witness {
    fn new(example: Example) -> Self {
        let (document, indented) = (&example.document, example.indented());
        let propositions =
            example.propositions.into_iter().map(|(name, nodes)| (name, document.paths_of(nodes).collect()));
        Witness {
            xml: document.to_xml(),
            context: document.path_of(example.context.unwrap_or(example.target)),
            target: document.path_of(example.target),
            indented,
            violation: example.violation,
            propositions: propositions.collect(),
        }
    }

    /// The document laid out for people, with comments that mark the context and the target.
    pub fn indented(&self) -> &str {
        &self.indented
    }

    /// For a type check, why the target is not valid.
    pub fn violation(&self) -> Option<&str> {
        self.violation.as_deref()
    }

    /// For a formula, the name of each proposition, with expressions that select the nodes at which it holds.
    pub fn propositions(&self) -> &[(String, Vec<String>)] {
        &self.propositions
    }

    /// The exact text of the document, with no DOCTYPE.
    pub fn xml(&self) -> &str {
        &self.xml
    }

    /// An XPath expression without prefixes that selects the context node.
    pub fn context(&self) -> &str {
        &self.context
    }

    /// An XPath expression without prefixes that selects the node that shows the answer.
    pub fn target(&self) -> &str {
        &self.target
    }
}
