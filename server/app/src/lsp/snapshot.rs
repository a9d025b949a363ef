//! The state between two changes, as the work on other threads sees it.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use text_size::{TextRange, TextSize};
use tower_lsp_server::ls_types::{Location, TextDocumentPositionParams, TextEdit, Uri, WorkspaceEdit};
use xpa_program::{Code, Diagnostic, Edit, Module, Severity, Span};
use xpa_project::{CONFIGURATION_FILE, Options, Unit, Workspace};

use super::capabilities::Abilities;
use super::documents::{self, OpenDocument};
use super::file_uris::{self, DriveSpelling};
use super::pages::Pages;
use super::settings::Settings;

/// What the client has said.
#[derive(Clone, Default)]
pub struct Context {
    pub abilities: Abilities,
    pub settings: Settings,
    pub folders: Vec<PathBuf>,
    /// The one that was edited last comes first.
    pub documents: Vec<(PathBuf, OpenDocument)>,
}

impl Context {
    /// The folder of what has no folder of its own.
    pub fn base(&self) -> PathBuf {
        self.folders.first().cloned().unwrap_or_else(|| std::env::current_dir().unwrap_or_default())
    }

    pub fn options(&self) -> Options {
        Options {
            input: self.settings.input(),
            output: self.settings.output(),
            proved_only: self.settings.proved_only,
            base: self.base(),
            ..Options::default()
        }
    }

    pub fn path(&self, uri: &Uri) -> PathBuf {
        let open = self.documents.iter().find(|known| known.1.uri == *uri).map(|known| known.0.clone());
        open.or_else(|| file_uris::file_path(uri)).unwrap_or_else(|| documents::virtual_path(uri, &self.base()))
    }

    pub fn document(&self, path: &Path) -> Option<&OpenDocument> {
        self.documents.iter().find(|known| known.0 == path).map(|known| &known.1)
    }

    pub fn uri(&self, path: &Path) -> Option<Uri> {
        let of_documents = || self.documents.iter().find_map(|known| DriveSpelling::of(&known.1.uri));
        let spelt = || self.abilities.drives.or_else(of_documents).unwrap_or_default().uri(path);
        self.document(path).map(|document| document.uri.clone()).or_else(spelt)
    }
}

/// A way to get the findings of a file, or `None` if a change came in between.
pub type Finder = fn(&Snapshot, &Path) -> Option<Vec<Diagnostic>>;

type Units = Arc<[Arc<Unit>]>;

pub struct Snapshot {
    pub workspace: Arc<Workspace>,
    pub pages: Arc<Pages>,
    pub context: Context,
    /// Becomes true with the next change, and cancels the solver.
    pub outdated: AtomicBool,
    units: Mutex<HashMap<PathBuf, Arc<OnceLock<Units>>>>,
    /// The findings of the files that many programs share.
    shared: Mutex<BTreeMap<PathBuf, Vec<Diagnostic>>>,
}

/// A stylesheet or query, and programs that it is a part of. There is at least one.
pub struct File {
    pub module: Arc<Module>,
    pub units: Units,
}

impl File {
    pub fn path(&self) -> &Path {
        &self.module.source.path
    }
}

impl Snapshot {
    pub fn new(workspace: Arc<Workspace>, pages: Arc<Pages>, context: Context) -> Self {
        Self {
            workspace,
            pages,
            context,
            outdated: AtomicBool::new(false),
            units: Mutex::default(),
            shared: Mutex::default(),
        }
    }

    pub fn is_outdated(&self) -> bool {
        self.outdated.load(Ordering::SeqCst)
    }

    /// The [leading](Workspace::leading_units) programs of a file.
    pub fn units(&self, path: &Path) -> Units {
        let cell = self.units.lock().unwrap_or_else(PoisonError::into_inner).entry(path.into()).or_default().clone();
        cell.get_or_init(|| self.workspace.leading_units(path).into()).clone()
    }

    /// The programs of all open documents, each once.
    pub fn open_units(&self) -> Vec<Arc<Unit>> {
        let mut units: Vec<_> = self.context.documents.iter().flat_map(|(path, _)| self.units(path).to_vec()).collect();
        units.sort_by(|a, b| a.entry().cmp(b.entry()));
        units.dedup_by(|a, b| a.entry() == b.entry());
        units
    }

    pub fn file(&self, uri: &Uri) -> Option<File> {
        let path = self.context.path(uri);
        let units = self.units(&path);
        Some(File { module: units.first()?.analysis.program().module(&path)?.clone(), units })
    }

