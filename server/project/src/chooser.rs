//! Which schemas a program has: flags, then directives, then the configuration, then discovery.

use std::path::{Path, PathBuf};

use globset::Glob;
use text_size::TextRange;
use xpa_program::{Code, Diagnostic, Language, Program, Span};
use xpa_schema::{Loaded, SchemaError};

use super::choice::{Choice, Setting, first_choice};
use super::configuration::{CONFIGURATION_FILE, Configuration};
use super::directive::Directives;
use super::listing::is_schema;
use super::patterns::{GLOB_CHARACTERS, expand};
use super::schema_cache::{Origin, file_name};
use super::unit::{Role, SchemaUse};
use super::workspace::View;
use xpa_infer::{DocumentSchema, ParameterSchema, Schema, Schemas};

impl View<'_> {
    /// The schemas, why they are used, and those that do not load. `directives` are those of each module.
    pub fn choose_schemas(
        self,
        entry: &Path,
        program: &Program,
        directives: &[Directives],
    ) -> (Schemas, Vec<SchemaUse>, Vec<Diagnostic>) {
        let mut chooser = Chooser { view: self, entry, program, uses: Vec::new(), problems: Vec::new() };
        let schemas = chooser.schemas(&self.configuration(entry), directives);
        (schemas, chooser.uses, chooser.problems)
    }

    pub fn load_schema(self, entry: &Path, origin: &Origin) -> Result<Loaded, SchemaError> {
        self.workspace.schemas.load(origin, &self.configuration(entry), self.catalogs(entry), &self.workspace.store)
    }

    /// What the schemas and samples of `choice` are made from, each with the setting that names it.
    fn origins<'c>(self, entry: &Path, choice: &'c Choice<Setting>) -> Vec<(&'c Setting, Result<Origin, String>)> {
        let base = |setting: &Setting| match &setting.span {
            Some(span) => span.path().to_path_buf(),
            None => self.state.options.base.join("-"),
        };
        let resolver = self.resolver(entry);
        let schema = |setting: &Setting| match Path::new(&setting.text) {
            // A flag may name a network share, which a file of the project may not.
            path if setting.span.is_none() && path.is_absolute() && path.is_file() => Ok(xpa_xml::stored_path(path)),
            _ => resolver.resolve(&base(setting), &setting.text, None).map_err(|error| error.to_string()),
        };
        let is_pattern = |setting: &&Setting| {
            setting.text.contains(GLOB_CHARACTERS) && schema(setting).is_ok_and(|path| !resolver.files.exists(&path))
        };
        let (mut patterns, files): (Vec<&Setting>, Vec<&Setting>) = choice.schemas.iter().partition(is_pattern);
        patterns.extend(&choice.samples);
        let mut origins: Vec<_> = files.into_iter().map(|it| (it, schema(it).map(Origin::File))).collect();
        let mut samples = Vec::new();
        for &setting in &patterns {
            match expand(&base(setting).with_file_name(""), &setting.text) {
                Ok(paths) => {
                    let (schemas, documents): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| {
                        is_schema(path) && choice.schemas.iter().any(|schema| std::ptr::eq(schema, setting))
                    });
                    origins.extend(schemas.into_iter().map(|path| (setting, Ok(Origin::File(path)))));
                    samples.extend(documents);
                }
                Err(error) => origins.push((setting, Err(error))),
            }
        }
        samples.sort();
        samples.dedup();
        origins.extend(patterns.first().filter(|_| !samples.is_empty()).map(|it| (*it, Ok(Origin::Samples(samples)))));
        origins
    }

    /// Loads what `choice` names, as far as that is possible.
    pub fn load_choice<'c>(self, entry: &Path, choice: &'c Choice<Setting>) -> Chosen<'c> {
        let (mut parts, mut failures, mut problems) = (Vec::new(), Vec::new(), Vec::new());
        for (setting, origin) in self.origins(entry, choice) {
            match origin
                .and_then(|origin| Ok((self.load_schema(entry, &origin).map_err(|error| error.to_string())?, origin)))
            {
                Ok((loaded, origin)) => {
                    problems.extend(loaded.problems.into_iter().map(|problem| (setting, problem)));
                    parts.push((origin, loaded.grammar));
                }
                Err(cause) => failures.push((setting, format!("`{}` does not load: {cause}", setting.text))),
            }
        }
        let files = parts.iter().flat_map(|part| part.0.paths()).cloned().collect();
        let guess =
            failures.first().map(|failure| format!("documents may follow `{}`, which does not load", failure.0.text));
        // The roots may belong to the schema that is missing.
        let roots = choice.roots.iter().filter(|_| guess.is_none()).map(|root| root.text.clone()).collect();
        let schemas = &self.workspace.schemas;
        let schema = (!parts.is_empty()).then(|| {
            schemas.combine(parts.clone(), roots).or_else(|error| {
                failures.extend(
                    choice.roots.iter().find(|root| root.text == error.root).map(|root| (root, error.to_string())),
                );
                schemas.combine(parts, Vec::new())
            })
        });
        Chosen { schema: schema.and_then(Result::ok).map(|schema| guessed(schema, guess)), files, failures, problems }
    }
}

