//! The `eval` command.

use std::io::{BufWriter, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use serde_json::{Value as Json, json};
use xpa_engine::problem::{Expression, InputError};
use xpa_eval::{Dialect, Evaluator, Value};
use xpa_xml::{Document, NodeId, ParseOptions, Resolver};

use super::expression::{Namespaces, report};
use super::validate::Format;
use crate::output::printable;

#[derive(clap::Args)]
pub struct Arguments {
    /// XPath 1.0, evaluated at the document node
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    expression: String,
    #[arg(value_name = "DOC")]
    document: PathBuf,
    #[command(flatten)]
    namespaces: Namespaces,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    evaluate(arguments).or_else(report)
}

fn evaluate(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let text = &arguments.expression;
    let expression = Expression::parse(text, &arguments.namespaces.bindings)?;
    let resolver = Resolver::disk();
    // Nothing here recurses over the tree, so it may be of any depth.
    let options = ParseOptions { max_depth: usize::MAX, ..ParseOptions::default() };
    let document = Document::parse_with(resolver.read(&arguments.document)?, &resolver, options);
    if let Some(error) = document.errors().first() {
        let position = document.source().position(error.range.start());
        let file = crate::output::shown(&arguments.document);
        anyhow::bail!("{file}:{}:{}: {}", position.line, position.column, printable(&error.message));
    }
    let evaluator = Evaluator::new(&document, Dialect::Xpath1);
    let value = evaluator
        .evaluate(&expression.tree, NodeId::DOCUMENT)
        .map_err(|error| InputError::new(error.message, text, error.range.unwrap_or(expression.tree.range)))?;
    let mut stdout = BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
    match (arguments.format, value) {
        (Format::Text, value) => write_text(&mut stdout, &evaluator, &document, value)?,
        (Format::Json, Value::Nodes(nodes)) => {
            writeln!(stdout, "{}", json!({"nodes": document.paths_of(nodes).collect::<Json>()}))?
        }
        (Format::Json, value) => writeln!(stdout, "{}", json!({"value": json(&evaluator, &document, &value)?}))?,
    }
    stdout.flush()?;
    // Freeing a large document takes time that nobody needs to wait for.
    std::mem::forget(document);
    Ok(ExitCode::SUCCESS)
}

/// One item a line, and nodes as XML.
fn write_text(out: &mut impl Write, evaluator: &Evaluator, document: &Document, value: Value) -> anyhow::Result<()> {
    let is_terminal = std::io::stdout().is_terminal();
    let mut text = String::new();
    let mut write = |text: &str| match is_terminal {
        true => text.split('\n').try_for_each(|line| writeln!(out, "{}", printable(line))),
        false => writeln!(out, "{text}"),
    };
    match value {
        Value::Nodes(nodes) => {
            for node in nodes {
                text.clear();
                document.node(node).write_xml(&mut text);
                write(&text)?;
            }
        }
        Value::Sequence(items) => items.into_iter().try_for_each(|item| write_text(out, evaluator, document, item))?,
        item => write(&evaluator.string(&item)?)?,
    }
    Ok(())
}

/// JSON has no NaN and no infinities, so those are strings.
fn json(evaluator: &Evaluator, document: &Document, value: &Value) -> anyhow::Result<Json> {
    Ok(match value {
        Value::Nodes(nodes) => json!({"node": nodes.first().map(|&node| document.path_of(node))}),
        Value::Boolean(value) => json!(value),
        Value::Number(number) if *number == *number as i64 as f64 => json!(*number as i64),
        Value::Number(number) if number.is_finite() => json!(number),
        Value::Number(_) | Value::String(_) => json!(evaluator.string(value)?),
        Value::Sequence(items) => {
            items.iter().map(|item| json(evaluator, document, item)).collect::<anyhow::Result<_>>()?
        }
    })
}
