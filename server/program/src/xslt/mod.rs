//! From an XSLT entry file to the program model, with the static errors found on the way.
//!
//! `graph` follows includes and imports, while `statics` settles `use-when` and shadow attributes. Each module is
//! then checked and lowered on its own, in parallel, and `link` puts the results together.

mod check;
mod component;
mod element;
mod file;
mod graph;
mod link;
mod lookalike;
mod lower;
mod settings;
mod statics;
mod terms;
pub mod vocabulary;

use std::path::PathBuf;
use std::sync::Arc;

use xpa_xml::{Resolver, Source};

pub(crate) use file::File;
pub use lookalike::{is_template_of, lookalike};
pub(crate) use lower::{embedded, xml_errors};

use crate::{Cache, Program};

/// Reads the stylesheet whose principal module is `entry`. `workspace` lists the stylesheets that an
/// `xsl:use-package` or an unresolved import may mean, and is called only if there is one.
pub fn load(entry: Arc<Source>, resolver: &Resolver, cache: &Cache, workspace: &dyn Fn() -> Vec<PathBuf>) -> Program {
    link::Stylesheet::read(entry, resolver, cache, workspace).into_program(resolver, cache, workspace)
}

/// The tree of a file, which is parsed again only when it changes.
pub(crate) fn document(source: Arc<Source>, resolver: &Resolver, cache: &Cache) -> Arc<xpa_xml::Document> {
    File::open(source, resolver, cache).document.clone()
}
