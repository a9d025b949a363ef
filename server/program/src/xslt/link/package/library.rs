//! Finding a package by its name and version.

use std::cell::{OnceCell, RefCell};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpa_xml::{Resolver, Source};

use super::{Packages, link};
use crate::Cache;
use crate::xslt::component::version_numbers;
use crate::xslt::file::{File, xslt_name};
use crate::xslt::link::Stylesheet;

/// How many packages may be used inside one another.
const MAX_DEPTH: usize = 64;

pub(in crate::xslt::link) struct Library<'a> {
    resolver: &'a Resolver,
    cache: &'a Cache,
    workspace: &'a dyn Fn() -> Vec<PathBuf>,
    listed: OnceCell<Vec<Entry>>,
    linked: RefCell<FxHashMap<Arc<Path>, Rc<Packages>>>,
    /// The packages that are being linked, and whether one of them was found to use itself.
    open: RefCell<(Vec<Arc<Path>>, bool)>,
}

#[derive(Clone)]
struct Entry {
    source: Arc<Source>,
    name: String,
    version: String,
}

pub(super) enum Lookup {
    Found(Rc<Packages>),
    /// The processor's configuration may still supply it.
    Unknown,
    OtherVersions(Vec<String>),
    Circular,
}

impl<'a> Library<'a> {
    pub(in crate::xslt::link) fn new(
        resolver: &'a Resolver,
        cache: &'a Cache,
        workspace: &'a dyn Fn() -> Vec<PathBuf>,
    ) -> Self {
        Self {
            resolver,
            cache,
            workspace,
            listed: OnceCell::new(),
            linked: RefCell::default(),
            open: RefCell::default(),
        }
    }

    fn entry(&self, path: &Path) -> Option<Entry> {
        let source = self.resolver.read(path).ok().filter(|source| source.text.contains("package"))?;
        let file = File::open(source.clone(), self.resolver, self.cache);
        let root = file.root(None).filter(|root| xslt_name(*root) == Some("package"))?;
        let version = root.attribute_value("package-version").unwrap_or("1").trim().into();
        Some(Entry { source, name: root.attribute_value("name")?.trim().into(), version })
    }

    /// The package that the stylesheet whose principal module is `user` asks for.
    pub(super) fn find(&self, user: &Arc<Path>, name: &str, ranges: &str) -> Lookup {
        let mapped = self.resolver.resolve(user, name, None).ok().and_then(|path| self.entry(&path));
        let listed =
            self.listed.get_or_init(|| (self.workspace)().iter().filter_map(|path| self.entry(path)).collect());
        let named: Vec<_> = mapped.iter().chain(listed).filter(|entry| entry.name == name).collect();
        let fitting =
            named.iter().filter(|entry| ranges.split(',').any(|range| is_in_range(&entry.version, range.trim())));
        let Some(Entry { source, .. }) = fitting.max_by_key(|entry| version_key(&entry.version)) else {
            let versions: Vec<_> = named.iter().map(|entry| entry.version.clone()).collect();
            return if versions.is_empty() { Lookup::Unknown } else { Lookup::OtherVersions(versions) };
        };
        if let Some(known) = self.linked.borrow().get(&source.path) {
            return Lookup::Found(known.clone());
        }
        let mut open = self.open.borrow_mut();
        if source.path == *user || open.0.contains(&source.path) {
            open.1 = true;
            return Lookup::Circular;
        } else if open.0.len() >= MAX_DEPTH {
            return Lookup::Unknown;
        }
        open.0.push(user.clone());
        drop(open);
        let stylesheet = Stylesheet::read(source.clone(), self.resolver, self.cache, self.workspace);
        let mut package = link(&stylesheet, &stylesheet.components(), self, &mut Vec::new());
        package.is_open |= stylesheet.gap().is_some();
        let mut open = self.open.borrow_mut();
        open.0.pop();
        if open.1 {
            open.1 = !open.0.is_empty();
            return Lookup::Circular;
        }
        Lookup::Found(self.linked.borrow_mut().entry(source.path.clone()).or_insert(package.into()).clone())
    }
}

/// Orders versions: `2.0-beta` comes before `2.0`.
fn version_key(version: &str) -> Option<(Vec<u64>, bool, &str)> {
    version_numbers(version).map(|(numbers, name)| (numbers, name.is_empty(), name))
}

/// XSLT 3.0, 3.5.1.
fn is_in_range(version: &str, range: &str) -> bool {
    let has_prefix = |prefix: &str| {
        let numbers = version_numbers(version).map_or_else(Vec::new, |(numbers, _)| numbers);
        prefix.split('.').enumerate().all(|(index, part)| part.parse() == Ok(numbers.get(index).copied().unwrap_or(0)))
    };
    let is_up_to = |bound: &str| match bound.strip_suffix(".*") {
        Some(prefix) => has_prefix(prefix) || version_key(version) <= version_key(prefix),
        None => version_key(version) <= version_key(bound),
    };
    match range.split_ascii_whitespace().collect::<Vec<_>>()[..] {
        ["*"] => true,
        ["to", upper] => is_up_to(upper),
        [lower, "to", upper] => version_key(version) >= version_key(lower) && is_up_to(upper),
        [one] => match (one.strip_suffix('+'), one.strip_suffix(".*")) {
            (Some(lower), _) => version_key(version) >= version_key(lower),
            (_, Some(prefix)) => has_prefix(prefix),
            _ => version_key(version) == version_key(one),
        },
        _ => false,
    }
}
