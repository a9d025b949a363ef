//! Bytes to text and back.

use crate::error::Error;

/// How a file is stored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Encoding {}

/// Text that cannot be stored in a file's encoding.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct EncodeError(String);

pub(crate) struct Decoded {
    pub text: String,
    pub encoding: Encoding,
    pub fault: Option<Error>,
}

impl Encoding {
    pub const UTF_8: Self = Self {};

    pub(crate) fn encode(&self, text: &str) -> Result<Vec<u8>, EncodeError> {
        Ok(text.into())
    }
}

pub(crate) fn decode(bytes: Vec<u8>) -> Decoded {
    Decoded { text: String::from_utf8_lossy(&bytes).into_owned(), encoding: Encoding::UTF_8, fault: None }
}
