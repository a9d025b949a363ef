//! A problem as the user states it, and the same with its expressions read and its schemas loaded.

use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, bail, ensure};
use clap::ValueEnum;
use xpa_engine::problem::{Calculus, Claim, Decision, Expression, Measurement, Outcome, Question, Typecheck, Typing};
use xpa_engine::{Solver, Tier};
use xpa_schema::Grammar;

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

    fn claim(self) -> Option<Claim> {
        match self {
            Problem::Sat | Problem::Overlap => Some(Claim::All),
            Problem::Contains | Problem::Covers => Some(Claim::OnlyFirst),
            Problem::Equiv => Some(Claim::OnlyOne),
            _ => None,
        }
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
    grammars: HashMap<PathBuf, Arc<Grammar>>,
    solvers: HashMap<(Vec<PathBuf>, Vec<String>), Rc<Solver>>,
}

impl Schemas {
    fn grammar(&mut self, path: &PathBuf) -> anyhow::Result<Arc<Grammar>> {
        if !self.grammars.contains_key(path) {
            self.grammars.insert(path.clone(), crate::cli::validate::load(path)?.grammar);
        }
        Ok(self.grammars[path].clone())
    }

    fn solver(&mut self, paths: &[PathBuf], roots: &[String]) -> anyhow::Result<Rc<Solver>> {
        let key = (paths.to_vec(), roots.to_vec());
        if !self.solvers.contains_key(&key) {
            let grammars: Vec<_> = paths.iter().map(|path| self.grammar(path)).collect::<anyhow::Result<_>>()?;
            let grammar = if grammars.is_empty() { Grammar::any() } else { Grammar::union(&grammars) };
            let solver = Solver::new(grammar.with_roots(roots)?);
            solver.prepare();
            self.solvers.insert(key.clone(), Rc::new(solver));
        }
        Ok(self.solvers[&key].clone())
    }
}

enum Subject {
    Expressions(Vec<Expression>),
    Typecheck(Expression, Arc<Grammar>),
    Formula(Calculus),
}

pub struct Task<'r> {
    pub request: &'r Request,
    solver: Rc<Solver>,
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
                Some(schemas.grammar(path.as_ref().context("`typecheck` needs a schema to expect")?)?)
            }
            (_, Some(_)) => bail!("only `typecheck` takes a schema to expect"),
            (_, None) => None,
        };
        let solver = schemas.solver(&self.schema, &self.root)?;
        let start = Instant::now();
        let read = |text: &String| Expression::selection(text, &self.namespaces);
        let subject = match (self.problem, expected) {
            (Problem::Formula, _) => Subject::Formula(Calculus::parse(&self.expressions[0])?),
            (_, Some(expected)) => Subject::Typecheck(read(&self.expressions[0])?, expected),
            (_, None) => Subject::Expressions(self.expressions.iter().map(read).collect::<Result<_, _>>()?),
        };
        Ok(Task { request: self, solver, subject, start })
    }
}

pub struct Reply {
    /// `yes`, `no` or `unknown`.
    pub answer: &'static str,
    pub outcome: Outcome,
    pub time: Duration,
    /// The tier that answered and the fixpoint's figures, if they were asked for.
    pub stats: Option<(&'static str, Measurement)>,
}

impl Task<'_> {
    /// For `types`, this answers whether the expression is satisfiable.
    pub fn solve(&self) -> Reply {
        let (solver, problem) = (&*self.solver, self.request.problem);
        let claim = problem.claim().unwrap_or(Claim::All);
        match &self.subject {
            Subject::Expressions(expressions) => {
                let question = Question { claim, expressions: expressions.iter().collect() };
                self.reply(question.decide(solver), claim == Claim::All, || question.measure(solver))
            }
            Subject::Typecheck(expression, expected) => {
                let question = Typecheck { expression, expected };
                self.reply(question.decide(solver), false, || question.measure(solver))
            }
            Subject::Formula(formula) => {
                let (decision, measurement) = formula.decide(solver);
                self.reply(decision, true, || measurement)
            }
        }
    }

    fn reply(&self, decision: Decision, example_means_yes: bool, measure: impl FnOnce() -> Measurement) -> Reply {
        let answer = match &decision.outcome {
            Outcome::Unknown(_) => "unknown",
            outcome if matches!(outcome, Outcome::Example(_)) == example_means_yes => "yes",
            _ => "no",
        };
        let tier = match decision.tier {
            Tier::Flow => "type flow",
            Tier::Candidate => "candidate tree",
            Tier::Fixpoint => "fixpoint",
        };
        Reply {
            answer,
            outcome: decision.outcome,
            time: self.start.elapsed(),
            stats: self.request.stats.then(|| (tier, measure())),
        }
    }

    pub fn typing(&self) -> Option<Typing<'_>> {
        match &self.subject {
            Subject::Expressions(all) if self.request.problem == Problem::Types => {
                Some(Typing::new(&self.solver, &all[0]))
            }
            _ => None,
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    pub fn mona(&self) -> anyhow::Result<String> {
        let (Some(claim), Subject::Expressions(expressions)) = (self.request.problem.claim(), &self.subject) else {
            bail!("`--emit` works for `sat`, `overlap`, `contains`, `equiv` and `covers`");
        };
        Question { claim, expressions: expressions.iter().collect() }
            .mona(self.solver.grammar())
            .map_err(anyhow::Error::msg)
    }
}
