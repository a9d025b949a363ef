//! `xpath-analyzer.toml`.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use globset::{Glob, GlobMatcher};
use text_size::{TextRange, TextSize};
use toml::Spanned;
use xpa_program::{Code, Diagnostic, Severity, Span};
use xpa_xml::{Catalogs, Document, Files, Resolver, Source};

use super::choice::{Choice, Setting};
use super::directive::unknown_rule;
use super::listing::relative;
use super::patterns::{GLOB_CHARACTERS, path_glob, written_path};
use super::tables::{DocumentTable, File, Level, ParameterTable, Strings};

pub const CONFIGURATION_FILE: &str = "xpath-analyzer.toml";

pub(super) struct Configuration {
    /// The folder of the file, if there is one.
    pub folder: Option<PathBuf>,
    pub catalog_paths: Vec<PathBuf>,
    pub catalogs: Arc<Catalogs>,
    pub inputs: Vec<Input>,
    pub documents: Vec<OtherTree>,
    pub parameters: Vec<OtherTree>,
    /// `None` turns a rule off.
    pub severities: BTreeMap<Code, Option<Severity>>,
    pub proved_only: bool,
    /// The value of `allow-names`, and where it is written.
    pub allowed_names: Option<(Vec<String>, Span)>,
    exclude: Vec<FilePattern>,
    left_out: Arc<BTreeSet<PathBuf>>,
    /// Catalogs that do not load.
    pub problems: Vec<Diagnostic>,
    /// Why the file cannot be used at all.
    pub fault: Option<Diagnostic>,
}

pub(super) struct Input {
    pub files: Vec<FilePattern>,
    pub input: Choice<Setting>,
    pub output: Choice<Setting>,
}

/// A `[[document]]` or a `[[parameter]]`.
pub(super) struct OtherTree {
    pub files: Vec<FilePattern>,
    /// Of the URI or the name.
    pub pattern: Option<GlobMatcher>,
    pub choice: Choice<Setting>,
}

pub(super) struct FilePattern {
    glob: GlobMatcher,
    /// The path that it names, if it is taken literally.
    literal: PathBuf,
}

impl Configuration {
    pub fn empty() -> Self {
        let (catalog_paths, inputs, documents, parameters, severities, exclude, problems) = Default::default();
        let catalogs = Arc::new(Catalogs::with_environment(Vec::new()));
        Self {
            folder: None,
            catalog_paths,
            catalogs,
            inputs,
            documents,
            parameters,
            severities,
            proved_only: false,
            allowed_names: None,
            exclude,
            left_out: Arc::default(),
            problems,
            fault: None,
        }
    }

    pub fn read(source: &Arc<Source>, files: Arc<dyn Files>) -> Self {
        let folder = source.path.parent().unwrap_or(&source.path);
        let configuration = Reader { source, folder }.configuration(files);
        Self {
            folder: Some(folder.into()),
            ..configuration.unwrap_or_else(|fault| Self { fault: Some(*fault), ..Self::empty() })
        }
    }

    /// Whether a table with these `files` is about `path`. One without any is about all.
    pub fn applies(&self, files: &[FilePattern], path: &Path) -> bool {
        files.is_empty() || self.matches(files, path)
    }

    /// Whether `allow-names` has `name`. An entry with no namespace, or with a prefix, means any namespace.
    pub fn allows_name(&self, name: &str) -> bool {
        let plain = |name: &str| {
            let local = name.rsplit(['}', ':', '@']).next().unwrap_or(name);
            (name.starts_with('@'), local.to_owned())
        };
        let mut entries = self.allowed_names.iter().flat_map(|(names, _)| names);
        entries.any(|entry| entry == name || (!entry.contains('{') && plain(entry) == plain(name)))
    }

    pub fn excludes(&self, path: &Path) -> bool {
        self.matches(&self.exclude, path) || path.ancestors().any(|path| self.left_out.contains(path))
    }

    /// With these files and folders excluded too.
    pub fn leaving_out(self, left_out: &Arc<BTreeSet<PathBuf>>) -> Arc<Self> {
        Arc::new(Self { left_out: left_out.clone(), ..self })
    }

    fn matches(&self, patterns: &[FilePattern], path: &Path) -> bool {
        let Some(folder) = &self.folder else { return false };
        let relative = relative(folder, path);
        patterns.iter().any(|pattern| path.starts_with(&pattern.literal) || pattern.glob.is_match(&relative))
    }

    pub fn input_for(&self, path: &Path) -> Option<&Input> {
        self.inputs.iter().find(|input| self.applies(&input.files, path))
    }

    /// Whether an `[[input]]` gives this very path, which declares the file to be run by itself.
    pub fn lists(&self, path: &Path) -> bool {
        self.inputs.iter().flat_map(|input| &input.files).any(|pattern| pattern.literal == path)
    }
}

