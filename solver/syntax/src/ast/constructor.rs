//! Node constructors and value templates.

use smol_str::SmolStr;
use text_size::TextRange;

use super::{Expr, QName};

/// Text with expressions in braces: an XSLT attribute or text value template, or an XQuery attribute value.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ValueTemplate {
    pub parts: Vec<TemplatePart>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TemplatePart {
    /// Fixed text, with doubled braces and references replaced.
    Text { value: SmolStr, range: TextRange },
    /// The expression between braces. In element content, also a nested direct constructor.
    Expr(Expr),
}

impl ValueTemplate {
    /// The value, if there is no expression in it.
    pub fn as_fixed(&self) -> Option<&str> {
        match self.parts.as_slice() {
            [] => Some(""),
            [TemplatePart::Text { value, .. }] => Some(value),
            _ => None,
        }
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.parts.iter().filter_map(|part| match part {
            TemplatePart::Expr(expr) => Some(expr),
            TemplatePart::Text { .. } => None,
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct DirectElement {
    pub name: QName,
    /// The `xmlns` attributes. The names inside are already resolved with them.
    pub namespaces: Vec<NamespaceAttribute>,
    pub attributes: Vec<DirectAttribute>,
    /// Boundary white space is left out, unless the prolog preserves it.
    pub content: ValueTemplate,
}

#[derive(Clone, Debug, PartialEq)]
pub struct NamespaceAttribute {
    /// Empty for the default element namespace.
    pub prefix: SmolStr,
    pub uri: SmolStr,
    pub range: TextRange,
}

#[derive(Clone, Debug, PartialEq)]
pub struct DirectAttribute {
    pub name: QName,
    pub value: ValueTemplate,
    pub range: TextRange,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ComputedConstructor {
    pub kind: ConstructedKind,
    /// `None` for documents, text and comments.
    pub name: Option<ConstructedName>,
    pub content: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConstructedKind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    ProcessingInstruction,
    Namespace,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ConstructedName {
    Fixed(QName),
    Computed(Expr),
}
