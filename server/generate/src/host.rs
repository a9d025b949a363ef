//! What a run gets from outside the program: local files, and what the processor says of itself.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use xpa_interpret::{Host, Item, Items};
use xpa_ir::{Body, Language, Role, StaticContext, Term, TermId};
use xpa_program::Program;
use xpa_syntax::namespace;
use xpa_xml::{Document, ErrorKind, Name, Resolver};

/// By the path of a module or a file, and a URI in it.
type Read = FxHashMap<(PathBuf, String), Option<Arc<Document>>>;

/// The files that runs have read. Each is read once.
pub struct Files {
    resolver: Resolver,
    read: Mutex<Read>,
    /// Whether the program is a query that takes its input from `doc()` and `collection()` alone.
    pub are_the_input: bool,
}

impl Files {
    pub fn new(program: &Program, resolver: Resolver) -> Self {
        let has_focus = |body: &&Arc<Body>| matches!(body.code.role, Role::Main | Role::Variable { .. });
        let mut bodies = program.routines.iter().map(|routine| &routine.body).filter(has_focus);
        let are_the_input = program.language == Language::XQuery && !bodies.any(|it| reads_focus(it, it.code.result));
        Self { resolver, read: Mutex::default(), are_the_input }
    }

    fn get(&self, uri: &str, base: &Path) -> Option<Arc<Document>> {
        let mut read = self.read.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = read.get(&(base.into(), uri.into())) {
            return known.clone();
        }
        let path = if uri.is_empty() { Some(base.into()) } else { self.resolver.resolve(base, uri, None).ok() };
        let document = path.filter(|_| !uri.contains('#')).and_then(|path: PathBuf| {
            let parse = || {
                let document = Document::parse(self.resolver.read(&path).ok()?, &self.resolver);
                document.errors().iter().all(|error| error.kind == ErrorKind::MissingEntity).then(|| Arc::new(document))
            };
            read.entry((path.clone(), String::new())).or_insert_with(parse).clone()
        });
        read.insert((base.into(), uri.into()), document.clone());
        document
    }
}

fn reads_focus(body: &Body, term: TermId) -> bool {
    match &body[term] {
        Term::ContextItem | Term::Root => true,
        Term::Path(first, _) | Term::Filter(first, _) | Term::ForEach(first, _) => reads_focus(body, *first),
        other => other.parts().into_iter().any(|part| reads_focus(body, part)),
    }
}

/// How much a run takes for granted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    /// What holds for every processor that has EXSLT's `node-set`.
    Sure,
    /// The processor has the functions of EXSLT that the interpreter has, and no other extension.
    Exslt,
    /// And where processors differ, or the interpreter does not know, a likely value will do.
    Guesses,
}

pub struct Outside<'a> {
    pub files: &'a Files,
    pub input: Option<&'a Arc<Document>>,
    pub trust: Trust,
}

impl Host for Outside<'_> {
    fn call(&self, function: &str, arguments: &[Items], context: &StaticContext) -> Option<Items> {
        let text = arguments.first().and_then(|first| first.first()?.text()).unwrap_or_default();
        let name = || context.expand(&text).ok();
        let is_exslt = |name: &Name| {
            ["common", "sets", "strings", "math"].contains(&name.namespace.trim_start_matches("http://exslt.org/"))
        };
        let item = match function {
            "function-available" if name()?.is("http://exslt.org/common", "node-set") => Item::boolean(true),
            _ if self.trust == Trust::Sure => return None,
            "function-available" | "element-available" => {
                let name = name()?;
                Item::boolean(
                    is_exslt(&name) || ["", namespace::FN, namespace::XSLT].contains(&name.namespace.as_str()),
                )
            }
            "system-property" if name()?.local == "version" => {
                Item::string(if context.backwards_compatible { "1.0" } else { "3.0" })
            }
            "system-property" => Item::string(""),
            _ if self.trust == Trust::Exslt => return None,
            "format-number" | "format-date" | "format-dateTime" | "format-integer" | "encode-for-uri"
            | "iri-to-uri" | "escape-html-uri" | "resolve-uri" | "normalize-unicode" => Item::string(text),
            "base-uri" | "document-uri" | "static-base-uri" => Item::string("file:///input.xml"),
            "unparsed-entity-uri" => Item::string(""),
            "doc-available" | "unparsed-text-available" => Item::boolean(self.files.are_the_input),
            _ => return None,
        };
        Some(vec![item])
    }

    fn document(&self, function: &str, uri: &str, base: &Path) -> Option<Arc<Document>> {
        match self.files.are_the_input {
            true => self.input.cloned(),
            false => (function != "collection").then(|| self.files.get(uri, base))?,
        }
    }

    fn guesses(&self) -> bool {
        self.trust == Trust::Guesses
    }
}
