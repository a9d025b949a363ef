//! What goes into the parser beside the text, and what comes out beside the tree.

use std::fmt;

use smol_str::SmolStr;
use text_size::TextRange;

/// The namespaces in scope. A closure `|prefix| …` is one.
pub trait Namespaces {
    /// The namespace of a prefix. The empty prefix asks for the default namespace of element and type names,
    /// which in XSLT is `xpath-default-namespace`. The parser knows `xml` itself.
    fn resolve(&self, prefix: &str) -> Option<SmolStr>;
}

impl<F: Fn(&str) -> Option<SmolStr>> Namespaces for F {
    fn resolve(&self, prefix: &str) -> Option<SmolStr> {
        self(prefix)
    }
}

/// A tree and what was noted while reading it. There always is a tree.
#[derive(Clone, Debug, PartialEq)]
pub struct Parsed<T> {
    pub tree: T,
    /// Faults of syntax. An unbound prefix is not among them: see `unbound_prefixes`.
    pub errors: Vec<SyntaxError>,
    /// What only XPath 1.0 allows, such as `a = b = c`: errors unless a 1.0 processor reads the text.
    pub obsolete: Vec<SyntaxError>,
    /// Each use of a prefix that is not declared (XPST0081), as the range of the prefix alone.
    pub unbound_prefixes: Vec<TextRange>,
    /// The outermost comments, with their delimiters.
    pub comments: Vec<TextRange>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    /// The W3C code: `XPST0003` for the grammar, `XTSE0340` in a pattern, `XTSE0350` for an open brace, and so on.
    pub code: &'static str,
    pub message: String,
    pub range: TextRange,
}

impl SyntaxError {
    /// Whether the text breaks the grammar here, so that the tree is a guess. The other errors are static errors
    /// that only the parser can see.
    pub fn is_grammatical(&self) -> bool {
        !self.code.starts_with("XQST") || self.code == "XQST0118"
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for SyntaxError {}

/// A version of XPath, and of the XSLT or XQuery that goes with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Version {
    V1_0,
    V2_0,
    V3_0,
    V3_1,
}

impl Version {
    pub fn as_str(self) -> &'static str {
        match self {
            Version::V1_0 => "1.0",
            Version::V2_0 => "2.0",
            Version::V3_0 => "3.0",
            Version::V3_1 => "3.1",
        }
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
