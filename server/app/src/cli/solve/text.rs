//! A reply for people.

use std::io::{Result, Write};

use xpa_engine::problem::{Outcome, Typing};

use super::json::milliseconds;
use super::request::{Problem, Task};
use crate::output::printable;

pub fn write(out: &mut impl Write, task: &Task) -> Result<()> {
    let reply = task.solve();
    match (&reply.outcome, task.typing()) {
        (_, Some(typing)) if reply.answer != "no" => types(out, task, &typing)?,
        (Outcome::Unknown(reason), _) => writeln!(out, "unknown: {}", printable(reason))?,
        (Outcome::NoExample, _) => writeln!(out, "{}: {}", reply.answer, meanings(task.request.problem)[0])?,
        (Outcome::Example(example), _) => {
            let violation = example.violation.as_ref().map(|violation| format!(": {}", printable(violation)));
            writeln!(
                out,
                "{}: {}{}\n",
                reply.answer,
                meanings(task.request.problem)[1],
                violation.unwrap_or_default()
            )?;
            example.indented().lines().try_for_each(|line| writeln!(out, "{}", printable(line)))?;
        }
    }
    if let Some((tier, fixpoint)) = reply.stats {
        writeln!(out, "\nanswered by: {tier}, in {} ms", milliseconds(reply.time))?;
        writeln!(
            out,
            "the fixpoint alone:\n  Lean size: {}\n  rounds:    {}",
            fixpoint.stats.lean_size, fixpoint.stats.rounds
        )?;
        writeln!(out, "  BDD nodes: {}\n  time:      {} ms", fixpoint.stats.bdd_nodes, milliseconds(fixpoint.time))?;
    }
    Ok(())
}

/// What it means that there is no witness, and what a witness shows.
fn meanings(problem: Problem) -> [&'static str; 2] {
    match problem {
        Problem::Overlap => ["they never select the same node", "both select the target"],
        Problem::Contains => {
            ["the second selects every node of the first", "the first selects the target, and the second does not"]
        }
        Problem::Equiv => ["they always select the same nodes", "only one of them selects the target"],
        Problem::Covers => {
            ["the others select every node of the first", "the first selects the target, and no other does"]
        }
        Problem::Typecheck => ["every selected subtree is valid", "the target is selected, and is not valid"],
        Problem::Formula => ["it holds at no element", "it holds at the target"],
        Problem::Sat | Problem::Types | Problem::Batch => {
            ["it selects nothing in any document", "it selects the target"]
        }
    }
}

fn types(out: &mut impl Write, task: &Task, typing: &Typing) -> Result<()> {
    let (text, limit) = (&task.request.expressions[0], task.request.limit);
    for (step, number) in typing.steps().zip(1..) {
        let types = if step.types.is_empty() { "none".to_owned() } else { step.types.join(" | ") };
        writeln!(out, "{}", printable(&format!("step {number}, `{}`: {types}", &text[step.range])))?;
    }
    writeln!(out, "\ncombinations:")?;
    let mut combinations = typing.combinations();
    for combination in combinations.by_ref().take(limit) {
        let types: Vec<&str> = combination.into_iter().map(|name| name.unwrap_or("-")).collect();
        writeln!(out, "  {}", printable(&types.join(" / ")))?;
    }
    if combinations.next().is_some() {
        writeln!(out, "  and more: raise --limit to see them")?;
    }
    typing.doubt.iter().try_for_each(|doubt| writeln!(out, "\nSome of these may be impossible: {}.", printable(doubt)))
}
