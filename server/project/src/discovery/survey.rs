//! The schemas and documents around a program, read once for all programs that they surround.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use xpa_schema::Outline;
use xpa_xml::{Disk, Name, Resolver, nearness};

use super::fit::Vocabulary;
use crate::hints::Head;
use crate::listing::{Listing, is_schema};
use crate::memo::Shared;
use crate::schema_cache::Origin;
use crate::workspace::View;

/// How many schemas, and how many documents, are looked at. Past it, the farthest from the program are not found.
const FILES: usize = 1000;
/// How many files a folder gives before the other folders have their turn.
const TURN: usize = 50;
/// A larger file is not taken for a schema.
const SCHEMA_SIZE: u64 = 16 << 20;

/// What discovery keeps while no file but code changes.
#[derive(Default)]
pub(crate) struct Surveys {
    outlines: Shared<PathBuf, Arc<Outline>>,
    /// Nothing for a schema that does not load.
    vocabularies: Shared<Origin, Option<Arc<Vocabulary>>>,
    /// By the folder that was listed, the one that nearness counts from if it matters, and the configuration's.
    surveys: dashmap::DashMap<[Option<PathBuf>; 3], Arc<Survey>>,
}

impl Surveys {
    pub fn has_read(&self, path: &Path) -> bool {
        self.outlines.contains(path)
    }
}

pub(super) struct Survey {
    pub schemas: Vec<Candidate>,
    /// For each local name, the schemas that seem to declare it.
    declaring: FxHashMap<SmolStr, Vec<usize>>,
    pub documents: Vec<Arc<Head>>,
    /// The documents by their root.
    pub kinds: Vec<Kind>,
}

pub(super) struct Candidate {
    pub origin: Origin,
    /// The documents that name it.
    pub documents: Vec<Arc<Head>>,
    /// The files that it includes, directly or not.
    pub parts: FxHashSet<PathBuf>,
    /// The files that loading it reads.
    pub files: BTreeSet<PathBuf>,
    /// Whether another schema includes it, and it is no whole schema by itself.
    pub is_module: bool,
    /// How many element names it seems to have.
    pub size: usize,
    /// Those of the file itself, if it declares elements, and those of all that it refers to.
    pub own_namespaces: Vec<SmolStr>,
    namespaces: FxHashSet<SmolStr>,
}

/// The documents that have one root.
pub(super) struct Kind {
    pub root: Name,
    pub documents: Vec<Arc<Head>>,
    pub names: FxHashSet<Name>,
}

impl Survey {
    /// For each schema, how many of `names` it seems to declare.
    pub fn hits<'a>(&self, names: impl IntoIterator<Item = &'a Name>) -> Vec<usize> {
        let mut hits = vec![0; self.schemas.len()];
        for name in names {
            for &index in self.declaring.get(&name.local).into_iter().flatten() {
                hits[index] += usize::from(self.schemas[index].namespaces.contains(&name.namespace));
            }
        }
        hits
    }
}

