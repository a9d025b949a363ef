//! A reply in JSON.

use std::time::Duration;

use serde_json::{Value, json};
use xpath_analyzer_decide::Witness;

use super::request::{Problem, Task};

pub fn reply(task: &Task) -> Value {
    let reply = task.solve();
    let mut object = json!({"answer": reply.answer, "milliseconds": milliseconds(reply.time)});
    if let Some(found) = reply.decision.witness().filter(|_| reply.types.is_none()) {
        object["witness"] = witness(found, task.request.problem);
    } else if let Some(reason) = reply.decision.reason() {
        object["reason"] = json!(reason);
    }
    if let Some(types) = reply.types {
        let text = &task.request.expressions[0];
        let column = |offset: usize| text[..offset].chars().count() + 1;
        let steps = types.steps.iter();
        let steps = steps.map(
            |step| json!({"step": text[step.range.clone()], "column": column(step.range.start), "types": step.types}),
        );
        object["steps"] = steps.collect();
        object["combinations"] = json!(types.combinations);
        object["more"] = json!(types.has_more);
        object["exact"] = json!(types.doubt.is_none());
    }
    if let Some((tier, fixpoint)) = reply.stats {
        object["stats"] = json!({
            "tier": tier,
            "lean_size": fixpoint.lean_size,
            "rounds": fixpoint.rounds,
            "bdd_nodes": fixpoint.bdd_nodes,
            "milliseconds": milliseconds(fixpoint.time),
        });
    }
    object
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1000.0
}

fn witness(witness: &Witness, problem: Problem) -> Value {
    let mut object = json!({"xml": witness.xml(), "target": witness.target()});
    if problem != Problem::Formula {
        object["context"] = json!(witness.context());
    }
    if let Some(violation) = witness.violation() {
        object["violation"] = json!(violation);
    }
    for (name, nodes) in witness.propositions() {
        object["propositions"][name] = json!(nodes);
    }
    object
}
