//! Syntax trees together with the text that they were read from.

use std::sync::Arc;

use smol_str::SmolStr;
use text_size::{TextRange, TextSize};
use xpa_syntax::{Expr, Namespaces, Pattern, SequenceType};
use xpa_xml::{Name, Node, Source, ValueMap, XML_NAMESPACE, is_ncname};

use crate::{Edit, Span};

/// A string that was parsed: an attribute value or text node of a stylesheet, or a whole query file. The ranges of a
/// syntax tree are relative to it.
#[derive(Clone, Debug)]
pub struct Snippet {
    pub source: Arc<Source>,
    /// The value and where it is written, unless the snippet is the whole file.
    pub value: Option<(Arc<str>, ValueMap)>,
    pub context: Arc<StaticContext>,
}

/// The settings that the code is read under.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct StaticContext {
    /// The prefixes in scope, with their namespaces.
    pub prefixes: Vec<(SmolStr, SmolStr)>,
    pub default_element_namespace: SmolStr,
    /// XSLT 1.0, or a later version in backwards-compatible mode.
    pub backwards_compatible: bool,
    /// Whether a default collation is declared, so that equal strings may be spelt differently.
    pub custom_collation: bool,
}

/// Why a string is not a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameError {
    Malformed,
    UnboundPrefix,
}

impl StaticContext {
    /// A context with the namespaces of a node, and no other setting.
    pub fn of(node: Node<'_>) -> Self {
        let prefixed = node.namespaces().filter(|binding| !binding.prefix.is_empty());
        Self {
            prefixes: prefixed.map(|binding| (binding.prefix.clone(), binding.uri.clone())).collect(),
            ..Self::default()
        }
    }
    pub fn namespace(&self, prefix: &str) -> Option<SmolStr> {
        match prefix {
            "" => Some(self.default_element_namespace.clone()),
            "xml" => Some(SmolStr::new_static(XML_NAMESPACE)),
            _ => self.prefixes.iter().find(|(known, _)| known == prefix).map(|(_, uri)| uri.clone()),
        }
    }

    /// Expands `local`, `prefix:local` or `Q{uri}local`. Without a prefix, a name is in no namespace.
    pub fn expand(&self, written: &str) -> Result<Name, NameError> {
        let braced = written.strip_prefix("Q{").and_then(|rest| rest.split_once('}'));
        let (namespace, local) = match (braced, written.split_once(':')) {
            (Some((uri, local)), _) if !uri.contains('{') => (Some(uri.trim().into()), local),
            (_, Some((prefix, local))) if is_ncname(prefix) => (self.namespace(prefix), local),
            _ => (Some(SmolStr::default()), written),
        };
        if !is_ncname(local) {
            return Err(NameError::Malformed);
        }
        Ok(Name::new(namespace.ok_or(NameError::UnboundPrefix)?, local))
    }
}

impl Namespaces for StaticContext {
    fn resolve(&self, prefix: &str) -> Option<SmolStr> {
        self.namespace(prefix)
    }
}

impl Snippet {
    pub fn text(&self) -> &str {
        self.value.as_ref().map_or(&self.source.text, |(text, _)| text)
    }

    pub fn slice(&self, range: TextRange) -> &str {
        self.text().get(range.start().into()..range.end().into()).unwrap_or_default()
    }

    pub fn span(&self, range: TextRange) -> Span {
        Span::new(&self.source, self.value.as_ref().map_or(range, |(_, map)| map.range(range)))
    }

    /// The offset in the snippet for a cursor at `offset` of the file, if it is in the snippet or at one of its ends.
    pub fn offset(&self, offset: TextSize) -> Option<TextSize> {
        self.value.as_ref().map_or(Some(offset), |(_, map)| map.value_offset(offset))
    }

    /// Replaces a range with text that needs no escaping. Text from an entity has other uses, so it gets no edit.
    pub fn edit(&self, range: TextRange, text: impl Into<String>) -> Option<Edit> {
        let literal = self.value.as_ref().is_none_or(|(_, map)| map.is_literal(range));
        literal.then(|| Edit { span: self.span(range), text: text.into() })
    }
}

/// A syntax tree with its snippet.
#[derive(Clone, Debug)]
pub struct Located<T> {
    pub tree: T,
    pub snippet: Snippet,
    /// Whether it has a syntax error, so that the tree is only a guess and nothing is reported about it.
    pub broken: bool,
}

/// The text that an expression is part of.
#[derive(Clone, Copy)]
pub struct Text<'p> {
    pub snippet: &'p Snippet,
    pub broken: bool,
}

impl<'p> Text<'p> {
    pub fn of<T>(located: &'p Located<T>) -> Self {
        Self { snippet: &located.snippet, broken: located.broken }
    }

    pub fn span(self, range: TextRange) -> Span {
        self.snippet.span(range)
    }

    pub fn is(self, other: Text) -> bool {
        std::ptr::eq(self.snippet, other.snippet)
    }
}

pub type Expression = Located<Expr>;
pub type MatchPattern = Located<Pattern>;
pub type DeclaredType = Located<SequenceType>;

impl Expression {
    pub fn span(&self) -> Span {
        self.snippet.span(self.tree.range)
    }
}
