//! The `solve` command.

mod batch;
mod json;
mod request;
mod text;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use super::expression::{Namespaces, report};
use super::validate::Format;
use request::{Problem, Request, Schemas};

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_enum)]
    problem: Problem,
    /// XPath expressions, which share one context node
    #[arg(value_name = "EXPR")]
    expressions: Vec<String>,
    /// The schema of the documents (.dtd, .xsd, .rng or .rnc); repeat it if they may follow any of several
    #[arg(long, value_name = "FILE")]
    schema: Vec<PathBuf>,
    /// Allowed document element, as a local name or Q{uri}name; repeatable
    #[arg(long, value_name = "NAME")]
    root: Vec<String>,
    /// For `typecheck`: the schema that each selected subtree must follow
    #[arg(long, value_name = "SCHEMA")]
    expect: Option<PathBuf>,
    #[command(flatten)]
    namespaces: Namespaces,
    /// For `types`: how many combinations to list
    #[arg(long, value_name = "N", default_value_t = 100)]
    limit: usize,
    /// Show the tier that answered, and what the BDD fixpoint takes for the problem
    #[arg(long)]
    stats: bool,
    /// Print a program that is satisfiable exactly when a witness exists, instead of solving
    #[arg(long, value_enum, value_name = "LANGUAGE", conflicts_with_all = ["stats", "format"])]
    emit: Option<Language>,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    Mona,
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    xpath_analyzer_decide::assume_large_stack();
    let Arguments { problem, expressions, schema, root, expect, namespaces, limit, stats, emit, format } = arguments;
    let request = Request { problem, expressions, schema, root, expect, namespaces: namespaces.bindings, limit, stats };
    let (mut schemas, mut stdout) = (Schemas::default(), anstream::stdout().lock());
    if problem == Problem::Batch && emit.is_none() {
        anyhow::ensure!(request.expressions.is_empty(), "`batch` reads its requests from standard input");
        batch::run(&request, std::io::stdin().lock(), &mut stdout)?;
        return Ok(ExitCode::SUCCESS);
    }
    let task = match request.prepare(&mut schemas) {
        Ok(task) => task,
        Err(error) => return report(error),
    };
    match (emit, format) {
        (Some(Language::Mona), _) => stdout.write_all(task.mona()?.as_bytes())?,
        (None, Format::Json) => writeln!(stdout, "{}", json::reply(&task))?,
        (None, Format::Text) => text::write(&mut stdout, &task)?,
    }
    Ok(ExitCode::SUCCESS)
}
