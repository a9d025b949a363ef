//! OASIS XML Catalogs 1.1.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::files::Files;
use crate::name::XML_NAMESPACE;
use crate::paths::{nearness, normalize_path};
use crate::resolver::{Resolver, local_path};
use crate::tree::{Document, Node};

pub const CATALOG_NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";
const SYSTEM_CATALOG: &str = "/etc/xml/catalog";

/// Each kind of entry: its element, what it does, and the attributes that hold its key and its target.
const ENTRIES: [(&str, Rule, &str, &str); 11] = [
    ("system", Rule::Exact, "systemId", "uri"),
    ("uri", Rule::Exact, "name", "uri"),
    ("rewriteSystem", Rule::Rewrite, "systemIdStartString", "rewritePrefix"),
    ("rewriteURI", Rule::Rewrite, "uriStartString", "rewritePrefix"),
    ("systemSuffix", Rule::Suffix, "systemIdSuffix", "uri"),
    ("uriSuffix", Rule::Suffix, "uriSuffix", "uri"),
    ("delegateSystem", Rule::Delegate, "systemIdStartString", "catalog"),
    ("delegateURI", Rule::Delegate, "uriStartString", "catalog"),
    ("public", Rule::Public, "publicId", "uri"),
    ("delegatePublic", Rule::DelegatePublic, "publicIdStartString", "catalog"),
    ("nextCatalog", Rule::Next, "", "catalog"),
];

/// In the order of section 7.1.2. Entries for system identifiers and for URIs serve for both, because catalogs in
/// use often have only one of the two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rule {
    Exact,
    Rewrite,
    Suffix,
    Delegate,
    Public,
    DelegatePublic,
    Next,
}

impl Rule {
    fn leads_to_catalog(self) -> bool {
        matches!(self, Rule::Delegate | Rule::DelegatePublic | Rule::Next)
    }
}

#[derive(Debug)]
struct Entry {
    rule: Rule,
    key: String,
    target: String,
    base: PathBuf,
}

/// A list of catalog files, each read when a look-up first reaches it. The default is the empty list.
#[derive(Debug, Default)]
pub struct Catalogs {
    paths: Vec<PathBuf>,
    /// Those that nobody named. They are searched for when a reference first needs them.
    found: Option<LazyLock<Vec<PathBuf>, Search>>,
    loaded: Mutex<FxHashMap<PathBuf, Arc<[Entry]>>>,
}

type Search = Box<dyn FnOnce() -> Vec<PathBuf> + Send>;

impl Catalogs {
    /// Exactly these catalogs.
    pub fn new(paths: Vec<PathBuf>) -> Self {
        Self { paths, ..Self::default() }
    }

    /// The `configured` catalogs, then those of `XML_CATALOG_FILES`, then the system's.
    pub fn with_environment(mut configured: Vec<PathBuf>) -> Self {
        let listed = std::env::var("XML_CATALOG_FILES").unwrap_or_default();
        // libxml2 separates the files with spaces, Java with semicolons.
        let names = if Path::new(&listed).is_file() { vec![&*listed] } else { listed.split([' ', ';']).collect() };
        let paths = names.into_iter().filter_map(|name| std::path::absolute(local_path(Path::new(""), name)?).ok());
        configured.extend(paths.chain([SYSTEM_CATALOG.into()]));
        Self::new(configured)
    }

    /// These catalogs, and after them those that `search` finds, the nearest to the referring file first.
    pub fn followed_by(&self, search: impl FnOnce() -> Vec<PathBuf> + Send + 'static) -> Self {
        Self { found: Some(LazyLock::new(Box::new(search))), ..Self::new(self.paths.clone()) }
    }

    /// The files that entries name one by one, in all catalogs but the system's. They need not exist.
    pub fn targets(&self, files: &Arc<dyn Files>) -> Vec<PathBuf> {
        let mut pending: Vec<PathBuf> = self.paths.iter().chain(self.found()).cloned().collect();
        let (mut visited, mut targets) = (FxHashSet::from_iter([PathBuf::from(SYSTEM_CATALOG)]), Vec::new());
        while let Some(catalog) = pending.pop() {
            if !visited.insert(catalog.clone()) {
                continue;
            }
            for entry in self.entries(files, catalog).iter().filter(|entry| entry.rule != Rule::Rewrite) {
                let list = if entry.rule.leads_to_catalog() { &mut pending } else { &mut targets };
                list.extend(local_path(&entry.base, &entry.target));
            }
        }
        targets
    }

