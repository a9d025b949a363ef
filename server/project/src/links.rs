//! Files that symbolic links give several names.

use std::collections::{BTreeMap, BTreeSet};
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
        let (includers, listing) = self.view(|view| (view.includers_around(path), view.surroundings(path)));
        let mut names = BTreeMap::<PathBuf, Vec<&Path>>::new();
        for name in BTreeSet::from_iter(includers.included().chain(&listing.code)) {
            names.entry(real(name)).or_default().push(name);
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
        let mut programs: Vec<_> = workspace.programs_with(path).into_iter().map(|it| (it, path.into())).collect();
        // A link to a whole folder repeats its programs. A link to an entry can give it other neighbours.
        let identity = |entry: &Path| (real(entry), entry.parent().map(real));
        let mut seen = BTreeSet::from_iter(programs.iter().map(|(it, _)| identity(&it.modules[0].source.path)));
        for &name in names.get(&real(path)).into_iter().flatten().filter(|name| text(name) == text(path)) {
            let mut entries: Vec<_> = includers.tops(name).collect();
            entries.sort_by_key(|entry| entry.is_symlink());
            entries.retain(|entry| seen.insert(identity(entry)));
            let found = entries.into_iter().filter_map(|entry| workspace.program(entry).ok());
            programs.extend(found.filter(|it| it.module(name).is_some()).map(|it| (it, name.into())));
        }
        programs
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
