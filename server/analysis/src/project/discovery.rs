//! Finding a schema for a program that names none.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use xpa_program::{Code, Diagnostic, Language, Program};
use xpa_schema::Grammar;
use xpa_syntax::{Axis, Expr, ExprKind, NameTest, NodeTest};
use xpa_xml::{Name, ReadError};

use super::hints::Head;
use super::schema_cache::{Origin, file_name};
use super::workspace::View;

/// How many documents are looked at, the nearest first.
const DOCUMENTS: usize = 1000;
/// How many schemas are loaded to see whether they fit.
const CANDIDATES: usize = 4;

pub(super) struct Discovered {
    pub origins: Vec<Origin>,
    /// The local names of the roots of the documents that show it.
    pub roots: BTreeSet<String>,
    /// Why, as a clause.
    pub reason: String,
}

impl View<'_> {
    /// Schemas that the program imports and that do not load go to `problems`.
    pub fn discover(self, entry: &Path, program: &Program, problems: &mut Vec<Diagnostic>) -> Option<Discovered> {
        let names = element_names(program);
        let imported = self.imported_schemas(entry, program, problems);
        let fitting: Vec<Origin> = imported.into_iter().filter(|origin| self.fit(entry, origin, &names) > 0).collect();
        let imported = (!fitting.is_empty()).then(|| Discovered {
            origins: fitting,
            roots: BTreeSet::new(),
            reason: format!("{} imports it", file_name(entry)),
        });
        // A query that opens documents with their own schemas hardly has an input of the same kind besides.
        if program.language == Language::XQuery && !self.opened_documents(entry, program).is_empty() {
            return imported;
        }
        let heads = self.nearby_documents(entry);
        let linked: Vec<&Head> =
            heads.iter().map(|head| &**head).filter(|it| it.stylesheets.iter().any(|it| it == entry)).collect();
        let hinted = self.of_linked_documents(entry, &linked);
        hinted
            .or(imported)
            .or_else(|| as_samples(entry, &linked))
            .or_else(|| self.of_similar_documents(entry, &heads, &names))
    }

    /// The schemas of `xsl:import-schema` and `import schema` that load.
    pub fn imported_schemas(self, entry: &Path, program: &Program, problems: &mut Vec<Diagnostic>) -> Vec<Origin> {
        let resolver = self.resolver(entry);
        let mut origins = Vec::new();
        for import in program.modules.iter().flat_map(|module| &module.schema_imports) {
            let resolve = |location: &str| resolver.resolve(import.span.path(), location, None);
            let mut paths: Vec<_> = import.locations.iter().map(|location| resolve(location)).collect();
            if !paths.iter().flatten().any(|path| resolver.files.exists(path)) {
                // A catalog may know the namespace.
                let known = resolve(&import.namespace)
                    .ok()
                    .filter(|path| path != import.span.path() && resolver.files.exists(path));
                paths = known.map_or(paths, |path| vec![Ok(path)]);
            }
            for path in paths {
                let problem = |cause: String| {
                    Diagnostic::new(
                        Code::SchemaError,
                        import.span.clone(),
                        format!("the schema does not load: {cause}"),
                    )
                };
                match path.map(Origin::File).map(|origin| (self.load_schema(entry, &origin), origin)) {
                    Ok((Ok(_), origin)) => origins.push(origin),
                    Ok((Err(error), _)) => problems.push(problem(error.to_string())),
                    Err(error @ ReadError::Remote(_)) => {
                        problems.push(problem(error.to_string()).unproved("a processor may fetch it"))
                    }
                    Err(error) => problems.push(problem(error.to_string())),
                }
            }
        }
        origins.sort();
        origins.dedup();
        origins
    }

    fn nearby_documents(self, entry: &Path) -> Vec<Arc<Head>> {
        let listing = self.surroundings(entry);
        let mut paths: Vec<&PathBuf> = listing.documents.iter().collect();
        paths.sort_by_cached_key(|path| {
            Reverse(path.components().zip(entry.components()).take_while(|(a, b)| a == b).count())
        });
        paths.truncate(DOCUMENTS);
        paths.par_iter().filter_map(|path| self.head(path)).collect()
    }

    fn of_linked_documents(self, entry: &Path, linked: &[&Head]) -> Option<Discovered> {
        let loads = |head: &&Head| head.hint.as_ref().is_some_and(|hint| self.load_schema(entry, &hint.origin).is_ok());
        let hinted: Vec<&Head> = linked.iter().copied().filter(loads).collect();
        let (document, kind) =
            hinted.first().and_then(|head| Some((file_name(&head.path), head.hint.as_ref()?.kind)))?;
        Some(from_heads(
            &hinted,
            format!("{document} names {} by xml-stylesheet, and this schema by {kind}", file_name(entry)),
        ))
    }

    /// The schema that documents name and that declares most of the program's names, if that is more than half.
    fn of_similar_documents(self, entry: &Path, heads: &[Arc<Head>], names: &BTreeSet<Name>) -> Option<Discovered> {
        let mut groups = BTreeMap::<&Origin, (usize, Vec<&Head>)>::new();
        for (head, hint) in heads.iter().filter_map(|head| Some((&**head, head.hint.as_ref()?))) {
            let group = groups.entry(&hint.origin).or_default();
            group.0 = group.0.max(head.names.iter().filter(|name| names.contains(name)).count());
            group.1.push(head);
        }
        let mut groups: Vec<_> = groups.into_iter().filter(|(_, (shared, _))| *shared > 0).collect();
        groups.sort_by_key(|(_, (shared, _))| Reverse(*shared));
        let scored = groups.iter().take(CANDIDATES).map(|(origin, (_, heads))| (self.fit(entry, origin, names), heads));
        let (declared, heads) =
            scored.min_by_key(|(declared, _)| Reverse(*declared)).filter(|(declared, _)| declared * 2 > names.len())?;
        let (document, kind, total) = (file_name(&heads[0].path), heads[0].hint.as_ref()?.kind, names.len());
        Some(from_heads(
            heads,
            format!(
                "{document} names it by {kind}, and it declares {declared} of the {total} element names in the code"
            ),
        ))
    }

    /// How many of `names` the schema declares.
    fn fit(self, entry: &Path, origin: &Origin, names: &BTreeSet<Name>) -> usize {
        let declares = |grammar: &Grammar, name| grammar.named(name).iter().any(|id| !grammar[id].names.is_wildcard());
        self.load_schema(entry, origin)
            .map_or(0, |loaded| names.iter().filter(|name| declares(&loaded.grammar, name)).count())
    }

    /// The local files that the query opens by `doc()` with a literal, and that name their schema.
    pub fn opened_documents(self, entry: &Path, program: &Program) -> Vec<(String, Arc<Head>)> {
        let resolver = self.resolver(entry);
        let mut opened = BTreeMap::<&str, BTreeSet<Option<PathBuf>>>::new();
        for module in &program.modules {
            let mut visit = |expr| {
                if let Some(("doc", [uri])) = Expr::as_standard_call(expr)
                    && let Some(uri) = uri.as_string()
                {
                    opened.entry(uri).or_default().insert(resolver.resolve(&module.source.path, uri, None).ok());
                }
            };
            module.expressions.iter().for_each(|expression| expression.tree.walk(&mut visit));
        }
        // A literal that means different files in different modules cannot be told apart later.
        let unique = opened.into_iter().filter(|(_, paths)| paths.len() == 1);
        let heads = unique.filter_map(|(uri, paths)| Some((uri.into(), self.head(paths.first()?.as_ref()?)?)));
        heads.filter(|(_, head)| head.hint.is_some()).collect()
    }
}

