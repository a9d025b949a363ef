//! Errors that hold only if nothing is added to a stylesheet before it runs.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ignore::gitignore::Gitignore;
use rustc_hash::FxHashMap;
use xpa_program::xslt::is_template_of;
use xpa_program::{Diagnostic, Language, Program, Span};
use xpa_xml::{ErrorKind, Resolver, local_path, nearness};

use super::entries::{has_start, is_undeclared, missing_global};
use super::listing::{relative, start_of};
use super::schema_cache::file_name;
use super::workspace::View;

/// The files that say how a project is built.
const BUILD_FILES: [&str; 10] = [
    "Makefile",
    "GNUmakefile",
    "Makefile.am",
    "Makefile.in",
    "CMakeLists.txt",
    "meson.build",
    "build.xml",
    "pom.xml",
    "build.gradle",
    "build.gradle.kts",
];
/// How much of one is searched.
const BUILD_FILE_SIZE: u64 = 1 << 20;
/// A name that is missing in this many places is no slip.
const DELIBERATE: usize = 5;

impl View<'_> {
    /// Makes the errors unproved that a build, or a stylesheet which is not here, seems to mend.
    pub fn excuse(self, program: &mut Program, resolver: &Resolver) {
        for error in program.diagnostics.iter_mut().filter(|it| it.proved && is_unreadable_module(it)) {
            let missing = local_path(error.span.path(), error.span.text().trim()).filter(|path| !path.exists());
            if let Some(sign) = missing.and_then(|missing| self.sign_of_generation(&missing, error.span.path())) {
                *error = error.clone().unproved(format!("a build seems to supply it, since {sign}"));
            }
        }
        excuse_remote_entities(program);
        self.excuse_fragment(program, resolver);
    }

    /// Why the `missing` module of the stylesheet `user` may be there when it runs, as a clause.
    fn sign_of_generation(self, missing: &Path, user: &Path) -> Option<String> {
        let project = self.surroundings(user).folder.clone();
        let mut folders: Vec<&Path> = missing.ancestors().chain(user.ancestors().skip(1)).collect();
        folders.retain(|folder| folder.starts_with(&project) && folder.is_dir());
        let name = file_name(missing);
        let source = || {
            let siblings = std::fs::read_dir(missing.parent()?).ok()?.flatten().map(|entry| entry.path());
            let is_source = |path: &PathBuf| {
                is_template_of(&file_name(path), &name)
                    || (path.file_stem() == missing.file_stem()
                        && path != user
                        && self.workspace.language(path).is_none())
            };
            siblings.filter(is_source).min().map(|path| format!("{} lies in its place", file_name(&path)))
        };
        let ignored = || {
            let ignores = |folder: &&Path| {
                let (rules, _) = Gitignore::new(folder.join(".gitignore"));
                missing.starts_with(folder) && rules.matched_path_or_any_parents(missing, false).is_ignore()
            };
            folders.iter().any(ignores).then(|| ".gitignore covers it".into())
        };
        let submodule = || {
            let text = start_of(&project.join(".gitmodules"), BUILD_FILE_SIZE)?.text;
            let mut paths =
                text.split(['\n', '\r']).filter_map(|line| line.trim().strip_prefix("path")?.trim().strip_prefix('='));
            paths.find(|path| missing.starts_with(project.join(path.trim()))).map(|_| "it is in a Git submodule".into())
        };
        let built = || {
            let mut files = folders.iter().flat_map(|folder| BUILD_FILES.map(|file| folder.join(file)));
            let file =
                files.find(|file| start_of(file, BUILD_FILE_SIZE).is_some_and(|it| mentions(&it.text, &name)))?;
            Some(format!("{} names it", file_name(&file)))
        };
        let placeholder = || missing.to_string_lossy().contains("${").then(|| "its path has a placeholder".into());
        // A class path lays `src/test/resources` over `src/main/resources`.
        let overlaid = || {
            let is_twin = |path: &&PathBuf| {
                path.iter().count() == missing.iter().count()
                    && path.iter().zip(missing).filter(|(one, other)| one != other).count() == 1
                    && nearness(path, missing) + 2 < missing.iter().count()
            };
            let twin = self.surroundings(user).code.iter().find(is_twin)?.parent()?.to_path_buf();
            Some(format!("{} has it, and may be merged with this folder", relative(&project, &twin)))
        };
        placeholder().or_else(overlaid).or_else(source).or_else(ignored).or_else(submodule).or_else(built)
    }

    /// A stylesheet that has no start, that nothing includes and that relies on what it does not declare is a part of
    /// one that a build or a user puts together.
    fn excuse_fragment(self, program: &mut Program, resolver: &Resolver) {
        let entry = program.modules[0].source.path.clone();
        if !program.diagnostics.iter().any(is_undeclared) || has_start(program) || self.is_included(&entry) {
            return;
        }
        let mut others = self.neighbours(&entry, Language::Xslt);
        others.retain(|path| program.module(path).is_none());
        others.sort_by_cached_key(|path| Reverse(nearness(path, &entry)));
        let others: Vec<_> = others.iter().map(|path| (path, self.globals(path))).collect();
        let mut missing = BTreeMap::<_, Vec<&Diagnostic>>::new();
        for error in program.diagnostics.iter().filter(|error| is_undeclared(error)) {
            missing.entry(missing_global(error)).or_default().push(error);
        }
        // One missing name in a stylesheet with rules to run is as likely a forgotten import.
        let has_rules = program.routines.iter().filter_map(|routine| routine.rule()?.modes.as_ref());
        let may_run = missing.len() == 1 && has_rules.flatten().any(|mode| *mode == program.initial_mode);
        let (mut slips, mut relied_on, mut declarers, mut is_deliberate) = (Vec::new(), Vec::new(), Vec::new(), false);
        for (key, errors) in missing {
            let declarer = others.iter().find(|(_, globals)| globals.contains(&key)).map(|(path, _)| *path);
            let looks_like_slip = !errors[0].related.is_empty() || (declarer.is_none() && errors[0].help.is_some());
            if looks_like_slip && errors.len() < DELIBERATE {
                slips.extend(errors.into_iter().cloned());
                continue;
            }
            is_deliberate |= errors.len() >= DELIBERATE && !others.is_empty();
            // Reading the file makes the program depend on it.
            declarers.extend(declarer.and_then(|path| resolver.read(path).ok()));
            relied_on.push(errors[0].clone());
        }
        if may_run || (declarers.is_empty() && !is_deliberate) {
            return;
        }
        relied_on.sort_by_key(|error| error.span.clone());
        let reason = format!("{} seems to be a part of a stylesheet that is not here", file_name(&entry));
        let mut finding = Diagnostic { help: None, fixes: Vec::new(), ..relied_on[0].clone() }.unproved(reason);
        let names: Vec<&str> = relied_on[1..].iter().map(|error| error.span.text()).collect();
        finding.notes.extend((!names.is_empty()).then(|| format!("it also relies on `{}`", names.join("`, `"))));
        finding
            .notes
            .extend(declarers.first().map(|it| format!("{} declares what it needs, or a part", file_name(&it.path))));
        program.gap.get_or_insert(finding.span.clone());
        program.diagnostics.retain(|error| !is_undeclared(error));
        program.diagnostics.extend(slips.into_iter().chain([finding]));
    }
}

