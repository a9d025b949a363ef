//! From an XQuery entry file to the program model, with the static errors found on the way.

mod application;
mod comments;
mod file;
mod imports;
mod link;
mod lower;
mod prolog;
mod siblings;

use std::path::PathBuf;
use std::sync::Arc;

use xpa_xml::{Resolver, Source};

pub(crate) use file::File;

use crate::{Cache, Program};

/// Reads the query or library whose module is `entry`. `workspace` lists the XQuery files that an import with no
/// usable location, or an undeclared name, may mean; it is called only if there is one.
pub fn load(entry: Arc<Source>, resolver: &Resolver, cache: &Cache, workspace: &dyn Fn() -> Vec<PathBuf>) -> Program {
    let siblings = siblings::Siblings::new(resolver, cache, workspace);
    link::program(imports::follow(entry, resolver, cache, workspace), resolver, &siblings)
}
