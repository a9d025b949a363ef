//! The files that share one module namespace, and see one another's names once a query has imported them all.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use xpa_syntax::Import;
use xpa_xml::Resolver;

use super::File;
use crate::Cache;

pub(super) struct Siblings<'a> {
    resolver: &'a Resolver,
    cache: &'a Cache,
    workspace: &'a dyn Fn() -> Vec<PathBuf>,
    known: RefCell<FxHashMap<SmolStr, Vec<Arc<File>>>>,
}

impl<'a> Siblings<'a> {
    pub fn new(resolver: &'a Resolver, cache: &'a Cache, workspace: &'a dyn Fn() -> Vec<PathBuf>) -> Self {
        Self { resolver, cache, workspace, known: RefCell::default() }
    }

    /// The libraries with this namespace, if some import shows that they are parts of one and not copies.
    pub fn of(&self, uri: &SmolStr) -> Vec<Arc<File>> {
        let find = || {
            let sources = (self.workspace)().into_iter().filter_map(|path| self.resolver.read(&path).ok());
            let mentioning = sources.filter(|source| source.text.contains(uri.as_str()));
            let mut files: Vec<_> = mentioning.map(|source| File::open(source, self.cache)).collect();
            let is_part = |file: &File| file.target.as_ref() == Some(uri);
            let joins = |file: &File, import: &Import| {
                import.binding.uri.value == *uri && (import.locations.len() > 1 || is_part(file))
            };
            let is_split = files.iter().any(|file| file.imports.iter().any(|import| joins(file, import)));
            files.retain(|file| is_split && is_part(file));
            files
        };
        self.known.borrow_mut().entry(uri.clone()).or_insert_with(find).clone()
    }
}
