//! One program with its schemas.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use xpa_program::{Code, Diagnostic, Span};
use xpa_xml::ReadError;

use super::configuration::Configuration;
use super::directive::Directives;
use super::workspace::{View, Workspace};
use xpa_lints::{Analysis, Findings, Precedents};

/// So many programs are kept for one file. With more, their flows are worked out for each question and then freed.
const FEW: usize = 2;

pub struct Unit {
    pub analysis: Analysis,
    pub schema_uses: Vec<SchemaUse>,
    /// Schemas that do not load, and faults in directives and in the configuration.
    pub(super) problems: Vec<Diagnostic>,
    pub(super) allowed: Vec<(Code, Span)>,
    pub(super) proved_only: bool,
    pub(super) configuration: Arc<Configuration>,
    /// The rules' findings in each file that was asked for, with the precedent that they were looked for under.
    pub(super) findings: Mutex<FxHashMap<PathBuf, Arc<(Precedents, Findings)>>>,
}

/// Which schema is used for what, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SchemaUse {
    pub entry: PathBuf,
    pub role: Role,
    pub name: String,
    /// The schemas, or the samples.
    pub files: Vec<PathBuf>,
    pub roots: Vec<String>,
    /// A clause, such as "named in xpath-analyzer.toml".
    pub reason: String,
    /// Findings that rest on it are unproved.
    pub is_guess: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
    Document,
    Parameter,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::Output => "output",
            Self::Document => "document",
            Self::Parameter => "parameter",
        }
    }
}

impl Unit {
    pub fn entry(&self) -> &Path {
        &self.analysis.program().modules[0].source.path
    }
}

impl Workspace {
    /// The programs that `path` is judged through. They are kept until one of their files changes.
    pub fn units(&self, path: &Path) -> Vec<Arc<Unit>> {
        self.view(|view| self.entries(path).iter().filter_map(|entry| view.kept_unit(entry)).collect())
    }

    /// Those that an editor answers from while the user types: all of a few, or else the first.
    pub fn leading_units(&self, path: &Path) -> Vec<Arc<Unit>> {
        let entries = self.first_entries(path);
        let leading = if entries.len() > FEW { &entries[..1] } else { &entries };
        self.view(|view| leading.iter().filter_map(|entry| view.kept_unit(entry)).collect())
    }

    /// Whether more programs judge `path` than the [leading ones](Self::leading_units).
    pub fn is_widely_shared(&self, path: &Path) -> bool {
        self.first_entries(path).len() > FEW
    }

    fn first_entries(&self, path: &Path) -> Vec<PathBuf> {
        self.language(path).map(|_| self.view(|view| view.first_entries_of(path, FEW + 1))).unwrap_or_default()
    }

    /// The entries of those programs. A file that is neither a stylesheet nor a query has none.
    pub fn entries(&self, path: &Path) -> Vec<PathBuf> {
        self.language(path).map(|_| self.view(|view| view.entries_of(path))).unwrap_or_default()
    }
}

impl View<'_> {
    fn kept_unit(self, entry: &Path) -> Option<Arc<Unit>> {
        let program = self.program(entry).ok()?;
        let known = self.state.units.get(entry).map(|known| known.clone());
        if known.as_ref().is_some_and(|known| Arc::ptr_eq(known.analysis.program(), &program)) {
            return known;
        }
        let mut unit = self.unit(entry).ok()?;
        if let Some(known) = known {
            unit.analysis = unit.analysis.after(&known.analysis);
        }
        let unit = Arc::new(unit);
        self.state.units.insert(entry.into(), unit.clone());
        Some(unit)
    }

    pub fn unit(self, entry: &Path) -> Result<Unit, ReadError> {
        let (program, configuration) = (self.program(entry)?, self.configuration(entry));
        let _span = tracing::debug_span!("schemas").entered();
        let mut directives: Vec<Directives> = program.modules.iter().map(|module| Directives::of(module)).collect();
        let (mut schemas, uses, mut problems) = self.choose_schemas(entry, &program, &directives);
        schemas.lookups = self.lookups(entry, &program);
        let proved_only = self.state.options.proved_only || configuration.proved_only;
        problems.extend(directives.iter_mut().flat_map(|directives| directives.faults.drain(..)));
        problems.extend(configuration.problems.iter().chain(&configuration.fault).cloned());
        let allowed = directives.into_iter().flat_map(|directives| directives.allowed).collect();
        let analysis = Analysis::new(program, schemas, self.workspace.memory.clone());
        let findings = Default::default();
        Ok(Unit { analysis, schema_uses: uses, problems, allowed, proved_only, configuration, findings })
    }
}
