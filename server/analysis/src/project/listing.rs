//! The files of a folder, by kind.

use std::path::{Path, PathBuf};

use ignore::WalkBuilder;
use xpa_program::Language;
use xpa_syntax::namespace::XSLT;

const STYLESHEETS: [&str; 2] = ["xsl", "xslt"];
const QUERIES: [&str; 5] = ["xq", "xql", "xqm", "xqy", "xquery"];
const SCHEMAS: [&str; 4] = ["dtd", "xsd", "rng", "rnc"];
const DOCUMENTS: [&str; 10] = ["xml", "xhtml", "dita", "ditamap", "dbk", "docbook", "page", "tei", "rss", "atom"];

/// Where a search that the user did not ask for gives up, as in a home folder.
pub(super) const SEARCH_LIMIT: usize = 50_000;

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|actual| extensions.iter().any(|extension| actual.eq_ignore_ascii_case(extension)))
}

pub(super) fn is_document(path: &Path) -> bool {
    has_extension(path, &DOCUMENTS)
}

pub(super) fn language_by_name(path: &Path) -> Option<Language> {
    let languages = [(&STYLESHEETS[..], Language::Xslt), (&QUERIES[..], Language::XQuery)];
    languages.into_iter().find(|language| has_extension(path, language.0)).map(|language| language.1)
}

/// The language of a file, by its extension or else by its text.
pub(super) fn language_of(path: &Path, text: &str) -> Option<Language> {
    let start = text.trim_start();
    let is_stylesheet = || start.starts_with('<') && text.contains(XSLT) && !has_extension(path, &SCHEMAS);
    let is_query = || ["xquery ", "module namespace ", "declare "].iter().any(|opener| start.starts_with(opener));
    language_by_name(path)
        .or_else(|| is_stylesheet().then_some(Language::Xslt))
        .or_else(|| is_query().then_some(Language::XQuery))
}

/// Each list is sorted.
#[derive(Debug, Default)]
pub(super) struct Listing {
    pub code: Vec<PathBuf>,
    pub schemas: Vec<PathBuf>,
    pub documents: Vec<PathBuf>,
    pub is_cut_short: bool,
}

impl Listing {
    /// What is under `folder`, hidden and ignored files left out, from at most `limit` entries.
    pub fn of(folder: &Path, limit: usize) -> Self {
        let mut listing = Self::default();
        let mut walk = WalkBuilder::new(folder);
        // Outside a repository `.gitignore` counts too. Inside, those above the repository must not.
        let is_in_repository = folder.ancestors().any(|folder| folder.join(".git").exists());
        walk.require_git(is_in_repository).follow_links(true).sort_by_file_name(Ord::cmp);
        for (count, entry) in walk.build().flatten().enumerate() {
            if count >= limit {
                listing.is_cut_short = true;
                break;
            }
            let list = match entry.path() {
                _ if !entry.file_type().is_some_and(|kind| kind.is_file()) => continue,
                path if language_by_name(path).is_some() => &mut listing.code,
                path if has_extension(path, &SCHEMAS) => &mut listing.schemas,
                path if is_document(path) => &mut listing.documents,
                _ => continue,
            };
            list.push(entry.into_path());
        }
        listing
    }
}

/// The files that a pattern relative to `folder` matches, ignored ones included.
pub(super) fn expand(folder: &Path, pattern: &str) -> Result<Vec<PathBuf>, String> {
    let literal = xpa_xml::normalize_path(&folder.join(pattern));
    if literal.is_file() {
        return Ok(vec![literal]);
    }
    let pattern = pattern.replace('\\', "/");
    let fixed_end = pattern[..pattern.find(GLOB_CHARACTERS).unwrap_or(pattern.len())].rfind('/').map_or(0, |at| at + 1);
    let (base, rest) = (xpa_xml::normalize_path(&folder.join(&pattern[..fixed_end])), &pattern[fixed_end..]);
    let glob = path_glob(rest)?;
    let mut walk = WalkBuilder::new(&base);
    let depth = (!rest.contains("**")).then(|| rest.split('/').count());
    walk.standard_filters(false).follow_links(true).max_depth(depth).sort_by_file_name(Ord::cmp);
    let paths = walk.build().flatten().map(ignore::DirEntry::into_path);
    let found: Vec<_> =
        paths.filter(|path| path.strip_prefix(&base).is_ok_and(|it| glob.is_match(it)) && path.is_file()).collect();
    if found.is_empty() { Err(format!("no file matches `{pattern}`")) } else { Ok(found) }
}

pub(super) const GLOB_CHARACTERS: [char; 4] = ['*', '?', '[', '{'];

/// A pattern in which `*` stays within one folder.
pub(super) fn path_glob(pattern: &str) -> Result<globset::GlobMatcher, String> {
    let glob = globset::GlobBuilder::new(pattern).literal_separator(true).build();
    glob.map(|glob| glob.compile_matcher()).map_err(|error| error.to_string())
}

/// `path` as seen from `folder`, with slashes.
pub fn relative(folder: &Path, path: &Path) -> String {
    let shared = folder.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| "..".into());
    let down = path.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/")
}
