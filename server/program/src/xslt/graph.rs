//! The tree of includes and imports, and the import precedence that it gives (XSLT 3.0, 3.11).

use std::cell::LazyCell;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use xpa_xml::{Node, NodeId, ReadError, Resolver, Source, XML_NAMESPACE};

use super::file::{File, is_stylesheet, xslt_name};
use super::lookalike::lookalike;
use super::lower::Aliases;
use super::statics::{Presence, Settled, Statics};
use super::vocabulary::NAMESPACE;
use crate::{Cache, Diagnostic, Link, Span};

/// How deep modules may refer to one another, and how many references are followed. A module that is imported at
/// several places counts at each, so a few files can stand for very many.
const MAX_DEPTH: usize = 128;
const MAX_VISITS: usize = 20_000;

/// A module, however often it is referred to.
pub(super) struct Unit {
    pub file: Arc<File>,
    pub root: Option<NodeId>,
    pub settled: Settled,
    pub links: Vec<Link>,
    /// The surest way in which it is part of the stylesheet.
    pub presence: Presence,
}

/// A run of a module's top-level elements at one place of the tree.
pub(super) struct Segment {
    pub unit: usize,
    pub nodes: Range<NodeId>,
    pub level: usize,
    pub presence: Presence,
}

/// A stylesheet level: a module with those that it includes.
#[derive(Clone, Copy, Default)]
pub(super) struct Level {
    pub rank: u32,
    pub lowest_import: u32,
}

#[derive(Default)]
pub(super) struct Graph {
    pub units: Vec<Unit>,
    /// In declaration order.
    pub segments: Vec<Segment>,
    pub levels: Vec<Level>,
    pub aliases: Aliases,
    pub gap: Option<Span>,
    pub diagnostics: Vec<Diagnostic>,
}

struct Walk<'a> {
    resolver: &'a Resolver,
    cache: &'a Cache,
    workspace: LazyCell<Vec<PathBuf>, &'a dyn Fn() -> Vec<PathBuf>>,
    graph: Graph,
    files: FxHashMap<PathBuf, Result<Arc<File>, ReadError>>,
    statics: Statics,
    /// The modules being read, with whether each was imported.
    open: Vec<(usize, bool)>,
    /// Each alias with the level that declares it.
    aliases: Vec<(usize, smol_str::SmolStr, smol_str::SmolStr)>,
    next_rank: u32,
    visits: usize,
}

impl Graph {
    pub(super) fn read(
        entry: Arc<Source>,
        resolver: &Resolver,
        cache: &Cache,
        workspace: &dyn Fn() -> Vec<PathBuf>,
    ) -> Self {
        let file = File::open(entry.clone(), resolver, cache);
        let mut walk = Walk {
            resolver,
            cache,
            workspace: LazyCell::new(workspace),
            graph: Graph::default(),
            files: FxHashMap::from_iter([(entry.path.to_path_buf(), Ok(file.clone()))]),
            statics: Statics::default(),
            open: Vec::new(),
            aliases: Vec::new(),
            next_rank: 0,
            visits: 0,
        };
        let unit = walk.unit(&file, file.root(None).map(Node::id));
        walk.level(unit, Presence::Certain);
        let Walk { mut graph, mut aliases, statics, .. } = walk;
        aliases.sort_by_key(|(level, ..)| graph.levels[*level].rank);
        graph.aliases = aliases.into_iter().map(|(_, from, to)| (from, to)).collect();
        graph.gap = statics.gap.clone();
        graph.diagnostics.extend(statics.finish(&graph.levels));
        graph
    }
}

