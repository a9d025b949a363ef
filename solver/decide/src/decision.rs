use xpa_engine::problem::Outcome;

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
}

impl Decision {
    /// `shown` is the answer that a witness shows.
    pub(crate) fn new(outcome: Outcome, shown: Answer) -> Self {
        match outcome {
            Outcome::Example(example) => {
                let path = |node| example.document.path_of(node);
                let (context, target) = (path(example.context.unwrap_or(example.target)), path(example.target));
                let witness = Witness { xml: example.document.to_xml(), context, target };
                Decision { answer: shown, witness: Some(witness), reason: None }
            }
            Outcome::NoExample => Decision {
                answer: if shown == Answer::Yes { Answer::No } else { Answer::Yes },
                witness: None,
                reason: None,
            },
            Outcome::Unknown(reason) => Decision { answer: Answer::Unknown, witness: None, reason: Some(reason) },
        }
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
}

impl Witness {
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
