//! Faults found while reading a file.

use text_size::TextRange;

/// A fault in a source, with the range to show it at.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub kind: ErrorKind,
    pub range: TextRange,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The text is not well-formed, or breaks the rules for namespaces.
    Syntax,
    /// The bytes are not in the encoding that the file declares or implies.
    Encoding,
    /// An external entity cannot be read, so a part of the content is unknown.
    MissingEntity,
    /// One of the [`limits`](crate::limits) is passed, and the rest of the file was not read.
    Limit,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, range: TextRange, message: impl Into<String>) -> Self {
        Self { kind, range, message: message.into() }
    }
}
