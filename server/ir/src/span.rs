//! Places in source files.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::path::Path;
use std::sync::Arc;

use text_size::{TextRange, TextSize};
use xpa_xml::Source;

/// A range of one version of a file. Spans compare by path and range.
#[derive(Clone)]
pub struct Span {
    pub source: Arc<Source>,
    pub range: TextRange,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Span {
    pub fn new(source: &Arc<Source>, range: TextRange) -> Self {
        Self { source: source.clone(), range }
    }

    pub fn path(&self) -> &Path {
        &self.source.path
    }

    pub fn text(&self) -> &str {
        self.source.text.get(self.range.start().into()..self.range.end().into()).unwrap_or_default()
    }

    /// Another range of the same file.
    pub fn with_range(&self, range: TextRange) -> Self {
        Self::new(&self.source, range)
    }

    /// The local part of the name that the span holds, without its prefix or `Q{uri}`.
    pub fn local_part(&self) -> Self {
        let skipped = self.text().rfind([':', '}']).map_or(0, |separator| separator + 1);
        self.with_range(TextRange::new(self.range.start() + TextSize::new(skipped as u32), self.range.end()))
    }

    /// Whether a cursor at `offset` of `path` is in the span or at one of its ends.
    pub fn touches(&self, path: &Path, offset: TextSize) -> bool {
        self.range.contains_inclusive(offset) && self.path() == path
    }

    pub fn contains(&self, other: &Span) -> bool {
        self.range.contains_range(other.range) && self.same_file(other)
    }

    fn same_file(&self, other: &Span) -> bool {
        Arc::ptr_eq(&self.source, &other.source) || self.path() == other.path()
    }
}

impl PartialEq for Span {
    fn eq(&self, other: &Self) -> bool {
        self.range == other.range && self.same_file(other)
    }
}

impl Eq for Span {}

impl Ord for Span {
    fn cmp(&self, other: &Self) -> Ordering {
        let files = if self.same_file(other) { Ordering::Equal } else { self.path().cmp(other.path()) };
        files.then(self.range.start().cmp(&other.range.start())).then(self.range.end().cmp(&other.range.end()))
    }
}

impl PartialOrd for Span {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Span {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.range.hash(state);
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{:?}", self.path().display(), self.range)
    }
}
