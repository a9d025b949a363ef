//! Pushes diagnostics after each change: first those of the document that is being edited, then those of the other
//! open ones. After a pause the remaining modules of their programs follow, and then the rest of the workspace.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use tokio::sync::oneshot;
use tokio::time::timeout;
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::{Diagnostic, ProgressToken, Uri};
use xpa_project::Workspace;

use super::background::Background;
use super::session::Session;
use super::snapshot::{Finder, Snapshot};

/// How often the disk is looked at for a client that does not watch it.
const POLL_INTERVAL: Duration = Duration::from_secs(1);
/// The pause after which the slower work starts.
const PAUSE: Duration = Duration::from_millis(300);
/// The same after a keystroke. Findings away from the edit wait for it too.
const PAUSE_IN_TYPING: Duration = Duration::from_secs(1);
/// Work that takes longer is shown as progress.
const PATIENCE: Duration = Duration::from_millis(500);

struct Publisher {
    session: Arc<Session>,
    /// What the client holds for each file, and for which version.
    published: HashMap<PathBuf, (Uri, Option<i32>, Vec<Diagnostic>)>,
    /// The documents that were open in the last round.
    open: Vec<PathBuf>,
    background: Background,
    rounds: i32,
}

pub async fn run(session: Arc<Session>) {
    let (published, open, background) = Default::default();
    let mut publisher = Publisher { session: session.clone(), published, open, background, rounds: 0 };
    let mut done: Option<Arc<Snapshot>> = None;
    loop {
        let snapshot = session.snapshot();
        publisher.round(&snapshot).await;
        // The last reference may free a whole analysis, which is too slow for this thread.
        let old = done.replace(snapshot.clone());
        tokio::task::spawn_blocking(move || drop(old));
        while !session.is_watched.load(Ordering::Relaxed)
            && timeout(POLL_INTERVAL, session.change_after(&snapshot)).await.is_err()
        {
            session.refresh();
        }
        session.change_after(&snapshot).await;
    }
}

impl Publisher {
    /// Stops at the next change.
    async fn round(&mut self, snapshot: &Arc<Snapshot>) -> Option<()> {
        self.background.files_changed(self.session.take_changed_files());
        let open: Vec<PathBuf> = snapshot.context.documents.iter().map(|document| document.0.clone()).collect();
        // A document that was just opened needs its schemas and modules loaded.
        let is_loading = open.iter().any(|path| !self.open.contains(path));
        let progress = self.show_progress(snapshot, "Analysing XPath", (!is_loading).then_some(PATIENCE));
        for closed in std::mem::replace(&mut self.open, open.clone()).iter().filter(|path| !open.contains(path)) {
            self.show_stored(snapshot, closed).await;
        }
        self.show_open(snapshot).await?;
        drop(progress);

        let is_typing = self.session.steady().is_typing;
        let pause = if is_typing { PAUSE_IN_TYPING } else { PAUSE };
        _ = timeout(pause, self.session.change_after(snapshot)).await;
        if snapshot.is_outdated() {
            return None;
        }
        let progress = self.show_progress(snapshot, "Analysing XPath", Some(PATIENCE));
        if is_typing {
            self.session.steady().is_typing = false;
            self.show_open(snapshot).await?;
        }
        self.ask_to_refresh(snapshot);
        if self.session.steady().is_unfinished() {
            return Some(());
        }
        let mut live = self.show_modules(snapshot).await?;
        drop(progress);
        live.extend(open);
        self.show_workspace(snapshot, &live).await
    }

    async fn show_open(&mut self, snapshot: &Arc<Snapshot>) -> Option<()> {
        for (path, _) in &snapshot.context.documents {
            if snapshot.context.abilities.pulls_diagnostics {
                self.clear(path).await;
            } else if !self.session.steady().holds(path) {
                self.show_document(snapshot, path).await?;
            }
        }
        Some(())
    }

