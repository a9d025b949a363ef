//! What Git knows of the files.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, ensure};

/// The files in the repository around `folder` that Git neither tracks nor ignores. A nested repository is one folder.
pub fn untracked(folder: &Path) -> anyhow::Result<BTreeSet<PathBuf>> {
    let mut git = Command::new("git");
    git.args(["ls-files", "-z", "--others", "--exclude-standard", ":/"]).current_dir(folder);
    let output = git.output().context("`--tracked-only` needs `git`, which cannot be started")?;
    let refusal = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "`--tracked-only` cannot list the files: {}", refusal.trim());
    let names = String::from_utf8_lossy(&output.stdout);
    Ok(names.split_terminator('\0').map(|name| xpa_xml::normalize_path(&folder.join(name))).collect())
}
