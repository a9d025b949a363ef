//! Everything that is known of the files, and what a change makes outdated.

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

use dashmap::DashMap;
use xpa_infer::Memory;
use xpa_program::{Language, Program, schematron, xquery, xslt};
use xpa_xml::{Catalogs, Files, ReadError, Resolver, Source};

use super::choice::Options;
use super::configuration::{CONFIGURATION_FILE, Configuration};
use super::discovery::Surveys;
use super::entries::{Globals, KeptIncluders};
use super::hints::Head;
use super::listing::{Listing, SEARCH_LIMIT, is_schema, is_schematron, language_by_name, language_of, may_be_catalog};
use super::memo::{Memo, Shared};
use super::schema_cache::SchemaCache;
use super::store::Store;
use super::unit::Unit;

/// How many documents a user is offered to choose from.
const OFFERED_SAMPLES: usize = 50;

/// Paths are absolute and normalised. All methods may be called from several threads at once.
pub struct Workspace {
    pub(super) store: Arc<Store>,
    pub(super) schemas: Arc<SchemaCache>,
    pub(super) memory: Arc<Memory>,
    languages: DashMap<PathBuf, Language>,
    state: RwLock<Arc<State>>,
}

/// What is derived from the settings, and from files other than stylesheets and queries. A change to any of those
/// replaces it whole, so that work in progress cannot put an outdated value into its successor.
#[derive(Default)]
pub(super) struct State {
    pub options: Options,
    folders: Vec<PathBuf>,
    /// It outlives every change but that of a catalog, which may send an entity elsewhere.
    lowered: Arc<xpa_program::Cache>,
    /// By the folder that they apply to.
    configurations: DashMap<PathBuf, Arc<Configuration>>,
    /// What is on the disk, and the same with unsaved files and without excluded ones.
    on_disk: Arc<Shared<PathBuf, Arc<Listing>>>,
    listings: DashMap<PathBuf, Arc<Listing>>,
    /// By the configuration's folder and the folders that are searched for more.
    catalogs: Shared<(Option<PathBuf>, Vec<PathBuf>), Arc<Catalogs>>,
    pub programs: Memo<PathBuf, Result<Arc<Program>, ReadError>>,
    pub includes: Memo<PathBuf, Arc<[PathBuf]>>,
    /// By the folder that was searched, and whether they are queries.
    pub includers: DashMap<(PathBuf, bool), KeptIncluders>,
    pub globals: Memo<PathBuf, Arc<Globals>>,
    pub heads: Shared<PathBuf, Option<Arc<Head>>>,
    pub surveys: Surveys,
    pub units: DashMap<PathBuf, Arc<Unit>>,
}

/// The workspace under one [`State`].
#[derive(Clone, Copy)]
pub(super) struct View<'w> {
    pub workspace: &'w Workspace,
    pub state: &'w State,
}

impl Workspace {
    /// `folders` are searched for the stylesheets that include a module, and for documents that show a schema.
    pub fn new(options: Options, folders: Vec<PathBuf>) -> Self {
        let state = RwLock::new(Arc::new(State { options, folders, ..State::default() }));
        Self {
            store: Arc::default(),
            schemas: Arc::default(),
            memory: Arc::default(),
            languages: DashMap::new(),
            state,
        }
    }

    /// A copy whose buffers can be changed without effect on this one.
    pub(super) fn fork(&self) -> Self {
        let state = self.state();
        Self {
            store: Arc::new(Store::clone(&self.store)),
            schemas: self.schemas.clone(),
            memory: self.memory.clone(),
            languages: self.languages.clone(),
            ..Self::new(state.options.clone(), state.folders.clone())
        }
    }

