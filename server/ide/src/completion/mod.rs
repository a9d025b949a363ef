//! What can be typed at a cursor, and the signature of the call that it is in.
//!
//! The code is usually half-typed, so the text before the cursor says what kind of thing is wanted, while the
//! recovered tree and the flow say which ones are possible.

mod declared;
mod expression;
mod markup;
mod schematron;
mod signature;
mod skeleton;
mod standard;
mod tag;

use std::path::Path;

use rustc_hash::FxHashSet;
use text_size::{TextRange, TextSize};
use xpa_program::{Module, StaticContext};
use xpa_xml::Name;

pub use signature::{Signature, SignatureHelp, signature_help};

use xpa_lints::Analysis;

#[derive(Clone, Debug)]
pub struct Completion {
    pub label: String,
    pub kind: CompletionKind,
    pub detail: Option<String>,
    /// Plain text.
    pub documentation: Option<String>,
    /// What is already typed of it, and is replaced.
    pub range: TextRange,
    pub text: String,
    /// A form of `text` with places to fill in, in the snippet syntax of LSP.
    pub snippet: Option<String>,
    /// How much the snippet also replaces after the cursor, such as the `>` that an editor has put there.
    pub overwritten: TextSize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CompletionKind {
    Element,
    Attribute,
    Value,
    Variable,
    Function,
    Axis,
    Keyword,
    Template,
    Mode,
    Key,
    Type,
    /// The start of a whole file.
    Skeleton,
}

/// All that fits at the cursor, best first. The editor filters by what is typed.
pub fn complete(analysis: &Analysis, path: &Path, offset: TextSize) -> Vec<Completion> {
    let module = analysis.program().module(path).filter(|module| module.source.text.is_char_boundary(offset.into()));
    let Some(module) = module else { return Vec::new() };
    let mut offers = Offers { analysis, module, offset, start: offset, list: Vec::new(), labels: FxHashSet::default() };
    offers.skeletons();
    if offers.end_tag().is_none() && !offers.in_expression() {
        offers.in_markup();
    }
    offers.list
}

struct Offers<'a> {
    analysis: &'a Analysis,
    module: &'a Module,
    offset: TextSize,
    /// Where the text that an offer replaces starts.
    start: TextSize,
    list: Vec<Completion>,
    labels: FxHashSet<(String, CompletionKind)>,
}

impl<'a> Offers<'a> {
    /// Adds an offer, unless one with this label came first.
    fn add(&mut self, kind: CompletionKind, label: impl Into<String>) -> Option<&mut Completion> {
        let (label, range) = (label.into(), TextRange::new(self.start, self.offset));
        let is_new = self.labels.insert((label.clone(), kind));
        is_new.then(|| {
            self.list.push_mut(Completion {
                text: label.clone(),
                label,
                kind,
                detail: None,
                documentation: None,
                range,
                snippet: None,
                overwritten: TextSize::default(),
            })
        })
    }

    fn add_all<T: Into<String>>(&mut self, kind: CompletionKind, labels: impl IntoIterator<Item = T>) {
        for label in labels {
            self.add(kind, label);
        }
    }

    /// The text of the file before what is replaced.
    fn before(&self) -> &'a str {
        &self.module.source.text[..self.start.into()]
    }

    fn after(&self) -> &'a str {
        &self.module.source.text[self.offset.into()..]
    }

    /// Makes the offers replace the name that ends at the cursor, with its prefix and without an axis.
    fn take_name(&mut self) {
        let text = &self.module.source.text[..self.offset.into()];
        let word = &text[text.trim_end_matches(is_in_name).len()..];
        let name =
            word.rsplit("::").next().unwrap_or(word).trim_start_matches(|c: char| !c.is_alphabetic() && c != '_');
        self.start = self.offset - TextSize::of(name);
    }
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || "-_.:".contains(character)
}

/// How a name is written where unprefixed ones are in `default`, unless no prefix is bound to its namespace.
fn prefixed(name: &Name, default: &str, context: &StaticContext) -> Option<String> {
    if name.namespace == default {
        return Some(name.local.to_string());
    }
    let bound = context.prefixes.iter().find(|(_, uri)| *uri == name.namespace).map(|(prefix, _)| prefix.as_str());
    Some(format!("{}:{}", bound.or((name.namespace == xpa_xml::XML_NAMESPACE).then_some("xml"))?, name.local))
}
