//! The programs in `coverage.json`. `docs/generate.md` describes the fields.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use xpa_generate::{Coverage, Miss, Obstacle, Status};

use super::{Generated, entry};
use crate::output::shown;

pub fn status_name(status: &Status) -> &'static str {
    match status {
        Status::Covered { .. } => "covered",
        Status::Unreachable(Obstacle::Dead) => "dead",
        Status::Unreachable(Obstacle::Caller) => "needs-caller",
        Status::Unreachable(Obstacle::Parameter(_)) => "needs-parameter",
        Status::Unreachable(Obstacle::Tree) => "needs-tree",
        Status::NotFound(_) => "not-found",
    }
}

/// How the status is known.
pub fn reason(status: &Status) -> String {
    match status {
        Status::Covered { is_confirmed: true, .. } => "the interpreter ran it on the document".into(),
        Status::Covered { .. } => "the interpreter ran it only with guesses about the processor".into(),
        Status::Unreachable(obstacle) => obstacle.to_string(),
        Status::NotFound(Miss::Limit) => "a document was found, but `--max-documents` leaves no room for it".into(),
        Status::NotFound(Miss::Unreached) => "no document was found whose run gets to it".into(),
        Status::NotFound(Miss::Unknown) => "runs get to its test, which the interpreter cannot evaluate".into(),
        Status::NotFound(Miss::Otherwise) => "runs get to its test, and no document was found that turns it".into(),
    }
}

fn place(
    generated: &Generated,
    Coverage { place, status, passes, .. }: &Coverage,
    failures: &[Vec<&Coverage>],
) -> Value {
    let (position, path) =
        (place.span.source.position(place.span.range.start()), |at: usize| shown(&generated.paths[at]));
    let mut value = json!({
        "file": shown(place.span.path()),
        "line": position.line,
        "column": position.column,
        "kind": place.kind.name(),
        "label": place.label,
        "status": status_name(status),
        "reason": reason(status),
    });
    place.id.iter().for_each(|id| value["id"] = json!(id));
    passes.first().into_iter().for_each(|document| value["passingDocument"] = json!(path(*document)));
    match status {
        Status::Covered { document, is_confirmed } => {
            (value["document"], value["confirmed"]) = (json!(path(*document)), json!(is_confirmed));
            if place.kind.is_assertion() {
                let others = failures[*document].iter().map(|it| &it.place).filter(|it| !std::ptr::eq(*it, place));
                let line = |span: &xpa_program::Span| {
                    format!("{}:{}", shown(span.path()), span.source.line(span.range.start()))
                };
                value["alsoFails"] = others.map(|it| it.id.clone().unwrap_or_else(|| line(&it.span))).collect();
            }
        }
        Status::Unreachable(Obstacle::Parameter(names)) => value["parameters"] = json!(names),
        _ => {}
    }
    value
}

fn program(generated: &Generated) -> Value {
    let (suite, mut counts) = (&generated.suite, BTreeMap::<_, usize>::new());
    suite.places.iter().for_each(|it| *counts.entry(status_name(&it.status)).or_default() += 1);
    let documents = suite.documents.iter().zip(&generated.paths).map(|(document, path)| {
        json!({"file": shown(path), "existing": document.text.is_none(), "stops": document.stop, "cutShort": document.is_cut_short})
    });
    let failures = suite.failures();
    json!({
        "entry": shown(entry(&generated.program)),
        "input": if suite.is_every_document { "documents" } else { "context" },
        "summary": counts,
        "documents": Value::from_iter(documents),
        "places": Value::from_iter(suite.places.iter().map(|it| place(generated, it, &failures))),
    })
}

pub fn programs(all: &[Generated]) -> Value {
    all.iter().map(program).collect()
}
