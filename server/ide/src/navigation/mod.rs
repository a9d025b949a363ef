//! Finding one's way in a program: definitions, references, renaming, outlines and colours.
//!
//! A cursor is a path and a byte offset in that file.

pub(crate) mod code;
mod definition;
mod description;
mod folds;
pub mod hierarchy;
mod outline;
mod passing;
mod rename;
mod schematron;
pub(crate) mod subject;
mod tokens;

pub use definition::{Definition, definition};
pub use description::{Description, describe};
pub use folds::{Fold, folds};
pub use outline::{OutlineItem, outline};
pub use rename::{RenameError, prepare_rename, rename};
pub use subject::{Occurrence, occurrences};
pub use tokens::{Token, TokenKind, tokens};
