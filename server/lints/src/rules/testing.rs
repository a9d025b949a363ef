//! For the tests that stand below each rule: small programs, checked in memory under one schema.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use xpa_infer::{Schema, Schemas};
use xpa_program::{Cache, Code, xquery, xslt};
use xpa_xml::Resolver;

use crate::Analysis;

const INPUT: &str = "
    <!ELEMENT shelf (book*)>
    <!ELEMENT book (title, author+, (price | gift), note?)>
    <!ATTLIST book id ID #REQUIRED state (new | used) #IMPLIED>
    <!ELEMENT title (#PCDATA)> <!ELEMENT author (#PCDATA)> <!ELEMENT price (#PCDATA)>
    <!ELEMENT gift EMPTY> <!ELEMENT note (#PCDATA)>";

const OUTPUT: &str = "<!ELEMENT list (entry+)> <!ELEMENT entry (#PCDATA)> <!ATTLIST entry key CDATA #REQUIRED>";

/// The code that the rule reports in a stylesheet with these declarations. A `?` follows what is not proved.
pub fn in_stylesheet(code: Code, declarations: &str) -> Vec<String> {
    let text = format!(
        "<xsl:stylesheet version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform' \
        xmlns:xs='http://www.w3.org/2001/XMLSchema' exclude-result-prefixes='xs'>{declarations}</xsl:stylesheet>"
    );
    reported(code, "/main.xsl", &text)
}

/// The same for the body of a rule for `book`.
pub fn in_book(code: Code, body: &str) -> Vec<String> {
    in_stylesheet(code, &format!("<xsl:template match='book'>{body}</xsl:template>"))
}

pub fn in_query(code: Code, query: &str) -> Vec<String> {
    reported(code, "/main.xq", query)
}

fn reported(code: Code, path: &str, text: &str) -> Vec<String> {
    let resolver = Resolver::memory([(path, text), ("/input.dtd", INPUT), ("/output.dtd", OUTPUT)]);
    let load = if path.ends_with(".xq") { xquery::load } else { xslt::load };
    let program = load(resolver.read(Path::new(path)).unwrap(), &resolver, &Cache::default(), &Vec::new);
    assert_eq!(program.diagnostics.iter().map(|error| &error.message).next(), None);
    let schema = |path: &str, root: &str| {
        let grammar = xpa_schema::load(Path::new(path), &resolver).unwrap().grammar;
        Schema::new(grammar, path).with_roots(&[root.into()]).unwrap()
    };
    let output = (code == Code::InvalidOutput).then(|| schema("/output.dtd", "list"));
    let schemas = Schemas { input: Some(schema("/input.dtd", "shelf")), output, ..Schemas::default() };
    let mut found = Analysis::new(Arc::new(program), schemas, Arc::default())
        .diagnostics(&AtomicBool::new(false))
        .unwrap()
        .diagnostics;
    found.retain(|finding| finding.code == code);
    found.sort_by_key(|finding| finding.span.range.start());
    found.iter().map(|finding| format!("{}{}", finding.span.text(), if finding.proved { "" } else { "?" })).collect()
}
