//! The server's state. Changes are applied at once, on the thread that reads messages; all other work is done on
//! other threads, from a [`Snapshot`].

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore};
use tower_lsp_server::Client;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::{DidChangeTextDocumentParams, MessageType, TextDocumentItem, Uri};
use xpa_program::Language;
use xpa_project::{Options, Workspace};

use super::capabilities::Abilities;
use super::documents::{self, OpenDocument};
use super::pages::Pages;
use super::settings::Settings;
use super::snapshot::{Context, Snapshot};
use super::steady::Steady;

/// How many requests are worked on at a time.
const WORKERS: usize = 4;

pub struct Session {
    pub client: Client,
    pub workspace: Arc<Workspace>,
    pub pages: Arc<Pages>,
    /// Wakes the publisher.
    changed: Notify,
    /// Tells that the client's process has ended.
    pub abandoned: Notify,
    pub is_shut_down: AtomicBool,
    /// Whether a panic was shown. Later ones, which may come with every keystroke, are only logged.
    has_failed: AtomicBool,
    /// Whether the client reports changes on disk.
    pub is_watched: AtomicBool,
    workers: Arc<Semaphore>,
    steady: Mutex<Steady>,
    state: Mutex<State>,
}

struct State {
    context: Context,
    texts: HashMap<PathBuf, String>,
    snapshot: Arc<Snapshot>,
    /// The files that changed on disk since the publisher last asked, each with whether it was created or deleted.
    changed_files: HashMap<PathBuf, bool>,
}

impl Session {
    pub fn new(client: Client) -> Self {
        let (workspace, pages) = (Arc::new(Workspace::new(Options::default(), Vec::new())), Arc::<Pages>::default());
        let snapshot = Arc::new(Snapshot::new(workspace.clone(), pages.clone(), Context::default()));
        let (context, texts, changed_files) = Default::default();
        let state = Mutex::new(State { context, texts, snapshot, changed_files });
        let workers = Arc::new(Semaphore::new(WORKERS));
        let (changed, abandoned, is_shut_down, has_failed, is_watched, steady) = Default::default();
        Self {
            client,
            workspace,
            pages,
            changed,
            abandoned,
            is_shut_down,
            has_failed,
            is_watched,
            workers,
            steady,
            state,
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Only for the thread that reads messages, on which no edit can come between a look at the snapshot and this.
    pub fn steady(&self) -> MutexGuard<'_, Steady> {
        self.steady.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until `snapshot` is outdated. Only the publisher may.
    pub async fn change_after(&self, snapshot: &Snapshot) {
        while !snapshot.is_outdated() {
            self.changed.notified().await;
        }
    }

    pub fn take_changed_files(&self) -> HashMap<PathBuf, bool> {
        std::mem::take(&mut self.state().changed_files)
    }

    pub fn snapshot(&self) -> Arc<Snapshot> {
        self.state().snapshot.clone()
    }

    /// Makes a change, which cancels all work on the state before it.
    fn change(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state();
        state.snapshot.outdated.store(true, Ordering::SeqCst);
        change(&mut state);
        state.snapshot = Arc::new(Snapshot::new(self.workspace.clone(), self.pages.clone(), state.context.clone()));
        self.changed.notify_one();
    }

    pub fn set_abilities(&self, abilities: Abilities) {
        self.change(|state| state.context.abilities = abilities);
    }

    pub fn set_settings(&self, settings: Settings) {
        super::log::set_level(settings.log_level);
        if self.snapshot().context.settings != settings {
            self.reconfigure(|context| context.settings = settings);
        }
    }

    pub fn change_folders(&self, added: Vec<PathBuf>, removed: &[PathBuf]) {
        self.reconfigure(|context| {
            context.folders.retain(|folder| !removed.contains(folder));
            context.folders.extend(added);
        });
    }

    fn reconfigure(&self, change: impl FnOnce(&mut Context)) {
        self.change(|State { context, .. }| {
            change(context);
            self.workspace.configure(context.options(), context.folders.clone());
            self.steady().forget_all();
        });
    }

    pub fn open(&self, item: TextDocumentItem) {
        let language = match item.language_id.to_ascii_lowercase().as_str() {
            "xsl" | "xslt" => Some(Language::Xslt),
            "xquery" => Some(Language::XQuery),
            _ => None,
        };
        self.change(|state| {
            let path = state.context.path(&item.uri);
            self.note_changes(state, self.unannounced_changes());
            self.steady().forget(&path);
            self.workspace.set_buffer(&path, item.text.clone(), language);
            state.texts.insert(path.clone(), item.text);
            state.context.documents.retain(|known| known.0 != path);
            state.context.documents.insert(0, (path, OpenDocument { uri: item.uri, version: item.version }));
        });
    }

    pub fn edit(&self, parameters: DidChangeTextDocumentParams) {
        self.change(|State { context, texts, .. }| {
            let path = context.path(&parameters.text_document.uri);
            let index = context.documents.iter().position(|known| known.0 == path);
            let (Some(index), Some(text)) = (index, texts.get_mut(&path)) else { return };
            let mut steady = self.steady();
            // What is held back between keystrokes must be able to follow.
            steady.is_typing = !context.abilities.pulls_diagnostics || context.abilities.refreshes_diagnostics;
            for change in parameters.content_changes {
                let replacement = documents::apply(text, change);
                steady.is_typing &= replacement.is_keystroke;
                steady.edit(&path, &context.documents[index].1.uri, &replacement);
            }
            self.workspace.set_buffer(&path, text.clone(), None);
            if self.workspace.language(&path).is_none() {
                steady.forget_all();
            }
            context.documents[index].1.version = parameters.text_document.version;
            context.documents[..=index].rotate_right(1);
        });
    }

    pub fn close(&self, uri: &Uri) {
        self.change(|state| {
            let path = state.context.path(uri);
            state.texts.remove(&path);
            self.pages.closed(&path);
            state.context.documents.retain(|known| known.0 != path);
            self.workspace.close_buffer(&path);
            self.steady().forget(&path);
            self.note_changes(state, self.unannounced_changes());
        });
    }

    /// Each file comes with whether it was created or deleted.
    pub fn files_changed(&self, files: Vec<(PathBuf, bool)>) {
        if !files.is_empty() {
            self.change(|state| {
                files.iter().for_each(|(path, is_listed_anew)| self.workspace.file_changed(path, *is_listed_anew));
                self.note_changes(state, files);
            });
        }
    }

    /// Takes note of paths that are gone, and may have been folders with files that matter.
    pub fn folders_deleted(&self, paths: Vec<PathBuf>) {
        if !paths.is_empty() {
            self.change(|state| {
                state.changed_files.extend(paths.into_iter().map(|path| (path, true)));
                self.note_changes(state, self.unannounced_changes());
            });
        }
    }

    /// Looks for changes on disk that the client does not report.
    pub fn refresh(&self) {
        let files = self.unannounced_changes();
        if !files.is_empty() {
            self.change(|state| self.note_changes(state, files));
        }
    }

    fn unannounced_changes(&self) -> Vec<(PathBuf, bool)> {
        self.workspace.refresh().into_iter().map(|path| (path.clone(), !path.exists())).collect()
    }

    fn note_changes(&self, state: &mut State, files: Vec<(PathBuf, bool)>) {
        for (path, is_listed_anew) in files {
            if state.context.document(&path).is_none() {
                self.steady().forget_all();
            }
            *state.changed_files.entry(path).or_default() |= is_listed_anew;
        }
    }

    /// Answers a request from the present state. Positions mean nothing after a later edit, so that is an error.
    pub async fn answer<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Snapshot) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let asked = self.snapshot();
        let permit = self.workers.clone().acquire_owned().await.map_err(|_| Error::internal_error())?;
        let is_edited = || {
            let now = self.snapshot();
            asked
                .context
                .documents
                .iter()
                .any(|(path, old)| now.context.document(path).is_some_and(|new| new.version != old.version))
        };
        if is_edited() {
            return Err(Error::content_modified());
        }
        let result = self.in_background(&self.snapshot(), holding(permit, work)).await;
        if is_edited() {
            Err(Error::content_modified())
        } else {
            result.unwrap_or_else(|| Err(Error::internal_error()))
        }
    }

