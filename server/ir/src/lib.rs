//! The core language that XSLT and XQuery lower to. Internal to xpath-analyzer, with no stable interface.
//!
//! Each routine is one [`Body`]: an arena of [`Term`]s, and beside it where each was written. A [`Core`] links the
//! bodies of a program. What the core does not model is [`Term::Opaque`], never absent.

mod body;
pub mod functions;
mod link;
mod snippet;
mod span;
mod term;
mod types;

pub use body::*;
pub use link::*;
pub use snippet::*;
pub use span::*;
pub use term::*;
pub use types::*;
