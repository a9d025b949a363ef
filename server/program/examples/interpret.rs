//! Runs programs in the interpreter for `tests/conformance.py`: one request a line in JSON, and one reply to each.
//!
//! A request has `program`, the path of a stylesheet or query, and may have `text` to stand for that file, `input` and
//! `input_text` in the same way, `template`, and `documents`, which maps URIs to paths.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::{Value, json};
use xpa_interpret::{Atomic, Entry, Host, Interpreter, Item};
use xpa_program::{Cache, StaticContext, xquery, xslt};
use xpa_xml::{Document, ParseOptions, Resolver, Source};

const BUDGET: usize = 2_000_000;

struct Files<'a> {
    uris: &'a Value,
    documents: &'a RefCell<HashMap<PathBuf, Option<Arc<Document>>>>,
}

impl Files<'_> {
    fn read(&self, path: &Path) -> Option<Arc<Document>> {
        let mut documents = self.documents.borrow_mut();
        documents
            .entry(xpa_xml::normalize_path(path))
            .or_insert_with(|| parse(Resolver::disk().read(path).ok()?))
            .clone()
    }
}

impl Host for Files<'_> {
    fn document(&self, function: &str, uri: &str, base: &Path) -> Option<Arc<Document>> {
        let is_rebased = std::fs::read_to_string(base).is_ok_and(|text| text.contains("xml:base"));
        match self.uris[uri].as_str() {
            _ if function == "collection" => None,
            Some(path) => self.read(path.as_ref()),
            None if is_rebased || uri.contains(['#', ':', '?', '%']) => None,
            None if uri.is_empty() => self.read(base),
            None => self.read(&base.with_file_name(uri)),
        }
    }
}

fn parse(source: Arc<Source>) -> Option<Arc<Document>> {
    let options = ParseOptions { external_subset: true, ..ParseOptions::default() };
    Some(Arc::new(Document::parse_with(source, &Resolver::disk(), options)))
        .filter(|document| document.errors().is_empty())
}

fn describe(item: &Item) -> Option<Value> {
    Some(match item {
        Item::Node(node) => {
            let (xml, value) = (node.to_xml()?, node.string()?);
            json!({"kind": format!("{:?}", node.kind()), "xml": xml, "value": *value, "namespace": node.name().map(|name| &*name.namespace)})
        }
        Item::Atomic(Atomic::QName(name)) => {
            json!({"type": "QName", "value": name.to_string(), "namespace": *name.name.namespace})
        }
        Item::Atomic(atomic) => json!({"type": atomic.type_name(), "value": *item.text()?}),
        Item::Hole(_) => return None,
    })
}

fn answer(request: &Value, files: &Files) -> Option<Value> {
    let (path, resolver, cache) = (Path::new(request["program"].as_str()?), Resolver::disk(), Cache::default());
    let source = request["text"]
        .as_str()
        .map_or_else(|| resolver.read(path).ok(), |text| Some(Arc::new(Source::new(path, text))))?;
    let load = if path.extension().is_some_and(|extension| extension == "xq") { xquery::load } else { xslt::load };
    let program = load(source, &resolver, &cache, &Vec::new);
    if !program.diagnostics.is_empty() {
        return Some(json!({"refused": program.diagnostics[0].message}));
    }
    let input = match (request["input"].as_str(), request["input_text"].as_str()) {
        (Some(path), Some(text)) => Some(parse(Arc::new(Source::new(path, text)))?),
        (Some(path), None) => Some(files.read(path.as_ref())?),
        (None, _) => None,
    };
    let template = request["template"].as_str().and_then(|name| StaticContext::default().expand(name).ok());
    let entry = template.map_or(if input.is_some() { Entry::Rules } else { Entry::Default }, Entry::Template);
    let run = Interpreter::new(program.core(), files, input.as_ref(), BUDGET).run(entry);
    Some(match run.error {
        Some(error) => json!({"error": *error.code.local, "message": error.message, "may_fail": run.may_fail}),
        None if run.is_rewritten => return None,
        None => json!({"items": run.items.iter().map(describe).collect::<Option<Vec<_>>>()?, "may_fail": run.may_fail}),
    })
}

fn serve() {
    let documents = RefCell::default();
    for line in std::io::stdin().lines().map_while(Result::ok) {
        let request: Value = serde_json::from_str(&line).unwrap_or_default();
        let files = Files { uris: &request["documents"], documents: &documents };
        println!("{}", answer(&request, &files).unwrap_or_else(|| json!({"hole": true})));
    }
}

fn main() -> std::io::Result<()> {
    let server = std::thread::Builder::new().stack_size(256 << 20).spawn(serve)?;
    server.join().map_err(|_| std::io::Error::other("the interpreter panicked"))
}
