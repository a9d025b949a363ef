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
    /// The parts of the value that are written elsewhere, in order. Its map is then for the text before they were put in.
    pub splices: Option<Arc<[Splice]>>,
}

/// The text of a parameter of an abstract Schematron pattern, in the place of a reference to it.
#[derive(Debug)]
pub struct Splice {
    pub range: TextRange,
    /// The `$name`, in the value as it is written.
    pub reference: TextRange,
    pub value: Snippet,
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
        match self.splice_around(range) {
            Some(splice) => splice.value.span(range - splice.range.start()),
            None => Span::new(&self.source, self.range_in_file(range)),
        }
    }

    /// In the snippet's own file, where spliced text stands at its reference.
    pub fn range_in_file(&self, range: TextRange) -> TextRange {
        self.value.as_ref().map_or(range, |(_, map)| map.range(self.unspliced(range)))
    }

    fn splices(&self) -> &[Splice] {
        self.splices.as_deref().unwrap_or_default()
    }

    fn splice_around(&self, range: TextRange) -> Option<&Splice> {
        self.splices().iter().find(|splice| splice.range.contains_range(range))
    }

    fn unspliced(&self, range: TextRange) -> TextRange {
        let after = |splice: &Splice, offset: TextSize| {
            splice.reference.end() + (offset.max(splice.range.end()) - splice.range.end())
        };
        let start = match self.splices().iter().rfind(|splice| splice.range.start() <= range.start()) {
            Some(splice) if range.start() < splice.range.end() => splice.reference.start(),
            Some(splice) => after(splice, range.start()),
            None => range.start(),
        };
        let last = self.splices().iter().rfind(|splice| splice.range.start() < range.end());
        TextRange::new(start, last.map_or(range.end(), |splice| after(splice, range.end())).max(start))
    }

    /// Like [`offset`](Self::offset), for a cursor in any file.
    pub fn offset_in(&self, path: &std::path::Path, offset: TextSize) -> Option<TextSize> {
        let spliced = self.splices().iter().find_map(|it| Some(it.range.start() + it.value.offset_in(path, offset)?));
        spliced.or_else(|| self.offset(offset).filter(|_| *self.source.path == *path))
    }

    /// The offset in the snippet for a cursor at `offset` of the file, if it is in the snippet or at one of its ends.
    pub fn offset(&self, offset: TextSize) -> Option<TextSize> {
        let offset = self.value.as_ref().map_or(Some(offset), |(_, map)| map.value_offset(offset))?;
        match self.splices().iter().rfind(|splice| splice.reference.start() < offset) {
            Some(splice) => Some(splice.range.end() + offset.checked_sub(splice.reference.end())?),
            None => Some(offset),
        }
    }

    /// Replaces a range with text that needs no escaping. Text from an entity has other uses, so it gets no edit.
    pub fn edit(&self, range: TextRange, text: impl Into<String>) -> Option<Edit> {
        if let Some(splice) = self.splice_around(range) {
            return splice.value.edit(range - splice.range.start(), text.into());
        }
        let is_own = self.splices().iter().all(|it| it.range.end() <= range.start() || range.end() <= it.range.start());
        let literal = is_own && self.value.as_ref().is_none_or(|(_, map)| map.is_literal(self.unspliced(range)));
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
