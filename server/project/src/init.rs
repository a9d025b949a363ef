//! Writing a configuration from what discovery finds.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::check::CheckError;
use super::directive::Directives;
use super::listing::relative;
use super::schema_cache::Origin;
use super::workspace::{View, Workspace};

/// A longer list gets a line for each item.
const WIDTH: usize = 100;

/// An `[[input]]` but for its `files`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Table {
    keys: String,
    /// Why naming the schema would give errors.
    fault: Option<String>,
}

impl Workspace {
    /// The text of a configuration for `folder`, and how many programs it gives a schema.
    pub fn suggest_configuration(&self, folder: &Path) -> Result<(String, usize), CheckError> {
        self.view(|view| {
            let mut found = BTreeMap::<Table, (String, Vec<PathBuf>)>::new();
            let mut unknown = Vec::new();
            for entry in BTreeSet::from_iter(view.targets(&[folder.into()])?.into_values().flatten()) {
                let program = view.program(&entry)?;
                if program.modules.iter().any(|module| Directives::of(module).input.names_schema()) {
                    continue;
                }
                match view.table(folder, &entry, &program) {
                    Some((table, reason)) => found.entry(table).or_insert((reason, Vec::new())).1.push(entry),
                    None => unknown.push(entry),
                }
            }
            let mut text = String::from(
                "# Findings are proved for the schemas named here, so check that your documents follow them.\n",
            );
            for (Table { keys, fault }, (reason, entries)) in &found {
                let table = format!("[[input]]\nfiles = {}\n{keys}", paths(folder, entries));
                text += &format!("\n{}", comment(reason));
                match fault {
                    Some(fault) => {
                        text += &comment(&format!("It loads only in part, so this is not in force: {fault}"));
                        text.extend(table.lines().map(comment));
                    }
                    None => text += &table,
                }
            }
            if !unknown.is_empty() {
                let table =
                    format!("[[input]]\nfiles = {}\nschema = [\"path/to/schema.xsd\"]", paths(folder, &unknown));
                text += "\n# Nothing here fits these. Name the schema of their input, or a document like it.\n";
                text.extend(table.lines().map(comment));
            }
            let in_force = found.iter().filter(|(table, _)| table.fault.is_none());
            Ok((text, in_force.map(|(_, (_, entries))| entries.len()).sum()))
        })
    }
}

impl View<'_> {
    /// With the reason for it.
    fn table(self, folder: &Path, entry: &Path, program: &xpa_program::Program) -> Option<(Table, String)> {
        let found = self.discover(entry, program, &mut Vec::new())?;
        let (mut schemas, mut samples) = (Vec::new(), Vec::new());
        for origin in &found.origins {
            let list = if matches!(origin, Origin::Samples(_)) { &mut samples } else { &mut schemas };
            list.extend_from_slice(origin.paths());
        }
        let lists =
            [("schema", paths(folder, &schemas)), ("sample", paths(folder, &samples)), ("root", list(found.roots))];
        let keys = lists.iter().filter(|(_, values)| values != "[]").map(|(key, values)| format!("{key} = {values}\n"));
        let fault = |origin| Some(self.load_schema(entry, origin).ok()?.problems.first()?.message.clone());
        Some((Table { keys: keys.collect(), fault: found.origins.iter().find_map(fault) }, found.reason))
    }
}

fn comment(line: &str) -> String {
    format!("# {}\n", line.replace(char::is_control, " "))
}

fn paths(folder: &Path, paths: &[PathBuf]) -> String {
    list(paths.iter().map(|path| relative(folder, path)))
}

fn list(values: impl IntoIterator<Item = String>) -> String {
    let values: Vec<String> = values.into_iter().map(|value| toml::Value::String(value).to_string()).collect();
    match values.join(", ") {
        line if line.len() <= WIDTH => format!("[{line}]"),
        _ => format!("[\n  {},\n]", values.join(",\n  ")),
    }
}
