//! `--format json`.

use serde_json::{Value, json};
use xpa_program::{Diagnostic, Fix, FixKind, Place, Related, Span};
use xpa_project::{Report, SchemaUse};

use super::{path_text, positions};

pub(super) fn report(report: &Report) -> Value {
    let stats = report.stats;
    let capped = xpa_infer::Cap::ALL.iter().zip(stats.capped).filter(|(_, count)| *count > 0);
    json!({
        "diagnostics": Value::from_iter(report.diagnostics.iter().map(diagnostic)),
        "schemas": Value::from_iter(report.schemas.iter().map(schema)),
        "stats": {
            "expressions": stats.expressions,
            "solver_calls": stats.solver_calls,
            "undecided": stats.undecided,
            "skipped": stats.skipped,
            "constructors": stats.constructors,
            "unmodelled": stats.unmodelled,
            "capped": Value::from_iter(capped.map(|(cap, count)| (cap.name(), count))),
        },
    })
}

pub fn diagnostic(finding: &Diagnostic) -> Value {
    let mut value = located(&finding.span);
    value["code"] = finding.code.name().into();
    value["severity"] = finding.severity.name().into();
    value["proved"] = finding.proved.into();
    value["message"] = finding.full_message().into();
    value["notes"] = finding.remarks().into();
    value["cause"] = finding.cause().into();
    if !finding.assumes.is_empty() {
        value["assumes"] = finding.assumes.clone().into();
    }
    value["related"] = finding.related.iter().map(related).collect();
    value["fixes"] = finding.fixes.iter().map(fix).collect();
    if let Some(code) = &finding.spec_code {
        value["spec_code"] = code.as_str().into();
    }
    if let Some(witness) = &finding.witness {
        value["witness"] = json!({"xml": witness.xml, "context": witness.context, "target": witness.target});
    }
    value
}

fn located(span: &Span) -> Value {
    let (start, end) = positions(span);
    let file = path_text(span.path());
    json!({"file": file, "line": start.line, "column": start.column, "end_line": end.line, "end_column": end.column})
}

fn related(related: &Related) -> Value {
    let (path, line) = match &related.place {
        Place::Code(span) => (span.path(), span.source.line(span.range.start())),
        Place::Schema(location) => (&*location.path, location.line),
    };
    json!({"file": path_text(path), "line": line, "message": related.message})
}

fn fix(fix: &Fix) -> Value {
    let edits = fix.edits.iter().map(|edit| {
        let mut value = located(&edit.span);
        value["text"] = edit.text.as_str().into();
        value
    });
    let kind = if fix.kind == FixKind::Equivalent { "equivalent" } else { "guess" };
    json!({"title": fix.title, "kind": kind, "edits": Value::from_iter(edits)})
}

pub(super) fn schema(used: &SchemaUse) -> Value {
    json!({
        "entry": path_text(&used.entry),
        "role": used.role.name(),
        "files": Value::from_iter(used.files.iter().map(|path| path_text(path))),
        "roots": used.roots,
        "reason": used.reason,
        "guessed": used.is_guess,
    })
}
