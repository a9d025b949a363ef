//! `solve batch`: one request a line, and one reply to each.

use std::collections::BTreeMap;
use std::io::{BufRead, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use anyhow::Context;
use serde::Deserialize;
use serde_json::{Value, json};

use super::request::{Problem, Request, Schemas};

/// What is left out comes from the command line.
#[derive(Deserialize)]
struct Line {
    problem: Problem,
    expressions: Vec<String>,
    schema: Option<OneOrMore<PathBuf>>,
    root: Option<OneOrMore<String>>,
    expect: Option<PathBuf>,
    namespaces: Option<BTreeMap<String, String>>,
    limit: Option<usize>,
    stats: Option<bool>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string or an array of strings")]
enum OneOrMore<T> {
    One(T),
    More(Vec<T>),
}

impl<T> From<OneOrMore<T>> for Vec<T> {
    fn from(values: OneOrMore<T>) -> Self {
        match values {
            OneOrMore::One(value) => vec![value],
            OneOrMore::More(values) => values,
        }
    }
}

pub fn run(defaults: &Request, input: impl BufRead, out: &mut impl Write) -> anyhow::Result<()> {
    let mut schemas = Schemas::default();
    for line in input.split(b'\n') {
        let line = line.context("standard input cannot be read")?;
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii();
        if line.is_empty() {
            continue;
        }
        let reply = catch_unwind(AssertUnwindSafe(|| answer(defaults, line, &mut schemas)))
            .unwrap_or_else(|_| Err(anyhow::anyhow!("this is a bug in xpath-analyzer; please report it")));
        writeln!(out, "{}", reply.unwrap_or_else(|error| json!({"error": format!("{error:#}")})))?;
        out.flush()?;
    }
    Ok(())
}

fn answer(defaults: &Request, line: &[u8], schemas: &mut Schemas) -> anyhow::Result<Value> {
    let line: Line = serde_json::from_slice(line).context("the request cannot be read")?;
    let defaults = defaults.clone();
    let request = Request {
        problem: line.problem,
        expressions: line.expressions,
        schema: line.schema.map_or(defaults.schema, Vec::from),
        root: line.root.map_or(defaults.root, Vec::from),
        expect: line.expect.or(defaults.expect.filter(|_| line.problem == Problem::Typecheck)),
        namespaces: defaults.namespaces.into_iter().chain(line.namespaces.into_iter().flatten()).collect(),
        limit: line.limit.unwrap_or(defaults.limit),
        stats: line.stats.unwrap_or(defaults.stats),
    };
    Ok(super::json::reply(&request.prepare(schemas)?))
}