impl Walk<'_> {
    fn unit(&mut self, file: &Arc<File>, root: Option<NodeId>) -> usize {
        let units = &mut self.graph.units;
        units.iter().position(|unit| Arc::ptr_eq(&unit.file, file) && unit.root == root).unwrap_or_else(|| {
            let (settled, links) = (Settled::default(), Vec::new());
            units.push(Unit { file: file.clone(), root, settled, links, presence: Presence::Absent });
            units.len() - 1
        })
    }

    fn level(&mut self, unit: usize, presence: Presence) {
        let level = self.graph.levels.len();
        self.graph.levels.push(Level { rank: 0, lowest_import: self.next_rank });
        self.module(unit, level, true, presence);
        self.graph.levels[level].rank = self.next_rank;
        self.next_rank += 1;
    }

    fn module(&mut self, unit: usize, level: usize, is_imported: bool, presence: Presence) {
        let Unit { file, root, presence: known, .. } = &mut self.graph.units[unit];
        let is_new = *known == Presence::Absent;
        *known = presence.min(*known);
        let (file, Some(root)) = (file.clone(), *root) else { return };
        let root = file.document.node(root);
        let mut settled = std::mem::take(&mut self.graph.units[unit].settled);
        if is_new {
            self.statics.settle_root(root, presence, &mut settled);
            self.open_referenced(root);
        }
        self.open.push((unit, is_imported));
        let mut from = root.id();
        let inside = presence.max(settled.presence(root));
        for child in root.child_elements().filter(|_| is_stylesheet(root) && inside != Presence::Absent) {
            if is_new {
                self.statics.settle_declaration(child, level, inside, &mut settled);
            }
            match (xslt_name(child), inside.max(settled.presence(child))) {
                (_, Presence::Absent) => {}
                (Some("include" | "import"), nested) => {
                    self.graph.segments.push(Segment { unit, nodes: from..child.id(), level, presence });
                    from = child.id();
                    self.follow(child, &settled, (unit, level), nested, is_new);
                }
                (Some("namespace-alias"), _) => self.alias(child, &settled, level),
                _ => {}
            }
        }
        self.graph.segments.push(Segment { unit, nodes: from..root.subtree_end(), level, presence });
        self.open.pop();
        self.graph.units[unit].settled = settled;
    }

    fn alias(&mut self, element: Node<'_>, settled: &Settled, level: usize) {
        let namespace = |name| match settled.value(element, name)?.trim() {
            "#default" => Some(element.lookup_namespace("").cloned().unwrap_or_default()),
            prefix => element.lookup_namespace(prefix).cloned(),
        };
        if let (Some(from), Some(to)) = (namespace("stylesheet-prefix"), namespace("result-prefix")) {
            self.aliases.push((level, from, to));
        }
    }

    /// Parses the files that a module names, side by side.
    fn open_referenced(&mut self, root: Node<'_>) {
        let references = root.child_elements().filter(|child| matches!(xslt_name(*child), Some("include" | "import")));
        let paths = references.filter_map(|child| self.locate(child, child.attribute_value("href")?).ok());
        let paths: Vec<_> = paths.filter(|path| !self.files.contains_key(path)).collect();
        let opened: Vec<_> = paths.par_iter().map(|path| open(path, self.resolver, self.cache)).collect();
        self.files.extend(paths.into_iter().zip(opened));
    }

    fn locate(&self, element: Node<'_>, href: &str) -> Result<PathBuf, ReadError> {
        let mut base = element.document().source().path.to_path_buf();
        let outermost_first: Vec<_> = std::iter::once(element).chain(element.ancestors()).collect();
        for uri in outermost_first.iter().rev().filter_map(|node| node.attribute_in(XML_NAMESPACE, "base")) {
            // A base that ends with a slash is a folder, and any file in it will do.
            let file = if uri.value().ends_with('/') { format!("{}_", uri.value()) } else { uri.value().into() };
            base = xpa_xml::local_path(&base, &file).unwrap_or(base);
        }
        let located = self.resolver.resolve(&base, href, None);
        // An element from an external entity has the entity's base, and the tree does not tell which entity that is.
        let file =
            self.files.get(&*element.document().source().path).into_iter().flatten().filter(|_| element.is_generated());
        let beside_entities = file
            .flat_map(|file| file.entity_files())
            .filter_map(|entity| self.resolver.resolve(entity, href, None).ok());
        let mut candidates = located.iter().cloned().chain(beside_entities).filter(|_| element.is_generated());
        candidates.find(|path| self.resolver.files.exists(path)).map_or_else(|| located.clone(), Ok)
    }

    fn follow(
        &mut self,
        element: Node<'_>,
        settled: &Settled,
        (unit, level): (usize, usize),
        presence: Presence,
        is_new: bool,
    ) {
        let written = element.attribute("_href").or(element.attribute("href"));
        let span = Span::new(element.document().source(), written.map_or(element.name_range(), Node::value_range));
        let Some(href) = settled.value(element, "href") else {
            self.statics.gap.get_or_insert(span);
            return;
        };
        let is_import = element.name().local == "import";
        let located = self.locate(element, href);
        let guess = lookalike(self.resolver, (span.path(), href), &located, || &*self.workspace);
        let unresolved = unresolved(&span, href, &located, guess.as_deref());
        let target = self.target(guess.clone().map_or(located, Ok), href, is_import);
        let error = match (&target, unresolved) {
            (_, Some(error)) => Some(error),
            (Err((code, message)), None) => Some(Diagnostic::static_error(code, span.clone(), message)),
            (Ok(_), None) => None,
        };
        if let Some(error) = error {
            // A module that is only guessed helps with its own findings, but proves nothing of the whole.
            if error.spec_code.as_deref() == Some("XTSE0165") {
                self.statics.gap.get_or_insert(span.clone());
            }
            if presence != Presence::Doubtful && !self.graph.diagnostics.contains(&error) {
                self.graph.diagnostics.push(error);
            }
        }
        let Ok(target) = target else { return };
        if is_new {
            let path = self.graph.units[target].file.document.source().path.to_path_buf();
            self.graph.units[unit].links.push(Link { span, target: path });
        }
        if is_import { self.level(target, presence) } else { self.module(target, level, false, presence) }
    }

    /// The module that an include or import names, or the error code and message.
    fn target(
        &mut self,
        path: Result<PathBuf, ReadError>,
        href: &str,
        is_import: bool,
    ) -> Result<usize, (&'static str, String)> {
        let unreadable = |error: ReadError| ("XTSE0165", format!("the module cannot be read: {error}"));
        let path = path.map_err(unreadable)?;
        let file = self.files.entry(path).or_insert_with_key(|path| open(path, self.resolver, self.cache));
        let file = file.clone().map_err(unreadable)?;
        let root = file.root(href.split_once('#').map(|(_, id)| id.trim()).filter(|id| !id.is_empty()));
        let is_module = |root: Node<'_>| match xslt_name(root) {
            Some(name) => matches!(name, "stylesheet" | "transform"),
            None => root.attribute_in(NAMESPACE, "version").is_some(),
        };
        if !root.is_some_and(is_module) && file.document.errors().is_empty() {
            return Err(("XTSE0165", format!("`{href}` is not a stylesheet module")));
        }
        let target = self.unit(&file, root.map(Node::id));
        if let Some(first) = self.open.iter().position(|(open, _)| *open == target) {
            let has_import = is_import || self.open[first + 1..].iter().any(|(_, is_imported)| *is_imported);
            let (code, verb) = if has_import { ("XTSE0210", "imports") } else { ("XTSE0180", "includes") };
            return Err((code, format!("`{href}` {verb} itself, directly or through other modules")));
        }
        self.visits += 1;
        if self.open.len() >= MAX_DEPTH || self.visits > MAX_VISITS {
            let message = format!("includes and imports pass the limit of {MAX_DEPTH} levels or {MAX_VISITS} in all");
            return Err(("XTSE0165", message));
        }
        Ok(target)
    }
}

