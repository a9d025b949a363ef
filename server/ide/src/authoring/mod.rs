//! Edits that write code: fixes that create what is missing, and refactorings that keep the result.

mod declaration;
mod end_tag;
mod extract_template;
mod extract_variable;
mod markup;
mod movement;
mod names;
mod namespace;
mod query;

use text_size::{TextRange, TextSize};
use xpa_lints::Analysis;
use xpa_program::{Code, Diagnostic, Edit, Fix, FixKind, Module, Span};

pub use extract_template::extract_template;
pub use extract_variable::extract_variable;

/// The edits of a refactoring, or why it might change the result.
pub type Refactoring = Result<Vec<Edit>, String>;

/// The ways to create what `finding` misses, the likeliest first.
pub fn creating_fixes(analysis: &Analysis, finding: &Diagnostic) -> Vec<Fix> {
    let Some(module) = analysis.program().module(finding.span.path()) else { return Vec::new() };
    let fixes = match finding.code {
        Code::SyntaxError | Code::StaticError if finding.message.starts_with("the prefix ") => {
            namespace::fixes(analysis, module, finding)
        }
        Code::SyntaxError => end_tag::fixes(module, finding),
        Code::StaticError | Code::IgnoredParameter => declaration::fixes(analysis.program(), module, finding),
        _ => None,
    };
    fixes.unwrap_or_default()
}

fn guess(title: String, edits: impl IntoIterator<Item = Edit>) -> Fix {
    Fix { title, kind: FixKind::Guess, edits: edits.into_iter().collect() }
}

fn insertion(source: &std::sync::Arc<xpa_xml::Source>, offset: TextSize, text: String) -> Edit {
    Edit { span: Span::new(source, TextRange::empty(offset)), text }
}

/// A selection without the white space at its ends, unless nothing is left.
fn trimmed(module: &Module, range: TextRange) -> Option<TextRange> {
    let text = module.source.text[range].trim_start_matches(xpa_xml::is_space);
    let range = TextRange::at(range.end() - TextSize::of(text), TextSize::of(text.trim_end_matches(xpa_xml::is_space)));
    (!range.is_empty()).then_some(range)
}

/// The tree of a file with a syntax error is a guess.
fn insist_on_syntax(module: &Module) -> Result<(), String> {
    let is_broken = module.document.as_ref().is_some_and(|document| !document.errors().is_empty());
    if is_broken { Err("The file is not well-formed, or an entity cannot be read.".into()) } else { Ok(()) }
}
