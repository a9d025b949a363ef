//! One spelling for each path, since files are told apart by their paths.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf, Prefix};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use rustc_hash::FxHashSet;

/// Whether this system's usual file system takes `A.xsl` and `a.xsl` for one name.
pub const IGNORES_CASE: bool = cfg!(any(windows, target_os = "macos"));

/// How many leading components two paths share.
pub fn nearness(one: &Path, other: &Path) -> usize {
    one.components().zip(other.components()).take_while(|(one, other)| one == other).count()
}

/// Removes `.` and `..` as URI resolution does, and Windows' `\\?\`, without asking the file system.
pub fn normalize_path(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match (component, normal.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => {
                normal.pop();
            }
            // The standard library puts `\\?\` back where a path is too long without it.
            (Component::Prefix(prefix), _) => match prefix.kind() {
                Prefix::VerbatimDisk(drive) => normal.push(format!("{}:", char::from(drive))),
                Prefix::UNC(host, share) | Prefix::VerbatimUNC(host, share) => {
                    normal.push(format!(r"\\{}\{}", host.display(), share.display()))
                }
                _ => normal.push(component),
            },
            _ => normal.push(component),
        }
    }
    normal
}

/// Like [`normalize_path`], and with the letter case that the file system stores. Links are not followed.
pub fn stored_path(path: &Path) -> PathBuf {
    stored_near(Path::new(""), path)
}

/// [`stored_path`] for a path that starts like `stored`, which saves reading the folders that they share.
pub(crate) fn stored_near(stored: &Path, path: &Path) -> PathBuf {
    let path = normalize_path(path);
    if !IGNORES_CASE || !path.is_absolute() {
        return path;
    }
    let shared = nearness(stored, &path);
    path.components().enumerate().fold(PathBuf::new(), |folder, (index, component)| match component {
        Component::Normal(name) if index >= shared => folder.join(stored_name(&folder, name).unwrap_or(name.into())),
        _ => folder.join(component),
    })
}

fn stored_name(folder: &Path, name: &OsStr) -> Option<OsString> {
    let names = names_in(folder).filter(|names| !names.contains(name))?;
    // A folder may tell case apart on any system, and then another spelling is another file.
    folder.join(name).symlink_metadata().ok()?;
    let lower = |name: &OsStr| name.to_string_lossy().to_lowercase();
    let wanted = lower(name);
    names.iter().find(|stored| lower(stored) == wanted).cloned()
}

type Names = Arc<FxHashSet<OsString>>;

/// A folder is read again only when it has changed, because thousands of references may lead into it.
fn names_in(folder: &Path) -> Option<Names> {
    static KNOWN: Mutex<BTreeMap<PathBuf, (SystemTime, Names)>> = Mutex::new(BTreeMap::new());
    let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let modified = folder.metadata().and_then(|metadata| metadata.modified()).ok()?;
    if let Some((_, names)) = known().get(folder).filter(|(time, _)| *time == modified) {
        return Some(names.clone());
    }
    let names = Names::new(folder.read_dir().ok()?.flatten().map(|entry| entry.file_name()).collect());
    known().insert(folder.into(), (modified, names.clone()));
    Some(names)
}
