//! Pushes diagnostics after each change: first those of the document that is being edited, then those of the other
//! open ones. After a pause the remaining modules of their programs follow.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::oneshot;
use tokio::time::timeout;
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::{Diagnostic, ProgressToken, Uri};
use xpa_project::Workspace;

use super::session::Session;
use super::snapshot::{Finder, Snapshot};

/// How often the disk is looked at, for changes that the client does not watch.
const POLL_INTERVAL: Duration = Duration::from_secs(1);
/// The pause in typing after which the slower work starts.
const PAUSE: Duration = Duration::from_millis(300);
/// Work that takes longer is shown as progress.
const PATIENCE: Duration = Duration::from_millis(500);

struct Publisher {
    session: Arc<Session>,
    /// What the client holds for each file, and for which version.
    published: HashMap<PathBuf, (Uri, Option<i32>, Vec<Diagnostic>)>,
    /// The documents that were open in the last round.
    open: Vec<PathBuf>,
    rounds: i32,
}

pub async fn run(session: Arc<Session>) {
    let mut publisher = Publisher { session: session.clone(), published: HashMap::new(), open: Vec::new(), rounds: 0 };
    let mut done: Option<Arc<Snapshot>> = None;
    loop {
        if done.as_ref().is_none_or(|snapshot| snapshot.is_outdated()) {
            let snapshot = session.snapshot();
            publisher.round(&snapshot).await;
            // The last reference may free a whole analysis, which is too slow for this thread.
            let old = done.replace(snapshot);
            tokio::task::spawn_blocking(move || drop(old));
        } else if timeout(POLL_INTERVAL, session.changed.notified()).await.is_err() {
            session.refresh();
        }
    }
}

impl Publisher {
    /// Stops at the next change.
    async fn round(&mut self, snapshot: &Arc<Snapshot>) -> Option<()> {
        let abilities = snapshot.context.abilities;
        let open: Vec<PathBuf> = snapshot.context.documents.iter().map(|document| document.0.clone()).collect();
        // A document that was just opened needs its schemas and modules loaded.
        let is_loading = open.iter().any(|path| !self.open.contains(path));
        let progress = self.show_progress(snapshot, (!is_loading).then_some(PATIENCE));
        self.open.clone_from(&open);
        for path in &open {
            if abilities.pulls_diagnostics {
                self.clear(path).await;
                continue;
            }
            let errors =
                self.compute(snapshot, path, |it, path| Some(Workspace::errors_in(&it.units(path), path))).await?;
            // Without errors to show at once, the old findings stay until the new ones replace them.
            if !errors.is_empty()
                && self.published.get(path).is_none_or(|old| errors.iter().any(|it| !old.2.contains(it)))
            {
                self.publish(snapshot, path, errors).await;
            }
            let all = self.compute(snapshot, path, Snapshot::findings).await?;
            self.publish(snapshot, path, all).await;
        }
        let others = self.session.in_background(snapshot, other_files).await.filter(|_| !snapshot.is_outdated())?;
        drop(progress);
        let kept: HashSet<&PathBuf> = open.iter().chain(&others).collect();
        for path in Vec::from_iter(self.published.keys().filter(|path| !kept.contains(path)).cloned()) {
            self.clear(&path).await;
        }
        while !snapshot.is_outdated() && timeout(PAUSE, self.session.changed.notified()).await.is_ok() {}
        let _progress = self.show_progress(snapshot, Some(PATIENCE));
        self.ask_to_refresh(snapshot);
        for path in &others {
            let found = self.compute(snapshot, path, findings_if_loaded).await?;
            if !found.is_empty() || self.published.contains_key(path) {
                self.publish(snapshot, path, found).await;
            }
        }
        Some(())
    }

    /// `None` if the snapshot is outdated.
    async fn compute(&self, snapshot: &Arc<Snapshot>, path: &Path, find: Finder) -> Option<Vec<Diagnostic>> {
        let path = (!snapshot.is_outdated()).then(|| path.to_path_buf())?;
        let found =
            self.session.in_background(snapshot, move |it| Some(it.diagnostics(&it.guarded(&path, find)?))).await;
        (!snapshot.is_outdated()).then(|| found.flatten().unwrap_or_default())
    }

    async fn publish(&mut self, snapshot: &Snapshot, path: &Path, diagnostics: Vec<Diagnostic>) {
        let Some(uri) = snapshot.context.uri(path) else { return };
        let new = (uri, snapshot.context.document(path).map(|document| document.version), diagnostics);
        if self.published.get(path) != Some(&new) {
            self.published.insert(path.into(), new.clone());
            self.session.client.publish_diagnostics(new.0, new.2, new.1).await;
        }
    }

    async fn clear(&mut self, path: &Path) {
        if let Some((uri, ..)) = self.published.remove(path) {
            self.session.client.publish_diagnostics(uri, Vec::new(), None).await;
        }
    }

    /// Tells the client that what it pulled may have changed.
    fn ask_to_refresh(&self, snapshot: &Snapshot) {
        let (abilities, client) = (snapshot.context.abilities, self.session.client.clone());
        tokio::spawn(async move {
            if abilities.pulls_diagnostics && abilities.refreshes_diagnostics {
                _ = client.workspace_diagnostic_refresh().await;
            }
            if abilities.refreshes_hints {
                _ = client.inlay_hint_refresh().await;
            }
        });
    }

    /// Shows progress, at once or after a `delay`, until the result is dropped.
    fn show_progress(&mut self, snapshot: &Snapshot, delay: Option<Duration>) -> oneshot::Sender<()> {
        let (guard, ended) = oneshot::channel();
        if snapshot.context.abilities.shows_progress {
            self.rounds = self.rounds.wrapping_add(1);
            tokio::spawn(report_progress(
                self.session.client.clone(),
                ProgressToken::Number(self.rounds),
                delay,
                ended,
            ));
        }
        guard
    }
}

async fn report_progress(
    client: Client,
    token: ProgressToken,
    delay: Option<Duration>,
    mut ended: oneshot::Receiver<()>,
) {
    if let Some(delay) = delay
        && timeout(delay, &mut ended).await.is_ok()
    {
        return;
    }
    if client.create_work_done_progress(token.clone()).await.is_ok() {
        let progress = client.progress(token, "Analysing XPath").begin().await;
        _ = ended.await;
        progress.finish().await;
    }
}

/// The files that are not open and may have findings. This also frees the programs that nothing needs any more.
fn other_files(snapshot: &Snapshot) -> BTreeSet<PathBuf> {
    let units = snapshot.open_units();
    snapshot.workspace.keep_only(&units);
    let modules =
        units.iter().flat_map(|unit| &unit.analysis.program().modules).map(|module| module.source.path.to_path_buf());
    let elsewhere = Workspace::errors_elsewhere(&units).into_iter().map(|error| error.span.path().to_path_buf());
    modules.chain(elsewhere).filter(|path| snapshot.context.document(path).is_none()).collect()
}

/// A module that other programs share too is left until it is opened, because those would have to be analysed.
fn findings_if_loaded(snapshot: &Snapshot, path: &Path) -> Option<Vec<xpa_program::Diagnostic>> {
    let open = snapshot.open_units();
    let is_loaded = snapshot.workspace.entries(path).iter().all(|entry| open.iter().any(|unit| unit.entry() == entry));
    if is_loaded { snapshot.findings(path) } else { Some(Vec::new()) }
}
