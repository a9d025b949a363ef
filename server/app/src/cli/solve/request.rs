//! A problem as the user states it, and the same with its expressions read and its schemas loaded.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, bail, ensure};
use clap::ValueEnum;
use xpath_analyzer_decide::{Answer, Decision, Expression, Formula, Measurement, Question, Schema, Tier, Types};

#[derive(Clone, Copy, PartialEq, ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Problem {
    /// Can A select a node?
    Sat,
    /// Can A and B select the same node?
    Overlap,
    /// Is every node of A also one of B?
    Contains,
    /// Do A and B select the same nodes?
    Equiv,
    /// Is every node of A in some B?
    Covers,
    /// Is every subtree that A selects valid under the schema of --expect?
    Typecheck,
    /// Which types can the steps of A have, and in which combinations?
    Types,
    /// Is this formula of the logic satisfiable?
    Formula,
    /// Answer requests in JSON, one a line, from standard input
    #[serde(skip)]
    Batch,
}

impl Problem {
    fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

#[derive(Clone)]
pub struct Request {
    pub problem: Problem,
    pub expressions: Vec<String>,
    pub schema: Vec<PathBuf>,
    pub root: Vec<String>,
    pub expect: Option<PathBuf>,
    pub namespaces: Vec<(String, String)>,
    pub limit: usize,
    pub stats: bool,
}

/// Loads each schema once.
#[derive(Default)]
pub struct Schemas {
    files: HashMap<PathBuf, Schema>,
    prepared: HashMap<(Vec<PathBuf>, Vec<String>), Schema>,
}

impl Schemas {
    fn file(&mut self, path: &PathBuf) -> anyhow::Result<Schema> {
        if !self.files.contains_key(path) {
            self.files.insert(path.clone(), Schema::of_grammar(crate::cli::validate::load(path)?.grammar));
        }
        Ok(self.files[path].clone())
    }

    fn prepared(&mut self, paths: &[PathBuf], roots: &[String]) -> anyhow::Result<Schema> {
        let key = (paths.to_vec(), roots.to_vec());
        if !self.prepared.contains_key(&key) {
            let all: Vec<_> = paths.iter().map(|path| self.file(path)).collect::<anyhow::Result<_>>()?;
            let schema = all.split_first().map_or_else(Schema::any, |(first, others)| first.or(others));
            let schema = schema.with_roots(&Vec::from_iter(roots.iter().map(String::as_str)))?;
            schema.prepare();
            self.prepared.insert(key.clone(), schema);
        }
        Ok(self.prepared[&key].clone())
    }
}

enum Subject {
    /// As many as the problem takes.
    Expressions(Vec<Expression>),
    Typecheck(Expression, Schema),
    Formula(Formula),
}

pub struct Task<'r> {
    pub request: &'r Request,
    schema: Schema,
    subject: Subject,
    /// When the schemas had been loaded.
    start: Instant,
}

impl Request {
    pub fn prepare(&self, schemas: &mut Schemas) -> anyhow::Result<Task<'_>> {
        let (name, count) = (self.problem.name(), self.expressions.len());
        match self.problem {
            Problem::Overlap | Problem::Contains | Problem::Equiv => {
                ensure!(count == 2, "`{name}` takes two expressions, not {count}")
            }
            Problem::Covers => ensure!(count >= 2, "`{name}` takes two or more expressions, not {count}"),
            _ => ensure!(count == 1, "`{name}` takes one expression, not {count}"),
        }
        let expected = match (self.problem, &self.expect) {
            (Problem::Typecheck, path) => {
                Some(schemas.file(path.as_ref().context("`typecheck` needs a schema to expect")?)?)
            }
            (_, Some(_)) => bail!("only `typecheck` takes a schema to expect"),
            (_, None) => None,
        };
        let schema = schemas.prepared(&self.schema, &self.root)?;
        let start = Instant::now();
        let namespaces: Vec<_> = self.namespaces.iter().map(|(prefix, uri)| (prefix.as_str(), uri.as_str())).collect();
        let read = |text: &String| Expression::parse_with_namespaces(text, &namespaces);
        let subject = match (self.problem, expected) {
            (Problem::Formula, _) => Subject::Formula(Formula::parse(&self.expressions[0])?),
            (_, Some(expected)) => Subject::Typecheck(read(&self.expressions[0])?, expected),
            (_, None) => Subject::Expressions(self.expressions.iter().map(read).collect::<Result<_, _>>()?),
        };
        Ok(Task { request: self, schema, subject, start })
    }
}

pub struct Reply {
    /// `yes`, `no` or `unknown`.
    pub answer: &'static str,
    pub decision: Decision,
    pub types: Option<Types>,
    pub time: Duration,
    /// The tier that answered and the fixpoint's figures, if they were asked for.
    pub stats: Option<(&'static str, Measurement)>,
}

impl Task<'_> {
    /// For `types`, this asks whether the expression is satisfiable.
    fn question(&self) -> Question<'_> {
        match (&self.subject, self.request.problem) {
            (Subject::Formula(formula), _) => Question::Formula(formula),
            (Subject::Typecheck(expression, expected), _) => Question::Typecheck(expression, expected),
            (Subject::Expressions(all), Problem::Overlap) => Question::Overlap(&all[0], &all[1]),
            (Subject::Expressions(all), Problem::Equiv) => Question::Equivalent(&all[0], &all[1]),
            (Subject::Expressions(all), Problem::Contains | Problem::Covers) => Question::Covers(&all[0], &all[1..]),
            (Subject::Expressions(all), _) => Question::Satisfiable(&all[0]),
        }
    }

    pub fn solve(&self) -> Reply {
        let decision = self.schema.decide(self.question());
        let types = match (self.question(), self.request.problem) {
            (Question::Satisfiable(expression), Problem::Types) => {
                Some(self.schema.types(expression, self.request.limit))
            }
            _ => None,
        };
        let answer = match decision.answer() {
            Answer::Yes => "yes",
            Answer::No => "no",
            _ => "unknown",
        };
        let tier = match decision.tier() {
            Tier::TypeFlow => "type flow",
            Tier::CandidateTree => "candidate tree",
            _ => "fixpoint",
        };
        let time = self.start.elapsed();
        Reply {
            answer,
            decision,
            types,
            time,
            stats: self.request.stats.then(|| (tier, self.schema.measure(self.question()))),
        }
    }

    pub fn mona(&self) -> anyhow::Result<String> {
        ensure!(
            !matches!(self.request.problem, Problem::Typecheck | Problem::Types | Problem::Formula | Problem::Batch),
            "`--emit` works for `sat`, `overlap`, `contains`, `equiv` and `covers`"
        );
        Ok(self.schema.to_mona(self.question())?)
    }
}
