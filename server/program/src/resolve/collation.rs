//! Collation URIs.

use crate::{Diagnostic, Span};

pub(crate) const CODEPOINT_COLLATION: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

/// Whether this is a collation of the W3C or of a vendor. A relative URI needs a base to stand for one.
pub(crate) fn is_possible_collation(uri: &str, has_base: bool) -> bool {
    let standard = uri.strip_prefix("http://www.w3.org/2005/xpath-functions/collation/");
    matches!(standard, Some("codepoint" | "html-ascii-case-insensitive"))
        || uri.starts_with("http://www.w3.org/2013/collation/UCA")
        || (uri.starts_with("http://www.w3.org/") && standard.is_none() && uri.contains("/collation/"))
        || xpa_syntax::is_vendor_namespace(uri)
        || uri.starts_with('?')
        || (has_base && !uri.contains(':'))
}

pub(crate) fn unknown_collation(code: &str, span: Span) -> Diagnostic {
    Diagnostic::static_error(code, span, "this is not a known collation")
        .unproved("an application can register its own")
}