fn from_heads(heads: &[&Head], reason: String) -> Discovered {
    let origins: BTreeSet<&Origin> = heads.iter().filter_map(|head| Some(&head.hint.as_ref()?.origin)).collect();
    let roots = heads.iter().map(|head| head.root.local.to_string()).collect();
    Discovered { origins: origins.into_iter().take(CANDIDATES).cloned().collect(), roots, reason }
}

fn as_samples(entry: &Path, linked: &[&Head]) -> Option<Discovered> {
    let reason =
        format!("{} names {} by xml-stylesheet, and no schema", file_name(&linked.first()?.path), file_name(entry));
    let origins = vec![Origin::Samples(linked.iter().map(|head| head.path.clone()).collect())];
    Some(Discovered { origins, roots: BTreeSet::new(), reason })
}

/// The element names that the program's steps test for.
fn element_names(program: &Program) -> BTreeSet<Name> {
    let mut names = BTreeSet::new();
    let mut visit = |expr: &Expr| {
        let ExprKind::Path(path) = &expr.kind else { return };
        for step in path.steps.iter().filter_map(|step| step.as_axis()).filter(|step| step.axis != Axis::Attribute) {
            if let NodeTest::Name(NameTest::Name(name)) = &step.test
                && !name.is_missing()
            {
                names.extend(name.namespace.clone().map(|namespace| Name::new(namespace, name.local.clone())));
            }
        }
    };
    for module in &program.modules {
        let alternatives = module.patterns.iter().flat_map(|pattern| &pattern.tree.alternatives).map(|it| &it.expr);
        module.expressions.iter().map(|it| &it.tree).chain(alternatives).for_each(|tree| tree.walk(&mut visit));
    }
    names
}