    fn state(&self) -> Arc<State> {
        self.state.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(super) fn view<T>(&self, look: impl FnOnce(View<'_>) -> T) -> T {
        look(View { workspace: self, state: &self.state() })
    }

    pub fn configure(&self, options: Options, folders: Vec<PathBuf>) {
        *self.state.write().unwrap_or_else(PoisonError::into_inner) =
            Arc::new(State { options, folders, ..State::default() });
    }

    /// Drops what may depend on `path`, which is no stylesheet or query.
    fn reset(&self, path: &Path) {
        if may_be_catalog(path) {
            self.schemas.clear();
        }
        let mut state = self.state.write().unwrap_or_else(PoisonError::into_inner);
        let may_move_entities = may_be_catalog(path) || path.ends_with(CONFIGURATION_FILE);
        let lowered = if may_move_entities { Arc::default() } else { state.lowered.clone() };
        *state = Arc::new(State {
            options: state.options.clone(),
            folders: state.folders.clone(),
            lowered,
            ..State::default()
        });
    }

    pub fn source(&self, path: &Path) -> Result<Arc<Source>, ReadError> {
        self.store.peek(path)
    }

    /// Puts an editor's text in the place of a file. `language` counts where the name and the text show none.
    pub fn set_buffer(&self, path: &Path, text: String, language: Option<Language>) {
        if let Some(language) = language {
            self.languages.insert(path.into(), language);
        }
        let is_changed = self.store.set_buffer(path, text);
        if self.is_only_code(path) {
            let is_current = |folder: &PathBuf, listing: &mut Arc<Listing>| {
                !path.starts_with(folder) || listing.code.iter().any(|it| it == path)
            };
            if !self.view(|view| view.configuration(path).excludes(path)) {
                let state = self.state();
                state.listings.retain(is_current);
                state.on_disk.retain(|folder| state.listings.contains_key(folder));
            }
        } else if is_changed && self.store.is_used(path) {
            self.reset(path);
        }
    }

    pub fn close_buffer(&self, path: &Path) {
        let is_outdated = if self.is_only_code(path) { !path.exists() } else { self.store.is_used(path) };
        self.store.remove_buffer(path);
        self.languages.remove(path);
        if is_outdated {
            self.reset(path);
        }
    }

    /// Takes note that a file was written, or with `is_listed_anew` that it was created or deleted.
    pub fn file_changed(&self, path: &Path, is_listed_anew: bool) {
        self.store.forget(path);
        let is_used = self.store.is_used(path) && language_by_name(path).is_none() && !self.store.has_buffer(path);
        let state = self.state();
        if is_listed_anew || is_used || state.heads.contains(path) || state.surveys.has_read(path) {
            self.reset(path);
        }
    }

    /// Looks for changes that nobody announced, and gives the files that had one.
    pub fn refresh(&self) -> Vec<PathBuf> {
        let outdated = self.store.outdated();
        outdated.iter().for_each(|path| self.file_changed(path, !path.exists()));
        outdated
    }

    /// Frees what `units` do not need. With none, all stays: an editor often closes one file just to open the next.
    pub fn keep_only(&self, units: &[Arc<Unit>]) {
        if units.is_empty() {
            return;
        }
        let state = self.state();
        state.units.retain(|entry, _| units.iter().any(|unit| unit.entry() == entry));
        let used = |path: &Path| {
            units.iter().flat_map(|unit| &unit.schema_uses).any(|it| it.files.iter().any(|file| file == path))
        };
        self.schemas.retain(used);
        self.memory.drop_unused();
    }

    /// The language of a stylesheet or query.
    pub fn language(&self, path: &Path) -> Option<Language> {
        let by_text = || language_of(path, &self.source(path).ok()?.text);
        language_by_name(path).or_else(by_text).or_else(|| self.languages.get(path).map(|language| *language))
    }

    /// A grammar with Schematron rules in it is both code and a schema.
    fn is_only_code(&self, path: &Path) -> bool {
        !is_schema(path) && self.language(path).is_some()
    }

    /// The stylesheets and queries in the folders.
    pub fn code_files(&self) -> Vec<PathBuf> {
        self.view(|view| view.state.folders.iter().flat_map(|folder| view.listing(folder).code.clone()).collect())
    }

    /// The schemas that lie around `path`, and the first documents, which can serve as samples.
    pub fn schemas_and_samples(&self, path: &Path) -> [Vec<PathBuf>; 2] {
        let listing = self.view(|view| view.surroundings(path));
        [listing.schemas.clone(), listing.documents().iter().take(OFFERED_SAMPLES).cloned().collect()]
    }

    /// The program that starts at `entry`, without the work of finding its schemas.
    pub fn program(&self, entry: &Path) -> Result<Arc<Program>, ReadError> {
        self.view(|view| view.program(entry))
    }

    /// Every program that `path` is a part of.
    pub fn programs_with(&self, path: &Path) -> Vec<Arc<Program>> {
        self.view(|view| view.programs_with(path))
    }

    /// Finds files as the stylesheet or query at `path` does.
    pub fn resolver(&self, path: &Path) -> Resolver {
        self.view(|view| view.resolver(path))
    }
}

impl View<'_> {
    pub fn resolver(self, path: &Path) -> Resolver {
        Resolver::new(self.workspace.store.clone(), self.catalogs(path))
    }

    /// The configured catalogs, and then those that lie around `path`.
    pub fn catalogs(self, path: &Path) -> Arc<Catalogs> {
        let (configuration, mut folders) = (self.configuration(path), self.project_folders(path));
        if folders.is_empty() {
            folders.extend(path.parent().filter(|folder| folder.parent().is_some()).map(Path::to_path_buf));
        }
        self.state.catalogs.get((configuration.folder.clone(), folders.clone()), || {
            let (on_disk, own) = (self.state.on_disk.clone(), configuration.clone());
            Arc::new(configuration.catalogs.followed_by(move || {
                let mut found = widest(folders.iter().map(|folder| list(&on_disk, folder))).catalogs();
                found.retain(|catalog| !own.excludes(catalog));
                found
            }))
        })
    }

    /// The configuration in the folder of `path`, or the nearest one above.
    pub fn configuration(self, path: &Path) -> Arc<Configuration> {
        self.configuration_in(path.parent().unwrap_or(path))
    }

    fn configuration_in(self, folder: &Path) -> Arc<Configuration> {
        if let Some(known) = self.state.configurations.get(folder) {
            return known.clone();
        }
        let store = &self.workspace.store;
        let configuration = match (store.read(&folder.join(CONFIGURATION_FILE)), folder.parent()) {
            (Ok(source), _) => Configuration::read(&source, store.clone()).leaving_out(&self.state.options.left_out),
            (Err(_), Some(parent)) => self.configuration_in(parent),
            (Err(_), None) => Configuration::empty().leaving_out(&self.state.options.left_out),
        };
        self.state.configurations.entry(folder.into()).or_insert(configuration).clone()
    }

    /// The widest workspace folder around `path`, or else its own folder.
    pub fn home(self, path: &Path) -> PathBuf {
        let around = self.state.folders.iter().filter(|folder| path.starts_with(folder)).min();
        around.cloned().unwrap_or_else(|| path.with_file_name(""))
    }

    pub fn listing(self, folder: &Path) -> Arc<Listing> {
        if let Some(known) = self.state.listings.get(folder) {
            return known.clone();
        }
        let mut listing = Listing::clone(&list(&self.state.on_disk, folder));
        let unsaved = self.workspace.store.buffers().into_iter().filter(|path| path.starts_with(folder));
        listing.code.extend(unsaved.filter(|path| self.workspace.is_only_code(path)));
        listing.code.sort();
        listing.code.dedup();
        listing.code.retain(|path| !self.configuration(path).excludes(path));
        self.state.listings.entry(folder.into()).or_insert(Arc::new(listing)).clone()
    }

    /// The files of the widest folder around `path` that belongs to its project and is not too large to search.
    pub fn surroundings(self, path: &Path) -> Arc<Listing> {
        let mut folders = self.project_folders(path);
        folders.extend(path.parent().filter(|folder| folder.parent().is_some()).map(Path::to_path_buf));
        widest(folders.iter().map(|folder| self.listing(folder)))
    }

    /// The folders around `path` that belong to its project, the widest first.
    fn project_folders(self, path: &Path) -> Vec<PathBuf> {
        let configuration = self.configuration(path);
        let around = self.state.folders.iter().chain(&configuration.folder);
        let mut folders: Vec<PathBuf> =
            around.filter(|folder| path.starts_with(folder) && folder.parent().is_some()).cloned().collect();
        folders.sort();
        folders
    }

    /// The files of one language around `path`.
    pub fn neighbours(self, path: &Path, language: Language) -> Vec<PathBuf> {
        let listing = self.surroundings(path);
        listing.code.iter().filter(|path| self.workspace.language(path) == Some(language)).cloned().collect()
    }

    pub fn program(self, entry: &Path) -> Result<Arc<Program>, ReadError> {
        self.state.programs.get(entry.into(), &self.workspace.store, |files| {
            let _span = tracing::debug_span!("reading").entered();
            let resolver = Resolver::new(files, self.catalogs(entry));
            let source = resolver.read(entry)?;
            let language = self.workspace.language(entry).unwrap_or(Language::Xslt);
            let neighbours = || self.neighbours(entry, language);
            Ok(Arc::new(match language {
                Language::XQuery => xquery::load(source, &resolver, &self.state.lowered, &neighbours),
                Language::Xslt if is_schematron(entry, &source.text) => {
                    schematron::load(source, &resolver, &self.state.lowered)
                }
                Language::Xslt => {
                    let mut program = xslt::load(source, &resolver, &self.state.lowered, &neighbours);
                    self.excuse(&mut program, &resolver);
                    program
                }
            }))
        })
    }
}

fn list(on_disk: &Shared<PathBuf, Arc<Listing>>, folder: &Path) -> Arc<Listing> {
    on_disk.get(folder.into(), || Arc::new(Listing::of(folder, SEARCH_LIMIT)))
}

/// The first of `listings` that is complete, or else the last.
fn widest(mut listings: impl DoubleEndedIterator<Item = Arc<Listing>> + Clone) -> Arc<Listing> {
    listings.clone().find(|listing| !listing.is_cut_short).or_else(|| listings.next_back()).unwrap_or_default()
}
