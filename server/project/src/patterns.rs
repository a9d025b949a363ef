//! Paths and glob patterns, as users write them.

use std::path::{Path, PathBuf};

use globset::{GlobBuilder, GlobMatcher};
use ignore::WalkBuilder;
use xpa_xml::{IGNORES_CASE, stored_path};

use super::listing::relative;

pub(super) const GLOB_CHARACTERS: [char; 4] = ['*', '?', '[', '{'];

/// The path that `text` names from `folder`. A backslash separates folders on every system, so that a configuration
/// from Windows works elsewhere.
pub(super) fn written_path(folder: &Path, text: &str) -> PathBuf {
    stored_path(&folder.join(text.replace('\\', std::path::MAIN_SEPARATOR_STR)))
}

/// The files that a pattern relative to `folder` matches, ignored ones included.
pub(super) fn expand(folder: &Path, pattern: &str) -> Result<Vec<PathBuf>, String> {
    let literal = stored_path(&folder.join(pattern));
    if literal.is_file() { Ok(vec![literal]) } else { matches(folder, pattern, |_, path| path.is_file()) }
}

/// What a Unix shell makes of an argument, since those of Windows pass patterns on as they are.
pub fn expand_argument(folder: &Path, argument: &Path) -> Result<Vec<PathBuf>, String> {
    let is_glob = |text: &&str| text.trim_start_matches(r"\\?\").contains(GLOB_CHARACTERS);
    let pattern = argument.to_str().filter(is_glob).filter(|_| !folder.join(argument).exists());
    let Some(pattern) = pattern else { return Ok(vec![argument.into()]) };
    let is_hidden = |below: &Path| below.iter().any(|name| name.as_encoded_bytes().starts_with(b"."));
    matches(folder, pattern, |below, _| !is_hidden(below))
}

/// `is_wanted` gets each match below the last folder that the pattern names outright, and as a whole path.
fn matches(folder: &Path, pattern: &str, is_wanted: impl Fn(&Path, &Path) -> bool) -> Result<Vec<PathBuf>, String> {
    let whole = written_path(folder, pattern);
    let base = whole.ancestors().skip(1).find(|it| it.is_dir()).unwrap_or(folder);
    let rest = relative(base, &whole);
    let glob = path_glob(&rest)?;
    let mut walk = WalkBuilder::new(base);
    let depth = match rest.split('/').next() {
        Some(first) if !first.contains(GLOB_CHARACTERS) => Some(0),
        _ => (!rest.contains("**")).then(|| rest.split('/').count()),
    };
    walk.standard_filters(false).follow_links(true).max_depth(depth).sort_by_file_name(Ord::cmp);
    let is_match = |path: &PathBuf| path.strip_prefix(base).is_ok_and(|it| glob.is_match(it) && is_wanted(it, path));
    let found: Vec<_> = walk.build().flatten().map(ignore::DirEntry::into_path).filter(is_match).collect();
    if found.is_empty() { Err(format!("no file matches `{pattern}`")) } else { Ok(found) }
}

/// A pattern in which `*` stays within one folder.
pub(super) fn path_glob(pattern: &str) -> Result<GlobMatcher, String> {
    let glob = GlobBuilder::new(pattern).literal_separator(true).case_insensitive(IGNORES_CASE).build();
    glob.map(|glob| glob.compile_matcher()).map_err(|error| error.to_string())
}
