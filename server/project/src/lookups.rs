//! The local files that a program opens by a name that is known before it runs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use xpa_program::{InstructionKind, Program, RoutineKind};
use xpa_syntax::{Expr, ExprKind};

use super::schema_cache::{Origin, file_name};
use super::workspace::View;
use xpa_infer::Lookup;
use xpa_infer::Schema;

/// Each costs a grammar and a table for each mode that it reaches. Further files count as unknown documents.
const MOST_FILES: usize = 32;
/// A larger file is not read, and counts as an unknown document.
const LARGEST: u64 = 4 << 20;
/// How many variables a name is followed through, which also ends a circle of them.
const DEEPEST: usize = 8;

impl View<'_> {
    pub(super) fn lookups(self, entry: &Path, program: &Program) -> Vec<Lookup> {
        let resolver = self.resolver(entry);
        let mut files = BTreeMap::<PathBuf, Vec<(PathBuf, String)>>::new();
        for module in &program.modules {
            let from = &*module.source.path;
            let patterns =
                module.patterns.iter().flat_map(|it| it.tree.alternatives.iter().map(|one| (&one.expr, &it.snippet)));
            for (tree, snippet) in module.expressions.iter().map(|it| (&it.tree, &it.snippet)).chain(patterns) {
                if !snippet.slice(tree.range).contains("doc") {
                    continue;
                }
                tree.walk(&mut |expr| {
                    let Some(("doc" | "document", [argument, ..])) = expr.as_standard_call() else { return };
                    let file = match default_string(argument, program, DEEPEST) {
                        // A parameter that is empty by default waits for the user's own file.
                        Some(uri) if uri.is_empty() => argument.as_string().map(|_| from.to_path_buf()),
                        Some(uri) if !uri.contains('#') => resolver.resolve(from, &uri, None).ok(),
                        _ => None,
                    };
                    if let Some(file) = file {
                        files
                            .entry(file)
                            .or_default()
                            .push((from.into(), snippet.span(argument.unparenthesized().range).text().into()));
                    }
                });
            }
        }
        let lookup = |(file, calls): (PathBuf, _)| Some(Lookup { calls, schema: self.lookup_schema(entry, &file)? });
        files.into_iter().filter_map(lookup).take(MOST_FILES).collect()
    }

    /// The schema that the file names, if that has its root, or else its content as a sample.
    fn lookup_schema(self, entry: &Path, file: &Path) -> Option<Schema> {
        file.metadata().ok().filter(|metadata| metadata.is_file() && metadata.len() <= LARGEST)?;
        let load = |origin: Origin, roots: Vec<String>| {
            let loaded = self.load_schema(entry, &origin).ok().filter(|loaded| loaded.problems.is_empty())?;
            self.workspace.schemas.combine(vec![(origin, loaded.grammar)], roots).ok()
        };
        let own = self.head(file).and_then(|head| {
            load(head.hint.as_ref()?.origin.clone(), vec![format!("Q{{{}}}{}", head.root.namespace, head.root.local)])
        });
        let mut schema = own.or_else(|| load(Origin::Samples(vec![file.into()]), Vec::new()))?;
        schema.name = file_name(file);
        Some(schema)
    }
}

/// The string that an expression gives while every parameter has its default.
fn default_string(expr: &Expr, program: &Program, depth: usize) -> Option<String> {
    let joined = |parts: &[Expr]| parts.iter().map(|part| default_string(part, program, depth)).collect();
    match &expr.unparenthesized().kind {
        ExprKind::String(text) => Some(text.to_string()),
        ExprKind::Concat(parts) => joined(parts),
        ExprKind::Variable(name) => {
            let name = xpa_infer::flow::expanded(name)?;
            let globals = program.routines.iter().filter(
                |routine| matches!(&routine.kind, RoutineKind::Variable { name: declared, .. } if *declared == name),
            );
            let content = &globals.max_by_key(|routine| routine.precedence.rank)?.content;
            match (&content.select, content.body.as_slice()) {
                (Some(select), []) => default_string(&select.tree, program, depth.checked_sub(1)?),
                (None, [only]) => match &only.kind {
                    InstructionKind::Text(text) => Some(text.as_fixed()?.trim().to_owned()),
                    _ => None,
                },
                _ => None,
            }
        }
        _ => match expr.unparenthesized().as_standard_call()? {
            ("concat", parts) => joined(parts),
            ("string" | "resolve-uri", [only]) => default_string(only, program, depth),
            _ => None,
        },
    }
}
