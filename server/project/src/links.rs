//! Files that symbolic links give several names.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xpa_program::{Program, Span};

use super::Workspace;

fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

impl Workspace {
    /// Every program that has the file at `path` under any name, each with that name. They see unsaved edits whichever
    /// name those were made under.
    pub fn programs_through_links(&self, path: &Path) -> Vec<(Arc<Program>, PathBuf)> {
        let mut names = BTreeMap::<PathBuf, Vec<PathBuf>>::new();
        for name in self.view(|view| view.names_around(path)) {
            names.entry(real(&name)).or_default().push(name);
        }
        let mut copy = None;
        for buffer in self.store.buffers() {
            let Ok(edited) = self.source(&buffer) else { continue };
            for name in names.get(&real(&buffer)).into_iter().flatten().filter(|name| !self.store.has_buffer(name)) {
                if self.source(name).is_ok_and(|saved| saved.text != edited.text) {
                    copy.get_or_insert_with(|| self.fork()).set_buffer(name, edited.text.clone(), None);
                }
            }
        }
        let workspace = copy.as_ref().unwrap_or(self);
        let text = |name: &Path| workspace.source(name).ok().map(|source| source.text.clone());
        let own = names.remove(&real(path)).unwrap_or_default().into_iter().filter(|name| text(name) == text(path));
        own.flat_map(|name| workspace.programs_with(&name).into_iter().map(move |it| (it, name.clone()))).collect()
    }

    /// Gives the spans of one file one name: one that is open, or else one that is no link.
    pub fn unite_names<'s>(&self, spans: impl IntoIterator<Item = &'s mut Span>) {
        let mut files = BTreeMap::<PathBuf, Vec<&mut Span>>::new();
        spans.into_iter().for_each(|span| files.entry(real(span.path())).or_default().push(span));
        let buffers: Vec<_> = self.store.buffers().into_iter().map(|buffer| (real(&buffer), buffer)).collect();
        for (file, spans) in files {
            let open = buffers.iter().filter(|buffer| buffer.0 == file).map(|buffer| &buffer.1).min();
            let plain = spans.iter().min_by_key(|span| (span.path() != file, span.path())).map(|it| it.source.clone());
            let Some(chosen) = open.and_then(|name| self.source(name).ok()).or(plain) else { continue };
            for span in spans.into_iter().filter(|span| span.path() != &*chosen.path && span.source.text == chosen.text)
            {
                span.source = chosen.clone();
            }
        }
    }
}
