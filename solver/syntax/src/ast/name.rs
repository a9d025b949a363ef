//! Names as written, with the namespace that they resolve to.

use std::fmt;

use smol_str::SmolStr;
use text_size::{TextRange, TextSize};

/// A lexical QName or a `Q{uri}local` name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct QName {
    /// Empty when the name has no prefix.
    pub prefix: SmolStr,
    /// Empty when the name has not been typed yet (`item/`, `$`, `p:`).
    pub local: SmolStr,
    /// Empty for no namespace, and `None` when the prefix is unbound.
    pub namespace: Option<SmolStr>,
    /// The whole name, without a leading `$` or `@`.
    pub range: TextRange,
}

impl QName {
    /// Whether this stands for a name that is yet to be typed.
    pub fn is_missing(&self) -> bool {
        self.local.is_empty()
    }

    /// Whether this is the name `Q{namespace}local`.
    pub fn is(&self, namespace: &str, local: &str) -> bool {
        self.local == local && self.is_in(namespace)
    }

    pub fn is_in(&self, namespace: &str) -> bool {
        self.namespace.as_deref() == Some(namespace)
    }

    /// Whether both expand to the same name. Names with an unbound prefix compare as written.
    pub fn same_as(&self, other: &QName) -> bool {
        self.local == other.local
            && self.namespace == other.namespace
            && (self.namespace.is_some() || self.prefix == other.prefix)
    }

    pub fn local_range(&self) -> TextRange {
        let length = TextSize::of(self.local.as_str()).min(self.range.len());
        TextRange::new(self.range.end() - length, self.range.end())
    }

    pub fn prefix_range(&self) -> TextRange {
        TextRange::at(self.range.start(), TextSize::of(self.prefix.as_str()).min(self.range.len()))
    }
}

/// Prints `prefix:local` or `local`.
impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.prefix.is_empty() { f.write_str(&self.local) } else { write!(f, "{}:{}", self.prefix, self.local) }
    }
}

/// A name or a wildcard.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NameTest {
    Name(QName),
    /// `*`
    Any,
    /// `prefix:*` or `Q{uri}*`. The local part of the name is `*`.
    Namespace(QName),
    /// `*:local`
    Local(SmolStr),
}

/// The value of a string or URI literal, and its range with the quotes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StringLiteral {
    pub value: SmolStr,
    pub range: TextRange,
}
