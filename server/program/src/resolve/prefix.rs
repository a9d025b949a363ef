//! What a prefix that is not declared was probably meant to be.

use xpa_syntax::namespace::{self, XS, XSLT};

use super::with_suggestion;
use crate::{Diagnostic, Fix, FixKind, Span, StaticContext};

/// Beside those that XQuery predeclares.
const CONVENTIONAL: [(&str, &str); 27] = [
    ("xsl", XSLT),
    ("xsd", XS),
    ("output", namespace::SERIALIZATION),
    ("exsl", "http://exslt.org/common"),
    ("exslt", "http://exslt.org/common"),
    ("func", "http://exslt.org/functions"),
    ("str", "http://exslt.org/strings"),
    ("date", "http://exslt.org/dates-and-times"),
    ("set", "http://exslt.org/sets"),
    ("dyn", "http://exslt.org/dynamic"),
    ("saxon", "http://saxon.sf.net/"),
    ("msxsl", "urn:schemas-microsoft-com:xslt"),
    ("html", "http://www.w3.org/1999/xhtml"),
    ("xhtml", "http://www.w3.org/1999/xhtml"),
    ("fo", "http://www.w3.org/1999/XSL/Format"),
    ("svg", "http://www.w3.org/2000/svg"),
    ("mml", "http://www.w3.org/1998/Math/MathML"),
    ("xlink", "http://www.w3.org/1999/xlink"),
    ("xi", "http://www.w3.org/2001/XInclude"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("atom", "http://www.w3.org/2005/Atom"),
    ("tei", "http://www.tei-c.org/ns/1.0"),
    ("sch", "http://purl.oclc.org/dsdl/schematron"),
    ("svrl", "http://purl.oclc.org/dsdl/svrl"),
    ("sqf", "http://www.schematron-quickfix.com/validator/process"),
    ("xd", "http://www.oxygenxml.com/ns/doc/xsl"),
];

/// The namespace that a prefix usually stands for.
pub fn conventional_namespace(prefix: &str) -> Option<&'static str> {
    namespace::predeclared(prefix).or_else(|| CONVENTIONAL.iter().find(|known| known.0 == prefix).map(|known| known.1))
}

/// A well-known prefix is no misspelling of another: `xs` lacks its declaration, and does not mean `xsl`.
pub(super) fn unbound(prefix: &str, span: Span, context: &StaticContext) -> Diagnostic {
    let error = Diagnostic::static_error("XPST0081", span.clone(), format!("the prefix `{prefix}` is not declared"));
    let Some(usual) = conventional_namespace(prefix) else {
        let known = context.prefixes.iter().filter(|(_, uri)| uri != XSLT).map(|(known, _)| known.as_str());
        return with_suggestion(error, span, prefix, known);
    };
    match context.prefixes.iter().find(|(_, uri)| uri == usual) {
        Some((own, _)) if span.text() == prefix => error
            .with_help(format!("`{own}` stands for `{usual}` here"))
            .with_fix(Fix::replace(FixKind::Guess, format!("Change to `{own}`"), span, own.as_str())),
        _ => error.with_help(format!("declare it as `{usual}`")),
    }
}