impl View<'_> {
    pub(super) fn survey(self, entry: &Path) -> Arc<Survey> {
        let listing = self.surroundings(entry);
        let is_large = listing.schemas.len().max(listing.documents().len()) > FILES;
        let near = entry.parent().filter(|_| is_large).map(Path::to_path_buf);
        let key = [Some(listing.folder.clone()), near, self.configuration(entry).folder.clone()];
        if let Some(known) = self.state.surveys.surveys.get(&key) {
            return known.clone();
        }
        let survey = Arc::new(self.make_survey(entry, &listing));
        self.state.surveys.surveys.entry(key).or_insert(survey).clone()
    }

    pub(super) fn vocabulary(self, entry: &Path, origin: &Origin) -> Option<Arc<Vocabulary>> {
        let make = || Some(Arc::new(Vocabulary::of(self.load_schema(entry, origin).ok()?.grammar)));
        self.state.surveys.vocabularies.get(origin.clone(), make)
    }

    /// From the disk, so that no text is kept of the many schemas that are never loaded.
    fn outline(self, path: &Path) -> Arc<Outline> {
        self.state.surveys.outlines.get(path.into(), || {
            let resolver = Resolver::new(Arc::new(Disk), self.catalogs(path));
            Arc::new(Disk::read_within(path, SCHEMA_SIZE).map(|it| Outline::of(it, &resolver)).unwrap_or_default())
        })
    }

    fn make_survey(self, entry: &Path, listing: &Listing) -> Survey {
        let (configuration, resolver) = (self.configuration(entry), self.resolver(entry));
        let wanted =
            |paths: BTreeSet<&PathBuf>| nearest(paths.into_iter().filter(|it| !configuration.excludes(it)), entry);
        let documents = wanted(listing.documents().iter().collect());
        let documents: Vec<Arc<Head>> = documents.par_iter().filter_map(|path| self.head(path)).collect();
        let mapped = resolver.catalogs.targets(&resolver.files);
        let files = wanted(listing.schemas.iter().chain(mapped.iter().filter(|path| is_schema(path))).collect());
        let mut origins: BTreeMap<Origin, Vec<Arc<Head>>> =
            files.into_iter().map(|path| (Origin::File(path), Vec::new())).collect();
        let mut kinds = BTreeMap::<&Name, Vec<Arc<Head>>>::new();
        for head in &documents {
            head.hint.iter().for_each(|hint| origins.entry(hint.origin.clone()).or_default().push(head.clone()));
            kinds.entry(&head.root).or_default().push(head.clone());
        }
        let kind = |(root, documents): (&Name, Vec<Arc<Head>>)| Kind {
            root: root.clone(),
            names: documents.iter().flat_map(|head| head.names.iter().cloned()).collect(),
            documents,
        };
        let kinds = kinds.into_iter().map(kind).collect();
        let candidates = origins.into_par_iter().map(|(origin, documents)| self.candidate(origin, documents)).collect();
        let (mut schemas, names): (Vec<_>, Vec<_>) = self.without_equals(candidates).into_iter().unzip();
        let included: FxHashSet<PathBuf> = schemas.iter().flat_map(|schema| &schema.parts).cloned().collect();
        let mut declaring = FxHashMap::<SmolStr, Vec<usize>>::default();
        for (index, (schema, names)) in schemas.iter_mut().zip(names).enumerate() {
            schema.is_module = matches!(&schema.origin, Origin::File(path)
                if schema.documents.is_empty() && included.contains(path) && !self.outline(path).has_start);
            names.into_iter().for_each(|name| declaring.entry(name).or_default().push(index));
        }
        Survey { schemas, declaring, documents, kinds }
    }

    /// Schemas that import one another are one schema. It keeps the name that documents, or else other files, use most.
    fn without_equals<T>(self, candidates: Vec<(Candidate, T)>) -> Vec<(Candidate, T)> {
        let mut groups = BTreeMap::<_, Vec<(Candidate, T)>>::new();
        for (candidate, names) in candidates {
            let files = candidate.files.iter().chain(candidate.origin.paths()).cloned().collect::<BTreeSet<_>>();
            groups.entry(files).or_default().push((candidate, names));
        }
        let standing = |(candidate, _): &(Candidate, T)| {
            let refers = |path: &&PathBuf| {
                let outline = self.outline(path);
                outline.imports.iter().chain(&outline.includes).any(|it| candidate.origin.paths().contains(it))
            };
            let own = self.outline(&candidate.origin.paths()[0]).elements.len();
            (candidate.documents.len(), own > 0, candidate.files.iter().filter(refers).count(), own)
        };
        groups.into_values().filter_map(|group| group.into_iter().max_by_key(standing)).collect()
    }

    /// With the local names that it seems to declare.
    fn candidate(self, origin: Origin, documents: Vec<Arc<Head>>) -> (Candidate, FxHashSet<SmolStr>) {
        let shown = || documents.iter().flat_map(|head| &head.names);
        let mut names: FxHashSet<SmolStr> = shown().map(|name| name.local.clone()).collect();
        let mut namespaces: FxHashSet<SmolStr> = shown().map(|name| name.namespace.clone()).collect();
        let (mut parts, mut seen) = (FxHashSet::default(), BTreeSet::new());
        let mut pending = if let Origin::File(path) = &origin { vec![(path.clone(), true)] } else { Vec::new() };
        while let Some((path, is_own)) = pending.pop() {
            if !seen.insert(path.clone()) {
                continue;
            }
            let outline = self.outline(&path);
            names.extend(outline.elements.iter().cloned());
            namespaces.extend(outline.namespaces.iter().cloned());
            parts.extend(outline.includes.iter().filter(|part| is_own && !origin.paths().contains(part)).cloned());
            pending.extend(outline.imports.iter().map(|path| (path.clone(), false)));
            pending.extend(outline.includes.iter().filter(|_| !outline.is_whole).map(|path| (path.clone(), is_own)));
        }
        let own = origin.paths().first().map(|path| self.outline(path)).filter(|it| !it.elements.is_empty());
        let own_namespaces = own.map(|outline| outline.namespaces.clone()).unwrap_or_default();
        (
            Candidate {
                origin,
                documents,
                parts,
                files: seen,
                is_module: false,
                size: names.len(),
                own_namespaces,
                namespaces,
            },
            names,
        )
    }
}

/// At most [`FILES`] of the sorted `paths`, still sorted.
fn nearest<'a>(paths: impl Iterator<Item = &'a PathBuf>, entry: &Path) -> Vec<PathBuf> {
    let mut counts = FxHashMap::<Option<&Path>, usize>::default();
    let mut rank = |path: &'a PathBuf| {
        let count = counts.entry(path.parent()).or_default();
        *count += 1;
        (*count / TURN, Reverse(nearness(path, entry)), path)
    };
    let mut ranked: Vec<_> = paths.map(&mut rank).collect();
    ranked.sort();
    let kept: BTreeSet<&PathBuf> = ranked.into_iter().take(FILES).map(|(.., path)| path).collect();
    kept.into_iter().cloned().collect()
}
