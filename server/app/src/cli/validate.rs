//! The `validate` command.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use serde_json::{Value, json};
use text_size::TextRange;
use xpa_schema::{Grammar, Loaded};
use xpa_xml::{Disk, Document, ErrorKind, Resolver};

use crate::output::{printable, shown};

#[derive(clap::Args)]
pub struct Arguments {
    /// The documents
    #[arg(value_name = "DOC", required = true)]
    documents: Vec<PathBuf>,
    /// The schema (.dtd, .xsd, .rng or .rnc); repeat it if a document may follow any of several
    #[arg(long, value_name = "FILE", required = true)]
    schema: Vec<PathBuf>,
    /// Allowed document element, as a local name or Q{uri}name; repeatable
    #[arg(long, value_name = "NAME")]
    root: Vec<String>,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
}

struct Verdict {
    document: Document,
    faults: Vec<(TextRange, String)>,
    /// The part of the schema that was not checked.
    doubt: Option<String>,
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let schemas: Vec<Loaded> = arguments.schema.iter().map(|path| load(path)).collect::<anyhow::Result<_>>()?;
    let grammars: Vec<Arc<Grammar>> = schemas.iter().map(|loaded| loaded.grammar.clone()).collect();
    let grammar = Grammar::union(&grammars).with_roots(&arguments.root)?;
    let is_faulty = schemas.iter().any(|loaded| !loaded.problems.is_empty());

    let mut stdout = anstream::stdout().lock();
    let (mut status, mut reports) = (0, Vec::new());
    for path in &super::check::expanded(&arguments.documents)? {
        let resolver = resolver_for(path)?;
        let verdict = Verdict::of(Document::parse(resolver.read(path)?, &resolver), &grammar);
        status = status.max(verdict.status(is_faulty));
        match arguments.format {
            Format::Text => stdout.write_all(verdict.text().as_bytes())?,
            Format::Json => reports.push(verdict.json()),
        }
    }
    if arguments.format == Format::Json {
        writeln!(stdout, "{}", json!({"documents": reports}))?;
    }
    Ok(ExitCode::from(status))
}

/// It has the catalogs of the configuration that applies to the file.
fn resolver_for(path: &Path) -> anyhow::Result<Resolver> {
    let (workspace, paths) = super::check::open(Default::default(), &[path.into()])?;
    Ok(Resolver::new(Arc::new(Disk), workspace.resolver(&paths[0]).catalogs))
}

/// Loads a schema, and warns of the parts that could not be read.
pub fn load(path: &Path) -> anyhow::Result<Loaded> {
    let loaded = xpa_schema::load(path, &resolver_for(path)?)?;
    for problem in &loaded.problems {
        eprintln!("warning: {}", printable(&problem.to_string()));
    }
    Ok(loaded)
}

impl Verdict {
    fn of(document: Document, grammar: &Grammar) -> Self {
        let mut faults: Vec<_> = document.errors().iter().map(|error| (error.range, error.message.clone())).collect();
        let mut doubt = None;
        if faults.is_empty() {
            let validation = grammar.validate(&document);
            doubt = validation.doubt(grammar).filter(|_| validation.is_valid()).map(str::to_owned);
            faults.extend(validation.violations.into_iter().map(|violation| (violation.range, violation.message)));
        }
        Verdict { document, faults, doubt }
    }

    /// It is 2 where the answer depends on something that could not be read.
    fn status(&self, is_schema_faulty: bool) -> u8 {
        let is_unread = self
            .document
            .errors()
            .iter()
            .any(|error| matches!(error.kind, ErrorKind::Limit | ErrorKind::MissingEntity));
        if is_unread || (is_schema_faulty && self.doubt.is_some()) { 2 } else { u8::from(!self.faults.is_empty()) }
    }

    fn text(&self) -> String {
        let (source, file) = (self.document.source(), shown(&self.document.source().path));
        let line = |(range, message): &(TextRange, String)| {
            let start = source.position(range.start());
            format!("{file}:{}:{}: {}\n", start.line, start.column, printable(message))
        };
        match &self.doubt {
            Some(doubt) => format!("{file} is valid as far as the schema is modelled: {}\n", printable(doubt)),
            None if self.faults.is_empty() => format!("{file} is valid\n"),
            None => self.faults.iter().map(line).collect(),
        }
    }

    fn json(&self) -> Value {
        let source = self.document.source();
        let violation = |(range, message): &(TextRange, String)| {
            let (start, end) = (source.position(range.start()), source.position(range.end()));
            json!({"line": start.line, "column": start.column, "end_line": end.line, "end_column": end.column, "message": message})
        };
        let violations: Value = self.faults.iter().map(violation).collect();
        json!({"file": source.path.to_string_lossy(), "valid": self.faults.is_empty(), "violations": violations, "unchecked": self.doubt})
    }
}