type Read<T> = Result<T, Box<Diagnostic>>;

struct Reader<'a> {
    source: &'a Arc<Source>,
    folder: &'a Path,
}

impl Reader<'_> {
    fn configuration(&self, files: Arc<dyn Files>) -> Read<Configuration> {
        if let Some(fault) = &self.source.fault {
            return Err(self.fault(fault.range.into(), &fault.message));
        }
        // TOML knows no lone carriage return. This keeps every offset.
        let text = self.source.text.replace("\r\n", " \n").replace('\r', "\n");
        let file: File =
            toml::from_str(&text).map_err(|error| self.fault(error.span().unwrap_or(0..0), error.message()))?;
        let mut configuration = Configuration { exclude: self.file_patterns(&file.exclude)?, ..Configuration::empty() };
        configuration.proved_only = file.proved_only;
        configuration.allowed_names = (file.allow_names.as_ref()).map(|names| {
            (names.get_ref().0.iter().map(|name| name.get_ref().clone()).collect(), self.span(names.span()))
        });
        let resolver = Resolver::new(files, Arc::default());
        for catalog in &file.catalogs.0 {
            let fault = match resolver.load(&self.source.path, catalog.get_ref(), None) {
                Ok(source) => {
                    configuration.catalog_paths.push(source.path.to_path_buf());
                    let document = Document::parse(source.clone(), &resolver);
                    document.errors().first().map(|error| format!("{}: {error}", source.location(error.range)))
                }
                Err(error) => Some(error.to_string()),
            };
            let problem = |fault| {
                Diagnostic::new(
                    Code::SchemaError,
                    self.span(catalog.span()),
                    format!("the catalog does not load: {fault}"),
                )
            };
            configuration.problems.extend(fault.map(problem));
        }
        configuration.catalogs = Arc::new(Catalogs::with_environment(configuration.catalog_paths.clone()));
        for table in &file.input {
            configuration.inputs.push(Input {
                files: self.file_patterns(&table.files)?,
                input: self.choice([&table.schema, &table.sample, &table.root]),
                output: self.choice([&table.output_schema, &Strings::default(), &table.output_root]),
            });
        }
        for DocumentTable { files, schema, sample, root, uri } in &file.document {
            configuration.documents.push(self.other_tree(files, uri, [schema, sample, root])?);
        }
        for ParameterTable { files, schema, sample, root, name } in &file.parameter {
            configuration.parameters.push(self.other_tree(files, name, [schema, sample, root])?);
        }
        for (name, level) in &file.rules {
            let code = Code::from_name(name.get_ref())
                .ok_or_else(|| self.fault(name.span(), &unknown_rule(name.get_ref())))?;
            let severity = match level {
                Level::Off => None,
                Level::Hint => Some(Severity::Hint),
                Level::Information => Some(Severity::Information),
                Level::Warning => Some(Severity::Warning),
                Level::Error => Some(Severity::Error),
            };
            configuration.severities.insert(code, severity);
        }
        Ok(configuration)
    }

    fn other_tree(&self, files: &Strings, pattern: &Option<Spanned<String>>, choice: [&Strings; 3]) -> Read<OtherTree> {
        let compile = |text: &Spanned<String>| match Glob::new(text.get_ref()) {
            Ok(glob) => Ok(glob.compile_matcher()),
            Err(error) => Err(self.fault(text.span(), &error.to_string())),
        };
        let pattern = pattern.as_ref().map(compile).transpose()?;
        Ok(OtherTree { files: self.file_patterns(files)?, pattern, choice: self.choice(choice) })
    }

    fn choice(&self, lists: [&Strings; 3]) -> Choice<Setting> {
        let setting =
            |text: &Spanned<String>| Setting { text: text.get_ref().clone(), span: Some(self.span(text.span())) };
        let [schemas, samples, roots] = lists.map(|list| list.0.iter().map(setting).collect());
        Choice { schemas, samples, roots }
    }

    fn file_patterns(&self, patterns: &Strings) -> Read<Vec<FilePattern>> {
        let compile = |written: &Spanned<String>| {
            let text = written.get_ref().replace('\\', "/");
            let literal = written_path(self.folder, &text);
            let is_glob = text.contains(GLOB_CHARACTERS) && !literal.exists();
            let glob = path_glob(&if is_glob { relative(self.folder, &literal) } else { globset::escape(&text) });
            Ok(FilePattern { glob: glob.map_err(|error| self.fault(written.span(), &error))?, literal })
        };
        patterns.0.iter().map(compile).collect()
    }

    fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.source, TextRange::new(TextSize::new(range.start as u32), TextSize::new(range.end as u32)))
    }

    fn fault(&self, range: Range<usize>, message: &str) -> Box<Diagnostic> {
        Box::new(Diagnostic::new(Code::SyntaxError, self.span(range), message))
    }
}
