//! The output folder. `coverage.json` has a checksum of each file that was written, and only a file that still has its
//! checksum is ever replaced or removed.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, bail, ensure};
use serde_json::{Value, json};

use crate::output::shown;

const MANIFEST: &str = "coverage.json";
const GENERATOR: &str = "xpath-analyzer generate";

pub struct Folder {
    pub path: PathBuf,
    /// The names of the files from the last run that are as they were written.
    own: BTreeSet<String>,
    /// The text of each new file, by its name.
    files: BTreeMap<String, String>,
}

/// The same whichever line ends a checkout gives the file.
fn checksum(bytes: &[u8]) -> String {
    let bytes = Vec::from_iter(bytes.iter().copied().filter(|byte| *byte != b'\r'));
    format!("{:016x}", siphasher::sip::SipHasher13::new().hash(&bytes))
}

impl Folder {
    /// The files in `kept` count as the user's.
    pub fn open(path: PathBuf, kept: &BTreeSet<PathBuf>) -> anyhow::Result<Self> {
        ensure!(path.is_dir() || !path.exists(), "{} is not a folder", shown(&path));
        let mut folder = Self { path, own: BTreeSet::new(), files: BTreeMap::new() };
        let kept = BTreeSet::from_iter(kept.iter().filter_map(|path| path.canonicalize().ok()));
        let manifest: Value = folder.read(MANIFEST).and_then(|it| serde_json::from_slice(&it).ok()).unwrap_or_default();
        if manifest["generator"] == GENERATOR {
            let is_own = |(name, sum): &(&String, &Value)| {
                let path = folder.path.join(name);
                path.file_name().is_some_and(|own| own == name.as_str())
                    && path.canonicalize().is_ok_and(|path| !kept.contains(&path))
                    && folder.read(name).is_some_and(|bytes| **sum == checksum(&bytes))
            };
            let listed = manifest["files"].as_object().into_iter().flatten();
            folder.own = listed.filter(is_own).map(|(name, _)| name.clone()).chain([MANIFEST.into()]).collect();
        }
        folder.insist_on(MANIFEST)?;
        Ok(folder)
    }

    /// `None` for a link, too.
    fn read(&self, name: &str) -> Option<Vec<u8>> {
        let path = self.path.join(name);
        path.symlink_metadata().ok().filter(|it| it.is_file()).and_then(|_| std::fs::read(path).ok())
    }

    fn is_free(&self, name: &str) -> bool {
        self.own.contains(name) || self.path.join(name).symlink_metadata().is_err()
    }

    /// Fails if a file of the user's has this name.
    pub fn insist_on(&self, name: &str) -> anyhow::Result<()> {
        if !self.is_free(name) {
            let path = shown(&self.path.join(name));
            bail!(
                "{path} was not written by `generate`, or has been changed since; move it, or choose another `--out`"
            );
        }
        Ok(())
    }

    pub fn add(&mut self, name: &str, text: String) {
        self.files.insert(name.into(), text);
    }

    /// Gives it the first name that no other file has, even where case does not count.
    pub fn add_document(&mut self, stem: &str, purpose: Option<String>, text: String) -> PathBuf {
        let name = |number: usize| match (&purpose, number) {
            (Some(purpose), 1) => format!("{stem}-{purpose}.xml"),
            (Some(purpose), _) => format!("{stem}-{purpose}-{number}.xml"),
            (None, _) => format!("{stem}-{number:03}.xml"),
        };
        let is_new = |name: &String| self.is_free(name) && !self.files.keys().any(|it| it.eq_ignore_ascii_case(name));
        let name = (1..).map(name).find(is_new).unwrap_or_default();
        self.add(&name, text);
        self.path.join(name)
    }

    /// Writes the new files, and removes those of the last run that are left over.
    pub fn write(self, programs: Value) -> anyhow::Result<()> {
        std::fs::create_dir_all(&self.path).with_context(|| format!("{} cannot be created", shown(&self.path)))?;
        let sums = serde_json::Map::from_iter(
            self.files.iter().map(|(name, text)| (name.clone(), checksum(text.as_bytes()).into())),
        );
        let manifest = json!({"generator": GENERATOR, "programs": programs, "files": sums});
        let manifest = format!("{manifest:#}\n");
        for name in self.own.iter().filter(|name| *name != MANIFEST) {
            let path = self.path.join(name);
            std::fs::remove_file(&path).with_context(|| format!("{} cannot be replaced", shown(&path)))?;
        }
        // With the manifest first, the files of a run that is interrupted are still known.
        let path = self.path.join(MANIFEST);
        std::fs::write(&path, manifest).with_context(|| format!("{} cannot be written", shown(&path)))?;
        for (path, text) in self.files.iter().map(|(name, text)| (self.path.join(name), text)) {
            let written = std::fs::File::create_new(&path).and_then(|mut file| file.write_all(text.as_bytes()));
            written.with_context(|| format!("{} cannot be written", shown(&path)))?;
        }
        Ok(())
    }
}
