//! A panic costs one program, and is shown.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use xpa_program::{Code, Diagnostic, Span};
use xpa_xml::Source;

use super::workspace::Workspace;

impl Workspace {
    /// The result of `work`, or else a finding at the start of `path` that says that it failed.
    pub fn guarded<T>(&self, path: &Path, work: impl FnOnce() -> T) -> Result<T, Box<Diagnostic>> {
        // The caches hold only finished values, so they are as good after a panic as before.
        catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
            let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            let source = self.source(path).unwrap_or_else(|_| Source::new(path, "").into());
            let message = format!(
                "this file was not checked, because of a bug in xpath-analyzer: {}",
                cause.unwrap_or("no cause is known")
            );
            Box::new(Diagnostic::new(Code::InternalError, Span::new(&source, Default::default()), message))
        })
    }
}