pub(super) struct Chosen<'c> {
    schema: Option<Schema>,
    files: Vec<PathBuf>,
    /// Settings that have no effect, and why.
    pub failures: Vec<(&'c Setting, String)>,
    /// Faults in schemas that are used all the same.
    problems: Vec<(&'c Setting, SchemaError)>,
}

fn guessed(mut schema: Schema, guess: Option<String>) -> Schema {
    schema.guess = guess;
    schema
}

struct Chooser<'a> {
    view: View<'a>,
    entry: &'a Path,
    program: &'a Program,
    uses: Vec<SchemaUse>,
    problems: Vec<Diagnostic>,
}

impl Chooser<'_> {
    fn schemas(&mut self, configuration: &Configuration, directives: &[Directives]) -> Schemas {
        let (options, table) = (&self.view.state.options, configuration.input_for(self.entry));
        // The directive of an included stylesheet module counts where nothing else names a schema.
        let included = if self.program.language == Language::Xslt { &directives[1..] } else { &[] };
        let layers = |flags: &Choice, configured: Option<&Choice<Setting>>, of: fn(&Directives) -> &Choice<Setting>| {
            let mut layers = vec![flags.settings(), of(&directives[0]).clone()];
            layers
                .extend(configured.into_iter().chain(included.iter().map(of).filter(|it| it.names_schema())).cloned());
            first_choice(&layers)
        };
        let input = match layers(&options.input, table.map(|table| &table.input), |it| &it.input) {
            Some(choice) => {
                self.view.imported_schemas(self.entry, self.program, &mut self.problems);
                self.named(Role::Input, &choice)
            }
            None if is_schema(self.entry) => self.host(),
            None => self.discovered(),
        };
        let output = layers(&options.output, table.map(|table| &table.output), |it| &it.output);
        let mut schemas =
            Schemas { input, output: output.and_then(|it| self.named(Role::Output, &it)), ..Schemas::default() };
        for table in configuration.documents.iter().filter(|table| configuration.applies(&table.files, self.entry)) {
            let schema = self.named(Role::Document, &table.choice);
            schemas.documents.extend(schema.map(|schema| DocumentSchema { uri: table.pattern.clone(), schema }));
        }
        for table in configuration.parameters.iter().filter(|table| configuration.applies(&table.files, self.entry)) {
            let schema = self.named(Role::Parameter, &table.choice);
            schemas.parameters.extend(schema.map(|schema| ParameterSchema { name: table.pattern.clone(), schema }));
        }
        if self.program.language == Language::XQuery {
            self.add_opened_documents(&mut schemas.documents);
        }
        schemas
    }

    fn named(&mut self, role: Role, choice: &Choice<Setting>) -> Option<Schema> {
        let Chosen { schema, files, failures, problems } = self.view.load_choice(self.entry, choice);
        let start = Span::new(&self.program.modules[0].source, TextRange::default());
        for (setting, message) in failures {
            self.problems.push(Diagnostic::new(
                Code::SchemaError,
                setting.span.clone().unwrap_or(start.clone()),
                message,
            ));
        }
        for (setting, problem) in problems {
            // An option stands in no file, so the fault itself is shown.
            let fault = problem.location.as_ref().filter(|_| setting.span.is_none()).and_then(|at| {
                let source = self.view.workspace.source(&at.path).ok()?;
                source
                    .text
                    .get(std::ops::Range::<usize>::from(at.range))
                    .is_some()
                    .then(|| Span::new(&source, at.range))
            });
            if let Some(fault) = fault {
                let note = format!("`{}` is used only in part", setting.text);
                self.problems.push(Diagnostic::new(Code::SchemaError, fault, problem.message).with_note(note));
                continue;
            }
            let message = format!("`{}` is used only in part: {problem}", setting.text);
            let error = Diagnostic::new(Code::SchemaError, setting.span.clone().unwrap_or(start.clone()), message);
            self.problems
                .push(problem.location.into_iter().fold(error, |error, at| error.with_related(at, &problem.message)));
        }
        let reason = match &choice.schemas.iter().chain(&choice.samples).next()?.span {
            None => "given as an option".into(),
            Some(span) if span.path().ends_with(CONFIGURATION_FILE) => format!("named in {CONFIGURATION_FILE}"),
            Some(span) => format!("named by the directive in {}", file_name(span.path())),
        };
        Some(self.record(role, schema?, files, choice.roots.iter().map(|root| root.text.clone()).collect(), reason))
    }

    /// The grammar that the rules are embedded in.
    fn host(&mut self) -> Option<Schema> {
        let (origin, is_extended) = match self.program.gap {
            None => (Origin::File(self.entry.into()), false),
            Some(_) => self.view.host_of_rules(self.entry),
        };
        let roots = self.view.state.options.input.roots.clone();
        let origins = std::slice::from_ref(&origin);
        let schema = self.combine(origins, roots.clone()).or_else(|| self.combine(origins, Vec::new()))?;
        let guess = is_extended
            .then(|| "other schemas build on the one that holds the rules; `--schema` names the whole".into());
        Some(self.record(
            Role::Input,
            guessed(schema, guess),
            origin.paths().into(),
            roots,
            "the rules are embedded in it".into(),
        ))
    }

    fn discovered(&mut self) -> Option<Schema> {
        let found = self.view.discover(self.entry, self.program, &mut self.problems)?;
        let roots = self.view.state.options.input.roots.clone();
        let schema =
            self.combine(&found.origins, roots.clone()).or_else(|| self.combine(&found.origins, Vec::new()))?;
        let guess = format!("the schema is a guess ({}); `xpath-analyzer init` confirms it", found.reason);
        let files = found.origins.iter().flat_map(Origin::paths).cloned().collect();
        Some(self.record(Role::Input, guessed(schema, Some(guess)), files, roots, found.reason))
    }

    fn add_opened_documents(&mut self, documents: &mut Vec<DocumentSchema>) {
        for (uri, head) in self.view.opened_documents(self.entry, self.program) {
            let is_configured = documents.iter().any(|known| known.uri.as_ref().is_none_or(|glob| glob.is_match(&uri)));
            let (Some(hint), Ok(glob), false) = (&head.hint, Glob::new(&globset::escape(&uri)), is_configured) else {
                continue;
            };
            let root = format!("Q{{{}}}{}", head.root.namespace, head.root.local);
            let origins = std::slice::from_ref(&hint.origin);
            if let Some(schema) = self.combine(origins, vec![root]).or_else(|| self.combine(origins, Vec::new())) {
                let reason = format!("{} names it by {}", file_name(&head.path), hint.kind);
                let schema = self.record(
                    Role::Document,
                    schema,
                    hint.origin.paths().into(),
                    vec![head.root.local.to_string()],
                    reason,
                );
                documents.push(DocumentSchema { uri: Some(glob.compile_matcher()), schema });
            }
        }
    }

    fn combine(&self, origins: &[Origin], roots: Vec<String>) -> Option<Schema> {
        let load = |origin: &Origin| Some((origin.clone(), self.view.load_schema(self.entry, origin).ok()?.grammar));
        self.view.workspace.schemas.combine(origins.iter().map(load).collect::<Option<_>>()?, roots).ok()
    }

    fn record(
        &mut self,
        role: Role,
        schema: Schema,
        files: Vec<PathBuf>,
        roots: Vec<String>,
        reason: String,
    ) -> Schema {
        let (entry, name, is_guess) = (self.entry.into(), schema.name.clone(), schema.doubt().is_some());
        self.uses.push(SchemaUse { entry, role, name, files, roots, reason, is_guess });
        schema
    }
}
