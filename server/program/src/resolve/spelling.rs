//! "Did you mean".

use crate::{Diagnostic, Fix, FixKind, Span};

/// Which ASCII letters a name has, in either case. That rules out most candidates at a glance.
#[derive(Clone, Copy)]
pub struct Letters(u32);

impl Letters {
    pub fn of(name: &str) -> Self {
        let letters = name.bytes().filter(u8::is_ascii_alphabetic);
        Self(letters.fold(0, |all, letter| all | 1 << (letter.to_ascii_lowercase() - b'a')))
    }

    /// A lower bound on the edits that make `other` of the name.
    pub fn edits_to(self, other: &str) -> usize {
        let other = Self::of(other);
        (self.0 & !other.0).count_ones().max((other.0 & !self.0).count_ones()) as usize
    }
}

/// The candidate that `written` is most likely a misspelling of, if any is near enough.
pub fn closest<'a>(written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (folded, limit) = (written.to_lowercase(), written.chars().count().div_ceil(3).min(3));
    let near = candidates.into_iter().filter(|candidate| *candidate != written && !candidate.is_empty());
    let letters = Letters::of(written);
    (near.filter(|candidate| candidate.len().abs_diff(written.len()) <= 2 * limit))
        .filter(|candidate| letters.edits_to(candidate) <= limit)
        .map(|candidate| (strsim::osa_distance(&folded, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= limit && distance < written.chars().count())
        .min()
        .map(|(_, candidate)| candidate)
}

/// Offers the closest candidate for the word at `span`. Text from an entity is not `written` there, and gets no fix.
pub(crate) fn with_suggestion<'a>(
    error: Diagnostic,
    span: Span,
    written: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    let Some(meant) = closest(written, candidates) else { return error };
    let error = error.with_help(format!("did you mean `{meant}`?"));
    if span.text() != written {
        return error;
    }
    error.with_fix(Fix::replace(FixKind::Guess, format!("Change to `{meant}`"), span, meant))
}
