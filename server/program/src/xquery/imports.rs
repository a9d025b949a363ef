//! Finding the modules that a query imports: by location, or else by namespace in the workspace.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpa_syntax::{Import, StringLiteral};
use xpa_xml::{Resolver, Source, nearness};

use super::File;
use crate::{Cache, Diagnostic, Link, Span};

/// A file with what its imports came to.
pub(super) struct Unit {
    pub file: Arc<File>,
    /// The units that it imports.
    pub imported: Vec<usize>,
    /// The imports for which some module was not found.
    pub unresolved: Vec<StringLiteral>,
    pub links: Vec<Link>,
    pub diagnostics: Vec<Diagnostic>,
}

struct Finder<'a> {
    resolver: &'a Resolver,
    cache: &'a Cache,
    workspace: &'a dyn Fn() -> Vec<PathBuf>,
    sources: OnceCell<Vec<Arc<Source>>>,
    units: Vec<Unit>,
    indices: FxHashMap<Arc<Path>, usize>,
}

/// The entry, and then all modules that it imports directly or not.
pub(super) fn follow(
    entry: Arc<Source>,
    resolver: &Resolver,
    cache: &Cache,
    workspace: &dyn Fn() -> Vec<PathBuf>,
) -> Vec<Unit> {
    let mut finder = Finder {
        resolver,
        cache,
        workspace,
        sources: OnceCell::new(),
        units: Vec::new(),
        indices: FxHashMap::default(),
    };
    finder.add(File::open(entry, cache));
    let mut next = 0;
    while let Some(file) = finder.units.get(next).map(|unit| unit.file.clone()) {
        file.imports.iter().for_each(|import| finder.import(next, &file, import));
        next += 1;
    }
    finder.units
}

impl Finder<'_> {
    fn add(&mut self, file: Arc<File>) -> usize {
        *self.indices.entry(file.module.source.path.clone()).or_insert_with(|| {
            let (imported, unresolved, links, diagnostics) = Default::default();
            self.units.push(Unit { file, imported, unresolved, links, diagnostics });
            self.units.len() - 1
        })
    }

    fn open(&self, source: Arc<Source>) -> Arc<File> {
        self.indices
            .get(&source.path)
            .map_or_else(|| File::open(source, self.cache), |index| self.units[*index].file.clone())
    }

    fn import(&mut self, importer: usize, file: &File, import: &Import) {
        let (source, uri) = (&file.module.source, &import.binding.uri);
        let mut found = Vec::new();
        let mut is_complete = !import.locations.is_empty();
        for location in &import.locations {
            match self.at_location(&source.path, &location.value, &uri.value) {
                Some(module) if module.target.as_ref() == Some(&uri.value) => found.push((module, location.range)),
                Some(module) if module.gap.is_none() => {
                    let message = match &module.target {
                        Some(other) => format!("this module has the namespace `{other}`, not `{}`", uri.value),
                        None => "this is a main module, which cannot be imported".into(),
                    };
                    self.units[importer].diagnostics.push(Diagnostic::static_error(
                        "XQST0059",
                        Span::new(source, location.range),
                        message,
                    ));
                    is_complete = false;
                }
                _ => is_complete = false,
            }
        }
        if found.is_empty() {
            found.extend(
                self.in_workspace(&source.path, import)
                    .map(|module| (module, import.locations.first().unwrap_or(uri).range)),
            );
            is_complete = !found.is_empty();
        }
        if !is_complete {
            self.units[importer].unresolved.push(uri.clone());
        }
        for (module, range) in found {
            let link = Link { span: Span::new(source, range), target: module.module.source.path.to_path_buf() };
            let index = self.add(module);
            self.units[importer].imported.push(index);
            self.units[importer].links.push(link);
        }
    }

    /// A location that starts with `/` is also looked for under each folder above, since servers count from their root.
    fn at_location(&self, base: &Path, location: &str, uri: &str) -> Option<Arc<File>> {
        if let Ok(source) = self.resolver.load(base, location, None) {
            return Some(self.open(source));
        }
        let below = location.strip_prefix('/')?;
        let sources = base
            .ancestors()
            .skip(1)
            .filter_map(|folder| self.resolver.read(&xpa_xml::normalize_path(&folder.join(below))).ok());
        sources.map(|source| self.open(source)).find(|module| module.target.as_deref() == Some(uri))
    }

    /// The library with this namespace. Among several, one with the name in the location counts, and then the nearest.
    fn in_workspace(&self, base: &Path, import: &Import) -> Option<Arc<File>> {
        let uri = import.binding.uri.value.as_str();
        let sources = self
            .sources
            .get_or_init(|| (self.workspace)().iter().filter_map(|path| self.resolver.read(path).ok()).collect());
        let candidates = sources
            .iter()
            .filter(|source| *source.path != *base && source.text.contains(uri) && declares_module(&source.text, uri));
        let is_named = |path: &Path| {
            import.locations.iter().any(|location| Path::new(location.value.as_str()).file_name() == path.file_name())
        };
        let modules =
            candidates.map(|source| self.open(source.clone())).filter(|module| module.target.as_deref() == Some(uri));
        modules.max_by_key(|module| (is_named(&module.module.source.path), nearness(&module.module.source.path, base)))
    }
}

/// A quick test that spares parsing the files that only import the namespace.
fn declares_module(text: &str, uri: &str) -> bool {
    text.match_indices("module").any(|(at, _)| {
        !text[..at].trim_end().ends_with("import")
            && text[at..].split(';').next().is_some_and(|head| head.contains(uri))
    })
}