    pub fn cursor(&self, at: &TextDocumentPositionParams) -> Option<(File, TextSize)> {
        let file = self.file(&at.text_document.uri)?;
        let offset = documents::offset(&file.module.source, at.position);
        Some((file, offset))
    }

    /// The same with all its programs, for questions that must miss no use of a name.
    pub fn cursor_in_all(&self, at: &TextDocumentPositionParams) -> Option<(File, TextSize)> {
        self.cursor(at).map(|(file, offset)| (self.in_all(file), offset))
    }

    pub fn in_all(&self, file: File) -> File {
        let units = Some(self.workspace.units(file.path())).filter(|units| units.len() > file.units.len());
        File { units: units.map_or(file.units, Units::from), ..file }
    }

    /// The document that was edited last is judged by itself, and the other open ones together.
    fn shared_findings(&self, path: &Path) -> Option<Vec<Diagnostic>> {
        let mut known = self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        if !known.contains_key(path) {
            let others = self.context.documents.iter().skip(1).map(|document| document.0.clone());
            let mut paths: Vec<PathBuf> = others.filter(|other| self.workspace.is_widely_shared(other)).collect();
            if !paths.iter().any(|other| other == path) {
                paths = vec![path.into()];
            }
            known.extend(self.workspace.findings_of(&paths, &self.outdated)?);
        }
        known.get(path).cloned()
    }

    /// All findings in a file, or `None` if a change came in between.
    pub fn findings(&self, path: &Path) -> Option<Vec<Diagnostic>> {
        match &*self.units(path) {
            [] => Some(Workspace::errors_in(&self.open_units(), path)),
            units => {
                let found = match self.workspace.is_widely_shared(path) {
                    true => self.shared_findings(path)?,
                    false => Workspace::diagnostics_in(units, path, &self.outdated)?,
                };
                let notice = self.context.document(path).and_then(|_| faulty_configuration(units, path));
                Some(notice.into_iter().chain(found).collect())
            }
        }
    }

    /// What `find` gives for a file. If it panics, a finding says so, and the file does not look clean.
    pub fn guarded(&self, path: &Path, find: Finder) -> Option<Vec<Diagnostic>> {
        let _span = tracing::info_span!("findings", path = %path.display()).entered();
        self.workspace.guarded(path, || find(self, path)).unwrap_or_else(|failure| Some(vec![*failure]))
    }

    pub fn location(&self, span: &Span) -> Option<Location> {
        Some(Location::new(self.context.uri(span.path())?, documents::range(span)))
    }

    pub fn schema_location(&self, location: &xpa_xml::Location) -> Option<Location> {
        self.location(&Span::new(&self.workspace.source(&location.path).ok()?, location.range))
    }

    pub fn workspace_edit(&self, edits: &[Edit]) -> Option<WorkspaceEdit> {
        let mut changes = HashMap::<_, Vec<_>>::new();
        for edit in edits {
            let change = TextEdit::new(documents::range(&edit.span), edit.text.clone());
            changes.entry(self.context.uri(edit.span.path())?).or_default().push(change);
        }
        Some(WorkspaceEdit::new(changes))
    }
}

/// A fault in the configuration is shown there. This says so in the code, which would otherwise look clean.
fn faulty_configuration(units: &[Arc<Unit>], path: &Path) -> Option<Diagnostic> {
    let is_fault = |it: &Diagnostic| it.severity == Severity::Error && it.span.path().ends_with(CONFIGURATION_FILE);
    let fault = Workspace::errors_elsewhere(units).into_iter().find(is_fault)?;
    let module = units.first()?.analysis.program().module(path)?;
    let first_word = module.source.text.split(char::is_whitespace).next().unwrap_or_default();
    let root = module.document.as_ref().and_then(|document| document.root_element());
    let span = Span::new(&module.source, root.map_or(TextRange::up_to(TextSize::of(first_word)), |it| it.name_range()));
    let message = format!("findings may be missing here, because {CONFIGURATION_FILE} has a fault: {}", fault.message);
    let notice = Diagnostic::new(Code::SchemaError, span, message).with_related(fault.span, fault.message);
    Some(Diagnostic { severity: Severity::Warning, ..notice })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_a_finding_of_the_file() {
        let workspace = Workspace::new(Default::default(), Vec::new());
        let snapshot = Snapshot::new(workspace.into(), Arc::default(), Context::default());
        let found = snapshot.guarded(Path::new("/a.xsl"), |_, _| panic!("out of range")).unwrap();
        assert_eq!((found[0].code.name(), found[0].span.path()), ("internal-error", Path::new("/a.xsl")));
        assert!(found[0].message.ends_with("out of range"));
    }
}
