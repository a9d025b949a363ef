//! Schemas that are loaded once, and kept with their solver's answers while their files are unchanged.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use xpa_schema::{Grammar, Loaded, SchemaError};
use xpa_xml::{Catalogs, Resolver};

use super::configuration::Configuration;
use super::memo::Memo;
use super::store::Store;
use xpa_infer::Schema;

/// What a grammar is made from.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Origin {
    File(PathBuf),
    /// The DOCTYPE of this document, with its internal subset.
    Doctype(PathBuf),
    Samples(Vec<PathBuf>),
}

impl Origin {
    pub fn paths(&self) -> &[PathBuf] {
        match self {
            Self::File(path) | Self::Doctype(path) => std::slice::from_ref(path),
            Self::Samples(paths) => paths,
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::File(path) => file_name(path),
            Self::Doctype(path) => format!("the DOCTYPE of {}", file_name(path)),
            Self::Samples(paths) if paths.len() == 1 => "1 sample".into(),
            Self::Samples(paths) => format!("{} samples", paths.len()),
        }
    }
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// The union of some grammars, narrowed to some roots.
struct Combined {
    grammars: Vec<Arc<Grammar>>,
    schema: Schema,
}

#[derive(Default)]
pub(super) struct SchemaCache {
    /// By origin and configured catalogs.
    loaded: Memo<(Origin, Vec<PathBuf>), Result<Loaded, SchemaError>>,
    /// By origins and roots.
    combined: dashmap::DashMap<(Vec<Origin>, Vec<String>), Combined>,
}

impl SchemaCache {
    pub fn load(
        &self,
        origin: &Origin,
        configuration: &Configuration,
        catalogs: Arc<Catalogs>,
        store: &Arc<Store>,
    ) -> Result<Loaded, SchemaError> {
        self.loaded.get((origin.clone(), configuration.catalog_paths.clone()), store, |files| {
            // The catalogs may have been read already, and the schema depends on them all the same.
            configuration.catalog_paths.iter().for_each(|catalog| drop(files.read(catalog)));
            let resolver = Resolver::new(files, catalogs);
            match origin {
                Origin::File(path) | Origin::Doctype(path) => xpa_schema::load(path, &resolver),
                Origin::Samples(paths) => infer(paths, &resolver),
            }
        })
    }

    /// For when a catalog of the workspace has changed, which any schema may depend on.
    pub fn clear(&self) {
        self.loaded.clear();
    }

    /// It fails with the root that none of the grammars allows.
    pub fn combine(
        &self,
        parts: Vec<(Origin, Arc<Grammar>)>,
        roots: Vec<String>,
    ) -> Result<Schema, xpa_schema::UnknownRoot> {
        let (origins, grammars): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let key = (origins, roots);
        let is_current =
            |known: &Combined| known.grammars.iter().zip(&grammars).all(|(old, new)| Arc::ptr_eq(old, new));
        if let Some(known) = self.combined.get(&key).filter(|known| is_current(known)) {
            return Ok(known.schema.clone());
        }
        let name = key.0.iter().map(Origin::name).collect::<Vec<_>>().join(" or ");
        let schema = Schema::new(Grammar::union(&grammars), name).with_roots(&key.1)?;
        self.combined.insert(key, Combined { grammars, schema: schema.clone() });
        Ok(schema)
    }

    /// Drops the solvers of the schemas that are not made from `used` files. Their grammars stay, because discovery
    /// would load its candidates again.
    pub fn retain(&self, used: impl Fn(&Path) -> bool) {
        let is_used = |origin: &Origin| origin.paths().iter().all(|path| used(path));
        self.combined.retain(|key, _| key.0.iter().all(is_used));
    }
}

/// A sample that is not well-formed is reported, and left out.
fn infer(paths: &[PathBuf], resolver: &Resolver) -> Result<Loaded, SchemaError> {
    let results: Vec<_> = paths.par_iter().map(|path| xpa_schema::read_sample(path, resolver)).collect();
    let mut problems: Vec<SchemaError> = results.iter().filter_map(|result| result.as_ref().err().cloned()).collect();
    if problems.len() == paths.len() && !problems.is_empty() {
        return Err(problems.swap_remove(0));
    }
    Ok(Loaded { grammar: xpa_schema::infer(results.iter().flatten()), problems })
}
