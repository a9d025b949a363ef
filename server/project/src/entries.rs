//! Through which programs a file is judged.

use std::cell::LazyCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use xpa_program::xslt::lookalike;
use xpa_program::{Code, Diagnostic, Language, ModeName, Program, Routine, RoutineKind};
use xpa_syntax::namespace::XSLT;
use xpa_syntax::{ExprKind, PathStart};
use xpa_xml::{Document, Node, Resolver};

use super::directive::Directives;
use super::listing::{Listing, is_schema};
use super::workspace::View;

/// The declarations of XSLT that have a name, each with the code of the error where one is missing.
const UNDECLARED: [(&str, &str); 5] = [
    ("variable", "XPST0008"),
    ("param", "XPST0008"),
    ("function", "XPST0017"),
    ("template", "XTSE0650"),
    ("attribute-set", "XTSE0710"),
];

/// What a stylesheet module declares: for each, the code from [`UNDECLARED`] and the local name.
pub(super) type Globals = FxHashSet<(SmolStr, SmolStr)>;

/// For each file, those that include or import it.
pub(super) struct Includers(FxHashMap<PathBuf, Vec<PathBuf>>);

/// With the version of the store and the files that they were found in.
pub(super) type KeptIncluders = (u64, Arc<Listing>, Arc<Includers>);

impl Includers {
    pub fn of(code: &[PathBuf], language: Language, view: View<'_>) -> Self {
        let files = code.par_iter().filter(|path| view.workspace.language(path) == Some(language));
        let edges: Vec<_> = files.map(|path| (path, view.includes(path, language))).collect();
        let mut includers = FxHashMap::<PathBuf, Vec<PathBuf>>::default();
        for (path, targets) in edges {
            for target in targets.iter().filter(|target| *target != path) {
                includers.entry(target.clone()).or_default().push(path.clone());
            }
        }
        Self(includers)
    }

    pub fn included(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.keys()
    }

    /// The files that lead to `path` or are it, and that nothing includes.
    pub fn tops<'a>(&'a self, path: &'a Path) -> impl Iterator<Item = &'a Path> {
        self.above(path).into_iter().filter(|top| !self.0.contains_key(*top))
    }

    /// `path`, and every file that leads to it.
    fn above<'a>(&'a self, path: &'a Path) -> Vec<&'a Path> {
        let (mut found, mut seen) = (vec![path], FxHashSet::from_iter([path]));
        let mut next = 0;
        while let Some(&file) = found.get(next) {
            found.extend(self.0.get(file).into_iter().flatten().map(PathBuf::as_path).filter(|it| seen.insert(it)));
            next += 1;
        }
        found.sort();
        found
    }
}

