use std::ops::Range;

use xpa_engine::problem::Typing;

/// The types that the steps of an expression can have.
///
/// ```
/// use xpath_analyzer_decide::{Expression, Language, Schema};
///
/// let schema = Schema::parse("<!ELEMENT a (b | c)> <!ELEMENT b EMPTY> <!ELEMENT c EMPTY>", Language::Dtd)?;
/// let types = schema.types(&Expression::parse("/a/*")?, 10);
/// assert_eq!((types.steps[1].range.clone(), types.steps[1].types.join(" ")), (3..4, "b c".to_owned()));
/// assert_eq!(types.combinations.len(), 2);
/// # Ok::<(), xpath_analyzer_decide::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Types {
    /// From left to right.
    pub steps: Vec<TypedStep>,
    /// Each has a type for each step, or none where the step takes no part.
    pub combinations: Vec<Vec<Option<String>>>,
    /// Whether there are more combinations than were asked for.
    pub has_more: bool,
    /// Why more may be listed than is possible, for people to read.
    pub doubt: Option<String>,
}

/// One step of an expression.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TypedStep {
    /// The bytes of its axis and its test.
    pub range: Range<usize>,
    /// The names of the types that it can have.
    pub types: Vec<String>,
}

impl Types {
    pub(crate) fn new(typing: &Typing, limit: usize) -> Self {
        let steps =
            typing.steps().map(|step| TypedStep { range: step.range.into(), types: step.types.clone() }).collect();
        let mut all =
            typing.combinations().map(|types| types.into_iter().map(|name| name.map(str::to_owned)).collect());
        let combinations = all.by_ref().take(limit).collect();
        Types { steps, combinations, has_more: all.next().is_some(), doubt: typing.doubt.clone() }
    }
}
