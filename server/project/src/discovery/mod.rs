//! Finding a schema for a program that names none.

mod fit;
mod ranking;
mod samples;
mod survey;
mod usage;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xpa_program::{Code, Diagnostic, Program};
use xpa_syntax::Expr;
use xpa_xml::{Name, ReadError, nearness};

use super::hints::Head;
use super::schema_cache::{Origin, file_name};
use super::workspace::View;
use fit::{Fit, Vocabulary};
use ranking::ALTERNATIVES;
use survey::Survey;
pub(super) use survey::Surveys;
use usage::Usage;

/// How many folders up and down a file may be, to lie next to another.
const NEARBY: usize = 2;

pub(super) struct Discovered {
    pub origins: Vec<Origin>,
    /// The local names of the roots of the documents that show it.
    pub roots: BTreeSet<String>,
    /// Why, as a clause.
    pub reason: String,
    /// How many of the code's names it has, where that decided.
    declared: usize,
}

/// The search for one program's schema.
struct Search<'a> {
    view: View<'a>,
    entry: &'a Path,
    program: &'a Program,
    usage: Usage,
    survey: Arc<Survey>,
}

impl Search<'_> {
    fn run(&self, imported: Vec<Origin>) -> Option<Discovered> {
        let documents = self.survey.documents.iter().map(|head| &**head);
        let linked: Vec<&Head> = documents.filter(|head| head.stylesheets.iter().any(|it| it == self.entry)).collect();
        if let Some(found) = self.of_linked_documents(&linked).or_else(|| self.of_imports(imported)) {
            return Some(found);
        }
        let roots: Vec<&Name> = linked.iter().map(|head| &head.root).collect();
        let schema = self.best_schema(&roots);
        if !linked.is_empty() {
            return schema.or_else(|| self.linked_samples(&linked));
        }
        // A schema says more than documents do, unless they have far more of the code's names.
        let samples = self.fitting_samples(schema.as_ref().map_or(0, |schema| schema.declared * 3 / 2));
        samples.or(schema).or_else(|| self.samples_in_other_namespace()).or_else(|| self.lone_samples())
    }

    /// Whether a file that has this fit is believed. One with a slight fit must lie next to the program.
    fn is_credible(&self, fit: Fit, path: &Path) -> bool {
        let shared = nearness(path, self.entry);
        let steps = [path, self.entry].map(|path| path.components().count().saturating_sub(shared + 1));
        !fit.is_slight() || steps[0] + steps[1] <= NEARBY
    }

    fn of_linked_documents(&self, linked: &[&Head]) -> Option<Discovered> {
        let hints = linked.iter().filter_map(|head| Some((head, head.hint.as_ref()?)));
        let named: BTreeSet<&Origin> = hints.clone().map(|(_, hint)| &hint.origin).collect();
        let loading = named.into_iter().filter(|origin| self.view.load_schema(self.entry, origin).is_ok());
        let origins: Vec<Origin> = loading.take(ALTERNATIVES).cloned().collect();
        let hints: Vec<_> = hints.filter(|(_, hint)| origins.contains(&hint.origin)).collect();
        let (document, kind) = hints.first().map(|(head, hint)| (file_name(&head.path), hint.kind))?;
        let link = if self.program.schematron.is_some() { "xml-model" } else { "xml-stylesheet" };
        Some(Discovered {
            origins,
            roots: hints.iter().map(|(head, _)| head.root.local.to_string()).collect(),
            reason: format!("{document} names {} by {link}, and this schema by {kind}", file_name(self.entry)),
            declared: 0,
        })
    }

    fn of_imports(&self, mut origins: Vec<Origin>) -> Option<Discovered> {
        let is_used = |vocabulary: Arc<Vocabulary>| self.usage.names.iter().any(|name| vocabulary.declares(name));
        origins.retain(|origin| self.view.vocabulary(self.entry, origin).is_some_and(is_used));
        let reason = format!("{} imports it", file_name(self.entry));
        (!origins.is_empty()).then_some(Discovered { origins, roots: BTreeSet::new(), reason, declared: 0 })
    }
}

impl View<'_> {
    /// Schemas that the program imports and that do not load go to `problems`.
    pub fn discover(self, entry: &Path, program: &Program, problems: &mut Vec<Diagnostic>) -> Option<Discovered> {
        let imported = self.imported_schemas(entry, program, problems);
        let usage = Usage::of(program, &self.resolver(entry));
        Search { view: self, entry, program, usage, survey: self.survey(entry) }.run(imported)
    }

    /// For the rules that are embedded in `entry`: the whole schema that it is a module of, or else itself. The flag
    /// is set if other schemas build on it, and so may allow more.
    pub fn host_of_rules(self, entry: &Path) -> (Origin, bool) {
        let (survey, own) = (self.survey(entry), Origin::File(entry.into()));
        let others = || survey.schemas.iter().filter(|schema| schema.origin != own);
        let is_module = survey.schemas.iter().any(|schema| schema.origin == own && schema.is_module);
        let whole = others().find(|schema| is_module && !schema.is_module && schema.parts.contains(entry));
        (whole.map_or(own.clone(), |schema| schema.origin.clone()), others().any(|schema| schema.files.contains(entry)))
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
                    let message = format!("the schema does not load: {cause}");
                    let error = Diagnostic::new(Code::SchemaError, import.span.clone(), message);
                    if import.conditional { error.unproved("`use-when` may leave the import out") } else { error }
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
