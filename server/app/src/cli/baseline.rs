//! The findings that a code base starts with, so that only new ones are reported.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};
use xpa_program::Diagnostic;
use xpa_project::{Report, relative};
use xpa_xml::{Disk, Files, normalize_path};

const VERSION: u64 = 1;

/// How much of a line is kept, so that a minified file gives a small baseline.
const EXCERPT_LENGTH: usize = 200;

#[derive(Serialize, Deserialize)]
pub struct Baseline {
    version: u64,
    findings: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    #[serde(flatten)]
    key: Key,
    count: usize,
}

/// A finding without its position, which changes whenever lines move.
#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    /// Relative to the baseline.
    file: String,
    code: String,
    /// The code that is reported.
    text: String,
    /// The line on which that starts.
    line: String,
}

impl Key {
    fn of(finding: &Diagnostic, baseline: &Path) -> Self {
        let excerpt = |text: &str| {
            let words = text.split_whitespace().flat_map(|word| std::iter::once(' ').chain(word.chars()));
            words.skip(1).take(EXCERPT_LENGTH).collect()
        };
        let (source, start) = (&finding.span.source, finding.span.range.start());
        let from_line = &source.text[source.line_starts()[source.line(start) as usize - 1].into()..];
        Self {
            file: relative(&baseline.with_file_name(""), &source.path),
            code: finding.code.name().into(),
            text: excerpt(finding.span.text()),
            line: excerpt(from_line.split(['\n', '\r']).next().unwrap_or_default()),
        }
    }
}

impl Baseline {
    pub fn read(path: &Path) -> anyhow::Result<Self> {
        let source = Disk.read(path).context("the baseline cannot be read; `--update-baseline` writes one")?;
        let invalid = || format!("`{}` is not a baseline", path.display());
        let json: serde_json::Value = serde_json::from_str(&source.text).with_context(invalid)?;
        let version = json["version"].as_u64().with_context(invalid)?;
        ensure!(
            version == VERSION,
            "`{}` is a baseline of version {version}, and this program reads {VERSION}",
            path.display()
        );
        serde_json::from_value(json).with_context(invalid)
    }

    pub fn remove_known(self, path: &Path, findings: &mut Vec<Diagnostic>) {
        let mut left: BTreeMap<Key, usize> = self.findings.into_iter().map(|entry| (entry.key, entry.count)).collect();
        findings.retain(|finding| {
            left.get_mut(&Key::of(finding, path)).filter(|count| **count > 0).map(|count| *count -= 1).is_none()
        });
    }

    /// Moves the findings of `report` to the file, which keeps those of files that were not checked.
    pub fn update(path: &Path, report: &mut Report) -> anyhow::Result<usize> {
        let earlier = if path.exists() { Self::read(path)?.findings } else { Vec::new() };
        let mut counts = BTreeMap::<Key, usize>::new();
        let recorded = report.diagnostics.len();
        report.diagnostics.drain(..).for_each(|finding| *counts.entry(Key::of(&finding, path)).or_default() += 1);
        for Entry { key, count } in earlier {
            let file = normalize_path(&path.with_file_name(&key.file));
            if !report.files.contains(&file) && file.exists() {
                counts.entry(key).or_insert(count);
            }
        }
        let findings = counts.into_iter().map(|(key, count)| Entry { key, count }).collect();
        let text = serde_json::to_string_pretty(&Self { version: VERSION, findings })?;
        let write = || writeln!(std::fs::File::create(path)?, "{text}");
        write().with_context(|| format!("`{}` cannot be written", path.display()))?;
        Ok(recorded)
    }
}