    /// Like [`answer`](Self::answer) for completion, whose answer the client fits to what has been typed since. It
    /// stands if it was made from the text of `document` that was asked about.
    pub async fn answer_despite_edits<T: Send + 'static>(
        &self,
        document: Uri,
        work: impl FnOnce(&Snapshot) -> T + Send + 'static,
    ) -> Result<T> {
        let asked = self.snapshot();
        let text = self.workspace.source(&asked.context.path(&document)).ok();
        let permit = self.workers.clone().acquire_owned().await.map_err(|_| Error::internal_error())?;
        let work = move |snapshot: &Snapshot| match snapshot.file(&document).zip(text) {
            Some((file, text)) if file.module.source.text != text.text => Err(Error::content_modified()),
            _ => Ok(work(snapshot)),
        };
        self.in_background(&asked, holding(permit, work)).await.unwrap_or_else(|| Err(Error::internal_error()))
    }

    /// Like [`answer`](Self::answer) for work that a change cancels, which is then done again.
    pub async fn answer_latest<T: Send + 'static>(
        &self,
        work: impl Fn(&Snapshot) -> Option<T> + Clone + Send + 'static,
    ) -> Result<T> {
        loop {
            let permit = self.workers.clone().acquire_owned().await.map_err(|_| Error::internal_error())?;
            let (snapshot, work) = (self.snapshot(), work.clone());
            let result = self.in_background(&snapshot, holding(permit, work)).await;
            if !snapshot.is_outdated() {
                return result.flatten().ok_or_else(Error::internal_error);
            }
        }
    }

    /// `None` after a panic, which costs this work and nothing else.
    pub async fn in_background<T: Send + 'static>(
        &self,
        snapshot: &Arc<Snapshot>,
        work: impl FnOnce(&Snapshot) -> T + Send + 'static,
    ) -> Option<T> {
        let snapshot = snapshot.clone();
        match tokio::task::spawn_blocking(move || work(&snapshot)).await {
            Ok(result) => Some(result),
            Err(error) => {
                let message = format!("This is a bug in xpath-analyzer: {error}");
                self.client.log_message(MessageType::ERROR, &message).await;
                if !self.has_failed.swap(true, Ordering::Relaxed) {
                    self.client.show_message(MessageType::ERROR, message).await;
                }
                None
            }
        }
    }
}

/// Work goes on when its request is cancelled, so it is the work that holds the permit.
fn holding<T>(permit: OwnedSemaphorePermit, work: impl FnOnce(&Snapshot) -> T) -> impl FnOnce(&Snapshot) -> T {
    move |snapshot| {
        let _permit = permit;
        work(snapshot)
    }
}