impl View<'_> {
    /// The entries of the programs that judge `path`, sorted. There is at least one.
    pub fn entries(self, path: &Path, includers: &Includers) -> Vec<PathBuf> {
        self.first_entries(path, includers, usize::MAX)
    }

    /// The first of those. The programs of the others are not read.
    fn first_entries(self, path: &Path, includers: &Includers, most: usize) -> Vec<PathBuf> {
        let mut entries = includers.above(path);
        if self.workspace.language(path) == Some(Language::XQuery) {
            // The functions of a library are entry points anyway, so only a schema makes an importer worth the work.
            entries.retain(|entry| *entry != path && self.runs_with_schema(entry));
        } else {
            let is_listed = |entry: &Path| self.configuration(entry).lists(entry);
            if entries.iter().any(|entry| is_listed(entry)) {
                entries.retain(|entry| is_listed(entry));
            } else {
                entries.retain(|entry| !includers.0.contains_key(*entry) || self.runs_with_schema(entry));
            }
        }
        // An include may be switched off by `use-when`.
        let has_it = |entry: &&Path| *entry == path || self.program(entry).is_ok_and(|it| it.module(path).is_some());
        entries = entries.into_iter().filter(has_it).take(most).collect();
        if entries.is_empty() {
            entries.push(path);
        }
        entries.into_iter().map(Path::to_path_buf).collect()
    }

    /// The entries for a file that the user names, which is taken to be one itself if it can be.
    pub fn entries_of_named(self, path: &Path) -> Vec<PathBuf> {
        let can_run = self.can_run(path);
        let is_query = self.workspace.language(path) == Some(Language::XQuery);
        if self.configuration(path).lists(path) || (can_run && (is_query || self.names_schema(path))) {
            return vec![path.into()];
        }
        let entries = self.entries_of(path);
        if can_run && !entries.iter().any(|entry| self.names_schema(entry)) { vec![path.into()] } else { entries }
    }

    pub fn entries_of(self, path: &Path) -> Vec<PathBuf> {
        self.first_entries_of(path, usize::MAX)
    }

    pub fn first_entries_of(self, path: &Path, most: usize) -> Vec<PathBuf> {
        if is_schema(path) {
            return vec![path.into()];
        }
        self.first_entries(path, &self.includers_around(path), most)
    }

    /// Every program around `path` that it is a part of, whether that judges it or not.
    pub fn programs_with(self, path: &Path) -> Vec<Arc<Program>> {
        let includers = self.includers_around(path);
        let mut entries: Vec<PathBuf> =
            includers.tops(path).map(Path::to_path_buf).chain(self.entries(path, &includers)).collect();
        entries.sort();
        entries.dedup();
        entries.iter().filter_map(|entry| self.program(entry).ok()).filter(|it| it.module(path).is_some()).collect()
    }

    pub fn includers_around(self, path: &Path) -> Arc<Includers> {
        let (version, listing) = (self.workspace.store.version(), self.surroundings(path));
        let language = self.workspace.language(path).unwrap_or(Language::Xslt);
        let key = (listing.folder.clone(), language == Language::XQuery);
        if let Some(known) = self.state.includers.get(&key).filter(|it| it.0 == version && Arc::ptr_eq(&it.1, &listing))
        {
            return known.2.clone();
        }
        let includers = Arc::new(Includers::of(&listing.code, language, self));
        self.state.includers.insert(key, (version, listing, includers.clone()));
        includers
    }

    fn runs_with_schema(self, path: &Path) -> bool {
        self.names_schema(path) && self.can_run(path)
    }

    /// Whether the program has a place to start, and needs no declaration from one that includes it.
    fn can_run(self, path: &Path) -> bool {
        let Ok(program) = self.program(path) else { return false };
        match &program.schematron {
            Some(schema) => !schema.is_fragment,
            None => has_start(&program) && (program.language == Language::XQuery || !self.is_completed(&program)),
        }
    }

    /// Whether a stylesheet that includes the program brings a name that it lacks. A name that none has is a fault.
    fn is_completed(self, program: &Program) -> bool {
        let missing: Globals = program.diagnostics.iter().filter(|it| is_undeclared(it)).map(missing_global).collect();
        if missing.is_empty() {
            return false;
        }
        let entry = &program.modules[0].source.path;
        let mut files = Vec::from_iter(self.includers_around(entry).above(entry).into_iter().map(Path::to_path_buf));
        let mut next = 0;
        while let Some(file) = files.get(next) {
            let included = self.includes(file, Language::Xslt);
            let new = Vec::from_iter(included.iter().filter(|it| !files.contains(it)).cloned());
            files.extend(new);
            next += 1;
        }
        // A module that cannot be read may declare anything.
        let may_declare =
            |file: &PathBuf| self.workspace.source(file).is_err() || !self.globals(file).is_disjoint(&missing);
        files.par_iter().any(|file| program.module(file).is_none() && may_declare(file))
    }

    fn names_schema(self, path: &Path) -> bool {
        let has_directive = || {
            self.workspace.source(path).is_ok_and(|source| source.text.contains("xpath-analyzer"))
                && self
                    .program(path)
                    .is_ok_and(|it| it.module(path).is_some_and(|it| Directives::of(it).input.names_schema()))
        };
        self.state.options.input.names_schema()
            || self.configuration(path).input_for(path).is_some_and(|table| table.input.names_schema())
            || has_directive()
    }

    /// A stylesheet module that is no local file has the empty path.
    fn includes(self, path: &Path, language: Language) -> Arc<[PathBuf]> {
        if language == Language::XQuery {
            let may_import = self.workspace.source(path).is_ok_and(|source| source.text.contains("import"));
            let program = may_import.then(|| self.program(path).ok()).flatten();
            return program.iter().flat_map(|it| &it.modules).map(|module| module.source.path.to_path_buf()).collect();
        }
        self.state.includes.get(path.into(), &self.workspace.store, |files| {
            let resolver = Resolver::new(files, self.catalogs(path));
            let Some(source) = resolver.read(path).ok().filter(|source| may_include(&source.text)) else {
                return Arc::default();
            };
            let document = Document::parse(source, &resolver);
            let links =
                document.nodes().filter(|node| node.name().is(XSLT, "include") || node.name().is(XSLT, "import"));
            let neighbours = LazyCell::new(|| self.neighbours(path, language));
            let target = |href: &str| {
                let resolved = resolver.resolve(path, href, None);
                Some(
                    lookalike(&resolver, (path, href), &resolved, || &*neighbours)
                        .or(resolved.ok())
                        .unwrap_or_default(),
                )
            };
            let parts = document.nodes().filter_map(xpa_program::schematron::reference);
            let parts = parts.filter_map(|href| resolver.resolve(path, href.value().split('#').next()?, None).ok());
            links.filter_map(|link| target(link.attribute_value("href")?)).chain(parts).collect()
        })
    }

    pub fn is_included(self, path: &Path) -> bool {
        self.includers_around(path).0.contains_key(path)
    }

    pub fn globals(self, path: &Path) -> Arc<Globals> {
        self.state.globals.get(path.into(), &self.workspace.store, |files| {
            let resolver = Resolver::new(files, self.catalogs(path));
            let Ok(source) = resolver.read(path) else { return Arc::default() };
            let document = Document::parse(source, &resolver);
            let declarations = document.root_element().into_iter().flat_map(Node::child_elements);
            let global = |element: Node<'_>| {
                let (_, code) = UNDECLARED.iter().find(|(kind, _)| element.name().local == *kind)?;
                Some(((*code).into(), element.attribute_value("name")?.trim().rsplit(':').next()?.into()))
            };
            Arc::new(declarations.filter_map(global).collect())
        })
    }
}

