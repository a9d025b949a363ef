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
    message: String,
    range: Option<Range<usize>>,
}

impl Error {
    pub(crate) fn in_schema(cause: impl fmt::Display) -> Self {
        Error { message: cause.to_string(), range: None }
    }

    pub(crate) fn in_expression(cause: InputError) -> Self {
        Error { message: cause.to_string(), range: Some(cause.range()) }
    }

    /// For a fault in an expression, its bytes.
    pub fn range(&self) -> Option<Range<usize>> {
        self.range.clone()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
