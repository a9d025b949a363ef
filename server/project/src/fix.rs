//! Applying the fixes that keep every result.

use std::collections::BTreeMap;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use text_size::{TextRange, TextSize};
use xpa_program::{Code, Diagnostic, Edit, FixKind, Module, Span};
use xpa_syntax::ExprKind;
use xpa_xml::Source;

use super::check::{CheckError, Report};
use super::workspace::Workspace;

/// Each round removes code, so this bound is met only by a fix that undoes another.
const ROUNDS: usize = 100;

/// A file and its text with the fixes applied.
pub struct FixedFile {
    pub original: Arc<Source>,
    pub text: String,
    pub fixes: usize,
}

#[derive(Debug, thiserror::Error)]
#[error("`{}` was not changed: {reason}", .path.display())]
pub struct WriteError {
    path: PathBuf,
    reason: String,
}

impl Workspace {
    /// Fixes copies of the files, and checks those.
    pub fn fix(&self, paths: &[PathBuf]) -> Result<(Vec<FixedFile>, Report), CheckError> {
        let copy = self.fork();
        let mut fixed = BTreeMap::new();
        let mut report = copy.check(paths, &|_| {})?;
        for _ in 0..ROUNDS {
            if !copy.fix_once(&report.diagnostics, &mut fixed) {
                break;
            }
            report = copy.check(paths, &|_| {})?;
        }
        Ok((fixed.into_values().collect(), report))
    }

    /// The one edit that applies all fixes of `findings`, which are those of one file, and the fixes that follow.
    pub fn fix_all(&self, findings: &[Diagnostic], cancel: &AtomicBool) -> Option<Edit> {
        let (copy, path) = (self.fork(), findings.first()?.span.path());
        let mut fixed = BTreeMap::new();
        let mut findings = findings.to_vec();
        for _ in 0..ROUNDS {
            if !copy.fix_once(&findings, &mut fixed) {
                break;
            }
            findings = copy.findings_of(&[path.into()], cancel)?.remove(path)?;
        }
        fixed.get(path).map(FixedFile::as_edit)
    }

    /// Applies to the buffers those fixes that do not depend on each other, and tells whether there were any.
    fn fix_once(&self, findings: &[Diagnostic], fixed: &mut BTreeMap<PathBuf, FixedFile>) -> bool {
        let mut is_changed = false;
        for findings in findings.chunk_by(|a, b| a.span.path() == b.span.path()) {
            let source = &findings[0].span.source;
            // The tree of a file that does not parse is a guess.
            let is_broken = findings.iter().any(|finding| finding.code == Code::SyntaxError);
            let has_fix = !is_broken && findings.iter().any(|finding| equivalent_edits(finding).is_some());
            let Some(program) = has_fix.then(|| self.program(&source.path).ok()).flatten() else { continue };
            let fixes = independent_fixes(findings, &program.modules[0]);
            let unchanged = || FixedFile { original: source.clone(), text: source.text.clone(), fixes: 0 };
            let file = fixed.entry(source.path.to_path_buf()).or_insert_with(unchanged);
            let mut edits: Vec<&Edit> = fixes.iter().copied().flatten().collect();
            edits.sort_by_key(|edit| edit.span.range.start());
            for edit in edits.iter().rev() {
                file.text.replace_range(Range::<usize>::from(edit.span.range), &edit.text);
            }
            file.fixes += fixes.len();
            self.set_buffer(&source.path, file.text.clone(), None);
            is_changed = true;
        }
        is_changed
    }
}

fn equivalent_edits(finding: &Diagnostic) -> Option<&[Edit]> {
    let fix = finding.fixes.iter().find(|fix| fix.kind == FixKind::Equivalent && !fix.edits.is_empty())?;
    fix.edits.iter().all(|edit| edit.span.path() == finding.span.path()).then_some(&fix.edits)
}

/// At most one fix in each path or pattern, because one fix may rest on the code that another removes.
fn independent_fixes<'d>(findings: &'d [Diagnostic], module: &Module) -> Vec<&'d [Edit]> {
    let mut taken: Vec<TextRange> = Vec::new();
    let mut chosen = Vec::new();
    for (finding, edits) in findings.iter().filter_map(|finding| Some((finding, equivalent_edits(finding)?))) {
        let reach =
            edits.iter().fold(enclosing_path(module, finding.span.range), |reach, edit| reach.cover(edit.span.range));
        if taken.iter().all(|other| other.intersect(reach).is_none()) {
            taken.push(reach);
            chosen.push(edits);
        }
    }
    chosen
}

/// The widest pattern, path or filter around `range`. In a stylesheet that is the whole expression.
pub(super) fn enclosing_path(module: &Module, range: TextRange) -> TextRange {
    let mut widest = range;
    let mut widen = |around: TextRange| {
        if around.contains_range(widest) {
            widest = around;
        }
    };
    let snippets = module.patterns.iter().map(|it| &it.snippet).chain(module.expressions.iter().map(|it| &it.snippet));
    snippets.filter_map(|snippet| snippet.value.as_ref()).for_each(|(_, map)| widen(map.whole()));
    for expression in module.expressions.iter().filter(|it| it.span().range.contains_range(range)) {
        expression.tree.walk(&mut |expr| {
            if matches!(expr.kind, ExprKind::Path(_) | ExprKind::Filter { .. }) {
                widen(expression.snippet.span(expr.range).range);
            }
        });
    }
    widest
}

impl FixedFile {
    /// Replaces the lines from the first that differs to the last.
    fn as_edit(&self) -> Edit {
        let (old, new) = (self.original.text.as_str(), self.text.as_str());
        let lines = |text| str::split_inclusive(text, '\n');
        let length = |(line, _): (&str, &str)| line.len();
        let before: usize = lines(old).zip(lines(new)).take_while(|(a, b)| a == b).map(length).sum();
        let (old, new) = (&old[before..], &new[before..]);
        let after: usize = lines(old).rev().zip(lines(new).rev()).take_while(|(a, b)| a == b).map(length).sum();
        let range = TextRange::at(TextSize::new(before as u32), TextSize::of(&old[..old.len() - after]));
        Edit { span: Span::new(&self.original, range), text: new[..new.len() - after].into() }
    }

    /// Replaces the file at once, in its own encoding. A symbolic link stays one.
    pub fn write(&self) -> Result<(), WriteError> {
        let path = &*self.original.path;
        self.replace(path).map_err(|error| WriteError { path: path.into(), reason: error.to_string() })
    }

    fn replace(&self, path: &Path) -> Result<(), Box<dyn std::error::Error>> {
        // Some of Windows' drives cannot give a canonical path.
        let path = if path.is_symlink() { path.canonicalize()? } else { path.into() };
        let permissions = path.metadata()?.permissions();
        if permissions.readonly() {
            return Err("it is read-only".into());
        }
        if std::fs::read(&path)? != self.original.encode(&self.original.text)? {
            return Err("it has changed since it was read, or saving it would change other bytes".into());
        }
        // The standard library creates and renames the file, since it knows Windows' long paths and tempfile does not.
        let mut file = tempfile::Builder::new().make_in(path.with_file_name(""), |it| std::fs::File::create_new(it))?;
        file.as_file().set_permissions(permissions)?;
        file.write_all(&self.original.encode(&self.text)?)?;
        file.as_file().sync_all()?;
        std::fs::rename(file.into_temp_path(), &path).map_err(|error| match error {
            error if cfg!(windows) => format!("another program may have it open: {error}"),
            error => error.to_string(),
        })?;
        Ok(())
    }
}