/// A test that spares most modules a parse.
fn may_include(text: &str) -> bool {
    let is_tag = |(at, word): (usize, &str)| {
        text[..at].ends_with([':', '<']) && text[at + word.len()..].starts_with(xpa_xml::is_space)
    };
    ["include", "import", "extends"].iter().flat_map(|word| text.match_indices(word)).any(is_tag)
}

/// What an [undeclared](is_undeclared) name would be among [`Globals`].
pub(super) fn missing_global(error: &Diagnostic) -> (SmolStr, SmolStr) {
    let local = error.span.text().trim().rsplit(['$', ':']).next().unwrap_or_default();
    (error.spec_code.clone().unwrap_or_default(), local.into())
}

pub(super) fn is_undeclared(error: &Diagnostic) -> bool {
    error.code == Code::StaticError && UNDECLARED.iter().any(|(_, code)| error.spec_code.as_deref() == Some(code))
}

pub(super) fn has_start(program: &Program) -> bool {
    program.routines.iter().any(|routine| is_start(routine, &program.initial_mode))
}

fn is_start(routine: &Routine, initial_mode: &ModeName) -> bool {
    let matches_root = routine.rule().is_some_and(|rule| {
        let is_root = |kind: &ExprKind| matches!(kind, ExprKind::Path(path) if path.start == PathStart::Root && path.steps.len() <= 1);
        rule.modes.as_ref().is_none_or(|modes| modes.contains(initial_mode))
            && rule.pattern.tree.alternatives.iter().any(|alternative| is_root(&alternative.expr.kind))
    });
    matches_root
        || matches!(routine.kind, RoutineKind::Main)
        || routine.name().is_some_and(|it| it.is(XSLT, "initial-template"))
}