    fn found(&self) -> &[PathBuf] {
        self.found.as_ref().map_or(&[], |found| found)
    }

    /// The first file that an entry maps the identifiers in the file `base` to, and that exists.
    pub fn look_up(
        &self,
        files: &Arc<dyn Files>,
        base: &Path,
        system_id: &str,
        public_id: Option<&str>,
    ) -> Option<PathBuf> {
        self.look_up_in(self.paths.clone(), files, system_id, public_id).or_else(|| {
            let mut found = self.found().to_vec();
            found.sort_by_cached_key(|catalog| Reverse(nearness(catalog, base)));
            self.look_up_in(found, files, system_id, public_id)
        })
    }

    fn look_up_in(
        &self,
        mut pending: Vec<PathBuf>,
        files: &Arc<dyn Files>,
        system_id: &str,
        public_id: Option<&str>,
    ) -> Option<PathBuf> {
        let public_id = public_id.map(normalize_public_id);
        pending.reverse();
        let mut visited = FxHashSet::default();
        while let Some(catalog) = pending.pop() {
            if !visited.insert(catalog.clone()) {
                continue;
            }
            let mut further = Vec::new();
            for entry in self.entries(files, catalog).iter() {
                let Some(target) = entry.apply(system_id, public_id.as_deref()) else { continue };
                if entry.rule.leads_to_catalog() {
                    further.push(target);
                } else if files.exists(&target) {
                    return Some(target);
                }
            }
            pending.extend(further.into_iter().rev());
        }
        None
    }

    fn entries(&self, files: &Arc<dyn Files>, path: PathBuf) -> Arc<[Entry]> {
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        loaded.entry(path).or_insert_with_key(|path| read(files, path).into()).clone()
    }
}

impl Entry {
    fn apply(&self, system_id: &str, public_id: Option<&str>) -> Option<PathBuf> {
        let applies = match self.rule {
            Rule::Exact => system_id == self.key,
            Rule::Rewrite => {
                let rest = system_id.strip_prefix(&self.key)?;
                return local_path(&self.base, &format!("{}{rest}", self.target));
            }
            Rule::Suffix => system_id.ends_with(&self.key),
            Rule::Delegate => system_id.starts_with(&self.key),
            Rule::Public => public_id? == self.key,
            Rule::DelegatePublic => public_id?.starts_with(&self.key),
            Rule::Next => true,
        };
        applies.then(|| local_path(&self.base, &self.target))?
    }
}

/// The entries in the order in which they are tried. A catalog that cannot be read is empty (section 8).
fn read(files: &Arc<dyn Files>, path: &Path) -> Vec<Entry> {
    let Ok(source) = files.read(path) else { return Vec::new() };
    let document = Document::parse(source, &Resolver::new(files.clone(), Arc::default()));
    let elements = document.nodes().filter(|node| node.is_element() && node.name().namespace == CATALOG_NAMESPACE);
    let mut entries: Vec<Entry> = elements.filter_map(|element| entry(element, path)).collect();
    entries.sort_by_key(|entry| (entry.rule, Reverse(entry.key.len())));
    entries
}

fn entry(element: Node<'_>, catalog: &Path) -> Option<Entry> {
    let &(_, rule, key, target) = ENTRIES.iter().find(|kind| element.name().local == kind.0)?;
    let key = match rule {
        Rule::Next => String::new(),
        Rule::Public | Rule::DelegatePublic => normalize_public_id(element.attribute_value(key)?),
        _ => element.attribute_value(key)?.into(),
    };
    let scopes = std::iter::once(element).chain(element.ancestors());
    let bases: Vec<&str> =
        scopes.filter_map(|scope| Some(scope.attribute_in(XML_NAMESPACE, "base")?.value())).collect();
    // A base that ends in a slash is a folder; the added name stands for a file in it.
    let base = bases.iter().rev().try_fold(normalize_path(catalog), |base, inner| {
        local_path(&base, &if inner.ends_with('/') { format!("{inner}catalog") } else { (*inner).into() })
    })?;
    Some(Entry { rule, key, target: element.attribute_value(target)?.into(), base })
}

fn normalize_public_id(id: &str) -> String {
    id.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}
