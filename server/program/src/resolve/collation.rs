//! Collation URIs.

pub(crate) const CODEPOINT_COLLATION: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

/// Whether some processor may know this collation. Only those of the W3C and of vendors count: an application can
/// register others, but a URI outside these is far more often a slip. A relative one needs a base to stand for one.
pub(crate) fn is_possible_collation(uri: &str, has_base: bool) -> bool {
    let standard = uri.strip_prefix("http://www.w3.org/2005/xpath-functions/collation/");
    matches!(standard, Some("codepoint" | "html-ascii-case-insensitive"))
        || uri.starts_with("http://www.w3.org/2013/collation/UCA")
        || (uri.starts_with("http://www.w3.org/") && standard.is_none() && uri.contains("/collation/"))
        || xpa_syntax::is_vendor_namespace(uri)
        || uri.starts_with('?')
        || (has_base && !uri.contains(':'))
}
