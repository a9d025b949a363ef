//! Choosing the documents of the workspace that look like the program's input.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use xpa_xml::Name;

use super::fit::{Fit, Share, Vocabulary};
use super::survey::Kind;
use super::{Discovered, Search};
use crate::hints::Head;
use crate::schema_cache::{Origin, file_name};

/// How many documents are read in full, and how many bytes in all. Names that only the others have stay unknown.
const SAMPLES: usize = 100;
const BYTES: u64 = 32 << 20;

impl Search<'_> {
    /// The documents that name the stylesheet, with the others of their kind.
    pub fn linked_samples(&self, linked: &[&Head]) -> Option<Discovered> {
        let reason = format!(
            "{} names {} by xml-stylesheet, and no schema",
            file_name(&linked.first()?.path),
            file_name(self.entry)
        );
        let kinds = self.survey.kinds.iter().filter(|kind| linked.iter().any(|head| head.root == kind.root));
        let (origin, fit) = self.read(linked.iter().copied().chain(self.inputs(kinds)))?;
        Some(Discovered { origins: vec![origin], roots: BTreeSet::new(), reason, declared: fit.names.part })
    }

    /// The documents that fit the code, if their starts show more than `at_least` of its names.
    pub fn fitting_samples(&self, at_least: usize) -> Option<Discovered> {
        let shared = |kind: &Kind| self.usage.names.iter().filter(|name| kind.names.contains(name)).count();
        let kinds = self.survey.kinds.iter().filter(|kind| self.inputs([*kind].into_iter()).next().is_some());
        let kinds: Vec<_> = kinds.map(|kind| (shared(kind), kind)).filter(|it| self.resembles(it.1, it.0)).collect();
        let is_named = |kind: &Kind| self.usage.names.contains(&kind.root);
        let &(most, best) =
            kinds.iter().max_by_key(|(shared, kind)| (*shared, is_named(kind), kind.documents.len()))?;
        if most <= at_least {
            return None;
        }
        let others = kinds.iter().map(|it| it.1).filter(|kind| kind.root != best.root && is_named(kind));
        let (origin, fit) = self.read(self.inputs([best].into_iter().chain(others)))?;
        let subject = match origin.paths() {
            [only] => format!("{} has", file_name(only)),
            all => format!("{} and others like it have", file_name(&all[0])),
        };
        // Few documents lack many steps that are right, but documents of another vocabulary lack nearly all.
        let has_steps = (fit.steps.part + 1) * 3 > fit.steps.whole;
        (has_steps && origin.paths().iter().any(|path| self.is_credible(fit, path))).then(|| Discovered {
            reason: format!("{subject} {fit}"),
            origins: vec![origin],
            roots: BTreeSet::new(),
            declared: fit.names.part,
        })
    }

    /// The documents that would fit but for their namespace, which the only program of a folder has likely forgotten.
    pub fn samples_in_other_namespace(&self) -> Option<Discovered> {
        let code = &self.view.surroundings(self.entry).code;
        if code.iter().any(|path| self.program.module(path).is_none()) {
            return None;
        }
        let would_fit = |kind: &&Kind| {
            let is_there =
                |name: &&Name| kind.names.contains(&Name::new(kind.root.namespace.clone(), name.local.clone()));
            let part = self.usage.names.iter().filter(|name| name.namespace.is_empty()).filter(is_there).count();
            part > 1 && Share { part, whole: self.usage.names.len() }.is_most()
        };
        let kinds = self.survey.kinds.iter().filter(|kind| !kind.root.namespace.is_empty());
        let (origin, fit) = self.read(self.inputs(kinds.filter(would_fit)))?;
        let reason =
            format!("{} has most element names of the code, but in a namespace", file_name(&origin.paths()[0]));
        Some(Discovered { origins: vec![origin], roots: BTreeSet::new(), reason, declared: fit.names.part })
    }

    /// The only kind of document beside the only program of a folder. Code that is being begun has too few names to
    /// show a fit, and one of them may be misspelt or half-typed.
    pub fn lone_samples(&self) -> Option<Discovered> {
        let code = &self.view.surroundings(self.entry).code;
        let others: Vec<_> = code.iter().filter(|path| self.program.module(path).is_none()).collect();
        let is_beside = |path: &Path| path.parent() == self.entry.parent();
        if others.iter().any(|path| is_beside(path)) {
            return None;
        }
        let near = |kind: &Kind| self.inputs([kind].into_iter()).any(|head| others.is_empty() || is_beside(&head.path));
        let [kind] = self.survey.kinds.iter().filter(|kind| near(kind)).collect::<Vec<_>>()[..] else { return None };
        let (origin, fit) = self.read(self.inputs([kind].into_iter()))?;
        let Share { part, whole } = fit.names;
        let fits = whole - part <= part.max(1) && (part > 0 || !self.opens_documents());
        let head = self.inputs([kind].into_iter()).next()?;
        let reason = format!("{} is the only kind of document beside {}", file_name(&head.path), file_name(self.entry));
        let named = head.hint.as_ref().map(|hint| hint.origin.clone());
        let origin = named.filter(|origin| self.view.load_schema(self.entry, origin).is_ok()).unwrap_or(origin);
        fits.then(|| Discovered { origins: vec![origin], roots: BTreeSet::new(), reason, declared: fit.names.part })
    }

    /// Whether the code opens files itself, so that a document may be one of those.
    fn opens_documents(&self) -> bool {
        let mut expressions = self.program.modules.iter().flat_map(|module| &module.expressions);
        expressions.any(|it| it.tree.any(|expr| matches!(expr.as_standard_call(), Some(("document" | "doc", _)))))
    }

    /// Whether documents with `shared` names of the code have most of its names, or it knows their root and many others.
    fn resembles(&self, kind: &Kind, shared: usize) -> bool {
        let is_named = self.usage.names.contains(&kind.root);
        let has_most = Share { part: shared, whole: self.usage.names.len() }.is_most();
        let is_known = shared > 2
            && shared * 3 > kind.names.len().min(self.usage.names.len())
            && shared * 8 >= self.usage.names.len();
        // A test or a feed may wrap pieces of the input in a vocabulary of its own.
        let is_wrapper = self.usage.names.iter().all(|name| name.namespace != kind.root.namespace);
        (has_most && !is_wrapper && (shared > 1 || is_named)) || (is_named && is_known)
    }

    /// The documents of `kinds` that the code does not open itself.
    fn inputs<'k>(&self, kinds: impl Iterator<Item = &'k Kind>) -> impl Iterator<Item = &'k Head> {
        let documents = kinds.flat_map(|kind| &kind.documents).map(|head| &**head);
        documents.filter(|head| !self.usage.lookups.contains(&head.path))
    }

    /// Reads as many of the documents as the limits allow, first those that show new names. Faulty ones are left out.
    fn read<'h>(&self, documents: impl Iterator<Item = &'h Head>) -> Option<(Origin, Fit)> {
        let (mut names, mut room) = (FxHashSet::default(), BYTES);
        let mut adds_name = |head: &'h Head| head.names.iter().filter(|name| names.insert(*name)).count() > 0;
        let (novel, others): (Vec<&Head>, Vec<&Head>) = documents.partition(|head| adds_name(head));
        let mut paths = BTreeSet::<PathBuf>::new();
        for head in novel.into_iter().chain(others) {
            if paths.len() < SAMPLES && head.size <= room && paths.insert(head.path.clone()) {
                room -= head.size;
            }
        }
        let load = |paths: &BTreeSet<PathBuf>| {
            let origin = Origin::Samples(paths.iter().cloned().collect());
            Some((self.view.load_schema(self.entry, &origin).ok().filter(|_| !paths.is_empty())?, origin))
        };
        let (loaded, _) = load(&paths)?;
        paths.retain(|path| loaded.problems.iter().flat_map(|problem| &problem.location).all(|at| *at.path != **path));
        let (loaded, origin) = load(&paths)?;
        Some((origin, Vocabulary::of(loaded.grammar).fit(&self.usage)))
    }
}
