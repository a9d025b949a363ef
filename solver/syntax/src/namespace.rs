//! Namespaces that the specifications reserve.

pub const XML: &str = "http://www.w3.org/XML/1998/namespace";
pub const XMLNS: &str = "http://www.w3.org/2000/xmlns/";
pub const XS: &str = "http://www.w3.org/2001/XMLSchema";
pub const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
pub const XSLT: &str = "http://www.w3.org/1999/XSL/Transform";
pub const FN: &str = "http://www.w3.org/2005/xpath-functions";
pub const MAP: &str = "http://www.w3.org/2005/xpath-functions/map";
pub const ARRAY: &str = "http://www.w3.org/2005/xpath-functions/array";
pub const MATH: &str = "http://www.w3.org/2005/xpath-functions/math";
pub const ERR: &str = "http://www.w3.org/2005/xqt-errors";
pub const LOCAL: &str = "http://www.w3.org/2005/xquery-local-functions";
/// The namespace of unprefixed annotations and options.
pub const XQUERY: &str = "http://www.w3.org/2012/xquery";
pub const SERIALIZATION: &str = "http://www.w3.org/2010/xslt-xquery-serialization";

/// The prefixes that every query may use without declaring them.
pub const PREDECLARED: [(&str, &str); 9] = [
    ("xml", XML),
    ("xs", XS),
    ("xsi", XSI),
    ("fn", FN),
    ("local", LOCAL),
    ("map", MAP),
    ("array", ARRAY),
    ("math", MATH),
    ("err", ERR),
];

/// The namespace of a prefix in [`PREDECLARED`].
pub fn predeclared(prefix: &str) -> Option<&'static str> {
    PREDECLARED.iter().find(|(known, _)| *known == prefix).map(|(_, uri)| *uri)
}