/// The finding for a reference that is remote, or that is taken to mean the file `guess`.
fn unresolved(
    span: &Span,
    href: &str,
    located: &Result<PathBuf, ReadError>,
    guess: Option<&Path>,
) -> Option<Diagnostic> {
    let error = |cause: String| {
        Diagnostic::static_error("XTSE0165", span.clone(), format!("the module cannot be read: {cause}"))
    };
    let error = match located {
        Ok(path) if guess.is_some() && xpa_xml::local_path(span.path(), href).is_some() => {
            error(ReadError::NotFound(path.clone()).to_string())
        }
        Ok(_) if guess.is_none() => return None,
        // A remote module is no fault of the stylesheet. All URIs of a build's own scheme lack the same catalog.
        _ => match href.trim().split_once(':').filter(|(_, rest)| !rest.starts_with("//")) {
            Some((scheme, _)) => error(format!("no catalog maps this `{scheme}:` URI to a file")),
            None => error(ReadError::Remote(href.trim().into()).to_string()),
        }
        .unproved("a processor may find it; map it to a local file with a catalog"),
    };
    Some(match guess {
        Some(guess) => {
            let shown: PathBuf = guess.iter().skip(xpa_xml::nearness(guess, span.path())).collect();
            error.with_note(format!("`{}` is read in its place, and no name is called undeclared", shown.display()))
        }
        None => error,
    })
}

fn open(path: &Path, resolver: &Resolver, cache: &Cache) -> Result<Arc<File>, ReadError> {
    Ok(File::open(resolver.read(path)?, resolver, cache))
}
