//! A reply in JSON.

use std::time::Duration;

use serde_json::{Value, json};
use xpa_engine::problem::{Example, Outcome};

use super::request::Task;

pub fn reply(task: &Task) -> Value {
    let reply = task.solve();
    let mut object = json!({"answer": reply.answer, "milliseconds": milliseconds(reply.time)});
    let typing = task.typing();
    match &reply.outcome {
        Outcome::Example(example) if typing.is_none() => object["witness"] = witness(example),
        Outcome::Unknown(reason) => object["reason"] = json!(reason),
        _ => {}
    }
    if let Some(typing) = typing {
        let text = &task.request.expressions[0];
        let column = |offset| text[..usize::from(offset)].chars().count() + 1;
        let steps = typing
            .steps()
            .map(|step| json!({"step": text[step.range], "column": column(step.range.start()), "types": step.types}));
        let mut combinations = typing.combinations();
        object["steps"] = steps.collect();
        object["combinations"] = combinations.by_ref().take(task.request.limit).map(|types| json!(types)).collect();
        object["more"] = json!(combinations.next().is_some());
        object["exact"] = json!(typing.doubt.is_none());
        object["milliseconds"] = json!(milliseconds(task.elapsed()));
    }
    if let Some((tier, fixpoint)) = reply.stats {
        let (stats, time) = (fixpoint.stats, milliseconds(fixpoint.time));
        object["stats"] = json!({
            "tier": tier, "lean_size": stats.lean_size, "rounds": stats.rounds, "bdd_nodes": stats.bdd_nodes, "milliseconds": time
        });
    }
    object
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1000.0
}

fn witness(example: &Example) -> Value {
    let document = &example.document;
    let mut object = json!({"xml": document.to_xml(), "target": document.path_of(example.target)});
    if let Some(context) = example.context {
        object["context"] = json!(document.path_of(context));
    }
    if let Some(violation) = &example.violation {
        object["violation"] = json!(violation);
    }
    for (name, nodes) in &example.propositions {
        object["propositions"][name] = document.paths_of(nodes.iter().copied()).collect();
    }
    object
}