/// A processor fetches the entities that are never fetched here.
fn excuse_remote_entities(program: &mut Program) {
    for document in program.modules.iter().filter_map(|module| module.document.as_ref()) {
        let missing = document.errors().iter().filter(|error| error.kind == ErrorKind::MissingEntity);
        let is_remote = |message: &str| ["`http://", "`https://"].iter().any(|start| message.contains(start));
        for fault in missing.filter(|fault| is_remote(&fault.message)) {
            let span = Span::new(document.source(), fault.range);
            for error in program.diagnostics.iter_mut().filter(|it| it.span == span && it.message == fault.message) {
                *error = error.clone().unproved("a processor may fetch it; map it to a local file with a catalog");
            }
        }
    }
}

/// Keeps one of the findings for imports that lack the same catalog or the same generated file.
pub(super) fn say_once(findings: &mut Vec<Diagnostic>) {
    let key = |it: &Diagnostic| (!it.proved && is_unreadable_module(it)).then(|| it.message.clone());
    let mut counts = FxHashMap::<String, usize>::default();
    findings.iter().filter_map(key).for_each(|key| *counts.entry(key).or_default() += 1);
    findings.retain_mut(|finding| {
        let Some(key) = key(finding) else { return true };
        let Some(count) = counts.remove(&key) else { return false };
        finding.notes.extend((count > 1).then(|| format!("the same holds for {count} includes and imports in all")));
        true
    });
}

fn is_unreadable_module(error: &Diagnostic) -> bool {
    error.spec_code.as_deref() == Some("XTSE0165")
}

/// Whether `name` stands in `text`, and not as a part of a longer file name.
fn mentions(text: &str, name: &str) -> bool {
    text.split(|c: char| !c.is_alphanumeric() && !"._-+".contains(c)).any(|word| word == name)
}
