//! The findings that a code base starts with, so that only new ones are reported.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};
use xpa_program::Diagnostic;
use xpa_project::Report;
use xpa_xml::{Disk, Files, normalize_path};

use crate::output::identity::Key;

const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
pub struct Baseline {
    version: u64,
    findings: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    /// Its file is relative to the baseline.
    #[serde(flatten)]
    key: Key,
    count: usize,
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
        let folder = path.with_file_name("");
        findings.retain(|finding| {
            left.get_mut(&Key::of(finding, &folder)).filter(|count| **count > 0).map(|count| *count -= 1).is_none()
        });
    }

    /// Moves the findings of `report` to the file, which keeps those of files that were not checked.
    pub fn update(path: &Path, report: &mut Report) -> anyhow::Result<usize> {
        let earlier = if path.exists() { Self::read(path)?.findings } else { Vec::new() };
        let mut counts = BTreeMap::<Key, usize>::new();
        let (recorded, folder) = (report.diagnostics.len(), path.with_file_name(""));
        report.diagnostics.drain(..).for_each(|finding| *counts.entry(Key::of(&finding, &folder)).or_default() += 1);
        for Entry { key, count } in earlier {
            let file = normalize_path(&folder.join(&key.file));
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
