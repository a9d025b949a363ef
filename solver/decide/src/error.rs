use std::fmt;
use std::ops::Range;

use xpa_engine::problem::InputError;

/// An expression or a schema that cannot be used. It displays with the position of the fault.
///
/// ```
/// let error = xpath_analyzer_decide::Expression::parse("book/h:title").unwrap_err();
/// assert_eq!(error.range(), Some(5..6));
/// assert!(error.to_string().starts_with("the prefix `h` is not declared"));
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    input: Option<InputError>,
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An expression or a formula does not parse, has a static error, or selects no nodes.
    Expression,
    /// The file of a schema cannot be read.
    Unreadable,
    /// A schema is faulty, or needs a part that cannot be read.
    Schema,
    /// The schema has no document element of a name that was given.
    Root,
    /// The question cannot be written in the language that was asked for.
    Unsupported,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        Error { kind, message: cause.to_string(), input: None }
    }

    pub(crate) fn in_expression(cause: InputError) -> Self {
        Error { kind: ErrorKind::Expression, message: cause.to_string(), input: Some(cause) }
    }

    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// For a fault in an expression, the text around it and a line of carets to print under that.
    pub fn excerpt(&self) -> Option<[String; 2]> {
        self.input.as_ref().map(InputError::excerpt)
    }

    /// For a fault in an expression, its bytes.
    pub fn range(&self) -> Option<Range<usize>> {
        self.input.as_ref().map(InputError::range)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
