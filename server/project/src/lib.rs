//! From files on disk and in an editor to findings: which programs there are, which schemas they have, and which
//! findings stand. Internal to xpath-analyzer, with no stable interface.

mod admission;
mod check;
mod choice;
mod chooser;
mod configuration;
mod directive;
mod discovery;
mod edits;
mod entries;
mod fix;
mod formatting;
mod guard;
mod hints;
mod incomplete;
mod init;
mod json_schema;
mod links;
mod listing;
mod lookups;
mod memo;
mod merge;
mod patterns;
mod schema_cache;
mod store;
mod sweep;
mod tables;
mod unit;
mod verdict;
mod workspace;

pub use check::{CheckError, Observer, Report};
pub use choice::{Choice, Options};
pub use configuration::CONFIGURATION_FILE;
pub use edits::{Allowing, name_schema, remove_dead_code, silence};
pub use fix::{FixedFile, WriteError};
pub use json_schema::configuration_schema;
pub use listing::{relative, repository_of};
pub use patterns::expand_argument;
pub use sweep::Sweep;
pub use unit::{Role, SchemaUse, Unit};
pub use workspace::Workspace;
