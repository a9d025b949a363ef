//! Writing a configuration from what discovery finds.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::check::CheckError;
use super::directive::Directives;
use super::listing::relative;
use super::schema_cache::Origin;
use super::workspace::{View, Workspace};

/// The keys of an `[[input]]` after `files`, and a comment on why.
type Table = (String, String);

impl Workspace {
    /// The text of a configuration for `folder`, and how many programs it gives a schema.
    pub fn suggest_configuration(&self, folder: &Path) -> Result<(String, usize), CheckError> {
        self.view(|view| {
            let mut found = BTreeMap::<String, (String, Vec<PathBuf>)>::new();
            let mut unknown = Vec::new();
            for entry in BTreeSet::from_iter(view.targets(&[folder.into()])?.into_values().flatten()) {
                let program = view.program(&entry)?;
                if program.modules.iter().any(|module| Directives::of(module).input.names_schema()) {
                    continue;
                }
                match view.table(folder, &entry, &program) {
                    Some((keys, reason)) => found.entry(keys).or_insert((reason, Vec::new())).1.push(entry),
                    None => unknown.push(entry),
                }
            }
            let mut text = String::from(
                "# Findings are proved for the schemas named here, so check that your documents follow them.\n",
            );
            for (keys, (reason, entries)) in &found {
                let reason = reason.replace(char::is_control, " ");
                _ = write!(text, "\n# {reason}\n[[input]]\nfiles = {}\n{keys}", paths(folder, entries));
            }
            if !unknown.is_empty() {
                let schemas = &view.listing(folder).schemas;
                let schema =
                    if schemas.is_empty() { list(["path/to/schema.xsd".into()]) } else { paths(folder, &schemas[..1]) };
                let files = paths(folder, &unknown);
                _ = write!(text, "\n# No schema was found for these. Name it, or give `sample` documents.\n");
                _ = write!(text, "# [[input]]\n# files = {files}\n# schema = {schema}\n");
            }
            Ok((text, found.values().map(|table| table.1.len()).sum()))
        })
    }
}

impl View<'_> {
    fn table(self, folder: &Path, entry: &Path, program: &xpa_program::Program) -> Option<Table> {
        let found = self.discover(entry, program, &mut Vec::new())?;
        let (mut schemas, mut samples) = (Vec::new(), Vec::new());
        for origin in &found.origins {
            let list = if matches!(origin, Origin::Samples(_)) { &mut samples } else { &mut schemas };
            list.extend_from_slice(origin.paths());
        }
        let lists =
            [("schema", paths(folder, &schemas)), ("sample", paths(folder, &samples)), ("root", list(found.roots))];
        let keys = lists.iter().filter(|(_, values)| values != "[]").map(|(key, values)| format!("{key} = {values}\n"));
        Some((keys.collect(), found.reason))
    }
}

fn paths(folder: &Path, paths: &[PathBuf]) -> String {
    list(paths.iter().map(|path| relative(folder, path)))
}

fn list(values: impl IntoIterator<Item = String>) -> String {
    toml::Value::Array(values.into_iter().map(toml::Value::String).collect()).to_string()
}
