//! Keeps the findings away from an edit in place while the user types.
//!
//! Half-typed code proves little: one open tag may hide the rest of its file. So while a document has more syntax errors
//! than it had, and between keystrokes, only its syntax errors and the findings in the edited text are new. The others
//! are those shown before, moved along with the text.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use tower_lsp_server::ls_types::{Diagnostic, NumberOrString, Range, Uri};
use xpa_program::Code;

use super::documents::Replacement;

#[derive(Default)]
pub struct Steady {
    /// The open documents that have had findings.
    documents: HashMap<PathBuf, Shown>,
    last_edited: Option<PathBuf>,
    /// The last change was a keystroke, and no pause has followed it.
    pub is_typing: bool,
}

struct Shown {
    findings: Vec<Diagnostic>,
    /// What was edited since the findings were all new.
    edited: Vec<Range>,
    /// The fewest syntax errors that it has had since then.
    syntax_errors: usize,
    is_unfinished: bool,
}

impl Steady {
    pub fn edit(&mut self, path: &Path, uri: &Uri, replacement: &Replacement) {
        self.last_edited = Some(path.into());
        let findings = self.documents.values_mut().flat_map(|shown| &mut shown.findings);
        let related = findings.flat_map(|finding| finding.related_information.iter_mut().flatten());
        for place in related.map(|related| &mut related.location).filter(|place| place.uri == *uri) {
            place.range = replacement.moved(place.range);
        }
        let Some(Shown { findings, edited, .. }) = self.documents.get_mut(path) else { return };
        findings.retain(|finding| !replacement.removes(finding.range));
        let ranges = findings.iter_mut().map(|finding| &mut finding.range).chain(edited.iter_mut());
        ranges.for_each(|range| *range = replacement.moved(*range));
        let mut words = replacement.words;
        for joined in edited.extract_if(.., |it| it.start <= replacement.words.end && replacement.words.start <= it.end)
        {
            words = Range::new(words.start.min(joined.start), words.end.max(joined.end));
        }
        edited.push(words);
    }

    pub fn forget(&mut self, path: &Path) {
        self.documents.remove(path);
    }

    /// For a change that may bear on any finding, such as one of a schema.
    pub fn forget_all(&mut self) {
        self.documents.values_mut().for_each(|shown| (shown.syntax_errors, shown.is_unfinished) = (usize::MAX, false));
    }

    /// Whether the document that was edited last is unfinished, so that other files should keep their findings.
    pub fn is_unfinished(&self) -> bool {
        self.last_edited.as_ref().and_then(|path| self.documents.get(path)).is_some_and(|shown| shown.is_unfinished)
    }

    /// Whether a document keeps all its findings for now, so that none need be looked for.
    pub fn holds(&self, path: &Path) -> bool {
        let is_untouched = self.documents.get(path).is_some_and(|shown| shown.edited.is_empty());
        is_untouched && (self.is_typing || self.is_unfinished())
    }

    /// What to show before the solver is done, given the `errors` that need none. `None` if that is nothing new.
    pub fn early(&self, path: &Path, errors: Vec<Diagnostic>) -> Option<Vec<Diagnostic>> {
        let Some(shown) = self.documents.get(path) else { return Some(errors).filter(|errors| !errors.is_empty()) };
        (syntax_errors(&errors) > shown.syntax_errors).then(|| renewed(&shown.findings, errors, &[]))
    }

    /// What to show while other programs have yet to agree with what the first has `found`. A claim about all runs that
    /// it no longer makes is gone, and a new one is held back.
    pub fn interim(&self, path: &Path, mut found: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let shown = self.documents.get(path);
        let is_shown = |new: &Diagnostic| {
            shown.is_some_and(|shown| shown.findings.iter().any(|old| (&old.code, old.range) == (&new.code, new.range)))
        };
        found.retain(|finding| code(finding).is_some_and(|code| !code.is_universal()) || is_shown(finding));
        match shown {
            Some(shown) => renewed(&shown.findings, found, &shown.edited),
            None => found,
        }
    }

    /// What to show of an open document in which the analysis has `found` this.
    pub fn show(&mut self, path: &Path, found: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let (count, is_held) = (syntax_errors(&found), self.holds(path) && self.last_edited.as_deref() != Some(path));
        match self.documents.get_mut(path) {
            Some(shown) if is_held || self.is_typing || count > shown.syntax_errors => {
                (shown.is_unfinished, shown.syntax_errors) =
                    (count > shown.syntax_errors, count.min(shown.syntax_errors));
                shown.findings = renewed(&shown.findings, found, &shown.edited);
                shown.findings.clone()
            }
            _ => {
                let shown =
                    Shown { findings: found.clone(), edited: Vec::new(), syntax_errors: count, is_unfinished: false };
                self.documents.insert(path.into(), shown);
                found
            }
        }
    }
}

/// The syntax errors of `found` and its findings in the `edited` text, with the rest of `old`.
fn renewed(old: &[Diagnostic], mut found: Vec<Diagnostic>, edited: &[Range]) -> Vec<Diagnostic> {
    let is_new = |finding: &Diagnostic| {
        let is_edited = edited.iter().any(|it| it.start < finding.range.end && finding.range.start < it.end);
        // What has no code greys out a whole block, and goes with the finding at its start.
        is_syntax_error(finding) || (is_edited && finding.code.is_some())
    };
    found.retain(is_new);
    found.extend(old.iter().filter(|finding| !is_new(finding)).cloned());
    found.sort_by_key(|finding| finding.range.start);
    found
}

fn code(finding: &Diagnostic) -> Option<Code> {
    let Some(NumberOrString::String(name)) = &finding.code else { return None };
    Code::ALL.iter().copied().find(|code| code.name() == name)
}

fn is_syntax_error(finding: &Diagnostic) -> bool {
    code(finding) == Some(Code::SyntaxError)
}

fn syntax_errors(findings: &[Diagnostic]) -> usize {
    findings.iter().filter(|finding| is_syntax_error(finding)).count()
}
