//! Expanded and qualified names, and the lexical rules for them.

use std::fmt;

use smol_str::SmolStr;
use xmlparser::XmlCharExt;

pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
pub const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";
pub const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// An expanded name. It displays as `local`, or as `Q{namespace}local`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name {
    /// Empty for a name in no namespace.
    pub namespace: SmolStr,
    pub local: SmolStr,
}

impl Name {
    pub fn new(namespace: impl Into<SmolStr>, local: impl Into<SmolStr>) -> Self {
        Self { namespace: namespace.into(), local: local.into() }
    }

    /// A name in no namespace.
    pub fn local(local: impl Into<SmolStr>) -> Self {
        Self { namespace: SmolStr::default(), local: local.into() }
    }

    pub fn is(&self, namespace: &str, local: &str) -> bool {
        self.local == local && self.namespace == namespace
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.namespace.as_str() {
            "" => f.write_str(&self.local),
            namespace => write!(f, "Q{{{namespace}}}{}", self.local),
        }
    }
}

/// A name with the prefix that it is written with. It displays as written.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct QName {
    /// Empty for no prefix.
    pub prefix: SmolStr,
    pub name: Name,
}

impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.prefix.as_str() {
            "" => f.write_str(&self.name.local),
            prefix => write!(f, "{prefix}:{}", self.name.local),
        }
    }
}

/// XML 1.0 production 3, `S`.
pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// XML 1.0 production 5, `Name`.
pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_xml_name_start()) && is_nmtoken(text)
}

/// A name without a colon.
pub fn is_ncname(text: &str) -> bool {
    is_name(text) && !text.contains(':')
}

/// XML 1.0 production 7, `Nmtoken`.
pub fn is_nmtoken(text: &str) -> bool {
    !text.is_empty() && nmtoken_at_start(text).len() == text.len()
}

/// The longest run of name characters that `text` starts with.
pub(crate) fn nmtoken_at_start(text: &str) -> &str {
    &text[..text.find(|c: char| !c.is_xml_name()).unwrap_or(text.len())]
}
