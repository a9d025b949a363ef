//! The server's state. Changes are applied at once, on the thread that reads messages; all other work is done on
//! other threads, from a [`Snapshot`].

use std::collections::HashMap;
use std::path::{Path, PathBuf};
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

/// How many requests are worked on at a time.
const WORKERS: usize = 4;

pub struct Session {
    pub client: Client,
    pub workspace: Arc<Workspace>,
    pub pages: Arc<Pages>,
    /// Wakes the publisher.
    pub changed: Notify,
    pub is_shut_down: AtomicBool,
    /// Whether a panic was shown. Later ones, which may come with every keystroke, are only logged.
    has_failed: AtomicBool,
    workers: Arc<Semaphore>,
    state: Mutex<State>,
}

struct State {
    context: Context,
    texts: HashMap<PathBuf, String>,
    snapshot: Arc<Snapshot>,
}

impl Session {
    pub fn new(client: Client) -> Self {
        let (workspace, pages) = (Arc::new(Workspace::new(Options::default(), Vec::new())), Arc::<Pages>::default());
        let snapshot = Arc::new(Snapshot::new(workspace.clone(), pages.clone(), Context::default()));
        let state = Mutex::new(State { context: Context::default(), texts: HashMap::new(), snapshot });
        let workers = Arc::new(Semaphore::new(WORKERS));
        let (changed, is_shut_down, has_failed) = Default::default();
        Self { client, workspace, pages, changed, is_shut_down, has_failed, workers, state }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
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
            let options = Options {
                input: context.settings.input(),
                output: context.settings.output(),
                proved_only: context.settings.proved_only,
                base: context.base(),
            };
            self.workspace.configure(options, context.folders.clone());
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
            self.workspace.refresh();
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
            parameters.content_changes.into_iter().for_each(|change| documents::apply(text, change));
            self.workspace.set_buffer(&path, text.clone(), None);
            context.documents[index].1.version = parameters.text_document.version;
            context.documents[..=index].rotate_right(1);
        });
    }

    pub fn close(&self, uri: &Uri) {
        self.change(|state| {
            let path = state.context.path(uri);
            state.texts.remove(&path);
            state.context.documents.retain(|known| known.0 != path);
            self.workspace.close_buffer(&path);
            self.workspace.refresh();
        });
    }

    /// Each file comes with whether it was created or deleted.
    pub fn files_changed<'p>(&self, files: impl Iterator<Item = (&'p Path, bool)>) {
        self.change(|_| files.for_each(|(path, is_listed_anew)| self.workspace.file_changed(path, is_listed_anew)));
    }

    /// Looks for changes on disk that the client does not report.
    pub fn refresh(&self) {
        if self.workspace.refresh() {
            self.change(|_| {});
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
