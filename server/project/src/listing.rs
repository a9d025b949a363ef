//! The files of a folder, by kind.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use ignore::WalkBuilder;
use xpa_program::Language;
use xpa_syntax::namespace::XSLT;
use xpa_xml::{CATALOG_NAMESPACE, Source};

const STYLESHEETS: [&str; 2] = ["xsl", "xslt"];
const QUERIES: [&str; 5] = ["xq", "xql", "xqm", "xqy", "xquery"];
const RULES: [&str; 2] = ["sch", "schematron"];
const SCHEMAS: [&str; 4] = ["dtd", "xsd", "rng", "rnc"];
const DOCUMENTS: [&str; 10] = ["xml", "xhtml", "dita", "ditamap", "dbk", "docbook", "page", "tei", "rss", "atom"];

/// Where a search that the user did not ask for gives up, as in a home folder.
pub(super) const SEARCH_LIMIT: usize = 50_000;

/// Enough for the prolog and the first elements of nearly any document.
pub(super) const HEAD_SIZE: u64 = 32 << 10;
/// How many files with an unknown extension are opened to see whether it is that of XML documents.
const PROBES: usize = 3;

/// The first bytes of a regular file, from the disk.
pub(super) fn start_of(path: &Path, limit: u64) -> Option<Source> {
    let length = path.metadata().ok().filter(std::fs::Metadata::is_file)?.len().min(limit);
    let mut bytes = Vec::new();
    std::fs::File::open(path).ok()?.take(length).read_to_end(&mut bytes).ok()?;
    Some(Source::decode(path, bytes))
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|actual| extensions.iter().any(|extension| actual.eq_ignore_ascii_case(extension)))
}

pub(super) fn is_schema(path: &Path) -> bool {
    has_extension(path, &SCHEMAS)
}

/// Whether the name is one that XML catalogs have.
pub(super) fn may_be_catalog(path: &Path) -> bool {
    let has_word = |name: &std::ffi::OsStr| name.to_string_lossy().to_lowercase().contains("catalog");
    (has_extension(path, &["xml"]) && path.file_stem().is_some_and(has_word)) || has_extension(path, &["xcat"])
}

pub(super) fn language_by_name(path: &Path) -> Option<Language> {
    let languages =
        [(&STYLESHEETS[..], Language::Xslt), (&RULES[..], Language::Xslt), (&QUERIES[..], Language::XQuery)];
    languages.into_iter().find(|language| has_extension(path, language.0)).map(|language| language.1)
}

fn names_schematron(text: &str) -> bool {
    xpa_program::schematron::vocabulary::NAMESPACES.iter().any(|namespace| text.contains(namespace))
}

/// Whether a file is a Schematron schema, or a grammar with rules in it.
pub(super) fn is_schematron(path: &Path, text: &str) -> bool {
    has_extension(path, &RULES) || (has_extension(path, &["xsd", "rng"]) && names_schematron(text))
}

/// Circuit diagrams have the extension of Schematron too.
fn is_code(path: &Path) -> bool {
    let has_rules = || start_of(path, HEAD_SIZE).is_some_and(|start| names_schematron(&start.text));
    language_by_name(path).is_some() && (!has_extension(path, &RULES) || has_rules())
}

/// The language of a file, by its extension or else by its text.
pub(super) fn language_of(path: &Path, text: &str) -> Option<Language> {
    let start = text.trim_start();
    let is_stylesheet = || start.starts_with('<') && text.contains(XSLT) && !has_extension(path, &SCHEMAS);
    let is_query = || ["xquery ", "module namespace ", "declare "].iter().any(|opener| start.starts_with(opener));
    language_by_name(path)
        .or_else(|| (is_stylesheet() || is_schematron(path, text)).then_some(Language::Xslt))
        .or_else(|| is_query().then_some(Language::XQuery))
}

/// Each list is sorted.
#[derive(Clone, Debug, Default)]
pub(super) struct Listing {
    pub folder: PathBuf,
    pub code: Vec<PathBuf>,
    pub schemas: Vec<PathBuf>,
    /// All other files, by their extension.
    others: Arc<BTreeMap<OsString, Vec<PathBuf>>>,
    documents: OnceLock<Vec<PathBuf>>,
    pub is_cut_short: bool,
}

impl Listing {
    /// The files with an extension that XML documents have, here or everywhere.
    pub fn documents(&self) -> &[PathBuf] {
        self.documents.get_or_init(|| {
            let is_xml = |path: &PathBuf| start_of(path, 64).is_some_and(|start| start.text.starts_with("<?xml"));
            let are_documents =
                |paths: &&Vec<PathBuf>| has_extension(&paths[0], &DOCUMENTS) || paths.iter().take(PROBES).any(is_xml);
            let mut documents: Vec<PathBuf> = self.others.values().filter(are_documents).flatten().cloned().collect();
            documents.sort();
            documents
        })
    }

    pub fn catalogs(&self) -> Vec<PathBuf> {
        let is_catalog = |path: &&PathBuf| {
            may_be_catalog(path) && start_of(path, HEAD_SIZE).is_some_and(|it| it.text.contains(CATALOG_NAMESPACE))
        };
        self.others.values().flatten().filter(is_catalog).cloned().collect()
    }

    /// What is under `folder`, hidden and ignored files left out, from at most `limit` entries.
    pub fn of(folder: &Path, limit: usize) -> Self {
        let mut listing = Self { folder: folder.into(), ..Self::default() };
        let mut others = BTreeMap::<OsString, Vec<PathBuf>>::new();
        let mut walk = WalkBuilder::new(folder);
        // Outside a repository `.gitignore` counts too. Inside, those above the repository must not.
        walk.require_git(repository_of(folder).is_some()).follow_links(true).sort_by_file_name(Ord::cmp);
        for (count, entry) in walk.build().flatten().enumerate() {
            if count >= limit {
                listing.is_cut_short = true;
                break;
            }
            let list = match entry.path() {
                _ if !entry.file_type().is_some_and(|kind| kind.is_file()) => continue,
                path if is_code(path) => &mut listing.code,
                path if is_schema(path) => &mut listing.schemas,
                path => others.entry(path.extension().unwrap_or_default().into()).or_default(),
            };
            list.push(entry.into_path());
        }
        Self { others: Arc::new(others), ..listing }
    }
}

/// The nearest folder at or above `path` that is the top of a Git repository.
pub fn repository_of(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(".git").exists())
}

/// `path` as seen from `folder`, with slashes. On another drive it stays absolute.
pub fn relative(folder: &Path, path: &Path) -> String {
    let shared = xpa_xml::nearness(folder, path);
    if shared == 0 && path.is_absolute() {
        return path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    }
    let up = folder.components().skip(shared).map(|_| "..".into());
    let down = path.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/")
}
