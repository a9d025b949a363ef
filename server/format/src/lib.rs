//! Indents stylesheets and Schematron schemas. Internal to xpath-analyzer, with no stable interface.
//!
//! Only white space that no processor sees is changed, and the new text is parsed again to make sure of that.

mod content;
mod layout;
mod lines;
mod significance;
mod style;
mod verify;

use std::sync::Arc;

use text_size::TextRange;
use xpa_program::Edit;
use xpa_xml::{Document, ErrorKind, Node, ParseOptions, Resolver, Source};

use layout::Layout;
pub use lines::{indent_at, line_end, starts_line};
pub use significance::preserves_space;
use style::Style;
pub use style::{Preferences, indent_step};

/// Why a file is left alone.
#[derive(Debug, thiserror::Error)]
pub enum FormatError {
    #[error("it is not well-formed at line {line}, column {column}: {message}")]
    NotWellFormed { line: u32, column: u32, message: String },
    #[error("{0}")]
    Limit(String),
    #[error("it is neither a stylesheet nor a Schematron schema")]
    OtherLanguage,
    #[error("an `.editorconfig` that applies to it is not valid: {0}")]
    EditorConfig(String),
    #[error("indenting it would change what line {0} means; this is a bug in xpath-analyzer, please report it")]
    Unsafe(u32),
}

pub struct Formatted {
    pub text: String,
    /// What makes `text` of the source, in order. Each replaces white space by white space.
    pub edits: Vec<Edit>,
}

/// Indents the lines that `range` touches, or else all. `editor` counts where EditorConfig says nothing.
pub fn format(
    source: &Arc<Source>,
    resolver: &Resolver,
    editor: Preferences,
    range: Option<TextRange>,
) -> Result<Formatted, FormatError> {
    let document = parse(source.clone(), resolver)?;
    let root = document.root_element().filter(|root| significance::is_code(*root)).ok_or(FormatError::OtherLanguage)?;
    let style = Style::of(root, Preferences::configured_for(&source.path, editor)?);
    let range = range.map(|range| lines::whole_lines(source, range));
    let formatted = Layout::new(root, &style, range).document();
    if let Some(first) = formatted.edits.first() {
        let unsafe_at = |offset| FormatError::Unsafe(source.line(offset));
        let again = parse(Source::new(&source.path, &*formatted.text).into(), resolver);
        let again = again.map_err(|_| unsafe_at(first.span.range.start()))?;
        verify::same_meaning(&document, &again).map_err(unsafe_at)?;
    }
    Ok(formatted)
}

/// The text of `range`, which holds whole children of `parent`, for a place where its first line has `indent`.
pub fn moved(parent: Node<'_>, range: TextRange, indent: &str) -> String {
    let root = parent.document().root_element().unwrap_or(parent);
    Layout::new(root, &Style::of(root, Preferences::default()), Some(range)).part(parent, range, indent)
}

/// The external subset is read too, since it can give an element `xml:space`. A reference to an entity that cannot be
/// read stays as it is, like any text.
fn parse(source: Arc<Source>, resolver: &Resolver) -> Result<Document, FormatError> {
    let document = Document::parse_with(source, resolver, ParseOptions { external_subset: true, ..Default::default() });
    match document.errors().iter().find(|error| error.kind != ErrorKind::MissingEntity) {
        Some(error) if error.kind == ErrorKind::Limit => Err(FormatError::Limit(error.message.clone())),
        Some(error) => {
            let xpa_xml::Position { line, column } = document.source().position(error.range.start());
            Err(FormatError::NotWellFormed { line, column, message: error.message.clone() })
        }
        None => Ok(document),
    }
}
