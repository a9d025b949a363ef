//! XSLT and XQuery lowered to the core language, and run in the interpreter.

mod lowering;
mod queries;
mod stylesheets;

use std::sync::Arc;

use xpa_interpret::{Entry, Host, Interpreter, Item};
use xpa_program::{Cache, Program, xquery, xslt};
use xpa_xml::{Document, Resolver, Source};

const INPUT: &str = r#"<stock xml:lang="en"> <part n="10" kind="bolt">M4</part> <part n="9" kind="nut">M5</part>
<part n="x" kind="bolt" xml:space="preserve"> </part></stock>"#;

struct Nothing;

impl Host for Nothing {}

fn module(version: &str, declarations: &str) -> String {
    let namespaces = r#"xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:xs="http://www.w3.org/2001/XMLSchema""#;
    format!(r#"<xsl:stylesheet version="{version}" {namespaces} xmlns:f="urn:f">{declarations}</xsl:stylesheet>"#)
}

/// The first file is the entry.
fn load(files: &[(&str, &str)]) -> Program {
    let resolver = Resolver::memory(files.iter().copied());
    let load = if files[0].0.ends_with(".xq") { xquery::load } else { xslt::load };
    load(resolver.read(files[0].0.as_ref()).unwrap(), &resolver, &Cache::default(), &Vec::new)
}

/// The items with spaces between them and `?` for each that is not known in full, or else the code of the error.
fn run(files: &[(&str, &str)]) -> String {
    let work = || {
        let program = load(files);
        assert!(program.diagnostics.is_empty(), "{:?}", program.diagnostics);
        let input =
            Arc::new(Document::parse(Arc::new(Source::new("input.xml", INPUT)), &Resolver::memory([("", ""); 0])));
        let run = Interpreter::new(program.core(), &Nothing, Some(&input), 200_000).run(Entry::Default);
        let shown = |item: &Item| item.as_node().map_or_else(|| Some(item.text()?.to_string()), |node| node.to_xml());
        let items: Vec<_> = run.items.iter().map(|item| shown(item).unwrap_or("?".into())).collect();
        run.error.map_or(items.join(" "), |error| error.code.local.to_string())
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(256 << 20).spawn_scoped(scope, work).unwrap().join().unwrap()
    })
}
