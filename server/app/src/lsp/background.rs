//! The findings of the files that are not open, got on threads of their own while the user is not typing.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::task::JoinHandle;
use tower_lsp_server::ls_types::Diagnostic;
use xpa_program::Severity;
use xpa_project::Sweep;

use super::session::Session;
use super::snapshot::Snapshot;

/// Half of the processors, and none of the threads that answer requests.
static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
    let threads = (rayon::current_num_threads() / 2).max(1);
    ThreadPoolBuilder::new().num_threads(threads).stack_size(crate::STACK_SIZE).build().ok()
});

type Found = Vec<(PathBuf, Vec<Diagnostic>)>;

#[derive(Default)]
pub struct Background {
    /// For each file that has any.
    pub findings: HashMap<PathBuf, Vec<Diagnostic>>,
    sweep: Sweep,
    /// A step that has the sweep. A change cancels it, and does not wait for it.
    step: Option<JoinHandle<(Sweep, Found)>>,
    /// The changes on disk that the sweep has not been told of, as for [`Sweep::file_changed`].
    changes: HashMap<PathBuf, bool>,
}

impl Background {
    pub fn files_changed(&mut self, changes: HashMap<PathBuf, bool>) {
        for (path, is_listed_anew) in changes {
            self.findings.remove(&path);
            *self.changes.entry(path).or_default() |= is_listed_anew;
        }
    }

    /// Works until more is known, and gives the files that it is about. `None` if all is known, or after a change.
    pub async fn advance(&mut self, session: &Session, snapshot: &Arc<Snapshot>) -> Option<Vec<PathBuf>> {
        if self.step.is_none() {
            let context = &snapshot.context;
            let is_wanted = context.settings.check_workspace != Some(false);
            self.sweep.configure(context.options(), if is_wanted { context.folders.clone() } else { Vec::new() });
            self.changes.drain().for_each(|(path, is_listed_anew)| self.sweep.file_changed(&path, is_listed_anew));
            if self.sweep.is_done() || snapshot.is_outdated() {
                return None;
            }
            let (mut sweep, snapshot, pool) = (std::mem::take(&mut self.sweep), snapshot.clone(), POOL.as_ref()?);
            self.step = Some(tokio::task::spawn_blocking(move || {
                let found = pool.install(|| step(&mut sweep, &snapshot));
                (sweep, found)
            }));
        }
        let ended = tokio::select! {
            ended = self.step.as_mut()? => ended,
            () = session.change_after(snapshot) => return None,
        };
        self.step = None;
        let (sweep, found) = ended.ok()?;
        self.sweep = sweep;
        let paths = found.iter().map(|(path, _)| path.clone()).collect();
        self.findings.extend(found);
        self.findings.retain(|_, findings| !findings.is_empty());
        Some(paths)
    }
}

fn step(sweep: &mut Sweep, snapshot: &Snapshot) -> Found {
    let focus = snapshot.context.documents.first().map(|(path, _)| path.clone()).unwrap_or_default();
    let found = sweep.step(&focus, &snapshot.outdated).into_iter().map(|(path, mut findings)| {
        // Editors show a hint only in the text.
        findings.retain(|finding| finding.severity > Severity::Hint);
        (path, findings.iter().map(|finding| snapshot.diagnostic(finding)).collect())
    });
    found.collect()
}