    /// Shows the findings of an open document in stages, each of which replaces the one before it.
    async fn show_document(&mut self, snapshot: &Arc<Snapshot>, path: &Path) -> Option<()> {
        let errors = self.compute(snapshot, path, |it, path| Some(Workspace::errors_in(&it.units(path), path))).await?;
        let early = self.session.steady().early(path, errors);
        if let Some(early) = early {
            self.publish(snapshot, path, early).await;
        }
        let file = path.to_path_buf();
        if self.session.in_background(snapshot, move |it| it.workspace.is_widely_shared(&file)).await == Some(true) {
            let of_first: Finder = |it, path| Workspace::diagnostics_in(&it.units(path), path, &it.outdated);
            let found = self.compute(snapshot, path, of_first).await?;
            let interim = self.session.steady().interim(path, found);
            self.publish(snapshot, path, interim).await;
        }
        let found = self.compute(snapshot, path, Snapshot::findings).await?;
        let shown = self.session.steady().show(path, found);
        self.publish(snapshot, path, shown).await;
        Some(())
    }

    /// Shows the findings in the other files of the open programs, unsaved edits allowed for, and gives those files.
    async fn show_modules(&mut self, snapshot: &Arc<Snapshot>) -> Option<HashSet<PathBuf>> {
        let modules = self.session.in_background(snapshot, other_files).await.filter(|_| !snapshot.is_outdated())?;
        for path in &modules {
            let found = self.compute(snapshot, path, Snapshot::findings).await?;
            self.publish_closed(snapshot, path, found).await;
        }
        Some(modules.into_iter().collect())
    }

    /// Shows the findings of all files but the `live` ones, as they are on disk.
    async fn show_workspace(&mut self, snapshot: &Arc<Snapshot>, live: &HashSet<PathBuf>) -> Option<()> {
        let _progress = self.show_progress(snapshot, "Checking the workspace", Some(PATIENCE));
        let mut paths = Vec::from_iter(self.published.keys().chain(self.background.findings.keys()).cloned());
        loop {
            for path in paths.iter().filter(|path| !live.contains(*path)) {
                self.show_stored(snapshot, path).await;
            }
            paths = self.background.advance(&self.session, snapshot).await?;
        }
    }

    async fn show_stored(&mut self, snapshot: &Snapshot, path: &Path) {
        let found = self.background.findings.get(path).cloned().unwrap_or_default();
        self.publish_closed(snapshot, path, found).await;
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
        if self.published.get(path).is_some_and(|old| old.0 != new.0) {
            self.clear(path).await;
        }
        if self.published.get(path) != Some(&new) {
            self.published.insert(path.into(), new.clone());
            self.session.client.publish_diagnostics(new.0, new.2, new.1).await;
        }
    }

    async fn publish_closed(&mut self, snapshot: &Snapshot, path: &Path, diagnostics: Vec<Diagnostic>) {
        if diagnostics.is_empty() { self.clear(path).await } else { self.publish(snapshot, path, diagnostics).await }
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
    fn show_progress(
        &mut self,
        snapshot: &Snapshot,
        title: &'static str,
        delay: Option<Duration>,
    ) -> oneshot::Sender<()> {
        let (guard, ended) = oneshot::channel();
        if snapshot.context.abilities.shows_progress {
            self.rounds = self.rounds.wrapping_add(1);
            tokio::spawn(report_progress(
                self.session.client.clone(),
                ProgressToken::Number(self.rounds),
                title,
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
    title: &'static str,
    delay: Option<Duration>,
    mut ended: oneshot::Receiver<()>,
) {
    if let Some(delay) = delay
        && timeout(delay, &mut ended).await.is_ok()
    {
        return;
    }
    if client.create_work_done_progress(token.clone()).await.is_ok() {
        let progress = client.progress(token, title).begin().await;
        _ = ended.await;
        progress.finish().await;
    }
}

/// The files that are not open, and whose findings the open programs decide. A module that other programs share too is
/// left to the check of the workspace. This also frees the programs that nothing needs any more.
fn other_files(snapshot: &Snapshot) -> BTreeSet<PathBuf> {
    let units = snapshot.open_units();
    snapshot.workspace.keep_only(&units);
    let modules =
        units.iter().flat_map(|unit| &unit.analysis.program().modules).map(|module| module.source.path.to_path_buf());
    let elsewhere = Workspace::errors_elsewhere(&units).into_iter().map(|error| error.span.path().to_path_buf());
    let mut files: BTreeSet<_> = modules.chain(elsewhere).collect();
    let is_loaded = |entry: &PathBuf| units.iter().any(|unit| unit.entry() == entry);
    files.retain(|path| {
        let is_wanted = !snapshot.is_outdated() && snapshot.context.document(path).is_none();
        is_wanted
            && !snapshot.workspace.is_widely_shared(path)
            && snapshot.workspace.entries(path).iter().all(is_loaded)
    });
    files
}
