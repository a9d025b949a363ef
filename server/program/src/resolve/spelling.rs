//! "Did you mean".

use crate::{Diagnostic, Fix, FixKind, Span};

/// The candidate that `written` is most likely a misspelling of, if any is near enough.
pub fn closest<'a>(written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (folded, limit) = (written.to_lowercase(), written.chars().count().div_ceil(3).min(3));
    let near = candidates.into_iter().filter(|candidate| *candidate != written && !candidate.is_empty());
    (near.filter(|candidate| candidate.len().abs_diff(written.len()) <= 2 * limit))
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
