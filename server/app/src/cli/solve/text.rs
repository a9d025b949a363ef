//! A reply for people.

use std::io::{Result, Write};

use xpath_analyzer_decide::Types;

use super::json::milliseconds;
use super::request::{Problem, Task};
use crate::output::printable;

pub fn write(out: &mut impl Write, task: &Task) -> Result<()> {
    let reply = task.solve();
    match (&reply.types, reply.decision.reason(), reply.decision.witness()) {
        (Some(listed), ..) if reply.answer != "no" => types(out, &task.request.expressions[0], listed)?,
        (_, Some(reason), _) => writeln!(out, "unknown: {}", printable(reason))?,
        (.., None) => writeln!(out, "{}: {}", reply.answer, meanings(task.request.problem)[0])?,
        (.., Some(witness)) => {
            let violation = witness.violation().map(|violation| format!(": {}", printable(violation)));
            writeln!(
                out,
                "{}: {}{}\n",
                reply.answer,
                meanings(task.request.problem)[1],
                violation.unwrap_or_default()
            )?;
            witness.indented().lines().try_for_each(|line| writeln!(out, "{}", printable(line)))?;
        }
    }
    if let Some((tier, fixpoint)) = reply.stats {
        writeln!(out, "\nanswered by: {tier}, in {} ms", milliseconds(reply.time))?;
        writeln!(out, "the fixpoint alone:\n  Lean size: {}\n  rounds:    {}", fixpoint.lean_size, fixpoint.rounds)?;
        writeln!(out, "  BDD nodes: {}\n  time:      {} ms", fixpoint.bdd_nodes, milliseconds(fixpoint.time))?;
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

fn types(out: &mut impl Write, text: &str, typing: &Types) -> Result<()> {
    for (step, number) in typing.steps.iter().zip(1..) {
        let types = if step.types.is_empty() { "none".to_owned() } else { step.types.join(" | ") };
        writeln!(out, "{}", printable(&format!("step {number}, `{}`: {types}", &text[step.range.clone()])))?;
    }
    writeln!(out, "\ncombinations:")?;
    for combination in &typing.combinations {
        let types: Vec<&str> = combination.iter().map(|name| name.as_deref().unwrap_or("-")).collect();
        writeln!(out, "  {}", printable(&types.join(" / ")))?;
    }
    if typing.has_more {
        writeln!(out, "  and more: raise --limit to see them")?;
    }
    typing.doubt.iter().try_for_each(|doubt| writeln!(out, "\nSome of these may be impossible: {}.", printable(doubt)))
}
