//! The syntax tree. Ranges count bytes from the start of the string that was parsed.

mod clause;
mod constructor;
mod expr;
mod module;
mod name;
mod path;
mod pattern;
mod types;
mod walk;

pub use clause::*;
pub use constructor::*;
pub use expr::*;
pub use module::*;
pub use name::*;
pub use path::*;
pub use pattern::*;
pub use types::*;
